"""Work out what the page shows after each change, even of a scenario that is not yet whole."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vedette.editor import inheritance, map_data
from vedette.editor.quick_figure import QuickPlanner
from vedette.editor.remarks import remark
from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import Document
from vedette.findings import Finding, collecting, warnings_among
from vedette.garbage_collection import sweep
from vedette.loading.checks import layout_findings
from vedette.loading.load import game_of
from vedette.loading.sensors import written_sensors
from vedette.loading.site import floors_of
from vedette.loading.site_game import SiteGame
from vedette.readers.cache import LoadCache
from vedette.reporting import words
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.scene import backdrop_of
from vedette.scenario.parsing import check_scenario
from vedette.sites.site import Site

_UNTIL_MEASURED = {"pixel_size": 0.05, "scale": 100}
"""Stand-ins for a plan's scale: metres a pixel for a picture, and 1 to so many for a PDF."""
_PROMPTS = {
    "scale": "Set the scale: click both ends of something whose length you know.",
    "entries": "Mark an entry: where an intruder can come in.",
    "targets": "Mark a target: what the intruder is after.",
}


class LiveView:
    """Answers the page's quick questions, on one thread at a time, as Shapely's shapes need."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._cache = LoadCache()
        self.planner = QuickPlanner()
        self._backdrop: Backdrop | None = None
        self._game: SiteGame | None = None
        self._edition = 0
        """It goes up whenever the site's drawing changes."""
        self.picture = b""
        """The site's picture, as a PNG."""
        self._pictured_image: object = None
        self._picture_edition = 0

    def site(self, content: Content, known: int | None) -> dict[str, Any]:
        """Draw the site, unless the page already has that edition as `known`."""
        with collecting(quiet=True):
            try:
                backdrop = self._backdrop_for(content)
            except InputError as error:
                return {"remarks": self._remarks([Finding.of_error(error)])}
        if known == self._edition:
            return {}
        found = map_data.site_drawing(backdrop) | {"edition": self._edition}
        if backdrop.picture:
            if backdrop.picture.image is not self._pictured_image:
                self.picture = map_data.png(backdrop)
                self._pictured_image = backdrop.picture.image
                self._picture_edition = self._edition
            found["picture"]["address"] = f"picture?edition={self._picture_edition}"
        return {"site": found}

    def answer(self, content: Content) -> dict[str, Any]:
        """Give the sensors, the quick figure and the remarks, as far as the scenario allows."""
        needs = _first_missing(content)
        errors: list[InputError] = []
        game = None
        with collecting(quiet=True):
            try:
                backdrop = self._backdrop_for(content)
                game = None if needs else self._game_of(content)
            except InputError as error:
                errors.append(error)
            self._game = game or self._without_an_intruder(content, errors)
            found: dict[str, Any] = {
                "sensors": None,
                "models": inheritance.models_on_offer(content),
                "needs": needs,
                "prompt": _PROMPTS.get(needs or ""),
            }
            if self._game and self._backdrop:
                every = range(len(self._game.sensors))
                found["sensors"] = [
                    map_data.sensor_drawing(self._backdrop, self._game, at) for at in every
                ]
            if game:
                try:
                    found |= self._quick_figure(backdrop, game)
                except InputError as error:
                    errors.append(error)
        doubts = self._game.findings if self._game else ()
        return found | {"remarks": self._remarks([*map(Finding.of_error, errors), *doubts])}

    def details(self, content: Content) -> dict[str, Any]:
        """Find what can wait until the route is drawn: slow checks, and where alarms come late."""
        sweep()
        with collecting(quiet=True), suppress(InputError):
            backdrop = self._backdrop_for(content)
            game = self._game_of(content)
            remarks = self._remarks(layout_findings(game))
            late = []
            if game.exposure.network.race.can_be_lost and game.routes.count is None:
                late = self._cache.recall("late", game.layout, lambda: backdrop.too_late(game))
            return {"remarks": remarks, "late": map_data.rings(late)}
        return {"remarks": [], "late": []}

    def views(self, name: str, changes: dict[str, Any]) -> dict[str, Any]:
        """Draw one sensor while it is dragged. `changes` are all of its own keys."""
        if self._game and self._backdrop:
            with collecting(quiet=True), suppress(InputError):
                game = inheritance.rewritten(self._game, name, changes)
                at = [sensor.name for sensor in game.sensors].index(name)
                return {"sensor": map_data.sensor_drawing(self._backdrop, game, at)}
        return {}

    def require_readable(self, content: Content, name: str) -> None:
        """Raise if a file that was just brought in, as the site or its cameras, cannot be read."""
        errors: list[InputError] = []
        with collecting(quiet=True):
            self._backdrop_for(content)
            self._without_an_intruder(content, errors)
        if errors and name in str(errors[0]) and name not in content["site"].values():
            raise errors[0]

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

    def _quick_figure(self, backdrop: Backdrop, game: SiteGame) -> dict[str, Any]:
        route, miss, marginals = self.planner.weakest(game)
        assert route.paths is not None
        walked = backdrop.walked(game, game.exposure.places(route.paths[0]))
        return {
            "figure": words.chance(miss, +1),
            "of": words.column(game.response),
            "route": map_data.lines([walked])[0],
            "chances": [each.tolist() for each in np.split(marginals, game.views.starts[1:-1])],
            "ends": map_data.ends_drawing(backdrop, game),
        }

    def _remarks(self, found: list[Finding]) -> list[dict[str, Any]]:
        return [remark(finding, self._path) for finding in warnings_among(found)]

    def _game_of(self, content: Content) -> SiteGame:
        scenario, document = check_scenario(Document(self._path, content))
        return game_of(scenario, document, self._cache)

    def _site_of(self, content: Content) -> Site:
        scenario, document = check_scenario(Document(self._path, content))
        return floors_of(scenario, document, self._cache)[0]

    def _backdrop_for(self, content: Content) -> Backdrop:
        """Give the site's backdrop, and begin a new edition if the site has changed."""
        site = self._readable_site(content)
        if self._backdrop is None or self._backdrop.site is not site:
            self._backdrop = backdrop_of(site)
            self._edition += 1
        return self._backdrop

    def _readable_site(self, content: Content) -> Site:
        """Open the site. If that fails, try without sensors and intruder, then without barriers."""
        whole = _with_stand_ins(content, "boundary")
        with suppress(InputError):
            return self._site_of(whole)
        bare: Content = {
            "version": whole.get("version"),
            "site": whole.get("site"),
            "intruder": {"entries": ["boundary"], "targets": ["boundary"]},
            "sensors": [{}],
        }
        try:
            return self._site_of(bare)
        except InputError:
            if not isinstance(bare["site"], dict):
                raise
        return self._site_of(bare | {"site": bare["site"] | {"barriers": None}})

    def _without_an_intruder(self, content: Content, errors: list[InputError]) -> SiteGame | None:
        """Load the game with a stand-in intruder, so that views are drawn before there is a route.

        If that fails, return None, and add the error to `errors` unless they have one already.
        """
        try:
            anywhere = self._backdrop_for(content).site.anywhere()
            intruder = {"entries": [anywhere], "targets": [anywhere]}
            if isinstance(own := content.get("intruder"), dict) and "height" in own:
                intruder["height"] = own["height"]  # The views depend on it.
            stand_in = _with_stand_ins(content, anywhere) | {"intruder": intruder, "response": None}
            return self._game_of(stand_in)
        except InputError as error:
            if not errors:
                errors.append(error)
            return None


