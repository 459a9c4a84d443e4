"""The slow work, which a process of its own does: proof, placement, audit and the report."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vedette.editor import map_data, wording
from vedette.editor.interim import Interim
from vedette.editor.store import Content
from vedette.errors import require_between
from vedette.files.documents import Document
from vedette.findings import collecting, counted
from vedette.game.plan import Plan
from vedette.loading.load import game_of
from vedette.loading.site_game import SiteGame
from vedette.placement.place import Placement, place
from vedette.placement.progress import Suggestion
from vedette.readers.cache import LoadCache
from vedette.reporting import proposal, words
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.scene import backdrop_of
from vedette.scenario.parsing import check_scenario
from vedette.scenario.rewriting import with_placement
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import cliff
from vedette.solvers.plans import configurations_of, leaves_a_route_unseen, marginals_of
from vedette.solvers.refinement import on_cells
from vedette.solvers.solve import solve_within, usual_time_limit
from vedette.studies.appraisal import audit_table, curve_table
from vedette.studies.audit import audit
from vedette.studies.report import report

_AUDIT_SECONDS = 20.0
_BETWEEN_SUGGESTIONS = 1.0
"""Seconds. Better choices come in bursts, and drawing each would slow the search."""


class Tasks:
    """Does the editor's slow tasks for one scenario, and remembers its site and plan."""

    def __init__(self, path: Path, tell: Callable[[str | Interim], None]) -> None:
        """`tell` takes progress and interim results, and raises if the work is not wanted."""
        self._path = path
        self._tell = tell
        self._cache = LoadCache()

    def do(self, kind: str, content: Content, options: dict[str, Any]) -> dict[str, Any]:
        """Do a task. The option `seconds` replaces the proof's usual time limit."""
        with collecting(quiet=True):
            game = game_of(*check_scenario(Document(self._path, content)), self._cache)
            if kind == "place":
                return self._placed(game, content, options)
            self._tell("proving the plan")
            seconds = options.get("seconds")
            key = game.fingerprint, game.objective, seconds
            plan, ending = self._cache.recall("plan", key, lambda: self._solved(game, seconds))
            if kind == "prove":
                return self._proven(game, plan, ending)
            return {"audit": self._audited, "report": self._report}[kind](game, plan)

    def _solved(self, game: SiteGame, seconds: float | None) -> tuple[Plan, str]:
        """Solve as `solve` does, and tell how it ended."""
        if seconds is not None:
            require_between("the time limit", seconds, 0, math.inf)
        elif game.objective == "miss":
            seconds = usual_time_limit(game)
        budget = Budget(seconds, self._bounds)
        plan = solve_within(game, budget, "auto", game.objective)
        # The bounds on one plan can meet although the search for a better one was cut short.
        if budget.ran_out:
            return plan, "cut short"
        if not plan.converged:
            return plan, "stalled"
        return plan, "unsettled" if plan.cells and not plan.cells.settled else "finished"

    def _bounds(self, lower: float, upper: float) -> None:
        self._tell("proving the plan")

    def _proven(self, game: SiteGame, plan: Plan, ending: str) -> dict[str, Any]:
        solved = on_cells(game, plan.cells)
        joint = configurations_of(game, plan)
        unseen = leaves_a_route_unseen(solved, plan)
        headline = words.headline(plan, unseen)
        if not unseen:  # The page shows the figure itself.
            headline = headline[1:]
        if ending == "cut short" and not plan.is_unfinished:
            headline.append("The search reached its time limit, so a better plan may exist.")
        return {
            "figure": words.stated(plan),
            "miss": plan.miss.upper,
            "of": words.column(plan.response),
            "notes": _worded(headline + words.listed_note(game.routes.count) + cliff(game, plan)),
            "ending": ending,
            "usualSeconds": usual_time_limit(game),
            "mix": (game.views.sizes.tolist(), joint or marginals_of(game, plan)),
            "proof": " ".join([words.proof(plan), *words.cells(plan)]),
            "route": map_data.legs(_backdrops(solved), solved, plan.miss.route),
            "chances": [list(ways.values()) for ways in plan.sensors.values()],
        }

    def _audited(self, game: SiteGame, plan: Plan) -> dict[str, Any]:
        def progress(done: int, total: int) -> None:
            self._tell(f"case {done + 1} of {total}")

        found = audit(game, plan, time_limit=_AUDIT_SECONDS, progress=progress)
        rows, notes = audit_table(game, found)
        rows += [[f"If the guards need {time}", figure] for time, figure in curve_table(found)]
        columns = ["The plan", words.column(game.response)]
        return {"columns": columns, "rows": rows, "notes": _worded(notes)}

    def _report(self, game: SiteGame, plan: Plan) -> dict[str, Any]:
        self._tell("drawing the report")
        return {"page": report(game, plan).html}

    def _placed(self, game: SiteGame, content: Content, options: dict[str, Any]) -> dict[str, Any]:
        early = _EarlySuggestions(game, content, self._tell)
        asked: dict[str, Any] = {key: options.get(key) for key in ("add", "budget", "goal")}
        found = place(game, **asked, progress=early.progress, on_suggestion=early.offer)
        solved = on_cells(found.game, found.plan.cells)
        backdrops = _backdrops(solved)
        return _with_new_cameras(found, content, backdrops) | {
            "notes": proposal.headline(found, asked["add"] is not None)
            + _worded([str(finding) for finding in proposal.findings_of(found)]),
            "chances": [list(found.plan.sensors[camera.name].values()) for camera in found.added],
            "route": map_data.legs(backdrops, solved, found.plan.miss.route),
        }


class _EarlySuggestions:
    """Tells of a placement's progress, and of its best cameras so far."""

    def __init__(
        self, game: SiteGame, content: Content, tell: Callable[[str | Interim], None]
    ) -> None:
        self._backdrops = _backdrops(game)
        self._content = content
        self._tell = tell
        self._waiting: Suggestion | None = None
        self._told = 0
        self._next_turn = 0.0

    def progress(self, doing: str, _miss: float) -> None:
        self._tell(doing)
        self._hand_on()

    def offer(self, suggestion: Suggestion) -> None:
        self._waiting = suggestion
        self._hand_on()

    def _hand_on(self) -> None:
        if (best := self._waiting) is None or time.monotonic() < self._next_turn:
            return
        self._waiting = None
        self._told += 1
        note = (
            f"The best so far: {counted(len(best.added), 'camera')}, with a chance of a miss of "
            f"about {words.chance(best.estimate, +1)}. That is not proven, and the truth may be "
            "worse."
        )
        if best.estimate == 1:
            note = (
                "No choice so far sees every route, so the chance of a miss stays 100%. These are "
                "only the cameras that see the most. It may take more, or a longer range."
            )
        unsolved = {"number": self._told, "notes": [note], "chances": [], "route": []}
        self._tell(Interim(_with_new_cameras(best, self._content, self._backdrops) | unsolved))
        self._next_turn = time.monotonic() + _BETWEEN_SUGGESTIONS


def _with_new_cameras(
    found: Placement | Suggestion, content: Content, backdrops: list[Backdrop]
) -> dict[str, Any]:
    """Give the `content` with the new cameras in it, and their drawings as `sensors`."""
    count = len(found.game.sensors)
    new = range(count - len(found.added), count)
    return {
        "content": with_placement(content, found),
        "sensors": [map_data.sensor_drawing(backdrops, found.game, at) for at in new],
    }


def _worded(notes: list[str]) -> list[str]:
    return [wording.with_controls(note) for note in notes]


def _backdrops(game: SiteGame) -> list[Backdrop]:
    return [backdrop_of(site) for site in game.layout.floors]
