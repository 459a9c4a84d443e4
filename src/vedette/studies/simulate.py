"""Testing a plan against an intruder with a watch, on the timetable that it would really follow."""

import logging
import math
import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.displayed import displayed
from vedette.errors import require_between, require_whole
from vedette.game.defence import Defence, FrozenAim, OwnClocks, drawing_alone
from vedette.game.model import Game, require_game
from vedette.game.plan import Plan, with_estimates
from vedette.game.routes import Routes
from vedette.game.timing import Timing
from vedette.learning.estimates import interval
from vedette.loading.load import load
from vedette.operate.plan_files import as_plan
from vedette.reporting import words
from vedette.scenario.builder import Source
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.fixed_plans import best_still_aim
from vedette.solvers.hubs import ReducedGame
from vedette.solvers.provers.weak_routes import climb, weak_routes
from vedette.solvers.provers.worst_route import WorstRoute, worst_route
from vedette.solvers.refinement import on_cells, warn_if_unsettled
from vedette.studies.crossings import Crossing, Tactic
from vedette.studies.timetables import DrawnAlone, DrawnTogether, OnOwnClocks, Timetable, Tour

log = logging.getLogger(__name__)

TITLES = {
    "plan": "The plan",
    "fixed": "Fixed aim",
    "uniform": "Uniformly random aim",
    "tour": "A fixed tour",
}
_SEARCH_WORK = 2.0
_SLACK = 0.01
_ROUTES_BY_THEORY = 8
_ROUTES_FOR_A_TOUR = 40
_TOUR_SLOTS = 24
_FIRST_TRIALS = 200
_TRIALS_THAT_TELL = 4000


@dataclass(frozen=True)
class MissRate:
    """The share of crossings missed on the worst `route` found, and its 95% interval.

    The intruder sets out `start` seconds into a slot or tour, and waits `pauses` times on the way.
    `start` is None where the cameras' clocks are secret.
    """

    miss: float
    lower: float
    upper: float
    route: tuple[Hashable, ...]
    start: float | None
    pauses: int


@displayed
class Simulation(dict[str, MissRate]):
    """The miss rate of each way of aiming, under the keys of `TITLES`."""

    def __init__(
        self,
        rates: Mapping[str, MissRate],
        game: Game,
        plan: Plan,
        timing: Timing,
        speed: float,
        crossings: int,
    ) -> None:
        super().__init__(rates)
        self._plan = plan
        self._timing = timing
        self._speed = speed
        self._crossings = crossings
        self._response = game.response
        self._scope = words.scope_notes(game)

    def to_dict(self) -> dict[str, Any]:
        """Give what `vedette simulate --json` prints."""
        settings = {
            "crossings": self._crossings,
            "speed": self._speed,
            "slot": self._timing.slot,
            "blind": self._timing.turn,
            "response": self._response,
        }
        return settings | {name: dict(vars(rate)) for name, rate in self.items()}

    def setting(self) -> list[str]:
        """Say what was simulated."""
        slots = f"slots of {self._timing.slot:g} s"
        if self._plan.timing:
            clocks = f"Each camera keeps a secret clock, with {slots} on average."
        else:
            clocks = f"All cameras turn together, in {slots}."
        return [
            f"{self._crossings:,} crossings at {self._speed:g} m/s, by an intruder who may time "
            "and pause them.",
            clocks,
            f"A camera is blind for {self._timing.turn:g} s when it turns.",
            *self._scope,
        ]

    def table(self) -> words.TextTable:
        rows = []
        for name, rate in self.items():
            upper = words.chance(rate.upper, +1)
            if rate.miss:
                lower = words.chance(rate.lower, -1)
                rows.append([TITLES[name], words.chance(rate.miss), f"{lower} to {upper}"])
            else:
                rows.append([TITLES[name], "none", f"up to {upper}"])
        return words.TextTable(["Way of aiming", "Missed on its worst route", "95% interval"], rows)

    def notes(self) -> list[str]:
        holds = "for any pace or pause" if self._plan.timing else "but only while no camera turns"
        return [f"The plan states {words.stated(self._plan)}, {holds}."]


