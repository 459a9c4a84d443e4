"""The game of the paper's section 2, held without its joint strategy space."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vedette import limits
from vedette.arrays import Bools, Floats, Ints
from vedette.errors import InputError
from vedette.game.exposure import Exposure
from vedette.game.persistence import Detectors
from vedette.game.race import Race
from vedette.game.route_sets import ListedRoutes, RouteSet
from vedette.game.routes import Routes
from vedette.game.sensors import (
    DEFAULT_DETECT_BOUNDS,
    Orientation,
    Sensor,
    Views,
    bounds_holding,
    hazard_of,
)
from vedette.game.timing import Timing

Objective = Literal["log", "miss"]


def sensors_and_routes(
    counts: ArrayLike,
    detect: ArrayLike,
    orientation_costs: ArrayLike | None,
    route_costs: ArrayLike | None,
) -> tuple[tuple[Sensor, ...], Routes]:
    looks = _checked("counts", counts)
    if looks.ndim != 3 or 0 in looks.shape:
        raise InputError(
            f"counts has the shape {looks.shape}. Give it as [sensor, orientation, route], "
            "with at least one of each."
        )
    sensor_count, orientation_count, route_count = looks.shape
    rates = _checked("detect", detect, (sensor_count,))
    if not ((rates > 0) & (rates < 1)).all():
        raise InputError("detect must lie strictly between 0 and 1. Write 80% as 0.8.")
    aiming = _checked("orientation_costs", orientation_costs, (sensor_count, orientation_count))
    sensors = tuple(
        Sensor(
            f"sensor-{index}",
            tuple(Orientation(str(way), cost) for way, cost in enumerate(aiming[index].tolist())),
            rate,
            bounds_holding(rate, DEFAULT_DETECT_BOUNDS),
        )
        for index, rate in enumerate(rates.tolist())
    )
    by_route = sparse.csr_array(looks.reshape(-1, route_count).T)
    walking = _checked("route_costs", route_costs, (route_count,))
    return sensors, Routes(by_route, walking)


def _checked(name: str, given: ArrayLike | None, shape: tuple[int, ...] | None = None) -> Floats:
    try:
        values = np.array(0.0 if given is None else given, dtype=float)
        if shape is not None:
            values = np.broadcast_to(values, shape).copy()
    except (TypeError, ValueError):
        expected = f"of shape {shape}" if shape else "with rows of equal length"
        raise InputError(f"{name} must be an array of numbers {expected}.") from None
    if not ((values >= 0) & (values <= limits.MAGNITUDE)).all():
        raise InputError(f"{name} must hold finite numbers from 0 to {limits.MAGNITUDE:g}.")
    return values


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """A defender who aims sensors against an intruder who picks a route.

    The payoff is ln P(miss) + orientation costs - route cost. The defender minimises it.
    """

    sensors: tuple[Sensor, ...]
    routes: RouteSet
    name: str | None = None
    objective: Objective = "log"
    disables: int = field(default=0, kw_only=True)
    """How many sensors the intruder first knocks out, unnoticed: 0 or 1."""
    timing: Timing | None = field(default=None, kw_only=True)
    """As the scenario gives it."""

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        detect: ArrayLike,
        orientation_costs: ArrayLike | None = None,
        route_costs: ArrayLike | None = None,
    ) -> Self:
        """The paper's game, from its coverage counts V.

        Args:
            counts: [sensor, orientation, route]: the looks that each view gets at each route.
            detect: The chance of detection per look; one rate, or one per sensor.
            orientation_costs: [sensor, orientation]. None costs nothing.
            route_costs: One per route. None costs nothing.
        """
        sensors, routes = sensors_and_routes(counts, detect, orientation_costs, route_costs)
        return cls(sensors, ListedRoutes.numbered(routes))

    def __repr__(self) -> str:
        routes = self.routes.count or "all"
        return f"<Game: {len(self.sensors)} sensors, {len(self.views)} views, {routes} routes>"

    @property
    def fingerprint(self) -> str | None:
        """Of the scenario that it was loaded from."""
        return None

    @property
    def cell_size(self) -> float | None:
        """In metres, where cells only stand in for the ground."""
        return None

    @property
    def race(self) -> Race:
        return Race()

    @property
    def response(self) -> float:
        """Seconds that the guards need. Looks that leave them less do not count."""
        return self.race.response

    @property
    def look_seconds(self) -> float:
        """A look takes at least this long."""
        return 0.0

    def with_race(self, race: Race) -> Self:
        """The same game, with an intruder or guards of another pace. Counts know of neither."""
        return self

    def climbed(self) -> Self | None:
        """The same game in which all fences and glass can be passed; None if they already can."""
        return None

    def finer(self) -> Self | None:
        """The same game on smaller cells, if it has any and memory allows."""
        return None

    def truer(self) -> "Game | None":
        """The same site, modelled more finely, unless its cells are the site itself."""
        return None

    @cached_property
    def attacks(self) -> RouteSet:
        """The intruder's strategies: `routes`, each perhaps with a sensor knocked out."""
        sabotage = self.disables and self.sensors
        return self.routes.sabotaged(self.views.sensor) if sabotage else self.routes

    def relaxed(self) -> Self:
        """The nearest game whose `log` payoff can be solved: on all routes, none is disabled."""
        return replace(self, disables=0) if self.disables and not self.routes.count else self

    def require_no_sabotage(self, what: str, cure: str) -> None:
        if self.disables:
            raise InputError(f"{what} cannot take `intruder.disables`. {cure}")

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
    def detectors(self) -> Detectors:
        """Per view."""
        persistence = np.array([sensor.persistence or 0.0 for sensor in self.sensors])
        return Detectors(self.hazards, persistence[self.views.sensor])

    @cached_property
    def has_real_cameras(self) -> bool:
        """Whether they turn by their own clocks, or their misses persist, unlike the paper's."""
        return self.timing is not None or any(sensor.persistence for sensor in self.sensors)

    @property
    def clocks(self) -> Timing:
        """The timing of real cameras. Where the scenario gives none, they turn at once."""
        return self.timing or Timing(turn=0.0)

    @cached_property
    def stand_ins(self) -> Ints:
        """Each view itself or, if it sees nothing, its sensor's widest view that costs no more.

        Taking that one never does worse. It spares a plan the sight of a camera facing a wall.
        """
        widths = self.routes.view_widths
        widest = self.views.argmax(widths)[self.views.sensor]
        idle = (widths == 0) & (widths[widest] > 0) & (self.costs[widest] <= self.costs)
        return np.where(idle, widest, np.arange(len(widths)))

    @property
    def has_costs(self) -> bool:
        return bool(self.routes.has_costs or self.costs.any())

    @property
    def on_a_mesh(self) -> bool:
        """Whether it has all routes of a measured site. Unlike `cell_size`, this survives hubs."""
        return self.routes.count is None and self.exposure.network.is_mesh

    @property
    def can_turn(self) -> bool:
        return len(self.views) > len(self.sensors)

    def orientation_of(self, view: int) -> Orientation:
        sensor = int(self.views.sensor[view])
        return self.sensors[sensor].orientations[int(view - self.views.starts[sensor])]

    @property
    def exposure(self) -> Exposure:
        return self.routes.exposure

    def with_detect(self, detect: Sequence[float | None] | Floats) -> Self:
        """The same game with other detection rates.

        Args:
            detect: One rate per sensor, strictly between 0 and 1. None is unknown.
        """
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

    def with_views(self, keep: Bools) -> Self:
        """The same game with only these views. A sensor left with none is gone."""
        by_sensor = np.split(keep, self.views.starts[1:-1])
        sensors = tuple(
            replace(sensor, orientations=tuple(compress(sensor.orientations, kept)))
            for sensor, kept in zip(self.sensors, by_sensor, strict=True)
            if kept.any()
        )
        selection = sparse.eye_array(len(keep), format="csr")[np.flatnonzero(keep)]
        return replace(self, sensors=sensors, routes=self.routes.with_views(selection))

    def with_failed(self, failed: Collection[int]) -> Self:
        """The same game in which these sensors see nothing and cost nothing."""
        sensors = tuple(s.failed() if at in failed else s for at, s in enumerate(self.sensors))
        return replace(self.seeing_only(~np.isin(self.views.sensor, list(failed))), sensors=sensors)

    def seeing_only(self, views: Bools) -> Self:
        """The same game in which all other views see nothing."""
        return replace(self, routes=self.routes.with_views(sparse.diags_array(1.0 * views).tocsr()))

    def with_independent_looks(self) -> Self:
        """The same game without persistence, as the `log` payoff has it."""
        if not any(sensor.persistence for sensor in self.sensors):
            return self
        return replace(self, sensors=tuple(replace(s, persistence=0.0) for s in self.sensors))

    def without_costs(self) -> Self:
        """The game whose payoff is ln P(miss) alone."""
        sensors = tuple(sensor.free_to_turn() for sensor in self.sensors)
        return replace(self, sensors=sensors, routes=self.routes.without_costs())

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

        Rows run as `itertools.product` does, the last sensor changing fastest.

        Args:
            normalised: Map the payoffs onto [0, 1], as in the paper's Remark 3.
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
        routes = self.attacks.listed("the joint matrix", cure)
        entries = min(math.prod(self.views.sizes.tolist()) * len(routes), 10**18)
        limits.require_at_most(entries, most_entries, "entries in the joint matrix", cure)
        return routes


def require_game(given: object, *, with_sensors: bool = False) -> None:
    if not isinstance(given, Game):
        raise InputError("this needs a Game. Read a scenario file with `vedette.load` first.")
    if with_sensors and not given.sensors:
        raise InputError("there are no sensors to study yet. Add some under `sensors`.")
