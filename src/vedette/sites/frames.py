"""Between the user's coordinates and metres east and north. Points are rows of (x, y)."""

import ast
import math
import re
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from vedette.arrays import Floats
from vedette.errors import InputError, missing_extra

_EQUATOR_METRES = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_WIDEST_DEGREES = 5.0
"""The most that a site may span."""
_LON_LAT = re.compile(
    r"(\+init=|urn:ogc:def:crs:)?(epsg:[\d.]*:?4326|(ogc:[\d.]*:?)?crs:?84|wgs ?84)", re.IGNORECASE
)


class Frame(ABC):
    """Converts between the coordinates that the user writes and metres east and north."""

    decimals: int
    axis_names: tuple[str, str]

    @abstractmethod
    def to_metres(self, points: Floats) -> Floats: ...

    @abstractmethod
    def from_metres(self, points: Floats) -> Floats: ...

    def written(self, metres: Floats) -> list[tuple[float, float]]:
        """Give points as the user would write them, with whole numbers as ints."""
        points = self.from_metres(metres).round(self.decimals) + 0.0
        columns = points.astype(object)
        whole = points == np.floor(points)
        columns[whole] = points[whole].astype(int).tolist()
        return list(zip(columns[:, 0].tolist(), columns[:, 1].tolist(), strict=True))


@dataclass
class FlatFrame(Frame):
    """Coordinates on a plane, such as metres, pixels or a drawing's units."""

    metres_per_unit: float = 1.0
    y_down: bool = False
    axis_names: tuple[str, str] = ("x (m)", "y (m)")
    decimals: int = 4

    @property
    def _scale(self) -> Floats:
        return self.metres_per_unit * np.array([1.0, -1.0 if self.y_down else 1.0])

    def to_metres(self, points: Floats) -> Floats:
        return points * self._scale

    def from_metres(self, points: Floats) -> Floats:
        return points / self._scale


class GeoFrame(Frame):
    """A plane that touches the WGS 84 ellipsoid amid the site: true metres and true north.

    East-west lengths err by about 0.02% per kilometre north or south of the centre, at 50°.
    """

    def __init__(self, points: Floats, crs: str | None = None) -> None:
        self.crs = None if crs is None or _is_lon_lat(crs) else crs
        in_degrees = self.crs is None or _transformer(self.crs).source_crs.is_geographic
        self.decimals = 8 if in_degrees else 3
        self.axis_names = ("longitude", "latitude") if in_degrees else ("easting", "northing")
        lon_lat = self._lon_lat(points)
        if not (np.abs(lon_lat) <= (180, 90)).all():
            raise InputError(
                "the coordinates are not longitude and latitude, in that order. Swap them if "
                "they are reversed; if they are projected, set `site.crs` (with `init`, --crs), "
                "such as EPSG:32616."
            )
        self._centre = lon_lat[0]  # Offsets from a point of the site survive the 180th meridian.
        offsets = self._offsets(lon_lat)
        if np.ptp(offsets, axis=0).max() > _WIDEST_DEGREES:
            raise InputError(
                f"the site spans over {_WIDEST_DEGREES:g} degrees. Remove stray features, or set "
                "`site.crs` if the coordinates are not longitude and latitude."
            )
        self._centre = self._centre + (offsets.min(axis=0) + offsets.max(axis=0)) / 2
        latitude = math.radians(self._centre[1])
        bulge = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        radii = math.cos(latitude) / bulge**0.5, (1 - _ECCENTRICITY_SQUARED) / bulge**1.5
        self._metres_per_degree = np.radians(radii) * _EQUATOR_METRES

    def to_metres(self, points: Floats) -> Floats:
        return np.asarray(self._offsets(self._lon_lat(points)) * self._metres_per_degree)

    def from_metres(self, points: Floats) -> Floats:
        return self.from_crs(self.lon_lat_of(points))

    def lon_lat_of(self, metres: Floats) -> Floats:
        return _wrapped(metres / self._metres_per_degree + self._centre)

    def from_crs(self, points: Floats, crs: str | None = None) -> Floats:
        """Convert points from another system, by default lon/lat, to the site's coordinates."""
        if crs == self.crs:
            return points
        if crs is not None and not _is_lon_lat(crs):
            points = _transform(crs, points, "FORWARD")
        return points if self.crs is None else _transform(self.crs, points, "INVERSE")

    def _lon_lat(self, points: Floats) -> Floats:
        return points if self.crs is None else _transform(self.crs, points, "FORWARD")

    def _offsets(self, lon_lat: Floats) -> Floats:
        return _wrapped(lon_lat - self._centre)


def corners_around(bounds: Floats, margin: float) -> Floats:
    """Grow (west, south, east, north) by `margin`. Give the corners clockwise from north-west."""
    west, south, east, north = bounds + margin * np.array([-1, -1, 1, 1])
    return np.array([[west, north], [east, north], [east, south], [west, south]])


def _wrapped(degrees: Floats) -> Floats:
    """Bring longitudes to within 180 degrees of zero."""
    return np.asarray(degrees - np.round(np.nan_to_num(degrees) / 360) * (360, 0))


def _is_lon_lat(crs: str) -> bool:
    """Recognise lon/lat by its usual names, which need no pyproj."""
    return bool(_LON_LAT.fullmatch(crs.strip()))


def _transform(crs: str, points: Floats, direction: str) -> Floats:
    """Convert from `crs` to lon/lat, or with "INVERSE" back. What fails lands far away."""
    x, y = _transformer(crs).transform(*points.T.tolist(), direction=direction)
    points = np.column_stack([x, y])
    return np.where(np.isfinite(points), points, 1e30)


@cache
def _transformer(crs: str) -> Any:
    try:
        import pyproj
    except ImportError:
        raise missing_extra("geo", f"The coordinate system {crs}") from None
    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        # Old OSMnx files hold a Python dict's repr.
        named = ast.literal_eval(crs) if crs.startswith("{'") else crs
        with warnings.catch_warnings(action="ignore"):
            return pyproj.Transformer.from_crs(named, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError, SyntaxError, TypeError):
        raise InputError(
            f"the coordinate system {crs[:80]!r} is unknown. Name it as in EPSG:32616, under `crs` "
            "(with `init`, --crs)."
        ) from None
