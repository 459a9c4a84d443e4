"""Converting between strategies as arrays and a Plan in the user's own names."""

import logging
from collections.abc import Hashable, Mapping

import numpy as np

from vedette.arrays import Floats, Ints
from vedette.errors import InputError
from vedette.game.best_responses import unseen_route
from vedette.game.defence import Defence, FrozenAim, drawing_alone
from vedette.game.model import Game
from vedette.game.plan import Configuration, FrozenMap, Miss, Plan, PlannedRoute
from vedette.game.routes import Routes
from vedette.solvers.bounds import probability, uncrossed
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.provers.worst_route import WorstRoute

log = logging.getLogger(__name__)

STALE = (
    "The scenario has changed since this plan was made, so the chance of a miss that the "
    "plan states no longer holds. Solve again."
)


def named_marginals(game: Game, marginals: Floats) -> Mapping[str, Mapping[str, float]]:
    chances = iter(marginals.clip(0, 1).tolist())
    return FrozenMap(
        {
            sensor.name: FrozenMap({way.name: next(chances) for way in sensor.orientations})
            for sensor in game.sensors
        }
    )


def named_configurations(
    game: Game, configurations: Ints, chances: Floats
) -> tuple[Configuration, ...]:
    views = [(sensor.name, way.name) for sensor in game.sensors for way in sensor.orientations]
    return tuple(
        Configuration(chance, FrozenMap(dict(views[view] for view in configuration)))
        for configuration, chance in zip(configurations.tolist(), chances.tolist(), strict=True)
    )


def named_aim(game: Game, configuration: Ints) -> Mapping[str, str]:
    return named_configurations(game, configuration[None], np.ones(1))[0].orientations


def named_routes(game: Game, routes: Routes, mix: Floats) -> tuple[PlannedRoute, ...]:
    nodes: list[tuple[Hashable, ...]] = [()] * len(routes)
    if routes.paths is not None:
        exposure = game.exposure
        visited = np.zeros(exposure.network.size, bool)
        visited[routes.paths.nodes] = True
        places = np.empty(len(visited), object)
        places[visited] = np.fromiter(exposure.places(np.flatnonzero(visited)), object)
        nodes = [tuple(places[routes.paths[at]].tolist()) for at in range(len(routes))]
    indices = [None] * len(routes) if routes.listed_as is None else routes.listed_as.tolist()
    names = dict(enumerate(game.routes.names))
    rows = zip(nodes, mix.tolist(), indices, disabled_names(game, routes), strict=True)
    return tuple(
        PlannedRoute(path, chance, index, None if index is None else names.get(index), disabled)
        for path, chance, index, disabled in rows
    )


def disabled_names(game: Game, routes: Routes) -> list[str | None]:
    return [None if at < 0 else game.sensors[at].name for at in routes.victims.tolist()]


def finishing_seconds(game: Game) -> float:
    """Estimate the time that certifying and naming a plan takes, to set it aside."""
    return max(0.0, 1e-6 * game.routes.nodes_to_search - 0.2)


def named_miss(whole: Game, defence: Defence, worst: WorstRoute) -> Miss:
    """State a plan's figure, with its weakest route in the user's own places.

    `whole` has no costs, and `worst` may come from its reduced form.
    """
    found = worst.route
    lower = worst.lower
    if whole.cell_size:
        # Found again among the views in use, or it would swerve round those that never are.
        (victim,) = found.victims
        owners = whole.views.sensor
        hazards = defence.without(owners == victim).tangents(found)[0]
        in_use = ReducedGame(whole.seeing_only((defence.mean_hazards > 0) & (owners != victim)))
        found = in_use.lift(in_use.game.routes.lightest(hazards)).sabotaged(victim, owners)
        lower = uncrossed(float(defence.log_miss(found)[0]), worst.upper)
    (route,) = named_routes(whole, found, np.ones(1))
    bounds = probability(lower), probability(worst.upper)
    return Miss(*bounds, route.nodes, route.index, route.disabled, lower + 0.0, worst.upper + 0.0)


def marginals_of(game: Game, plan: Plan) -> Floats:
    """List the plan's marginals in the game's order of views."""
    ours = {(sensor.name, way.name) for sensor in game.sensors for way in sensor.orientations}
    theirs = {(sensor, way) for sensor, chances in plan.sensors.items() for way in chances}
    if ours != theirs:
        sensor, way = min(ours ^ theirs)
        raise InputError(
            f"the plan and the scenario differ in sensor {sensor!r}, orientation {way!r}. "
            "Solve this scenario again, and use that plan."
        )
    return np.array(
        [plan.sensors[s.name][way.name] for s in game.sensors for way in s.orientations]
    )


def is_foreign(game: Game, plan: Plan) -> bool:
    """Tell whether the plan is known to have been made for another scenario."""
    return None not in (game.fingerprint, plan.fingerprint) and game.fingerprint != plan.fingerprint


def warn_if_foreign(game: Game, plan: Plan) -> bool:
    """Warn, and return True, if the plan was made for another scenario."""
    if foreign := is_foreign(game, plan):
        log.warning(STALE)
    return foreign


def configurations_of(game: Game, plan: Plan) -> tuple[Ints, Floats] | None:
    """List a coordinated plan's rows of views, and their chances. Give None for any other."""
    marginals_of(game, plan)
    if plan.configurations is None:
        return None
    names = ((sensor.name, way.name) for sensor in game.sensors for way in sensor.orientations)
    view_of = {name: view for view, name in enumerate(names)}
    rows = [
        [view_of[sensor.name, joint.orientations[sensor.name]] for sensor in game.sensors]
        for joint in plan.configurations
    ]
    return np.array(rows), np.array([joint.probability for joint in plan.configurations])


def defence_of(game: Game, plan: Plan) -> Defence:
    """Build the defence that a plan amounts to in this game.

    Real cameras cannot turn together, so there a coordinated plan counts by its marginals.
    """
    joint = configurations_of(game, plan)
    if joint and not game.has_real_cameras:
        return FrozenAim.coordinated(game, *joint)
    return drawing_alone(game, marginals_of(game, plan))


def leaves_a_route_unseen(game: Game, plan: Plan) -> bool:
    """Tell whether the plan fails because no schedule could do otherwise."""
    return plan.miss.upper > 1 - 1e-9 and unseen_route(game) is not None
