"""A scenario that a program builds or changes."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from vedette.displayed import displayed
from vedette.errors import InputError, blame, suggest
from vedette.files.documents import Document, plain, read_document
from vedette.files.formats import IFC
from vedette.files.splicing import as_read_back
from vedette.files.validation import validate
from vedette.findings import counted
from vedette.scenario import rewriting
from vedette.scenario.geometries import barriers_of, on_floor, places_of, without_geometry
from vedette.scenario.parsing import check_scenario
from vedette.scenario.schema import (
    SCENARIO_VERSION,
    SITE_KINDS,
    BarrierSpec,
    FloorSpec,
    IntruderSpec,
    LinkSpec,
    Region,
    ScenarioSpec,
    SensorSpec,
    SiteSpec,
)
from vedette.scenario.values import as_list
from vedette.sites.floors import floor_named_by
from vedette.sites.frames import FlatFrame

_SECTIONS = ("site", "timing", "sensor_defaults", "sensors", "intruder", "placement")
_ORDER = ("version", "name", "objective", "site", "response", "timing", "models", "sensor_defaults")
_ENDS = {"entries": "entry", "targets": "target"}
_OF_THE_WHOLE_SITE = {"barriers", "links", "cell_size", "look_every", "look_seconds"}
_FIRST_FLOOR = "ground"
"""The name that a site gets when a floor is added to it."""


@displayed
class Scenario:
    """Build a site, its sensors and an intruder in code, or change those of a file.

    It means just what the same keys mean in a file. So cameras are ideal, and `load` warns of it,
    until `timing` and `persistence` say otherwise. A call that is refused changes nothing.

    Args:
        size: Blank ground, in metres east and north. Leave it out to give another kind of site,
            or to begin with `add_floor`.
        **keys: As for `update`, such as `map="plan.png", pixel_size=0.05, response=60`.

    Returns:
        A scenario without barriers, sensors, entries or targets, unless `keys` give some.

    Example:
        >>> yard = vedette.Scenario(size=(30, 12), name="Yard", response=20)
        >>> yard.add_entry({"boundary": "west"}).add_target((28, 6))
        <Scenario 'Yard': 0 barriers, 0 sensors, 1 entry, 1 target>
    """

    def __init__(self, size: Sequence[float] | None = None, **keys: Any) -> None:
        # Each change makes a new document, so a refused one leaves no trace.
        self._document = Document(Path("scenario"), {"version": SCENARIO_VERSION, "site": {}})
        self._text = ""
        self._update("Scenario", keys if size is None else {"size": size} | keys)

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """Read a scenario file, so as to change it.

        Args:
            path: A YAML or JSON file of any version. It need not have entries or targets yet.

        Returns:
            The scenario. The files that it names are found from that file's folder.

        Example:
            >>> vedette.Scenario.read("gallery.yaml")
            <Scenario 'Gallery': 0 barriers, 1 sensor, 1 entry, 1 target>
        """
        document = read_document(Path(path))
        scenario = cls.__new__(cls)
        scenario._spec = _checked(document)
        scenario._document = Document(Path(path).absolute(), document.content, document.lines)
        scenario._text = rewriting.yaml_text_of(Path(path))
        return scenario

    def update(self, **keys: Any) -> Self:
        """Set any of the scenario's keys.

        Args:
            **keys: Top-level keys, or those of `site`. A mapping for `site`, `timing`,
                `sensor_defaults`, `sensors`, `intruder` or `placement` is merged into the mapping
                that is there. None removes a key.

        Returns:
            This scenario.

        Example:
            >>> yard = vedette.Scenario(size=(30, 12))
            >>> yard.update(name="Yard", look_seconds=0.7, intruder={"speed": 2})
            <Scenario 'Yard': 0 barriers, 0 sensors, 0 entries, 0 targets>
        """
        return self._update("update", keys)

    def add_floor(self, name: str, size: Sequence[float] | None = None, **keys: Any) -> Self:
        """Add a floor, in coordinates of its own. The first is where all is that names no floor.

        Args:
            name: One that no other floor has. A site that had no floors becomes the first one,
                and is named "ground".
            size: Blank ground, in metres east and north. Leave it out to give a plan or a map.
            **keys: Any keys of a measured site, such as `map="plans.pdf", page=2, scale=100`.
                `outline` and `voids` may be Shapely polygons.

        Returns:
            This scenario.

        Example:
            >>> from shapely import box
            >>> office = vedette.Scenario().add_floor("ground", (30, 12))
            >>> office.add_floor("first", (30, 12), outline=box(0, 0, 30, 8))
            <Scenario: 2 floors, 0 links, 0 barriers, 0 sensors, 0 entries, 0 targets>
        """
        where = Document(Path("add_floor"), None).where
        floor = without_geometry(_stated(plain({"name": name, "size": size, **keys})), where)
        spec = validate(FloorSpec, floor, where)
        for ring in (spec.outline or [], *spec.voids):
            self._require_points(ring, where())
        if self._is_a_model:
            raise InputError("an IFC model brings its own floors, and takes no more.", at=where())
        content = _with_floors(self._content)
        site = content["site"]
        content = content | {"site": site | {"floors": [*site["floors"], floor]}}
        self._spec = _checked(Document(Path("add_floor"), content))
        return self._keep(content)

    def add_link(
        self,
        kind: str,
        ends: Mapping[str, Any] | Sequence[Mapping[str, Any]],
        *,
        name: str | None = None,
        length: float | None = None,
        delay: float | None = None,
    ) -> Self:
        """Add stairs, a lift, a ladder or a ramp, which joins any two of its ends.

        Args:
            kind: "stairs", "lift", "ladder" or "ramp".
            ends: Its place on each floor, by the floor's name; or a list of `{"floor", "at"}`.
                A place is two numbers or a Shapely point.
            name: For a sensor that `watches` it, and for the report.
            length: Metres walked from one end to another.
            delay: Seconds beyond that walk.

        Returns:
            This scenario.

        Example:
            >>> office = vedette.Scenario(size=(30, 12)).add_floor("first", (30, 8))
            >>> office.add_link("stairs", {"ground": (28, 2), "first": (28, 6)}, length=8)
            <Scenario: 2 floors, 1 link, 0 barriers, 0 sensors, 0 entries, 0 targets>
        """
        where = Document(Path("add_link"), None).where
        if isinstance(ends, Mapping):
            ends = [{"floor": floor, "at": at} for floor, at in ends.items()]
        given = {"kind": kind, "name": name, "ends": ends, "length": length, "delay": delay}
        link = without_geometry(_stated(plain(given)), where)
        for at, end in enumerate(validate(LinkSpec, link, where).ends):
            self._require_place(end.at, end.floor, where("ends", at))
        site = self._content["site"]
        self._require_allowed("add_link", site=site | {"barriers": None, "links": [link]})
        links = [*(site.get("links") or []), link]
        return self._keep(self._content | {"site": site | {"links": links}})

    def add_barrier(
        self,
        kind: str,
        geometry: Any,
        *,
        name: str | None = None,
        delay: float | str | None = None,
        floor: str | None = None,
        **keys: Any,
    ) -> Self:
        """Add a wall, door, pane, fence or opening to a measured site.

        Args:
            kind: "wall", "door", "glass", "fence" or "opening".
            geometry: The points of a line, `{"polygon": corners}`, or Shapely lines and polygons.
                Each ring of a polygon becomes a closed line, and an opening clears its area.
            name: For a sensor that `watches` it, and for the report.
            delay: Seconds to get through, or "never". Without it, only a door or an opening can
                be passed.
            floor: The name of its floor; by default the first.
            **keys: Any other keys of a barrier.

        Returns:
            This scenario.

        Example:
            >>> from shapely import box
            >>> shed = vedette.Scenario(size=(30, 12)).add_barrier("wall", box(18, 2, 28, 10))
            >>> shed.add_barrier("door", [(18, 5), (18, 6)], name="back", delay=45)
            <Scenario: 2 barriers, 0 sensors, 0 entries, 0 targets>
        """
        where = Document(Path("add_barrier"), None).where
        shape = geometry if isinstance(geometry, Mapping) else {"line": geometry}
        given = plain({"kind": kind, "name": name, **shape, "delay": delay, **keys})
        with blame(where()):
            added = barriers_of(_stated(on_floor(given, floor)))
        added = without_geometry(added, where)
        for barrier in added:
            spec = validate(BarrierSpec, barrier, where)
            self._require_points(spec.line or spec.polygon or [], where())
            self._floor_named(spec.floor, where("floor"))
        site = self._content["site"]
        self._require_allowed("add_barrier", site=site | {"barriers": added})
        barriers = [*(site.get("barriers") or []), *added]
        return self._keep(self._content | {"site": site | {"barriers": barriers}})

    def add_sensor(
        self, name: str, at: Any = None, *, floor: str | None = None, **keys: Any
    ) -> Self:
        """Add a camera or another sensor. A camera list that the scenario names is left alone.

        Args:
            name: One that no other sensor has.
            at: Where it stands: two numbers, a Shapely point or a node. A contact needs none.
            floor: The name of its floor; by default the first.
            **keys: Its other keys, such as `detect`, `range`, `fov`, `heading` and `orientations`.
                `sensor_defaults` gives those that are left out.

        Returns:
            This scenario.

        Example:
            >>> yard = vedette.Scenario(size=(30, 12))
            >>> yard.add_sensor("mast", (15, 6), detect=0.7, range=12, orientations=4)
            <Scenario: 0 barriers, 1 sensor, 0 entries, 0 targets>
        """
        added = self._new_sensors("add_sensor", [{"name": name, "floor": floor, "at": at, **keys}])
        return self._keep(rewriting.with_sensors(self._content, added))

    def add_placement(self, placement: rewriting.Placed) -> Self:
        """Add the cameras that `place` chose, and the `miss` objective if its figure needs that.

        Args:
            placement: What `place` returned for this scenario.

        Returns:
            This scenario.

        Example:
            >>> hall = vedette.Scenario(grid="......", sensor_defaults={"detect": 0.5, "range": 2})
            >>> hall = hall.add_entry((0, 0)).add_target((5, 0))
            >>> hall = hall.update(placement={"models": [{"fov": 360}]})
            >>> hall.add_placement(vedette.place(vedette.load(hall), add=1))
            <Scenario: 0 barriers, 1 sensor, 1 entry, 1 target>
        """
        if not hasattr(placement, "added"):
            raise InputError("this needs what `vedette.place` returns.", at="add_placement")
        self._new_sensors("add_placement", [camera.written for camera in placement.added])
        return self._keep(plain(rewriting.with_placement(self._content, placement)))

    def add_entry(self, place: Any, *, floor: str | None = None) -> Self:
        """Add a place or a region at which the intruder may start.

        Args:
            place: Two numbers, a node, "boundary", a region such as `{"boundary": "west"}`, or
                any Shapely geometry.
            floor: The name of its floor; by default the first.

        Returns:
            This scenario.

        Example:
            >>> vedette.Scenario(size=(30, 12)).add_entry("boundary")
            <Scenario: 0 barriers, 0 sensors, 1 entry, 0 targets>
        """
        return self._add_end("entries", place, floor)

    def add_target(self, place: Any, *, floor: str | None = None) -> Self:
        """Add a place or a region that the intruder wants to reach.

        Args:
            place: As for `add_entry`.
            floor: The name of its floor; by default the first.

        Returns:
            This scenario.

        Example:
            >>> from shapely import Point
            >>> vedette.Scenario(size=(30, 12)).add_target(Point(25, 6).buffer(1))
            <Scenario: 0 barriers, 0 sensors, 0 entries, 1 target>
        """
        return self._add_end("targets", place, floor)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario, whole or not at all. One that was read keeps its comments and layout.

        Args:
            path: The file to write or replace: JSON if its name ends in .json, and else YAML.
                The names of maps and camera lists are rewritten to hold from its folder.

        Returns:
            None.

        Example:
            >>> vedette.Scenario.read("gallery.yaml").update(name="Annex").save("new/annex.yaml")
            >>> vedette.load("new/annex.yaml").name
            'Annex'
        """
        self._require_a_site()
        first = {key: self._content[key] for key in _ORDER if key in self._content}
        rewriting.save_as(first | self._content, self._text, self._document.path, Path(path))

    def _as_document(self) -> Document:
        """Give the content as its file would, so that plans for the two have one fingerprint."""
        self._require_a_site()
        document = self._document
        if document.path.suffix.lower() == ".json":
            return Document(document.path, plain(document.content))
        return Document(document.path, as_read_back(document.content), document.lines)

    def _contents(self) -> str:
        """Count what the scenario holds, in words."""
        sensors = counted(len(self._own_sensors()), "sensor")
        if self._spec.sensor_file:
            sensors = f"{sensors} beside {Path(self._spec.sensor_file.file).name}"
        entries = len(self._ends("entries"))
        site = self._content["site"]
        floors, links = site.get("floors") or [], site.get("links") or []
        barriers = sum(len(each.get("barriers") or ()) for each in (site, *floors))
        parts = (
            *([counted(len(floors), "floor")] if floors else []),
            *([counted(len(links), "link")] if floors or links else []),
            counted(barriers, "barrier"),
            sensors,
            "1 entry" if entries == 1 else f"{entries:,} entries",
            counted(len(self._ends("targets")), "target"),
        )
        return ", ".join(parts)

    def _require_a_site(self) -> None:
        if _is_yet_to_come(self._content["site"]):
            raise InputError(
                "this scenario has no site yet. Call `add_floor`, or give exactly one of "
                f"{', '.join(SITE_KINDS)}."
            )

    def _require_ends(self) -> None:
        self._require_a_site()
        for key, noun in _ENDS.items():
            if not self._ends(key):
                raise InputError(f"this scenario has no {noun} yet. Call `add_{noun}`.")

    @property
    def _content(self) -> dict[str, Any]:
        content: dict[str, Any] = self._document.content
        return content

    @property
    def _is_a_model(self) -> bool:
        """Whether its floors come from a file, so that their names are not known here."""
        return Path(self._spec.site.map or "").suffix.lower() in IFC

    def _keep(self, content: dict[str, Any]) -> Self:
        self._document = Document(self._document.path, content)  # The file's lines no longer hold.
        return self

    def _ends(self, key: str) -> list[Any]:
        ends = (self._content.get("intruder") or {}).get(key)
        return [] if ends is None else list(as_list(ends))

    def _own_sensors(self) -> list[dict[str, Any]]:
        """List the sensors that are written in the scenario itself, and not in a camera list."""
        sensors = self._content.get("sensors")
        sensors = sensors.get("more") if isinstance(sensors, dict) else sensors
        return sensors if isinstance(sensors, list) else []

    def _update(self, call: str, keys: Mapping[str, Any]) -> Self:
        where = Document(Path(call), None).where
        known = [*ScenarioSpec.model_fields, *SiteSpec.model_fields]
        content = dict(self._content)
        given = plain(keys)
        if given.get("outline") is not None:  # Its holes add to the voids that there are.
            given = {"voids": content["site"].get("voids")} | given
        for key, value in without_geometry(given, where).items():
            if key in IntruderSpec.model_fields:
                cure = f"Write intruder={{{key!r}: ...}}."
                raise InputError(f"{key!r} is the intruder's. {cure}", at=where())
            if key not in known:
                raise InputError(f"unknown key {key!r}. {suggest(key, known)}", at=where())
            if key in SiteSpec.model_fields:
                value = {key: value}
                key = "site"
            if key in _SECTIONS and isinstance(value, dict):
                held = content.get(key)
                value = _stated((held if isinstance(held, dict) else {}) | value)
            content[key] = value
        content = _stated(content)
        stand_in = {}
        if _is_yet_to_come(site := content.get("site")):
            stand_in["site"] = {"size": [1, 1], **(site or {})}
        self._spec = _checked(Document(Path(call), content | stand_in))
        return self._keep(content)

    def _add_end(self, key: str, place: Any, floor: str | None) -> Self:
        where = Document(Path(f"add_{_ENDS[key]}"), None).where
        with blame(where()):
            added = [on_floor(each, floor) for each in places_of(plain(place))]
        added = without_geometry(added, where)
        for each in added:
            if isinstance(each, dict) and "at" not in each:
                region = validate(Region, each, where)
                self._require_points(region.polygon or region.rectangle or [], where())
                self._floor_named(region.floor, where("floor"))
            elif each != "boundary":
                self._require_place(each, None, where())
        intruder = (self._content.get("intruder") or {}) | {key: self._ends(key) + added}
        return self._keep(self._content | {"intruder": intruder})

    def _new_sensors(self, call: str, given: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        where = Document(Path(call), None).where
        added = [without_geometry(_stated(plain(sensor)), where) for sensor in given]
        taken = {str(sensor.get("name")).strip() for sensor in self._own_sensors()}
        for sensor in added:
            spec = validate(SensorSpec, sensor, where)
            if spec.name in taken:
                problem = f"another sensor is named {spec.name!r} too. Give each its own name."
                raise InputError(problem, at=where("name"))
            self._floor_named(spec.floor, where("floor"))
            if spec.at is not None:
                self._require_place(spec.at, spec.floor, where("at"))
        if added:
            self._require_allowed(call, sensors=added)
        return added

    def _require_allowed(self, call: str, **parts: Any) -> None:
        """Refuse what this version or kind of site cannot have, without checking all else again."""
        site = self._content["site"] | {"barriers": None, "links": None}
        probe = {"version": self._content["version"], "site": site, "sensors": [{}]}
        _checked(Document(Path(call), probe | parts))

    def _floor_named(self, name: object, where: str) -> SiteSpec:
        """Find the keys of a floor, or of the first. Without `floors`, they are the site's."""
        self._require_a_site()
        site = self._spec.site
        floors = {floor.name: floor for floor in site.floors or ()}
        if name is None or self._is_a_model:
            return next(iter(floors.values()), site)
        if str(name) not in floors:
            cure = suggest(name, floors) if floors else "Call `add_floor` first."
            raise InputError(f"there is no floor {str(name)[:60]!r}. {cure}", at=where)
        return floors[str(name)]

    def _require_place(self, place: Any, floor: object, where: str) -> None:
        """Refuse what is no place on this site, as far as that shows without opening any file."""
        if isinstance(place, dict) and "at" in place and place.keys() <= {"floor", "at"}:
            with blame(where):
                floor = floor_named_by(on_floor(place, floor))
            place = place["at"]
        site = self._floor_named(floor, where)
        is_an_id = isinstance(place, str | int) and not isinstance(place, bool)
        if is_an_id and site.kind in ("edges", "graph"):
            return
        self._require_points([place], where)
        if site.size:
            from vedette.geometry.measured_site import Ground, MeasuredSite

            east, north = site.size
            corners = np.array([[0, north], [east, north], [east, 0], [0, 0]], float)
            with blame(where):
                MeasuredSite(Ground(FlatFrame(), corners)).point_at(place)

    @staticmethod
    def _require_points(points: Sequence[Any], where: str) -> None:
        for point in points:
            is_a_pair = isinstance(point, list) and len(point) == 2
            if not is_a_pair or not all(map(_is_a_number, point)):
                problem = f"{str(point)[:60]!r} is not a place. Write two numbers: [x, y]."
                raise InputError(problem, at=where)


Source = str | os.PathLike[str] | Mapping[str, Any] | Scenario


def read_scenario(source: Source, *, unfinished: bool = False) -> tuple[ScenarioSpec, Document]:
    """Read and check a scenario in any of its forms. An `unfinished` one needs only its site."""
    if isinstance(source, Scenario):
        if not unfinished:
            source._require_ends()
        document = source._as_document()
    elif isinstance(source, Mapping):
        unnamed = Document(Path("scenario"), None)
        document = Document(unnamed.path, without_geometry(plain(source), unnamed.where))
    elif isinstance(source, str | os.PathLike):
        document = read_document(Path(source))
    else:
        kind = type(source).__name__
        raise InputError(f"a scenario is a path or a mapping, or a `Scenario`, not {kind}.")
    return (_checked(document), document) if unfinished else check_scenario(document)


def _is_yet_to_come(site: Any) -> bool:
    return isinstance(site, dict) and site.keys() <= _OF_THE_WHOLE_SITE


def _with_floors(content: dict[str, Any]) -> dict[str, Any]:
    """Give a scenario `floors`. A site that it has becomes the first, with its camera list."""
    site = _stated(content["site"])
    if "floors" in site:
        return content
    shared = {key: value for key, value in site.items() if key in _OF_THE_WHOLE_SITE}
    own = {key: value for key, value in site.items() if key not in shared}
    content = content | {"site": {"floors": [{"name": _FIRST_FLOOR} | own] if own else []} | shared}
    if own and (sensors := content.get("sensors")) and not isinstance(sensors, list):
        listed = sensors if isinstance(sensors, dict) else {"file": sensors}
        content["sensors"] = listed | {"floor": _FIRST_FLOOR}
    return content


def _is_a_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool) and abs(float(value)) < float("inf")
    except (TypeError, ValueError, OverflowError):
        return False


def _stated(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _checked(document: Document) -> ScenarioSpec:
    """Check a scenario against the format, although its entries and targets may be yet to come."""
    content = document.content
    if isinstance(content, dict) and isinstance(intruder := content.get("intruder") or {}, dict):
        lacking = {key: "boundary" for key in _ENDS if intruder.get(key) in (None, [])}
        content = content | {"intruder": intruder | lacking}
    return check_scenario(Document(document.path, content, document.lines))[0]
