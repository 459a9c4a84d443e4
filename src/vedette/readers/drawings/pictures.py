"""Sites drawn as pictures: floor plans, and ROS map_server / Nav2 maps."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

import contourpy
import numpy as np
import shapely
from PIL import Image, ImageOps
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from vedette import findings, limits
from vedette.arrays import Ints
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import read_document
from vedette.files.formats import ros_picture
from vedette.files.text import beside, read_bytes
from vedette.files.validation import Number, Positive, Text, validate
from vedette.sites.frames import FlatFrame
from vedette.sites.grid import GridSite

LOOK_EVERY = 1.0
_SAVED_AS_UNKNOWN = 205
_CHALK = 240
_INK = 64
_SQUARES_ACROSS = 20
_FORMATS = ("PNG", "JPEG", "PPM", "BMP", "TIFF", "GIF", "WEBP")
_SMALLER = "Crop the picture, or export it at a lower resolution."
_Share = Annotated[float, Field(ge=0, le=1)]

_TOO_BUSY = "Clean the picture, or set `site.walls: none` and draw its walls as `barriers`."


class _RosMap(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    image: Text
    resolution: Positive
    origin: tuple[Number, Number, Number]
    negate: bool = False
    occupied_thresh: _Share
    free_thresh: _Share
    mode: Annotated[
        Literal["trinary", "scale", "raw"], BeforeValidator(lambda mode: str(mode).lower())
    ] = "trinary"


def read_floor_plan(path: Path, pixel_size: float) -> GridSite:
    """As version 1 has it: all that is darker than mid-grey is blocked."""
    from vedette.readers.drawings.ink import TRACE, marks, read_ink

    grey = _on_paper(*_grey_and_alpha(path, upright=True))
    free = grey >= 128
    if not free.any():
        raise InputError("the whole picture is dark. Draw walls dark on a light ground.", at=path)
    ink = read_ink(grey, pixel_size, threshold=128)
    if ink.polarity == "light":
        findings.warn(
            "light-walls",
            path,
            "it looks light on dark, but version 1 takes dark for wall.",
            "Set `version: 2`.",
        )
    elif ink.cluttered:
        findings.warn(
            "all-ink-blocks",
            path,
            "all its ink blocks the way, labels and door swings too.",
            f"Set `version: 2`. {TRACE}",
        )
    elif attached := marks(ink)[0]:
        findings.warn(
            "thin-lines",
            path,
            f"version 1 takes for wall {findings.listed('thin line', attached)}.",
            "If one is a door's swing, it hides a route: set `version: 2`.",
        )
    site = GridSite.of_units(free, pixel_size, ("x (pixels)", "y (pixels)"))
    return replace(site, look_every=LOOK_EVERY)


def read_ros_map(path: Path) -> GridSite:
    """Free is what Nav2's map_io gives an occupancy of 0. All else, unknown too, is blocked."""
    document = read_document(path)
    if not isinstance(document.content, dict) or "image" not in document.content:
        raise InputError("this is not a ROS map, which names its picture under `image`.", at=path)
    content = dict(document.content)
    match content.get("origin"):
        case [x, y, yaw] if "nan" in str(yaw).lower():  # As map_saver writes it at times.
            content["origin"] = [x, y, 0]
            findings.warn(
                "bad-yaw", path, "its yaw is not a number, and is taken for 0.", "Mend `origin`."
            )
    meta = validate(_RosMap, content, document.where)
    picture = ros_picture(path, meta.image)
    if picture != beside(path, meta.image):
        findings.warn(
            "other-image",
            path,
            f"{meta.image} is not there, so {picture.name} beside it is read.",
            "Mend `image`.",
        )
    grey, alpha = _grey_and_alpha(picture, upright=False)
    if meta.mode == "raw":
        free = grey == 0
    else:
        shades = np.arange(256)
        occupancy = (shades if meta.negate else 255 - shades) / 255
        is_free = (occupancy < meta.free_thresh) & (occupancy <= meta.occupied_thresh)
        free = is_free[grey] & (alpha == 255)
        if free[grey == _SAVED_AS_UNKNOWN].any():
            findings.warn(
                "unknown-is-free",
                path,
                f"grey {_SAVED_AS_UNKNOWN} usually means unknown, but `free_thresh` makes it "
                "free, as it does in Nav2.",
                "To block it, set `free_thresh: 0.196`.",
            )
    if not free.any():
        raise InputError(
            f"no cell is free (mode {meta.mode}, free_thresh {meta.free_thresh:g}). "
            "A speed or keep-out mask is not a floor plan: give the occupancy map instead.",
            at=path,
        )
    findings.read(
        path,
        f"{free.sum() * meta.resolution**2:,.0f} m² of free ground; the rest, unknown too, is wall",
    )
    x, y, yaw = meta.origin
    height = len(free) * meta.resolution
    corner = x - height * math.sin(yaw), y + height * math.cos(yaw)
    return GridSite(free, meta.resolution, FlatFrame(), corner, yaw, look_every=LOOK_EVERY)


