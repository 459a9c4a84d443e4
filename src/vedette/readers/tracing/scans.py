"""The straight edges of a scanned plan's ink, found with OpenCV."""

import math
from typing import Any

import numpy as np

from vedette.arrays import Ints
from vedette.errors import missing_extra
from vedette.readers.tracing.marks import PlanMarks
from vedette.readers.tracing.pieces import runs_of

_PIXEL_SIZES = 0.015, 0.03
"""Metres. A picture is resampled to lie between these, unless it would have too many pixels."""
_MOST_PIXELS = 8_000_000
_WIDEST_INK = 1.2
"""Metres. A wider shade is the paper's own, unless it is dark."""
_FAINTEST_INK = 30
"""Grey levels below the paper."""
_LARGEST_LETTER = 1.0
_LONGEST_WORD = 5.0
_LARGEST_MESH = 0.15
"""Metres: the side of a square as large as any gap in a wall's hatching."""
_SMALLEST_PIER = 0.09, 0.3
"""Metres thick and long."""


def scanned_marks(grey: Ints, pixel_size: float) -> PlanMarks:
    """Find the edges of the ink in a picture that is dark on light, but for its lettering."""
    cv2 = _opencv()
    size = float(np.clip(pixel_size, *_PIXEL_SIZES))
    size = max(size, pixel_size * math.sqrt(grey.size / _MOST_PIXELS))
    zoom = pixel_size / size
    if min(grey.shape) * zoom < 4:
        return PlanMarks(np.empty((0, 2, 2)))
    method = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    ink = _ink(cv2.resize(grey, None, fx=zoom, fy=zoom, interpolation=method), size)
    _erase_lettering(ink, size)
    _fill_hatching(ink, size)
    # The margin gives a second edge to a wall that runs along the picture's border.
    margin = 4
    smooth = cv2.GaussianBlur(np.pad(ink, margin), (3, 3), 0)
    edges = cv2.createLineSegmentDetector().detect(smooth)[0]
    pixels = np.array([] if edges is None else edges, float).reshape(-1, 2, 2) + 0.5 - margin
    return PlanMarks(pixels * size, max(size, pixel_size / 2), ink > 0, size)


def _opencv() -> Any:
    try:
        import cv2
    except ImportError:
        raise missing_extra("trace", "Finding the lines of a picture") from None
    return cv2


def _ink(grey: Ints, pixel_size: float) -> Ints:
    """Give 255 where a picture is darker than the paper nearby, which may be unevenly lit."""
    cv2 = _opencv()
    side = min(round(_WIDEST_INK / pixel_size), 200) // 2 * 2 + 3
    paper = cv2.morphologyEx(cv2.blur(grey, (3, 3)), cv2.MORPH_CLOSE, np.ones((side, side), "u1"))
    paper = np.maximum(paper, np.uint8(0.6 * np.median(paper[::8, ::8])))
    darkness = cv2.subtract(paper, grey)
    parting, _ = cv2.threshold(darkness, 0, 255, cv2.THRESH_OTSU)
    # Well below Otsu's level, since a thin line is paler than a thick one.
    level = max(_FAINTEST_INK, 0.6 * parting)
    return np.asarray(cv2.threshold(darkness, level, 255, cv2.THRESH_BINARY)[1])


def _erase_lettering(ink: Ints, pixel_size: float) -> None:
    """Erase each letter, word or symbol that touches no other ink, but not a block of wall."""
    cv2 = _opencv()
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(ink)
    narrow, long = np.sort(boxes[:, 2:4], axis=1).T * pixel_size
    kept = (narrow > _LARGEST_LETTER) | (long > _LONGEST_WORD)
    kept[0] = True  # The paper.
    thinnest, shortest = _SMALLEST_PIER
    for label in np.flatnonzero(~kept & (long >= shortest)):
        left, top, width, height, _ = boxes[label]
        patch = labels[top : top + height, left : left + width] == label
        outline = cv2.findContours(patch.view("u1"), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        sides = cv2.minAreaRect(outline[0][0])[1]
        is_a_block = cv2.contourArea(outline[0][0]) >= 0.9 * math.prod(sides)
        is_a_block &= (min(sides) + 1) * pixel_size >= thinnest
        strokes = len(runs_of(patch[height // 2] if width > height else patch[:, width // 2]))
        is_a_word = strokes >= 4 and patch.mean() > 0.25
        kept[label] = is_a_block or (long[label] > _LARGEST_LETTER and not is_a_word)
    ink[~kept[labels]] = 0


def _fill_hatching(ink: Ints, pixel_size: float) -> None:
    """Fill each small gap that ink encloses, so that a hatched wall is solid."""
    _, labels, boxes, _ = _opencv().connectedComponentsWithStats(~ink, connectivity=4)
    side = _LARGEST_MESH / pixel_size
    is_small = (boxes[:, 4] <= side**2) & (boxes[:, 2:4].max(axis=1) <= 3 * side)
    ink[is_small[labels]] = 255
