"""The true chance of a miss: bounding it for any plan, and minimising it (docs/objectives.md).

Probabilities pass between these modules as logarithms, since they can be below 1e-300.
"""
