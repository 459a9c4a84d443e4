"""Where the intruder can walk."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from vedette.arrays import Floats, Ints, owners_of, starts_of, take_runs
from vedette.game.race import Race
from vedette.game.shortest_paths import (
    NO_ARC,
    Arcs,
    StepWeights,
    cut_loops,
    grow_tree,
    path_to_root,
    step_arcs,
)

THREADED_FROM_NODES = 10_000
"""The size of network from which two trees gain from growing side by side."""
_NO_EDGES = np.empty(0, np.int32)


@dataclass(frozen=True, eq=False)
class Paths:
    """Sequences of nodes, end to end. Path i is `nodes[starts[i]:starts[i + 1]]`."""

    starts: Ints
    nodes: Ints

    @classmethod
    def of(cls, paths: Sequence[Ints]) -> Self:
        nodes = np.concatenate([np.empty(0, np.int32), *paths]).astype(np.int32)
        return cls(starts_of([len(path) for path in paths]), nodes)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.nodes[self.starts[index] : self.starts[index + 1]]

    def take(self, indices: Ints) -> "Paths":
        starts, elements = take_runs(self.starts, indices)
        return Paths(starts, self.nodes[elements])

    def then(self, more: "Paths") -> "Paths":
        """Put `more` paths after these."""
        starts = np.concatenate([self.starts, more.starts[1:] + self.starts[-1]])
        return Paths(starts, np.concatenate([self.nodes, more.nodes]))

    def without_loops(self) -> "Paths":
        """Cut out every closed detour, which can only help the intruder."""
        return Paths(*cut_loops(self.starts, self.nodes, int(self.nodes.max()) + 1))


class Tree(NamedTuple):
    """A shortest-path tree, as two arrays [node]. A root's parent is -1."""

    distance: Floats
    parent: Ints


