"""A geometry with properties, as every geographic reader gives it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.table_cells import is_blank

CROP = "Cut out the site's own area first, as with `osmium extract` or `ogr2ogr -spat`."


@dataclass(frozen=True)
class Feature:
    """`kind` and `coordinates` are as in GeoJSON. Each member of a collection is a Feature."""

    where: str
    kind: Any
    coordinates: Any
    properties: dict[str, Any]
    crs: str | None = None
    """None for longitude and latitude."""
    layer: str | None = None

    @cached_property
    def tags(self) -> dict[str, str]:
        """The properties that say something, as lower-case text."""
        pairs = (
            (str(key).lower(), str(value).strip().lower()) for key, value in self.properties.items()
        )
        return {key: value for key, value in pairs if not is_blank(value)}

    def points(self, positions: Any) -> Floats:
        """A list of positions as rows of x and y, without any height."""
        try:
            points = np.array([position[:2] for position in positions], float)
        except (TypeError, ValueError, KeyError, OverflowError):
            points = np.empty(0)
        if points.shape[1:] != (2,) or not (np.abs(points) <= limits.MAGNITUDE).all():
            raise InputError("its coordinates are not [x, y] pairs. Mend them.", at=self.where)
        return points

    def polygons(self) -> Iterator[list[Floats]]:
        """Each one's rings, outer first. A ring too short to enclose anything is a thin wall."""
        for rings in self._parts("Polygon"):
            if points := [self.points(ring) for ring in rings if ring != []]:
                yield [np.vstack([ring, ring[[0, 0, 0]]]) for ring in points]

    def lines(self) -> list[Floats]:
        return [self.points(line) for line in self._parts("LineString") if len(line) > 1]

    def _parts(self, kind: str) -> list[Any]:
        if self.kind not in (kind, f"Multi{kind}"):
            return []
        parts = [self.coordinates] if self.kind == kind else self.coordinates
        if not isinstance(parts, list | tuple) or not all(
            isinstance(p, list | tuple) for p in parts
        ):
            raise InputError(
                f"its coordinates are not those of a {kind}. Mend them.", at=self.where
            )
        return list(parts)


def features_of(
    geometry: Any, where: str, properties: dict[str, Any], **more: Any
) -> list[Feature]:
    """From a GeoJSON geometry. One that is missing gives a Feature of no kind."""
    pending = [geometry]
    found = []
    while pending:
        part = pending.pop()
        part = part if isinstance(part, dict) else {}
        if isinstance(members := part.get("geometries"), list):
            pending += members
        elif part.get("type") == "MultiPoint" and isinstance(part.get("coordinates"), list | tuple):
            pending += [{"type": "Point", "coordinates": at} for at in part["coordinates"][::-1]]
        else:
            found.append(
                Feature(where, part.get("type"), part.get("coordinates"), properties, **more)
            )
    return found
