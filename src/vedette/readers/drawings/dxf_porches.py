"""The edges of porches and steps that are drawn among the walls, and so shut a door in.

All shapes here are Shapely's, in metres.
"""

import math
from typing import Any

import numpy as np
import shapely

from vedette.geometry.lines import lines_of, pieces_of, polylines_of
from vedette.geometry.wall_faces import directions_of
from vedette.readers.drawings.dxf_doubts import LayerLines, just_lines, strips_of

# In metres.
_HAIR = 0.01
_HALF_A_GAP = 0.15
_REACH = _HALF_A_GAP + _HAIR
_NARROWEST_DOORWAY = 0.6
_WIDEST_DOOR = 2.5
_SHALLOWEST_TREAD = 0.24
_DEEPEST_TREAD = 0.46

_LARGEST_PORCH = 40.0
"""Square metres."""
_STANDS_OUT = 0.55
"""The share of a porch's edge that faces outdoors. A corner room has a half."""
_ALONGSIDE = 0.3
"""The share of a tread's edge that lies along the step above it."""
_IN_LINE = math.cos(math.radians(5))


def without_porches(
    lines: list[LayerLines], doors: list[Any], as_drawn: list[Any]
) -> tuple[list[LayerLines], list[Any]]:
    """Doubt the lines that shut a door off from outdoors, round a small place with no other door.

    The place must jut out, or be a recess that a wall goes round. `as_drawn` are the wall layers'
    lines, one for each entity. It also gives a point on each line that could as well be a room's
    outer wall.
    """
    firm = [each for each in lines if each.reason is None and each.kind in ("wall", "glass")]
    walls = shapely.union_all([each.shape for each in firm if each.kind == "wall"])
    if walls.is_empty:
        return lines, []
    fittings = [*doors, *(each.shape for each in firm if each.kind == "glass")]
    doors = [*doors, *_empty_doorways(walls, fittings)]
    if not doors:
        return lines, []
    outdoors, rooms = _places_between([*(each.shape for each in firm), *doors], _HALF_A_GAP)
    outdoors = outdoors.buffer(_REACH, join_style="mitre")
    rooms = shapely.buffer(rooms, _REACH, join_style="mitre")
    areas = shapely.area(rooms)
    door_tree = shapely.STRtree(doors)
    treads = _treads(walls, fittings)
    polylines = shapely.STRtree([line for line in as_drawn if len(line.coords) > 2])
    porches = []
    unsure = []
    for room in rooms[areas <= _LARGEST_PORCH]:
        own = door_tree.geometries[door_tree.query(room, "intersects")]
        width = 2 * shapely.minimum_bounding_radius(shapely.union_all(own))
        if not 0 < width <= _WIDEST_DOOR or outdoors.intersects(shapely.centroid(own)).any():
            continue
        place, risers = _with_its_steps(room, treads, walls)
        if not (edges := _lines_in(place.intersection(outdoors), walls)):
            continue
        juts_out = shapely.length(edges).sum() > _STANDS_OUT * place.length
        is_minor = room.area <= areas.sum() / 4
        if is_minor and (juts_out or all(_bridges_a_recess(edge, polylines) for edge in edges)):
            porches += edges + risers
        else:
            unsure.append(edges[0].interpolate(0.5, normalized=True))
    strips = strips_of(porches)
    parted = (e.doubting(strips, "porch") if e in firm else [e] for e in lines)
    return [each for parts in parted for each in parts if each.shape.length], unsure


def _places_between(shapes: list[Any], clearance: float) -> tuple[Any, Any]:
    """Give the ground that is `clearance` away from all lines: outdoors, and each other place."""
    grown = shapely.buffer(
        polylines_of(shapes)[0], clearance, cap_style="square", join_style="mitre"
    )
    closed = shapely.union_all(grown)
    places = shapely.get_parts(closed.envelope.buffer(1).difference(closed))
    outermost = shapely.area(shapely.envelope(places)).argmax()
    return places[outermost], np.delete(places, outermost)


def _empty_doorways(walls: Any, fittings: list[Any]) -> list[Any]:
    """Draw a line across each gap of a door's width, between two loose ends of wall in line."""
    pieces, _ = pieces_of(walls)
    outwards = np.vstack([pieces, pieces[:, [2, 3, 0, 1]]])
    tree = shapely.STRtree([*lines_of(pieces), *fittings])
    touching, _ = tree.query(shapely.points(outwards[:, 2:]), "dwithin", _HALF_A_GAP)
    loose = outwards[np.bincount(touching, minlength=len(outwards)) == 1]
    ends = shapely.points(loose[:, 2:])
    one, other = shapely.STRtree(ends).query(ends, "dwithin", _WIDEST_DOOR)
    is_wide = (one < other) & (shapely.distance(ends[one], ends[other]) >= _NARROWEST_DOORWAY)
    one = loose[one[is_wide]]
    other = loose[other[is_wide]]
    gaps = np.hstack([one[:, 2:], other[:, 2:]])
    across = directions_of(gaps)
    in_line = (directions_of(one) * across).sum(axis=1) >= _IN_LINE
    in_line &= (directions_of(other) * across).sum(axis=1) <= -_IN_LINE
    return list(lines_of(gaps[in_line]))


def _treads(walls: Any, fittings: list[Any]) -> shapely.STRtree:
    """Find the strips that are as deep as a step. One that holds a door or a window is a wall."""
    _, places = _places_between([walls], _HAIR)

    def is_deeper_than(depth: float) -> Any:
        return ~shapely.is_empty(shapely.buffer(places, _HAIR - depth / 2, join_style="mitre"))

    strips = places[is_deeper_than(_SHALLOWEST_TREAD) & ~is_deeper_than(_DEEPEST_TREAD)]
    fitted, _ = shapely.STRtree(fittings).query(strips, "dwithin", _HALF_A_GAP)
    return shapely.STRtree(shapely.buffer(np.delete(strips, fitted), 2 * _HAIR, join_style="mitre"))


def _with_its_steps(room: Any, treads: shapely.STRtree, walls: Any) -> tuple[Any, list[Any]]:
    """Add to a room the treads that lead away from it, and list the lines between those."""
    place = room
    risers = []
    taken: set[int] = set()
    above = [room]
    while above:
        step = above.pop()
        for at in set(treads.query(step, "intersects").tolist()) - taken:
            tread = treads.geometries[at]
            shared = _lines_in(step.intersection(tread), walls)
            if sum(line.length for line in shared) >= _ALONGSIDE * tread.length:
                place = place.union(tread)
                risers += shared
                taken.add(at)
                above.append(tread)
    return place, risers


def _lines_in(area: Any, walls: Any) -> list[Any]:
    """List the stretches of wall that run along in an area, without those that just reach in."""
    lines = shapely.get_parts(shapely.line_merge(just_lines(walls.intersection(area))))
    return list(lines[shapely.length(lines) > _REACH])


def _bridges_a_recess(edge: Any, polylines: shapely.STRtree) -> bool:
    """Tell whether a line is drawn by itself, between two corners at which a polyline turns in."""
    middle = edge.interpolate(0.5, normalized=True)
    if edge.is_closed or len(polylines.query(middle, "dwithin", _HAIR)):
        return False
    near = polylines.geometries[polylines.query(edge, "dwithin", _HAIR)]
    corners = [at for line in near for at in line.coords[0 if line.is_closed else 1 : -1]]
    ends = shapely.get_parts(edge.boundary)
    return bool(shapely.dwithin(ends, shapely.MultiPoint(corners), _HALF_A_GAP).all())
