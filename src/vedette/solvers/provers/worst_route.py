"""The intruder's best response to the true miss probability, with proven bounds at any time."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vedette.compiled import together
from vedette.game.defence import Defence, FrozenAim, OwnClocks
from vedette.game.exposure import Exposure
from vedette.game.model import Game
from vedette.game.route_sets import AllRoutes, ListedRoutes
from vedette.game.routes import Routes
from vedette.solvers.bounds import uncrossed
from vedette.solvers.budget import Budget
from vedette.solvers.provers.branch_and_cut import branch_and_cut
from vedette.solvers.provers.clusters import Clusters
from vedette.solvers.provers.cuts import ByConfiguration, ByView
from vedette.solvers.provers.labels import search_labels
from vedette.solvers.provers.useful_looks import certify, flattened
from vedette.solvers.provers.weak_routes import bad_routes, climb, wander

MESH_SLACK = 5e-4
"""A mesh has routes without end that nearly tie, so its search must be allowed some."""
_FEW_OUTCOMES = 9
_FAINT = 1e-6
"""First-order steps leave many chances below this, which add only work to a bound."""
_FEW_NODES = 1000
_FEW_VIEWS = 12
_MANY_VIEWS = 24
"""On the weakest route. With more than few, branch and cut may not end; than many, it will not."""
_EASY_WORK = 0.03
_DOUBTFUL_WORK = 2.0
_HOPELESS_FOR_LABELS = 30
"""Sensors that draw on their own, on a site that is not small."""


@dataclass(frozen=True, eq=False)
class WorstRoute:
    """A route whose ln P(miss) is `lower`. That of every allowed route is at most `upper`."""

    route: Routes
    lower: float
    upper: float
    others: Routes | None = None
    """Bad routes that the search met on its way."""


def worst_route(
    game: Game, defence: Defence, budget: Budget, *, hints: Routes | None = None, slack: float = 0.0
) -> WorstRoute:
    """Find the route that is missed most often, in a game without costs.

    The search ends once `upper - lower <= slack`. `hints` are routes that may be weak.
    """
    if isinstance(game.attacks, ListedRoutes):
        return _among(game.attacks.table, defence)
    if game.disables:
        return _with_any_one_dead(game, defence, hints, slack, budget)
    return _proven(game.exposure, defence, hints, -math.inf, slack, budget)


def _with_any_one_dead(
    game: Game, defence: Defence, hints: Routes | None, slack: float, budget: Budget
) -> WorstRoute:
    """Bound each sensor's loss roughly, and search only those that may be the worst."""
    exposure = game.exposure
    owner = game.views.sensor
    in_use = (defence.mean_hazards > 0) & (exposure.widths > 0)
    victims = np.unique(owner[in_use]) if in_use.any() else np.zeros(1, int)
    uppers = np.zeros(len(victims))
    if by_view := defence.view_by_view():
        certificate = certify(exposure, by_view, budget.share(1 / 3))
        uppers = np.array([certificate.bound(owner == victim) for victim in victims])
    intact = _among(bad_routes(exposure, defence, hints, budget.share(1 / 8)), defence).route
    stakes = game.views.sum(defence.tangents(intact)[0] * intact.looks_at(0))[victims]
    best = _among(intact.sabotaged(int(victims[stakes.argmax()]), owner), defence)
    upper = -math.inf
    for done, at in enumerate(np.lexsort((-uppers, -stakes)).tolist()):
        victim = int(victims[at])
        if uppers[at] > best.lower + slack and not budget.spent:
            rest = defence.without(owner == victim)
            own = budget.share(min(1.0, 3 / (len(victims) - done)))
            found = _proven(exposure, rest, hints, best.lower, slack, own)
            uppers[at] = min(uppers[at], found.upper)
            if found.lower > best.lower:
                best = _among(found.route.sabotaged(victim, owner), defence)
        upper = max(upper, uppers[at])
    return _bounded(best, upper)


def _proven(
    exposure: Exposure,
    defence: Defence,
    hints: Routes | None,
    floor: float,
    slack: float,
    budget: Budget,
) -> WorstRoute:
    """Choose the prover for this defence. Routes that are missed below `floor` do not count."""
    if defence.is_linear:
        budget.spend(exposure.search_work)
        return _among(AllRoutes(exposure).lightest(defence.mean_hazards), defence)
    if isinstance(defence, OwnClocks):
        known = bad_routes(exposure, defence, hints, budget.share(1 / 4))
        return _against_own_clocks(exposure, defence, known, floor, slack, budget)
    assert isinstance(defence, FrozenAim)
    return _against_frozen_aim(exposure, defence, hints, floor, slack, budget)


def _against_own_clocks(
    exposure: Exposure,
    defence: OwnClocks,
    known: Routes,
    floor: float,
    slack: float,
    budget: Budget,
) -> WorstRoute:
    """Prove cluster by cluster if weak routes meet many views, and else the site in one piece."""
    slack = slack or _least_slack(exposure)
    best = _among(known, defence)
    if not exposure.network.is_mesh or _views_on(best, defence) <= _FEW_VIEWS:
        return _in_one_piece(exposure, defence, known, floor, slack, budget)
    clusters = Clusters(exposure, defence.mean_hazards > 0)
    budget.spend(10 * exposure.search_work)
    if (met := clusters.met_by(best.route)) < 2:
        return _in_one_piece(exposure, defence, known, floor, slack, budget)

    level = max(floor, best.lower)

    def crossing(part: Exposure, left: Budget) -> tuple[Routes, float]:
        own = left.share(2 / 3)
        weak = bad_routes(part, defence, best.route, own)
        found = _in_one_piece(part, defence, weak, level, slack / (met + 1), own, closer=False)
        return found.route, -found.upper

    gain, looks = clusters.least_gain(crossing, -level - slack, budget.share(3 / 4))
    if looks is not None:
        known = known.then(climb(exposure, defence, defence.tangents(looks), budget))
    return _in_one_piece(exposure, defence, known, floor, slack, budget, upper=-gain)


