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
from vedette.operate.walks import receivers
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
_RUNNING = 5.0
"""Metres a second. Two taps that imply more were not both made at their markers."""
_ROUND_COLUMNS = {"metres": (), "note": (), "lap": ()}
"""Those of the walks that Vedette writes, whose places are exact. Only a tapped one has laps."""
_NOT_READ = (".fit", ".tcx", ".kml", ".kmz", ".nmea", ".geojson")
"""Formats in which watches and phones also save a track."""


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


class Track(NamedTuple):
    """A walk's unbroken legs, in order of time."""

    legs: list[TrackLeg]
    gps_error: float
    """Metres by which its places may be off."""


def read_track(
    path: Path, floors: Floors[Site], time_reader: TimeReader, gps_error: float | None = None
) -> Track:
    """Read a track. Unless its `gps_error` is given, that is judged from the file."""
    _require_a_known_format(path)
    is_gpx = path.suffix.lower() == ".gpx" or b"<gpx" in first_bytes(path)
    segments, is_exact = (
        (_gpx(path, floors), False) if is_gpx else _table(path, floors, time_reader)
    )
    scatter = 0.0
    if not is_exact and gps_error != 0:
        segments, scatter = _without_scatter(segments, floors)
    if gps_error is None:
        on_the_globe = isinstance(floors[0].frame, GeoFrame)
        is_gps = scatter or (on_the_globe and not is_exact)
        gps_error = round(max(scatter, receivers.USUAL_ERROR), 1) if is_gps else 0.0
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
    return Track(ordered, gps_error)


def _require_a_known_format(path: Path) -> None:
    suffix = ".fit" if first_bytes(path)[8:12] == b".FIT" else path.suffix.lower()
    if suffix in _NOT_READ:
        raise InputError(
            f"{suffix[1:].upper()} tracks are not read. Export the walk as GPX from the app that "
            "recorded it, or convert it to GPX with GPSBabel.",
            at=path,
        )
    if suffix in (".zip", ".gz"):
        raise InputError("this is an archive. Unpack it, and name the GPX track in it.", at=path)


def _without_scatter(
    segments: list[list[_Point]], floors: Floors[Site]
) -> tuple[list[list[_Point]], float]:
    """Smooth the points of a receiver, and give the metres by which they scattered, or 0."""
    points = [point for segment in segments for point in segment]
    if not points or not all(isinstance(point.place, list) for point in points):
        return segments, 0.0

    def as_arrays(some: list[_Point]) -> tuple[Floats, Floats]:
        metres = [floors[point.floor].metres_of(point.place) for point in some]
        return np.array([point.time for point in some]), np.array(metres)

    scatter = receivers.scatter_of(*as_arrays(points))
    if scatter < receivers.LEAST_SCATTER:
        return segments, 0.0
    steadied = []
    for segment in segments:
        steadied.append(list[_Point]())
        for floor, on_floor in groupby(segment, lambda point: point.floor):
            times, metres = as_arrays(list(on_floor))
            places = floors[floor].frame.from_metres(receivers.smoothed(times, metres, scatter))
            pairs = zip(times.tolist(), places.tolist(), strict=True)
            steadied[-1] += [_Point(time, place, floor) for time, place in pairs]
    return steadied, scatter


def _table(
    path: Path, floors: Floors[Site], time_reader: TimeReader
) -> tuple[list[list[_Point]], bool]:
    """Read a table's unbroken runs of points, and tell whether they are a round's markers."""
    table = read_table(path, {**TIME_COLUMNS, **PLACES, **_ROUND_COLUMNS}, required=["time"])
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
    rows = sorted(zip(points, table, strict=True), key=lambda pair: pair[0].time)
    by_lap = groupby(rows, lambda pair: pair[1].text("lap"))
    laps = [[point for point, _ in lap] for _, lap in by_lap]
    is_a_round = "metres" in table and "note" in table
    if is_a_round and "lap" in table:
        laps = _at_a_steady_pace(laps, floors, path)
    return laps, is_a_round


def _at_a_steady_pace(
    laps: list[list[_Point]], floors: Floors[Site], path: Path
) -> list[list[_Point]]:
    """Break tapped laps wherever the walker must have stopped, or tapped at the wrong moment."""

    def metres_between(here: _Point, there: _Point) -> float:
        site = floors[here.floor]
        if here.floor != there.floor or not isinstance(here.place, list):
            return 0.0
        return math.dist(site.metres_of(here.place), site.metres_of(there.place))

    steps = [(metres_between(a, b), b.time - a.time) for lap in laps for a, b in pairwise(lap)]
    speeds = [metres / seconds for metres, seconds in steps if metres and seconds]
    pace = float(np.median(speeds)) if speeds else 1.0
    runs = []
    for lap in laps:
        runs.append(lap[:1])
        for here, there in pairwise(lap):
            metres, seconds = metres_between(here, there), there.time - here.time
            dawdled = seconds > 2 * metres / pace + _PAUSE
            if metres and (dawdled or metres > max(_RUNNING, 3 * pace) * seconds):
                runs.append([])
            runs[-1].append(there)
    if uneven := len(runs) - len(laps):
        what = f"the way to {findings.counted(uneven, 'marker')}, walked far off the usual pace"
        findings.left_out("uneven-pace", path, what, "To stop, tap Wait at a marker.")
    return runs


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
