"""A defender's strategy, in the forms from which its true miss probability follows."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from vedette.arrays import Bools, Floats, Ints, owners_of, starts_of
from vedette.game.model import Game
from vedette.game.persistence import Detectors, gain_of
from vedette.game.routes import Routes
from vedette.game.sensors import Views


class Defence(ABC):
    """How the sensors are aimed, as far as an intruder's chance of being missed depends on it."""

    @property
    @abstractmethod
    def mean_hazards(self) -> Floats:
        """The hazard per look of each view, over all draws. It is 0 if never watched."""

    @property
    @abstractmethod
    def is_linear(self) -> bool:
        """Whether `mean_hazards` add up to -ln P(miss), so that a shortest path is the worst."""

    @abstractmethod
    def without(self, dead: Bools) -> Self:
        """Give the same draws, in which the views that are `dead` [view] see nothing."""

    @abstractmethod
    def view_by_view(self) -> "OwnClocks | None":
        """Give a defence that misses at least as often, or None if sensors draw together."""

    @abstractmethod
    def log_miss(self, routes: Routes) -> Floats:
        """Find ln P(miss) on each route."""

    @abstractmethod
    def tangents(self, routes: Routes) -> Floats:
        """Find hazards [route, view] under which any lighter route is missed more often."""

    @abstractmethod
    def first_guesses(self) -> Floats:
        """Propose hazards [guess, view] whose shortest paths are likely to be weak routes."""

    @abstractmethod
    def random_guesses(self, count: int, random: np.random.Generator) -> Floats:
        """Propose more of them, for a search that has run out of ideas."""


@dataclass(frozen=True, eq=False)
class FrozenAim(Defence):
    """The paper's sensors: one draw holds for the whole crossing, and looks are independent.

    It is a product of factors, each of which draws one of its outcomes. Sensors that draw on
    their own make a factor each, whose outcomes are views. A coordinated plan is a single factor,
    whose outcomes are configurations.
    """

    factors: Views
    chances: Floats
    hazards: sparse.csr_array
    """[outcome, view]: the hazard per look of the views that an outcome takes."""

    @classmethod
    def independent(cls, game: Game, marginals: Floats) -> Self:
        used = np.flatnonzero(marginals > 0)
        factors = Views(starts_of(np.bincount(game.views.sensor[used])))
        return cls(factors, marginals[used], hazards_of(game, used[:, None]))

    @classmethod
    def coordinated(cls, game: Game, configurations: Ints, chances: Floats) -> Self:
        used = chances > 0
        factor = Views(np.array([0, used.sum()]))
        return cls(factor, chances[used], hazards_of(game, configurations[used]))

    @cached_property
    def mean_hazards(self) -> Floats:
        return np.asarray(self.chances @ self.hazards)

    @property
    def is_linear(self) -> bool:
        return len(self.factors.sizes) == len(self.chances)

    def without(self, dead: Bools) -> Self:
        hazards = self.hazards.copy()
        hazards.data *= ~dead[hazards.indices]
        return replace(self, hazards=hazards)

    def view_by_view(self) -> "OwnClocks | None":
        views = self.hazards.indices
        if not len(views) == len(self.chances) == len(np.unique(views)):
            return None
        chances, hazards = np.zeros((2, self.hazards.shape[1]))
        chances[views] = self.chances.clip(max=1)
        hazards[views] = self.hazards.data
        return OwnClocks(chances, Detectors(hazards, np.zeros(len(hazards))))

    def as_one_factor(self, most_outcomes: int) -> "FrozenAim | None":
        """Write the same plan as a mix of configurations, unless that takes too many."""
        if len(self.factors.sizes) == 1:
            return self
        if math.prod(self.factors.sizes.tolist()) > most_outcomes:
            return None
        picks = self.factors.joint_sums(np.eye(len(self.chances)))
        chances = np.exp(picks @ np.log(self.chances))
        hazards = sparse.csr_array(picks) @ self.hazards
        return FrozenAim(Views(np.array([0, len(picks)])), chances, hazards)

    def log_miss(self, routes: Routes) -> Floats:
        return np.asarray(self._given_miss(routes)[0].sum(axis=1)).clip(max=0.0)

    def tangents(self, routes: Routes) -> Floats:
        return np.asarray(self._given_miss(routes)[1] @ self.hazards)

    def first_guesses(self) -> Floats:
        return self.mean_hazards[None]

    def random_guesses(self, count: int, random: np.random.Generator) -> Floats:
        return np.asarray(random.dirichlet(np.full(len(self.chances), 0.2), count) @ self.hazards)

    def _given_miss(self, routes: Routes) -> tuple[Floats, Floats]:
        """Find for each route each factor's ln P(miss), and each outcome's chance given a miss."""
        logs = np.log(self.chances) - (routes.looks @ self.hazards.T).toarray()
        largest = self.factors.max(logs)
        terms = np.exp(logs - largest[:, self.factors.sensor])
        sums = self.factors.sum(terms)
        return largest + np.log(sums), terms / sums[:, self.factors.sensor]


