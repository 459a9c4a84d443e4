"""Places, routes and lists in a few words."""

import re
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, cast

import numpy as np

_MOST_NAMED = 5


def written(place: object, rounded: bool = False) -> str:
    """Write a place as a scenario would."""
    if isinstance(place, dict):
        on_floor = f" on floor {str(place['floor'])!r}" if "floor" in place else ""
        return written(place["at"], rounded) + on_floor
    if not isinstance(place, tuple | list):
        return str(place)
    return f"[{', '.join(map(_rounded if rounded else str, place))}]"


def sketch(places: Sequence[object]) -> str:
    """Describe a route by a few of its places, floor by floor if it has any."""
    if not (places and isinstance(places[0], dict)):
        return _some_places(places, 6)
    on_floors = cast("Sequence[dict[str, Any]]", places)
    legs = [(floor, list(run)) for floor, run in groupby(on_floors, itemgetter("floor"))]
    count = 6 if len(legs) == 1 else 3
    return ", then ".join(
        f"{_some_places([place['at'] for place in run], count)} on floor {floor!r}"
        for floor, run in legs
    )


def _some_places(places: Sequence[object], count: int) -> str:
    picked = np.unique(np.linspace(0, len(places) - 1, count).round().astype(int))
    joint = " > " if len(picked) == len(places) else " ... "
    # One round place among degrees must not be rounded as if it were in metres.
    numbers = [value for place in places if isinstance(place, tuple | list) for value in place]
    degrees = any(isinstance(value, float) and value != round(value, 4) for value in numbers)
    shown = (places[at] for at in picked)
    return joint.join(
        _in_degrees(place) if degrees else written(place, rounded=True) for place in shown
    )


def some_of(names: Sequence[object], total: int | None = None) -> str:
    """Name the first few, and count the rest. Give their `total` if `names` is not all."""
    more = (total or len(names)) - _MOST_NAMED
    first = ", ".join(map(written, names[:_MOST_NAMED]))
    return f"{first} (and {more} more)" if more > 0 else first


def _in_degrees(place: object) -> str:
    if isinstance(place, tuple | list):
        place = [f"{value:.6f}" for value in place]
    return written(place)


def _rounded(value: object) -> str:
    """Round to a decimal or so, unless it has the many decimals of degrees."""
    if not isinstance(value, float):
        return str(value)
    if value != round(value, 4):
        return f"{value:.6f}"
    decimals = 2 if abs(value) < 100 else 1
    return f"{round(value, decimals):.10g}"


def one(kind: str) -> str:
    """Put the article before a kind of barrier."""
    if kind == "glass":
        return "a pane of glass"
    return f"an {kind}" if kind[0] in "aeiou" else f"a {kind}"


def called(kind: str, name: str) -> str:
    """Name a door, a floor or the like as one would say it: "the front door", but "door D12"."""
    says_its_kind = re.search(
        rf"\b({'floor|level|storey' if kind == 'floor' else kind})\b", name.lower()
    )
    if re.fullmatch(r"[a-z]+([ -][a-z]+)?", name):
        return f"the {name}" if says_its_kind else f"the {name} {kind}"
    return name if says_its_kind else f"{kind} {name}"


def with_delay(thing: str, delay: float) -> str:
    return f"{thing} ({delay:g} s)" if 0 < delay < float("inf") else thing


def barrier(kind: str, name: str | None, delay: float) -> str:
    """Describe a barrier, as in "door 'back' (30 s)"."""
    return with_delay(f"{kind} {name!r}" if name else kind, delay)
