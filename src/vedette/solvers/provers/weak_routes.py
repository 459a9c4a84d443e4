"""Bad routes for a plan, found by repeated linearisation and with nothing proven."""

import numpy as np

from vedette.arrays import Floats
from vedette.game.defence import Defence
from vedette.game.exposure import Exposure
from vedette.game.model import Game
from vedette.game.network import Paths
from vedette.game.route_sets import ListedRoutes
from vedette.game.routes import Routes
from vedette.solvers.budget import Budget

_STEPS = 8
_WANDERINGS = 200
_HINTS = 4
_LISTED = 64


def climb(exposure: Exposure, defence: Defence, starts: Floats, budget: Budget) -> Routes:
    """Find locally worst routes, starting from each row of view hazards."""
    seen: set[bytes] = set()
    found: Routes | None = None
    for _ in range(_STEPS):
        fresh = []
        for hazards in starts:
            if seen and budget.spent:
                break
            path, _ = exposure.network.lightest_route(exposure.field(hazards))
            budget.spend(exposure.search_work)
            if path.tobytes() not in seen:
                seen.add(path.tobytes())
                fresh.append(path)
        if not fresh:
            break
        routes = exposure.walk(Paths.of(fresh))
        found = found.then(routes) if found else routes
        starts = defence.tangents(routes)
        budget.spend(7e-4)
    assert found is not None
    return found


def wander(
    exposure: Exposure, defence: Defence, known: Routes, usual: Floats, budget: Budget
) -> Routes:
    """Find a worse route than any `known`, or else the worst of them, among many views.

    No single guess then gets them all right. So each try keeps the worst route's tangents for a
    random part of its views, and weighs the others at about their `usual` hazards.
    """
    random = np.random.default_rng(0)
    worst = known
    for _ in range(_WANDERINGS):
        worst = worst.take(np.argmax(defence.log_miss(worst), keepdims=True))
        if budget.spent:
            break
        kept = (worst.looks_at(0) > 0) & (random.random(len(usual)) < random.random())
        guess = np.where(
            kept, defence.tangents(worst), usual * random.lognormal(0, 0.3, len(usual))
        )
        worst = worst.then(climb(exposure, defence, guess, budget))
    return worst


def bad_routes(
    exposure: Exposure, defence: Defence, hints: Routes | None, budget: Budget
) -> Routes:
    """Climb from the worst `hints`, which may come from other cells, and from first guesses."""
    starts = defence.first_guesses()
    if hints is not None:
        worst_hints = np.argsort(-defence.log_miss(hints), kind="stable")[:_HINTS]
        starts = np.vstack([defence.tangents(hints.take(worst_hints)), starts])
    return climb(exposure, defence, starts, budget)


def weak_routes(
    game: Game, defence: Defence, random: np.random.Generator, budget: Budget
) -> Routes:
    """Find weak routes for a plan of which no route is known yet."""
    first = game.attacks.lightest(defence.first_guesses()[0])
    return first.then(climb_from(game, defence, first, random, budget, blends=4))


def climb_from(
    game: Game,
    defence: Defence,
    hints: Routes,
    random: np.random.Generator,
    budget: Budget,
    *,
    blends: int | None = None,
    noise: float = 0.0,
) -> Routes:
    """Climb from `hints`, and from so many random `blends` (by default, as many as hints)."""
    if isinstance(game.attacks, ListedRoutes):
        budget.spend(5 * game.attacks.search_work)
        log_miss = defence.log_miss(game.attacks.table)
        return game.attacks.table.take(np.argsort(-log_miss, kind="stable")[:_LISTED])
    guesses = defence.random_guesses(blends or len(hints), random)
    starts = np.vstack([defence.tangents(hints), guesses])
    if noise:
        starts *= random.lognormal(0, noise, starts.shape)
    if not game.disables:
        return climb(game.exposure, defence, starts, budget)
    # A hint goes on without the sensor that it disabled; a blend, without any.
    seeing = np.flatnonzero(game.views.sum(game.routes.view_widths) > 0)
    victims = random.choice(seeing if len(seeing) else [0], len(starts))
    if hints.disabled is not None:
        victims[: len(hints)] = np.where(hints.disabled < 0, victims[: len(hints)], hints.disabled)
    found = []
    for victim in np.unique(victims).tolist():
        dead = game.views.sensor == victim
        routes = climb(
            game.exposure, defence.without(dead), starts[victims == victim] * ~dead, budget
        )
        found.append(routes.sabotaged(victim, game.views.sensor))
    return Routes.joined(found)
