"""What the page shows after each change, even of a scenario that is not yet whole."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vedette.editor import drawing
from vedette.editor.estimate import Estimator
from vedette.editor.remarks import remark
from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import Document
from vedette.findings import Finding, collecting, warnings_among
from vedette.garbage_collection import sweep
from vedette.loading.checks import layout_findings
from vedette.loading.load import game_of
from vedette.loading.sensors import REACH
from vedette.loading.site import site_of
from vedette.loading.site_game import SiteGame
from vedette.readers.cache import LoadCache
from vedette.reporting import words
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.scene import backdrop_of
from vedette.scenario.parsing import check_scenario
from vedette.scenario.schema import ScenarioSpec
from vedette.sites.site import NodeSite, Site

_UNTIL_MEASURED = {"pixel_size": 0.05, "scale": 100}
_PROMPTS = {
    "scale": "Set the scale: click both ends of something whose length you know.",
    "entries": "Mark an entry: where an intruder can come in.",
    "targets": "Mark a target: what the intruder is after.",
}


class Live:
    """Not for two threads at once: Shapely's prepared shapes are not."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._memory = LoadCache()
        self.estimator = Estimator()
        self._backdrop: Backdrop | None = None
        self._game: SiteGame | None = None
        self._edition = 0
        self._pictures: tuple[object, int, bytes] = None, 0, b""

    def site(self, content: Content, known: int | None) -> dict[str, Any]:
        """Its drawing, unless the page has that edition."""
        with collecting(quiet=True):
            try:
                backdrop = self._drawn(content)
            except InputError as error:
                return {"remarks": self._remarks([Finding.of_error(error)])}
        if known == self._edition:
            return {}
        found = drawing.site_drawing(backdrop) | {"edition": self._edition}
        if backdrop.picture:
            if backdrop.picture.image is not self._pictures[0]:
                self._pictures = backdrop.picture.image, self._edition, drawing.png(backdrop)
            found["picture"]["address"] = f"picture?edition={self._pictures[1]}"
        return {"site": found}

    @property
    def picture(self) -> bytes:
        return self._pictures[2]

    def answer(self, content: Content) -> dict[str, Any]:
        needs = missing_from(content)
        errors: list[InputError] = []
        game = None
        with collecting(quiet=True):
            try:
                backdrop = self._drawn(content)
                game = None if needs else game_of(*self._read(content), self._memory)
            except InputError as error:
                errors.append(error)
            self._game = game or self._without_an_intruder(content, errors)
            found: dict[str, Any] = {
                "sensors": None,
                "needs": needs,
                "prompt": _PROMPTS.get(needs or ""),
            }
            if self._game and self._backdrop:
                every = range(len(self._game.sensors))
                found["sensors"] = [
                    drawing.sensor_drawing(self._backdrop, self._game, at) for at in every
                ]
            if game:
                try:
                    found |= self._estimated(backdrop, game)
                except InputError as error:
                    errors.append(error)
        doubts = self._game.findings if self._game else ()
        return found | {"remarks": self._remarks([*map(Finding.of_error, errors), *doubts])}

    def details(self, content: Content) -> dict[str, Any]:
        """What can wait until the route is drawn."""
        sweep()
        with collecting(quiet=True), suppress(InputError):
            backdrop = self._drawn(content)
            game = game_of(*self._read(content), self._memory)
            late = game.exposure.network.race.can_be_lost and game.routes.count is None
            return {
                "remarks": self._remarks(layout_findings(game)),
                "late": drawing.rings(
                    self._memory.recall("late", game.layout, lambda: backdrop.too_late(game))
                    if late
                    else []
                ),
            }
        return {"remarks": [], "late": []}

    def views(self, name: str, changes: dict[str, Any]) -> dict[str, Any]:
        """Of one sensor, while it is dragged."""
        if self._game and self._backdrop:
            with collecting(quiet=True), suppress(InputError):
                game = self._game.with_sensor(name, **changes)
                at = [sensor.name for sensor in game.sensors].index(name)
                return {"sensor": drawing.sensor_drawing(self._backdrop, game, at)}
        return {}

    def require_readable(self, content: Content, name: str) -> None:
        """Of a file that has just been brought in, as the site or as its cameras."""
        errors: list[InputError] = []
        with collecting(quiet=True):
            self._drawn(content)
            self._without_an_intruder(content, errors)
        if errors and name in str(errors[0]) and name not in content["site"].values():
            raise errors[0]

    def listed_sensors(self, content: Content) -> list[dict[str, Any]]:
        """All, as they would be written in the scenario itself."""
        errors: list[InputError] = []
        with collecting(quiet=True):
            game = self._without_an_intruder(content, errors)
        if game is None:
            raise errors[0] if errors else InputError("mend the scenario first.")
        defaults = game.written[0].sensor_defaults.model_dump(mode="json") if game.written else {}
        specs = (spec.model_dump(mode="json", exclude_defaults=True) for spec in game.specs)

        def own(spec: dict[str, Any]) -> dict[str, Any]:
            keys = {key for key, value in spec.items() if value != defaults.get(key)}
            if any(spec.get(key) != defaults.get(key) for key in REACH):
                keys |= {*REACH}  # They are inherited together or not at all.
            return {key: value for key, value in spec.items() if key in keys}

        return [
            {"name": sensor.name, "at": spec.get("at")} | own(spec)
            for sensor, spec in zip(game.sensors, specs, strict=True)
        ]

    def _estimated(self, backdrop: Backdrop, game: SiteGame) -> dict[str, Any]:
        route, miss, marginals = self.estimator.weakest(game)
        assert route.paths is not None
        walked = backdrop.walked(game, game.exposure.places(route.paths[0]))
        return {
            "figure": words.chance(miss, +1),
            "of": words.column(game.response),
            "route": drawing.lines([walked])[0],
            "chances": [each.tolist() for each in np.split(marginals, game.views.starts[1:-1])],
            "ends": drawing.ends_drawing(backdrop, game),
        }

    def _remarks(self, found: list[Finding]) -> list[dict[str, Any]]:
        return [remark(finding, self._path) for finding in warnings_among(found)]

    def _read(self, content: Content) -> tuple[ScenarioSpec, Document]:
        return check_scenario(Document(self._path, content))

    def _drawn(self, content: Content) -> Backdrop:
        """Of the bare map, if something that is drawn on it is at fault."""
        whole = _with_stand_ins(content, "boundary")
        bare = {key: whole.get(key) for key in ("version", "site")} | {
            "intruder": {"entries": ["boundary"], "targets": ["boundary"]},
            "sensors": [{}],
        }
        try:
            site = site_of(*self._read(whole), self._memory)
        except InputError:
            try:
                site = site_of(*self._read(bare), self._memory)
            except InputError:
                if not isinstance(whole.get("site"), dict):
                    raise
                site = site_of(
                    *self._read(bare | {"site": whole["site"] | {"barriers": None}}), self._memory
                )
        if self._backdrop is None or self._backdrop.site is not site:
            self._backdrop = backdrop_of(site)
            self._edition = self._edition + 1
        return self._backdrop

    def _without_an_intruder(self, content: Content, errors: list[InputError]) -> SiteGame | None:
        """Views can be drawn before there is a route."""
        try:
            anywhere = _anywhere_on(self._drawn(content).site)
            intruder = {"entries": [anywhere], "targets": [anywhere]}
            stand_in = _with_stand_ins(content, anywhere) | {"intruder": intruder, "response": None}
            return game_of(*self._read(stand_in), self._memory)
        except InputError as error:
            if not errors:
                errors.append(error)
            return None


