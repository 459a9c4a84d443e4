"""Segment cuts: the exact `log` game over every route (docs/method.md)."""
