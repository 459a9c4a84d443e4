"""The game of the paper's section 2, held without its joint strategy space."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError
from vedette.game.counts import sensors_and_routes
from vedette.game.network import Network, Paths
from vedette.game.routes import Routes, walk
from vedette.game.sensors import Sensor, Views, bounds_holding, hazard_of
from vedette.game.shortest import hazard_field

Objective = Literal["log", "miss"]


@dataclass(frozen=True, eq=False)
class Ground:
    """A walkable network and what each view covers of it."""

    network: Network
    coverage: sparse.csr_array
    """[view, node], 1 where covered."""
    places: Callable[[Ints], list[Any]]
    """Nodes as the user writes them."""

    @cached_property
    def watchers(self) -> sparse.csr_array:
        return self.coverage.T.tocsr()

    @property
    def widths(self) -> Ints:
        """How many nodes each view covers."""
        return np.diff(np.asarray(self.coverage.indptr))

    @cached_property
    def free_to_walk(self) -> "Ground":
        ground = replace(self, network=replace(self.network, step_cost=0.0))
        vars(ground)["watchers"] = self.watchers  # Seeds the cache: transposing again is slow.
        return ground

    def field(self, view_hazards: Floats) -> Floats:
        """The hazard per look at each node."""
        coverage = self.coverage
        return hazard_field(coverage.indptr, coverage.indices, view_hazards, self.network.size)

    def walk(self, paths: Paths, continues: Bools | None = None) -> Routes:
        return walk(paths, self.network, self.watchers, continues)


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """A defender who aims sensors against an intruder who picks a route.

    The payoff is ln P(miss) + orientation costs - route cost. The defender minimises it.
    """

    sensors: tuple[Sensor, ...]
    listed: Routes | None = None
    """The intruder's routes; None when every route over `ground` is allowed."""
    ground: Ground | None = None
    name: str | None = None
    objective: Objective = "log"

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        detect: ArrayLike,
        orientation_costs: ArrayLike | None = None,
        route_costs: ArrayLike | None = None,
    ) -> Self:
        """The game in which sensor q, facing way k, gets `counts[q, k, j]` looks at route j.

        `detect` is one rate or one per sensor, `orientation_costs` is [sensor, orientation],
        and `route_costs` has one per route.
        """
        return cls(*sensors_and_routes(counts, detect, orientation_costs, route_costs))

    def __repr__(self) -> str:
        routes = "all" if self.listed is None else len(self.listed)
        return f"<Game: {len(self.sensors)} sensors, {len(self.views)} views, {routes} routes>"

    @cached_property
    def views(self) -> Views:
        return Views.of(self.sensors)

    @cached_property
    def costs(self) -> Floats:
        """Per view."""
        return np.array([way.cost for sensor in self.sensors for way in sensor.orientations])

    @cached_property
    def detect(self) -> Floats:
        """Per sensor."""
        for sensor in self.sensors:
            if sensor.detect is None:
                raise InputError(
                    f"sensor {sensor.name!r} has no `detect`. Give it one, or record walk tests "
                    "with `vedette observe` and solve with --journal."
                )
        return np.array([sensor.detect for sensor in self.sensors])

    @cached_property
    def hazards(self) -> Floats:
        """Per view and look."""
        return hazard_of(self.detect)[self.views.sensor]

    @cached_property
    def stand_ins(self) -> Ints:
        """Each view itself or, if it sees nothing, its sensor's widest view that costs no more.

        Taking that one never does worse. It spares a plan the sight of a camera facing a wall.
        """
        counted = self.listed if self.ground is None else None
        widths = counted.looks.sum(axis=0) if counted else self.terrain.widths
        widest = self.views.argmax(widths)[self.views.sensor]
        idle = (widths == 0) & (widths[widest] > 0) & (self.costs[widest] <= self.costs)
        return np.where(idle, widest, np.arange(len(widths)))

    @property
    def has_costs(self) -> bool:
        walking = self.listed.costs.any() if self.listed else self.terrain.network.step_cost
        return bool(walking or self.costs.any())

    @property
    def terrain(self) -> Ground:
        """`ground`, for the work that cannot do without it."""
        if self.ground is None:
            raise InputError("this game has counts but no site. Load one from a scenario.")
        return self.ground

    def with_detect(self, detect: Sequence[float | None] | Floats) -> Self:
        """The same game with these detection rates, one per sensor; None is unknown."""
        try:
            rates = [None if rate is None else float(rate) for rate in detect]
        except (TypeError, ValueError):
            rates = []
        known = [rate for rate in rates if rate is not None]
        if len(rates) != len(self.sensors) or not all(0 < rate < 1 for rate in known):
            raise InputError(f"detect needs a list of {len(self.sensors)} rates between 0 and 1.")
        sensors = tuple(
            replace(sensor, detect=rate, detect_bounds=bounds_holding(rate, sensor.detect_bounds))
            for sensor, rate in zip(self.sensors, rates, strict=True)
        )
        return replace(self, sensors=sensors)

    def with_routes(self, routes: Routes | None) -> Self:
        """The same game on this list of routes, or on all routes."""
        return replace(self, listed=routes and replace(routes, listed_as=np.arange(len(routes))))

    def with_views(self, keep: Bools) -> Self:
        """The same game with only these views. A sensor left with none is gone."""
        by_sensor = np.split(keep, self.views.starts[1:-1])
        sensors = tuple(
            replace(sensor, orientations=tuple(compress(sensor.orientations, kept)))
            for sensor, kept in zip(self.sensors, by_sensor, strict=True)
            if kept.any()
        )
        views = np.flatnonzero(keep)
        return replace(
            self,
            sensors=sensors,
            listed=self.listed and replace(self.listed, looks=self.listed.looks[:, views]),
            ground=self.ground and replace(self.ground, coverage=self.ground.coverage[views]),
        )

    def with_failed(self, failed: Collection[int]) -> Self:
        """The same game in which these sensors see nothing and cost nothing."""
        working = sparse.diags_array(1.0 * ~np.isin(self.views.sensor, list(failed))).tocsr()
        return replace(
            self,
            sensors=tuple(
                s.free_to_turn() if at in failed else s for at, s in enumerate(self.sensors)
            ),
            listed=self.listed and replace(self.listed, looks=self.listed.looks @ working),
            ground=self.ground and replace(self.ground, coverage=working @ self.ground.coverage),
        )

    def without_costs(self) -> Self:
        """The game whose payoff is ln P(miss) alone."""
        sensors = tuple(sensor.free_to_turn() for sensor in self.sensors)
        listed = self.listed and replace(self.listed, costs=np.zeros(len(self.listed)))
        ground = self.ground and self.ground.free_to_walk
        return replace(self, sensors=sensors, listed=listed, ground=ground)

    def sub_games(self, routes: Routes) -> Floats:
        """The paper's A^q side by side, as [route, view]: cost - looks * hazard."""
        return self.costs - routes.dense_looks * self.hazards

    def payoff_range(self, routes: Routes) -> tuple[float, float]:
        """The paper's A_min and A_max. Both separate by sensor."""
        sub_games = self.sub_games(routes)
        least = self.views.min(sub_games).sum(axis=1) - routes.costs
        most = self.views.max(sub_games).sum(axis=1) - routes.costs
        return float(least.min()), float(most.max())

    def to_matrix(self, *, normalised: bool = False) -> Floats:
        """The zero-sum payoff matrix, [joint configuration, route]. The row player minimises.

        Rows run as `itertools.product` does, the last sensor changing fastest. `normalised`
        maps the payoffs onto [0, 1], as in the paper's Remark 3.
        """
        routes = self.require_joint_space(limits.MATRIX_ENTRIES)
        matrix = self.views.joint_sums(self.sub_games(routes).T)
        matrix -= routes.costs
        if normalised:
            least, most = self.payoff_range(routes)
            matrix = (matrix - least) / (most - least or 1.0)
        return matrix

    def to_bimatrix(self) -> tuple[Floats, Floats]:
        """The paper's original A and B. Each player minimises their own."""
        matrix = self.to_matrix()
        routes = self.require_joint_space(limits.MATRIX_ENTRIES)
        return matrix + routes.costs, self.views.joint_sums(self.costs[:, None]) - matrix

    def require_joint_space(self, most_entries: int) -> Routes:
        """The listed routes, if the joint matrix exists and has at most so many entries."""
        cure = "Use the method `lp` or `dwm`, which never build it."
        if self.listed is None:
            raise InputError(
                f"the joint matrix needs listed routes, such as `routes: {{count: 50}}`. {cure}"
            )
        entries = min(math.prod(self.views.sizes.tolist()) * len(self.listed), 10**18)
        limits.require_at_most(entries, most_entries, "entries in the joint matrix", cure)
        return self.listed


def require_game(given: object) -> None:
    if not isinstance(given, Game):
        raise InputError("this needs a Game. Read a scenario file with `vedette.load` first.")
