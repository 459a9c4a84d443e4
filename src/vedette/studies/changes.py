"""Single changes to a site that may help, each with the figure that is proven for it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, cast

from vedette import findings
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.game.plan import Plan, with_estimates
from vedette.loading.site_game import SiteGame
from vedette.phrases import called
from vedette.placement.one_more import OneMore, one_more_camera
from vedette.reporting import sheets, words
from vedette.reporting.camera_schedule import camera_schedule
from vedette.reporting.letterhead import project_of
from vedette.reporting.summary import Bounds
from vedette.solvers import plans
from vedette.solvers.budget import Budget
from vedette.solvers.cliffs import LATE, with_response
from vedette.solvers.refinement import on_cells
from vedette.solvers.solve import solve_within
from vedette.studies.audit import RUNNING_SPEED, Auditor

if TYPE_CHECKING:
    from vedette.layout.mesh import MeshLayout

_SOONER = 0.75
_RATED_DOOR = 180.0
"""Seconds for which a door of class RC 2 holds, by EN 1627."""
_SEARCH_WORK = 0.12
_PROOF_WORK = 0.5
_MOST_SENSORS = 60
_MOST_NODES = 100_000
"""With more of either, the search for one more camera takes over a moment."""


class Change(NamedTuple):
    action: str
    bounds: Bounds
    game: SiteGame
    plan: Plan


class ChangeTrials:
    """Tries changes to a site, and judges each in one `case`, which is a field of `Audit`."""

    def __init__(self, game: SiteGame, plan: Plan, case: str) -> None:
        """Take the game as it was loaded, since mounts are searched on its first cells."""
        self._site = with_estimates(game, plan.evidence.estimates) if plan.evidence else game
        self._game = on_cells(self._site, plan.cells)
        self._plan = replace(plan, evidence=None)
        self._case = case

    def as_it_is(self) -> Bounds:
        return proven(self._game, self._plan, self._case)

    def changes(self) -> list[Change]:
        """Try each change that this site allows, and put the best first."""
        tried = [*self._guards_sooner(), *self._stronger_door(), *self._one_more_camera()]
        return sorted(tried, key=lambda change: change.bounds[::-1])

    def _guards_sooner(self) -> Iterator[Change]:
        game = self._game
        if not (game.sensors and game.race.can_be_lost):
            return
        quickest = float(game.layout.time_left[game.layout.network.entries].min())
        seconds = _SOONER * min(game.response, quickest)
        seconds = 5 * math.floor(seconds / 5) if seconds >= 20 else round(seconds, 1)
        if seconds:
            action = f"Have the guards arrive in {seconds:g} s instead of {game.response:g} s."
            yield self._with_more_time(action, with_response(game, seconds))

    def _stronger_door(self) -> Iterator[Change]:
        """Try the weakest route's last door, since a delay helps only the sensors before it."""
        game = self._game
        if not (game.sensors and game.race.can_be_lost and game.on_a_mesh):
            return
        from vedette.layout.door_delays import doors_along, with_delay

        layout = cast("MeshLayout", game.layout)
        doors = doors_along(layout, layout.nodes_at(self._plan.miss.route))
        if doors and (door := doors[-1]).barrier.delay < _RATED_DOOR:
            name = door.barrier.name
            named = called("door", name) if name else "the last door of the weakest route"
            action = (
                f"Make {named}{_on_floor(layout.floors[door.floor].floor_name)} hold for "
                f"{_RATED_DOOR:g} s instead of {door.barrier.delay:g} s, as one rated RC 2 does "
                "against simple tools."
            )
            stronger = replace(game, laid_out=with_delay(layout, door, _RATED_DOOR))
            yield self._with_more_time(action, stronger.with_race(game.race))

    def _one_more_camera(self) -> Iterator[Change]:
        site = self._site
        if len(site.sensors) > _MOST_SENSORS or site.layout.network.size > _MOST_NODES:
            return
        marginals = plans.marginals_of(site, self._plan)
        try:
            with findings.collecting(quiet=True):
                found = one_more_camera(self._in_the_case(), marginals, Budget(work=_SEARCH_WORK))
        except InputError:  # The scenario offers no camera, or no mount.
            return
        if found is None:
            return
        game = replace(found.game, disables=site.disables)
        if game.race != site.race:
            game = game.with_race(site.race)
        plan = aimed(self._plan, game, found.marginals)
        yield Change(self._to_add(found, plan), proven(game, plan, self._case), game, plan)

    def _in_the_case(self) -> SiteGame:
        """Give the site as the case has it, so that the search mends that case."""
        site = self._site
        match self._case:
            case "one_down":
                return replace(site, disables=1)
            case "late":
                return with_response(site, LATE * site.response)
            case "running":
                return site.with_race(replace(site.race, speed=RUNNING_SPEED))
            case "climbed":
                return site.climbed() or site
        return site

    def _to_add(self, found: OneMore, plan: Plan) -> str:
        *_, camera = camera_schedule(found.game, plan, [found.added])
        facts = [] if camera.model == "camera" else [camera.model]
        if camera.price:
            currency = project_of(self._site).currency
            facts.append(("" if currency else "price ") + words.price(camera.price, currency))
        model = f" ({', '.join(filter(None, facts))})" if facts else ""
        faces = " and ".join(view.label for view in sheets.in_use(camera))
        before = self._plan.sensors
        moved = any(
            abs(plan.sensors[name][way] - share) > 0.01
            for name, ways in before.items()
            for way, share in ways.items()
        )
        return (
            f"Add a camera{model}{_on_floor(camera.floor)}, {sheets.offset(camera)} of "
            f"{camera.corner}, facing {faces}{', and aim the others afresh' if moved else ''}."
        )

    def _with_more_time(self, action: str, game: SiteGame) -> Change:
        """Prove the same aim. If that was one of many that all fail, find a new one first."""
        plan = self._plan
        if plan.miss.lower == 1:
            plan = solve_within(game.without_costs(), Budget(work=_PROOF_WORK), "auto", "miss")
            return Change(action, (plan.miss.log_lower, plan.miss.log_upper), game, plan)
        return Change(action, proven(game, plan, self._case), game, plan)


def proven(game: SiteGame, plan: Plan, case: str) -> Bounds:
    """Bound a plan's aims in one of an audit's cases, in a moment."""
    risk = getattr(Auditor(game, plan), case)(Budget(work=_PROOF_WORK))
    return risk.log_lower, risk.log_upper


def aimed(plan: Plan, game: SiteGame, marginals: Floats) -> Plan:
    """Give a plan other aims, for an `Auditor` to prove. The figures in it are still the old."""
    sensors = plans.named_marginals(game, marginals)
    return replace(plan, sensors=sensors, configurations=None, fixed_aim=None)


def _on_floor(name: str | None) -> str:
    return "" if name is None else f" on {called('floor', name)}"
