"""Misses that persist: a detector that has overlooked someone tends to go on doing so.

A view that gets n looks at the rate p, with persistence s, misses with the chance

    m(n) = max((1 - p)^n, (1 + n ((1 - p)^-s - 1))^(-1/s)).

The second term is a gamma frailty, scaled so that one look still detects with the chance p.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from vedette.arrays import Floats

USUAL_PERSISTENCE = 2.0
"""The cautious end of what real detectors show (docs/method/cameras.md)."""
_NEXT_TO_NONE = 1e-13
"""Stands in for a persistence of 0, at which the formula is its own limit."""


@dataclass(frozen=True, eq=False)
class Detectors:
    """An array of views' detectors. Arrays of looks are matched with it on their last axis."""

    hazards: Floats
    """Of the first look: -ln(1 - detect)."""
    persistence: Floats

    def __getitem__(self, views: Any) -> "Detectors":
        return Detectors(self.hazards[views], self.persistence[views])

    def pass_hazards(self, looks: Floats) -> Floats:
        """Find -ln m(n), which is concave in the looks."""
        further = np.log1p(np.maximum(looks - 1, 0) * self._growth) / self._shape
        return np.asarray(self.hazards * np.minimum(looks, 1) + further)

    def on_routes(self, looks: sparse.csr_array) -> sparse.csr_array:
        """Find `pass_hazards` for `looks` [route, view]."""
        hazards = self[looks.indices].pass_hazards(looks.data)
        return sparse.csr_array((hazards, looks.indices, looks.indptr), shape=looks.shape)

    def next_hazards(self, looks: Floats) -> Floats:
        """Differentiate `pass_hazards`, from the right."""
        further = self._growth / self._shape / (1 + np.maximum(looks - 1, 0) * self._growth)
        return np.where(looks < 1, self.hazards, further)

    @cached_property
    def _shape(self) -> Floats:
        return np.maximum(self.persistence, _NEXT_TO_NONE)

    @cached_property
    def _growth(self) -> Floats:
        return np.asarray(-np.expm1(-self.hazards * self._shape))


def gain_of(watching: Floats, hazards: Floats) -> Floats:
    """Find -ln P(miss) by a view that has these hazards for a share of the time."""
    with np.errstate(divide="ignore"):
        return np.maximum(-np.logaddexp(np.log1p(-watching), np.log(watching) - hazards), 0.0)
