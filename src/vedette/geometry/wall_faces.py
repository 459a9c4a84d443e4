"""Lines as runs from corner to corner, and which runs are the two faces of one wall."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from vedette.arrays import Floats, Ints
from vedette.geometry.lines import lines_of, pieces_of, polylines_of

THICKEST_HOLLOW_WALL = 0.8
"""Metres between its faces."""
_CORNER = math.radians(30)
_PARALLEL = math.radians(10)
"""Wide enough for the facets of two arcs about one centre."""
_LEAST_OVERLAP = 0.02
"""Metres."""
_AS_NEAR = 1.5
"""A face's partners are at most so many times as far from it as the nearest."""


@dataclass(frozen=True, eq=False)
class Runs:
    """Straight pieces, in runs that end at each corner and junction. A curve is one run."""

    pieces: Floats
    """[piece, 4], run by run."""
    run: Ints
    """Each piece's."""

    @classmethod
    def of(cls, shapes: Any) -> Self:
        merged = shapely.line_merge(shapely.MultiLineString(list(polylines_of(shapes)[0])))
        pieces, polyline = pieces_of(shapely.get_parts(merged))
        along = directions_of(pieces)
        turns = (along[1:] * along[:-1]).sum(axis=1) < math.cos(_CORNER)
        begins = np.append(False, turns | (np.diff(polyline) != 0))
        return cls(pieces, begins.cumsum()[: len(pieces)])

    @cached_property
    def lines(self) -> Any:
        """Give each run as a Shapely line."""
        if not len(self.run):
            return np.empty(0, object)
        return shapely.line_merge(shapely.multilinestrings(lines_of(self.pieces), indices=self.run))


class FacePairs(NamedTuple):
    """An entry for each stretch along which two runs face each other, from either side."""

    runs: Ints
    """[pair, 2]."""
    corners: Floats
    """[pair, 4, 2], round the ground between them. The first two lie on the first run."""


def directions_of(pieces: Floats) -> Floats:
    """Give the unit vector along each of `pieces` [piece, 4]."""
    steps = pieces[:, 2:] - pieces[:, :2]
    return np.asarray(steps / np.hypot(*steps.T)[:, None])


def face_pairs(runs: Runs, thinnest: float) -> FacePairs:
    """Find the runs that lie side by side, at least `thinnest` metres apart, as a wall's do."""
    pieces = runs.pieces
    lines = lines_of(pieces)
    along = directions_of(pieces)
    one, other = shapely.STRtree(lines).query(lines, "dwithin", THICKEST_HOLLOW_WALL)
    parallel = np.abs((along[one] * along[other]).sum(axis=1)) >= math.cos(_PARALLEL)
    one = one[parallel]
    other = other[parallel]

    # The other piece's ends are measured along the one, from its start, and across it.
    across = along[one, ::-1] * (1, -1)
    ends = pieces[other].reshape(-1, 2, 2) - pieces[one, None, :2]
    ahead = (ends * along[one, None]).sum(axis=2)
    aside = (ends * across[:, None]).sum(axis=2)
    overlap = np.sort(ahead, axis=1).clip(0, shapely.length(lines[one])[:, None])
    gaps = aside[:, :1] + (overlap - ahead[:, :1]) * np.diff(aside) / np.diff(ahead)
    thickness = np.abs(gaps.mean(axis=1))

    # The two jambs of a doorway face each other too, but are shorter than it is wide.
    run_length = shapely.length(runs.lines)[runs.run]
    longest = np.minimum(run_length[one], run_length[other]) * 1.01
    facing = np.diff(overlap)[:, 0] >= _LEAST_OVERLAP
    facing &= (thickness >= thinnest) & (thickness <= longest.clip(max=THICKEST_HOLLOW_WALL + 1e-6))
    # So do the sides of a cupboard, but each of those has a nearer partner.
    nearest = np.full(len(pieces), np.inf)
    np.minimum.at(nearest, one[facing], thickness[facing])
    facing &= thickness <= _AS_NEAR * np.maximum(nearest[one], nearest[other])

    on_one = pieces[one, None, :2] + overlap[..., None] * along[one, None]
    on_other = on_one + gaps[..., None] * across[:, None]
    corners = np.concatenate([on_one, on_other[:, ::-1]], axis=1)
    return FacePairs(runs.run[np.column_stack([one, other])[facing]], corners[facing])
