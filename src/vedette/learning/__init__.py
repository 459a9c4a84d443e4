"""Learn detection rates, from walk tests or while playing.

- `estimates` turns looks and detections into rates, intervals and optimistic bounds.
- `evidence` finds what a plan is worth if its estimates flatter, and what to test next.
- `learners` has the `Learner` interface and the built-in learners, and says how to add one.
- `regret` plays a learner against an intruder, for `learn`, and has the paper's bounds on regret.
"""
