"""Telling a floor plan's walls from its paper, and from its labels, dimensions and door swings."""

import math
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from PIL import Image

from vedette import findings
from vedette.arrays import Bools, Ints
from vedette.phrases import written
from vedette.readers.drawings import bitmaps
from vedette.readers.drawings.bitmaps import Patches

_WIDEST_STROKE = 0.09
"""Metres. No pen is wider."""
_THINNEST_WALL = 0.16
"""Metres. Any ink as thick as this is wall."""
_THICKEST_LIGHT_WALL = 0.7
"""Metres. A wider light part is a corridor."""
_MANY_MARKS = 80
"""Separate patches of ink, past which a plan is cluttered."""
_FAINT = 10
"""Grey levels by which a mark must differ from the paper."""
_SHORTEST_STROKE = 10
"""Pixels. A shorter thin line is not worth a warning."""
_RARE = 0.02
"""The share of all ink's length below which thin strokes are taken for flaws in its walls."""
_DEEPEST = 100
"""Pixels. Ink that is deeper is a solid area, which has no length."""
TRACE = "Set `site.walls: none`, and trace the walls as `barriers`."


@dataclass(frozen=True, eq=False)
class Ink:
    """A picture's pixels, sorted into walls and other marks."""

    walls: Bools
    """[row, column]."""
    polarity: str
    """The walls' colour: "dark" or "light"."""
    threshold: int
    """Dark is below this grey."""
    strokes: Bools
    """Ink that is too thin to be wall."""
    faint: Bools
    """Solid marks that are too like the paper to be ink."""
    undivided: bool
    """Whether walls could not be told from the other ink."""
    cluttered: bool
    """Whether there is much of that other ink, too."""


def read_ink(
    grey: Ints,
    pixel_size: float,
    polarity: str | None = None,
    threshold: float | None = None,
    thinnest: float | None = None,
) -> Ink:
    """Find the walls in a grey picture. `thinnest` is a wall's thickness, in metres.

    What is not given is chosen from the picture.
    """
    counts = np.array(Image.fromarray(grey).histogram())
    level = math.ceil(threshold) if threshold else _otsu_threshold(counts)
    dark = grey < level
    polarity = polarity or ("light" if _is_light_on_dark(dark, pixel_size) else "dark")
    ink = dark if polarity == "dark" else ~dark
    pixels = _stroke_limit(ink, pixel_size) if thinnest is None else round(thinnest / pixel_size)
    walls = _thick_parts(ink, pixels)
    undivided = thinnest is None and bool(np.count_nonzero(walls) < np.count_nonzero(ink) / 2)
    walls = ink if undivided else walls
    cluttered = undivided and Patches(ink).count > _MANY_MARKS
    if thinnest is None and pixel_size > _WIDEST_STROKE:  # A pen and a wall are both a pixel wide.
        undivided = bool((ink & ~_thick_parts(ink, 2)).any())
    shades = np.arange(256)
    is_paper = shades >= level if polarity == "dark" else shades < level
    paper = int(np.argmax(np.where(is_paper, counts, 0)))
    marked = ~ink & ((grey < paper - _FAINT) | (grey > paper + _FAINT))
    return Ink(walls, polarity, level, ink & ~walls, _thick_parts(marked, 4), undivided, cluttered)


def give_account(path: Path, ink: Ink, pixel_size: float, *, guessed_polarity: bool) -> None:
    """Tell what was read as wall, and warn of the ink that may have been misread."""
    side = "darker" if ink.polarity == "dark" else "no darker"
    area = np.count_nonzero(ink.walls) * pixel_size**2
    findings.read(path, f"{area:,.0f} m² of walls, {side} than grey {ink.threshold}")
    if guessed_polarity and ink.polarity == "light":
        findings.warn(
            "light-walls",
            path,
            "its walls are taken to be light, on a dark ground.",
            "Set `site.walls` to confirm that, or `dark`.",
        )
    if ink.cluttered:
        findings.warn(
            "all-ink-blocks",
            path,
            "its walls cannot be told from its labels, furniture and door swings, so all its ink "
            "blocks the way.",
            TRACE,
        )
    elif ink.undivided:
        findings.warn(
            "thin-walls",
            path,
            "its walls are as thin as a pen, so all its ink blocks the way, and a door's swing "
            "seals that door.",
            "Draw such doors under `site.barriers`, and confirm the rest with "
            "`site.thinnest_wall: 0`.",
        )
    _account_for_floor(path, ink, pixel_size)