def arcs_between(count: int, tails: Ints, heads: Ints, lengths: Floats) -> Arcs:
    """Make the arcs among `count` nodes, without self-loops, and only the shortest of parallels."""
    order = np.lexsort((lengths, heads, tails))
    tails = tails[order]
    heads = heads[order]
    lengths = lengths[order]
    keep = tails != heads
    keep[1:] &= (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
    start = starts_of(np.bincount(tails[keep], minlength=count))
    return Arcs(start.astype(np.int32), heads[keep].astype(np.int32), lengths[keep].astype(float))


@dataclass(frozen=True, eq=False)
class Network:
    """The graph that the intruder walks, from any of the `entries` to any of the `targets`."""

    arcs: Arcs
    entries: Ints
    targets: Ints
    directed: bool = False
    step_cost: float = 0.0
    """What the intruder pays for each unit of length."""
    look_every: float | None = None
    """The length walked for each look. If None, there is one look at each node."""
    positions: Floats | None = None
    """Metres east and north, a row per node, where the site has coordinates."""
    arc_edges: Ints | None = None
    """Where exposure lies on edges rather than nodes: each arc's, shared with its reverse."""
    delays: Floats | None = None
    """Seconds that each arc takes beyond its walking time."""
    race: Race = field(default_factory=Race)
    link_edges: int = 0
    """How many of a mesh's edges, the last, lead between floors. Each floor has its own
    `positions`, so those do not tell such an edge's length."""

    @property
    def size(self) -> int:
        return len(self.arcs.start) - 1

    @cached_property
    def columns(self) -> int:
        """Count the columns of its exposure: its nodes, or on a mesh its edges."""
        return self.size if self.arc_edges is None else int(self.arc_edges.max(initial=0)) + 1

    @property
    def is_mesh(self) -> bool:
        """Tell whether it stands in for open ground, with looks on its edges and not its nodes."""
        return self.arc_edges is not None

    @cached_property
    def in_seconds(self) -> "Network":
        """Give the same network with lengths in seconds, so that the lightest route is fastest."""
        seconds = self.arcs.length / self.race.speed + (0.0 if self.delays is None else self.delays)
        # A graph's delay lies on the first piece of an edge, which differs with the direction.
        one_way = self.directed or (self.delays is not None and self.arc_edges is None)
        return Network(self.arcs._replace(length=seconds), self.entries, self.targets, one_way, 1.0)

    @cached_property
    def time_left(self) -> Floats:
        """Give the seconds that the intruder needs from each node at best, with its task."""
        return self.in_seconds.to_targets(np.zeros(self.size)).distance + self.race.task

    @cached_property
    def unwatched(self) -> Floats:
        """Give a hazard of 0 in every column."""
        return np.zeros(self.columns)

    @cached_property
    def reverse_arcs(self) -> Arcs:
        if not self.directed:
            return self.arcs
        start, other, length = self.arcs
        return arcs_between(self.size, other, owners_of(start), length)

    @cached_property
    def step_weights(self) -> StepWeights:
        lengths = self.arcs.length if len(self.arcs.length) else np.ones(1)
        return StepWeights(
            cost_per_metre=float(self.step_cost),
            looks_per_metre=1 / self.look_every if self.look_every else 0.0,
            looks_per_node=0.0 if self.look_every else 1.0,
            shortest_step=float(lengths.min()),
            longest_step=float(lengths.max()),
        )

    @property
    def arc_edges_or_empty(self) -> Ints:
        """Give `arc_edges` as a kernel takes it, with an empty array for None."""
        return _NO_EDGES if self.arc_edges is None else self.arc_edges

    def from_entries(self, hazard: Floats) -> Tree:
        """Grow the tree of lightest ways from the entries, under `hazard` [column]."""
        return self._tree(hazard, self.entries, self.targets[:0], backward=False)

    def to_targets(self, hazard: Floats) -> Tree:
        """Grow the tree of lightest ways to the targets, under `hazard` [column]."""
        return self._tree(hazard, self.targets, self.entries[:0], backward=True)

    def lightest_route(self, hazard: Floats) -> tuple[Ints, float]:
        """Find the route of least hazard plus cost, and that weight: infinite without a route."""
        if self.arc_edges is None:
            distance, parent = self._tree(hazard, self.entries, self.targets, backward=False)
            target = int(self.targets[np.argmin(distance[self.targets])])
            return path_to_root(parent, target)[::-1].copy(), float(distance[target])
        # Cameras gather round the targets, so a search from there ends far sooner.
        distance, parent = self._tree(hazard, self.targets, self.entries, backward=True)
        entry = int(self.entries[np.argmin(distance[self.entries])])
        return path_to_root(parent, entry), float(distance[entry])

    def _tree(self, hazard: Floats, roots: Ints, goals: Ints, *, backward: bool) -> Tree:
        arcs = self.reverse_arcs if backward else self.arcs
        roots = roots.astype(np.int32, copy=False)
        goals = goals.astype(np.int32, copy=False)
        distance, parent = grow_tree(
            arcs, self.arc_edges_or_empty, self.step_weights, hazard, roots, goals, backward
        )
        return Tree(distance, parent)

    def arcs_along(self, paths: Paths) -> Ints:
        """Find the arc into each node of `paths`, or FIRST or NO_ARC."""
        return step_arcs(self.arcs, paths.starts, paths.nodes)

    def steps(self, paths: Paths) -> Floats:
        """Give the length of the step into each node of `paths`; NaN where no arc leads there."""
        arcs = self.arcs_along(paths)
        return np.where(arcs == NO_ARC, np.nan, on_arcs(self.arcs.length, arcs))

    def waits(self, paths: Paths) -> Floats:
        """Give the delay on the step into each node of `paths`."""
        if self.delays is None:
            return np.zeros(len(paths.nodes))
        return on_arcs(self.delays, self.arcs_along(paths))

    def time_left_along(self, paths: Paths) -> Floats:
        """Give the seconds that the rest of its own path takes from each node, with the task."""
        spent = (self.steps(paths) / self.race.speed + self.waits(paths)).cumsum()
        spent_by_the_end = np.repeat(spent[paths.starts[1:] - 1], np.diff(paths.starts))
        return np.asarray(spent_by_the_end - spent + self.race.task)

    def looks(self, steps: Floats) -> Floats:
        """Count the looks that a covering sensor gets on steps of these lengths."""
        return steps * self.step_weights.looks_per_metre + self.step_weights.looks_per_node


def on_arcs(values: Floats, arcs: Ints) -> Floats:
    """Look up `values` [arc] at the arcs of a path, with 0 at its first node."""
    if not len(values):
        return np.zeros(len(arcs))
    return np.where(arcs >= 0, values[arcs.clip(0)], 0.0)


def route_through(node: int, forward: Tree, backward: Tree) -> Ints:
    """Join both trees into the best route through `node`, and cut out its loops."""
    walk = np.concatenate(
        [path_to_root(forward.parent, node)[::-1], path_to_root(backward.parent, node)[1:]]
    )
    return Paths.of([walk]).without_loops().nodes
