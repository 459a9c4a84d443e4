"""A site made ready for one intruder: where it can walk, and what a sensor sees of that.

`Layout` lists every question that the rest of Vedette asks of a site. `NodeLayout` answers them
for grids and graphs, and `MeshLayout` for sites that are walked at any angle.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from vedette import findings
from vedette.arrays import Floats, Ints
from vedette.compiled import together
from vedette.errors import InputError
from vedette.findings import Finding
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.game.route_sets import AllRoutes, ListedRoutes, RouteSet, generate_routes
from vedette.game.sensors import Sensor
from vedette.layout.walks import WalkSteps
from vedette.scenario.schema import GeneratedRoutes, IntruderSpec, RouteSpec
from vedette.scenario.version_1 import Rules
from vedette.sites.floors import Floors
from vedette.sites.site import Position, Site

_SENSORS_WORTH_A_THREAD = 100


class Seen(NamedTuple):
    """One view's row of the exposure."""

    columns: Ints
    weights: Floats | None
    """None if all are 1."""


@dataclass(frozen=True, eq=False, repr=False)
class Layout(ABC):
    """A layout never changes. A method that varies it returns another."""

    floors: Floors[Site]
    network: Network
    intruder: IntruderSpec
    rules: Rules
    listed: Paths | None
    """The routes that the intruder keeps to, or None if it may take any."""
    look_metres: float | None
    """A look takes at least so far. If this is None, each node is one look."""
    look_seconds: float
    """A look also takes at least so long."""

    @property
    def cell_size(self) -> float | None:
        """The cells' size in metres, where cells only stand in for the ground."""
        return None

    @property
    def look_every(self) -> float | None:
        """The metres per look, at the intruder's speed."""
        return metres_per_look(self.look_metres, self.look_seconds, self.network.race)

    @property
    def time_left(self) -> Floats:
        """The seconds that the intruder needs from each node at best, with its task."""
        return self.network.time_left

    @property
    def late_by_route(self) -> bool:
        """Whether it depends on the route, and not only on the place, that a look is too late."""
        return False

    # Places

    @abstractmethod
    def places(self, nodes: Ints) -> list[Any]:
        """Write nodes as the user does."""

    @abstractmethod
    def nodes_at(self, places: Sequence[Any]) -> Ints:
        """Find the nodes of a route that `places` wrote."""

    def floor_of(self, nodes: Ints) -> Ints:
        """Give the number of each node's floor."""
        return np.zeros(len(nodes), int)

    @abstractmethod
    def ends_among(self, nodes: Ints, *, entries: bool) -> list[Any]:
        """List the entries or targets that have no other nodes than these."""

    def why_apart(self, some: Ints, others: Ints) -> str | None:
        """Give the cure, if something less plain than a wall keeps these nodes apart."""
        return None

    # Sensors. Each takes and gives places on the one `floor`, without its name.

    @abstractmethod
    def mount(self, place: Any, floor: int) -> Position | None:
        """Find the point from which a sensor at `place` looks."""

    @abstractmethod
    def mounts_in(self, spot: Any, spacing: float, where: str, floor: int) -> list[Any]:
        """Spread places for new sensors over a region, the "boundary" or the "walls"."""

    def faces_at(self, position: Position, floor: int) -> list[Any]:
        """List a place just off each face of a wall, if `position` lies in one that has two."""
        return []

    @abstractmethod
    def zone(self, spots: list[Any], where: Callable[..., str], floor: int) -> Any:
        """Turn what `covers` lists into the form in which `seen_by` wants it."""

    def floors_with_gate(self, name: str) -> list[int]:
        """List the floors from which a contact can watch the barrier or link of this name."""
        raise InputError("only a measured site has barriers to watch. Use `covers` here.")

    @abstractmethod
    def require_affordable(self, sensors: Sequence[Sensor]) -> None:
        """Refuse sensors whose views would not fit in memory."""

    @abstractmethod
    def seen_by(self, sensor: Sensor) -> list[Seen]:
        """Find the looks that come in time, for each of a sensor's orientations."""

    def exposure_of(self, sensors: Sequence[Sensor]) -> Exposure:
        return Exposure(self.network, self.weights(sensors), self.places, self.late_by_route)

    def weights(self, sensors: Sequence[Sensor]) -> sparse.csr_array:
        """Build the exposure's rows for these sensors' views."""

        def rows_of(some: Sequence[Sensor]) -> list[Seen]:
            return [seen for sensor in some for seen in self.seen_by(sensor)]

        half = len(sensors) // 2
        first, second = together(
            partial(rows_of, sensors[:half]),
            partial(rows_of, sensors[half:]),
            worth_a_thread=len(sensors) > _SENSORS_WORTH_A_THREAD,
        )
        rows = first + second
        views = Paths.of([seen.columns for seen in rows])
        weights = np.ones(len(views.nodes))
        for view, seen in enumerate(rows):
            if seen.weights is not None:
                weights[views.starts[view] : views.starts[view + 1]] = seen.weights
        contents = weights, views.nodes, views.starts.astype(np.int32)
        return sparse.csr_array(contents, shape=(len(views), self.network.columns))

    @abstractmethod
    def findings(self, sensors: tuple[Sensor, ...]) -> list[Finding]:
        """Look for the mistakes that only this kind of site can have."""

    # Routes

    def routes(self, exposure: Exposure) -> RouteSet:
        """Give the intruder's choice of routes, with any costs and names that it lists."""
        if self.listed is None:
            return AllRoutes(exposure)
        routes = exposure.walk(self.listed)
        if isinstance(specs := self.intruder.routes, list):
            stated = np.array([route.cost for route in specs], float)
            costs = np.where(np.isnan(stated), routes.costs, stated)
            routes = replace(routes, costs=costs, names=tuple(route.name for route in specs))
        return ListedRoutes.numbered(routes, exposure)

    def require_a_route(self, where: str) -> None:
        network = self.network
        if np.isfinite(network.lightest_route(network.unwatched)[1]):
            return
        cure = self.why_apart(network.entries, network.targets) or (
            "Move them to places that connect, and mind any one-way edges."
            if network.directed
            else "Move them to places that connect, or open a way between them."
        )
        raise self._no_route("no route leads from an entry to a target.", cure, where)

    def _no_route(self, problem: str, cure: str, where: str) -> InputError:
        return InputError(f"{problem} {cure}", at=where)

    def generated_routes(self, spec: GeneratedRoutes, where: str) -> Paths:
        paths = generate_routes(self.network, spec.count, spec.seed)
        if len(paths) < spec.count:
            text = f"found only {len(paths)} distinct routes."
            findings.warn("few-routes", where, text, flatters=False)
        return paths

    @abstractmethod
    def passing(
        self, path: Ints, sensors: Sequence[Sensor], timely: sparse.csr_array
    ) -> tuple[sparse.csr_array, list[tuple[int, str]]]:
        """Find all looks [step, view] on a route, of which `timely` count, and what it crosses."""

    @abstractmethod
    def walked(
        self, legs: Sequence[tuple[Sequence[Any], Floats]], sensors: Sequence[Sensor]
    ) -> list[WalkSteps]:
        """Find the looks that a tester got, on legs that are each a list of places and times."""

    # Variations

    @abstractmethod
    def with_race(self, race: Race) -> Self:
        """Give the intruder or the guards another pace."""

    def untimed(self) -> Self:
        """Let every look come in time."""
        return self.with_race(self.network.race.without_guards())

    def on_finer_cells(self, sensors: Sequence[Sensor]) -> tuple[Self, Exposure] | None:
        """Halve the cells, and find these sensors' exposure. Give None if that cannot be done."""
        return None

    def round_views(self, sensors: Sequence[Sensor]) -> Self:
        """Let the intruder walk along the very edges of these sensors' views."""
        return self

    def along(self, paths: Paths) -> tuple[Self, Paths]:
        """Give a layout that is quick to work with for these routes alone, and the routes on it."""
        return self, paths

    def climbed(self, sensors: Sequence[Sensor]) -> Self | None:
        """Make all fences and glass passable. Give None if that changes nothing."""
        return None


def metres_per_look(look_metres: float | None, look_seconds: float, race: Race) -> float | None:
    return look_metres and max(look_metres, race.speed * look_seconds)


def require_ends(route: RouteSpec, from_an_entry: bool, to_a_target: bool) -> None:
    if not from_an_entry:
        raise InputError(f"it starts at {route.nodes[0]}, which is no entry. Add it to `entries`.")
    if not to_a_target:
        raise InputError(f"it ends at {route.nodes[-1]}, which is no target. Add it to `targets`.")
