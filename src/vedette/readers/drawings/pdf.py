"""A page of a PDF as a picture."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from PIL import Image

from vedette import findings, limits
from vedette.errors import InputError, blame, missing_extra
from vedette.files.text import read_bytes

DOTS_PER_INCH = 150
"""Places on a page are pixels at this resolution, so it must never change."""
PAPER_METRES_PER_PIXEL = 0.0254 / DOTS_PER_INCH


def render_page(path: Path, number: int) -> Image.Image:
    """Draw a page, counted from 1, at `DOTS_PER_INCH`."""
    with opened_page(path, number) as (page, count), blame(path):
        width, height = (side * DOTS_PER_INCH / 72 for side in page.get_size())
        limits.require_at_most(
            width * height,
            limits.PIXELS,
            "pixels on this page",
            "Crop it, or print it on smaller paper.",
        )
        if count > 1:
            findings.left_out(
                "other-pages",
                path,
                findings.counted(count - 1, "other page"),
                "`site.page` picks one.",
            )
        units = {float(unit) for unit in re.findall(rb"/UserUnit\s+(\d+\.?\d*)", read_bytes(path))}
        if units - {1.0}:
            findings.warn(
                "enlarged-page",
                path,
                f"a page of it is to be printed {max(units):g} times as large as it is read.",
                "If it is this one, multiply `site.scale` by that.",
            )
        picture: Image.Image = page.render(scale=DOTS_PER_INCH / 72, may_draw_forms=False).to_pil()
        return picture.copy()


def stated_scale(path: Path, number: int) -> int | None:
    """Find the 150 of a "1:150" in the page's text, if it names just one scale."""
    with opened_page(path, number) as (page, _):
        text = page.get_textpage().get_text_bounded()
    scales = set(re.findall(r"(?<![\d:.])1\s*:\s*([1-9]\d{0,3}[05])(?![\d:])", text))
    return int(scales.pop()) if len(scales) == 1 else None


@contextmanager
def opened_page(path: Path, number: int) -> Iterator[tuple[Any, int]]:
    """Open a page, and count the document's pages."""
    try:
        import pypdfium2
    except ImportError:
        raise missing_extra("pdf", "Reading a PDF") from None
    try:
        with closing(pypdfium2.PdfDocument(read_bytes(path))) as document:
            if number > len(document):
                raise InputError(
                    f"it has only {findings.counted(len(document), 'page')}. Check `page`.", at=path
                )
            yield document[number - 1], len(document)
    except pypdfium2.PdfiumError as error:
        raise InputError(
            f"not a readable PDF ({error}). Print it to PDF again, without a password.", at=path
        ) from None
