"""Turning Shapely geometry into the places, regions and barriers that a scenario is written in.

Heights are dropped. Shapely is imported only once a caller has handed over one of its objects.
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from vedette.errors import InputError, blame

_LISTS_OF_PLACES = ("entries", "targets", "covers", "mounts")


def is_geometry(value: object) -> bool:
    shapely = sys.modules.get("shapely")
    return shapely is not None and isinstance(value, shapely.Geometry)


def without_geometry(content: Any, where: Callable[..., str]) -> Any:
    """Copy a scenario's content, or a part of it, with all Shapely geometry written out."""
    if "shapely" not in sys.modules:
        return content
    if is_geometry(content):
        with blame(where()):
            return _point(content)
    if isinstance(content, list):
        return [without_geometry(item, partial(where, at)) for at, item in enumerate(content)]
    if not isinstance(content, dict):
        return content
    with blame(where("outline")):
        content = _with_plain_outline(content)
    written = {}
    for key, value in content.items():
        with blame(where(key)):
            if key in _LISTS_OF_PLACES:
                value = _expanded(value, places_of)
            elif key == "barriers":
                value = _expanded(value, barriers_of)
            elif key == "voids":
                value = _expanded(value, _rings_of)
            elif key == "nodes" and is_geometry(value):  # A listed route.
                value = _corners(value)
        written[key] = without_geometry(value, partial(where, key))
    return written


def places_of(place: Any) -> list[Any]:
    """List the places and regions that hold exactly the ground of `place`."""
    if isinstance(place, dict) and "floor" in place:
        rest = {key: value for key, value in place.items() if key != "floor"}
        inner = rest["at"] if rest.keys() == {"at"} else rest
        if (found := places_of(inner)) == [inner] and not is_geometry(inner):
            return [place]
        return [on_floor(each, place["floor"]) for each in found]
    if isinstance(place, dict) and len(place) == 1:
        inner = place.get("polygon", place.get("rectangle"))
        if _holds_shapes(inner):
            place = _filled(inner) if "polygon" in place else inner
    if not (is_geometry(place) or _holds_shapes(place)):
        return [place]
    places: list[Any] = []
    for part in _parts(place):
        if part.geom_type == "Point":
            places.append(_point(part))
        elif part.geom_type == "Polygon":
            places += [{"polygon": _outline(piece)} for piece in _without_holes(part)]
        else:  # There and back, since a polygon without area stands for its edge.
            line = _corners(part)
            places.append({"polygon": line + line[-2::-1]})
    return places


def on_floor(place: Any, floor: object) -> Any:
    """Write a place or a region as on this floor, unless that is None."""
    if floor is None:
        return place
    if not isinstance(place, dict):
        place = {"boundary": "all"} if place == "boundary" else {"at": place}
    if place.get("floor") not in (None, floor):
        raise InputError(f"this names both floor {place['floor']!r} and {floor!r}. Keep one.")
    return {"floor": floor} | place | {"floor": floor}


def barriers_of(barrier: Any) -> list[Any]:
    """List a barrier once for each line or ring of its geometry."""
    if not isinstance(barrier, dict):
        return [barrier]
    given = [key for key in ("line", "polygon") if barrier.get(key) is not None]
    if len(given) != 1:
        return [barrier]
    geometry = barrier[given[0]]
    if not (is_geometry(geometry) or _holds_shapes(geometry)):
        return [barrier]
    if given == ["polygon"]:
        geometry = _filled(geometry)
    others = {key: value for key, value in barrier.items() if key not in ("line", "polygon")}
    return [others | shape for part in _parts(geometry) for shape in _shapes_of(part, others)]


def _shapes_of(part: Any, barrier: dict[str, Any]) -> list[dict[str, Any]]:
    if part.geom_type == "Point":
        raise InputError("a barrier is a line or a polygon, not a point. Give its two ends.")
    if part.geom_type != "Polygon":
        return [{"line": _corners(part)}]
    if barrier.get("kind") == "opening":  # It clears its area, and must spare what is in a hole.
        return [{"polygon": _outline(piece)} for piece in _without_holes(part)]
    if part.interiors and barrier.get("delay") not in (None, 0, "never"):
        raise InputError(
            "this polygon has holes, and each of its rings would take the whole `delay`. Give its "
            "`.exterior` to delay the intruder once, or its `.boundary` to do so at every ring."
        )
    return [{"polygon": _corners(ring)[:-1]} for ring in (part.exterior, *part.interiors)]


