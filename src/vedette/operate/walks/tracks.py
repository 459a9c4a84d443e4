"""Read where a tester was, and when, from GPX or from a table of times and places."""

import math
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import ElementTree

from vedette import findings, limits
from vedette.arrays import Floats
from vedette.errors import InputError, blame
from vedette.files.formats import first_bytes
from vedette.files.tables import read_table
from vedette.files.text import read_bytes
from vedette.files.times import TIME_COLUMNS, TimeReader, is_to_the_minute
from vedette.readers.camera_lists.floor_cells import floors_of_rows, with_floor_column
from vedette.readers.camera_lists.places import places_in
from vedette.readers.camera_lists.vocabulary import PLACES
from vedette.sites.floors import Floors
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site

_LONGEST_GAP = 120.0
"""Seconds between two points, past which the way between them is unknown."""
_FASTEST = 12.0
"""Metres a second between two points, past which the way between them is unknown."""
_STEP_BACK = 5.0
"""Seconds by which a receiver may set its clock back without breaking the track."""
_JITTER = 0.2
"""Metres within which someone who stands still may seem to move."""
_PAUSE = 5.0
"""Seconds for which someone must stay within `_JITTER` to be standing."""


class _Point(NamedTuple):
    time: float
    place: Any
    """A list of two coordinates, or a node's id."""
    floor: int = 0


class TrackLeg(NamedTuple):
    """A part of a track that was walked without a break, straight from each place to the next."""

    times: Floats
    places: list[Any]
    """As a scenario writes them, so with their floors if the site has any."""


def read_track(path: Path, floors: Floors[Site], time_reader: TimeReader) -> list[TrackLeg]:
    """Read a track as its unbroken legs, in order of time."""
    is_gpx = path.suffix.lower() == ".gpx" or b"<gpx" in first_bytes(path)
    segments = _gpx(path, floors) if is_gpx else [_table(path, floors, time_reader)]
    points = sum(map(len, segments))
    limits.require_at_most(points, limits.TABLE_ROWS, f"points in {path}", "Split it.")
    legs = [each for segment in segments for each in _legs_of(segment, floors)]
    if not legs:
        raise InputError(
            "it has no two timed points in a row on the site. Check its coordinates and times.",
            at=path,
        )
    if lost := points - sum(len(each.times) for each in legs):
        cure = "They are off the site, or far in time or place from the rest."
        findings.left_out("lost-points", path, findings.counted(lost, "point"), cure)
    ordered = sorted(legs, key=lambda each: each.times[0])
    if any(a.times[-1] > b.times[0] for a, b in pairwise(ordered)):
        raise InputError("it is in two places at once. Give one person's walk at a time.", at=path)
    return ordered


def _table(path: Path, floors: Floors[Site], time_reader: TimeReader) -> list[_Point]:
    """Read a table's points, in order of time."""
    table = read_table(path, {**TIME_COLUMNS, **PLACES}, required=["time"])
    time_reader = time_reader.for_table(table)
    times = [time_reader.of_row(row) for row in table]
    with_floors = with_floor_column(table)
    numbers = floors_of_rows(with_floors, floors, "Give each row its floor, in a column `floor`.")
    with_floors.give_account("point", mappable=False)
    if is_to_the_minute(table):
        findings.warn(
            "times-without-seconds",
            path,
            "its times have no seconds, so the rates may be far out.",
            "Add them.",
        )
    places = places_in(list(table), [], [floors[number] for number in numbers])
    points = [_Point(*each) for each in zip(times, places, numbers, strict=True)]
    return sorted(points, key=lambda point: point.time)


def _gpx(path: Path, floors: Floors[Site]) -> list[list[_Point]]:
    """Read the timed points of each segment of a GPX track."""
    if len(floors) > 1:  # A receiver's heights are far too rough to tell.
        raise InputError(
            "GPX does not say which floor a point is on. Give a table of time, floor, x and y.",
            at=path,
        )
    site = floors[0]
    if not isinstance(site.frame, GeoFrame):
        raise InputError(
            "this site is not tied to the globe. Give a table of time, x and y.", at=path
        )
    segments = []
    try:
        for segment in ElementTree.fromstring(read_bytes(path).lstrip()).iterfind(".//{*}trkseg"):
            points = [point for point in segment.iterfind("{*}trkpt") if point.findtext("{*}time")]
            lon_lat = np.array([[float(p.get(key)) for key in ("lon", "lat")] for p in points])
            with blame(path):  # GPX times are UTC by definition.
                times = [
                    TimeReader().seconds(point.findtext("{*}time").strip()) for point in points
                ]
            places = site.frame.from_crs(lon_lat.reshape(-1, 2)).tolist()
            segments.append([_Point(*pair) for pair in zip(times, places, strict=True)])
    except InputError:
        raise
    except (ParseError, ValueError, TypeError, LookupError) as error:
        raise InputError(f"not usable GPX ({error}). Export it again.", at=path) from None
    findings.read(path, findings.counted(sum(map(len, segments)), "timed point"))
    return segments


def _legs_of(points: list[_Point], floors: Floors[Site]) -> list[TrackLeg]:
    """Split points into legs, wherever they leave the site or leap in time or place."""
    runs: list[list[_Point]] = [[]]
    last: Floats | None = None
    for time, place, floor in points:
        site = floors[floor]
        here = site.metres_of(place) if isinstance(place, list) else None
        if here is not None and not site.has_room_for(here):
            runs.append([])
            continue
        if runs[-1]:
            gap = time - runs[-1][-1].time
            last = last if floor == runs[-1][-1].floor else None  # Each has its own coordinates.
            metres = 0.0 if here is None or last is None else float(np.hypot(*(here - last)))
            if -_STEP_BACK <= gap < 0:  # A receiver has corrected its clock.
                continue
            # A second is allowed for times that are rounded.
            if not 0 <= gap <= _LONGEST_GAP or metres > _FASTEST * (gap + 1):
                runs.append([])
        runs[-1].append(_Point(time, place, floor))
        last = here
    return [_leg_of(run, floors) for run in runs if len(run) > 1]


def _leg_of(run: list[_Point], floors: Floors[Site]) -> TrackLeg:
    places: list[Any] = []
    for floor, points in groupby(run, lambda point: point.floor):
        name = floors[floor].floor_name
        steady = _without_jitter(list(points), floors[floor])
        places += steady if name is None else [{"floor": name, "at": at} for at in steady]
    return TrackLeg(np.array([point.time for point in run]), places)


def _without_jitter(run: list[_Point], site: Site) -> list[Any]:
    """List a leg's places, with all those of one pause moved to its first."""
    # Jitter would pass for walking, and earn a detection.
    places = [point.place for point in run]
    if not all(isinstance(place, list) for place in places):
        return places
    points = [site.metres_of(place).tolist() for place in places]
    first = 0
    for at in range(1, len(run) + 1):
        if at == len(run) or math.dist(points[at], points[first]) > _JITTER:
            if run[at - 1].time - run[first].time >= _PAUSE:
                places[first:at] = [places[first]] * (at - first)
            first = at
    return places
