"""The feature that every geographic reader gives, and the plane on which features are laid."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import InputError, blame
from vedette.files.table_cells import is_blank
from vedette.sites.frames import GeoFrame

CROP = "Cut out the site's own area first, as with `osmium extract` or `ogr2ogr -spat`."
"""The cure for a map that is too large."""


@dataclass(frozen=True)
class Feature:
    """A geometry with properties. `kind` and `coordinates` are as in GeoJSON."""

    where: str
    kind: Any
    coordinates: Any
    properties: dict[str, Any]
    crs: str | None = None
    """None for longitude and latitude."""
    layer: str | None = None

    @property
    def is_polygon(self) -> bool:
        return "Polygon" in str(self.kind)

    @property
    def is_line(self) -> bool:
        return "LineString" in str(self.kind)

    @cached_property
    def tags(self) -> dict[str, str]:
        """Give the properties that are not blank, as lower-case text."""
        tags = {}
        for key, value in self.properties.items():
            text = str(value).strip().lower()
            if not is_blank(text):
                tags[str(key).lower()] = text
        return tags

    def points(self, positions: Any) -> Floats:
        """Turn a list of positions into rows of x and y, without any height."""
        try:
            points = np.array([position[:2] for position in positions], float)
        except (TypeError, ValueError, KeyError, OverflowError):
            points = np.empty(0)
        if points.shape[1:] != (2,) or not (np.abs(points) <= limits.MAGNITUDE).all():
            raise InputError("its coordinates are not [x, y] pairs. Mend them.", at=self.where)
        return points

    def polygons(self) -> Iterator[list[Floats]]:
        """Yield each polygon's rings, outer first."""
        for part in self._parts("Polygon"):
            rings = [self.points(ring) for ring in part if ring != []]
            if rings:
                # Padded, so that a ring too short to enclose anything is kept as a thin wall.
                yield [np.vstack([ring, ring[[0, 0, 0]]]) for ring in rings]

    def lines(self) -> list[Floats]:
        return [self.points(line) for line in self._parts("LineString") if len(line) > 1]

    def _parts(self, kind: str) -> list[Any]:
        """List the coordinates of each part, if the geometry is a `kind` or several of them."""
        if self.kind not in (kind, f"Multi{kind}"):
            return []
        parts = [self.coordinates] if self.kind == kind else self.coordinates
        if not _is_list(parts) or not all(map(_is_list, parts)):
            raise InputError(
                f"its coordinates are not those of a {kind}. Mend them.", at=self.where
            )
        return list(parts)


def features_of(
    geometry: Any, where: str, properties: dict[str, Any], **more: Any
) -> list[Feature]:
    """Make a Feature of each member of a GeoJSON geometry. A missing one has no kind."""
    pending = [geometry]
    found = []
    while pending:
        part = pending.pop()
        part = part if isinstance(part, dict) else {}
        kind = part.get("type")
        coordinates: Any = part.get("coordinates")
        if isinstance(part.get("geometries"), list):
            pending += part["geometries"]
        elif kind == "MultiPoint" and _is_list(coordinates):
            pending += [{"type": "Point", "coordinates": at} for at in coordinates[::-1]]
        else:
            found.append(Feature(where, kind, coordinates, properties, **more))
    return found


def frame_about(path: Path, drawn: Sequence[tuple[Feature, Floats]]) -> GeoFrame:
    """Lay a plane amid some features' points, in the first feature's coordinate system."""
    first, _ = drawn[0]
    with blame(path):
        alike = [points for feature, points in drawn if feature.crs == first.crs]
        return GeoFrame(np.vstack(alike), first.crs)


def in_metres(frame: GeoFrame, feature: Feature, points: Floats) -> Floats:
    """Convert points from a feature's coordinate system to metres."""
    return frame.to_metres(frame.from_crs(points, feature.crs))


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)
