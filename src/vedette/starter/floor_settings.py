"""The floors that `init` proposes for several plans, or for several pages of one."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vedette import limits
from vedette.errors import InputError
from vedette.files import formats
from vedette.starter.site_settings import SiteSettings, propose

_FORMATS_OF_OPTION = {
    "pixel_size": formats.PICTURES,
    "scale": formats.PDF,
    "units": formats.DXF,
    "crs": formats.FEATURES,
}


def propose_site(
    files: Sequence[Path], pages: Sequence[int], given: Mapping[str, Any]
) -> SiteSettings:
    """Propose the site of one file, or else a floor for each file and page, in their order."""
    plans = _plans(files, pages)
    limits.require_at_most(len(plans), limits.FLOORS, "floors", "Name fewer plans.")
    suffixes = {formats.format_of(file) for file in files}
    floors = []
    for file, page in plans:
        own = {key: value for key, value in given.items() if _is_for(key, file, suffixes)}
        floors.append(propose(file, own if page is None else {**own, "page": page}))
    if len(floors) == 1:
        return floors[0]
    for floor, name, (file, _) in zip(floors, _names(plans), plans, strict=True):
        if formats.format_of(file) in formats.IFC:
            raise InputError("an IFC model brings its own floors. Give it alone.", at=file)
        if not floor.spec().has_geometry:
            raise InputError("a graph or a grid cannot be one of several floors.", at=file)
        floor.settings = {"name": name, **floor.settings}
    return SiteSettings({}, floors=floors)


def _plans(files: Sequence[Path], pages: Sequence[int]) -> list[tuple[Path, int | None]]:
    """Give each PDF its page, or a lone one all the pages."""
    paged = [at for at, file in enumerate(files) if formats.format_of(file) in formats.PDF]
    pages_of: dict[int, Sequence[int | None]] = {}
    if len(paged) <= 1 or len(pages) <= 1:
        pages_of = dict.fromkeys(paged or [0], pages)  # Any other format will refuse a page.
    elif len(pages) == len(paged):
        pages_of = {at: [page] for at, page in zip(paged, pages, strict=True)}
    else:
        raise InputError("give one for each PDF, in the same order.", at="--page")
    return [(file, page) for at, file in enumerate(files) for page in pages_of.get(at) or [None]]


def _is_for(key: str, file: Path, all_suffixes: set[str]) -> bool:
    """Tell whether an option is meant for this plan. One that suits none goes to all."""
    suited = all_suffixes.intersection(_FORMATS_OF_OPTION.get(key, ()))
    return not suited or formats.format_of(file) in suited


def _names(plans: Sequence[tuple[Path, int | None]]) -> list[str]:
    uses = Counter(file for file, _ in plans)
    names = [f"page-{page}" if page and uses[file] > 1 else file.stem for file, page in plans]
    return names if len(set(names)) == len(names) else [f"floor-{n + 1}" for n in range(len(names))]
