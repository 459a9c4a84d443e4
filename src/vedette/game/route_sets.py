"""The intruder's strategies: a list of routes, or every route across a site."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Floats, Ints
from vedette.errors import InputError
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths, route_through
from vedette.game.routes import Routes

_FRUITLESS_TRIES = 200
"""In a row, after which a site is taken to have no more routes."""


def generate_routes(network: Network, count: int, seed: int) -> Paths:
    """Generate up to `count` simple routes; fewer when the site seems to have no more.

    Each is the lightest route through a random node, under random weights that also charge
    for ground that earlier routes used.
    """
    random = np.random.default_rng(seed)
    # Steps that differ in length are charged by it, or the longest would always win.
    by_metre = 1.0 if network.is_mesh else None
    walker = replace(network, step_cost=0.0, look_every=by_metre, arc_edges=None)
    use = np.zeros(network.size)
    found: dict[bytes, Ints] = {}
    fruitless = 0
    while len(found) < count and fruitless < _FRUITLESS_TRIES:
        weight = random.lognormal(size=network.size) * (1 + 2 * use / max(use.max(), 1))
        forward = walker.from_entries(weight)
        backward = walker.to_targets(weight)
        usable = np.flatnonzero(np.isfinite(forward.distance + backward.distance))
        route = route_through(int(random.choice(usable)), forward, backward)
        if route.tobytes() in found:
            fruitless += 1
            continue
        found[route.tobytes()] = route
        use[route] += 1
        fruitless = 0
    return Paths.of(list(found.values()))


class RouteSet(ABC):
    """The routes that the intruder may take, as solvers see them whether listed or not."""

    @property
    def names(self) -> tuple[str | None, ...]:
        return ()

    @property
    @abstractmethod
    def exposure(self) -> Exposure: ...

    @property
    @abstractmethod
    def count(self) -> int | None:
        """Count the routes, or give None where they are not listed."""

    @property
    @abstractmethod
    def nodes_to_search(self) -> int:
        """Count the nodes that a best response searches: 0 for a list."""

    @property
    @abstractmethod
    def search_work(self) -> float:
        """Estimate the work of a best response, in a budget's nominal seconds."""

    @property
    @abstractmethod
    def view_widths(self) -> Floats:
        """Measure how much each view sees."""

    @property
    @abstractmethod
    def has_costs(self) -> bool: ...

    @abstractmethod
    def lightest(self, view_hazards: Floats) -> Routes:
        """Find the route of least hazard plus cost."""

    @abstractmethod
    def including(self, found: Routes) -> Routes:
        """Give the whole list, or else just what was `found`."""

    @abstractmethod
    def varied(self, count: int) -> Routes:
        """Give the whole list, or else about `count` routes that differ."""

    @abstractmethod
    def listed(self, needed_by: str, otherwise: str) -> Routes:
        """Give the whole list. Without one, an error says what it is `needed_by`."""

    @abstractmethod
    def sabotaged(self, owners: Ints) -> "RouteSet":
        """Let each route knock out any one sensor. `owners` [view] are the views' sensors."""

    @abstractmethod
    def without_costs(self) -> Self: ...

    @abstractmethod
    def with_views(self, selection: sparse.csr_array) -> Self:
        """Give the same routes as other views see them, by `selection` [new view, old view]."""


