"""A site's floors, and the stairs and lifts that link them.

Every site has at least one floor. Each floor is a `Site`, in coordinates of its own.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from vedette.errors import InputError, suggest
from vedette.sites.site import Position, Site

LinkKind = Literal["stairs", "lift", "ladder", "ramp"]
Floor = TypeVar("Floor", bound=Site, covariant=True)


class LinkEnd(NamedTuple):
    floor: int
    position: Position


@dataclass(frozen=True, eq=False)
class Link:
    """A way between any two of its ends, in which nothing is seen."""

    kind: LinkKind
    name: str | None
    ends: tuple[LinkEnd, ...]
    length: float
    """Metres that are walked, whichever two ends it joins."""
    delay: float
    """Seconds that it takes beyond that walk."""
    where: str
    """Where it was written or read, for messages."""


@dataclass(frozen=True, eq=False)
class Floors(Generic[Floor]):
    """The floors in the order written. They are numbered from 0, which is the default."""

    sites: tuple[Floor, ...]
    links: tuple[Link, ...] = ()

    def __len__(self) -> int:
        return len(self.sites)

    def __iter__(self) -> Iterator[Floor]:
        return iter(self.sites)

    def __getitem__(self, floor: int) -> Floor:
        return self.sites[floor]

    @property
    def names(self) -> list[str]:
        """List the floors' names. There are none if the scenario does not speak of floors."""
        return [site.floor_name for site in self.sites if site.floor_name is not None]

    def number_of(self, name: object, usual: int = 0) -> int:
        """Find the floor of this name. None means the `usual` one."""
        if name is None:
            return usual
        names = self.names
        if not names:
            raise InputError(
                f"the site has no floors, so none is named {str(name)[:60]!r}. "
                "Remove `floor`, or list them under `site.floors`."
            )
        if str(name) not in names:
            raise InputError(f"there is no floor {str(name)[:60]!r}. {suggest(name, names)}")
        return names.index(str(name))

    def locate(self, spot: Any, usual: int = 0) -> tuple[int, Any]:
        """Find the floor of a place or a region, and give the place or region on that floor."""
        floor = self.number_of(floor_named_by(spot), usual)
        if not isinstance(spot, dict):
            return floor, spot
        if "at" not in spot or spot.keys() - {"floor", "at"}:
            raise InputError("write a place on a floor as {floor: first, at: [x, y]}.")
        return floor, spot["at"]

    def unreached(self) -> list[int]:
        """List the floors that no chain of links joins to the largest group of floors."""
        groups = [{floor} for floor in range(len(self))]
        for link in self.links:
            joined = set().union(*(groups[end.floor] for end in link.ends))
            for floor in joined:
                groups[floor] = joined
        return sorted(set(range(len(self))) - max(groups, key=len))


def floor_named_by(spot: Any) -> object:
    """Give the name of the floor that a place or a region states, or None."""
    return spot.get("floor") if isinstance(spot, dict) else getattr(spot, "floor", None)
