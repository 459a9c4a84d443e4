"""A finite set of routes, as the looks that each view gets at each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy import sparse

from vedette import limits
from vedette.arrays import Floats, Ints, take_runs
from vedette.game.network import Paths


@dataclass(frozen=True, eq=False)
class Routes:
    """Some routes, each with its looks, its cost and, on a site, its path."""

    looks: sparse.csr_array
    """The paper's V, as [route, view]."""
    costs: Floats
    paths: Paths | None = None
    listed_as: Ints | None = None
    """Each route's index in the game's list, where the game has one."""
    names: tuple[str | None, ...] = ()
    """On a game's own list only."""
    disabled: Ints | None = None
    """The sensor that the intruder first knocks out on each, or -1. It gets no looks."""

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        return reduce(Routes.then, parts)

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def dense_looks(self) -> Floats:
        limits.require_at_most(
            np.prod(self.looks.shape, dtype=float),
            limits.MATRIX_ENTRIES,
            "pairs of a route and an orientation",
            "List fewer routes, or use `routes: all`.",
        )
        return np.asarray(self.looks.toarray(), float)

    def looks_at(self, route: int) -> Floats:
        """Give one route's looks [view]."""
        row = slice(*self.looks.indptr[route : route + 2])
        return self._sum_by_view(self.looks.indices[row], self.looks.data[row])

    def expected_looks(self, mix: Floats) -> Floats:
        """Average the looks [view] over routes taken with the probabilities `mix`."""
        weighted = self.looks.data * np.repeat(mix, np.diff(self.looks.indptr))
        return self._sum_by_view(self.looks.indices, weighted)

    def take(self, indices: Ints) -> "Routes":
        starts, elements = take_runs(self.looks.indptr, indices)
        return Routes(
            self._rows(self.looks.data[elements], self.looks.indices[elements], starts),
            self.costs[indices],
            None if self.paths is None else self.paths.take(indices),
            None if self.listed_as is None else self.listed_as[indices],
            disabled=None if self.disabled is None else self.disabled[indices],
        )

    def then(self, more: "Routes") -> "Routes":
        """Put `more` routes, which come from the same game, after these."""
        looks = self._rows(
            np.append(self.looks.data, more.looks.data),
            np.append(self.looks.indices, more.looks.indices),
            np.append(self.looks.indptr, more.looks.indptr[1:] + self.looks.nnz),
        )
        costs = np.concatenate([self.costs, more.costs])
        paths = listed_as = disabled = None
        if self.paths is not None and more.paths is not None:
            paths = self.paths.then(more.paths)
        if self.listed_as is not None and more.listed_as is not None:
            listed_as = np.append(self.listed_as, more.listed_as)
        if self.disabled is not None or more.disabled is not None:
            disabled = np.append(self.victims, more.victims)
        return Routes(looks, costs, paths, listed_as, disabled=disabled)

    @property
    def victims(self) -> Ints:
        """Give `disabled`, or -1 for each route where that is None."""
        return np.full(len(self), -1) if self.disabled is None else self.disabled

    def sabotaged(self, victims: Ints | int, owners: Ints) -> "Routes":
        """Knock out a sensor on each route. `owners` [view] are the views' sensors."""
        disabled = np.broadcast_to(victims, len(self))
        looks = self.looks.copy()
        by_the_victim = owners[looks.indices] == np.repeat(disabled, np.diff(looks.indptr))
        looks.data[by_the_victim] = 0
        looks.eliminate_zeros()
        return replace(self, looks=looks, disabled=disabled)

    def _sum_by_view(self, views: Ints, looks: Floats) -> Floats:
        # Without any entry, `bincount` would give integers.
        return np.bincount(views, looks, self.looks.shape[1]).astype(float, copy=False)

    def _rows(self, looks: Floats, views: Ints, starts: Ints) -> sparse.csr_array:
        """Assemble a matrix [route, view] from its compressed rows."""
        # SciPy's own slicing and stacking cost more than the rest of a small solver's round.
        shape = len(starts) - 1, self.looks.shape[1]
        return sparse.csr_array((looks, views, starts.astype(views.dtype)), shape=shape)
