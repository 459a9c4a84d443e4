"""The frozen result of every solver."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from vedette.displayed import displayed
from vedette.game.model import Game, Objective
from vedette.game.timing import Timing

PLAN_VERSION = 1
Value = TypeVar("Value")
AnyGame = TypeVar("AnyGame", bound=Game)


class FrozenMap(Mapping[str, Value]):
    """A read-only mapping that, unlike a mapping proxy, can be pickled."""

    def __init__(self, items: Mapping[str, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True)
class Configuration:
    """One orientation for every sensor, taken together."""

    probability: float
    orientations: Mapping[str, str]


@dataclass(frozen=True)
class PlannedRoute:
    """A route in the intruder's mix. `index` is its place in the game's list, if there is one."""

    nodes: tuple[Hashable, ...]
    probability: float
    index: int | None = None
    name: str | None = None
    disabled: str | None = None
    """The sensor that the intruder first knocks out."""


@dataclass(frozen=True)
class Miss:
    """Bounds on the true chance of missing an intruder who takes the worst route.

    `route` attains `lower`. `index` is its place in the game's list, if there is one.
    """

    lower: float
    upper: float
    route: tuple[Hashable, ...] = field(repr=False)
    index: int | None = None
    disabled: str | None = None
    """The sensor that the intruder first knocks out for that route."""
    log_lower: float = field(default=math.nan, repr=False, compare=False)
    log_upper: float = field(default=math.nan, repr=False, compare=False)
    """The bounds' logarithms, which stay exact where the bounds stop at 2.2e-308."""

    def __post_init__(self) -> None:
        for end in ("lower", "upper"):
            if math.isnan(getattr(self, f"log_{end}")):
                object.__setattr__(self, f"log_{end}", math.log(max(getattr(self, end), 5e-324)))


UNSETTLED = "The figure had not settled as the cells shrank: the truth may be worse."


@dataclass(frozen=True)
class Cells:
    """On a measured site: the size of the cells on which the bounds are proven, in metres.

    The plan from `coarser` cells did worse on these by the share `change` of its logarithm. The
    figure has `settled` if that was small.
    """

    size: float
    coarser: float | None
    change: float | None
    settled: bool


@dataclass(frozen=True)
class Estimate:
    """A detection rate, its 95% interval, and the (perhaps discounted) looks behind it."""

    detect: float
    lower: float
    upper: float
    looks: float


def with_estimates(game: AnyGame, estimates: Mapping[str, Estimate]) -> AnyGame:
    """Set a game's rates to the estimated ones."""
    return game.with_detect([estimates[sensor.name].detect for sensor in game.sensors])


@dataclass(frozen=True)
class Evidence:
    """For a plan made from walk tests: what it guarantees if every rate is at its `lower`."""

    estimates: Mapping[str, Estimate]
    pessimistic_value: float
    pessimistic_miss: float
    test_next: tuple[str, ...]


@displayed
@dataclass(frozen=True, repr=False)
class Plan:
    """Both players' strategies, and what each guarantees.

    `upper` is what the defender's strategy guarantees against the best route, and `lower` what
    the mix in `routes` guarantees against the best aim. The game's value lies between them.

    Attributes:
        objective: "log" or "miss".
        method: The one that made it: "lp", "dwm", "wm" or "joint-lp" for "log"; "own-clocks",
            "double-oracle" or "useful-looks" for "miss"; or "fixed".
        converged: Whether the bounds met the tolerance. For "miss" with real cameras, they are
            the bounds in `miss`.
        seconds: The solver's time, without reading or sight lines.
        lower: No plan guarantees less than this.
        upper: What this plan guarantees; also `value`.
        sensors: `{sensor: {orientation: chance}}`.
        configurations: The joint draws, or None if each sensor draws on its own.
        routes: The intruder's mix, likeliest first.
        miss: Bounds on the true chance of a miss, and the weakest route found.
        rounds: How many the solver took; None for a single LP.
        evidence: What walk tests say, for a plan made from a journal.
        fingerprint: Of the scenario that it was made for, if it came from one.
        cells: On a measured site, the cells on which all this is proven.
        response: The guards' response time. Unless it is 0, a miss means "not detected in time".
        disables: How many sensors the intruder first knocks out.
        stopped: Why: "converged", "time limit", "interrupted", or "stalled" if more time would
            not have helped. None in a plan from a release that did not say. A plan for real
            cameras may have `converged` and yet have been stopped in its search for a better one.
        log_lower: For "miss", the logarithm of `lower`.
        timing: The `slot` and `turn` of real cameras, each of which keeps its own clock. None if
            the figure assumes that the aim is frozen for a whole crossing.
        fixed_aim: For "miss", the best `{sensor: orientation}` that was found for standing
            still. The plan does at least as well.
    """

    objective: Objective
    method: str
    converged: bool
    seconds: float
    lower: float
    upper: float
    sensors: Mapping[str, Mapping[str, float]]
    configurations: tuple[Configuration, ...] | None
    routes: tuple[PlannedRoute, ...]
    miss: Miss
    rounds: int | None = None
    evidence: Evidence | None = None
    fingerprint: str | None = None
    cells: Cells | None = None
    response: float = 0.0
    disables: int = 0
    stopped: str | None = None
    log_lower: float | None = None
    timing: Timing | None = None
    fixed_aim: Mapping[str, str] | None = None

    @property
    def value(self) -> float:
        return self.upper

    @property
    def is_unfinished(self) -> bool:
        """Whether the search or the proof stopped early, so that a better plan may exist."""
        return not self.converged or self.stopped in ("time limit", "interrupted")

    @property
    def turns(self) -> bool:
        """Whether any sensor ever changes its aim."""
        return any(sum(map(bool, chances.values())) > 1 for chances in self.sensors.values())

    def to_dict(self) -> dict[str, Any]:
        """Give the plan as it is stored.

        Returns:
            The fields of a plan file, ready for `json.dump`.

        Example:
            >>> vedette.solve(vedette.load("gallery.yaml")).to_dict()["objective"]
            'log'
        """
        configurations = self.configurations and [
            {"probability": joint.probability, "orientations": dict(joint.orientations)}
            for joint in self.configurations
        ]
        evidence = self.evidence and vars(self.evidence) | {
            "estimates": {name: asdict(rate) for name, rate in self.evidence.estimates.items()}
        }
        return {
            "version": PLAN_VERSION,
            "objective": self.objective,
            "method": self.method,
            "converged": self.converged,
            "seconds": self.seconds,
            "rounds": self.rounds,
            "value": self.value,
            "lower": self.lower,
            "upper": self.upper,
            "sensors": {name: dict(chances) for name, chances in self.sensors.items()},
            "configurations": configurations,
            "routes": [_present(route) for route in self.routes],
            "miss": {
                key: value
                for key, value in _present(self.miss).items()
                if not key.startswith("log_") or self.miss.lower < 1e-300
            },
            "evidence": evidence,
            "fingerprint": self.fingerprint,
            "cells": self.cells and asdict(self.cells),
            "response": self.response,
            "disables": self.disables,
            "stopped": self.stopped,
            "log_lower": self.log_lower,
            "timing": self.timing and asdict(self.timing),
            "fixed_aim": self.fixed_aim and dict(self.fixed_aim),
        }


def _present(record: PlannedRoute | Miss) -> dict[str, Any]:
    return {key: value for key, value in vars(record).items() if value is not None}
