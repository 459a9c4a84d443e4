"""Keep a run's plan in step with the evidence and with the cameras that work."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from vedette import findings
from vedette.errors import InputError
from vedette.game.model import Game
from vedette.game.plan import AnyGame, Miss, Plan, with_estimates
from vedette.game.sensors import Orientation, Sensor
from vedette.game.timing import Timing
from vedette.operate.cameras.changeover import Changeover, Shares
from vedette.operate.cameras.troubles import ViewName
from vedette.operate.journal import Journal
from vedette.reporting import words
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.refinement import on_cells
from vedette.solvers.solve import restated, solve_within

log = logging.getLogger(__name__)

_REMEMBERED_PLANS = 16
"""People come and go before the same few cameras, and each hold would otherwise cost two solves."""


class RunFigures(NamedTuple):
    """The chance of a miss, as a run states it."""

    miss: Miss
    without_unwatched: Miss
    """The same if the sensors that nothing watches are all dead, unnoticed."""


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
    shares: Shares
    figures: RunFigures
    """Once every camera has moved by it."""
    figures_meanwhile: RunFigures
    """Until then."""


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
        self.changeover = Changeover()
        self._remembered: dict[frozenset[ViewName], RunPlan] = {}
        """Plans for the present evidence, the last used last."""
        self._doubts: list[str] = []
        self._walk_tests: int | None = None
        self._lifetime = Budget()

    def stop(self) -> None:
        """Cut short the solve that is under way, and any later one."""
        self._lifetime.interrupt()

    def current_plan(self, without: Collection[ViewName]) -> Plan:
        """Give the plan for all views but those named.

        It is solved again only if there are new walk tests, or if these views were not out lately.
        """
        evidence = self._read_evidence()
        out = frozenset(without)
        latest = self.latest
        if latest is not None and latest.evidence == evidence and latest.without == out:
            return latest.plan
        game = without_views(self._game, out)
        made = self._remembered.pop(out, None) or self._solve(game, out, evidence)
        self._remembered[out] = made
        if len(self._remembered) > _REMEMBERED_PLANS:
            del self._remembered[next(iter(self._remembered))]
        made = self._taken_up(game, made)
        if latest is not None and self._lifetime.interrupted:
            return latest.plan
        self.latest = made
        plan = made.plan
        rates = "the walk tests' rates" if evidence else "the scenario's rates"
        figure = (
            f"Planned on {rates}, with {len(out)} views lost or held: the chance of "
            f"{words.missing(game.response)} is at most {words.chance(plan.miss.upper, +1)}."
        )
        log.info(" ".join([figure, *made.cautions]))
        return plan

    def figures_now(self, latest: RunPlan) -> RunFigures:
        """Give the figures that hold, however far the cameras have got in taking up this plan."""
        is_lagging = self.changeover.lags_behind(latest.shares)
        return latest.figures_meanwhile if is_lagging else latest.figures

    def _solve(self, game: Game, out: frozenset[ViewName], evidence: int) -> RunPlan:
        budget = self._lifetime.within(self._time_limit)
        if self._given and not out:
            plan = restated(game, self._given, budget)
        else:
            plan = solve_within(game, budget, "auto", game.objective)
        shares = {
            name: {way: 0.0 if (name, way) in out else share for way, share in own.items()}
            for name, own in plan.sensors.items()
        }
        cautions = *_cautions(game, plan), *self._doubts
        unseen = plans.leaves_a_route_unseen(on_cells(game, plan.cells), plan)
        figures = self._figures(game, plan, self._time_limit)
        return RunPlan(plan, evidence, out, cautions, unseen, shares, figures, figures)

    def _taken_up(self, game: Game, made: RunPlan) -> RunPlan:
        """Begin the changeover to a plan, and work out the figures that hold during it."""
        made = made._replace(shares=dict(made.shares))  # No move counts from its earlier use.
        least = self.changeover.note_plan(made.shares)
        if least == made.shares:
            return made
        seconds = self._time_limit / 4
        mixed = replace(made.plan, sensors=least, configurations=None)
        mixed = restated(game, mixed, self._lifetime.within(seconds))
        bounds = zip(made.figures, self._figures(game, mixed, seconds), strict=True)
        # The least shares bound the chance from above only.
        misses = (replace(own, upper=max(own.upper, other.upper)) for own, other in bounds)
        return made._replace(figures_meanwhile=RunFigures(*misses))

    def _figures(self, game: Game, plan: Plan, seconds: float) -> RunFigures:
        """Add the same plan's figure without the unwatched: nobody would know to make another."""
        dead = [at for at, sensor in enumerate(game.sensors) if sensor.name in self.unwatched]
        if not dead:
            return RunFigures(plan.miss, plan.miss)
        miss = restated(game.with_failed(dead), plan, self._lifetime.within(seconds)).miss
        return RunFigures(plan.miss, max(miss, plan.miss, key=lambda each: each.upper))

    def _read_evidence(self) -> int:
        """Take up any new walk tests, and return a number that grows with them."""
        if self._journal is None:
            return 0
        try:
            count = self._journal.walk_test_count()
            # Tests are never pruned, so a journal that has lost them is about to be restored.
            has_lost_them = self._walk_tests and not count
            if count != self._walk_tests and not has_lost_them:
                with findings.collecting() as found:
                    estimates = self._journal.estimates(self._game_as_written, self._half_life)
                self._doubts = [
                    f"In the walk tests, {each.text}" for each in found if each.flatters
                ]
                self._remembered.clear()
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
