"""Describe to the page what was imported: its lines, its layers, and the doubts that matter."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple, cast

import shapely

from vedette.arrays import Floats
from vedette.editor import kinds, map_data
from vedette.errors import Where
from vedette.geometry.barrier_kinds import REASONS
from vedette.geometry.barriers import Barrier
from vedette.geometry.imported_lines import ImportedLine
from vedette.geometry.measured_site import MeasuredSite
from vedette.loading.doubts import RankedDoubt, doubts_that_matter
from vedette.loading.site_game import SiteGame
from vedette.readers.choices import pick_of, written_line
from vedette.reporting import words

_MOST_DOUBTS = 5


class _Reading(NamedTuple):
    edition: int
    first: Barrier | None
    """Its first line as it was read. That stays the same object until the file is read again."""


class ImportedLines:
    """Gives a floor's lines once for each reading of its file, since there may be thousands."""

    def __init__(self) -> None:
        self._editions = count(1)
        self._readings: dict[str | None, _Reading] = {}
        """By the floor's name."""

    def described(self, site: MeasuredSite, known: Any) -> dict[str, Any]:
        """Describe a floor's layers, and its `lines` unless their edition is the `known` one.

        `chosen` pairs a line's number with the keys of each choice that applies to it.
        """
        lines = site.ground.lines
        first = lines[0].read if lines else None
        reading = self._readings.get(site.floor_name)
        if reading is None or reading.first is not first:
            reading = self._readings[site.floor_name] = _Reading(next(self._editions), first)
        return {
            "edition": reading.edition,
            "lines": None if known == reading.edition else [_line(each, site) for each in lines],
            "chosen": [
                (at, Where.at(where).keys)
                for at, each in enumerate(lines)
                for where in each.choices
            ],
            "layers": [
                {"name": layer.name, "lines": layer.lines, "readAs": layer.read_as}
                for layer in site.ground.layers
            ],
        }


def _line(imported: ImportedLine, site: MeasuredSite) -> dict[str, Any]:
    """Describe a line as the file has it. `read` has the keys that a drawn barrier would."""
    read = imported.read
    of = pick_of(imported, site)
    keys = {
        "kind": read.kind,
        "line": of.get("line") or written_line(imported, site),
        "name": read.name,
        "height": read.height,
        "delay": None if read.delay == read.traits.usual_delay else kinds.written(read.delay),
        "layer": read.layer,
        "doubt": _doubt(read),
    }
    return {
        "of": of,
        "read": {key: value for key, value in keys.items() if value is not None},
        "shape": _strokes(read.shape),
        "solid": imported.source is None,
    }


def _doubt(barrier: Barrier) -> dict[str, str] | None:
    if (doubt := barrier.doubt) is None:
        return None
    return {"kind": doubt.kind, "reason": doubt.reason, "why": REASONS[doubt.reason]}


def _strokes(shape: Any) -> list[Any]:
    parts = shapely.get_parts(shape.boundary if shape.area else shape)
    return map_data.lines(map(shapely.get_coordinates, parts))


def ranked_doubts(
    game: SiteGame, marginals: Floats | None, is_wanted: Callable[[], bool]
) -> list[dict[str, Any]]:
    """Describe the doubtful lines that matter most under a plan, the most important first."""
    sites = cast(Sequence[MeasuredSite], game.layout.floors)
    ranked = doubts_that_matter(game, marginals, _MOST_DOUBTS, is_wanted)
    return [_ranked(each, sites[each.floor]) for each in ranked]


def _ranked(ranked: RankedDoubt, site: MeasuredSite) -> dict[str, Any]:
    """`alike` counts the lines of its layer that are still doubted for the same reason."""
    now = cast(Barrier, ranked.imported.now)
    doubted = Counter((each.now.layer, each.now.doubt) for each in site.ground.lines if each.now)
    if ranked.miss_if_confirmed:
        otherwise = f"and the best other route {words.chance(ranked.miss_if_confirmed)}"
    else:
        otherwise = "and there is no other route"
    return {
        "floor": ranked.floor,
        "of": pick_of(ranked.imported, site),
        "layer": now.layer,
        "doubt": _doubt(now),
        "shape": _strokes(now.shape),
        "alike": doubted[now.layer, now.doubt],
        "effect": f"A route across it is missed roughly {words.chance(ranked.miss)} of the time, "
        f"{otherwise}.",
    }