@dataclass(frozen=True, eq=False)
class OwnClocks(Defence):
    """Real cameras: each turns by a secret clock of its own, and its misses may persist.

    Each view adds a gain to -ln P(miss), which is concave in the looks that it gets. The sum is a
    bound for any pace or pause (docs/method/method.md).
    """

    watching: Floats
    """The share of the time in which each view is watched."""
    detectors: Detectors

    @classmethod
    def of(cls, game: Game, marginals: Floats) -> Self:
        return cls(game.effective_timing.watching(marginals), game.detectors)

    def __getitem__(self, views: Ints) -> "OwnClocks":
        return OwnClocks(self.watching[views], self.detectors[views])

    def gains(self, looks: Floats) -> Floats:
        """Find what each view adds to -ln P(miss), for `looks` [..., view]."""
        return gain_of(self.watching, self.detectors.pass_hazards(looks))

    def slopes(self, looks: Floats) -> Floats:
        """Differentiate `gains`."""
        hazards = self.detectors.pass_hazards(looks)
        watched_and_missed = np.exp(np.minimum(gain_of(self.watching, hazards) - hazards, 700))
        return self.watching * watched_and_missed * self.detectors.next_hazards(looks)

    @cached_property
    def mean_hazards(self) -> Floats:
        return self.watching * self.detectors.hazards

    @property
    def is_linear(self) -> bool:
        straight = (self.watching == 1) & (self.detectors.persistence == 0)
        return bool(straight[self.mean_hazards > 0].all())

    def without(self, dead: Bools) -> Self:
        return replace(self, watching=self.watching * ~dead)

    def view_by_view(self) -> Self:
        return self

    def log_miss(self, routes: Routes) -> Floats:
        looks = routes.looks
        gains = self[looks.indices].gains(looks.data)
        return 0.0 - np.bincount(owners_of(looks.indptr), gains, len(routes))

    def tangents(self, routes: Routes) -> Floats:
        return self.slopes(routes.looks.toarray())

    def first_guesses(self) -> Floats:
        """Propose the chords to passes of a few lengths."""
        looks = np.array([[4.0], [16.0], [1.0]])
        return np.asarray(self.gains(looks) / looks)

    def random_guesses(self, count: int, random: np.random.Generator) -> Floats:
        """Propose chords to passes of any length, so that each guess braves other views."""
        noise = random.normal(size=(count, len(self.watching))) * random.uniform(0, 2, (count, 1))
        looks = np.exp(random.uniform(0, 4, (count, 1)) + noise)
        return np.asarray(self.gains(looks) / looks)


def drawing_alone(game: Game, marginals: Floats) -> Defence:
    """Build the defence in which each sensor draws on its own, as this game's cameras would."""
    if game.has_real_cameras:
        return OwnClocks.of(game, marginals)
    return FrozenAim.independent(game, marginals)


def hazards_of(game: Game, configurations: Ints) -> sparse.csr_array:
    """Find the hazards [configuration, view] of rows of view indices."""
    count, width = configurations.shape
    views = configurations.ravel().astype(np.int32)
    contents = game.hazards[views], views, np.arange(count + 1, dtype=np.int32) * width
    return sparse.csr_array(contents, shape=(count, len(game.views)))
