"""What may be said of a pair of bounds."""

import math
import sys

from vedette.errors import SolverError

SMALLEST = sys.float_info.min
_ROUNDING = 1e-9


def uncrossed(lower: float, upper: float, rounding: float = _ROUNDING) -> float:
    """Give `lower`, or `upper` if only rounding puts it above that.

    If it is further above, one of them is false, and that is an error.
    """
    if not lower <= upper + rounding * max(1.0, abs(upper)):
        raise SolverError(
            f"the bounds have crossed: {lower!r} is above {upper!r}. This is a fault in Vedette, "
            "and neither can be trusted. Please report it, with the scenario."
        )
    return min(lower, upper) + 0.0


def gap_of(tolerance: float) -> float:
    """Turn a relative tolerance on a chance into a gap between logarithms."""
    return -math.log1p(-min(tolerance, 0.99))


def probability(logarithm: float) -> float:
    """Turn a logarithm into a chance. It is never 0, which would claim certainty."""
    return max(math.exp(logarithm), SMALLEST)
