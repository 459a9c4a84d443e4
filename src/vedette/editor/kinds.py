"""Tell the page the kinds of barrier and their presets, so that it keeps no list of its own."""

import math
from typing import Any, get_args

from vedette.geometry.barrier_kinds import KINDS, Kind
from vedette.geometry.delay_presets import DELAY_PRESETS, default_preset


def written(seconds: float) -> float | str:
    """Give a delay as a scenario has it."""
    return "never" if seconds == math.inf else seconds


def described() -> dict[str, Any]:
    return {kind: _kind(kind) for kind in get_args(Kind)}


def _kind(kind: Kind) -> dict[str, Any]:
    """`newDelay` is what a new one is written with. A wall needs no word that it is solid."""
    traits = KINDS[kind]
    presets = DELAY_PRESETS.get(kind, ())
    new_delay = default_preset(kind).delay if presets else None
    return {
        "title": kind.capitalize(),
        "blocksSight": traits.blocks_sight,
        "usualDelay": written(traits.usual_delay),
        "newDelay": None if new_delay == "never" else new_delay,
        "presets": [preset._asdict() for preset in presets],
        "rank": traits.rank,
        "reach": traits.reach,
    }
