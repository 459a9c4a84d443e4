"""Whether another way to aim the same sensors does better than a plan, or as well and simpler."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vedette.game.plan import Plan
from vedette.loading.site_game import SiteGame
from vedette.reporting import words
from vedette.reporting.summary import Bounds
from vedette.solvers import plans
from vedette.solvers.fixed_plans import best_still_aim
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.refinement import AGREEMENT
from vedette.studies.appraisal import allowance
from vedette.studies.changes import aimed
from vedette.studies.compare import baseline, held_still

_CHEAP_NODES = 10_000
_TITLES = {
    "fixed": "Every sensor held still, on the best aim found",
    "uniform": "Turning evenly at random",
    "miss": "A new plan, for the lowest chance of a miss",
}
_ROUNDING = 1e-3
_SLACK_OF_A_PROOF = 0.021
"""Both are differences of ln P(miss)."""


class Rivals(NamedTuple):
    """The other ways of aiming that were tried against a plan."""

    plan: Plan
    bounds: Mapping[str, Bounds]
    """By their keys in `compare`."""
    still: Plan | None
    """The aim of `fixed`, with no figures of its own."""

    @property
    def preferred(self) -> str | None:
        """Name the rival to use instead of the plan. Of equals, standing still is preferred."""
        uppers = {name: upper for name, (_, upper) in self.bounds.items()}
        best = min([self.plan.miss.log_upper, *uppers.values()])
        if _is_as_good(uppers.get("fixed", 0.0), best) and (self.plan.turns or self._wins("fixed")):
            return "fixed"
        return min(filter(self._wins, uppers), key=uppers.__getitem__, default=None)

    def advice(self) -> list[str]:
        """Say what to use instead of the plan, and why. It is empty if the plan should stay."""
        if (name := self.preferred) is None:
            return []
        figure = words.between_logs(*self.bounds[name])
        if name != "fixed":
            return [
                "Do not use this plan: have it worked out again, for the lowest chance of a miss.",
                f"The same sensors can be aimed so that the chance is {figure}, which is proven.",
            ]
        does = "better" if self._wins(name) else "about as well"
        return [
            "Hold every sensor still, on the best fixed aim, instead of using this plan.",
            f"That costs nothing, and does {does}: the chance is then {figure}, which is proven, "
            "and a watcher gains nothing.",
        ]

    def table(self) -> words.TextTable:
        verdict = "" if self.preferred else "Recommended"
        rows = [["This plan", words.stated(self.plan), verdict]]
        for name, bounds in self.bounds.items():
            rows.append([_TITLES[name], words.between_logs(*bounds), self._verdict(name)])
        return words.TextTable(["Way of aiming", "Chance of a miss", "Verdict"], rows)

    def _wins(self, name: str) -> bool:
        miss = self.plan.miss
        to_beat = max(miss.log_lower - _ROUNDING, miss.log_upper - _SLACK_OF_A_PROOF)
        return self.bounds[name][1] < to_beat

    def _verdict(self, name: str) -> str:
        lower, upper = self.bounds[name]
        if name == self.preferred:
            return "Recommended"
        if self._wins(name):
            return "Better"
        if _is_as_good(upper, self.plan.miss.log_upper):
            return "About the same"
        return "Worse" if lower > self.plan.miss.log_upper else "Not proven as good"


def rivals_of(game: SiteGame, plan: Plan) -> Rivals:
    """Bound the other ways of aiming, on a site where that is quick."""
    is_quick = game.routes.nodes_to_search <= _CHEAP_NODES or game.cell_size
    if not (game.can_turn and is_quick) or plan.miss.lower == 1:
        return Rivals(plan, {}, None)
    bounds = {}
    still = None
    if plan.method != "fixed":
        aim = plan.fixed_aim or _best_fixed_aim(game)
        held = np.array([way.name == aim[s.name] for s in game.sensors for way in s.orientations])
        still = aimed(plan, game, 1.0 * held)
        if still.sensors != plan.sensors:
            bounds["fixed"] = held_still(game, aim, allowance(game))
    bounds["uniform"] = baseline(game, "uniform", allowance(game))
    if plan.method == "fixed" or plan.objective != "miss":
        bounds["miss"] = baseline(game, "miss", allowance(game))
    return Rivals(plan, {name: (b.log_lower, b.log_upper) for name, b in bounds.items()}, still)


def _best_fixed_aim(game: SiteGame) -> Mapping[str, str]:
    found = best_still_aim(ReducedGame(game.without_costs()).game, allowance(game))
    return plans.named_aim(game, found.configuration)


def _is_as_good(upper: float, other: float) -> bool:
    """Compare two bounds on ln P(miss), no more finely than a site's cells can tell them apart."""
    return upper < 0 and upper <= (1 - AGREEMENT) * other
