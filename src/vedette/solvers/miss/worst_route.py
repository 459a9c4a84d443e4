"""The intruder's best response to the true miss probability, with proven bounds at any time."""

import math
from dataclasses import dataclass, replace

import numpy as np

from vedette.game.defence import Defence
from vedette.game.exposure import Exposure
from vedette.game.model import Game
from vedette.game.route_sets import ListedRoutes
from vedette.game.routes import Routes
from vedette.solvers.bounds import uncrossed
from vedette.solvers.budget import Budget
from vedette.solvers.miss.climbing import bad_routes
from vedette.solvers.miss.hazard_space import search_hazards
from vedette.solvers.miss.labels import search_labels
from vedette.solvers.miss.useful_looks import certify

MESH_SLACK = 5e-4
"""A mesh has routes without end that nearly tie, so its search must be allowed some."""
_FEW_OUTCOMES = 9
_FEW_NODES = 1000
_HOPELESS_FOR_LABELS = 30
"""Sensors that draw on their own, on a site that is not small."""


@dataclass(frozen=True, eq=False)
class WorstRoute:
    """ln P(miss) is `lower` on `route`, and at most `upper` on any allowed route."""

    route: Routes
    lower: float
    upper: float
    others: Routes | None = None
    """Bad routes that the search met on its way."""


def worst_route(
    game: Game, defence: Defence, budget: Budget, *, hints: Routes | None = None, slack: float = 0.0
) -> WorstRoute:
    """`game` must have no costs. The search ends once `upper - lower <= slack`."""
    if isinstance(game.attacks, ListedRoutes):
        return _among(game.attacks.table, defence)
    if game.disables:
        return _with_any_one_dead(game, defence, hints, slack, budget)
    exposure = game.exposure
    if defence.is_certain:
        budget.spend(game.routes.search_work)
        return _among(game.routes.lightest(defence.chances @ defence.hazards), defence)
    known = bad_routes(exposure, defence, hints, budget.share(1 / 4))
    return _proven(exposure, defence, known, -math.inf, slack, budget)


def _with_any_one_dead(
    game: Game, defence: Defence, hints: Routes | None, slack: float, budget: Budget
) -> WorstRoute:
    """Each sensor's loss is first bounded roughly, and searched only while it may be the worst."""
    exposure, owner = game.exposure, game.views.sensor
    in_use = (defence.chances @ defence.hazards > 0) & (exposure.widths > 0)
    victims = np.unique(owner[in_use]) if in_use.any() else np.zeros(1, int)
    uppers, stakes = np.zeros(len(victims)), np.zeros(len(victims))
    if defence.is_independent:
        certificate = certify(exposure, defence, budget.share(1 / 3))
        uppers = np.array([certificate.bound(owner == victim) for victim in victims])
    intact = _among(bad_routes(exposure, defence, hints, budget.share(1 / 8)), defence).route
    stakes = game.views.sum(defence.tangents(intact)[0] * intact.looks_at(0))[victims]
    best, upper = _among(intact.sabotaged(int(victims[stakes.argmax()]), owner), defence), -math.inf
    for done, at in enumerate(np.lexsort((-uppers, -stakes)).tolist()):
        victim = int(victims[at])
        if uppers[at] > best.lower + slack and not budget.spent:
            rest = defence.without(owner == victim)
            own = budget.share(min(1.0, 3 / (len(victims) - done)))
            known = bad_routes(exposure, rest, None if rest.is_certain else hints, own.share(1 / 4))
            found = (
                _among(known, rest)
                if rest.is_certain
                else _proven(exposure, rest, known, best.lower, slack, own)
            )
            uppers[at] = min(uppers[at], found.upper)
            if found.lower > best.lower:
                best = _among(found.route.sabotaged(victim, owner), defence)
        upper = max(upper, uppers[at])
    return _bounded(best, upper)


def _proven(
    exposure: Exposure, defence: Defence, known: Routes, floor: float, slack: float, budget: Budget
) -> WorstRoute:
    """Routes that are missed less often than `floor` are of no interest."""
    best, on_a_mesh = _among(known, defence), exposure.network.arc_edges is not None
    if defence.is_independent:
        upper = certify(exposure, defence, budget.share(3 / 4)).bound()
    else:
        upper = _each_configuration_alone(exposure, defence, budget.share(1 / 2))

    def is_open() -> bool:
        return upper > max(floor, best.lower) + slack + 1e-12 and not budget.spent

    found = None
    small = exposure.network.size <= _FEW_NODES and not on_a_mesh
    joint = None if small else defence.as_one_factor(_FEW_OUTCOMES)
    if joint and (on_a_mesh or len(joint.chances) <= _FEW_OUTCOMES) and is_open():
        own, allowed = budget.share(1 if on_a_mesh else 2 / 3), slack or MESH_SLACK * on_a_mesh
        found, searched = search_hazards(exposure, joint, known, floor, allowed, own)
        best, upper = _among(found, defence), min(upper, searched)
    drawing = int(np.count_nonzero(defence.factors.sizes > 1))
    if not on_a_mesh and (small or drawing < _HOPELESS_FOR_LABELS) and is_open():
        path, searched = search_labels(exposure, defence, max(floor, best.lower) + slack, budget)
        if path is not None:
            best = _among(best.route.then(exposure.walk(path)), defence)
        upper = min(upper, searched)
    return replace(_bounded(best, upper), others=found)


def _each_configuration_alone(exposure: Exposure, defence: Defence, budget: Budget) -> float:
    """As if the intruder saw the draw. Configurations not reached in time count as blind."""
    lightest = np.zeros(len(defence.chances))
    for outcome in np.argsort(-defence.chances):
        field = exposure.field(defence.hazards[[outcome]].toarray()[0])
        lightest[outcome] = exposure.network.lightest_route(field)[1]
        budget.spend(exposure.search_work + 1e-4)
        if budget.spent:
            break
    return min(0.0, float(np.logaddexp.reduce(np.log(defence.chances) - lightest)))


def _among(routes: Routes, defence: Defence) -> WorstRoute:
    log_miss = defence.log_miss(routes)
    worst = float(log_miss.max())
    return WorstRoute(routes.take(np.argmax(log_miss, keepdims=True)), worst, worst)


def _bounded(best: WorstRoute, upper: float) -> WorstRoute:
    uncrossed(best.lower, upper)
    return WorstRoute(best.route, best.lower, upper if upper - best.lower > 1e-9 else best.lower)
