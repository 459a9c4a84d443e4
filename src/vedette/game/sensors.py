"""Sensors, and the flat numbering of their views that all arrays use.

A view is one orientation of one sensor. A mixed strategy matters to the paper's payoff only
through `marginals[view]`, the chance that the view's sensor takes it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from vedette.arrays import Floats, Ints, owners_of, starts_of

DEFAULT_DETECT_BOUNDS = (0.05, 0.95)


@dataclass(frozen=True)
class Orientation:
    name: str
    cost: float = 0.0
    preset: str | None = None
    heading: float | None = None
    fov: float | None = None
    range: float | None = None
    min_range: float = 0.0
    falloff: tuple[tuple[float, float], ...] | None = None
    """Pairs of metres and the share of a look."""
    sight_line: tuple[float, float] | None = None
    """The heights of the camera and of what it must see, in metres, if the first is known."""
    watches: str | None = None
    zone: Any = field(default=None, compare=False, repr=False)
    """What `covers` lists, in its layout's own form."""

    @property
    def sees_no_ground(self) -> bool:
        """Whether its blind ground reaches past its range."""
        return self.range is not None and self.min_range >= self.range


@dataclass(frozen=True)
class Sensor:
    name: str
    orientations: tuple[Orientation, ...]
    detect: float | None
    detect_bounds: tuple[float, float] = DEFAULT_DETECT_BOUNDS
    position: tuple[float, float] | None = None
    """Metres east and north in its floor's own frame."""
    persistence: float | None = None
    """How far its misses persist; None if the scenario does not say, which counts as 0."""
    floor: int = 0
    """The number of the one floor on which it sees."""

    @cached_property
    def reach(self) -> float:
        return max(way.range or 0.0 for way in self.orientations)

    def failed(self) -> "Sensor":
        """Give the same sensor, which now sees nothing and costs nothing."""
        ways = tuple(Orientation(way.name, preset=way.preset) for way in self.orientations)
        return replace(self, orientations=ways)

    def free_to_turn(self) -> "Sensor":
        """Give the same sensor without its orientations' costs."""
        ways = tuple(replace(way, cost=0.0) if way.cost else way for way in self.orientations)
        return replace(self, orientations=ways)


def bounds_holding(detect: float | None, bounds: tuple[float, float]) -> tuple[float, float]:
    """Widen `bounds` until they hold `detect`."""
    return bounds if detect is None else (min(bounds[0], detect), max(bounds[1], detect))


def hazard_of(detect: Floats) -> Floats:
    """Turn a chance of detection into the hazard per look, -ln(1 - detect)."""
    return -np.log1p(-detect)


@dataclass(frozen=True, eq=False)
class Views:
    """The numbering of all views. Sensor q owns the views `starts[q]:starts[q + 1]`."""

    starts: Ints

    @classmethod
    def of(cls, sensors: tuple[Sensor, ...]) -> "Views":
        return cls(starts_of([len(sensor.orientations) for sensor in sensors]))

    def __len__(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def sensor(self) -> Ints:
        return owners_of(self.starts)

    def uniform(self) -> Floats:
        return 1.0 / self.sizes[self.sensor]

    def sum(self, values: Floats) -> Floats:
        """Add up each sensor's values, over the last axis. `min` and `max` work alike."""
        return np.add.reduceat(values, self.starts[:-1], axis=-1)

    def min(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values, self.starts[:-1], axis=-1)

    def max(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.starts[:-1], axis=-1)

    def argmax(self, values: Floats | Ints) -> Ints:
        """Pick each sensor's view of greatest value, which makes a configuration."""
        return np.lexsort((-values, self.sensor))[self.starts[:-1]]

    def joint_sums(self, by_view: Floats) -> Floats:
        """Add up `by_view` [view, column] for every configuration, the last sensor fastest."""
        total: Floats = np.zeros((1, by_view.shape[1]))
        for block in np.split(by_view, self.starts[1:-1]):
            total = (total[:, None] + block).reshape(-1, by_view.shape[1])
        return total

    def configurations_at(self, rows: Ints) -> Ints:
        """Find the configurations [row, sensor] that rows of `joint_sums` stand for."""
        strides = self.sizes.prod() // self.sizes.cumprod()
        return np.asarray(self.starts[:-1] + rows[:, None] // strides % self.sizes)

    def normalise(self, weights: Floats) -> Floats:
        """Make a solver's nearly exact distributions exact, and uniform where it gave none."""
        kept = np.where(weights > 1e-12 * self.max(weights)[self.sensor], weights, 0.0).clip(0)
        kept[(self.sum(kept) == 0)[self.sensor]] = 1.0
        return np.asarray(kept / self.sum(kept)[self.sensor])

    def draw(self, marginals: Floats, random: np.random.Generator) -> Ints:
        """Draw a configuration, each sensor on its own."""
        return self.argmax(marginals / random.exponential(size=len(marginals)))

    def pure(self, configuration: Ints) -> Floats:
        """Give the marginals that always take this configuration."""
        return self.marginals(configuration[None], np.ones(1))

    def marginals(self, configurations: Ints, probabilities: Floats) -> Floats:
        weights = np.repeat(probabilities, configurations.shape[1])
        return np.bincount(configurations.ravel(), weights, len(self)).astype(float)
