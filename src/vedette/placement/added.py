"""New cameras, as a user is told of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vedette.loading.site_game import SiteGame
from vedette.placement.candidates import Candidates
from vedette.placement.mounts import keys_of


@dataclass(frozen=True)
class Added:
    """One new camera. `heading` is None if it turns, and `written` is its entry in a scenario."""

    name: str
    model: str
    at: Any
    heading: float | None
    price: float
    written: Mapping[str, Any] = field(repr=False)
    tilt: float | None = None
    """Degrees below level, if its height is known."""
    floor: str | None = None
    """Its floor's name, on a site with floors."""


def made_up_to(count: float, sensors: list[int], candidates: Candidates) -> list[int]:
    """Add to the new `sensors` those that see the most, until there are so many."""
    sensors = list(sensors)
    taken = {*range(candidates.own_count), *candidates.slots[sensors].tolist()}
    widths = candidates.game.views.max(candidates.game.routes.view_widths)
    widest_first = np.lexsort((candidates.prices, -widths))
    for sensor in widest_first.tolist():
        if len(sensors) < count and candidates.slots[sensor] not in taken:
            taken.add(candidates.slots[sensor])
            sensors.append(sensor)
    return sorted(sensors)


def added_to(candidates: Candidates, game: SiteGame, sensors: list[int]) -> tuple[Added, ...]:
    """Describe the new `sensors`, under the names that they have in the finished `game`."""
    added = []
    for sensor, named in zip(sensors, game.sensors[candidates.own_count :], strict=True):
        _, stand, variant = candidates.offer_of(sensor)
        written = {"name": named.name, **keys_of(stand, game.layout), **variant.written}
        added.append(
            Added(
                named.name,
                variant.model,
                stand.place,
                variant.heading,
                variant.price,
                written,
                variant.spec.tilt,
                written.get("floor"),
            )
        )
    return tuple(added)