def _account_for_floor(path: Path, ink: Ink, pixel_size: float) -> None:
    """Tell of the thin and the faint marks that were read as floor."""
    attached, loose = thin_marks(ink)
    if loose:
        findings.left_out(
            "loose-marks",
            path,
            f"{findings.counted(loose, 'thin mark')} away from the walls, such as labels and "
            "furniture",
            "Set `site.thinnest_wall: 0` to keep all ink.",
        )
    if attached:
        findings.warn(
            "thin-lines",
            path,
            "thin lines that touch a wall, such as door swings, are not taken for walls. "
            f"{how_many_and_where(attached)}",
            "If one is a wall or a shut door, cameras see through it: draw it under "
            "`site.barriers`.",
            places=attached,
        )
    faint = _places(*Patches(ink.faint).boxes(), shortest=1 / pixel_size)
    if faint:
        findings.warn(
            "faint-marks",
            path,
            f"faint marks are not taken for walls. {how_many_and_where(faint)}",
            "If they are walls, set `site.threshold` to take them in.",
            places=faint,
        )


def how_many_and_where(places: list[list[int]]) -> str:
    """Count some marks in a sentence, and name the first of their places."""
    if len(places) == 1:
        return f"There is one, at {written(places[0])}."
    return f"There are {len(places):,}, and the longest is at {written(places[0])}."


def thin_marks(ink: Ink) -> tuple[list[list[int]], int]:
    """Find the places of the strokes that touch a wall, longest first, and count the others."""
    if not ink.strokes.any():
        return [], 0
    strokes = Patches(ink.strokes)
    touching = strokes.holding(ink.strokes & bitmaps.grown(ink.walls))
    low, high = strokes.boxes()
    return _places(low[touching], high[touching], _SHORTEST_STROKE), int((~touching).sum())


def _places(low: Ints, high: Ints, shortest: float) -> list[list[int]]:
    """List the middle [x, y] of each box of at least `shortest` pixels, longest first."""
    lengths = (high - low).max(axis=1)
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths >= shortest)]
    middles: list[list[int]] = ((low + high) // 2)[order].tolist()
    return middles


def _otsu_threshold(counts: Ints) -> int:
    """Find the grey that best parts a histogram in two. Of equally good ones, the middle."""
    below = counts.cumsum() / counts.sum()
    moment = (counts * np.arange(256)).cumsum() / counts.sum()
    spread = (moment[-1] * below - moment) ** 2 / (below * (1 - below)).clip(1e-12)
    if np.count_nonzero(counts) == 1:
        return 128
    return int(np.flatnonzero(spread >= spread.max() * (1 - 1e-9)).mean()) + 1


def _is_light_on_dark(dark: Bools, pixel_size: float) -> bool:
    """Tell whether a picture is mostly dark, with no light part as wide as a corridor."""
    light = dark.size - np.count_nonzero(dark)
    if not 0 < light <= 0.4 * dark.size:
        return False
    from scipy import ndimage  # Slow to import, and most plans are light.

    side = int(_THICKEST_LIGHT_WALL / pixel_size) + 1
    step = side // 16 + 1  # Sixteen samples across are enough to tell a wall from a corridor.
    sampled = ~dark[::step, ::step]
    wide = ndimage.minimum_filter(sampled, math.ceil(side / step))
    return bool(wide.sum() < 0.02 * sampled.sum())


def _stroke_limit(ink: Bools, pixel_size: float) -> int:
    """Find the fewest pixels across that make a wall, or 0 if no ink is as thin as a pen."""
    if pixel_size > _WIDEST_STROKE or not ink.any() or ink.all():
        return 0
    # A stroke's ridge runs down its middle, so the pixels on ridges measure lengths of ink.
    layers = islice(bitmaps.ridges_by_depth(ink), _DEEPEST)
    pen_depth = int((_WIDEST_STROKE / pixel_size + 1) / 2)
    by_depth = [ridges for ridges, _ in islice(layers, pen_depth)]
    thin = every = sum(by_depth)
    for ridges, deeper in layers:
        every += ridges
        if not _RARE * every < thin <= _RARE * (every + deeper):
            break  # Nothing deeper can change the verdict.
    if thin <= _RARE * every:
        return 0
    usual_depth = 1 + int(np.searchsorted(np.cumsum(by_depth), 0.75 * thin))
    return int(max(3, min(4 * usual_depth - 1, _THINNEST_WALL / pixel_size)))


def _thick_parts(ink: Bools, pixels: int) -> Bools:
    """Keep the ink in which a disc so wide fits, without specks, and restore its corners."""
    if pixels < 2 or not ink.any():
        return ink
    pixels = min(pixels, 31)
    patches = Patches(bitmaps.opened(ink, pixels))
    return bitmaps.grown(patches.mask_of(patches.sizes() >= 4 * pixels**2)) & ink