def _first_missing(content: Content) -> str | None:
    """Name the first thing that the user has yet to give, as a key of `_PROMPTS`."""
    if _scale_key(content):
        return "scale"
    missing = _missing_ends(content.get("intruder") or {})
    return missing[0] if missing else None


def _missing_ends(intruder: Any) -> list[str]:
    """List which of `entries` and `targets` have yet to be given."""
    if not isinstance(intruder, dict):
        return []
    return [key for key in ("entries", "targets") if intruder.get(key) in (None, [])]


def _scale_key(content: Content) -> str | None:
    """Name the key that a floor plan still needs for its scale, if any."""
    site = content.get("site")
    if not isinstance(site, dict) or site.get("pixel_size") or site.get("scale"):
        return None
    suffix = Path(str(site.get("map"))).suffix.lower()
    if suffix in formats.PDF:
        return "scale"
    return "pixel_size" if suffix in formats.PICTURES else None


def _with_stand_ins(content: Content, place: Any) -> Content:
    """Fill in a missing scale, and put missing entries and targets at `place`."""
    if key := _scale_key(content):
        content = content | {"site": content["site"] | {key: _UNTIL_MEASURED[key]}}
    intruder = content.get("intruder") or {}
    if not isinstance(intruder, dict):
        return content
    lacking = {key: [place] for key in _missing_ends(intruder)}
    return content | {"intruder": intruder | lacking}
