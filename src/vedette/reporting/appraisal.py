"""What the studies found of a plan, as the report shows it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

LogBounds = tuple[float, float]


class Appraisal(NamedTuple):
    """Bounds on ln P(miss), by title."""

    baselines: Mapping[str, LogBounds]
    """For other ways to aim."""
    risks: Mapping[str, LogBounds]
    """For this plan, in harder cases."""
    cures: Sequence[str]
    warnings: Sequence[str]
