"""What heads a report: the site, the client, the author, the date and the logo."""

import base64
import io
import math
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from vedette import limits
from vedette.errors import InputError, blame
from vedette.files.text import beside, require_readable
from vedette.loading.site_game import SiteGame
from vedette.scenario.schema import ProjectSpec

_LOGO_FORMATS = ("PNG", "JPEG", "GIF", "WEBP")
_LOGO_SIZE = (720, 240)
"""Pixels, which are enough for print."""
_SMALLER = "Use a smaller picture."


class Letterhead(NamedTuple):
    site: str
    client: str | None
    author: str | None
    date: str
    logo: str | None
    """A PNG, in base 64."""


def project_of(game: SiteGame) -> ProjectSpec:
    return game.written[0].project if game.written else ProjectSpec.model_construct()


def letterhead_of(game: SiteGame) -> Letterhead:
    """Head a report that is made today. A logo that cannot be read is an error."""
    project = project_of(game)
    logo = None
    if game.written and project.logo:
        source = game.written[1]
        with blame(source.where("project", "logo")):
            logo = _as_png(beside(source.path, project.logo))
    today = datetime.now().astimezone()
    date = f"{today.day} {today:%B %Y}"
    file = game.sources[0] if game.sources else None
    site = game.name or (file.stem if file and file.is_file() else "Site")
    return Letterhead(site, project.client, project.author, date, logo)


def _as_png(path: Path) -> str:
    """Copy a picture's pixels alone, so that nothing else in its file reaches the page."""
    from PIL import Image, ImageOps

    require_readable(path, limits.LOGO_BYTES, _SMALLER)
    try:
        with Image.open(path, formats=_LOGO_FORMATS) as opened:
            limits.require_at_most(math.prod(opened.size), limits.LOGO_PIXELS, "pixels", _SMALLER)
            image = ImageOps.exif_transpose(opened).convert("RGBA")
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(
            f"{path.name} cannot be read as a logo. Save it as a small PNG or JPEG picture."
        ) from None
    image.thumbnail(_LOGO_SIZE)
    image.info.clear()
    stream = io.BytesIO()
    image.save(stream, "PNG")
    return base64.b64encode(stream.getvalue()).decode()
