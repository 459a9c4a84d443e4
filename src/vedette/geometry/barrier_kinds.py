"""The kinds of barrier, and what each does.

A new kind is a word in `Kind` and a row in `KINDS`. The scenario format and all of `geometry/` go
by them; docs/architecture.md lists what else names kinds. This module imports nothing heavy, since
every scenario needs it.
"""

import math
from dataclasses import dataclass
from typing import Literal

Kind = Literal["wall", "door", "glass", "fence", "opening", "screen"]
Reason = Literal["dashed", "guessed", "arc", "door", "lone", "porch"]
"""Why an imported line is not trusted to stop the intruder."""
REASONS: dict[Reason, str] = {
    "dashed": "is dashed",
    "guessed": "is on a layer that may not hold barriers",
    "arc": "is an arc, as a door's swing is",
    "door": "is in a block or on a layer that is named as a door",
    "lone": "is a lone line among double walls",
    "porch": "shuts a door off from outdoors, as the edge of a porch would",
}


@dataclass(frozen=True, kw_only=True)
class BarrierTraits:
    """What a kind of barrier does. Any kind blocks walking if its delay is infinite."""

    blocks_sight: bool
    usual_delay: float
    """Seconds to pass it, unless it is given a delay: infinite if it then blocks walking."""
    rank: int
    """Where two run along each other, the one of lower rank replaces the other."""
    reach: float
    """Metres within which it is taken to lie on another."""
    reach_if_shut: float | None = None
    """The same for one that cannot be passed, if that differs."""
    cuts_walls: bool = True
    """Whether it replaces its stretch of a wall that cannot be passed, a map's thick ones too."""
    only_hides: bool = False
    """Whether it blocks sight and no more. It then replaces nothing, and closes no gap."""
    stands: bool = True
    """Whether anything is there, for other barriers to end at and cameras to keep clear of."""
    climbable: bool = False
    """Whether an audit asks what happens if it can be passed after all."""
    holds_cameras: bool = False
    """Whether `placement.mounts: walls` puts mounts along it."""


# A door or an opening reaches both lines of a hollow wall. A fence that only lets sight through
# is more likely to stand before a wall than in it.
KINDS: dict[Kind, BarrierTraits] = {
    "opening": BarrierTraits(blocks_sight=False, usual_delay=0.0, rank=0, reach=0.3, stands=False),
    "door": BarrierTraits(blocks_sight=True, usual_delay=0.0, rank=1, reach=0.3),
    "glass": BarrierTraits(
        blocks_sight=False, usual_delay=math.inf, rank=2, reach=0.15, climbable=True
    ),
    "fence": BarrierTraits(
        blocks_sight=False,
        usual_delay=math.inf,
        rank=2,
        reach=0.15,
        reach_if_shut=0.05,
        climbable=True,
        holds_cameras=True,
    ),
    "wall": BarrierTraits(
        blocks_sight=True,
        usual_delay=math.inf,
        rank=3,
        reach=0.15,
        cuts_walls=False,
        holds_cameras=True,
    ),
    "screen": BarrierTraits(
        blocks_sight=True,
        usual_delay=0.0,
        rank=4,
        reach=0.15,
        cuts_walls=False,
        only_hides=True,
        holds_cameras=True,
    ),
}
