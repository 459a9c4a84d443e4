"""Testing a plan against what the game assumes away."""

import logging
import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.errors import require_between
from vedette.game.defence import Defence
from vedette.game.model import Game, require_game
from vedette.game.plan import Plan, with_estimates
from vedette.game.responses import best_response
from vedette.game.routes import Routes
from vedette.learning.estimates import interval
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.hubs import Reduced
from vedette.solvers.log_game import solve_exactly
from vedette.solvers.miss.climbing import climb
from vedette.solvers.miss.fixed_aim import best_fixed_aim
from vedette.solvers.miss.worst_route import WorstRoute, worst_route
from vedette.solvers.refinement import on_cells, warn_if_unsettled
from vedette.studies.crossings import (
    Crossing,
    Draw,
    Timing,
    coordinated_draws,
    independent_draws,
    tour,
)

log = logging.getLogger(__name__)

TITLES = {
    "plan": "The plan",
    "fixed": "Fixed aim",
    "uniform": "Uniformly random aim",
    "tour": "A fixed tour, timing known",
}
_SEARCH_WORK = 2.0
_MOST_CANDIDATES = 100
_TOUR_SLOTS = 24
_STARTS_PER_SLOT = 16


@dataclass(frozen=True)
class MissRate:
    """The share of crossings missed on the worst `route` found, and its 95% interval."""

    miss: float
    lower: float
    upper: float
    route: tuple[Hashable, ...]


def simulate(
    game: Game, plan: Plan, timing: Timing, *, crossings: int = 10_000, seed: int = 0
) -> dict[str, MissRate]:
    """The keys are those of TITLES."""
    require_game(game, with_sensors=True)
    game.require_no_sabotage("`simulate`", "Remove it, or use `vedette audit`.")
    require_between("--speed", timing.speed, 1e-3, 1e9)
    require_between("--slot", timing.slot, 1e-2, 1e12)
    require_between("--blind", timing.blind, 0, timing.slot)
    require_between("--crossings", crossings, 1, 1e7)
    require_between("--seed", seed, 0, math.inf)
    marginals, joint = plans.marginals_of(game, plan), plans.configurations_of(game, plan)
    foreign = plans.warn_if_foreign(game, plan)
    warn_if_unsettled(plan.cells)
    if plan.evidence:
        game = with_estimates(game, plan.evidence.estimates)
    reduced, random = (
        Reduced(on_cells(game.without_costs(), plan.cells)),
        np.random.default_rng(seed),
    )
    game = reduced.game
    mixed = solve_exactly(game, 1e-2, Budget(work=_SEARCH_WORK))
    fixed = best_fixed_aim(game, Budget(work=3 * _SEARCH_WORK)).configuration[None], np.ones(1)
    uniform = game.views.uniform()
    period = min(math.lcm(*game.views.sizes.tolist()), _TOUR_SLOTS)
    stops = tour(game, np.arange(period), np.arange(len(game.sensors))), np.full(period, 1 / period)
    contenders: dict[str, tuple[Defence, Draw]] = {
        "plan": (
            plans.defence_of(game, plan),
            coordinated_draws(*joint) if joint else independent_draws(game, marginals),
        ),
        "fixed": (Defence.coordinated(game, *fixed), coordinated_draws(*fixed)),
        "uniform": (Defence.independent(game, uniform), independent_draws(game, uniform)),
        "tour": (Defence.coordinated(game, *stops), lambda slots, some, _: tour(game, slots, some)),
    }
    rates = {}
    for name, (defence, draw) in contenders.items():
        static = worst_route(game, defence, Budget(work=_SEARCH_WORK), hints=mixed.routes)
        if name == "plan" and not foreign and not plan.response:
            _warn_if_stale(plan, static)
        routes = reduced.lift(static.route.then(_candidates(game, defence, random)))
        assert routes.paths is not None
        walks = [Crossing(reduced.whole, routes.paths[at], timing) for at in range(len(routes))]
        longest = max(walk.slots for walk in walks)
        limits.require_at_most(longest, 20_000, "slots in a crossing", "Raise --slot or --speed.")
        if name == "tour":
            worst, start = _best_timed(walks, draw, timing.slot * period, period, random)
            starts = np.full(crossings, start)
        else:
            worst = _likeliest_missed(walks, draw, timing.slot, random)
            starts = random.uniform(0, timing.slot, crossings)
        # Fresh crossings, so that picking the worst of many routes does not bias the rate.
        chances = walks[worst].miss_chances(starts, draw, random)
        missed = np.sum(random.random(crossings) < chances, keepdims=True, dtype=float)
        lower, upper = interval(missed, np.full(1, float(crossings)))
        (route,) = plans.named_routes(reduced.whole, routes.take(np.array([worst])), np.ones(1))
        rates[name] = MissRate(
            float(missed[0]) / crossings, float(lower[0]), float(upper[0]), route.nodes
        )
    return rates


def _warn_if_stale(plan: Plan, now: WorstRoute) -> None:
    """For a plan without a fingerprint, or a game whose rates were changed in memory."""
    lower, upper = math.exp(now.lower), math.exp(now.upper)
    if lower > 1.01 * plan.miss.upper or plan.miss.lower > 1.01 * upper:
        log.warning(plans.STALE)


def _candidates(game: Game, defence: Defence, random: np.random.Generator) -> Routes:
    """The worst route for instant slots, and then varied others."""
    average = defence.chances @ defence.hazards
    routes = best_response(game, average / game.hazards)
    others = game.routes.varied(10)
    if game.routes.count is None:
        exposure = game.exposure
        blends = (
            random.gamma(0.3, size=(24, len(defence.chances))) * defence.chances @ defence.hazards
        )
        climbed = climb(exposure, defence, blends, Budget(work=_SEARCH_WORK))
        if len(defence.factors.sizes) == 1:
            alone = defence.hazards[:_TOUR_SLOTS].toarray()
            climbed = climbed.then(climb(exposure, defence, alone, Budget(work=_SEARCH_WORK)))
        others = climbed.then(others)
    return routes.then(others.take(np.argsort(-defence.log_miss(others))[:_MOST_CANDIDATES]))


def _likeliest_missed(
    walks: list[Crossing], draw: Draw, slot: float, random: np.random.Generator
) -> int:
    """Successive halving: ever more trial crossings for ever fewer routes."""
    left: Ints = np.arange(len(walks))
    trials = 250
    while len(left) > 1:
        starts: Floats = random.uniform(0, slot, trials)
        rates = np.array([walks[at].miss_chances(starts, draw, random).mean() for at in left])
        # The first two are the worst by theory: they stay until the trials can tell.
        left = np.union1d(
            left[np.argsort(-rates)[: len(left) // 3 or 1]], [0, 1] if trials < 4000 else left[:0]
        )
        trials *= 3
    return int(left[0])


def _best_timed(
    walks: list[Crossing], draw: Draw, cycle: float, slots: int, random: np.random.Generator
) -> tuple[int, float]:
    starts = np.linspace(0, cycle, slots * _STARTS_PER_SLOT, endpoint=False)
    chances = np.array([walk.miss_chances(starts, draw, random) for walk in walks])
    route, start = divmod(int(chances.argmax()), len(starts))
    return route, float(starts[start])