def read_grey(path: Path, page: int = 1) -> Ints:
    """A floor plan [row, column], from 0 to 255. Transparent is paper."""
    grey, alpha = _grey_and_alpha(path, upright=True, page=page)
    if not _is_chalk(grey, alpha):
        return _on_paper(grey, alpha)
    findings.warn(
        "white-ink",
        path,
        "its ink is white, so transparent is taken for black.",
        "If that is wrong, flatten it.",
    )
    return 255 - _on_paper(255 - grey, alpha)


def _is_chalk(grey: Ints, alpha: Ints) -> bool:
    """Whether it is light lines on nothing, as a dark theme exports them. Its paper is black."""
    inked = alpha > 127
    if inked.all():
        return False
    shades = grey[inked]
    if (shades > _CHALK).sum() <= len(shades) / 2 or (shades < _INK).mean() > 0.01:
        return False
    # A white floor would fill a whole square, and a line does not.
    squares = Image.fromarray(inked).convert("L").reduce(max(inked.shape) // _SQUARES_ACROSS + 1)
    return bool((np.asarray(squares)[:-1, :-1] < 255).all())


def _on_paper(grey: Ints, alpha: Ints) -> Ints:
    return np.asarray(255 - (255 - grey).astype(np.uint16) * alpha // 255, np.uint8)


def read_backdrop(path: Path, page: int, longest: int) -> Image.Image:
    """A floor plan to draw under a result: small, in few colours, and dark on light."""
    with _opened(path, upright=True, page=page) as image:
        clear = image.convert("RGBA") if image.has_transparency_data else None
        chalk = clear and _is_chalk(*map(np.asarray, clear.convert("LA").split()))
        picture = Image.new("RGB", image.size, "black" if chalk else "white")
        picture.paste(clear or image, mask=clear)
    picture.thumbnail((longest, longest), Image.Resampling.BOX)
    if np.median(np.asarray(picture.convert("L"))[::8, ::8]) < 100:
        picture = ImageOps.invert(picture)
    return picture.point(lambda level: level // 32 * 255 // 7).quantize(
        32, Image.Quantize.FASTOCTREE
    )


def _grey_and_alpha(path: Path, *, upright: bool, page: int = 1) -> tuple[Ints, Ints]:
    """Both from 0 to 255."""
    with _opened(path, upright=upright, page=page) as image:
        if image.has_transparency_data:
            grey, alpha = image.convert("RGBA").convert("LA").split()
            return np.asarray(grey), np.asarray(alpha)
        return np.asarray(image.convert("L")), np.full((1, 1), 255, np.uint8)


@contextmanager
def _opened(path: Path, *, upright: bool, page: int = 1) -> Iterator[Image.Image]:
    """`upright` turns a photograph the way that viewers show it."""
    if formats.format_of(path) in formats.PDF:
        from vedette.readers.drawings.pdf import render_page

        yield render_page(path, page)
        return
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
            limits.require_at_most(math.prod(image.size), limits.PIXELS, "pixels", _SMALLER)
            if getattr(image, "n_frames", 1) > 1:
                findings.left_out(
                    "other-frames", path, "every frame but the first", "Save another on its own."
                )
            if upright:
                image = ImageOps.exif_transpose(image)
            if image.mode.startswith("I"):  # Pillow would clip 16 bits, not scale them.
                image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
            yield image
    except InputError as error:
        raise InputError(error, at=path) from None
    except Image.DecompressionBombError:
        raise InputError(f"over {limits.PIXELS:,} pixels. {_SMALLER}", at=path) from None
    except Exception:  # Pillow's decoders raise many kinds.
        raise InputError("not a readable picture. Save it as PNG, JPEG or PGM.", at=path) from None


def solids_of(pixels: GridSite) -> Any:
    """Polygons in metres. They follow the pixels' edges, with each corner cut by half a pixel."""
    blocked = ~pixels.free
    changes = sum(int(np.count_nonzero(np.diff(blocked, axis=axis))) for axis in (0, 1))
    limits.require_at_most(changes, limits.OUTLINE_PIXELS, "pixels along walls", _TOO_BUSY)
    # Walls run on past the picture's edge, so that no corner is cut there.
    padded = np.pad(np.pad(blocked, 1, mode="edge"), 1)
    contours = contourpy.contour_generator(z=padded, fill_type="OuterOffset")
    polygons = []
    # Just under a half, so that pixels which touch at a corner make one wall.
    for points, offsets in zip(*contours.filled(0.4999, 2), strict=True):
        outer, *holes = np.split(np.asarray(points), np.asarray(offsets)[1:-1])
        polygons.append(shapely.Polygon(outer, holes))
    straightened = shapely.simplify(polygons, 1e-3, preserve_topology=False)
    whole = shapely.MultiPolygon(list(shapely.get_parts(straightened)) if polygons else None)
    return shapely.transform(whole, lambda points: pixels.metres_at(points - 1.5))
