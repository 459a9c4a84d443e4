"""The paper's own algorithms. docs/method/paper.md maps each of its parts to the code.

- `weighted_majority.py` has Theorem 4, the loop of play, and the baselines on the joint matrix.
- `distributed_majority.py` has Algorithm 1, on listed routes and on all routes.
"""
