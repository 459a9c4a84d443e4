"""Proving a given plan's chance of a miss on its worst route (docs/method/method.md).

Probabilities pass between these modules as logarithms, since they can be below 1e-300.
"""
