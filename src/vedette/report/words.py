"""Results in plain words, shared by the terminal and the report."""

import math
from collections.abc import Mapping

from vedette.game.plan import Plan

UNSEEN_ROUTE = (
    "Some route is seen by no sensor, however they turn: an intruder who takes it is missed "
    "100% of the time."
)


def chance(probability: float, rounding: int = 0) -> str:
    """Three figures, rounded down (-1) or up (+1) where the figure is a bound."""
    if probability <= 0:
        return "under 1e-300"
    unit = 10.0 ** max(math.floor(math.log10(probability)) - 2, -307)
    units = probability / unit
    rounded = {0: round(units), -1: math.floor(units + 1e-6), 1: math.ceil(units - 1e-6)}[rounding]
    shown = rounded * unit
    if shown >= 1 > probability + 1e-12 and not rounding:
        return "over 99.9%"
    return f"{100 * shown:.3g}%" if shown >= 1e-5 else f"{shown:.3g}"


def is_tight(lower: float, upper: float) -> bool:
    return upper - lower <= 1e-3 * upper


def chance_between(lower: float, upper: float) -> str:
    if is_tight(lower, upper):
        return chance(upper)
    return f"between {chance(lower, -1)} and {chance(upper, +1)}"


def headline(plan: Plan, has_unseen_route: bool) -> list[str]:
    """The answer first, then what qualifies it."""
    miss = plan.miss
    if has_unseen_route:
        sentences = [UNSEEN_ROUTE, "No schedule can mend that. Add or move a sensor."]
    elif is_tight(miss.lower, miss.upper):
        sentences = [
            f"On the weakest route, the chance of missing an intruder is {chance(miss.upper)}."
        ]
    else:
        sentences = [
            "On the weakest route, the chance of missing an intruder is "
            f"{chance_between(miss.lower, miss.upper)}.",
            "The first figure is that of the weakest route found; the second is proven for all.",
        ]
    if not plan.converged:
        sentences.append("The search stopped early, so a better plan may exist.")
    return sentences


def proof(plan: Plan) -> str:
    if plan.objective == "miss" and is_tight(plan.lower, plan.upper):
        return f"It is proven that no plan does better than {chance(plan.lower)}."
    if plan.objective == "miss":
        return (
            f"No plan can bring the chance of a miss below {chance(plan.lower, -1)}; "
            f"this one is proven to keep it within {chance(plan.upper, +1)}."
        )
    lower, upper = f"{plan.lower:.7g}", f"{plan.upper:.7g}"
    value = f"is {upper}" if lower == upper else f"lies from {lower} to {upper}"
    return f"The game's value {value}: an expected logarithm with costs, not a probability."


def shares(chances: Mapping[str, float], space: str = " ") -> str:
    """Such as 'N 60%, E 40%', likeliest first."""
    used = sorted((item for item in chances.items() if item[1] >= 0.005), key=lambda item: -item[1])
    return ", ".join(f"{name}{space}{share:.0%}" for name, share in used) or "evenly"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
