"""What the page shows after each change, even of a scenario that is not yet whole."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vedette.editor import drawing
from vedette.editor.estimate import Estimator
from vedette.editor.remarks import overheard, remark
from vedette.editor.store import Content
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import Document
from vedette.garbage import sweep
from vedette.report import words
from vedette.report.backdrops import Backdrop, backdrop_of
from vedette.scenario.findings import layout_findings
from vedette.scenario.loading import check_scenario, game_of, site_of
from vedette.scenario.memory import Memory
from vedette.scenario.schema import Scenario
from vedette.scenario.sensors import REACH
from vedette.scenario.site_game import SiteGame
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
        self._path, self._memory, self.estimator = path, Memory(), Estimator()
        self._backdrop: Backdrop | None = None
        self._game: SiteGame | None = None
        self._edition = 0
        self._pictures: tuple[object, int, bytes] = None, 0, b""

    def site(self, content: Content, known: int | None) -> dict[str, Any]:
        """Its drawing, unless the page has that edition."""
        with overheard():
            try:
                backdrop = self._drawn(content)
            except InputError as error:
                return {"remarks": [remark(str(error), "error", self._path)]}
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
        needs, errors, game = missing_from(content), [], None
        with overheard() as heard:
            try:
                backdrop = self._drawn(content)
                game = None if needs else game_of(*self._read(content), self._memory)
            except InputError as error:
                errors.append(str(error))
            self._game = game or self._without_an_intruder(content, errors)
            found: dict[str, Any] = {
                "sensors": None,
                "needs": needs,
                "prompt": _PROMPTS.get(needs or ""),
            }
            warnings = list(self._game.cautions) if self._game else []
            if self._game and self._backdrop:
                every = range(len(self._game.sensors))
                found["sensors"] = [
                    drawing.sensor_drawing(self._backdrop, self._game, at) for at in every
                ]
            if game:
                try:
                    found |= self._estimated(backdrop, game)
                except InputError as error:
                    errors.append(str(error))
        return found | {"remarks": self._remarks(errors, warnings + heard)}

    def details(self, content: Content) -> dict[str, Any]:
        """What can wait until the route is drawn."""
        sweep()
        with overheard(), suppress(InputError):
            backdrop, game = self._drawn(content), game_of(*self._read(content), self._memory)
            late = game.exposure.network.race.can_be_lost and game.routes.count is None
            return {
                "remarks": self._remarks([], layout_findings(game)),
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
            with overheard(), suppress(InputError):
                game = self._game.with_sensor(name, **changes)
                at = [sensor.name for sensor in game.sensors].index(name)
                return {"sensor": drawing.sensor_drawing(self._backdrop, game, at)}
        return {}

    def require_readable(self, content: Content, name: str) -> None:
        """Of a file that has just been brought in, as the site or as its cameras."""
        errors: list[str] = []
        with overheard():
            self._drawn(content)
            self._without_an_intruder(content, errors)
        if errors and name in errors[0] and name not in content["site"].values():
            raise InputError(errors[0])

    def listed_sensors(self, content: Content) -> list[dict[str, Any]]:
        """All, as they would be written in the scenario itself."""
        errors: list[str] = []
        with overheard():
            game = self._without_an_intruder(content, errors)
        if game is None:
            raise InputError(errors[0] if errors else "mend the scenario first.")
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

    def _remarks(self, errors: list[str], warnings: list[str]) -> list[dict[str, Any]]:
        names = [sensor.name for sensor in self._game.sensors] if self._game else []
        levels = dict.fromkeys(warnings, "warning") | dict.fromkeys(errors, "error")
        ordered = sorted(levels.items(), key=lambda each: each[1])
        return [remark(text, level, self._path, names) for text, level in ordered]

    def _read(self, content: Content) -> tuple[Scenario, Document]:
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
            self._backdrop, self._edition = backdrop_of(site), self._edition + 1
        return self._backdrop

    def _without_an_intruder(self, content: Content, errors: list[str]) -> SiteGame | None:
        """Views can be drawn before there is a route."""
        try:
            anywhere = _anywhere_on(self._drawn(content).site)
            intruder = {"entries": [anywhere], "targets": [anywhere]}
            stand_in = _with_stand_ins(content, anywhere) | {"intruder": intruder, "response": None}
            return game_of(*self._read(stand_in), self._memory)
        except InputError as error:
            if not errors:
                errors.append(str(error))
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
