"""A site made ready for one intruder: where it can walk, and what a sensor sees of that."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse

from vedette.arrays import Floats, Ints
from vedette.compiled import together
from vedette.errors import InputError
from vedette.game.exposure import Exposure
from vedette.game.network import Network, Paths
from vedette.game.race import Race
from vedette.game.route_sets import RouteSet
from vedette.game.sensors import Sensor
from vedette.scenario.schema import IntruderSpec
from vedette.sites.site import Position, Site


class Seen(NamedTuple):
    """One view's row of the exposure."""

    columns: Ints
    weights: Floats | None
    """None if all are 1."""


class Layout(ABC):
    site: Site
    network: Network
    intruder: IntruderSpec
    rules: int
    """The scenario version whose rules apply."""
    look_metres: float | None
    look_seconds: float
    """A look takes at least so far, and so long. Without the metres, each node is one."""
    late_by_route = False

    @property
    def cell_size(self) -> float | None:
        """In metres, where cells only stand in for the ground."""
        return None

    @property
    def look_every(self) -> float | None:
        """Metres per look, at the intruder's speed."""
        speed = self.network.race.speed
        return self.look_metres and max(self.look_metres, speed * self.look_seconds)

    @property
    def time_left(self) -> Floats:
        """The seconds that the intruder needs from each node at best, with its task."""
        return self.network.time_left

    def findings(self, sensors: tuple[Sensor, ...]) -> list[str]:
        """Mistakes of a kind that only this kind of site can have."""
        return []

    def finer(self, sensors: Sequence[Sensor]) -> tuple[Self, Exposure] | None:
        """The same site on smaller cells, with these sensors' exposure."""
        return None

    def climbed(self, sensors: Sequence[Sensor]) -> Self | None:
        """The same, with all fences and glass passable; None if that changes nothing."""
        return None

    def untimed(self) -> Self:
        """The same, as if every look came in time."""
        return self.with_race(self.network.race.without_guards())

    def require_gate(self, name: str) -> None:
        raise InputError("only a measured site has barriers to watch. Use `covers` here.")

    def exposure_of(self, sensors: Sequence[Sensor]) -> Exposure:
        return Exposure(self.network, self.weights(sensors), self.places, self.late_by_route)

    @abstractmethod
    def places(self, nodes: Ints) -> list[Any]:
        """Nodes as the user writes them."""

    @abstractmethod
    def mount(self, place: Any) -> Position | None:
        """From where a sensor at `place` looks."""

    @abstractmethod
    def zone(self, spots: list[Any], where: Callable[..., str]) -> Any:
        """What `covers` lists, in the form in which `seen_by` wants it."""

    @abstractmethod
    def require_affordable(self, sensors: Sequence[Sensor]) -> None: ...

    @abstractmethod
    def seen_by(self, sensor: Sensor) -> list[Seen]:
        """For each orientation."""

    @abstractmethod
    def routes(self, exposure: Exposure) -> RouteSet: ...

    @abstractmethod
    def why_apart(self, some: Ints, others: Ints) -> str | None:
        """The cure, if something less plain than a wall keeps these nodes apart."""

    @abstractmethod
    def ends_named(self, nodes: Ints, *, entries: bool) -> str:
        """In words, the entries or targets that have no other nodes than these."""

    @abstractmethod
    def nodes_at(self, places: Sequence[Any]) -> Ints:
        """The inverse of `places`."""

    @abstractmethod
    def with_race(self, race: Race) -> Self:
        """The same, with an intruder or guards of another pace."""

    @abstractmethod
    def passing(
        self, path: Ints, sensors: Sequence[Sensor], timely: sparse.csr_array
    ) -> tuple[sparse.csr_array, list[tuple[int, str]]]:
        """All looks [step, view] along a route, of which `timely` count; and what it crosses."""

    def weights(self, sensors: Sequence[Sensor]) -> sparse.csr_array:
        """The exposure's rows for these sensors' views."""

        def rows(some: Sequence[Sensor]) -> list[Seen]:
            return [seen for sensor in some for seen in self.seen_by(sensor)]

        half = len(sensors) // 2
        first, second = together(
            partial(rows, sensors[:half]), partial(rows, sensors[half:]), worth_a_thread=half > 50
        )
        views = Paths.of([seen.columns for seen in first + second])
        weights = np.ones(len(views.nodes))
        for view, seen in enumerate(first + second):
            if seen.weights is not None:
                weights[views.starts[view] : views.starts[view + 1]] = seen.weights
        contents = weights, views.nodes, views.starts.astype(np.int32)
        return sparse.csr_array(contents, shape=(len(views), self.network.columns))
