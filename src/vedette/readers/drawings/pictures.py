"""Sites drawn as pictures: floor plans, and ROS map_server / Nav2 maps."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import shapely
from PIL import Image, ImageOps
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from vedette import findings, limits
from vedette.arrays import Bools, Ints
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import read_document
from vedette.files.text import beside, read_bytes
from vedette.files.validation import Number, Positive, Text, validate
from vedette.geometry.measured_site import Ground
from vedette.readers.drawings.outlines import solids_of
from vedette.scenario.schema import SiteSpec
from vedette.sites.frames import FlatFrame
from vedette.sites.grid import GridSite

LOOK_EVERY = 1.0
"""Metres walked in view for each look, by default, on a grid that is made of a plan or a map."""
_PIXEL_AXES = "x (pixels)", "y (pixels)"
# Grey levels.
_SAVED_AS_UNKNOWN = 205
_CHALK = 240
_INK = 64

_SQUARES_ACROSS = 20
_FORMATS = ("PNG", "JPEG", "PPM", "BMP", "TIFF", "GIF", "WEBP")
_SMALLER = "Crop the picture, or export it at a lower resolution."
_Share = Annotated[float, Field(ge=0, le=1)]


class _RosMap(BaseModel):
    """The YAML file that describes a ROS map."""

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


def read_picture_plan(spec: SiteSpec, path: Path) -> Ground:
    """Read a picture or a PDF's page as the ground of a measured site."""
    pixel_size = pixel_size_of(spec, path)
    page = spec.page or 1
    grey = read_grey(path, page)
    if spec.walls == "none":
        findings.read(path, "the picture as a backdrop only: just `site.barriers` stand in the way")
        free = np.ones(grey.shape, bool)
    else:
        free = ~_find_walls(spec, path, grey, pixel_size)
    pixels = GridSite.of_units(free, pixel_size, _PIXEL_AXES)
    solids = shapely.Polygon() if free.all() else solids_of(pixels)
    picture = PlanPicture(path, page, pixel_size)
    return Ground(pixels.frame, pixels.outline(), solids, picture, is_a_plan=spec.walls != "none")


def _find_walls(spec: SiteSpec, path: Path, grey: Ints, pixel_size: float) -> Bools:
    from vedette.readers.drawings.ink import give_account, read_ink

    threshold = spec.threshold
    if threshold is not None and threshold < 1:  # A share, not a grey.
        threshold *= 255
    ink = read_ink(grey, pixel_size, spec.walls, threshold, spec.thinnest_wall)
    if ink.walls.all():
        raise InputError(
            f"the whole picture is {ink.polarity}, so all of it is wall. Check `site.walls`.",
            at=path,
        )
    give_account(path, ink, pixel_size, guessed_polarity=spec.walls is None)
    return ink.walls


def read_floor_plan(path: Path, pixel_size: float) -> GridSite:
    """Read a floor plan as version 1 does: all that is darker than mid-grey is blocked."""
    from vedette.readers.drawings.ink import TRACE, how_many_and_where, read_ink, thin_marks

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
    elif attached := thin_marks(ink)[0]:
        findings.warn(
            "thin-lines",
            path,
            f"version 1 takes thin lines for walls. {how_many_and_where(attached)}",
            "If one is a door's swing, it hides a route: set `version: 2`.",
            places=attached,
        )
    site = GridSite.of_units(free, pixel_size, _PIXEL_AXES)
    return replace(site, look_every=LOOK_EVERY)


def read_ros_map(path: Path) -> GridSite:
    """Read a ROS map. A cell is free where Nav2's map_io gives it an occupancy of 0."""
    meta = _read_ros_yaml(path)
    picture = formats.ros_picture(path, meta.image)
    if picture != beside(path, meta.image):
        findings.warn(
            "moved-image",
            path,
            f"{meta.image} is not there, so {picture.name} beside it is read.",
            "Mend `image`.",
        )
    free = _free_in_ros_map(path, meta, *_grey_and_alpha(picture, upright=False))
    if not free.any():
        raise InputError(
            f"no cell is free (mode {meta.mode}, free_thresh {meta.free_thresh:g}). "
            "A speed or keep-out mask is not a floor plan: give the occupancy map instead.",
            at=path,
        )
    area = free.sum() * meta.resolution**2
    findings.read(path, f"{area:,.0f} m² of free ground; the rest, unknown too, is wall")
    x, y, yaw = meta.origin
    height = len(free) * meta.resolution
    top_left = x - height * math.sin(yaw), y + height * math.cos(yaw)
    return GridSite(free, meta.resolution, FlatFrame(), top_left, yaw, look_every=LOOK_EVERY)


def _read_ros_yaml(path: Path) -> _RosMap:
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
    return validate(_RosMap, content, document.where)


