"""What `place` returns."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from vedette.game.plan import Miss, Plan
from vedette.scenario.site_game import SiteGame


@dataclass(frozen=True)
class Added:
    """One new camera. `heading` is None if it turns, and `written` is its entry in a scenario."""

    name: str
    model: str
    at: Any
    heading: float | None
    price: float
    written: Mapping[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Placement:
    """The cameras to add, and the site with them.

    Attributes:
        added: The new cameras, each with `name`, `model`, `at`, `heading` and `price`.
        price: Of them all.
        game: The site with them.
        plan: Its plan, as `solve` gives it for the `miss` objective.
        plan_before: The same for the site without them.
        bound: No choice within the budget brings the chance of a miss below this. For a goal,
            the budget is `price`.
        reason: Why the goal was not reached, or why a route is still unseen; else None.
        stopped: Why the search did: "proven" if no choice is better, else "settled",
            "time limit" or "interrupted".
        curve: If asked for, pairs of a budget and the lowest chance of a miss found within it.
            With `add`, a budget is a number of cameras.
    """

    added: tuple[Added, ...]
    price: float
    game: SiteGame = field(repr=False)
    plan: Plan = field(repr=False)
    plan_before: Plan = field(repr=False)
    bound: float
    reason: str | None
    stopped: str
    curve: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    @property
    def miss(self) -> Miss:
        return self.plan.miss

    @property
    def before(self) -> Miss:
        return self.plan_before.miss

    def to_dict(self) -> dict[str, Any]:
        keys = "name", "model", "at", "heading", "price"
        return {
            "added": [{key: getattr(camera, key) for key in keys} for camera in self.added],
            "price": self.price,
            "miss": {"lower": self.miss.lower, "upper": self.miss.upper},
            "before": {"lower": self.before.lower, "upper": self.before.upper},
            "bound": self.bound,
            "reason": self.reason,
            "stopped": self.stopped,
            "response": self.plan.response,
            "cells": self.plan.cells and asdict(self.plan.cells),
            "curve": [{"budget": budget, "miss": miss} for budget, miss in self.curve],
        }
