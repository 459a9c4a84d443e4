"""Which of a drawing's lines are not trusted to stop the intruder, by their shapes.

A line stops the intruder only on good evidence. Any other blocks sight alone, until it is
confirmed. All lines here are Shapely's, in metres.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette.arrays import Floats
from vedette.geometry.barrier_kinds import Kind, Reason
from vedette.geometry.lines import lines_of, pieces_of, polylines_of
from vedette.geometry.wall_faces import Runs, directions_of, face_pairs

# In metres.
_THINNEST_WALL = 0.055
"""A door's leaf is thinner."""
_HAIR = 0.01
_LONGEST_DASH = 1.0
_BETWEEN_DASHES = 0.35
_LONGEST_NIB = 0.4
"""Of wall, beside a door. No door is narrower."""

_MOSTLY = 0.6
"""The share of the walls' length that must be double before a lone line is out of place."""
_SMOOTH = math.cos(math.radians(20))


@dataclass(frozen=True)
class LayerLines:
    """Lines of one layer, which are all read alike."""

    kind: Kind
    layer: str
    shape: Any
    reason: Reason | None = None
    """Why they are doubted, if they are."""

    def doubting(self, part: Any, reason: Reason) -> list["LayerLines"]:
        """Split off whatever lies in an area, as doubtful."""
        if part.is_empty:
            return [self]
        doubted = just_lines(self.shape.intersection(part))
        trusted = just_lines(self.shape.difference(part))
        return [replace(self, shape=trusted), replace(self, shape=doubted, reason=reason)]


class _Bodies(NamedTuple):
    """The ground between the faces of the double walls."""

    between: Any
    with_corners: Any
    """The same, drawn on at each end by the wall's thickness."""


def weighed(lines: list[LayerLines], wide_walls: list[Any]) -> list[LayerLines]:
    """Doubt rows of dashes and lone lines among double walls. Trust arcs that are surely walls.

    All small arcs come as doubtful. `wide_walls` are the areas of lines that have a width.
    """
    lines = [part for each in lines for part in _without_dashes(each) if part.shape.length]
    firm = [each for each in lines if each.reason in (None, "arc")]
    bodies = _bodies([each.shape for each in firm if each.kind == "wall"], wide_walls)
    straight = [each.shape for each in firm if each.reason is None]
    walls = {at: e.shape for at, e in enumerate(lines) if e.kind == "wall" and e.reason is None}
    lone = {at: _lone(shape, bodies) for at, shape in walls.items()}
    lone_metres = sum(shapely.length(each).sum() for each in lone.values())
    are_double = lone_metres <= (1 - _MOSTLY) * sum(shape.length for shape in walls.values())
    found = []
    for at, each in enumerate(lines):
        if each.reason == "arc":
            arcs = _not_smooth(_lone(each.shape, bodies), straight)
            found += replace(each, reason=None).doubting(strips_of(arcs), "arc")
        elif at in lone and are_double:
            found += each.doubting(strips_of(lone[at]), "lone")
        else:
            found.append(each)
    return [each for each in found if each.shape.length]


def _without_dashes(lines: LayerLines) -> list[LayerLines]:
    """Doubt a dashed line of a wall layer that is drawn dash by dash, as a converted PDF has it."""
    if lines.reason or lines.kind != "wall":
        return [lines]
    every = polylines_of(lines.shape)[0]
    short = every[(shapely.length(every) <= _LONGEST_DASH) & (shapely.get_num_points(every) == 2)]
    touching, _ = shapely.STRtree(every).query(short, "dwithin", _HAIR)
    loose = short[np.bincount(touching, minlength=len(short)) == 1]
    ends = shapely.get_coordinates(loose).reshape(-1, 2, 2)
    along = directions_of(ends.reshape(-1, 4))
    drawn_on = shapely.linestrings(ends + _BETWEEN_DASHES * np.stack([-along, along], axis=1))
    one, other = shapely.STRtree(loose).query(drawn_on, "dwithin", _HAIR)
    in_a_row = (one != other) & (np.abs((along[one] * along[other]).sum(axis=1)) >= _SMOOTH)
    return lines.doubting(strips_of(loose[np.unique(one[in_a_row])]), "dashed")


def _bodies(walls: list[Any], wide_walls: list[Any]) -> _Bodies:
    corners = face_pairs(Runs.of(walls or [shapely.Polygon()]), _THINNEST_WALL).corners
    thickness = np.hypot(*(corners[:, 3] - corners[:, 0]).T)
    onward = directions_of(corners[:, :2].reshape(-1, 4)) * thickness[:, None]
    longer = corners + onward[:, None] * np.array([-1, 1, 1, -1])[:, None]

    def merged(quadrangles: Floats) -> Any:
        areas = np.append(shapely.convex_hull(shapely.multipoints(quadrangles)), wide_walls)
        return shapely.union_all(shapely.buffer(areas, _HAIR, join_style="mitre"))

    return _Bodies(merged(corners), merged(longer))


def _lone(shape: Any, bodies: _Bodies) -> Any:
    """List the stretches of some lines that are no part of a double wall, or of its corners."""
    if bodies.between.is_empty:
        return polylines_of(shape)[0]
    apart = shapely.get_parts(shapely.line_merge(just_lines(shape.difference(bodies.between))))
    shapely.prepare(bodies.with_corners)
    is_a_nib = 2 * shapely.minimum_bounding_radius(apart) <= _LONGEST_NIB
    is_a_nib &= shapely.intersects(bodies.with_corners, apart)
    return apart[~is_a_nib & ~shapely.covers(bodies.with_corners, apart)]


def _not_smooth(arcs: Any, straight: list[Any]) -> Any:
    """Leave out the rounded corners: arcs that carry a trusted line on at both their ends."""
    pieces, _ = pieces_of(straight or [shapely.Polygon()])
    tree = shapely.STRtree(lines_of(pieces))

    def carries_on(end: Floats, next_to_it: Floats) -> bool:
        met = pieces[tree.query(shapely.Point(end), "dwithin", 2 * _HAIR)]
        way = directions_of(np.append(end, next_to_it)[None])[0]
        return bool((np.abs(directions_of(met) @ way) >= _SMOOTH).any())

    points = map(shapely.get_coordinates, arcs)
    smooth = [carries_on(*at[:2]) and carries_on(*at[:-3:-1]) for at in points]
    return arcs[~np.array(smooth, bool)]


def strips_of(lines: Any) -> Any:
    """Give an area that holds these lines, and next to nothing of those that meet them."""
    return shapely.union_all(shapely.buffer(lines, 1e-6, cap_style="flat", join_style="mitre"))


def just_lines(shape: Any) -> Any:
    """Drop the points and crumbs that cutting has left among some lines."""
    lines, _ = polylines_of(shape)
    return shapely.MultiLineString(list(lines[shapely.length(lines) > 1e-5]))
