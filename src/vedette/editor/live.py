"""Work out what the page shows after each change, even of a scenario that is not yet whole."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from vedette.arrays import Floats
from vedette.editor import inheritance, map_data, stand_ins
from vedette.editor.cures import with_cures
from vedette.editor.drawn_floors import DrawnFloors
from vedette.editor.imported import ImportedLines, ranked_doubts
from vedette.editor.quick_figure import QuickPlanner
from vedette.editor.remarks import remark
from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files.documents import Document
from vedette.files.text import beside
from vedette.findings import Finding, collecting, warnings_among
from vedette.garbage_collection import sweep
from vedette.geometry.measured_site import MeasuredSite
from vedette.loading.checks import layout_findings
from vedette.loading.load import game_of
from vedette.loading.sensors import written_sensors
from vedette.loading.site import floors_of
from vedette.loading.site_game import SiteGame
from vedette.readers.cache import LoadCache
from vedette.reporting import words
from vedette.reporting.backdrops import Backdrop
from vedette.scenario.parsing import check_scenario
from vedette.sites.floors import Floors
from vedette.sites.site import Site


class LiveView:
    """Answers the page's quick questions, on one thread at a time, as Shapely's shapes need."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._cache = LoadCache()
        self.planner = QuickPlanner()
        self.floors = DrawnFloors()
        self._plans: list[str] = []
        """The path of each floor's file."""
        self._game: SiteGame | None = None
        self._marginals: Floats | None = None
        """Of the last quick plan."""
        self._imported = ImportedLines()
        self.answer_is_awaited = Event()
        """Set from any thread, it ends the ranking of doubts, which is then out of date."""

    def site(self, content: Content, known: list[int]) -> dict[str, Any]:
        """Draw the floors, but for the editions that are `known`, and the links of their model."""
        with collecting(quiet=True):
            try:
                floors = self._read_floors(content)
            except InputError as error:
                return {"remarks": self._remarks([Finding.of_error(error)])}
        return {"floors": self.floors.drawings(known), "links": map_data.imported_links(floors)}

    def cutting_of_lines(self, content: Content, floor: Any) -> Callable[[], object] | None:
        """Give any slow work that `imported` would need. Another thread may do it."""
        site = self._measured_floor(content, floor)
        return site.ground.cutting_of_lines() if site else None

    def imported(self, content: Content, floor: Any, known: Any) -> dict[str, Any]:
        """Describe what was imported on a floor, less its lines if their edition is `known`."""
        site = self._measured_floor(content, floor)
        return self._imported.described(site, known) if site else {}

    def answer(self, content: Content) -> dict[str, Any]:
        """Give the sensors, the quick figure and the remarks, as far as the scenario allows."""
        self.answer_is_awaited.clear()
        lack = stand_ins.lack(content)
        errors: list[InputError] = []
        game = None
        with collecting(quiet=True):
            try:
                self._read_floors(content)
                game = None if lack else self._game_of(content)
            except InputError as error:
                errors.append(error)
            self._game = game
            if not game and not stand_ins.unscaled(content):  # Views need the true scale.
                self._game = self._without_an_intruder(content, errors)
            found: dict[str, Any] = {
                "sensors": None,
                "models": inheritance.models_on_offer(content),
                "lack": lack,
            }
            if self._game:
                every = range(len(self._game.sensors))
                found["sensors"] = [
                    map_data.sensor_drawing(self.floors.backdrops, self._game, at) for at in every
                ]
            if game:
                try:
                    found |= self._quick_figure(game)
                except InputError as error:
                    errors.append(error)
        doubts = self._game.findings if self._game else ()
        return found | {"remarks": [*map(self._remark_on, errors), *self._remarks([*doubts])]}

    def details(self, content: Content) -> dict[str, Any]:
        """Find what can wait until the route is drawn: slow checks, doubts and late alarms."""
        sweep()
        with collecting(quiet=True), suppress(InputError):
            self._read_floors(content)
            game = self._game_of(content)
            remarks = self._remarks(layout_findings(game, doubts=False))
            late = []
            if game.exposure.network.race.can_be_lost and game.routes.count is None:
                late = self._cache.recall("late", game.layout, lambda: self._too_late(game))
            return {"remarks": remarks, "late": late, "doubts": self._doubts(game)}
        return {"remarks": [], "late": [], "doubts": []}

    def views(self, name: str, changes: dict[str, Any]) -> dict[str, Any]:
        """Draw one sensor while it is dragged. `changes` are all of its own keys."""
        if self._game:
            with collecting(quiet=True), suppress(InputError):
                game = inheritance.rewritten(self._game, name, changes)
                at = [sensor.name for sensor in game.sensors].index(name)
                return {"sensor": map_data.sensor_drawing(self.floors.backdrops, game, at)}
        return {}

    def require_readable(self, content: Content, name: str) -> None:
        """Raise if a file that was just brought in, as the site or its cameras, cannot be read."""
        errors: list[InputError] = []
        with collecting(quiet=True):
            self._read_floors(content)
            if name not in content["site"].values():
                self._without_an_intruder(content, errors)
        if errors and name in str(errors[0]):
            raise errors[0]

    def opened(self, content: Content) -> Floors[Site]:
        """Open the site, whatever is wrong with the things on it."""
        with collecting(quiet=True):
            return self._read_floors(content)

    def backdrop(self, content: Content, floor: int) -> Backdrop:
        """Read one floor's plan, whatever is wrong with the things on it."""
        self.opened(content)
        return self.floors.backdrops[floor]

    def listed_sensors(self, content: Content) -> list[dict[str, Any]]:
        """List all sensors as they would be written in the scenario, with only their own keys."""
        errors: list[InputError] = []
        with collecting(quiet=True):
            game = self._without_an_intruder(content, errors)
        if game is None:
            raise errors[0] if errors else InputError("mend the scenario first.")
        assert game.written is not None
        scenario, source = game.written
        with collecting(quiet=True):
            listed = written_sensors(scenario, game.layout, source)
        specs = (spec.model_dump(mode="json", exclude_defaults=True) for spec, _ in listed)
        return [
            {"name": sensor.name, "at": spec.get("at")} | spec
            for sensor, spec in zip(game.sensors, specs, strict=True)
        ]

    def cameras_of_the_list(self, content: Content) -> list[dict[str, Any]]:
        """List the cameras that come from a camera list, if the scenario names one."""
        sensors = content.get("sensors")
        if not sensors or isinstance(sensors, list):
            return []
        every = self.listed_sensors(content)
        own = sensors.get("more") if isinstance(sensors, dict) else None
        return every[: len(every) - len(own or ())]

    def _measured_floor(self, content: Content, floor: Any) -> MeasuredSite | None:
        with collecting(quiet=True), suppress(InputError):
            for number, site in enumerate(self._read_floors(content)):
                if number == floor and isinstance(site, MeasuredSite):
                    return site
        return None

    def _doubts(self, game: SiteGame) -> list[dict[str, Any]]:
        last = self._marginals
        marginals = last if last is not None and len(last) == len(game.views) else None
        return ranked_doubts(game, marginals, lambda: not self.answer_is_awaited.is_set())

    def _too_late(self, game: SiteGame) -> list[Any]:
        return [map_data.rings(backdrop.too_late(game)) for backdrop in self.floors.backdrops]

    def _quick_figure(self, game: SiteGame) -> dict[str, Any]:
        route, miss, marginals = self.planner.weakest(game)
        self._marginals = marginals
        assert route.paths is not None
        backdrops = self.floors.backdrops
        return {
            "figure": words.chance(miss, +1),
            "of": words.column(game.response),
            "route": map_data.legs(backdrops, game, game.exposure.places(route.paths[0])),
            "chances": [each.tolist() for each in np.split(marginals, game.views.starts[1:-1])],
            "ends": [map_data.ends_drawing(backdrop, game) for backdrop in backdrops],
        }

    def _remarks(self, found: list[Finding]) -> list[dict[str, Any]]:
        return [with_cures(remark(each, self._path, self._plans)) for each in warnings_among(found)]

    def _remark_on(self, error: InputError) -> dict[str, Any]:
        plain = remark(Finding.of_error(error), self._path, self._plans)
        return with_cures(plain, error.details, self.floors.backdrops)

    def _game_of(self, content: Content) -> SiteGame:
        scenario, document = check_scenario(Document(self._path, content))
        return game_of(scenario, document, self._cache)

    def _floors_of(self, content: Content) -> Floors[Site]:
        scenario, document = check_scenario(Document(self._path, content))
        files = (floor.map or floor.buildings for floor in scenario.site.floors or ())
        self._plans = [str(beside(self._path, file)) if file else "" for file in files]
        return floors_of(scenario, document, self._cache)

    def _read_floors(self, content: Content) -> Floors[Site]:
        """Open the site, and bring the drawn floors up to date."""
        floors = self._readable_floors(content)
        self.floors.update(floors)
        return floors

    def _readable_floors(self, content: Content) -> Floors[Site]:
        """Open the site. If that fails, try without sensors and intruder, then undrawn."""
        whole = stand_ins.filled_in(content, "boundary")
        with suppress(InputError):
            return self._floors_of(whole)
        bare: Content = {
            "version": whole.get("version"),
            "site": whole.get("site"),
            "intruder": {"entries": ["boundary"], "targets": ["boundary"]},
            "sensors": [{}],
        }
        with suppress(InputError):
            return self._floors_of(bare)
        return self._floors_of(stand_ins.undrawn(bare))

    def _without_an_intruder(self, content: Content, errors: list[InputError]) -> SiteGame | None:
        """Load the game with a stand-in intruder, so that views are drawn before there is a route.

        If that fails, return None, and add the error to `errors` unless they have one already.
        """
        try:
            anywhere = self._read_floors(content)[0].anywhere()
            intruder = {"entries": [anywhere], "targets": [anywhere]}
            if isinstance(own := content.get("intruder"), dict) and "height" in own:
                intruder["height"] = own["height"]  # The views depend on it.
            whole = stand_ins.filled_in(content, anywhere)
            return self._game_of(whole | {"intruder": intruder, "response": None})
        except InputError as error:
            if not errors:
                errors.append(error)
            return None
