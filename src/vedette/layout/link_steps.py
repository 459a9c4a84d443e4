"""The steps by which the intruder changes floor, and the routes that take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from vedette.arrays import Floats, Ints, starts_of
from vedette.game.shortest_paths import Arcs
from vedette.sites.floors import Link


class Leg(NamedTuple):
    """The part of a route that lies on one floor, between two links."""

    floor: int
    line: Floats
    """[point, 2], in that floor's metres."""
    link: int | None = None
    """The link by which the route came here; None for its first leg."""


@dataclass(frozen=True, eq=False)
class LinkSteps:
    """Edges that each join two ends of a link. They come after those of all floors."""

    nodes: Ints
    """[step, 2]"""
    link: Ints
    """Each one's index among the site's links."""
    length: Floats
    delay: Floats

    @classmethod
    def of(cls, steps: Sequence[tuple[int, int, int]], links: Sequence[Link]) -> Self:
        """Gather steps that are each two nodes and a link's index."""
        table = np.array(steps, np.int32).reshape(-1, 3)
        lengths = np.array([link.length for link in links], float)
        delays = np.array([link.delay for link in links], float)
        return cls(table[:, :2], table[:, 2], lengths[table[:, 2]], delays[table[:, 2]])

    def __len__(self) -> int:
        return len(self.link)

    def added_to(self, arcs: Arcs, arc_edges: Ints, first_edge: int) -> tuple[Arcs, Ints]:
        """Put both directions of each step among `arcs`, as the edges from `first_edge` on."""
        if not len(self):
            return arcs, arc_edges
        tails = self.nodes.ravel()
        order = np.argsort(tails, kind="stable")
        step = order // 2
        before = arcs.start[tails[order]]
        added = starts_of(np.bincount(tails, minlength=len(arcs.start) - 1))
        joined = Arcs(
            (arcs.start + added).astype(np.int32),
            np.insert(arcs.other, before, self.nodes[:, ::-1].ravel()[order]),
            np.insert(arcs.length, before, self.length[step]),
        )
        return joined, np.insert(arc_edges, before, first_edge + step)
