"""The fences and glass that a figure takes to be impassable, in words."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vedette import phrases
from vedette.findings import counted
from vedette.geometry.barriers import Barrier
from vedette.geometry.lines import polylines_of
from vedette.geometry.measured_site import MeasuredSite
from vedette.reporting import words


def impassable_on(site: MeasuredSite) -> list[str]:
    """Describe each one that the user drew, and count those that were read from a file."""
    drawn = []
    imported: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for at, barrier in enumerate(site.barriers):
        if barrier.passable or not barrier.traits.climbable or barrier.shape.is_empty:
            continue
        if at < len(site.drawn):
            drawn.append(_described(barrier, site))
        else:
            imported[barrier.kind, Path(barrier.where).name].extend(polylines_of(barrier.shape)[0])
    counts = [
        f"{counted(len(lines), 'line')} of {kind} from {file}, "
        f"{_metres(shapely.length(lines).sum())} in all"
        for (kind, file), lines in imported.items()
    ]
    on_floor = "" if site.floor_name is None else f", on floor {site.floor_name!r}"
    return [text + on_floor for text in (*drawn, *counts)]


def _described(barrier: Barrier, site: MeasuredSite) -> str:
    middle = shapely.line_interpolate_point(barrier.shape, 0.5, normalized=True)
    (place,) = site.frame.written(np.array(middle.coords))
    named = phrases.barrier(f"The {barrier.kind}", barrier.name, barrier.delay)
    return (
        f"{named} at {phrases.written(place, rounded=True)}, {_metres(barrier.shape.length)} long"
    )


def _metres(metres: float) -> str:
    return f"{metres:,.0f} m" if metres >= 100 else words.length(metres)
