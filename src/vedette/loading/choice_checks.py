"""Choices about imported lines that bar the way, where the user may not have meant them to."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from vedette.findings import Finding, warning
from vedette.geometry.imported_lines import ImportedLine
from vedette.geometry.lines import lines_of, pieces_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.geometry.wall_faces import THICKEST_HOLLOW_WALL, directions_of

_PROBES = np.linspace(0.1, 0.9, 9)
"""The shares of a line's length at which a way across it is tried."""


def of_ways_left_shut(site: MeasuredSite) -> list[Finding]:
    """Warn where a choice should leave a way across a line, but another imported line bars it."""
    ways = list(_ways_meant(site))
    if not ways:
        return []
    shut = [each.shape for each in site.barriers if not each.passable and not each.by_user]
    walls = shapely.STRtree(lines_of(pieces_of([*shut, site.solids])[0]))
    text = "another imported wall runs along this line and stays shut, which may hide a route."
    cure = "If there is a way through, draw a door or an opening there. If not, make this a wall."
    return [
        warning(
            "choice-leaves-a-wall",
            imported.choices[-1],
            text,
            cure,
            places=site.written(shapely.get_coordinates(line.centroid)),
        )
        for imported, line in ways
        if _is_barred(line, walls)
    ]


def _ways_meant(site: MeasuredSite) -> Iterator[tuple[ImportedLine, Any]]:
    """List the lines that are deleted, or changed and can be passed, each with where it lies."""
    for each in site.ground.chosen or ():
        now = each.now
        never_stood = each.read.traits.only_hides and (now is None or now.traits.only_hides)
        if not each.choices or never_stood:
            continue
        if now is None:
            yield each, each.line
        elif now.passable:
            yield each, each.line if now.shape is each.read.shape else now.shape


def _is_barred(line: Any, walls: shapely.STRtree) -> bool:
    """Tell whether every short step across a line meets a wall."""
    here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, shares, normalized=True))
        for shares in (_PROBES, _PROBES + 1e-3)
    )
    across = directions_of(np.hstack([here, ahead]))[:, ::-1] * (1, -1) * THICKEST_HOLLOW_WALL / 2
    met, _ = walls.query(lines_of(np.hstack([here - across, here + across])), "intersects")
    return len(np.unique(met)) == len(_PROBES)
