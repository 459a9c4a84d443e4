"""The paths of a PDF's page as straight pieces, so far as they show on it."""

import ctypes
import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.errors import blame
from vedette.readers.drawings import bitmaps
from vedette.readers.drawings.pdf import opened_page
from vedette.readers.tracing.marks import PlanMarks
from vedette.readers.tracing.pieces import axes_of, lengths_of, runs_of

_SCANNED_SHARE = 0.1
"""A page whose pictures cover more of it than this is traced as a scan."""
_WIDEST_PEN = 0.06
"""Metres. A wider stroke is a wall with two faces."""
_CURVE_STEPS = np.linspace(0, 1, 7)[:, None]
_BEZIER = np.hstack(
    [math.comb(3, k) * _CURVE_STEPS**k * (1 - _CURVE_STEPS) ** (3 - k) for k in range(4)]
)
"""The weights of a curve's four control points, at each of its steps."""
_SHOWS = 240
_SOLID = 200
"""Greys below which a line shows, and a wall is filled in."""
_FINE = 2**24
"""The side of the canvas on which PDFium is asked for places, which it gives in whole pixels."""
_SIMPLER = "Export the plan with fewer layers, or as a picture."


def drawn_marks(path: Path, number: int, grey: Ints, pixel_size: float) -> PlanMarks | None:
    """Read a page's paths, given the page as a picture. Give None if it is rather a scan."""
    size = np.array(grey.shape[::-1]) * pixel_size
    pieces: list[Floats] = [np.empty((0, 2, 2))]
    points = 0
    pictured = 0.0
    with opened_page(path, number) as (page, _), blame(path):
        from pypdfium2 import raw

        for item, matrix in _items(page, _page_matrix(page, size)):
            if item.type == raw.FPDF_PAGEOBJ_IMAGE:
                pictured += abs(np.linalg.det(matrix))  # A picture is a unit square, transformed.
            elif item.type == raw.FPDF_PAGEOBJ_PATH:
                points += raw.FPDFPath_CountSegments(item.raw)
                limits.require_at_most(points, limits.PATH_POINTS, "points of paths", _SIMPLER)
                pieces.append(_faces(item.raw, matrix))
    if pictured > _SCANNED_SHARE * size.prod():
        return None
    shown = _where_shown(np.concatenate(pieces), grey, pixel_size)
    return PlanMarks(shown, ink=grey < _SOLID, pixel_size=pixel_size) if len(shown) else None


def _page_matrix(page: Any, size: Floats) -> Floats:
    """Find the matrix from a page's own units to metres on its picture, as cropped and turned."""
    from pypdfium2 import raw

    x, y = ctypes.c_double(), ctypes.c_double()
    on_page = []
    for corner in (0, 0), (_FINE, 0), (0, _FINE):
        raw.FPDF_DeviceToPage(page.raw, 0, 0, _FINE, _FINE, 0, *corner, x, y)
        on_page.append((x.value, y.value, 1))
    return np.linalg.solve(on_page, [(0, 0, 1), (size[0], 0, 1), (0, size[1], 1)])


def _items(page: Any, to_metres: Floats) -> Iterator[tuple[Any, Floats]]:
    """Yield all that is drawn on a page or within its forms, each with its matrix to metres."""
    matrices = {-1: to_metres}  # Of the latest item at each depth. A form comes before its parts.
    for item in page.get_objects(max_depth=limits.NESTING):
        a, b, c, d, e, f = item.get_matrix().get()
        own = np.array([[a, b, 0], [c, d, 0], [e, f, 1]])
        matrices[item.level] = own @ matrices[item.level - 1]
        yield item, matrices[item.level]


def _faces(path: Any, matrix: Floats) -> Floats:
    """Give a path's pieces in metres, or both faces of each if it is stroked with a wide pen."""
    from pypdfium2 import raw

    fill, stroked, pen = ctypes.c_int(), ctypes.c_int(), ctypes.c_float()
    raw.FPDFPath_GetDrawMode(path, fill, stroked)
    raw.FPDFPageObj_GetStrokeWidth(path, pen)
    outlines = (line + line[:1] if fill.value else line for line in _polylines(path))
    ends = np.array([piece for line in outlines for piece in pairwise(line)]).reshape(-1, 2, 2)
    pieces: Floats = ends @ matrix[:2, :2] + matrix[2, :2]
    pieces = pieces[lengths_of(pieces) > 0]
    width = pen.value * math.sqrt(abs(np.linalg.det(matrix))) if stroked.value else 0
    if width <= _WIDEST_PEN:
        return pieces
    aside = axes_of(pieces)[:, 1:] * width / 2
    return np.concatenate([pieces + aside, pieces - aside])


def _polylines(path: Any) -> list[list[Any]]:
    """List the points of each part of a path, with its curves flattened."""
    from pypdfium2 import raw

    x, y = ctypes.c_float(), ctypes.c_float()
    lines: list[list[Any]] = []
    controls = []
    for index in range(raw.FPDFPath_CountSegments(path)):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        point = x.value, y.value
        kind = raw.FPDFPathSegment_GetType(segment)
        if kind == raw.FPDF_SEGMENT_MOVETO or not lines:
            lines.append([point])
        elif kind == raw.FPDF_SEGMENT_BEZIERTO:
            controls.append(point)
            if len(controls) == 3:
                lines[-1] += (_BEZIER[1:] @ [lines[-1][-1], *controls]).tolist()
                controls = []
        else:
            lines[-1].append(point)
        if raw.FPDFPathSegment_GetClose(segment):
            lines[-1].append(lines[-1][0])
    return lines


def _where_shown(pieces: Floats, grey: Ints, pixel_size: float) -> Floats:
    """Cut pieces down to where the page has ink.

    That takes out what is cropped, clipped, white or on a hidden layer, the gaps between dashes,
    and a doorway that is painted over its wall.
    """
    page = PlanMarks(pieces, ink=np.pad(bitmaps.grown(grey < _SHOWS), 1), pixel_size=pixel_size)
    most_steps = 4 * max(grey.shape)
    pieces = pieces[np.isfinite(pieces).all(axis=(1, 2))]
    steps = (lengths_of(pieces) / pixel_size).clip(max=most_steps).astype(int)
    shown = []
    for (start, end), count in zip(pieces[steps > 1], steps[steps > 1], strict=True):
        points = start + np.arange(count + 1)[:, None] / count * (end - start)
        runs = runs_of(page.inked(points + pixel_size))
        shown.append(points[runs[runs[:, 1] - runs[:, 0] > 1] - (0, 1)])
    return np.concatenate([np.empty((0, 2, 2)), *shown])