def simulate(
    game: Game | Source,
    plan: Plan | str | os.PathLike[str],
    *,
    crossings: int = 10_000,
    speed: float | None = None,
    slot: float | None = None,
    blind: float | None = None,
    seed: int = 0,
) -> Simulation:
    """Walk intruders past turning cameras, under a plan and under three simpler ways of aiming.

    Args:
        game: The plan's game, or whatever `load` takes.
        plan: From `solve`, or a plan's file.
        crossings: How many are made against each way of aiming.
        speed: The intruder's, in metres a second; by default the scenario's.
        slot: Seconds for which a draw is held; by default the plan's, or 60.
        blind: Seconds for which a turn blinds a camera; by default the plan's, or 3.
        seed: The same seed gives the same result.

    Returns:
        A dict with the keys `plan`, `fixed`, `uniform` and `tour`. Each value has the share of
        crossings missed as `miss`, its 95% interval as `lower` and `upper`, and the `route`.

    Example:
        >>> gallery = vedette.load("gallery.yaml")
        >>> vedette.simulate(gallery, vedette.solve(gallery), crossings=500)["fixed"].miss
        1.0
    """
    game = game if isinstance(game, Game) else load(game)
    plan = as_plan(plan)
    planned = plan.timing or Timing()
    timing = Timing(
        planned.slot if slot is None else slot, planned.turn if blind is None else blind
    )
    return simulate_on_timing(game, plan, timing, speed=speed, crossings=crossings, seed=seed)


def simulate_on_timing(
    game: Game,
    plan: Plan,
    timing: Timing,
    *,
    speed: float | None = None,
    crossings: int = 10_000,
    seed: int = 0,
) -> Simulation:
    """Do the work of `simulate`, with the cameras on this timing."""
    require_game(game, with_sensors=True)
    game.require_no_sabotage("`simulate`", "Remove it, or use `vedette audit`.")
    race = game.race if speed is None else replace(game.race, speed=speed)
    require_between("--speed", race.speed, 1e-3, 1e9)
    require_between("--slot", timing.slot, 1e-2, 1e12)
    require_between("--blind", timing.turn, 0, timing.slot)
    require_whole("--crossings", crossings, 1, 1e7)
    require_whole("--seed", seed, 0, math.inf)
    marginals = plans.marginals_of(game, plan)
    joint = plans.configurations_of(game, plan)
    comparable = not plans.warn_if_foreign(game, plan) and race == game.race
    warn_if_unsettled(plan.cells)
    if plan.evidence:
        game = with_estimates(game, plan.evidence.estimates)
    whole = on_cells(game.without_costs(), plan.cells)
    trial = _Trial(whole if race == game.race else whole.with_race(race), timing, crossings, seed)
    given = game
    game = trial.game
    views = given.views
    stated = trial.weakest(plans.defence_of(game, plan))
    if comparable and not plan.response:
        _warn_if_stale(plan, stated)
    alone = OnOwnClocks if plan.timing else DrawnAlone
    followed = (
        DrawnTogether(views, timing, *joint)
        if joint and not plan.timing
        else alone(views, timing, marginals)
    )
    still = views.pure(best_still_aim(game, Budget(work=3 * _SEARCH_WORK)).configuration)
    rates = {"plan": trial.of_draws(followed, plans.defence_of(game, plan), marginals, stated)}
    for name, aim in (("fixed", still), ("uniform", views.uniform())):
        defence = drawing_alone(game, aim)
        rates[name] = trial.of_draws(
            alone(views, timing, aim), defence, aim, trial.weakest(defence)
        )
    rates["tour"] = trial.of_a_tour()
    return Simulation(rates, given, plan, timing, race.speed, crossings)


def _warn_if_stale(plan: Plan, now: WorstRoute) -> None:
    """Warn of a change that no fingerprint shows, such as rates that were set in memory."""
    lower = math.exp(now.lower)
    upper = math.exp(now.upper)
    if lower > 1.01 * plan.miss.upper or plan.miss.lower > 1.01 * upper:
        log.warning(plans.STALE)