def _in_one_piece(
    exposure: Exposure,
    defence: OwnClocks,
    known: Routes,
    floor: float,
    slack: float,
    budget: Budget,
    *,
    upper: float = 0.0,
    closer: bool = True,
) -> WorstRoute:
    """Prove by branch and cut where weak routes meet few views, and by useful looks elsewhere.

    `upper` is what is proven already. If `closer`, an easy proof is taken well within its slack.
    """
    best = _among(known, defence)
    views = _views_on(best, defence)

    def is_open() -> bool:
        return upper > max(floor, best.lower) + slack + 2e-7

    if views <= _MANY_VIEWS and is_open():
        own = budget.share(2 / 3).allow(math.inf if views <= _FEW_VIEWS else _DOUBTFUL_WORK)
        began = budget.work_done
        known, searched = branch_and_cut(exposure, ByView(defence), known, floor, slack, own)
        upper = min(upper, searched)
        if closer and budget.work_done - began < _EASY_WORK and slack > 1e-5:
            own = budget.allow(2 * _EASY_WORK)
            known, again = branch_and_cut(exposure, ByView(defence), known, floor, slack / 20, own)
            upper = min(upper, again)
        best = _among(known, defence)
    if is_open():
        certificate = certify(exposure, defence, budget.share(1 / 2))
        certificate = flattened(exposure, defence, certificate, budget.share(1 / 2))
        usual = certificate.chords(defence.mean_hazards)
        known = known.then(wander(exposure, defence, known, usual, budget.allow(_DOUBTFUL_WORK)))
        best = _among(known, defence)
        upper = min(upper, certificate.bound())
    return replace(_bounded(best, upper), others=known)


def _views_on(worst: WorstRoute, defence: OwnClocks) -> int:
    return int(np.count_nonzero(worst.route.looks_at(0) * defence.mean_hazards))


def _against_frozen_aim(
    exposure: Exposure,
    defence: FrozenAim,
    hints: Routes | None,
    floor: float,
    slack: float,
    budget: Budget,
) -> WorstRoute:
    """Prove a short mix by branch and cut, and any other by label search."""
    known, upper = together(
        partial(bad_routes, exposure, defence, hints, budget.share(1 / 4)),
        partial(_rough_bound, exposure, defence, budget.share(9 / 16)),
    )
    best = _among(known, defence)
    on_a_mesh = exposure.network.is_mesh

    def is_open() -> bool:
        return upper > max(floor, best.lower) + slack + 1e-12 and not budget.spent

    found = None
    small = exposure.network.size <= _FEW_NODES and not on_a_mesh
    joint = None if small else defence.as_one_factor(_FEW_OUTCOMES)
    if joint and (on_a_mesh or len(joint.chances) <= _FEW_OUTCOMES) and is_open():
        own = budget.share(1 if on_a_mesh else 2 / 3)
        allowed = slack or _least_slack(exposure)
        problem = ByConfiguration(joint, best.lower)
        found, searched = branch_and_cut(exposure, problem, known, floor, allowed, own)
        best = _among(found, defence)
        upper = min(upper, searched)
    drawing = int(np.count_nonzero(defence.factors.sizes > 1))
    if not on_a_mesh and (small or drawing < _HOPELESS_FOR_LABELS) and is_open():
        path, searched = search_labels(exposure, defence, max(floor, best.lower) + slack, budget)
        if path is not None:
            best = _among(best.route.then(exposure.walk(path)), defence)
        upper = min(upper, searched)
    return replace(_bounded(best, upper), others=found)


def _rough_bound(exposure: Exposure, defence: FrozenAim, budget: Budget) -> float:
    """Bound a defence quickly: by useful looks, or for a mix as if the intruder saw the draw.

    Configurations that there is no time for count as blind.
    """
    if by_view := defence.view_by_view():
        return certify(exposure, by_view.without(by_view.watching < _FAINT), budget).bound()
    budget = budget.share(2 / 3)
    lightest = np.zeros(len(defence.chances))
    for outcome in np.argsort(-defence.chances):
        field = exposure.field(defence.hazards[[outcome]].toarray()[0])
        lightest[outcome] = exposure.network.lightest_route(field)[1]
        budget.spend(exposure.search_work + 1e-4)
        if budget.spent:
            break
    return min(0.0, float(np.logaddexp.reduce(np.log(defence.chances) - lightest)))


def _least_slack(exposure: Exposure) -> float:
    return MESH_SLACK if exposure.network.is_mesh else 0.0


def _among(routes: Routes, defence: Defence) -> WorstRoute:
    """Pick the worst of these routes, as if there were no others."""
    log_miss = defence.log_miss(routes)
    worst = float(log_miss.max())
    return WorstRoute(routes.take(np.argmax(log_miss, keepdims=True)), worst, worst)


def _bounded(best: WorstRoute, upper: float) -> WorstRoute:
    uncrossed(best.lower, upper)
    return WorstRoute(best.route, best.lower, upper if upper - best.lower > 1e-9 else best.lower)
