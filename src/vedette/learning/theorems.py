"""Compute the paper's bounds on cumulative regret."""

import math

from vedette.errors import require_between


def theorem_6_bound(
    rounds: int, *, most_looks: float, most_detect: float, alpha: float = 0.05, nash: bool = True
) -> float:
    """Bound Algorithm 2's cumulative regret, with a chance of at least 1 - `alpha`.

    The bound is k sqrt(2) V_max / (1 - p_max) sqrt(T ln(2 T / alpha)), where k is 5 against an
    intruder who plays a Nash strategy and 2 against any other.

    Args:
        rounds: T.
        most_looks: V_max, the most looks that a view gets at a route.
        most_detect: p_max, the greatest rate that a sensor may have.
        alpha: The chance that the bound fails.
        nash: Whether the intruder plays a Nash strategy.

    Returns:
        What the regret stays under after T rounds, in the units of the `log` objective.

    Example:
        >>> import vedette
        >>> round(vedette.theorem_6_bound(1000, most_looks=20, most_detect=0.9))
        145579
    """
    require_between("alpha", alpha, 1e-300, 1)
    scale = _scale(rounds, most_looks, most_detect)
    factor = 5 if nash else 2
    return factor * scale * math.sqrt(2 * rounds * math.log(2 * rounds / alpha))


def theorem_9_bound(
    rounds: int,
    *,
    sensors: int,
    orientations: int,
    routes: int,
    most_looks: float,
    most_detect: float,
) -> float:
    """Bound Algorithm 3's cumulative regret, once T >= |S| |Theta| |J|.

    The bound is 1 + V_max / (1 - p_max) |S| sqrt(2 |Theta| |J| T ln(4 T^2 |S| |Theta| |J|)).

    Args:
        rounds: T.
        sensors: |S|.
        orientations: |Theta|, for each sensor.
        routes: |J|.
        most_looks: V_max, the most looks that a view gets at a route.
        most_detect: p_max, the greatest rate that a sensor may have.

    Returns:
        What the regret stays under after T rounds, in the units of the `log` objective.

    Example:
        >>> import vedette
        >>> sizes = {"sensors": 1, "orientations": 2, "routes": 2}
        >>> round(vedette.theorem_9_bound(100, **sizes, most_looks=1, most_detect=0.5))
        197
    """
    require_between("each count", min(sensors, orientations, routes), 1, math.inf)
    scale = _scale(rounds, most_looks, most_detect)
    pairs = orientations * routes
    logarithm = math.log(4 * rounds**2 * sensors * pairs)
    return 1 + scale * sensors * math.sqrt(2 * pairs * rounds * logarithm)


def _scale(rounds: int, most_looks: float, most_detect: float) -> float:
    """Check the arguments that both bounds have, and compute V_max / (1 - p_max)."""
    require_between("rounds", rounds, 1, math.inf)
    require_between("most_detect", most_detect, 0, 1 - 1e-12)
    return most_looks / (1 - most_detect)
