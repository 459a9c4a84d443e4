"""Building footprints as obstacles on a grid, as version 1 has them."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette import findings, limits
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.readers.drawings.pictures import LOOK_EVERY
from vedette.readers.maps.any_format import read_features
from vedette.readers.maps.feature import frame_about, in_metres
from vedette.readers.maps.tags import BUILDING, UNTAGGED, meanings
from vedette.sites.frames import GeoFrame
from vedette.sites.grid import COARSER, GridSite

_MOST_FINE_CELLS = 16_000_000
_FINEST_METRES = 0.25
_MOST_SPLITS = 8
"""Fine cells along a cell's side."""


def read_buildings(
    path: Path, *, cell_size: float, margin: float, crs: str | None = None
) -> GridSite:
    """Read buildings onto a grid that reaches `margin` metres past them.

    Any cell that a building touches is blocked.
    """
    frame, footprints = _footprints(path, crs)
    corners = np.vstack([rings[0] for rings in footprints])
    low = corners.min(axis=0) - margin
    high = corners.max(axis=0) + margin
    width, height = np.floor((high - low) / cell_size) + 1
    limits.require_at_most(width * height, limits.CELLS, f"cells for {path}", COARSER)
    # They are drawn on finer cells first, which remember on which side of a facade a camera is.
    affordable = math.sqrt(_MOST_FINE_CELLS / width / height)
    split = max(1, int(min(cell_size / _FINEST_METRES, affordable, _MOST_SPLITS)))
    free = np.ones((int(height) * split, int(width) * split), bool)
    fine = GridSite(free, cell_size / split, frame, (low[0], high[1]), look_every=LOOK_EVERY)
    for rings in footprints:
        in_cells = [(ring - fine.corner) * (1, -1) / fine.cell_size for ring in rings]
        _block(fine, shapely.make_valid(shapely.Polygon(in_cells[0], in_cells[1:])))
    return replace(fine.resampled(cell_size), fine_grid=fine)


def _footprints(path: Path, crs: str | None) -> tuple[GeoFrame, list[list[Floats]]]:
    """Read the frame, and each building's rings in metres, outer first."""
    features = read_features(path, crs)
    polygons = [(feature, rings) for feature in features for rings in feature.polygons()]
    if not polygons:
        raise InputError(
            "it holds no polygons, so no buildings. "
            "Give footprints as the site; points belong under `sensors`.",
            at=path,
        )
    classified = zip(features, meanings(features), strict=True)
    kinds = [meaning for feature, meaning in classified if feature.is_polygon]
    findings.read(path, findings.counted(len(kinds), "polygon"))
    if count := sum(what not in (BUILDING, UNTAGGED) for what in kinds):
        findings.warn(
            "open-ground-as-building",
            path,
            f"version 1 takes every polygon for a building, even {count:,} tagged as open ground.",
            "Set `version: 2`.",
        )
    if count := len(features) - len(kinds):
        findings.warn(
            "other-features",
            path,
            f"left out {findings.counted(count, 'other feature')}.",
            "Version 2 reads walls and fences.",
        )
    frame = frame_about(path, [(feature, rings[0]) for feature, rings in polygons])
    return frame, [
        [in_metres(frame, feature, ring) for ring in rings] for feature, rings in polygons
    ]


def _block(site: GridSite, footprint: Any) -> None:
    """Block every cell that a footprint touches. It is measured in cells."""
    height, width = site.free.shape
    # A cell that an outline crosses has its centre within half a diagonal of it.
    grown = footprint.buffer(math.sqrt(0.5), quad_segs=4)
    shapely.prepare(grown)
    if grown.is_empty:
        return
    left, top, right, bottom = np.clip(grown.bounds, 0, (width, height) * 2)
    columns = slice(int(left), math.ceil(right))
    rows = slice(int(top), math.ceil(bottom))
    y, x = np.ogrid[rows, columns]
    site.free[rows, columns] &= ~shapely.intersects_xy(grown, x + 0.5, y + 0.5)
