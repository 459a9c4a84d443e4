"""One line down the middle of each wall, however many faces it is drawn with."""

import heapq
from collections.abc import Iterator

import numpy as np
import shapely

from vedette.arrays import Bools, Floats
from vedette.geometry.barriers import THICKEST_WALL
from vedette.readers.tracing.marks import PlanMarks
from vedette.readers.tracing.pieces import axes_of, lengths_of, runs_of

# All in metres.
SHORTEST = 0.25
_THICKEST_HOLLOW = 0.45
"""Less than any doorway or passage."""
_WIDEST_PEN = 0.09
_THINNEST_WALL = 0.11
_STEP = 0.025
_MOST_STEPS = 20_000
_SKIRTING = 0.08
"""What lies this near a wall is part of it."""

_PARALLEL = 0.15
"""The steepest slope of one face to another."""
_LEAST_COMPANY = 0.55
"""The share of a face along which another must run, to be of the same wall."""
_CLOSE_COMPANY = 0.9
"""The same for a further face, once a wall has two. With less, it is furniture."""
_LEAST_FILLED = 0.4
"""The share of a face behind which there must be thick ink, for a wall that is filled in."""


def centre_lines(faces: Floats, marks: PlanMarks) -> tuple[Floats, Floats]:
    """Give the walls' centre lines and thicknesses. The longest face makes its wall first.

    A wall ends where it grows thinner, so a line across a doorway is no part of it.
    """
    unused = _UnusedFaces(faces)
    lines, thicknesses = [], []
    for seed in unused.longest_first():
        view = _View(unused.pieces[seed], unused.near(seed), unused, marks)
        depth, deepest = view.depth_of_ink()
        low, high = sorted((0.0, depth)) if depth else view.outer_faces()
        stretches = view.stretches(low, high, is_solid=bool(depth))
        for start, stop in stretches:
            lines.append(view.on_plan(np.array([start, stop]), (low + high) / 2))
            thicknesses.append(high - low)
        view.use_up(stretches, min(low, deepest) - _SKIRTING, max(high, deepest) + _SKIRTING)
        unused.replace(seed, [])
    return np.array(lines).reshape(-1, 2, 2), np.array(thicknesses)


class _UnusedFaces:
    """The pieces of faces that are not yet part of a wall, each known by a number."""

    def __init__(self, faces: Floats) -> None:
        self.pieces = list(faces)
        self._tree = shapely.STRtree(shapely.linestrings(faces))
        self._face_of = list(range(len(faces)))
        self._left_of = [{face} for face in range(len(faces))]
        self._queue = [(-length, at) for at, length in enumerate(lengths_of(faces).tolist())]
        heapq.heapify(self._queue)

    def longest_first(self) -> Iterator[int]:
        while self._queue and -self._queue[0][0] >= SHORTEST:
            _, piece = heapq.heappop(self._queue)
            if piece in self._left_of[self._face_of[piece]]:
                yield piece

    def near(self, piece: int) -> list[int]:
        ends = self.pieces[piece]
        box = shapely.box(*ends.min(axis=0) - THICKEST_WALL, *ends.max(axis=0) + THICKEST_WALL)
        return [each for face in self._tree.query(box).tolist() for each in self._left_of[face]]

    def replace(self, piece: int, remains: list[Floats]) -> None:
        face = self._face_of[piece]
        self._left_of[face].discard(piece)
        for ends in remains:
            self._left_of[face].add(len(self.pieces))
            heapq.heappush(self._queue, (-float(lengths_of(ends[None])[0]), len(self.pieces)))
            self.pieces.append(ends)
            self._face_of.append(face)


