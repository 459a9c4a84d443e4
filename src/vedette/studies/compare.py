"""Four ways to aim the same sensors, side by side."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from vedette.arrays import Floats
from vedette.displayed import displayed
from vedette.errors import require_between
from vedette.game.defence import drawing_alone
from vedette.game.model import Game, require_game
from vedette.game.routes import Routes
from vedette.reporting import words
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.fixed_plans import best_still_aim
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.log.exact import solve_exactly
from vedette.solvers.miss_plans import ON_CELLS, TOLERANCE, settle_miss, solve_miss, usual_tolerance
from vedette.solvers.provers.worst_route import worst_route
from vedette.solvers.refinement import on_cells, warn_if_unsettled

_SLACK_FOR_REAL_CAMERAS = 0.01
_SHARES_OF_TIME = {"uniform": 0.1, "log": 0.2, "fixed": 0.3, "miss": 1}
"""Each is of the time that is left when its turn comes."""
TITLES = {
    "fixed": "Best fixed aim",
    "uniform": "Uniformly random aim",
    "log": "The log plan",
    "miss": "The miss plan",
}


@dataclass(frozen=True)
class Baseline:
    """Bounds on the worst-route miss probability.

    For `fixed` and `miss`, `upper` is what the best one found guarantees, and none beats `lower`.
    """

    lower: float
    upper: float
    log_lower: float
    log_upper: float


@displayed
class Comparison(dict[str, Baseline]):
    """The bounds for each way of aiming, under the keys of `TITLES`."""

    def __init__(self, found: Mapping[str, Baseline], game: Game) -> None:
        super().__init__(found)
        self._response = game.response
        self._scope = words.scope_notes(game)

    def to_dict(self) -> dict[str, Any]:
        """Give what `vedette compare --json` prints."""
        return {name: asdict(bounds) for name, bounds in self.items()}

    def table(self) -> words.TextTable:
        rows = [[TITLES[n], words.between_logs(b.log_lower, b.log_upper)] for n, b in self.items()]
        return words.TextTable(["Way of aiming", words.column(self._response)], rows)

    def notes(self) -> list[str]:
        if all(words.is_tight(bounds.lower, bounds.upper) for bounds in self.values()):
            return self._scope
        advice = "A range is a pair of proven bounds. A longer --time-limit may narrow it."
        return [*self._scope, advice]


def compare(
    game: Game, *, time_limit: float = 60.0, progress: Callable[[int, int], None] | None = None
) -> Comparison:
    """Bound the chance of a miss for the best fixed aim, random aim, and both objectives' plans.

    Args:
        game: Any game.
        time_limit: Seconds, shared by all four.
        progress: Called with the ways done and their total.

    Returns:
        A dict with the keys `fixed`, `uniform`, `log` and `miss`. Each value has the bounds `lower`
        and `upper`, and their logarithms `log_lower` and `log_upper`.

    Example:
        >>> round(vedette.compare(vedette.load("gallery.yaml"))["uniform"].upper, 3)
        0.55
    """
    require_game(game, with_sensors=True)
    require_between("the time limit", time_limit, 0, math.inf)
    budget = Budget(time_limit)
    found = {}
    with budget.ended_by_ctrl_c():
        cells = settle_miss(game, budget.share(1 / 3)).cells
        warn_if_unsettled(cells)
        game = on_cells(game, cells)
        for done, (name, share) in enumerate(_SHARES_OF_TIME.items()):
            if progress:
                progress(done, len(TITLES))
            found[name] = baseline(game, name, budget.share(share))
    # A search that was cut short may trail another row, which is then the best plan found.
    least = min(each.log_upper for each in found.values())
    found["miss"] = _between(min(found["miss"].log_lower, least), least)
    return Comparison({name: found[name] for name in TITLES}, game)


def baseline(game: Game, name: str, budget: Budget) -> Baseline:
    """Bound the chance of a miss for the way of aiming that has this key in `TITLES`."""
    plain = ReducedGame(game.without_costs()).game
    first_half = budget.share(1 / 2)
    if name == "miss":
        best = solve_miss(plain, max(usual_tolerance(plain), ON_CELLS * game.on_a_mesh), budget)
        return _between(best.lower, best.worst.upper)
    if name == "fixed":
        fixed = best_still_aim(plain, budget)
        return _between(fixed.lower, fixed.upper)
    marginals = game.views.uniform()
    hints = None
    if name == "log":
        solved = solve_exactly(ReducedGame(game.relaxed()).game, TOLERANCE, first_half)
        marginals = solved.marginals
        hints = solved.routes
    return _of(plain, marginals, hints, budget)


def held_still(game: Game, aim: Mapping[str, str], budget: Budget) -> Baseline:
    """Bound the chance of a miss for sensors that never leave this `{sensor: orientation}`."""
    held = np.array([way.name == aim[s.name] for s in game.sensors for way in s.orientations])
    return _of(ReducedGame(game.without_costs().seeing_only(held)).game, 1.0 * held, None, budget)


def _of(game: Game, marginals: Floats, hints: Routes | None, budget: Budget) -> Baseline:
    slack = _SLACK_FOR_REAL_CAMERAS if game.has_real_cameras and game.on_a_mesh else 0.0
    worst = worst_route(game, drawing_alone(game, marginals), budget, hints=hints, slack=slack)
    return _between(worst.lower, worst.upper)


def _between(lower: float, upper: float) -> Baseline:
    return Baseline(probability(lower), probability(upper), lower + 0.0, upper + 0.0)
