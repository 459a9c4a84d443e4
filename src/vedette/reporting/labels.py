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


class Label(NamedTuple):
    """The offset of a label's middle from its mark, in font sizes, y downward."""

    x: float
    y: float
    leader: Floats | None
    """Where a line from the mark should end, if the label had to stand off."""


def placed(texts: Sequence[str], at: Floats, others: Floats, frame: Floats) -> list[Label | None]:
    """None where there is no room. All is in font sizes, y downward.

    `at` [label, 2] are the marks to label, `others` more marks to keep clear of, and `frame`
    the two corners of the picture.
    """
    marks = np.vstack([at, others])
    middles = marks
    halves = np.full(marks.shape, _MARK)
    labels: list[Label | None] = []
    for text, point in zip(texts, at, strict=True):
        half = np.array([_width(text[:LONGEST]), _HEIGHT]) / 2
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
