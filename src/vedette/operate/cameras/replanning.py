"""Keep a run's plan in step with the evidence and with the cameras that work."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from vedette.errors import InputError
from vedette.game.model import Game
from vedette.game.plan import AnyGame, Miss, Plan, with_estimates
from vedette.game.sensors import Orientation, Sensor
from vedette.game.timing import Timing
from vedette.operate.cameras.troubles import ViewName
from vedette.operate.journal import Journal
from vedette.reporting import words
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.refinement import on_cells
from vedette.solvers.solve import restated, solve_within

log = logging.getLogger(__name__)


class RunPlan(NamedTuple):
    """A plan, with what it was made from."""

    plan: Plan
    evidence: int
    """A number that grows with each new walk test."""
    without: frozenset[ViewName]
    """The views that were lost, or whose cameras were held."""
    cautions: tuple[str, ...]
    """Why the site may be less safe than the plan states, or than it could be."""
    leaves_a_route_unseen: bool
    miss_without_unwatched: Miss
    """Its figure if the sensors that nothing watches are all dead, unnoticed."""


def as_run(game: AnyGame, slot: float | None, given: Plan | None) -> AnyGame:
    """Give a game the timing that a run really has.

    A turn takes time even if no scenario says so.
    """
    stated = game.timing or Timing()
    if slot is None:
        slot = given.timing.slot if given and given.timing else stated.slot
    return replace(game, timing=Timing(slot, stated.turn))


def without_views(game: AnyGame, lost: Collection[ViewName]) -> AnyGame:
    """Make these views see nothing, on finer cells too, where they are worked out afresh."""

    def blinded(sensor: Sensor) -> Sensor:
        names = {way.name for way in sensor.orientations if (sensor.name, way.name) in lost}
        if len(names) == len(sensor.orientations):
            return sensor.failed()
        ways = tuple(
            Orientation(way.name, way.cost, way.preset) if way.name in names else way
            for way in sensor.orientations
        )
        return replace(sensor, orientations=ways)

    kept = [(s.name, way.name) not in lost for s in game.sensors for way in s.orientations]
    seeing = game.seeing_only(np.array(kept, dtype=bool))
    return replace(seeing, sensors=tuple(map(blinded, game.sensors)))


class Replanner:
    """Solves the game as it stands. A `given` plan is followed while every view counts.

    The `unwatched` sensors are those whose failure the run would not notice.
    """

    def __init__(
        self,
        game: Game,
        journal: Journal | None,
        half_life: timedelta | None,
        time_limit: float,
        given: Plan | None = None,
        unwatched: Collection[str] = (),
    ) -> None:
        if given:
            plans.marginals_of(game, given)
            plans.warn_if_foreign(game, given)
        self.sensors = game.sensors
        self.unwatched = [sensor.name for sensor in game.sensors if sensor.name in unwatched]
        self._given = given
        self._game_as_written = game
        self._game = game
        self._journal = journal
        self._half_life = half_life
        self._time_limit = time_limit
        self.latest: RunPlan | None = None
        self._walk_tests: int | None = None
        self._lifetime = Budget()

    def stop(self) -> None:
        """Cut short the solve that is under way, and any later one."""
        self._lifetime.interrupt()

    def current_plan(self, without: Collection[ViewName]) -> Plan:
        """Give the plan for all views but those named.

        It is solved again only if there are new walk tests, or if other views are out.
        """
        evidence = self._read_evidence()
        out = frozenset(without)
        latest = self.latest
        if latest is not None and latest.evidence == evidence and latest.without == out:
            return latest.plan
        game = without_views(self._game, out)
        budget = self._lifetime.within(self._time_limit)
        if self._given and not out:
            plan = restated(game, self._given, budget)
        else:
            plan = solve_within(game, budget, "auto", game.objective)
        at_worst = self._miss_without_unwatched(game, plan)
        if latest is not None and budget.interrupted:
            return latest.plan
        cautions = _cautions(game, plan)
        unseen = plans.leaves_a_route_unseen(on_cells(game, plan.cells), plan)
        self.latest = RunPlan(plan, evidence, out, tuple(cautions), unseen, at_worst)
        rates = "the walk tests' rates" if evidence else "the scenario's rates"
        figure = (
            f"Planned on {rates}, with {len(out)} views lost or held: the chance of "
            f"{words.missing(game.response)} is at most {words.chance(plan.miss.upper, +1)}."
        )
        log.info(" ".join([figure, *cautions]))
        return plan

    def _miss_without_unwatched(self, game: Game, plan: Plan) -> Miss:
        """Work out the same plan's figure, since nobody would know to make another."""
        dead = [at for at, sensor in enumerate(game.sensors) if sensor.name in self.unwatched]
        if not dead:
            return plan.miss
        budget = self._lifetime.within(self._time_limit)
        miss = restated(game.with_failed(dead), plan, budget).miss
        return max(miss, plan.miss, key=lambda each: each.upper)

    def _read_evidence(self) -> int:
        """Take up any new walk tests, and return a number that grows with them."""
        if self._journal is None:
            return 0
        try:
            count = self._journal.walk_test_count()
            # Tests are never pruned, so a journal that has lost them is about to be restored.
            has_lost_them = self._walk_tests and not count
            if count != self._walk_tests and not has_lost_them:
                estimates = self._journal.estimates(self._game_as_written, self._half_life)
                self._game = with_estimates(self._game_as_written, estimates)
                self._walk_tests = count
        except InputError:
            # While the journal cannot be read, the last rates stand.
            if self._walk_tests is None:
                raise
        return self._walk_tests or 0


