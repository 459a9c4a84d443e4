"""What a solver of the `miss` game hands back."""

from dataclasses import dataclass

from vedette.arrays import Floats, Ints
from vedette.game.routes import Routes
from vedette.solvers.miss.worst_route import WorstRoute

Mix = tuple[Ints, Floats]
"""Configurations and their chances."""


@dataclass(frozen=True, eq=False)
class Proven:
    """A plan with its worst route, and a mix of routes that proves `lower`."""

    marginals: Floats
    joint: Mix | None
    """None if each sensor draws on its own."""
    worst: WorstRoute
    routes: Routes
    mix: Floats
    lower: float
    rounds: int
    fixed_aim: Ints
    """The best configuration that was found. The plan does at least as well."""