def missing_from(content: Content) -> str | None:
    """The first thing that the user has yet to give."""
    intruder = content.get("intruder") or {}
    if _scale_key(content):
        return "scale"
    lacking = (
        k
        for k in ("entries", "targets")
        if isinstance(intruder, dict) and intruder.get(k) in (None, [])
    )
    return next(lacking, None)


def _scale_key(content: Content) -> str | None:
    """The key that a floor plan still needs."""
    site = content.get("site")
    if not isinstance(site, dict) or site.get("pixel_size") or site.get("scale"):
        return None
    suffix = Path(str(site.get("map"))).suffix.lower()
    return (
        "scale" if suffix in formats.PDF else "pixel_size" if suffix in formats.PICTURES else None
    )


def _with_stand_ins(content: Content, place: Any) -> Content:
    if key := _scale_key(content):
        content = content | {"site": content["site"] | {key: _UNTIL_MEASURED[key]}}
    intruder = content.get("intruder") or {}
    if not isinstance(intruder, dict):
        return content
    lacking = {key: [place] for key in ("entries", "targets") if intruder.get(key) in (None, [])}
    return content | {"intruder": intruder | lacking}


def _anywhere_on(site: Site) -> Any:
    if isinstance(site, NodeSite):
        (place,) = site.places(np.zeros(1, np.int32))
        return list(place) if isinstance(place, tuple) else place
    return {"polygon": [list(corner) for corner in site.frame.written(site.outline())]}
