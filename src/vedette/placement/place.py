"""Choosing cameras for a site, and proving the site with them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from vedette.errors import InputError, require_between, require_whole
from vedette.game.model import require_game
from vedette.game.plan import Miss, Plan
from vedette.loading.site_game import SiteGame
from vedette.phrases import sketch
from vedette.placement import budgets
from vedette.placement.bound import PlacementBound
from vedette.placement.candidates import Candidates, candidates_of
from vedette.placement.evaluate import Choice, Evaluator
from vedette.placement.search import PlacementSearch
from vedette.solvers import plans
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import warn_of_a_cliff
from vedette.solvers.solve import solve_within, usual_time_limit

Progress = Callable[[str, float], None]

_SEARCH_WORK = 8.0
_GOAL_WORK = 16.0
_CURVE_WORK = 12.0
_BOUND_WORK = 8.0
_LAST_WORK = 1.0
"""For a proof when the time is gone."""
_SMALL_PROGRAM = 4000
_RETRIES = 4


@dataclass(frozen=True)
class Added:
    """One new camera. `heading` is None if it turns, and `written` is its entry in a scenario."""

    name: str
    model: str
    at: Any
    heading: float | None
    price: float
    written: Mapping[str, Any] = field(repr=False)


@dataclass(frozen=True)
class Placement:
    """The cameras to add, and the site with them.

    Attributes:
        added: The new cameras, each with `name`, `model`, `at`, `heading` and `price`.
        price: Of them all.
        game: The site with them.
        plan: Its plan, as `solve` gives it for the `miss` objective.
        plan_before: The same for the site without them.
        bound: No choice within the budget brings the chance of a miss below this. For a goal,
            the budget is `price`.
        reason: Why the goal was not reached, or why a route is still unseen; else None.
        stopped: Why the search did: "proven" if no choice is better, else "settled",
            "time limit" or "interrupted".
        curve: If asked for, pairs of a budget and the lowest chance of a miss found within it.
            With `add`, a budget is a number of cameras.
    """

    added: tuple[Added, ...]
    price: float
    game: SiteGame = field(repr=False)
    plan: Plan = field(repr=False)
    plan_before: Plan = field(repr=False)
    bound: float
    reason: str | None
    stopped: str
    curve: tuple[tuple[float, float], ...] = field(default=(), repr=False)

    @property
    def miss(self) -> Miss:
        return self.plan.miss

    @property
    def before(self) -> Miss:
        return self.plan_before.miss

    def to_dict(self) -> dict[str, Any]:
        keys = "name", "model", "at", "heading", "price"
        return {
            "added": [{key: getattr(camera, key) for key in keys} for camera in self.added],
            "price": self.price,
            "miss": {"lower": self.miss.lower, "upper": self.miss.upper},
            "before": {"lower": self.before.lower, "upper": self.before.upper},
            "bound": self.bound,
            "reason": self.reason,
            "stopped": self.stopped,
            "response": self.plan.response,
            "cells": self.plan.cells and asdict(self.plan.cells),
            "curve": [{"budget": budget, "miss": miss} for budget, miss in self.curve],
        }


def place(
    game: SiteGame,
    *,
    add: int | None = None,
    budget: float | None = None,
    goal: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    curve: bool = False,
    progress: Progress | None = None,
) -> Placement:
    """The cameras to add that leave the lowest chance of a miss on the weakest route.

    Mounts and models come from the scenario's `placement`. Give one of `add`, `budget` and `goal`.

    Args:
        game: From `load`. Its own sensors stay.
        add: So many cameras, whatever they cost.
        budget: Cameras up to this price.
        goal: The cheapest cameras found that bring the chance of a miss down to this.
        time_limit: Seconds, after which the best so far comes back, as it does on Ctrl-C. What
            the search leaves of them goes on tightening `bound`.
        seed: The same seed gives the same cameras, unless the time limit cuts the search short.
        curve: Also search with smaller and larger budgets.
        progress: Called with what is being done, and the lowest chance of a miss so far.
    """
    require_game(game)
    if [add, budget, goal].count(None) != 2:
        raise InputError("give one of add (so many cameras), budget (a price) and goal (a miss).")
    require_whole("the number to add", 0 if add is None else add, 0, 1e9)
    require_between("the budget", 0 if budget is None else budget, 0, 1e15)
    require_between("the goal", 1 if goal is None else goal, 1e-300, 1)
    require_between("the time limit", time_limit or 0, 0, math.inf)
    require_whole("the seed", seed, 0, math.inf)
    clock = Budget(time_limit)
    with clock.ended_by_ctrl_c():
        job = _Job(game, add is not None, seed, clock, progress or (lambda *_: None))
        if goal is not None:
            return job.reaching(goal, curve)
        return job.within(float(add or budget or 0), curve)


class _Job:
    def __init__(
        self, site: SiteGame, by_count: bool, seed: int, clock: Budget, progress: Progress
    ) -> None:
        self._clock = clock
        self._progress = progress
        self._by_count = by_count
        self._miss = 1.0
        self._patient = clock.remaining < math.inf
        self._cut_short = False
        self._tell("working out the views")
        self._catalogue = catalogue = candidates_of(site)
        self._unseen = _always_unseen(catalogue)
        self._before = self._solved(site, 0.1)
        self._miss = self._before.miss.upper
        present = plans.marginals_of(site, self._before) if site.sensors else np.zeros(0)
        self._judge = Evaluator(catalogue, present, seed)
        self._costs = 1.0 * (catalogue.prices > 0) if by_count else catalogue.prices
        self._search = PlacementSearch(self._judge, self._costs, self._improved)

    def within(self, limit: float, curve: bool) -> Placement:
        limit = min(limit, self._catalogue.mounts * float(self._costs.max()))
        if self._unseen:
            choice = self._judge.bare
        else:
            allowed = self._allow(_SEARCH_WORK, 0.45)
            patience = budgets.PATIENCE * (4 if self._patient else 1)
            choice = budgets.best_within(self._search, limit, patience, allowed)
            self._cut_short = not allowed.remaining
        choice = self._tidied(choice)
        return self._finished(choice, self._proven(choice, limit), limit, None, curve)

    def reaching(self, goal: float, curve: bool) -> Placement:
        choice = self._judge.bare
        plan = self._before
        hazard = -math.log(goal) - 1e-9
        for _ in range(0 if self._unseen else _RETRIES):
            if _meets(plan, goal) or (choice is not self._judge.bare and self._clock.spent):
                break
            allowed = self._allow(_GOAL_WORK, 0.5)
            choice, cheaper = budgets.cheapest_for(self._search, hazard, choice, allowed)
            plan = self._proven(choice)
            self._cut_short = allowed.spent
            if self._catalogue.game.can_turn and _meets(plan, goal):
                choice, plan = self._cheaper_by_turning(choice, plan, cheaper, goal)
            if choice.hazard < hazard:
                break
            # Finer cells may have found a weaker route, so ask for that much more.
            hazard = choice.hazard * 1.005 + plan.miss.log_upper - math.log(goal)
        return self._finished(choice, plan, self._search.cost_of(choice), goal, curve)

    def _cheaper_by_turning(
        self, choice: Choice, plan: Plan, cheaper: Choice, goal: float
    ) -> tuple[Choice, Plan]:
        """The search underrates sensors that turn together, so a cheaper choice may do."""
        while budgets.likely_hazard(self._judge, cheaper, self._clock) >= -math.log(goal):
            if not _meets(other := self._proven(cheaper), goal):
                break
            choice = cheaper
            plan = other
            if (limit := self._search.cost_of(choice) - self._search.cheapest) <= 0:
                break
            cheaper = self._search.leaders(limit, choice, 2, self._allow(_SEARCH_WORK / 4, 0.3))[0]
        return choice, plan

    def _finished(
        self, choice: Choice, plan: Plan, limit: float, goal: float | None, curve: bool
    ) -> Placement:
        ceiling = self._bounded(choice, limit, plan.seconds, 0.5 if curve else 1.0)
        if ceiling.best is not choice:
            better = self._tidied(ceiling.best)
            if (other := self._proven(better, limit)).miss.upper < plan.miss.upper:
                choice = better
                plan = other
        sensors = self._sensors(choice, limit)
        game = self._catalogue.with_added(sensors)
        warn_of_a_cliff(game, plan)
        added = tuple(_added(self._catalogue, game, sensors))
        spent = len(added) if self._by_count else self._search.cost_of(choice)
        points = []
        if curve and not self._unseen:
            self._tell("trying other budgets")
            self._search = PlacementSearch(
                self._judge, self._costs, lambda _: self._tell("trying other budgets")
            )
            hazard = -plan.miss.log_upper
            allowed = self._allow(_CURVE_WORK, 1.0)
            points = budgets.curve_about(self._search, choice, spent, hazard, allowed)
        reached = goal is None or _meets(plan, goal)
        misses = {0.0: self._before.miss.upper} | {b: probability(-h) for b, h in points}
        return Placement(
            added=added,
            price=math.fsum(camera.price for camera in added),
            game=game,
            plan=plan,
            plan_before=self._before,
            bound=min(probability(-ceiling.hazard), plan.miss.upper),
            reason=self._reason(plan, reached, limit if goal is None else None),
            stopped=self._why_stopped(proven=ceiling.hazard <= -plan.miss.log_upper + 1e-5),
            curve=tuple(misses.items()) if curve else (),
        )

    def _why_stopped(self, proven: bool) -> str:
        if self._clock.interrupted:
            return "interrupted"
        if proven:
            return "proven"
        return "time limit" if self._cut_short and self._patient else "settled"

    def _bounded(
        self, choice: Choice, limit: float, reserve: float, share: float
    ) -> PlacementBound:
        self._tell("bounding every other choice")
        ceiling = PlacementBound(self._judge, self._costs, limit, choice)
        left = self._clock.within(self._clock.remaining - reserve).share(0.95 * share)
        ceiling.relax(left if self._patient else left.allow(_BOUND_WORK))
        if self._patient or ceiling.entries <= _SMALL_PROGRAM:
            ceiling.branch(left if self._patient else left.allow(_BOUND_WORK / 2))
        return ceiling

    def _tidied(self, choice: Choice) -> Choice:
        """Money is not spent on a camera that changes nothing."""
        turns = self._catalogue.game.can_turn and choice.hazard
        if self._by_count or turns:
            return choice
        return self._search.pruned(choice, choice.hazard, self._clock)

    def _sensors(self, choice: Choice, limit: float) -> list[int]:
        """If more were asked for than help, those that see the most make up the number."""
        catalogue = self._catalogue
        sensors = self._judge.added_by(choice)
        taken = {*range(catalogue.own), *catalogue.slots[sensors].tolist()}
        widths = catalogue.game.views.max(catalogue.game.routes.view_widths)
        for sensor in np.lexsort((catalogue.prices, -widths)).tolist() if self._by_count else ():
            if len(sensors) < limit and catalogue.slots[sensor] not in taken:
                taken.add(catalogue.slots[sensor])
                sensors.append(sensor)
        return sorted(sensors)

    def _proven(self, choice: Choice, limit: float = 0.0) -> Plan:
        self._tell("proving the finished site")
        sensors = self._sensors(choice, limit)
        return self._solved(self._catalogue.with_added(sensors), 0.6) if sensors else self._before

    def _solved(self, game: SiteGame, share: float) -> Plan:
        clock = self._clock
        allowed = (
            Budget(work=_LAST_WORK)
            if clock.spent
            else clock.share(share).within(usual_time_limit(game))
        )
        return solve_within(game.without_costs(), allowed, "auto", "miss")

    def _reason(self, plan: Plan, reached: bool, limit: float | None) -> str | None:
        if self._unseen:
            timely = " in time" if plan.response else ""
            cure = "more mounts or longer ranges"
            network = self._catalogue.site.exposure.network
            if plan.response:
                hopeless = network.time_left[network.entries].min() < plan.response
                cure = "delays, or a quicker response" if hopeless else f"delays, {cure}"
            return (
                f"No camera on any mount can see the route {self._unseen}{timely}. It needs {cure}."
            )
        if not reached and self._cut_short:
            return "The search ended before it reached the goal. Allow it more time."
        if not reached:
            return (
                "No choice that was found reaches the goal, with every mount on offer. It needs "
                "more mounts or better models."
            )
        if limit is not None and not self._by_count and 0 < limit < self._search.cheapest:
            return f"The budget buys nothing: the cheapest model costs {self._search.cheapest:,g}."
        if plan.miss.lower == 1 and self._cut_short:
            return "The search ended before it saw every route. Allow it more time."
        if plan.miss.lower == 1:
            return "No choice that was found sees every route. It needs more cameras."
        return None

    def _allow(self, work: float, share: float) -> Budget:
        """Work, so that the result repeats; a time limit scales it."""
        allowed = self._clock.share(share)
        return allowed.allow(0.8 * allowed.remaining if self._patient else work)

    def _improved(self, hazard: float) -> None:
        self._miss = min(self._miss, math.exp(-hazard))
        self._tell("searching")

    def _tell(self, stage: str) -> None:
        self._progress(stage, self._miss)


def _meets(plan: Plan, goal: float) -> bool:
    return plan.miss.upper <= goal * (1 + 1e-9)


def _always_unseen(catalogue: Candidates) -> str | None:
    """In words, a route that no mount can see."""
    game = catalogue.game
    reduced = catalogue.reduced
    route = game.routes.lightest(np.ones(len(game.views)))
    paths = None if route.looks.sum() else reduced.lift(route).paths
    return None if paths is None else sketch(reduced.whole.exposure.places(paths[0]))


def _added(catalogue: Candidates, game: SiteGame, sensors: list[int]) -> list[Added]:
    added = []
    for sensor, named in zip(sensors, game.sensors[catalogue.own :], strict=True):
        at, kind = catalogue.offer(sensor)
        written = {"name": named.name, "at": at} | kind.written
        added.append(Added(named.name, kind.model, at, kind.heading, kind.price, written))
    return added
