"""Choosing where cameras go, as shortest-path interdiction (Israeli and Wood, 2002).

- `place.py` is the way in. It runs the search, proves the finished site and reports on it.
- `mounts.py` lists the places that can hold a camera.
- `candidates.py` lists every camera that could be added, and the ways of aiming each.
- `survey.py` works out what they would see, the likeliest mounts first.
- `first_choice.py` makes a quick choice from a few mounts.
- `one_more.py` finds one more camera in a moment, for the report's advice.
- `search.py` looks for the best choice within a budget, or the cheapest that reaches a goal.
- `annealing.py` has the kernels that propose choices to the search.
- `evaluate.py` finds the weakest route against a choice.
- `bound.py` bounds what any other choice could reach.
- `progress.py` tells the caller of each stage and each better choice.
- `added.py` describes the chosen cameras.
"""
