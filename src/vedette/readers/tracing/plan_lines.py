"""Finding the straight lines of a floor's plan, for a user to pick walls from."""

from typing import NamedTuple

import numpy as np

from vedette import findings, limits
from vedette.arrays import Bools, Floats
from vedette.files import formats
from vedette.geometry.measured_site import Ground
from vedette.readers.drawings.pictures import PlanPicture, read_grey
from vedette.readers.tracing import doorways
from vedette.readers.tracing.centre_lines import SHORTEST, centre_lines
from vedette.readers.tracing.corners import meeting
from vedette.readers.tracing.faces import WIDEST_BREAK, joined, without_hatching
from vedette.readers.tracing.marks import PlanMarks
from vedette.readers.tracing.pdf_paths import drawn_marks
from vedette.readers.tracing.pieces import lengths_of, neighbours
from vedette.readers.tracing.scans import scanned_marks
from vedette.sites.site import Position

_SHORTEST_PIECE = 0.12
_SHORTEST_ALONE = 0.6
"""Metres. A shorter line is kept only if it is a block of wall, or meets a longer line."""
_THINNEST_BLOCK = 0.12
_TOO_BUSY = "Crop the plan, or check its scale."


class PlanLine(NamedTuple):
    """A straight line of a plan, in the site's own coordinates."""

    start: Position
    end: Position
    may_be_a_door: bool
    """Whether it looks like a door's leaf or swing, or a door or window in a gap of a wall."""


def find_lines(ground: Ground) -> list[PlanLine]:
    """Find the lines of a floor's picture, PDF page or DXF drawing, longest first.

    Each wall is one line down its middle, which ends at its corners and doorways. A floor that
    has no such plan has no lines.
    """
    if isinstance(picture := ground.picture, PlanPicture):
        lines, doubtful = _lines_among(_marks_of(picture))
        lines = ground.corners[0] + lines * (1, -1)
    elif ground.sketch is not None:
        lines, doubtful = _lines_among(PlanMarks(ground.sketch))
    else:
        return []
    order = np.argsort(-lengths_of(lines), kind="stable")
    starts, ends = (ground.frame.written(lines[order, end]) for end in (0, 1))
    return list(map(PlanLine, starts, ends, doubtful[order].tolist()))


def _marks_of(picture: PlanPicture) -> PlanMarks:
    with findings.collecting(quiet=True):  # The user was told of the file when it was opened.
        grey = read_grey(picture.path, picture.page)
    if np.median(grey[::8, ::8]) < 100:
        grey = 255 - grey
    drawn = None
    if formats.format_of(picture.path) in formats.PDF:
        drawn = drawn_marks(picture.path, picture.page, grey, picture.pixel_size)
    return drawn or scanned_marks(grey, picture.pixel_size)


def _lines_among(marks: PlanMarks) -> tuple[Floats, Bools]:
    """Give the lines that a plan's marks make, and which of them may be doors."""
    pieces = marks.pieces[lengths_of(marks.pieces) >= _SHORTEST_PIECE]
    limits.require_at_most(len(pieces), limits.TRACED_PIECES, "pieces of line", _TOO_BUSY)
    faces, _ = joined(pieces, marks.precision)
    lines, thicknesses = centre_lines(without_hatching(faces), marks)
    lines, thicknesses = joined(lines, 0.02 + marks.precision, thicknesses)
    swings = doorways.find_swings(lines, thicknesses, marks)
    lines, thicknesses, doubtful = doorways.cut_at_swings(lines, thicknesses, swings, marks)
    doubtful |= doorways.in_doorways(lines, thicknesses)
    kept = _worth_offering(lines, thicknesses)
    walls = kept & ~doubtful
    lines[walls] = meeting(lines[walls], thicknesses[walls], marks)
    # Walls that cross were cut there, and now touch again.
    whole, _ = joined(lines[walls], 0.02 + marks.precision, thicknesses[walls])
    whole = meeting(whole, np.zeros(len(whole)), marks)
    doors = lines[kept & doubtful]
    return np.concatenate([whole, doors]), np.arange(len(whole) + len(doors)) >= len(whole)


def _worth_offering(lines: Floats, thicknesses: Floats) -> Bools:
    """Tell the lines that may be walls from the scraps of lettering and furniture."""
    lengths = lengths_of(lines)
    is_long = lengths >= _SHORTEST_ALONE
    first, second, _ = neighbours(lines, WIDEST_BREAK)
    is_attached = np.zeros(len(lines), bool)
    is_attached[first[lengths[second] >= 2 * _SHORTEST_ALONE]] = True
    is_a_block = thicknesses >= _THINNEST_BLOCK
    return np.asarray(is_long | ((is_attached | is_a_block) & (lengths >= SHORTEST)))
