"""Telling a floor plan's walls from its paper, and from its labels, dimensions and door swings."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import ndimage

from vedette import findings
from vedette.arrays import Bools, Ints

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
_ALL_ROUND = np.ones((3, 3), bool)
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
    counts = np.bincount(grey.ravel(), minlength=256)
    level = math.ceil(threshold) if threshold else _otsu_threshold(counts)
    dark = grey < level
    polarity = polarity or ("light" if _is_light_on_dark(dark, pixel_size) else "dark")
    ink = dark if polarity == "dark" else ~dark
    pixels = _stroke_limit(ink, pixel_size) if thinnest is None else round(thinnest / pixel_size)
    walls = _thick_parts(ink, pixels)
    undivided = thinnest is None and bool(walls.sum() < ink.sum() / 2)
    walls = ink if undivided else walls
    cluttered = undivided and ndimage.label(ink, _ALL_ROUND)[1] > _MANY_MARKS
    if thinnest is None and pixel_size > _WIDEST_STROKE:  # A pen and a wall are both a pixel wide.
        undivided = bool((ink & ~_thick_parts(ink, 2)).any())
    shades = np.arange(256)
    is_paper = shades >= level if polarity == "dark" else shades < level
    paper = int(np.argmax(np.where(is_paper, counts, 0)))
    marked = ~ink & (np.abs(shades - paper) > _FAINT)[grey]
    return Ink(walls, polarity, level, ink & ~walls, _thick_parts(marked, 4), undivided, cluttered)


def give_account(path: Path, ink: Ink, pixel_size: float, *, guessed_polarity: bool) -> None:
    """Tell what was read as wall, and warn of the ink that may have been misread."""
    side = "darker" if ink.polarity == "dark" else "no darker"
    findings.read(
        path,
        f"{ink.walls.sum() * pixel_size**2:,.0f} m² of walls, {side} than grey {ink.threshold}",
    )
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
            f"read as floor {findings.listed('thin line', attached)} on the walls, such as door "
            "swings.",
            "If one is a wall or a shut door, cameras see through it: draw it under "
            "`site.barriers`.",
            places=attached,
        )
    faint = _places(ink.faint, shortest=1 / pixel_size)
    if faint:
        findings.warn(
            "faint-marks",
            path,
            f"read as floor {findings.listed('faint mark', faint)}.",
            "If they are walls, set `site.threshold` to take them in.",
            places=faint,
        )


def thin_marks(ink: Ink) -> tuple[list[list[int]], int]:
    """Find the places of the strokes that touch a wall, longest first, and count the others."""
    if not ink.strokes.any():
        return [], 0
    labels, count = ndimage.label(ink.strokes, _ALL_ROUND)
    touching = np.zeros(count + 1, bool)
    touching[labels[ndimage.maximum_filter(ink.walls, 3)]] = True
    touching[0] = False
    return _places(touching[labels], _SHORTEST_STROKE), count - int(touching.sum())


def _places(mask: Bools, shortest: float) -> list[list[int]]:
    """List the middle [x, y] of each patch of at least `shortest` pixels, longest first."""
    if not mask.any():
        return []
    labels, _ = ndimage.label(mask, _ALL_ROUND)
    patches = []
    for rows, columns in ndimage.find_objects(labels):
        length = max(rows.stop - rows.start, columns.stop - columns.start)
        if length >= shortest:
            middle = [(columns.start + columns.stop) // 2, (rows.start + rows.stop) // 2]
            patches.append((length, middle))
    patches.sort(key=lambda patch: -patch[0])
    return [middle for _, middle in patches]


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
    if dark.mean() < 0.6 or dark.all():
        return False
    wide = ndimage.minimum_filter(~dark, int(_THICKEST_LIGHT_WALL / pixel_size) + 1)
    return bool(wide.sum() < 0.02 * (~dark).sum())


def _stroke_limit(ink: Bools, pixel_size: float) -> int:
    """Find the fewest pixels across that make a wall, or 0 if no ink is as thin as a pen."""
    if pixel_size > _WIDEST_STROKE or not ink.any() or ink.all():
        return 0
    depth = ndimage.distance_transform_cdt(ink)
    ridges = depth[ink & (depth >= ndimage.maximum_filter(depth, 3))]
    pen = 2 * int(np.percentile(ridges, 2)) - 1
    if pen * pixel_size > _WIDEST_STROKE:
        return 0
    usual = ridges[(2 * ridges - 1) * pixel_size <= _WIDEST_STROKE]
    return int(max(3, min(4 * np.percentile(usual, 75) - 1, _THINNEST_WALL / pixel_size)))


def _thick_parts(ink: Bools, pixels: int) -> Bools:
    """Keep the ink in which a disc so wide fits, without specks, and restore its corners."""
    if pixels < 2 or not ink.any():
        return ink
    pixels = min(pixels, 31)
    offsets = np.arange(pixels) - (pixels - 1) / 2
    disc = np.hypot(*np.meshgrid(offsets, offsets)) <= pixels / 2
    padded = np.pad(ink, pixels, mode="edge")
    opened = ndimage.binary_opening(padded, disc)[pixels:-pixels, pixels:-pixels]
    labels, _ = ndimage.label(opened, _ALL_ROUND)
    large = np.bincount(labels.ravel()) >= 4 * pixels**2
    return np.asarray(ndimage.maximum_filter(opened & large[labels], 3) & ink)
