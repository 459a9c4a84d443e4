"""A site's floors and links in words and tables. A site that has none gets none."""

from collections import Counter
from collections.abc import Mapping

from vedette.game.model import Game
from vedette.loading.site_game import SiteGame
from vedette.reporting.words import TextTable, duration
from vedette.sites.floors import Floors
from vedette.sites.site import Site


def sensor_floors(game: Game) -> dict[str, str]:
    """Name each sensor's floor, by the sensor's name."""
    if not isinstance(game, SiteGame) or game.laid_out is None:
        return {}
    names = game.layout.floors.names
    return {sensor.name: names[sensor.floor] for sensor in game.sensors} if names else {}


def with_floors(table: TextTable, floors: Mapping[str, str]) -> TextTable:
    """Add a column of floors to a table whose rows each begin with a sensor's name."""
    if not floors:
        return table
    rows = [[name, floors.get(name, ""), *rest] for name, *rest in table.rows]
    return TextTable([table.header[0], "Floor", *table.header[1:]], rows)


def sensor_on_floor(name: str | None, floors: Mapping[str, str]) -> str:
    """Name a sensor in a sentence, as in "'hall' on floor 'first'"."""
    return f"{name!r} on floor {floors[name]!r}" if name and name in floors else repr(name)


def floors_table(game: SiteGame) -> TextTable:
    """Count what is on each floor."""
    floors = game.layout.floors
    intruder = game.layout.intruder
    counts = [
        Counter(sensor.floor for sensor in game.sensors),
        Counter(floors.locate(spot)[0] for spot in intruder.entries if floors.names),
        Counter(floors.locate(spot)[0] for spot in intruder.targets if floors.names),
        Counter(floor for link in floors.links for floor in {end.floor for end in link.ends}),
    ]
    rows = [[name, *(str(each[at]) for each in counts)] for at, name in enumerate(floors.names)]
    return TextTable(["Floor", "Sensors", "Entries", "Targets", "Links"], rows)


def links_table(floors: Floors[Site]) -> TextTable:
    """List each link with the floors that it joins, its length and its delay."""
    names = floors.names or ["the site to itself"]
    rows = [
        [
            f"{link.kind} {link.name!r}" if link.name else link.kind,
            ", ".join(names[floor] for floor in sorted({end.floor for end in link.ends})),
            f"{link.length:.3g} m" if link.length < 100 else f"{link.length:,.0f} m",
            duration(link.delay),
        ]
        for link in floors.links
    ]
    return TextTable(["Link", "Joins", "Length", "Delay"], rows)
