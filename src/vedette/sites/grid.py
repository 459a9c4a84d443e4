"""A site made of square cells, and its sight lines in exact integer arithmetic."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vedette import limits
from vedette.arrays import Bools, Floats, Ints, starts_of
from vedette.compiled import kernel
from vedette.errors import InputError
from vedette.game.shortest_paths import Arcs
from vedette.sites.frames import FlatFrame, Frame
from vedette.sites.site import SLACK, NodeSite, Position, Sighting, compass_bearings

Cell = tuple[int, int]
"""Column, then row."""

_STRAIGHT = ((0, -1), (-1, 0), (1, 0), (0, 1))
_DIAGONAL = ((-1, -1), (1, -1), (-1, 1), (1, 1))
_NUDGE_CELLS = 2
"""How far a place may be moved out of a wall that has grown."""
COARSER = "Set a larger `site.cell_size`, or crop the map."
"""The cure for too many cells."""


@kernel()
def visible_offsets(free: Bools, column: int, row: int, reach: float) -> tuple[Ints, Ints]:
    """Find the free cells in sight within `reach`, as columns and rows counted from this one.

    `free` is [row, column].
    """
    height, width = free.shape
    cells = int(min(reach, height + width))
    left = max(0, column - cells)
    right = min(width, column + cells + 1)
    top = max(0, row - cells)
    bottom = min(height, row + cells + 1)
    across = np.empty((right - left) * (bottom - top), np.int64)
    down = np.empty(len(across), np.int64)
    found = 0
    for y in range(top, bottom):
        for x in range(left, right):
            dx = x - column
            dy = y - row
            if not free[y, x] or not 0 < dx * dx + dy * dy <= reach * reach:
                continue
            if _line_is_clear(free, column, row, dx, dy):
                across[found] = dx
                down[found] = dy
                found += 1
    return across[:found], down[:found]


@kernel(inline="always")
def _line_is_clear(free: Bools, x: int, y: int, dx: int, dy: int) -> bool:
    """Tell whether the line from a cell's centre to another's crosses only free cells."""
    step_x = 1 if dx > 0 else -1
    step_y = 1 if dy > 0 else -1
    wide = abs(dx)
    tall = abs(dy)
    # Positive when the line next crosses a column's border, negative for a row's, 0 at a corner.
    lead = wide - tall
    remaining = wide + tall
    while remaining > 0:
        if lead > 0:
            x = x + step_x
            lead = lead - 2 * tall
            remaining = remaining - 1
        elif lead < 0:
            y = y + step_y
            lead = lead + 2 * wide
            remaining = remaining - 1
        elif free[y, x + step_x] or free[y + step_y, x]:
            x = x + step_x
            y = y + step_y
            lead = 2 * (wide - tall)
            remaining = remaining - 2
        else:
            return False
        if not free[np.uint64(y), np.uint64(x)]:
            return False
    return True


@dataclass(eq=False)
class GridSite(NodeSite):
    """A site of square cells, of which each free one is a node."""

    free: Bools
    """[row, column], from the top left."""
    cell_size: float
    frame: Frame
    corner: Position
    """The top left corner, in metres."""
    yaw: float = 0.0
    """Radians by which the grid is turned anticlockwise."""
    moves: int = 4
    look_every: float | None = None
    fine_grid: "GridSite | None" = None
    """The true shape of the walls, where `free` is a coarse copy in which they have grown."""

    @classmethod
    def of_units(cls, free: Bools, size: float, axis_names: tuple[str, str]) -> "GridSite":
        """Make a grid whose places count its own cells from the top left."""
        return cls(free, size, FlatFrame(size, True, axis_names, 2), (-size / 2, size / 2))

    @cached_property
    def cells(self) -> Ints:
        """List each node's column and row."""
        count = int(np.count_nonzero(self.free))
        limits.require_at_most(count, limits.NODES, "free cells", COARSER)
        rows, columns = np.nonzero(self.free)
        return np.column_stack([columns, rows]).astype(np.int32)

    @cached_property
    def node_of(self) -> Ints:
        """Give each cell's node [row, column], or -1 where it is blocked."""
        nodes = np.full(self.free.shape, -1, np.int32)
        nodes[self.free] = np.arange(len(self.cells))
        return nodes

    @cached_property
    def arcs(self) -> Arcs:
        padded = np.pad(self.node_of, 1, constant_values=-1)
        height, width = self.free.shape

        def beside(dx: int, dy: int) -> Ints:
            return padded[1 + dy : 1 + dy + height, 1 + dx : 1 + dx + width][self.free]

        steps = _STRAIGHT + _DIAGONAL[: self.moves - 4]
        neighbours = np.column_stack([beside(dx, dy) for dx, dy in steps])
        # A diagonal step may not cut a corner.
        for way, (dx, dy) in enumerate(steps[4:], start=4):
            neighbours[(beside(dx, 0) < 0) | (beside(0, dy) < 0), way] = -1
        exists = neighbours >= 0
        lengths = self.cell_size * np.hypot(*np.transpose(steps))
        start = starts_of(exists.sum(axis=1)).astype(np.int32)
        return Arcs(start, neighbours[exists], np.broadcast_to(lengths, exists.shape)[exists])

    @cached_property
    def positions(self) -> Floats:
        return self.metres_at(self.cells + 0.5)

    @cached_property
    def _axes(self) -> Floats:
        """Give the directions in which columns and rows grow."""
        cos = math.cos(self.yaw)
        sin = math.sin(self.yaw)
        return np.array([[cos, sin], [sin, -cos]])

    def metres_at(self, grid_points: Floats) -> Floats:
        """Convert points to metres from cells, measured from the top left corner."""
        across = grid_points[..., :1]
        down = grid_points[..., 1:]
        along_axes = across * self._axes[0] + down * self._axes[1]
        return np.asarray(self.corner + self.cell_size * along_axes)

    def grid_point(self, metres: Floats | Position) -> Floats:
        """Convert a point from metres to cells, measured from the top left corner."""
        return np.asarray(self._axes @ np.subtract(metres, self.corner) / self.cell_size)

    def cell_at(self, metres: Floats | Position) -> Cell:
        column, row = (math.floor(value + SLACK) for value in self.grid_point(metres))
        return column, row

    def is_free(self, cell: Cell) -> bool:
        return self._on_grid(cell) and bool(self.free[cell[1], cell[0]])

    @property
    def places_are_cells(self) -> bool:
        return self.fine_grid is None and self.frame.axis_names[0] == "x (column)"

    def beside_walls(self) -> Ints:
        blocked = np.pad(~self.free, 1, constant_values=True)
        across = blocked[1:-1, :-2] | blocked[1:-1, 2:]
        down = blocked[:-2, 1:-1] | blocked[2:, 1:-1]
        # Corners come first, so that thinning keeps them.
        corners = self.node_of[self.free & across & down]
        return np.append(corners, self.node_of[self.free & (across ^ down)])

    def node_at(self, place: Any) -> int:
        metres, cell = self._locate(place)
        if (
            not self.is_free(cell)
            and self.fine_grid
            and self.fine_grid.is_free(self.fine_grid.cell_at(metres))
        ):
            cell = self._nudged(metres) or cell
            if not self.is_free(cell):
                raise InputError(
                    f"{_shown(place)} is in a gap that cells of {self.cell_size:g} m close. "
                    "Set a smaller `site.cell_size`, or move it into the open."
                )
        if not self.is_free(cell):
            nearest = np.argmin(np.square(self.positions - metres).sum(axis=1), keepdims=True)
            raise InputError(
                f"{_shown(place)} is in a wall or another blocked cell. "
                f"The nearest free place is {_shown(self.places(nearest)[0])}."
            )
        return int(self.node_of[cell[1], cell[0]])

    def places(self, nodes: Ints) -> list[Any]:
        return self.frame.written(self.positions[nodes])

    def mount(self, place: Any) -> Position:
        metres, cell = self._locate(place)
        if self.fine_grid and not self.is_free(cell):
            cell = self._nudged(metres) or cell
        east, north = self.metres_at(np.add(cell, 0.5)).tolist()
        return east, north

    def sight(self, position: Position, range_metres: float) -> Sighting:
        column, row = self.cell_at(position)
        reach = (range_metres + 2 * SLACK) / self.cell_size
        across, down = visible_offsets(self.free, column, row, reach)
        return Sighting(
            self.node_of[row + down, column + across],
            self.cell_size * np.sqrt(across * across + down * down),
            compass_bearings(across.astype(float), -down.astype(float), self.yaw),
        )

    def count_near(self, position: Position, range_metres: float) -> float:
        return min(math.pi * (range_metres / self.cell_size) ** 2, len(self.cells))

    def boundary(self) -> Ints:
        nodes = self.node_of
        edge = np.concatenate([nodes[0], nodes[-1], nodes[:, 0], nodes[:, -1]])
        return np.unique(edge[edge >= 0])

    def outline(self) -> Floats:
        height, width = self.free.shape
        return self.metres_at(np.array([[0, 0], [width, 0], [width, height], [0, height]], float))

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        if self.fine_grid is None:
            return None
        from scipy import ndimage

        fine = self.fine_grid
        regions, _ = ndimage.label(fine.free)

        def regions_of(nodes: Ints) -> set[int]:
            cells = map(fine.cell_at, self.positions[nodes[:: len(nodes) // 2000 + 1]])
            return {regions[cell[::-1]] for cell in cells if fine.is_free(cell)}

        if not regions_of(some) & regions_of(others):
            return None
        return (
            f"The map itself has a way, but cells of {self.cell_size:g} m close a door on it. "
            "Set a smaller `site.cell_size`: under half the narrowest door's width."
        )

    def resampled(self, cell_size: float) -> "GridSite":
        """Make a grid of another cell size.

        A cell is free only if all that it overlaps is free, so that no thin wall vanishes.
        """
        ratio = cell_size / self.cell_size
        if math.isclose(ratio, 1):
            return self
        limits.require_at_most(self.free.size / ratio**2, limits.CELLS, "cells", COARSER)
        free = _shrink_rows(_shrink_rows(self.free, ratio).T, ratio).T
        if not free.any():
            raise InputError(
                f"no free cell is left at a cell size of {cell_size:g} m. Set a smaller one."
            )
        return replace(self, free=np.ascontiguousarray(free), cell_size=cell_size, fine_grid=self)

    def _on_grid(self, cell: Cell) -> bool:
        return cell[0] in range(self.free.shape[1]) and cell[1] in range(self.free.shape[0])

    def _locate(self, place: Any) -> tuple[Floats, Cell]:
        """Find a place's metres and its cell. Refuse one that is off the grid."""
        metres = self.metres_of(place)
        cell = self.cell_at(metres)
        if not self._on_grid(cell):
            raise self.off_site(place)
        return metres, cell

    def _nudged(self, metres: Floats) -> Cell | None:
        """Find the nearest free cell on the same side of the true walls, if one is near.

        From inside a wall, the search leaves by the nearest face.
        """
        assert self.fine_grid is not None
        fine = self.fine_grid
        steps = math.ceil(_NUDGE_CELLS * math.sqrt(2) * self.cell_size / fine.cell_size) + 1
        frontier = [fine.cell_at(metres)]
        seen = set(frontier)
        for _ in range(min(steps, 200)):
            open_ground = [cell for cell in frontier if fine.is_free(cell)]
            for cell in open_ground:
                coarse = self.cell_at(fine.metres_at(np.add(cell, 0.5)))
                if self.is_free(coarse):
                    return coarse
            around = {(x + dx, y + dy) for x, y in open_ground or frontier for dx, dy in _STRAIGHT}
            frontier = sorted(
                cell for cell in around - seen if not open_ground or fine.is_free(cell)
            )
            seen |= around
        return None


def _shrink_rows(free: Bools, ratio: float) -> Bools:
    """Merge every `ratio` rows into one, which is free where all of them are."""
    edges = np.arange(max(1, math.ceil(len(free) / ratio - SLACK)) + 1) * ratio
    first = np.floor(edges[:-1] + SLACK).astype(int)
    last = np.minimum(np.ceil(edges[1:] - SLACK), len(free)).astype(int) - 1
    return np.asarray(np.logical_and.reduceat(free, first) & free[last])


def _shown(place: Any) -> str:
    return f"[{place[0]}, {place[1]}]"
