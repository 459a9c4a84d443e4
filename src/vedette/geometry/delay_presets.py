"""Delays to choose from for a new barrier, and where each figure comes from.

A longer delay gives the guards more time, so of a source's range the short end is taken.
"""

from typing import Literal, NamedTuple

from vedette.geometry.barrier_kinds import Kind

PLACEHOLDER = "A placeholder"
"""The source of a figure that rests on no test."""
_EN_1627 = "EN 1627's resistance time, as makers quote it"


class DelayPreset(NamedTuple):
    name: str
    delay: float | Literal["never"]
    """As a barrier's `delay` is written in a scenario: seconds, or "never"."""
    source: str


DELAY_PRESETS: dict[Kind, tuple[DelayPreset, ...]] = {
    "door": (
        DelayPreset("Unlocked", 0, "No delay is counted"),
        DelayPreset("Locked, with no rating", 10, PLACEHOLDER),
        DelayPreset("Rated RC 2, against simple hand tools", 180, _EN_1627),
        DelayPreset("Rated RC 3, against a crowbar", 300, _EN_1627),
    ),
    "glass": (
        DelayPreset("Ordinary or toughened", 3, PLACEHOLDER),
        DelayPreset("Laminated", 15, PLACEHOLDER),
        DelayPreset("A window rated RC 2, but not RC 2 N", 180, _EN_1627),
    ),
    "fence": (
        DelayPreset(
            "Chain-link", 4, "The US Forest Service's Physical Security Toolbox gives 4 to 12 s"
        ),
        DelayPreset(
            "Up to 2.4 m, against a trained team", 3, "The US MIL-HDBK-1013/1A gives 3 to 8 s"
        ),
        DelayPreset("Low enough to vault", 1, PLACEHOLDER),
    ),
    "wall": (
        DelayPreset("Solid, up to the ceiling", "never", "An assumption"),
        DelayPreset(
            "Plasterboard on studs, against hand tools",
            30,
            "Quoted in Anti-Personnel Barrier Materials and Construction, at cisworldservices.org",
        ),
        DelayPreset("Outdoors, and can be climbed", 4, PLACEHOLDER),
    ),
}
"""The first of each kind is the default for a barrier that is newly drawn."""


def default_preset(kind: Kind) -> DelayPreset:
    """Give the preset of a newly drawn door, pane, fence or wall."""
    return DELAY_PRESETS[kind][0]