def _with_plain_outline(site: dict[str, Any]) -> dict[str, Any]:
    """Write a polygon under `outline` as its ring, and add its holes to `voids`."""
    if not is_geometry(site.get("outline")):
        return site
    polygon, *others = _areas(site["outline"])
    if others:
        raise InputError("an outline is one polygon. Give one round all parts, and `voids` in it.")
    site = site | {"outline": _outline(polygon)}
    if holes := [_corners(ring)[:-1] for ring in polygon.interiors]:
        voids = site.get("voids")
        site["voids"] = (voids if isinstance(voids, list) else [voids] if voids else []) + holes
    return site


def _rings_of(void: Any) -> list[Any]:
    """List the rings that hold exactly the area of a void."""
    if not is_geometry(void):
        return [void]
    return [_outline(piece) for part in _areas(void) for piece in _without_holes(part)]


def _areas(geometry: Any) -> list[Any]:
    parts = _filled(geometry)
    for part in parts:
        if part.geom_type != "Polygon":
            raise InputError(f"this needs a Polygon, not a {part.geom_type}.")
    return parts


def _expanded(value: Any, expand: Callable[[Any], list[Any]]) -> Any:
    if isinstance(value, list):
        return [each for item in value for each in expand(item)]
    return expand(value) if is_geometry(value) or isinstance(value, dict) else value


def _holds_shapes(value: Any) -> bool:
    """Tell whether it is a line or an area, or a list with one. Bare points are coordinates."""
    if isinstance(value, list):
        return all(map(is_geometry, value)) and any(map(_holds_shapes, value))
    return is_geometry(value) and value.geom_type != "Point"


def _parts(geometry: Any) -> Iterator[Any]:
    if not isinstance(geometry, list) and geometry.is_empty:
        raise InputError(f"this {geometry.geom_type} is empty. Give one that has coordinates.")
    if isinstance(geometry, list) or hasattr(geometry, "geoms"):
        for part in getattr(geometry, "geoms", geometry):
            yield from _parts(part)
    else:
        yield geometry


def _filled(geometry: Any) -> list[Any]:
    """Close each line into a polygon, as the key `polygon` does with a list of corners."""
    import shapely

    return [
        shapely.Polygon(part.coords) if part.geom_type != "Polygon" and part.coords[2:] else part
        for part in _parts(geometry)
    ]


def _without_holes(polygon: Any) -> list[Any]:
    """Cut a polygon through each of its holes, into pieces that have none."""
    import shapely

    if not polygon.interiors:
        return [polygon]
    if not polygon.is_valid:
        reason = shapely.is_valid_reason(polygon)
        raise InputError(f"this polygon is not valid ({reason}). Mend it with `make_valid`.")
    west, south, east, north = polygon.bounds
    middle = polygon.interiors[0].envelope.centroid.x
    halves = shapely.box([west, middle], south, [middle, east], north)
    pieces = shapely.get_parts(shapely.intersection(polygon, halves))
    return [whole for piece in pieces if piece.area for whole in _without_holes(piece)]


def _outline(polygon: Any) -> list[list[float]]:
    return _corners(polygon.exterior)[:-1]


def _corners(line: Any) -> list[list[float]]:
    if line.geom_type not in ("Point", "LineString", "LinearRing"):
        raise InputError(f"this needs a LineString, not a {line.geom_type}.")
    # Whole numbers become ints, since a grid's cells are named by them.
    return [[int(v) if v.is_integer() else v for v in corner[:2]] for corner in line.coords]


def _point(geometry: Any) -> list[float]:
    if geometry.geom_type != "Point" or geometry.is_empty:
        found = "an empty one" if geometry.geom_type == "Point" else f"a {geometry.geom_type}"
        raise InputError(f"this needs a Point, not {found}.")
    return _corners(geometry)[0]
