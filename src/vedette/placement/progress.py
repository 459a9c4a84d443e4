"""Telling the caller of `place` how it is going."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from vedette.compiled import clock
from vedette.loading.site_game import SiteGame
from vedette.placement.added import Added, added_to, made_up_to
from vedette.placement.candidates import Candidates
from vedette.placement.evaluate import Choice
from vedette.placement.search import PlacementSearch, Request
from vedette.solvers.budget import Budget

_QUIET_SECONDS = 0.25
"""After so long without news, the last is repeated."""


@dataclass(frozen=True)
class Suggestion:
    """The best cameras found so far, while `place` is still at work.

    Attributes:
        added: The new cameras, as in a `Placement`.
        price: Of them all.
        game: The site with them.
        estimate: The chance of a miss on the weakest route that was found. It is not proven.
    """

    added: tuple[Added, ...]
    price: float
    game: SiteGame = field(repr=False)
    estimate: float


class PlacementProgress:
    """Passes on what is being done, and each choice that beats those before it."""

    def __init__(
        self,
        request: Request,
        on_stage: Callable[[str, float], None] | None,
        on_suggestion: Callable[[Suggestion], None] | None,
    ) -> None:
        self._request = request
        self._on_stage = on_stage
        self._on_suggestion = on_suggestion
        self._thread = threading.current_thread()
        self._stage = ""
        self._told = clock()
        self._lowest_miss = 1.0
        self._best_merit = 0.0, 0.0

    @property
    def wants_suggestions(self) -> bool:
        return self._on_suggestion is not None

    def stage(self, doing: str, miss: float = 1.0) -> None:
        """Tell what is being done, and of any chance of a miss that has been reached."""
        self._stage = doing
        self._told = clock()
        self._lowest_miss = min(self._lowest_miss, miss)
        if self._on_stage:
            self._on_stage(doing, self._lowest_miss)

    def surveyed(self, done: int, total: int) -> None:
        self.stage(f"working out the views from {done:,} of {total:,} mounts")

    def gain(self, hazard: float) -> None:
        self.stage("searching", math.exp(-hazard))

    def repeat(self) -> None:
        """Tell the stage again if it has been a while, so that the caller can end the work."""
        if clock() - self._told > _QUIET_SECONDS and threading.current_thread() is self._thread:
            self.stage(self._stage)

    def suggest(self, search: PlacementSearch, choice: Choice) -> None:
        """Hand on this choice, if it has new cameras and is the best so far."""
        merit = self._request.merit(search, choice)
        sensors = search.evaluator.added_by(choice)
        if self._on_suggestion is None or not sensors or merit <= self._best_merit:
            return
        self._best_merit = merit
        self._hand_on(search.evaluator.candidates, sensors, math.exp(-choice.hazard))

    def suggest_the_widest(self, candidates: Candidates) -> None:
        """Hand on what `place` would add if, as so far, no choice were to see every route."""
        count = self._request.limit if self._request.by_count else None
        if count and self.wants_suggestions and not self._best_merit[0]:
            self._hand_on(candidates, made_up_to(count, [], candidates), 1.0)

    def _hand_on(self, candidates: Candidates, sensors: list[int], estimate: float) -> None:
        assert self._on_suggestion is not None
        game = candidates.with_added(sensors)
        added = added_to(candidates, game, sensors)
        price = math.fsum(camera.price for camera in added)
        self._on_suggestion(Suggestion(added, price, game, estimate))


class WatchedBudget(Budget):
    """A budget that keeps the caller informed while it, or any part of it, is being spent."""

    def __init__(
        self, watcher: PlacementProgress, seconds: float | None = None, *, work: float = math.inf
    ) -> None:
        super().__init__(seconds, work=work)
        self._watcher = watcher

    def spend(self, work: float) -> None:
        super().spend(work)
        try:
            self._watcher.repeat()
        except BaseException:  # The caller has had enough, so work on other threads must end too.
            self.interrupt()
            raise
