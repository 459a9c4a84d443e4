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
from vedette.displayed import displayed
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


def _sensors_and_routes(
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


@displayed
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
        """Build the paper's game from its coverage counts V.

        Args:
            counts: [sensor, orientation, route]: the looks that each view gets at each route.
            detect: The chance of detection per look; one rate, or one per sensor.
            orientation_costs: [sensor, orientation]. None costs nothing.
            route_costs: One per route. None costs nothing.

        Returns:
            A game with listed routes, the `log` objective and no site.

        Example:
            >>> vedette.Game.from_counts([[[4, 0], [0, 1]]], detect=0.9)
            <Game: 1 sensor, 2 views, 2 routes>
        """
        sensors, routes = _sensors_and_routes(counts, detect, orientation_costs, route_costs)
        return cls(sensors, ListedRoutes.numbered(routes))

    @property
    def fingerprint(self) -> str | None:
        """The fingerprint of the scenario that it was loaded from."""
        return None

    @property
    def cell_size(self) -> float | None:
        """The size of its cells in metres, if they only stand in for the ground."""
        return None

    @property
    def floor_count(self) -> int:
        return 1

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
        """Change the pace of the intruder or the guards. A game of counts has neither."""
        return self

    def climbed(self) -> Self | None:
        """Let all fences and glass be passed. Give None if they already can be."""
        return None

    def on_finer_cells(self) -> Self | None:
        """Move the game to smaller cells. Give None if it has no cells, or memory is short."""
        return None

    def most_detailed(self) -> "Game | None":
        """Model the site as closely as can be. Give None if its cells are the site itself."""
        return None

    @cached_property
    def attacks(self) -> RouteSet:
        """The intruder's strategies: `routes`, each perhaps with a sensor knocked out."""
        sabotage = self.disables and self.sensors
        return self.routes.sabotaged(self.views.sensor) if sabotage else self.routes

    def relaxed(self) -> Self:
        """Make the `log` payoff solvable: on all routes, let no sensor be disabled."""
        return replace(self, disables=0) if self.disables and not self.routes.count else self

    def require_no_sabotage(self, what: str, cure: str) -> None:
        if self.disables:
            raise InputError(f"{what} cannot take `intruder.disables`. {cure}")

    @cached_property
    def views(self) -> Views:
        return Views.of(self.sensors)

    @cached_property
    def costs(self) -> Floats:
        """The cost of each view."""
        return np.array([way.cost for sensor in self.sensors for way in sensor.orientations])

    @cached_property
    def detect(self) -> Floats:
        """Each sensor's chance of detection per look."""
        for sensor in self.sensors:
            if sensor.detect is None:
                raise InputError(
                    f"sensor {sensor.name!r} has no `detect`. Give it one, or record walk tests "
                    "with `vedette observe` and solve with --journal."
                )
        return np.array([sensor.detect for sensor in self.sensors])

    @cached_property
    def hazards(self) -> Floats:
        """Each view's hazard per look, -ln(1 - detect)."""
        return hazard_of(self.detect)[self.views.sensor]

    @cached_property
    def detectors(self) -> Detectors:
        """Each view's hazard and persistence."""
        persistence = np.array([sensor.persistence or 0.0 for sensor in self.sensors])
        return Detectors(self.hazards, persistence[self.views.sensor])

    @cached_property
    def has_real_cameras(self) -> bool:
        """Whether they turn by their own clocks, or their misses persist, unlike the paper's."""
        return self.timing is not None or any(sensor.persistence for sensor in self.sensors)

    @property
    def effective_timing(self) -> Timing:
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
        """Change the sensors' detection rates.

        Args:
            detect: One rate per sensor, strictly between 0 and 1. None is unknown.

        Returns:
            A new game that is otherwise the same.

        Example:
            >>> vedette.load("gallery.yaml").with_detect([0.6]).sensors[0].detect
            0.6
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
        """Keep only these views. A sensor left with none is gone."""
        by_sensor = np.split(keep, self.views.starts[1:-1])
        sensors = tuple(
            replace(sensor, orientations=tuple(compress(sensor.orientations, kept)))
            for sensor, kept in zip(self.sensors, by_sensor, strict=True)
            if kept.any()
        )
        selection = sparse.eye_array(len(keep), format="csr")[np.flatnonzero(keep)]
        return replace(self, sensors=sensors, routes=self.routes.with_views(selection))

    def with_failed(self, failed: Collection[int]) -> Self:
        """Make these sensors see nothing and cost nothing."""
        sensors = tuple(s.failed() if at in failed else s for at, s in enumerate(self.sensors))
        return replace(self.seeing_only(~np.isin(self.views.sensor, list(failed))), sensors=sensors)

    def seeing_only(self, views: Bools) -> Self:
        """Make all other views see nothing."""
        return replace(self, routes=self.routes.with_views(sparse.diags_array(1.0 * views).tocsr()))

    def with_independent_looks(self) -> Self:
        """Drop persistence, as the `log` payoff does."""
        if not any(sensor.persistence for sensor in self.sensors):
            return self
        return replace(self, sensors=tuple(replace(s, persistence=0.0) for s in self.sensors))

    def without_costs(self) -> Self:
        """Drop all costs, so that the payoff is ln P(miss) alone."""
        sensors = tuple(sensor.free_to_turn() for sensor in self.sensors)
        return replace(self, sensors=sensors, routes=self.routes.without_costs())

    def sub_games(self, routes: Routes) -> Floats:
        """Lay the paper's A^q side by side, as [route, view]: cost - looks * hazard."""
        return self.costs - routes.dense_looks * self.hazards

    def payoff_range(self, routes: Routes) -> tuple[float, float]:
        """Find the paper's A_min and A_max. Both separate by sensor."""
        sub_games = self.sub_games(routes)
        least = self.views.min(sub_games).sum(axis=1) - routes.costs
        most = self.views.max(sub_games).sum(axis=1) - routes.costs
        return float(least.min()), float(most.max())

    def to_matrix(self, *, normalised: bool = False) -> Floats:
        """Build the zero-sum payoff matrix of a game with listed routes.

        Args:
            normalised: Map the payoffs onto [0, 1], as in the paper's Remark 3.

        Returns:
            An array [joint configuration, route]. The row player minimises. Rows run as
            `itertools.product` does, the last sensor changing fastest.

        Example:
            >>> game = vedette.Game.from_counts([[[4, 0], [0, 1]]], detect=0.9)
            >>> game.to_matrix().round(2).tolist()
            [[-9.21, 0.0], [0.0, -2.3]]
        """
        routes = self.require_joint_space(limits.MATRIX_ENTRIES)
        matrix = self.views.joint_sums(self.sub_games(routes).T)
        matrix -= routes.costs
        if normalised:
            least, most = self.payoff_range(routes)
            matrix = (matrix - least) / (most - least or 1.0)
        return matrix

    def to_bimatrix(self) -> tuple[Floats, Floats]:
        """Build the paper's original pair of payoff matrices, for a game with listed routes.

        Returns:
            The defender's A and the intruder's B, shaped as `to_matrix` is. Each player minimises
            their own.

        Example:
            >>> game = vedette.Game.from_counts([[[1, 0]]], detect=0.9, route_costs=[0, 1])
            >>> [matrix.round(2).tolist() for matrix in game.to_bimatrix()]
            [[[-2.3, 0.0]], [[2.3, 1.0]]]
        """
        matrix = self.to_matrix()
        routes = self.require_joint_space(limits.MATRIX_ENTRIES)
        return matrix + routes.costs, self.views.joint_sums(self.costs[:, None]) - matrix

    def require_joint_space(self, most_entries: int) -> Routes:
        """Give the listed routes, or refuse if the joint matrix is undefined or too large."""
        cure = "Use the method `lp` or `dwm`, which never build it."
        routes = self.attacks.listed("the joint matrix", cure)
        entries = min(math.prod(self.views.sizes.tolist()) * len(routes), 10**18)
        limits.require_at_most(entries, most_entries, "entries in the joint matrix", cure)
        return routes


def require_game(given: object, *, with_sensors: bool = False) -> None:
    if not isinstance(given, Game):
        raise InputError("this needs a Game. Read a scenario with `vedette.load` first.")
    if with_sensors and not given.sensors:
        raise InputError("there are no sensors to study yet. Add some under `sensors`.")