class _Trial:
    """Picks the intruder's route and tactic against one way of aiming, and then walks it afresh."""

    def __init__(self, whole: Game, timing: Timing, crossings: int, seed: int) -> None:
        self._reduced = ReducedGame(whole)
        self.game = self._reduced.game
        self._timing = timing
        self._crossings = crossings
        self._random = np.random.default_rng(seed)

    def weakest(self, defence: Defence) -> WorstRoute:
        return worst_route(self.game, defence, Budget(work=_SEARCH_WORK), slack=_SLACK)

    def of_draws(
        self, timetable: Timetable, stated: Defence, marginals: Floats, worst: WorstRoute
    ) -> MissRate:
        """Test a timetable on routes from the `stated` theory, and from that of pauses."""
        pausing = OwnClocks(self._timing.watching(marginals), self.game.detectors)
        first = worst.route.then(self.weakest(pausing).route)
        others = [self._weak(defence, _ROUTES_BY_THEORY) for defence in (stated, pausing)]
        routes, walks = self._walks(Routes.joined([first, *others]))
        by_route = [walk.tactics(timetable) for walk in walks]
        tactics = [(at, tactic) for at, own in enumerate(by_route) for tactic in own]
        favourites = np.array([0, len(by_route[0]), len(by_route[0]) + (len(by_route[1]) > 1)])
        at, tactic = tactics[self._likeliest_missed(timetable, walks, tactics, favourites)]
        return self._rate(timetable, routes.take(np.array([at])), walks[at], tactic)

    def of_a_tour(self) -> MissRate:
        game = self.game
        tour = Tour(self.game.views, self._timing)
        period = min(math.lcm(*game.views.sizes.tolist()), _TOUR_SLOTS)
        stops = tour.stops(np.arange(period)[:, None], np.arange(len(game.sensors)))
        mix = FrozenAim.coordinated(game, stops, np.full(period, 1 / period))
        found = self._weak(mix, _ROUTES_FOR_A_TOUR)
        if game.routes.count is None:
            fixed_only = game.hazards * (game.views.sizes[game.views.sensor] == 1)
            guesses = np.vstack([fixed_only + 1e-3 * game.hazards, mix.hazards.toarray()])
            found = found.then(climb(game.exposure, mix, guesses, Budget(work=_SEARCH_WORK)))
        routes, walks = self._walks(found)
        best = [walk.best_against(tour, period) for walk in walks]
        at = int(np.argmax([chance for chance, _ in best]))
        return self._rate(tour, routes.take(np.array([at])), walks[at], best[at][1])

    def _weak(self, defence: Defence, count: int) -> Routes:
        """Pick the weakest few routes that differ, of those that are quick to find."""
        found = weak_routes(self.game, defence, self._random, Budget(work=_SEARCH_WORK))
        found = found.then(self.game.routes.varied(5))
        return found.take(np.unique(-defence.log_miss(found), return_index=True)[1][:count])

    def _walks(self, routes: Routes) -> tuple[Routes, list[Crossing]]:
        routes = self._reduced.lift(routes)
        assert routes.paths is not None
        walks = [Crossing(self._reduced.whole, routes.paths[at]) for at in range(len(routes))]
        slots = max(walk.seconds for walk in walks) / self._timing.slot
        limits.require_at_most(slots, 20_000, "slots in a crossing", "Raise --slot or --speed.")
        return routes, walks

    def _likeliest_missed(
        self,
        timetable: Timetable,
        walks: list[Crossing],
        tactics: list[tuple[int, Tactic]],
        favourites: Ints,
    ) -> int:
        """Pick a tactic by successive halving: ever more trials for ever fewer tactics.

        The `favourites` are the best in theory, so they stay until the trials can tell.
        """
        left: Ints = np.arange(len(tactics))
        trials = _FIRST_TRIALS
        while len(left) > 1:
            rates = np.array(
                [
                    self._chances(timetable, walks[at], tactic, trials).mean()
                    for at, tactic in (tactics[each] for each in left)
                ]
            )
            left = left[np.argsort(-rates, kind="stable")[: len(left) // 3 or 1]]
            left = np.union1d(left, favourites) if trials < _TRIALS_THAT_TELL else left
            trials *= 3
        return int(left[0])

    def _chances(self, timetable: Timetable, walk: Crossing, tactic: Tactic, trials: int) -> Floats:
        times = np.broadcast_to(tactic.times, (trials, len(tactic.times)))
        return walk.miss_chances(timetable, times, self._random)

    def _rate(
        self, timetable: Timetable, route: Routes, walk: Crossing, tactic: Tactic
    ) -> MissRate:
        """Measure a miss rate on fresh crossings, so that picking the worst does not bias it."""
        chances = self._chances(timetable, walk, tactic, self._crossings)
        missed = float(np.sum(self._random.random(self._crossings) < chances))
        lower, upper = interval(np.array([missed]), np.array([float(self._crossings)]))
        (named,) = plans.named_routes(self._reduced.whole, route, np.ones(1))
        start = None if isinstance(timetable, OnOwnClocks) else round(float(tactic.start), 3)
        rate = missed / self._crossings
        return MissRate(rate, float(lower[0]), float(upper[0]), named.nodes, start, tactic.pauses)
