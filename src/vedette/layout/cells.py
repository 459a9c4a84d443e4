"""Choosing the size of the cells on which a measured site is solved."""

import math

from vedette import findings, limits
from vedette.geometry.measured_site import MeasuredSite

_FIRST_NODES = 16_000
_FINEST = 1 / 64
_EMPTY_CELLS = 20
"""Cells off the floor cost this much less than nodes."""
_STEPS_IN_VIEW = 40_000_000


def first_cell(site: MeasuredSite, asked: float | None, where: str) -> float:
    """Choose the first cells' size in metres, so that they can always be halved once.

    It is a power of two, unless a size is asked for.
    """
    coarsest = max(2 * _FINEST, math.dist(*site.outline()[[0, 2]]) / 4)
    if asked is None:
        return min(
            2.0 ** math.ceil(math.log2(max(_holding(site, _FIRST_NODES), 8 * _FINEST))), coarsest
        )
    least = _holding(site, limits.LATTICE_NODES)
    if asked < least:
        findings.warn(
            "cells-too-small",
            where,
            f"cells of {asked:g} m are too many for this site, so it is solved on "
            f"cells of {least:.2g} m.",
            "Remove `cell_size` to have it chosen.",
            flatters=False,
        )
    return asked if 2 * least <= asked <= coarsest else min(max(asked, 2 * least), coarsest)


def finer_cell(site: MeasuredSite, cell: float, steps_in_view: float) -> float | None:
    """Halve `cell`, or give None if memory does not allow it."""
    fits = cell / 2 >= _holding(site, limits.LATTICE_NODES) * (1 - 1e-9)
    return cell / 2 if fits and 4 * steps_in_view <= _STEPS_IN_VIEW else None


def _holding(site: MeasuredSite, nodes: int) -> float:
    """Find the size of cells at which the site has about so many nodes."""
    area = max(site.floor.area, site.extent.envelope.area / _EMPTY_CELLS)
    along_walls = site.floor.length / (4 * nodes)  # Binds only where the floor is mostly edge.
    return float(max(math.sqrt(area / nodes), along_walls, _FINEST))
