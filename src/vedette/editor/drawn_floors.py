"""Keep each floor's backdrop and picture, so that a change redraws only the floor that it is on."""

from itertools import count
from typing import Any, NamedTuple

from vedette.editor import map_data
from vedette.reporting.backdrops import Backdrop
from vedette.reporting.scene import backdrop_of
from vedette.sites.floors import Floors
from vedette.sites.site import Site


class _Picture(NamedTuple):
    image: object
    png: bytes


class DrawnFloors:
    """The floors as they were last read. Each drawing and picture has its own edition."""

    def __init__(self) -> None:
        self._editions = count(1)
        self._backdrops: dict[int, Backdrop] = {}
        """By edition, in the order of the floors."""
        self._pictures: dict[str, _Picture] = {}

    @property
    def backdrops(self) -> list[Backdrop]:
        return list(self._backdrops.values())

    def update(self, floors: Floors[Site]) -> None:
        """Begin a new edition of each floor that has changed."""
        known = {id(each.site): (edition, each) for edition, each in self._backdrops.items()}
        self._backdrops = dict(
            known.get(id(site)) or (next(self._editions), backdrop_of(site)) for site in floors
        )

    def drawings(self, known: list[int]) -> list[dict[str, Any]]:
        """Describe each floor. Of an edition that is `known`, give only that number."""
        shown = {id(backdrop.picture.image) for backdrop in self.backdrops if backdrop.picture}
        self._pictures = {
            at: kept for at, kept in self._pictures.items() if id(kept.image) in shown
        }
        return [
            {"edition": edition} | ({} if edition in known else self._drawing(backdrop))
            for edition, backdrop in self._backdrops.items()
        ]

    def png(self, edition: str) -> bytes | None:
        picture = self._pictures.get(edition)
        return picture.png if picture else None

    def _drawing(self, backdrop: Backdrop) -> dict[str, Any]:
        drawing = map_data.floor_drawing(backdrop)
        if backdrop.picture:
            image = backdrop.picture.image
            edition = next((at for at, kept in self._pictures.items() if kept.image is image), None)
            if edition is None:
                edition = str(next(self._editions))
                self._pictures[edition] = _Picture(image, map_data.png(backdrop))
            drawing["picture"]["address"] = f"picture?edition={edition}"
        return drawing
