"""Give the Trace tool the lines of a floor's plan, and the rooms that the walls have sealed."""

from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import shapely

from vedette.editor import map_data, stand_ins
from vedette.editor.live import LiveView
from vedette.editor.store import Content
from vedette.errors import InputError, require_whole
from vedette.files.documents import Document
from vedette.geometry.measured_site import MeasuredSite
from vedette.layout.mesh_checks import sealed_rooms
from vedette.layout.mesh_regions import route_ends_of
from vedette.readers.cache import LoadCache
from vedette.reporting.measured_backdrop import polygons_of
from vedette.scenario.parsing import check_scenario
from vedette.sites.floors import Floors


class Tracing:
    """Answers the Trace tool. It works on the live view's thread."""

    def __init__(self, path: Path, live: LiveView) -> None:
        self._path = path
        self._live = live
        self._cache = LoadCache()

    def lines(self, content: Content, floor: int) -> dict[str, Any]:
        """Find a floor's lines, in the scenario's own coordinates."""
        from vedette.readers.tracing.plan_lines import find_lines

        ground = self._floors(content, floor)[floor].ground
        # A label or an outline makes a new ground of the same plan. An entry holds on to its
        # ground, so that no other sketch can get the same id.
        plan = ground.picture, id(ground.sketch)
        _, lines = self._cache.recall(f"floor {floor}", plan, lambda: (ground, find_lines(ground)))
        return {"lines": [{"line": [start, end], "mayBeADoor": door} for start, end, door in lines]}

    def sealed(self, content: Content, floor: int) -> dict[str, Any]:
        """Find the `rooms` that have no way in from outdoors, an entry or a link, in metres."""
        floors = self._floors(content, floor)
        ends = (end for link in floors.links for end in link.ends)
        ways_in = [shapely.Point(end.position) for end in ends if end.floor == floor]
        with suppress(InputError):  # The page has been told of it.
            whole = Document(self._path, stand_ins.filled_in(content, "boundary"))
            scenario, document = check_scenario(whole)
            entries = route_ends_of(scenario.intruder.entries, floors, document.where)
            ways_in += [entry.ground for entry in entries.on(floor)]
        return {
            "rooms": [
                {
                    "at": room.point_on_surface().coords[0],
                    "rings": map_data.rings(polygons_of(room)),
                }
                for room in sealed_rooms(floors[floor], ways_in)
            ]
        }

    def _floors(self, content: Content, floor: int) -> Floors[MeasuredSite]:
        """Open the site, once sure that this floor can be traced."""
        floors = self._live.opened(content)
        require_whole("the floor", floor, 0, len(floors) - 1)
        if not floors[floor].is_measured:
            raise InputError("a grid or a graph has no lines to trace.")
        if floor in stand_ins.unscaled(content):
            raise InputError("set the scale first, with the Scale tool.")
        return cast("Floors[MeasuredSite]", floors)
