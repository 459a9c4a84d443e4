"""Shape operations on masks [row, column] of tens of millions of pixels.

They give what `scipy.ndimage` gives, but far sooner: they work on 64 pixels at a time, or on
whole runs of pixels. A pixel touches all eight of its neighbours.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph

from vedette.arrays import Bools, Ints

Bits = Any
"""A mask with each row packed into 64-bit words."""


def grown(mask: Bools) -> Bools:
    """Add every pixel that touches the mask."""
    return _unpacked(_grown(_packed(mask)), mask.shape[1])


def opened(mask: Bools, width: int) -> Bools:
    """Keep the pixels of each disc so wide that fits in the mask, which runs on past its edges."""
    padded = np.pad(mask, width, mode="edge")
    centres = ~_spread(~_packed(padded), width, 1)
    return _unpacked(_spread(centres, width, -1), padded.shape[1])[width:-width, width:-width]


def ridges_by_depth(mask: Bools) -> Iterator[tuple[int, int]]:
    """Peel the mask a pixel at a time. Count the pixels on its ridges, and those that lie deeper.

    A pixel is on a ridge if it touches none that is deeper. The mask must not be everywhere.
    """
    inside = _packed(np.ones((1, mask.shape[1]), bool))
    core = _packed(mask)
    while core.any():
        deeper = core & ~_grown(inside & ~core)
        ridges = core & ~_grown(deeper)
        yield int(np.bitwise_count(ridges).sum()), int(np.bitwise_count(deeper).sum())
        core = deeper


class Patches:
    """The separate patches of a mask, held as runs along its rows."""

    def __init__(self, mask: Bools) -> None:
        self._shape = mask.shape
        self._starts, self._stops = _runs(mask)
        # Each run touches a range of those in the row below.
        stride = mask.shape[1] + 1
        firsts = np.searchsorted(self._stops, self._starts + stride)
        counts = np.searchsorted(self._starts, self._stops + stride, "right") - firsts
        upper = np.repeat(np.arange(len(counts)), counts)
        lower = np.arange(len(upper)) + np.repeat(firsts - counts.cumsum() + counts, counts)
        links = coo_array((np.ones(len(upper), bool), (upper, lower)), shape=(len(counts),) * 2)
        count, self._patch_of = csgraph.connected_components(links, directed=False)
        self.count = int(count)

    def sizes(self) -> Ints:
        """Count each patch's pixels."""
        return np.bincount(self._patch_of, self._stops - self._starts, self.count).astype(int)

    def boxes(self) -> tuple[Ints, Ints]:
        """Give each patch's first column and row, and those just past its last."""
        rows, columns = np.divmod(self._starts, self._shape[1] + 1)
        low = np.full((self.count, 2), max(self._shape))
        high = np.zeros((self.count, 2), int)
        past = columns + self._stops - self._starts
        for axis, (first, last) in enumerate([(columns, past), (rows, rows + 1)]):
            np.minimum.at(low[:, axis], self._patch_of, first)
            np.maximum.at(high[:, axis], self._patch_of, last)
        return low, high

    def holding(self, pixels: Bools) -> Bools:
        """Tell which patches hold any of these pixels, all of which must be in the mask."""
        runs = np.searchsorted(self._starts, _runs(pixels)[0], "right") - 1
        return np.bincount(self._patch_of[runs], minlength=self.count) > 0

    def mask_of(self, chosen: Bools) -> Bools:
        """Draw the chosen patches."""
        height, width = self._shape
        borders = np.column_stack([self._starts, self._stops])[chosen[self._patch_of]].ravel()
        lengths = np.diff(borders, prepend=0, append=height * (width + 1))
        flat = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
        return flat.reshape(height, width + 1)[:, :-1]


def _runs(mask: Bools) -> tuple[Ints, Ints]:
    """Find where runs start and stop, counting along rows that each have one pixel more."""
    changes = np.empty((len(mask), mask.shape[1] + 1), bool)
    changes[:, 0], changes[:, -1] = mask[:, 0], mask[:, -1]
    np.not_equal(mask[:, 1:], mask[:, :-1], out=changes[:, 1:-1])
    borders = np.flatnonzero(changes)
    return borders[::2].copy(), borders[1::2].copy()


def _packed(mask: Bools) -> Bits:
    octets = np.packbits(mask, axis=1, bitorder="little")
    return np.ascontiguousarray(np.pad(octets, ((0, 0), (0, -octets.shape[1] % 8)))).view("<u8")


def _unpacked(bits: Bits, width: int) -> Bools:
    return np.unpackbits(bits.view(np.uint8), axis=1, count=width, bitorder="little").view(bool)


def _beside(bits: Bits, side: int) -> Bits:
    """Move a mask one pixel to the right, or to the left if `side` is -1."""
    if side > 0:
        moved = bits << 1
        moved[:, 1:] |= bits[:, :-1] >> 63
    else:
        moved = bits >> 1
        moved[:, :-1] |= bits[:, 1:] << 63
    return moved


def _widened(bits: Bits) -> Bits:
    return bits | _beside(bits, 1) | _beside(bits, -1)


def _grown(bits: Bits) -> Bits:
    wide = _widened(bits)
    tall = wide.copy()
    tall[1:] |= wide[:-1]
    tall[:-1] |= wide[1:]
    return tall


def _spread(bits: Bits, width: int, side: int) -> Bits:
    """Stamp a disc on each pixel, wrapping round at the top. An even one leans to one `side`."""
    offsets = np.arange(width) - (width - 1) / 2
    chords = (np.hypot(*np.meshgrid(offsets, offsets)) <= width / 2).sum(axis=1)
    row = bits if width % 2 else bits | _beside(bits, side)
    stamped = np.zeros_like(bits)
    for chord in range(2 - width % 2, width + 1, 2):
        for down in np.flatnonzero(chords == chord) - (width - 1) // 2:
            stamped |= np.roll(row, side * down, axis=0)
        row = _widened(row)
    return stamped
