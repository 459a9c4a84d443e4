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
        """Per view."""
        own = slice(*self.looks.indptr[route : route + 2])
        return np.bincount(self.looks.indices[own], self.looks.data[own], self.looks.shape[1]) * 1.0

    def expected_looks(self, mix: Floats) -> Floats:
        """Per view, when routes are taken with the probabilities `mix`."""
        weights = self.looks.data * np.repeat(mix, np.diff(self.looks.indptr))
        return np.bincount(self.looks.indices, weights, self.looks.shape[1]) * 1.0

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
        """These routes and `more`, which come from the same game."""
        ours = self.looks
        theirs = more.looks
        starts = np.append(ours.indptr, theirs.indptr[1:] + ours.nnz)
        return Routes(
            self._rows(
                np.append(ours.data, theirs.data), np.append(ours.indices, theirs.indices), starts
            ),
            np.concatenate([self.costs, more.costs]),
            None if self.paths is None or more.paths is None else self.paths.then(more.paths),
            None
            if self.listed_as is None or more.listed_as is None
            else np.append(self.listed_as, more.listed_as),
            disabled=None
            if self.disabled is None and more.disabled is None
            else np.append(self.victims, more.victims),
        )

    @property
    def victims(self) -> Ints:
        """`disabled`, for any routes."""
        return np.full(len(self), -1) if self.disabled is None else self.disabled

    def sabotaged(self, victims: Ints | int, owners: Ints) -> "Routes":
        """With a sensor knocked out on each. `owners` [view] are the views' sensors."""
        disabled = np.broadcast_to(victims, len(self))
        looks = self.looks.copy()
        looks.data *= owners[looks.indices] != np.repeat(disabled, np.diff(looks.indptr))
        looks.eliminate_zeros()
        return replace(self, looks=looks, disabled=disabled)

    def _rows(self, looks: Floats, views: Ints, starts: Ints) -> sparse.csr_array:
        """SciPy's own slicing and stacking cost more than the rest of a small solver's round."""
        shape = len(starts) - 1, self.looks.shape[1]
        return sparse.csr_array((looks, views, starts.astype(views.dtype)), shape=shape)
