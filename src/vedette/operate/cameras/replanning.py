"""Keeping the plan in step with the evidence and with the cameras that work."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from vedette.errors import InputError
from vedette.game.model import Game
from vedette.game.plan import AnyGame, Plan, with_estimates
from vedette.game.timing import Timing
from vedette.operate.journal import Journal
from vedette.reporting import words
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.refinement import on_cells
from vedette.solvers.solve import restated, solve_within

log = logging.getLogger(__name__)


class Planned(NamedTuple):
    plan: Plan
    evidence: int
    """A number that grows with each new walk test."""
    without: frozenset[str]
    cautions: tuple[str, ...]
    """Why the site may be less safe than the plan states, or than it could be."""
    leaves_a_route_unseen: bool


def as_run(game: AnyGame, slot: float | None, given: Plan | None) -> AnyGame:
    """With the timing that a run really has. A turn takes time even if no scenario says so."""
    stated = game.timing or Timing()
    if slot is None:
        slot = given.timing.slot if given and given.timing else stated.slot
    return replace(game, timing=Timing(slot, stated.turn))


class Replanner:
    def __init__(
        self,
        game: Game,
        journal: Journal | None,
        half_life: timedelta | None,
        time_limit: float,
        given: Plan | None = None,
    ) -> None:
        """A `given` plan is followed while every camera works."""
        if given:
            plans.marginals_of(game, given)
            plans.warn_if_foreign(game, given)
        self._given = given
        self._written = self._game = game
        self._journal = journal
        self._half_life = half_life
        self._time_limit = time_limit
        self.latest: Planned | None = None
        self._walk_tests: int | None = None
        self._lifetime = Budget()

    def stop(self) -> None:
        """Cut short the solve that is under way, and any later one."""
        self._lifetime.interrupt()

    def current_plan(self, without: Collection[str]) -> Plan:
        """Solved again only if there are new walk tests, or if other cameras are out."""
        evidence = self._read_evidence()
        out = frozenset(without)
        latest = self.latest
        if latest is not None and (latest.evidence, latest.without) == (evidence, out):
            return latest.plan
        failed = [at for at, sensor in enumerate(self._game.sensors) if sensor.name in out]
        game = self._game.with_failed(failed)
        budget = self._lifetime.within(self._time_limit)
        if self._given and not out:
            plan = restated(game, self._given, budget)
        else:
            plan = solve_within(game, budget, "auto", game.objective)
        if latest is not None and budget.interrupted:
            return latest.plan
        cautions = words.listed_note(game.routes.count) + words.unsettled_note(plan)
        if (timing := game.clocks).slot < timing.turn:
            cautions.append(
                f"Slots of {timing.slot:g} s are shorter than a turn of {timing.turn:g} s, so a "
                "camera that turns counts for little or nothing. Lengthen --slot."
            )
        unseen = plans.leaves_a_route_unseen(on_cells(game, plan.cells), plan)
        self.latest = Planned(plan, evidence, out, tuple(cautions), unseen)
        rates = "the walk tests' rates" if evidence else "the scenario's rates"
        figure = (
            f"Planned on {rates}, with {len(out)} cameras down or held: the chance of "
            f"{words.missing(game.response)} is at most {words.chance(plan.miss.upper, +1)}."
        )
        log.info(" ".join([figure, *cautions]))
        return plan

    def _read_evidence(self) -> int:
        """While the journal cannot be read, the last rates stand."""
        try:
            count = self._journal.walk_test_count() if self._journal else 0
            # Tests are never pruned, so a journal that has lost them is about to be restored.
            if self._journal and count != self._walk_tests and (count or not self._walk_tests):
                estimates = self._journal.estimates(self._written, self._half_life)
                self._game = with_estimates(self._written, estimates)
                self._walk_tests = count
        except InputError:
            if self._walk_tests is None:
                raise
        return self._walk_tests or 0
