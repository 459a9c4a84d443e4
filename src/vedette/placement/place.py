"""Choosing cameras for a site, and proving the site with them."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from vedette.displayed import displayed
from vedette.errors import InputError, require_between, require_whole
from vedette.game.model import require_game
from vedette.game.plan import Miss, Plan
from vedette.loading.site_game import SiteGame
from vedette.phrases import sketch
from vedette.placement.added import Added, added_to, made_up_to
from vedette.placement.bound import PlacementBound
from vedette.placement.candidates import Candidates, OptionName
from vedette.placement.evaluate import Choice, Evaluator
from vedette.placement.first_choice import first_choice
from vedette.placement.progress import PlacementProgress, Suggestion, WatchedBudget
from vedette.placement.search import (
    PATIENCE,
    PlacementSearch,
    Request,
    best_within,
    cheapest_for,
    curve_about,
    likely_hazard,
)
from vedette.placement.survey import MountSurvey
from vedette.solvers import plans
from vedette.solvers.bounds import probability
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import warn_of_a_cliff
from vedette.solvers.solve import solve_within, usual_time_limit

# Allowances of work, in a budget's nominal seconds. A time limit replaces all but the last two.
_SEARCH_WORK = 8.0
_GOAL_WORK = 16.0
_CURVE_WORK = 12.0
_BOUND_WORK = 8.0
_LAST_WORK = 1.0
"""For a proof when the time is gone."""
_BEFORE_WORK = 3.0
"""The least for the site as it is, since a poor plan for that would overstate the gain."""

_MANY_VIEWS = 8000
"""With more, a first choice is made from a few mounts before the rest are worked out."""
_FEW_VIEWS = 2000
"""Up to so many take about a second, and are all worked out however short the time limit."""
_SMALL_PROGRAM = 4000
"""Entries up to which the bound's integer program is tried even without a time limit."""
_GOAL_ATTEMPTS = 4
"""Searches for a goal, each asking for more if the last one's proof fell short."""
_GOAL_MARGIN = 1.005
"""By which factor the next attempt asks for more hazard, besides what was lacking."""
_PROVEN_WITHIN = 1e-5
"""Of hazard. A plan so near the bound counts as the best."""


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
            the budget is `price`. It is 0 if there are `mounts_left`.
        reason: Why the goal was not reached, or why a route is still unseen; else None.
        stopped: Why the search did: "proven" if no choice is better, else "settled",
            "time limit" or "interrupted".
        curve: If asked for, pairs of a budget and the lowest chance of a miss found within it.
            With `add`, a budget is a number of cameras.
        mounts_left: The mounts that were never tried, since the search was cut short.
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
    mounts_left: int = field(default=0, repr=False)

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
            "bound_before": self.plan_before.lower,
            "bound": self.bound,
            "mounts_left": self.mounts_left,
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
    progress: Callable[[str, float], None] | None = None,
    on_suggestion: Callable[[Suggestion], None] | None = None,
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
        progress: Called with what is being done, and the lowest chance of a miss so far. It is
            called again and again during long work, and may raise to abandon it.
        on_suggestion: Called with each better choice as it is found, which has the cameras
            `added`, their `price`, the `game` with them, and an unproven `estimate` of its miss.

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
    if goal is None:
        request = Request(float(add or budget or 0), math.inf, by_count=add is not None)
    else:
        request = Request(None, -math.log(goal) - 1e-9, by_count=False)
    watcher = PlacementProgress(request, progress, on_suggestion)
    whole_budget = WatchedBudget(watcher, time_limit)
    with whole_budget.ended_by_ctrl_c():
        placer = _Placer(game, request, seed, whole_budget, watcher)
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
        request: Request,
        seed: int,
        whole_budget: Budget,
        progress: PlacementProgress,
    ) -> None:
        self._request = request
        self._whole_budget = whole_budget
        self._progress = progress
        self._by_count = request.by_count
        self._has_time_limit = whole_budget.remaining < math.inf
        self._cut_short = False
        progress.stage("listing the mounts")
        survey = MountSurvey(site, progress.surveyed)
        first = self._carry_out(survey, seed)
        self._mounts_left = int(np.count_nonzero(~survey.surveyed))
        self._plan_before = self._solve_before(site, share=0.15)
        progress.stage("preparing the search", self._plan_before.miss.upper)
        self._candidates = candidates = survey.candidates()
        progress.repeat()
        self._unseen_route = None if self._mounts_left else _route_no_mount_sees(candidates)
        own_marginals = plans.marginals_of(site, self._plan_before) if site.sensors else np.zeros(0)
        progress.repeat()
        self._evaluator = Evaluator(candidates, own_marginals, seed)
        self._rivals = [self._evaluator.options.named(first)] if first else []
        self._costs = request.costs(candidates)
        self._search = PlacementSearch(
            self._evaluator, self._costs, progress.gain, progress.suggest
        )

    def _carry_out(self, survey: MountSurvey, seed: int) -> list[OptionName]:
        """Survey the mounts, as far as the time allows. Give any first choice made on the way."""
        views = len(survey.surveyed) * survey.views_per_mount
        is_large = views > _MANY_VIEWS or (self._has_time_limit and views > _FEW_VIEWS)
        if not (is_large or self._progress.wants_suggestions):
            survey.finish(self._whole_budget)
            return []
        allowed = self._whole_budget.share(0.5)
        first, route = first_choice(survey, self._request, seed, self._progress, allowed.share(0.6))
        if is_large:
            survey.extend(survey.likeliest(route), lambda: allowed.spent)
        else:
            survey.finish(self._whole_budget)
        return first

    def place_within(self, limit: float, curve: bool) -> Placement:
        """Place the best cameras found that cost at most `limit`."""
        limit = min(limit, self._candidates.mount_count * float(self._costs.max()))
        if self._unseen_route:
            choice = self._evaluator.nothing_added
        else:
            allowed = self._allow(_SEARCH_WORK, share=0.45)
            patience = 4 * PATIENCE if self._has_time_limit else PATIENCE
            choice = best_within(self._search, limit, patience, allowed, self._rivals)
            self._cut_short = not allowed.remaining
        choice = self._without_idle_cameras(choice)
        plan = self._prove(choice, limit)
        return self._finish(choice, plan, limit, None, curve)

    def place_for_goal(self, goal: float, curve: bool) -> Placement:
        """Place the cheapest cameras found that bring the chance of a miss down to `goal`."""
        choice = self._evaluator.nothing_added
        plan = self._plan_before
        wanted = self._request.hazard
        for attempt in range(_GOAL_ATTEMPTS):
            if self._unseen_route or _meets(plan, goal):
                break
            if choice is not self._evaluator.nothing_added and self._whole_budget.spent:
                break
            allowed = self._allow(_GOAL_WORK, share=0.5)
            choice, cheaper = cheapest_for(self._search, wanted, choice, allowed)
            if not attempt:
                rivals = (self._evaluator.evaluate(options, allowed) for options in self._rivals)
                choice = max([choice, *rivals], key=partial(self._request.merit, self._search))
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
        self._improve_the_plan_before(reserve=plan.seconds)
        most_hazard = math.inf  # Nothing is known of the mounts that are left.
        if not self._mounts_left:
            bound = self._bound(choice, limit, reserve=plan.seconds, share=0.5 if curve else 1.0)
            most_hazard = bound.hazard
            if bound.best is not choice:
                rival = self._without_idle_cameras(bound.best)
                rival_plan = self._prove(rival, limit)
                if rival_plan.miss.upper < plan.miss.upper:
                    choice = rival
                    plan = rival_plan
        sensors = self._sensors_to_add(choice, limit)
        plan = plan if sensors else self._plan_before
        game = self._candidates.with_added(sensors)
        warn_of_a_cliff(game, plan)
        added = added_to(self._candidates, game, sensors)
        spent = len(added) if self._by_count else self._search.cost_of(choice)
        points = self._curve(choice, plan, spent) if curve else ()
        return Placement(
            added=added,
            price=math.fsum(camera.price for camera in added),
            game=game,
            plan=plan,
            plan_before=self._plan_before,
            bound=0.0 if self._mounts_left else min(probability(-most_hazard), plan.miss.upper),
            reason=self._reason(plan, limit, goal),
            stopped=self._why_stopped(plan, most_hazard),
            curve=points,
            mounts_left=self._mounts_left,
        )

    def _bound(self, choice: Choice, limit: float, reserve: float, share: float) -> PlacementBound:
        """Bound every choice within `limit`, in a `share` of the time but `reserve` seconds."""
        self._progress.stage("bounding every other choice")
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
            self._progress.stage("trying other budgets")
            search = PlacementSearch(self._evaluator, self._costs)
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
        sensors = self._evaluator.added_by(choice)
        return made_up_to(limit, sensors, self._candidates) if self._by_count else sensors

    def _prove(self, choice: Choice, limit: float = 0.0) -> Plan:
        """Solve the site with the chosen cameras added."""
        self._progress.suggest(self._search, choice)
        self._progress.stage("proving the finished site")
        sensors = self._sensors_to_add(choice, limit)
        if not sensors:
            return self._plan_before
        game = self._candidates.with_added(sensors)
        allowed = self._whole_budget.share(0.6)
        if self._whole_budget.spent:
            allowed = WatchedBudget(self._progress, work=_LAST_WORK)
        plan = _solve(game, allowed)
        # The search underrates sensors that turn together, so its own figure may be far higher.
        self._progress.stage("proving the finished site", plan.miss.upper)
        return plan

    def _solve_before(self, site: SiteGame, share: float) -> Plan:
        """Solve the site as it is, in a `share` of the time left unless that is too little."""
        self._progress.stage("solving the site as it is")
        allowed = self._whole_budget.share(share)
        if allowed.remaining < _BEFORE_WORK:
            work = _LAST_WORK if allowed.interrupted else _BEFORE_WORK
            allowed = WatchedBudget(self._progress, work=work)
        return _solve(site, allowed)

    def _improve_the_plan_before(self, reserve: float) -> None:
        """Solve the site as it is again, if that was cut short and there is more time now."""
        before = self._plan_before
        site = self._candidates.site
        allowed = self._whole_budget.within(self._whole_budget.remaining - reserve).share(0.7)
        has_more = min(allowed.remaining, usual_time_limit(site)) > 1.5 * before.seconds
        if self._has_time_limit and has_more and site.can_turn and not before.converged:
            self._progress.stage("solving the site as it is")
            self._plan_before = min(before, _solve(site, allowed), key=lambda plan: plan.miss.upper)

    def _allow(self, work: float, share: float) -> Budget:
        """Allow so much `work`; or under a time limit, what fits in a `share` of the time left."""
        # Either way it is counted in work, so that the result repeats.
        allowed = self._whole_budget.share(share)
        return allowed.allow(0.8 * allowed.remaining if self._has_time_limit else work)

    def _why_stopped(self, plan: Plan, most_hazard: float) -> str:
        if self._whole_budget.interrupted:
            return "interrupted"
        if most_hazard <= -plan.miss.log_upper + _PROVEN_WITHIN:
            return "proven"
        if self._mounts_left or (self._cut_short and self._has_time_limit):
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
            if self._cut_short or self._mounts_left:
                return "The search ended before it reached the goal. Allow it more time."
            return (
                "No choice that was found reaches the goal, with every mount on offer. It needs "
                "more mounts or better models."
            )
        if goal is None and not self._by_count and 0 < limit < self._search.cheapest:
            return f"The budget buys nothing: the cheapest model costs {self._search.cheapest:,g}."
        if plan.miss.lower == 1:
            if self._cut_short or self._mounts_left:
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


def _solve(game: SiteGame, budget: Budget) -> Plan:
    """Solve for the `miss` objective, in no more than the time that `solve` would take."""
    return solve_within(game.without_costs(), budget.within(usual_time_limit(game)), "auto", "miss")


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
