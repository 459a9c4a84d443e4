"""Placing labels beside their marks so that none overlaps another."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vedette.arrays import Floats

LONGEST = 30
_HEIGHT = 1.25
_MARK = 0.75
_WAYS = np.array([(1, -1), (1, 1), (-1, -1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)])
_GAPS = (0.8, 2.0, 3.4, 5.0)
_IN_A_ROOM = np.array([(0, 0), (0, 1.4), (0, -1.4)])


class Caption(NamedTuple):
    """A text that belongs at a place."""

    kind: str
    """`moment`, `leg`, `sensor`, `link`, `node` or `room`. A room has no mark."""
    text: str
    at: Floats


class Label(NamedTuple):
    """The offset of a label's middle from its mark, in font sizes, y downward."""

    x: float
    y: float
    leader: Floats | None
    """Where a line from the mark should end, if the label had to stand off."""


def shortened(text: str, most: int = LONGEST) -> str:
    """Put a text on one line of at most so many letters."""
    line = " ".join(text.split())
    return line if len(line) <= most else line[: most - 1] + "\u2026"


def placed(
    captions: Sequence[Caption], at: Floats, others: Floats, frame: Floats
) -> list[Label | None]:
    """Find a spot for each caption in turn, or None where there is no room.

    `at` [caption, 2] are their places, `others` more marks to keep clear of, and `frame`
    the two corners of the picture. All is in font sizes, y downward.
    """
    has_a_mark = np.array([caption.kind != "room" for caption in captions], bool)
    middles = np.vstack([at[has_a_mark], others])
    halves = np.full(middles.shape, _MARK)
    labels: list[Label | None] = []
    for (kind, text, _), point in zip(captions, at, strict=True):
        half = np.array([_width(text[:LONGEST]), _HEIGHT]) / 2
        if kind == "room":  # Further off, it would seem to name the next room.
            corners = offsets = _IN_A_ROOM
        else:
            corners = np.vstack([_WAYS * gap for gap in _GAPS])
            offsets = corners + np.sign(corners) * half
        tried = point + offsets
        free = (np.abs(tried[:, None] - middles) >= half + halves).any(axis=2).all(axis=1)
        free &= ((tried - half >= frame[0]) & (tried + half <= frame[1])).all(axis=1)
        if not free.any():
            labels.append(None)
            continue
        best = int(free.argmax())
        middles = np.vstack([middles, tried[best]])
        halves = np.vstack([halves, half])
        x, y = offsets[best].round(2).tolist()
        labels.append(Label(x, y, corners[best] if best >= len(_WAYS) else None))
    return labels


def _width(text: str) -> float:
    """On the generous side, for any sans-serif font."""

    def of(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW@%":
            return 1.05
        return 0.42 if letter in "ijlft.,:;-' " else 0.78 if letter.isupper() else 0.65

    return 0.4 + sum(map(of, text))
