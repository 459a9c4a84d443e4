"""A site in metres. Where one can walk and what can be seen are two questions about its shapes."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely

from vedette import limits
from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.geometry.barriers import Barrier, overlaid, plugged
from vedette.geometry.imported_lines import ImportedLine, imported_lines
from vedette.geometry.lines import lines_of, pieces_of
from vedette.sites.frames import Frame
from vedette.sites.site import Position, Site

ARC_PIECES = 8
"""To a quarter turn. Their chords fall short of the circle by about 1% of its radius at most."""
_ON_EDGE = 1e-6
"""Metres by which a place may lie off the site, for rounding."""


class DrawingUnit(NamedTuple):
    """The unit of a drawing's coordinates."""

    metres: float
    stated: float | None
    """The metres that the file itself claims, which may be wrong."""


class DrawingLayer(NamedTuple):
    """One layer of a drawing, whether it was read or not."""

    name: str
    """As `site.layers` names it."""
    entities: int
    lines: int
    read_as: str | None
    """Its key in `site.layers`, or None if it is left out."""
    suggested: str | None
    """The kind that its name suggests."""
    hidden: bool


@dataclass(frozen=True, eq=False)
class Ground:
    """What a map gives, before any barrier is drawn on it."""

    frame: Frame
    corners: Floats
    """Of its rectangle, in metres: top left, top right, bottom right, bottom left."""
    solids: Any = field(default_factory=shapely.Polygon)
    """Walls and buildings, which block walking and sight."""
    picture: Callable[[int], Any] | None = None
    """The user's own floor plan, which fills the rectangle, at most so many pixels across."""
    barriers: tuple[Barrier, ...] = ()
    sketch: Floats | None = None
    """All of a drawing's lines [piece, 2, 2], to show under the result."""
    is_a_plan: bool = False
    """Whether its walls come from a floor plan, in which every room should have a door."""
    area: Any = None
    """The part of the rectangle that has a floor to walk on, or None if all of it has."""
    labels: tuple[tuple[str, Position], ...] = ()
    """The names of its rooms, and where to show each."""
    layers: tuple[DrawingLayer, ...] = ()
    drawing_unit: DrawingUnit | None = None
    """That of the DXF or IFC file that it was read from, if it was."""
    chosen: tuple[ImportedLine, ...] | None = None
    """Its `lines`, once the user's choices have changed its barriers and solids."""

    @cached_property
    def lines(self) -> Sequence[ImportedLine]:
        """List all that was imported, as the things that a choice can mean."""
        if self.chosen is not None:
            return self.chosen
        return imported_lines(self.barriers, self.solids, self.is_a_plan)

    def cutting_of_lines(self) -> Callable[[], object] | None:
        """Give the work of finding `lines` for another thread to do, or None if they are known."""
        if self.chosen is not None or "lines" in vars(self):
            return None
        # Two threads must not share a shape.
        barriers = [replace(each, shape=copy.copy(each.shape)) for each in self.barriers]
        solids = copy.copy(self.solids)
        return lambda: vars(self).setdefault(
            "lines", imported_lines(barriers, solids, self.is_a_plan)
        )

    def __post_init__(self) -> None:
        sides = np.hypot(*np.diff(self.corners[:3], axis=0).T)
        limits.require_at_most(
            sides.max(),
            limits.SITE_METRES,
            "metres across the site",
            "Check its scale, or crop it.",
        )
        if sides.min() < 0.01:
            raise InputError("the site is less than 1 cm across. Check its scale.")


