"""What each view sees of a network. Every solver reads it through this one operator."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints
from vedette.game.network import Network, Paths, on_arcs
from vedette.game.routes import Routes
from vedette.game.shortest_paths import hazard_field


@dataclass(frozen=True, eq=False)
class Exposure:
    """A network, and the looks that each view gets at each part of it."""

    network: Network
    weights: sparse.csr_array
    """[view, node]: the share of a look that the view gets there. On a measured site it is
    [view, edge], and holds the looks for the whole step."""
    places: Callable[[Ints], list[Any]]
    """Nodes as the user writes them."""
    late_by_route: bool = False
    """Whether each path's own rest decides which looks come too late. If not, `weights` does."""

    @cached_property
    def watchers(self) -> sparse.csr_array:
        """Transpose `weights`, so that a row lists the views that see one node or edge."""
        return self.weights.T.tocsr()

    @cached_property
    def widths(self) -> Floats:
        """Measure how much each view sees in all."""
        return np.asarray(self.weights.sum(axis=1))

    @cached_property
    def rows(self) -> tuple[Ints, Ints, Floats]:
        """Give `weights` as `hazard_field` takes them."""
        starts = self.weights.indptr.astype(np.int32, copy=False)
        columns = self.weights.indices.astype(np.int32, copy=False)
        values = self.weights.data
        if (values == 1).all():  # It is quicker without them.
            values = values[:0]
        return starts, columns, values

    @cached_property
    def free_to_walk(self) -> "Exposure":
        """Give the same exposure on a network whose steps cost nothing."""
        if not self.network.step_cost:
            return self
        exposure = replace(self, network=replace(self.network, step_cost=0.0))
        vars(exposure)["watchers"] = self.watchers  # Seeds the cache: transposing again is slow.
        return exposure

    @property
    def search_work(self) -> float:
        """Estimate the work of one field and one tree, in a budget's nominal seconds."""
        network = self.network
        entries = len(network.arcs.other) + len(self.weights.data) / 10
        return 3e-5 + 2e-8 * network.size + 5e-9 * entries

    def field(self, view_hazards: Floats) -> Floats:
        """Add up the views' hazards into the hazard per look at each node, or of each edge."""
        # An LP's zero may be slightly negative, and a shortest path would then never end.
        hazards = np.maximum(view_hazards, 0.0, dtype=float)
        return hazard_field(*self.rows, hazards, self.weights.shape[1])

    def walk(self, paths: Paths, continues: Bools | None = None) -> Routes:
        """Gather the looks and costs along `paths`.

        A path that `continues` another is not looked at again on its first node.
        """
        steps, columns, looks = self._steps(paths)
        if continues is not None:
            looks[paths.starts[:-1][continues]] = 0.0
        contents = looks, columns, paths.starts.astype(np.int32)
        visits = sparse.csr_array(contents, shape=(len(paths), self.weights.shape[1]))
        lengths = np.add.reduceat(steps, paths.starts[:-1]) if len(paths) else np.zeros(0)
        return Routes(visits @ self.watchers, self.network.step_cost * lengths, paths)

    def sightings(self, path: Ints) -> sparse.coo_array:
        """Give the looks [step, view] on the step into each node of `path`."""
        return sparse.coo_array(self.looks_in_groups(Paths.of([path]), np.arange(len(path))))

    def looks_in_groups(self, paths: Paths, groups: Ints) -> sparse.csr_array:
        """Add up looks as [group, view]. `groups` numbers the step into each node of `paths`."""
        _, columns, looks = self._steps(paths)
        shape = int(groups.max()) + 1, self.weights.shape[1]
        steps = sparse.csr_array((looks, (groups.astype(np.int32), columns)), shape=shape)
        return sparse.csr_array(steps @ self.watchers)

    def walk_field(self, path: Ints, fields: sparse.csr_array) -> Floats:
        """Add up what `path` gathers of each of `fields` [field, column]."""
        _, columns, looks = self._steps(Paths.of([path]))
        return np.asarray(fields @ np.bincount(columns, looks, fields.shape[1]))

    def _steps(self, paths: Paths) -> tuple[Floats, Ints, Floats]:
        """Give the length, column and looks of the step into each node of `paths`."""
        network = self.network
        arcs = network.arcs_along(paths)
        steps = on_arcs(network.arcs.length, arcs)
        if network.is_mesh:
            arc_edges = network.arc_edges_or_empty
            edges = arc_edges[arcs.clip(0)] if len(arc_edges) else np.zeros_like(paths.nodes)
            return steps, edges, (arcs >= 0).astype(float)  # No step leads to a first node.
        looks = network.looks(steps)
        if self.late_by_route:
            looks *= network.race.in_time(network.time_left_along(paths))
        return steps, paths.nodes, looks