class _View:
    """The pieces near one face, measured along it from its start, and aside from it."""

    def __init__(self, face: Floats, near: list[int], unused: _UnusedFaces, marks: PlanMarks):
        self._origin = face[0]
        self._axes = axes_of(face[None])[0]
        self._length = float(lengths_of(face[None])[0])
        self._near = near
        self._unused = unused
        self._marks = marks
        seen = (np.array([unused.pieces[each] for each in near]) - self._origin) @ self._axes.T
        self._seen = np.where(seen[:, :1, :1] > seen[:, 1:, :1], seen[:, ::-1], seen)
        (self._starts, first_offsets), (self._stops, last_offsets) = self._seen.transpose(1, 2, 0)
        slopes = (last_offsets - first_offsets) / (self._stops - self._starts + 1e-9)
        start, stop = self._starts.clip(0, self._length), self._stops.clip(0, self._length)
        self._overlaps = stop - start
        self._offsets = first_offsets + slopes * ((start + stop) / 2 - self._starts)
        self._parallel = (np.abs(slopes) <= _PARALLEL) & (self._overlaps > 0)
        self._parallel &= np.abs(slopes) * self._overlaps <= _SKIRTING + 2 * marks.precision
        count = min(int(self._length / _STEP), _MOST_STEPS)
        self._borders = np.arange(count + 1) * self._length / count
        self._steps = (self._borders[:-1] + self._borders[1:]) / 2

    def on_plan(self, along: Floats, aside: float) -> Floats:
        return np.asarray(self._origin + along[:, None] * self._axes[0] + aside * self._axes[1])

    def depth_of_ink(self) -> tuple[float, float]:
        """Measure how far aside a filled wall reaches, as a rule and at most; or give zeros."""
        step = self._marks.pixel_size
        reach = min(THICKEST_WALL, 1.2 * self._length)
        if self._marks.ink is None or reach < 3 * step:
            return 0.0, 0.0
        asides = np.arange(1.5 * step, reach, step)
        probes = self.on_plan(self._steps[:: len(self._steps) // 64 + 1], 0)
        for side in 1, -1:
            inked = self._marks.inked(probes[:, None] + side * asides[:, None] * self._axes[1])
            depths = np.where(inked.all(axis=1), 0, inked.argmin(axis=1) + 1) * step
            depths = np.sort(depths[depths >= max(_THINNEST_WALL, 3.5 * self._marks.precision)])
            if len(depths) >= _LEAST_FILLED * len(probes):
                return side * depths[len(depths) // 3], side * depths[len(depths) * 5 // 6]
        return 0.0, 0.0

    def outer_faces(self) -> tuple[float, float]:
        """Find how far aside the two outer faces of a hollow wall are, or those of a pen's line."""
        offsets = self._offsets[self._parallel]
        in_line = np.abs(offsets[:, None] - offsets) <= 1.5 * self._marks.precision
        company = in_line @ self._overlaps[self._parallel] / self._length
        low = high = 0.0
        for at in np.argsort(np.abs(offsets)).tolist():
            face = offsets[at]
            is_whole = (
                high - low >= _THINNEST_WALL and not low - _SKIRTING < face < high + _SKIRTING
            )
            fits = max(high, face) - min(low, face) <= min(_THICKEST_HOLLOW, self._length)
            if fits and company[at] >= (_CLOSE_COMPANY if is_whole else _LEAST_COMPANY):
                low, high = min(low, face), max(high, face)
        return low, high

    def stretches(self, low: float, high: float, *, is_solid: bool) -> Floats:
        """List where the wall starts and stops having its whole thickness [stretch, 2]."""
        if high - low <= _WIDEST_PEN:
            return np.array([[0, self._length]])
        stands = self._filled(low, high)
        if not is_solid:
            slack = max((high - low) / 4, self._marks.precision)
            stands |= self._has_a_face(low, slack) & self._has_a_face(high, slack)
        # One face breaks where another wall joins it, but never for as long as a doorway.
        for start, stop in runs_of(~stands):
            is_inside = start > 0 and stop < len(stands)
            if is_inside and self._borders[stop] - self._borders[start] <= _THICKEST_HOLLOW:
                stands[start:stop] = True
        stretches = self._borders[runs_of(stands)]
        return stretches[stretches[:, 1] - stretches[:, 0] >= SHORTEST / 2]

    def use_up(self, stretches: Floats, low: float, high: float) -> None:
        """Take from the unused faces all that lies in these stretches of wall."""
        if not len(stretches):
            return
        asides = self._seen[..., 1]
        along_it = self._parallel & (self._offsets >= low) & (self._offsets <= high)
        across_it = (asides.min(axis=1) >= low) & (asides.max(axis=1) <= high) & ~along_it
        for at in np.flatnonzero(along_it | across_it).tolist():
            start, stop = self._starts[at], self._stops[at]
            met = stretches[(stretches[:, 0] - _STEP < stop) & (stretches[:, 1] + _STEP > start)]
            if not len(met):
                continue
            spans = np.concatenate([[start], met.ravel(), [stop]]).reshape(-1, 2)
            # What is shorter than the wall is thick is only the outside of a corner.
            spans = spans[spans[:, 1] - spans[:, 0] >= high - low]
            first, last = self._seen[at] @ self._axes + self._origin
            shares = (spans[..., None] - start) / (stop - start + 1e-9)
            self._unused.replace(self._near[at], list(first + shares * (last - first)))

    def _has_a_face(self, offset: float, slack: float) -> Bools:
        """Tell at which steps a face runs about so far aside."""
        there = self._parallel & (np.abs(self._offsets - offset) <= slack)
        spanned = (self._starts[there, None] <= self._steps) & (
            self._steps <= self._stops[there, None]
        )
        return np.asarray(spanned.any(axis=0))

    def _filled(self, low: float, high: float) -> Bools:
        """Tell at which steps there is ink all the way between two offsets."""
        asides = low + (high - low) * np.array([0.2, 0.35, 0.5, 0.65, 0.8])
        points = self.on_plan(self._steps, 0) + asides[:, None, None] * self._axes[1]
        return np.asarray(self._marks.inked(points).all(axis=0))