def _free_in_ros_map(path: Path, meta: _RosMap, grey: Ints, alpha: Ints) -> Bools:
    if meta.mode == "raw":
        return np.asarray(grey == 0)
    shades = np.arange(256)
    occupancy = (shades if meta.negate else 255 - shades) / 255
    is_free = (occupancy < meta.free_thresh) & (occupancy <= meta.occupied_thresh)
    free: Bools = is_free[grey] & (alpha == 255)
    if free[grey == _SAVED_AS_UNKNOWN].any():
        findings.warn(
            "unknown-is-free",
            path,
            f"grey {_SAVED_AS_UNKNOWN} usually means unknown, but `free_thresh` makes it "
            "free, as it does in Nav2.",
            "To block it, set `free_thresh: 0.196`.",
        )
    return free


def read_grey(path: Path, page: int = 1) -> Ints:
    """Read a floor plan as greys from 0 to 255 [row, column]. Transparent is paper."""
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
    """Tell whether a picture is light lines on nothing, as a dark theme exports them."""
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
    """Lay a partly transparent picture on white."""
    if alpha.min() == 255:
        return grey
    return np.asarray(255 - (255 - grey).astype(np.uint16) * alpha // 255, np.uint8)


def _read_backdrop(path: Path, page: int, longest: int) -> Image.Image:
    """Read a floor plan to draw under a result: small, in few colours, and dark on light."""
    with _opened(path, upright=True, page=page) as image:
        if image.has_transparency_data:
            clear = image.convert("RGBA")
            chalk = _is_chalk(*map(np.asarray, clear.convert("LA").split()))
            picture = Image.new("RGB", image.size, "black" if chalk else "white")
            picture.paste(clear, mask=clear)
        else:
            picture = image.convert("L" if image.mode in ("1", "L") else "RGB")
    picture.thumbnail((longest, longest), Image.Resampling.BOX)
    picture = picture.convert("RGB")
    if np.median(np.asarray(picture.convert("L"))[::8, ::8]) < 100:
        picture = ImageOps.invert(picture)
    in_eight_levels = picture.point(lambda level: level // 32 * 255 // 7)
    return in_eight_levels.quantize(32, Image.Quantize.FASTOCTREE)


def _grey_and_alpha(path: Path, *, upright: bool, page: int = 1) -> tuple[Ints, Ints]:
    """Read a picture's greys and opacities, both from 0 to 255."""
    with _opened(path, upright=upright, page=page) as image:
        if image.has_transparency_data:
            grey, alpha = image.convert("RGBA").convert("LA").split()
            return np.asarray(grey), np.asarray(alpha)
        return np.asarray(image.convert("L")), np.full((1, 1), 255, np.uint8)


@contextmanager
def _opened(path: Path, *, upright: bool, page: int = 1) -> Iterator[Image.Image]:
    """Open a picture or a PDF's page. `upright` turns a photograph as viewers show it."""
    if formats.format_of(path) in formats.PDF:
        from vedette.readers.drawings.pdf import render_page

        yield render_page(path, page)
        return
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            image, frames = _decoded(data, upright=upright)
            if frames > 1:
                findings.left_out(
                    "other-frames", path, "every frame but the first", "Save another on its own."
                )
            yield image
    except InputError as error:
        raise InputError(error, at=path) from None
    except Image.DecompressionBombError:
        raise InputError(f"over {limits.PIXELS:,} pixels. {_SMALLER}", at=path) from None
    except Exception:  # Pillow's decoders raise many kinds.
        raise InputError("not a readable picture. Save it as PNG, JPEG or PGM.", at=path) from None


@lru_cache(maxsize=1)  # A plan is read to propose settings, for its walls, and as a backdrop.
def _decoded(data: bytes, *, upright: bool) -> tuple[Image.Image, int]:
    """Decode a picture's first frame, which callers must not change, and count its frames."""
    image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
    limits.require_at_most(math.prod(image.size), limits.PIXELS, "pixels", _SMALLER)
    frames = getattr(image, "n_frames", 1)
    image.load()
    if upright:
        ImageOps.exif_transpose(image, in_place=True)
    if image.mode.startswith("I"):  # Pillow would clip 16 bits, not scale them.
        image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
    return image, frames


@dataclass(eq=False)
class PlanPicture:
    """A floor plan's picture. Called with a size, it gives a backdrop, made only once for each."""

    path: Path
    page: int
    pixel_size: float
    """In metres."""
    _by_size: dict[int, Image.Image] = field(default_factory=dict, init=False)

    def __call__(self, pixels: int) -> Image.Image:
        if pixels not in self._by_size:
            self._by_size[pixels] = _read_backdrop(self.path, self.page, pixels)
        return self._by_size[pixels]


def pixel_size_of(spec: SiteSpec, path: Path) -> float:
    """Work out the metres per pixel, from `site.pixel_size` or a PDF's `site.scale`."""
    if formats.format_of(path) in formats.PDF and spec.pixel_size is None:
        from vedette.readers.drawings.pdf import PAPER_METRES_PER_PIXEL

        if spec.scale is None:
            raise InputError("a PDF needs `site.scale`, such as `1:150`.")
        return spec.scale * PAPER_METRES_PER_PIXEL
    if spec.pixel_size is None or spec.scale is not None:
        raise InputError("give a picture `site.pixel_size`, in metres, or a PDF `site.scale`.")
    return spec.pixel_size
