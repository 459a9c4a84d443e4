"""Choosing cameras for a site, and proving the site with them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from vedette.displayed import displayed
from vedette.errors import InputError, require_between, require_whole
from vedette.game.model import require_game
from vedette.game.plan import Miss, Plan
from vedette.loading.site_game import SiteGame
from vedette.phrases import sketch
from vedette.placement.bound import PlacementBound
from vedette.placement.candidates import Candidates, candidates_of
from vedette.placement.evaluate import Choice, Evaluator
from vedette.placement.mounts import keys_of
from vedette.placement.search import (
    PATIENCE,
    PlacementSearch,
    best_within,
    cheapest_for,
    curve_about,
    likely_hazard,
)
from vedette.solvers import plans
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import warn_of_a_cliff
from vedette.solvers.solve import solve_within, usual_time_limit

Progress = Callable[[str, float], None]

# Allowances of work, in a budget's nominal seconds. A time limit replaces all but the last.
_SEARCH_WORK = 8.0
_GOAL_WORK = 16.0
_CURVE_WORK = 12.0
_BOUND_WORK = 8.0
_LAST_WORK = 1.0
"""For a proof when the time is gone."""

_SMALL_PROGRAM = 4000
"""Entries up to which the bound's integer program is tried even without a time limit."""
_GOAL_ATTEMPTS = 4
"""Searches for a goal, each asking for more if the last one's proof fell short."""
_GOAL_MARGIN = 1.005
"""By which factor the next attempt asks for more hazard, besides what was lacking."""
_PROVEN_WITHIN = 1e-5
"""Of hazard. A plan so near the bound counts as the best."""


@dataclass(frozen=True)
class Added:
    """One new camera. `heading` is None if it turns, and `written` is its entry in a scenario."""

    name: str
    model: str
    at: Any
    heading: float | None
    price: float
    written: Mapping[str, Any] = field(repr=False)
    tilt: float | None = None
    """Degrees below level, if its height is known."""
    floor: str | None = None
    """Its floor's name, on a site with floors."""