@dataclass(frozen=True, eq=False)
class ListedRoutes(RouteSet):
    """A finite list of routes."""

    table: Routes
    walked_on: Exposure | None = None
    """None for a game that was given as counts."""

    @classmethod
    def numbered(cls, routes: Routes, walked_on: Exposure | None = None) -> Self:
        return cls(replace(routes, listed_as=np.arange(len(routes))), walked_on)

    @property
    def exposure(self) -> Exposure:
        if self.walked_on is None:
            raise InputError("this game has counts but no site. Load one from a scenario.")
        return self.walked_on

    @property
    def names(self) -> tuple[str | None, ...]:
        return self.table.names

    @property
    def count(self) -> int:
        return len(self.table)

    @property
    def nodes_to_search(self) -> int:
        return 0

    @property
    def search_work(self) -> float:
        return 1e-4 + 2e-9 * int(self.table.looks.nnz)

    @property
    def view_widths(self) -> Floats:
        return self.walked_on.widths if self.walked_on else self.table.looks.sum(axis=0)

    @property
    def has_costs(self) -> bool:
        return bool(self.table.costs.any())

    def lightest(self, view_hazards: Floats) -> Routes:
        weights = self.table.looks @ view_hazards + self.table.costs
        return self.table.take(np.argmin(weights, keepdims=True))

    def including(self, found: Routes) -> Routes:
        return self.table

    def varied(self, count: int) -> Routes:
        return self.table

    def listed(self, needed_by: str, otherwise: str) -> Routes:
        return self.table

    def sabotaged(self, owners: Ints) -> "ListedRoutes":
        """List each route once for each sensor that sees it, and once if none does."""
        looks = self.table.looks.tocoo()
        row_sizes = np.diff(self.table.looks.indptr)
        sensors = int(owners.max()) + 1
        # A pair is numbered route * sensors + victim.
        seen_pairs = looks.row.astype(np.int64) * sensors + owners[looks.col]
        unseen_pairs = np.flatnonzero(row_sizes == 0) * sensors
        routes, victims = np.divmod(np.union1d(seen_pairs, unseen_pairs), sensors)
        limits.require_at_most(
            float(row_sizes[routes].sum()),
            limits.MATRIX_ENTRIES,
            "looks to list with `disables`",
            "List fewer routes, or use `routes: all`.",
        )
        return ListedRoutes(self.table.take(routes).sabotaged(victims, owners), self.walked_on)

    def without_costs(self) -> Self:
        return replace(self, table=replace(self.table, costs=np.zeros(self.count)))

    def with_views(self, selection: sparse.csr_array) -> Self:
        table = replace(self.table, looks=sparse.csr_array(self.table.looks @ selection.T))
        return type(self)(table, self.walked_on and _selected(self.walked_on, selection))


@dataclass(frozen=True, eq=False)
class AllRoutes(RouteSet):
    """Every route from an entry to a target. A best response is a shortest path."""

    walked_on: Exposure

    @property
    def exposure(self) -> Exposure:
        return self.walked_on

    @property
    def count(self) -> None:
        return None

    @property
    def nodes_to_search(self) -> int:
        return self.exposure.network.size

    @property
    def search_work(self) -> float:
        return self.exposure.search_work + 2e-4

    @property
    def view_widths(self) -> Floats:
        return self.exposure.widths

    @property
    def has_costs(self) -> bool:
        return bool(self.exposure.network.step_cost)

    def lightest(self, view_hazards: Floats) -> Routes:
        path, _ = self.exposure.network.lightest_route(self.exposure.field(view_hazards))
        return self.exposure.walk(Paths.of([path]))

    def including(self, found: Routes) -> Routes:
        return found

    def varied(self, count: int) -> Routes:
        return self.exposure.walk(generate_routes(self.exposure.network, count, seed=0))

    def listed(self, needed_by: str, otherwise: str) -> Routes:
        raise InputError(
            f"{needed_by} needs listed or generated routes, such as "
            f"`intruder.routes: {{count: 50}}`. {otherwise}"
        )

    def sabotaged(self, owners: Ints) -> "RouteSet":
        return _AllSabotaged(self.exposure, owners)

    def without_costs(self) -> Self:
        return replace(self, walked_on=self.exposure.free_to_walk)

    def with_views(self, selection: sparse.csr_array) -> Self:
        return replace(self, walked_on=_selected(self.exposure, selection))


@dataclass(frozen=True, eq=False)
class _AllSabotaged(AllRoutes):
    """Every route, with any one sensor knocked out. `owners` [view] are the views' sensors."""

    owners: Ints

    @property
    def search_work(self) -> float:
        return super().search_work * len(np.unique(self.owners[self.view_widths > 0]))

    def lightest(self, view_hazards: Floats) -> Routes:
        exposure = self.exposure
        watching = np.unique(self.owners[view_hazards * self.view_widths > 0]).tolist()
        attacks = []
        for victim in watching or [0]:
            field = exposure.field(np.where(self.owners == victim, 0.0, view_hazards))
            path, weight = exposure.network.lightest_route(field)
            attacks.append((weight, victim, path))
        _, victim, path = min(attacks, key=lambda attack: attack[0])
        return exposure.walk(Paths.of([path])).sabotaged(victim, self.owners)


def _selected(exposure: Exposure, selection: sparse.csr_array) -> Exposure:
    """Give the exposure of the views that `selection` [new view, old view] makes."""
    # Taking rows is many times quicker than a product, and `selection` only ever takes rows.
    taken = exposure.weights[selection.indices]
    contents = taken.data, taken.indices, taken.indptr[selection.indptr]
    shape = selection.shape[0], taken.shape[1]
    return replace(exposure, weights=sparse.csr_array(contents, shape=shape))