def _cautions(game: Game, plan: Plan) -> list[str]:
    cautions = words.listed_note(game.routes.count) + words.unsettled_note(plan)
    timing = game.effective_timing
    if timing.slot < timing.turn:
        cautions.append(
            f"Slots of {timing.slot:g} s are shorter than a turn of {timing.turn:g} s, so a "
            "camera that turns counts for little or nothing. Lengthen --slot."
        )
    return cautions


class Changeover:
    """Tracks which plan's figure holds, while cameras take up a new plan each at its own slot.

    A view that is lost stops counting at once. One that is back counts only once every camera
    has moved by a plan that has it. So a plan passes through these states:

        latest     the planner has just made it
        interim    it lacks more views than the plans before it (`note_plan`)
        taking up  some cameras have moved by it (`note_moves`)
        followed   all have, which ends any interim (`note_moves`)
    """

    def __init__(self, cameras: Collection[str]) -> None:
        self._cameras = frozenset(cameras)
        self._interim: RunPlan | None = None
        self._taking_up: RunPlan | None = None
        self._yet_to_move: set[str] = set()
        self._followed: RunPlan | None = None

    def note_plan(self, latest: RunPlan | None) -> None:
        """Remember the loss of views, even if they are back before the next slot."""
        earlier = self._interim or self._followed
        if latest and earlier and latest.without > earlier.without:
            self._interim = latest

    def note_moves(self, plan: RunPlan, cameras: Collection[str]) -> None:
        """Note that these cameras have begun a slot under this plan."""
        if plan is not self._taking_up:
            self._taking_up = plan
            self._yet_to_move = set(self._cameras)
        self._yet_to_move.difference_update(cameras)
        if not self._yet_to_move:
            self._followed = plan
            self._interim = None

    def in_force(self, latest: RunPlan | None) -> RunPlan | None:
        """Choose the plan whose figure may be stated now."""
        earlier = self._interim or self._followed
        if latest and earlier and earlier.without - latest.without:
            return earlier
        return latest

    def lags_behind(self, latest: RunPlan | None) -> bool:
        """Tell whether some cameras still follow an earlier plan."""
        return self._followed is not None and latest is not self._followed