class MeasuredSite(Site):
    """A map's ground with the barriers drawn on it, for an intruder of a given width."""

    def __init__(
        self,
        ground: Ground,
        drawn: Sequence[Barrier] = (),
        width: float = 0.3,
        floor_name: str | None = None,
    ) -> None:
        self.ground = ground
        self.floor_name = floor_name
        self.frame = ground.frame
        self.width = width
        self.extent = shapely.Polygon(ground.corners)
        self.area = self.extent if ground.area is None else _within(self.extent, ground.area)
        """Where there is a floor. Its edge is no wall: it stops neither sight nor a shoulder."""
        self.drawn = tuple(replace(barrier, by_user=True) for barrier in drawn)
        """The user's own, which come first among `barriers`."""
        every = [*self.drawn, *ground.barriers]
        barriers, self.solids, self._jambs = overlaid(every, ground.solids)
        if any(barrier.passable for barrier in barriers):
            barriers = plugged(barriers, self.solids, self.extent, self.area, width)
        self.barriers = barriers

    def climbed(self) -> "MeasuredSite | None":
        """Copy the site, with what is shut but climbable passed at once; or give None."""
        shut = [b for b in self.barriers if b.traits.climbable and not b.passable]
        if not shut:
            return None
        site = copy.copy(self)
        site.barriers = [replace(b, delay=0.0) if b in shut else b for b in self.barriers]
        for cached in ("obstacles", "gates", "walkable", "walkable_between_gates"):
            vars(site).pop(cached, None)
        return site

    def outline(self) -> Floats:
        return self.ground.corners

    def require_coordinates(self) -> None:
        pass

    def point_at(self, place: Any) -> Floats:
        metres = self.metres_of(place)
        if self.extent.distance(shapely.Point(metres)) > _ON_EDGE:
            raise self.off_site(place)
        return metres

    @cached_property
    def obstacles(self) -> list[Any]:
        """List the shapes that block walking."""
        shut = [barrier.shape for barrier in self.barriers if not barrier.passable]
        return [*shapely.get_parts(self.solids), *shut, *self._drops]

    @cached_property
    def gates(self) -> list[Barrier]:
        """List the lines that can be passed, where a delay is paid or a contact may look."""
        return [barrier for barrier in self.barriers if barrier.is_gate]

    @cached_property
    def walkable(self) -> Any:
        """Give the ground on which the intruder's centre can be. The site's own edge is no wall."""
        return self.area.difference(self._grown(self.obstacles))

    @cached_property
    def walkable_between_gates(self) -> Any:
        """Give the floor on which it touches no gate."""
        return self.walkable.difference(self._grown([gate.shape for gate in self.gates]))

    @cached_property
    def screens(self) -> tuple[Floats, Any]:
        """Give the pieces [piece, 4] that block sight, cut where two cross, and a tree of them."""
        return self._screens_of([*self._tall, *self._low])

    @cached_property
    def tall_screens(self) -> tuple[Floats, Any]:
        """Give those of the `screens` that reach the ceiling."""
        if not self._low:
            return self.screens
        return self._screens_of(self._tall)

    @cached_property
    def low_screens(self) -> tuple[Floats, Floats, Any]:
        """Give the pieces [piece, 4] that sight may pass over, their heights, and a tree."""
        pieces, owners = pieces_of([barrier.shape for barrier in self._low] or [shapely.Polygon()])
        heights = np.array([barrier.height for barrier in self._low], float)[owners]
        return pieces, heights, shapely.STRtree(lines_of(pieces))

    @property
    def _drops(self) -> list[Any]:
        """List the parts without a floor, shrunk so that the intruder's centre reaches the edge."""
        if self.ground.area is None:
            return []
        beyond = self.extent.buffer(2 * self.width, join_style="mitre")
        drops = beyond.difference(self.area).buffer(-self.width / 2, join_style="mitre")
        return [part for part in shapely.get_parts(drops) if part.area]

    @property
    def _tall(self) -> list[Barrier]:
        return [barrier for barrier in self.barriers if barrier.opaque and barrier.height is None]

    @cached_property
    def _low(self) -> list[Barrier]:
        """List the low walls and doors. Glass or a fence along one is taken to stand on it."""
        every = (*self.drawn, *self.ground.barriers)
        low = [barrier for barrier in every if barrier.opaque and barrier.height is not None]
        if not low:
            return []
        openings = [barrier for barrier in every if not barrier.traits.stands]
        under_glass = overlaid([*low, *openings], shapely.Polygon())[0]
        # A gate may have been drawn on to close a gap, so its settled shape counts too.
        gates = [gate for gate in self.gates if gate.height is not None]
        return [barrier for barrier in (*under_glass, *gates) if barrier.opaque]

    def _screens_of(self, barriers: Sequence[Barrier]) -> tuple[Floats, Any]:
        lines = [barrier.shape for barrier in barriers] + self._jambs
        whole = shapely.union_all([*lines, self.solids.boundary]) if lines else self.solids
        pieces = pieces_of(whole)[0]
        return pieces, shapely.STRtree(lines_of(pieces))

    def _grown(self, shapes: Sequence[Any]) -> Any:
        """Grow shapes by the intruder's radius, less a hair so that an exact fit stays open."""
        radius = self.width / 2 * (1 - 1e-6)
        return shapely.union_all(shapely.buffer(shapes, radius, quad_segs=ARC_PIECES))


def _within(extent: Any, area: Any) -> Any:
    """Give the part of an area that is inside `extent`, without the lines at which they touch."""
    parts = shapely.get_parts(shapely.get_parts(extent.intersection(area)))
    return shapely.union_all(parts[shapely.area(parts) > 0])
