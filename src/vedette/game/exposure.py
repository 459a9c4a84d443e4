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
        """`weights`, transposed."""
        return self.weights.T.tocsr()

    @cached_property
    def widths(self) -> Floats:
        """How much each view sees in all."""
        return np.asarray(self.weights.sum(axis=1))

    @cached_property
    def rows(self) -> tuple[Ints, Ints, Floats]:
        """`weights` for `hazard_field`, which is quicker if it is spared weights of 1."""
        weights = self.weights
        starts, columns = (
            each.astype(np.int32, copy=False) for each in (weights.indptr, weights.indices)
        )
        return starts, columns, weights.data[: None if self._partial else 0]

    @cached_property
    def free_to_walk(self) -> "Exposure":
        if not self.network.step_cost:
            return self
        exposure = replace(self, network=replace(self.network, step_cost=0.0))
        vars(exposure)["watchers"] = self.watchers  # Seeds the cache: transposing again is slow.
        return exposure

    @property
    def search_work(self) -> float:
        """Of one field and one shortest-path tree, in a budget's nominal seconds."""
        network = self.network
        entries = len(network.arcs.other) + len(self.weights.data) / 10
        return 3e-5 + 2e-8 * network.size + 5e-9 * entries

    def field(self, view_hazards: Floats) -> Floats:
        """The hazard per look at each node, or of each edge."""
        # An LP's zero may be slightly negative, and a shortest path would then never end.
        hazards = np.maximum(view_hazards, 0.0, dtype=float)
        return hazard_field(*self.rows, hazards, self.weights.shape[1])

    def walk(self, paths: Paths, continues: Bools | None = None) -> Routes:
        """The looks and costs along `paths`.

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
        """[step, view]: the looks that each view gets on the step into each node of `path`."""
        return sparse.coo_array(self.looks_in_groups(Paths.of([path]), np.arange(len(path))))

    def looks_in_groups(self, paths: Paths, groups: Ints) -> sparse.csr_array:
        """[group, view], where `groups` numbers the step into each node of `paths`."""
        _, columns, looks = self._steps(paths)
        shape = int(groups.max()) + 1, self.weights.shape[1]
        steps = sparse.csr_array((looks, (groups.astype(np.int32), columns)), shape=shape)
        return sparse.csr_array(steps @ self.watchers)

    def walk_field(self, path: Ints, fields: sparse.csr_array) -> Floats:
        """What `path` gathers of each of `fields` [field, column]."""
        _, columns, looks = self._steps(Paths.of([path]))
        return np.asarray(fields @ np.bincount(columns, looks, fields.shape[1]))

    def _steps(self, paths: Paths) -> tuple[Floats, Ints, Floats]:
        """For the step into each node: its length, its column, and how often that counts."""
        network = self.network
        arcs = self.network.arcs_along(paths)
        steps = on_arcs(network.arcs.length, arcs)
        if network.is_mesh:
            every = network.edges_or_none
            edges = every[arcs.clip(0)] if len(every) else 0 * paths.nodes
            return steps, edges, 1.0 * (arcs >= 0)
        looks = network.looks(steps)
        if self.late_by_route:
            looks *= network.race.in_time(network.time_left_along(paths))
        return steps, paths.nodes, looks

    @cached_property
    def _partial(self) -> bool:
        return bool((self.weights.data != 1).any())