@displayed
@dataclass(frozen=True)
class Placement:
    """The cameras to add, and the site with them.

    Attributes:
        added: The new cameras, each with `name`, `model`, `floor`, `at`, `heading` and `price`.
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
        keys = "name", "model", "floor", "at", "heading", "tilt", "price"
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
    """Choose the cameras to add that leave the lowest chance of a miss on the weakest route.

    Mounts and models come from the scenario's `placement`. Give one of `add`, `budget` and `goal`.

    Args:
        game: The site, from `load`. Its own sensors stay.
        add: Add so many cameras, whatever they cost.
        budget: Add cameras up to this price.
        goal: Add the cheapest cameras found that bring the chance of a miss down to this.
        time_limit: Seconds, after which the best so far comes back, as it does on Ctrl-C. What
            the search leaves of them goes on tightening `bound`.
        seed: The same seed gives the same cameras, unless the time limit cuts the search short.
        curve: Also search with smaller and larger budgets.
        progress: Called with what is being done, and the lowest chance of a miss so far.

    Returns:
        A `Placement`: the cameras `added`, the `game` with them, its `plan` and proven `miss`,
        and a `bound` that no other choice can beat.

    Example:
        >>> import vedette
        >>> game = vedette.load({
        ...     "version": 2,
        ...     "site": {"grid": [".....", "##.##"]},
        ...     "intruder": {"entries": [[0, 0]], "targets": [[4, 0]]},
        ...     "placement": {
        ...         "mounts": [[2, 1]],
        ...         "models": [{"name": "bullet", "detect": 0.8, "range": 2, "fov": 20}],
        ...     },
        ... })
        >>> found = vedette.place(game, add=1)
        >>> [(camera.name, camera.at, camera.heading) for camera in found.added]
        [('bullet-1', [2, 1], 0.0)]
        >>> round(found.miss.upper, 3)
        0.2
    """
    require_game(game)
    if [add, budget, goal].count(None) != 2:
        raise InputError("give one of add (so many cameras), budget (a price) and goal (a miss).")
    require_whole("the number to add", 0 if add is None else add, 0, 1e9)
    require_between("the budget", 0 if budget is None else budget, 0, 1e15)
    require_between("the goal", 1 if goal is None else goal, 1e-300, 1)
    require_between("the time limit", time_limit or 0, 0, math.inf)
    require_whole("the seed", seed, 0, math.inf)
    whole_budget = Budget(time_limit)
    with whole_budget.ended_by_ctrl_c():
        placer = _Placer(game, add is not None, seed, whole_budget, progress)
        if goal is not None:
            return placer.place_for_goal(goal, curve)
        return placer.place_within(float(add or budget or 0), curve)


class _Placer:
    """Carries out one call of `place`: it searches, proves the choice, and bounds all others.

    A `limit` is what the choice may cost. With `by_count`, every camera costs 1.
    """

    def __init__(
        self,
        site: SiteGame,
        by_count: bool,
        seed: int,
        whole_budget: Budget,
        progress: Progress | None,
    ) -> None:
        self._whole_budget = whole_budget
        self._progress = progress
        self._by_count = by_count
        self._has_time_limit = whole_budget.remaining < math.inf
        self._cut_short = False
        self._lowest_miss = 1.0
        self._report("working out the views")
        self._candidates = candidates = candidates_of(site)
        self._unseen_route = _route_no_mount_sees(candidates)
        self._plan_before = self._solve(site, share=0.1)
        self._lowest_miss = self._plan_before.miss.upper
        own_marginals = plans.marginals_of(site, self._plan_before) if site.sensors else np.zeros(0)
        self._evaluator = Evaluator(candidates, own_marginals, seed)
        self._costs = (candidates.prices > 0).astype(float) if by_count else candidates.prices
        self._search = PlacementSearch(self._evaluator, self._costs, self._report_gain)

    def place_within(self, limit: float, curve: bool) -> Placement:
        """Place the best cameras found that cost at most `limit`."""
        limit = min(limit, self._candidates.mount_count * float(self._costs.max()))
        if self._unseen_route:
            choice = self._evaluator.nothing_added
        else:
            allowed = self._allow(_SEARCH_WORK, share=0.45)
            patience = 4 * PATIENCE if self._has_time_limit else PATIENCE
            choice = best_within(self._search, limit, patience, allowed)
            self._cut_short = not allowed.remaining
        choice = self._without_idle_cameras(choice)
        plan = self._prove(choice, limit)
        return self._finish(choice, plan, limit, None, curve)

    def place_for_goal(self, goal: float, curve: bool) -> Placement:
        """Place the cheapest cameras found that bring the chance of a miss down to `goal`."""
        choice = self._evaluator.nothing_added
        plan = self._plan_before
        wanted = -math.log(goal) - 1e-9
        for _ in range(_GOAL_ATTEMPTS):
            if self._unseen_route or _meets(plan, goal):
                break
            if choice is not self._evaluator.nothing_added and self._whole_budget.spent:
                break
            allowed = self._allow(_GOAL_WORK, share=0.5)
            choice, cheaper = cheapest_for(self._search, wanted, choice, allowed)
            plan = self._prove(choice)
            self._cut_short = allowed.spent
            if self._candidates.game.can_turn and _meets(plan, goal):
                choice, plan = self._cheaper_by_turning(choice, plan, cheaper, goal)
            if choice.hazard < wanted:
                break
            # Finer cells may have found a weaker route, so ask for that much more.
            wanted = choice.hazard * _GOAL_MARGIN + plan.miss.log_upper - math.log(goal)
        return self._finish(choice, plan, self._search.cost_of(choice), goal, curve)

    def _cheaper_by_turning(
        self, choice: Choice, plan: Plan, cheaper: Choice, goal: float
    ) -> tuple[Choice, Plan]:
        """Step down to cheaper choices for as long as their proven plans meet `goal`."""
        # The search underrates sensors that turn together.
        while likely_hazard(self._evaluator, cheaper, self._whole_budget) >= -math.log(goal):
            cheaper_plan = self._prove(cheaper)
            if not _meets(cheaper_plan, goal):
                break
            choice = cheaper
            plan = cheaper_plan
            limit = self._search.cost_of(choice) - self._search.cheapest
            if limit <= 0:
                break
            allowed = self._allow(_SEARCH_WORK / 4, share=0.3)
            cheaper = self._search.leaders(limit, choice, patience=2, budget=allowed)[0]
        return choice, plan

    def _finish(
        self, choice: Choice, plan: Plan, limit: float, goal: float | None, curve: bool
    ) -> Placement:
        """Bound all other choices, take a better one if that turns one up, and sum up."""
        bound = self._bound(choice, limit, reserve=plan.seconds, share=0.5 if curve else 1.0)
        if bound.best is not choice:
            rival = self._without_idle_cameras(bound.best)
            rival_plan = self._prove(rival, limit)
            if rival_plan.miss.upper < plan.miss.upper:
                choice = rival
                plan = rival_plan
        sensors = self._sensors_to_add(choice, limit)
        game = self._candidates.with_added(sensors)
        warn_of_a_cliff(game, plan)
        added = _added(self._candidates, game, sensors)
        spent = len(added) if self._by_count else self._search.cost_of(choice)
        points = self._curve(choice, plan, spent) if curve else ()
        return Placement(
            added=added,
            price=math.fsum(camera.price for camera in added),
            game=game,
            plan=plan,
            plan_before=self._plan_before,
            bound=min(probability(-bound.hazard), plan.miss.upper),
            reason=self._reason(plan, limit, goal),
            stopped=self._why_stopped(plan, bound),
            curve=points,
        )

    def _bound(self, choice: Choice, limit: float, reserve: float, share: float) -> PlacementBound:
        """Bound every choice within `limit`, in a `share` of the time but `reserve` seconds."""
        self._report("bounding every other choice")
        bound = PlacementBound(self._evaluator, self._costs, limit, choice)
        allowed = self._whole_budget.within(self._whole_budget.remaining - reserve).share(
            0.95 * share
        )
        if self._has_time_limit:
            bound.relax(allowed)
            bound.branch(allowed)
        else:
            bound.relax(allowed.allow(_BOUND_WORK))
            if bound.entries <= _SMALL_PROGRAM:
                bound.branch(allowed.allow(_BOUND_WORK / 2))
        return bound

    def _curve(self, choice: Choice, plan: Plan, spent: float) -> tuple[tuple[float, float], ...]:
        """Pair other limits with the lowest chance of a miss found within each."""
        misses = {0.0: self._plan_before.miss.upper}
        if not self._unseen_route:
            stage = "trying other budgets"
            self._report(stage)
            search = PlacementSearch(self._evaluator, self._costs, lambda _: self._report(stage))
            allowed = self._allow(_CURVE_WORK, share=1.0)
            for limit, hazard in curve_about(search, choice, spent, -plan.miss.log_upper, allowed):
                misses[limit] = probability(-hazard)
        return tuple(misses.items())

    def _without_idle_cameras(self, choice: Choice) -> Choice:
        """Drop the cameras that change nothing, so that no money is spent on them."""
        may_help_by_turning = self._candidates.game.can_turn and choice.hazard
        if self._by_count or may_help_by_turning:
            return choice
        return self._search.pruned(choice, choice.hazard, self._whole_budget)

    def _sensors_to_add(self, choice: Choice, limit: float) -> list[int]:
        """List the new sensors. Those that see the most make up a number that was asked for."""
        candidates = self._candidates
        sensors = self._evaluator.added_by(choice)
        if not self._by_count:
            return sensors
        taken = {*range(candidates.own_count), *candidates.slots[sensors].tolist()}
        widths = candidates.game.views.max(candidates.game.routes.view_widths)
        widest_first = np.lexsort((candidates.prices, -widths))
        for sensor in widest_first.tolist():
            if len(sensors) < limit and candidates.slots[sensor] not in taken:
                taken.add(candidates.slots[sensor])
                sensors.append(sensor)
        return sorted(sensors)

    def _prove(self, choice: Choice, limit: float = 0.0) -> Plan:
        """Solve the site with the chosen cameras added."""
        self._report("proving the finished site")
        sensors = self._sensors_to_add(choice, limit)
        if not sensors:
            return self._plan_before
        return self._solve(self._candidates.with_added(sensors), share=0.6)

    def _solve(self, game: SiteGame, share: float) -> Plan:
        """Solve for the `miss` objective, in a `share` of the time that is left."""
        if self._whole_budget.spent:
            allowed = Budget(work=_LAST_WORK)
        else:
            allowed = self._whole_budget.share(share).within(usual_time_limit(game))
        return solve_within(game.without_costs(), allowed, "auto", "miss")

    def _allow(self, work: float, share: float) -> Budget:
        """Allow so much `work`; or under a time limit, what fits in a `share` of the time left."""
        # Either way it is counted in work, so that the result repeats.
        allowed = self._whole_budget.share(share)
        return allowed.allow(0.8 * allowed.remaining if self._has_time_limit else work)

    def _why_stopped(self, plan: Plan, bound: PlacementBound) -> str:
        if self._whole_budget.interrupted:
            return "interrupted"
        if bound.hazard <= -plan.miss.log_upper + _PROVEN_WITHIN:
            return "proven"
        if self._cut_short and self._has_time_limit:
            return "time limit"
        return "settled"

    def _reason(self, plan: Plan, limit: float, goal: float | None) -> str | None:
        """Say why the goal was not reached, or why a route is still unseen."""
        if self._unseen_route:
            timely = " in time" if plan.response else ""
            return (
                f"No camera on any mount can see the route {self._unseen_route}{timely}. "
                f"It needs {self._cure_for_unseen_route(plan)}."
            )
        if goal is not None and not _meets(plan, goal):
            if self._cut_short:
                return "The search ended before it reached the goal. Allow it more time."
            return (
                "No choice that was found reaches the goal, with every mount on offer. It needs "
                "more mounts or better models."
            )
        if goal is None and not self._by_count and 0 < limit < self._search.cheapest:
            return f"The budget buys nothing: the cheapest model costs {self._search.cheapest:,g}."
        if plan.miss.lower == 1:
            if self._cut_short:
                return "The search ended before it saw every route. Allow it more time."
            return "No choice that was found sees every route. It needs more cameras."
        return None

    def _cure_for_unseen_route(self, plan: Plan) -> str:
        if not plan.response:
            return "more mounts or longer ranges"
        network = self._candidates.site.exposure.network
        if network.time_left[network.entries].min() < plan.response:  # Too late from the start.
            return "delays, or a quicker response"
        return "delays, more mounts or longer ranges"

    def _report_gain(self, hazard: float) -> None:
        self._lowest_miss = min(self._lowest_miss, math.exp(-hazard))
        self._report("searching")

    def _report(self, stage: str) -> None:
        if self._progress:
            self._progress(stage, self._lowest_miss)


def _meets(plan: Plan, goal: float) -> bool:
    return plan.miss.upper <= goal * (1 + 1e-9)


def _route_no_mount_sees(candidates: Candidates) -> str | None:
    """Describe a route that no candidate can see, if there is one."""
    game = candidates.game
    route = game.routes.lightest(np.ones(len(game.views)))
    if route.looks.sum():
        return None
    paths = candidates.reduced.lift(route).paths
    if paths is None:
        return None
    return sketch(candidates.reduced.whole.exposure.places(paths[0]))


def _added(candidates: Candidates, game: SiteGame, sensors: list[int]) -> tuple[Added, ...]:
    """Describe the new `sensors`, under the names that they have in the finished `game`."""
    added = []
    for sensor, named in zip(sensors, game.sensors[candidates.own_count :], strict=True):
        _, stand, variant = candidates.offer_of(sensor)
        written = {"name": named.name, **keys_of(stand, game.layout), **variant.written}
        added.append(
            Added(
                named.name,
                variant.model,
                stand.place,
                variant.heading,
                variant.price,
                written,
                variant.spec.tilt,
                written.get("floor"),
            )
        )
    return tuple(added)
