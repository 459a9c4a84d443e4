"""Store and read what the journal holds: walk tests, moves, holds, detections and the rest."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any, NamedTuple

from vedette import findings
from vedette.errors import InputError
from vedette.files.table_cells import same_id
from vedette.game.model import Game
from vedette.game.plan import Estimate
from vedette.learning.doubts import warn_of_doubts
from vedette.learning.estimates import Trials, WeightedTrials, estimate_rates
from vedette.operate.journal_file import JournalFile

_PRUNED_AT_ONCE = 20_000
"""Moves that one transaction deletes."""
_MOST_DETECTIONS = 200_000
"""Beyond these, the oldest are deleted."""
_END_OF_TIME = datetime(9999, 1, 1, tzinfo=UTC).timestamp()
_RELEASE = "UPDATE holds SET end = ?1 WHERE sensor = ?2 AND end > ?1"
_LASTING_TABLES = ("observations", "passes", "holds")

PERSON_IN_VIEW = "person"
"""The cause of a hold during which a camera stays on its view."""
TRACKING = "tracking"
"""The cause of a hold during which Frigate steers a camera."""

PresetKey = tuple[str, str]
"""The names of a sensor and of one of its presets."""
_Position = tuple[float, float, float]
_DatedTrials = tuple[str, str, Trials]
"""A time, a sensor's name, and its trials at that time."""


class WalkTest(NamedTuple):
    """One row of counted looks and detections. `where` is its place in the user's file."""

    time: str
    """UTC in ISO 8601. A time written without an offset counts as UTC, on every machine."""
    sensor: str
    looks: int
    detections: int
    where: str


class Move(NamedTuple):
    """One order to a camera. `outcome` is `sent`, and later `ok`, `failed` or `skipped`."""

    slot: str
    sensor: str
    orientation: str
    preset: str
    outcome: str = "sent"
    detail: str | None = None
    seconds: float | None = None


class Hold(NamedTuple):
    """A time off the patrol. `cause` is `asked`, `joystick`, `person` or `tracking`."""

    sensor: str
    start: str
    end: str
    cause: str


class Detection(NamedTuple):
    """A recorder's word that it follows a person. The first of an `event` could sound an alarm."""

    sensor: str
    event: str
    time: str
    is_first: bool


class Pass(NamedTuple):
    """One walk through a view. Its `looks` run up to its first detection."""

    sensor: str
    start: str
    end: str
    looks: float
    detected: bool
    whole_looks: float | None = None
    """From its start to its end. Journals before version 3 did not keep it."""
    late_looks: float = 0.0
    """Those after its detection that may have gone by before the recorder confirmed it."""
    strays: float = 0.0
    """The events that bystanders are expected to have caused in the whole of it."""
    gps_error: float = 0.0
    """Metres by which its track may be off."""


class PresetPlace(NamedTuple):
    """Where a preset belongs, as its pan, tilt and zoom."""

    position: _Position
    commissioned: _Position | None = None
    """Where `vedette commission` last recorded it."""
    moved_to: _Position | None = None
    """Where it is now, if it does not belong there."""


_PASS_COLUMNS = ", ".join(Pass._fields)


def stamp(seconds: float) -> str:
    """Write a Unix time as the journal does, so that times sort as text."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


def seconds_of(written: str) -> float:
    """Read a time that `stamp` wrote, as Unix seconds."""
    return datetime.fromisoformat(written).timestamp()


class Journal(JournalFile):
    """Reads and writes a journal's records. Times that are passed to it are Unix seconds."""

    def add_walk_tests(self, tests: Sequence[WalkTest]) -> int:
        """Add the counted tests that are not here yet, all or none, and return how many."""
        by_moment = defaultdict(list)
        for test in tests:
            by_moment[test.sensor, test.time].append(test)
        select = "SELECT looks, detections FROM observations WHERE sensor = ? AND time = ?"
        insert = "INSERT INTO observations (sensor, time, looks, detections) VALUES (?,?,?,?)"
        added = 0
        with self.writing() as database:
            for (sensor, time), group in by_moment.items():
                stored = Counter(database.execute(select, (sensor, time)))
                offered = Counter((test.looks, test.detections) for test in group)
                new = offered - stored
                if new and stored - offered:
                    raise InputError(
                        f"the journal has other counts for {sensor!r} at this "
                        "time. If this is a further test, give it a time of its own.",
                        at=group[0].where,
                    )
                database.executemany(insert, [(sensor, time, *counts) for counts in new.elements()])
                added += new.total()
        return added

    def add_passes(
        self, passes: Sequence[Pass], correctable: Collection[str], breaks: Collection[str]
    ) -> Counter[str]:
        """Add a walk's passes, and count how many were `added`, `known` or `corrected`.

        One that overlaps a stored pass is the same walk. It takes that one's place if it is of
        a `correctable` sensor, unless it is a mere part, cut off at one of its track's `breaks`.
        One with no looks only ever takes another's place.
        """
        overlapping = (
            f"SELECT id, {_PASS_COLUMNS} FROM passes WHERE sensor = ? AND end > ? AND start < ?"
        )
        counts = Counter[str]()
        fresh = []
        stale_ids = []
        with self.writing() as database:
            for each in passes:
                rows = database.execute(overlapping, (each.sensor, each.start, each.end)).fetchall()
                stored = [Pass._make(row[1:]) for row in rows]
                if not each.looks and not any(old.looks for old in stored):
                    continue
                if stored and not (each.sensor in correctable and _corrects(each, stored, breaks)):
                    counts["known"] += 1
                    continue
                counts["corrected" if stored else "added"] += 1
                fresh.append(each)
                stale_ids += [row[:1] for row in rows]
            database.executemany("DELETE FROM passes WHERE id = ?", stale_ids)
            marks = ", ".join("?" * len(Pass._fields))
            database.executemany(f"INSERT INTO passes ({_PASS_COLUMNS}) VALUES ({marks})", fresh)
        return counts

    def walk_test_count(self) -> int:
        """Give a number that grows with every change to the walk tests, and is 0 without any."""
        # A true count would read every row, at every poll.
        with self.reading() as database:
            (counted,) = database.execute("SELECT max(rowid) FROM observations").fetchone()
            (walked,) = database.execute("SELECT max(id) FROM passes").fetchone()
        return int(counted or 0) + int(walked or 0)

    def estimates(self, game: Game, half_life: timedelta | None = None) -> Mapping[str, Estimate]:
        """Estimate each sensor's rate from the walk tests.

        With a `half_life`, a test counts half for each one that it lies before the newest.
        """
        index = {sensor.name: at for at, sensor in enumerate(game.sensors)}
        index = {same_id(name): at for name, at in index.items()} | index
        persistent = {name for name, at in index.items() if game.sensors[at].persistence}
        counted, passes = self._walk_tests()
        look_trials = counted + _trials_of(passes, whole_for=())
        names = {name for _, name, _ in look_trials}
        if strangers := sorted({same_id(name) for name in names - index.keys()} - index.keys()):
            text = f"not in the scenario, so left out: {', '.join(strangers[:9])}."
            findings.warn("unknown-sensors-in-journal", self.path, text)
        by_look = _weighted(look_trials, index, half_life)
        by_pass = {}
        if persistent:
            pass_trials = counted + _trials_of(passes, whole_for=persistent)
            by_pass = _weighted(pass_trials, index, half_life)
        estimates, flattered = estimate_rates(game, by_look, by_pass)
        warn_of_doubts(game, by_look, self.path)
        if flattered:
            findings.warn(
                "rate-raised-to-bound",
                self.path,
                f"{findings.listed('sensor', flattered)} detected less often than "
                "`detect_bounds` allow, and the lower bound is used.",
                "That may flatter the site: test more, or lower the bound.",
                sensors=flattered,
            )
        return estimates

    def _walk_tests(self) -> tuple[list[_DatedTrials], list[Pass]]:
        """Read the counted tests, and the passes in order of sensor and time."""
        with self.reading() as database:
            rows = database.execute("SELECT time, sensor, looks, detections FROM observations")
            counted = [
                (time, sensor, Trials(1.0, looks, hits)) for time, sensor, looks, hits in rows
            ]
            query = f"SELECT {_PASS_COLUMNS} FROM passes ORDER BY sensor, start"
            passes = list(map(Pass._make, database.execute(query)))
        return counted, passes

    def record(self, moves: Iterable[Move], status: Mapping[str, Any]) -> None:
        """Store a run's latest moves and its status, in one transaction."""
        with self.writing() as database:
            database.executemany("INSERT OR REPLACE INTO moves VALUES (?, ?, ?, ?, ?, ?, ?)", moves)
            database.execute("INSERT OR REPLACE INTO status VALUES (1, ?)", [json.dumps(status)])

    def add_detections(self, detections: Iterable[Detection]) -> None:
        """Store each event's first word. A later one only moves the end of its event."""
        begin = "INSERT OR IGNORE INTO detections VALUES (NULL, ?1, ?2, ?3, ?3)"
        extend = """UPDATE detections SET end = max(end, ?3)
            WHERE id = (SELECT max(id) FROM detections WHERE sensor = ?1 AND event = ?2)"""
        trim = "DELETE FROM detections WHERE id <= (SELECT max(id) FROM detections) - ?"
        with self.writing() as database:
            for each in detections:
                database.execute(begin if each.is_first else extend, each[:3])
            database.execute(trim, [_MOST_DETECTIONS])

    def detections(self, start: float, end: float) -> list[tuple[str, float, float]]:
        """List the sensor, start and end of each event that overlaps these times, in order."""
        query = (
            "SELECT sensor, start, end FROM detections WHERE end >= ? AND start <= ? ORDER BY start"
        )
        with self.reading() as database:
            rows = database.execute(query, (stamp(start), stamp(end))).fetchall()
        return [(sensor, seconds_of(first), seconds_of(last)) for sensor, first, last in rows]

    def status(self) -> dict[str, Any] | None:
        """Read the status as the last run left it."""
        with self.reading() as database:
            row = database.execute("SELECT document FROM status").fetchone()
        return dict(json.loads(row[0])) if row else None

    def moves(self, start: float, end: float) -> list[Move]:
        query = "SELECT * FROM moves WHERE slot BETWEEN ? AND ? ORDER BY slot"
        with self.reading() as database:
            return [Move(*row) for row in database.execute(query, (stamp(start), stamp(end)))]

    def prune(self, before: float) -> bool:
        """Delete old holds, old detections and a batch of old moves. Tell if more may be left."""
        with self.writing() as database:
            database.execute("DELETE FROM holds WHERE end < ?", [stamp(before)])
            database.execute("DELETE FROM detections WHERE end < ?", [stamp(before)])
            oldest = f"SELECT rowid FROM moves WHERE slot < ? LIMIT {_PRUNED_AT_ONCE}"
            gone = database.execute(f"DELETE FROM moves WHERE rowid IN ({oldest})", [stamp(before)])
            return gone.rowcount == _PRUNED_AT_ONCE

    def holds(self, start: float, end: float) -> list[Hold]:
        """List the holds in force at any time from `start` to `end`, which may be infinite."""
        end = min(end, _END_OF_TIME)
        query = "SELECT * FROM holds WHERE end > ? AND start <= ? ORDER BY end"
        with self.reading() as database:
            return [Hold(*row) for row in database.execute(query, (stamp(start), stamp(end)))]

    def hold(self, holds: Sequence[Hold], *, instead: bool = False) -> None:
        """Store holds. With `instead`, they end those that are in force."""
        with self.writing() as database:
            if instead:
                database.executemany(_RELEASE, [(hold.start, hold.sensor) for hold in holds])
            database.executemany("INSERT OR REPLACE INTO holds VALUES (?, ?, ?, ?)", holds)

    def release(self, sensors: Iterable[str], now: float) -> list[str]:
        """End these sensors' holds, and name the sensors that had one."""
        with self.writing() as database:
            return [
                name for name in sensors if database.execute(_RELEASE, (stamp(now), name)).rowcount
            ]

    def preset_places(self) -> tuple[dict[PresetKey, PresetPlace], dict[PresetKey, _Position]]:
        """Read where presets belong, and the accepted positions that no run has taken up yet."""
        query = "SELECT sensor, preset, position, commissioned, moved_to, accepted FROM presets"
        with self.reading() as database:
            rows = database.execute(query).fetchall()
        places = {}
        all_accepted = {}
        for sensor, preset, *written in rows:
            *place, accepted = (text and tuple(json.loads(text)) for text in written)
            places[sensor, preset] = PresetPlace._make(place)
            if accepted:
                all_accepted[sensor, preset] = accepted
        return places, all_accepted

    def store_preset_places(self, places: Mapping[PresetKey, PresetPlace]) -> None:
        """Store where presets belong. An acceptance stays until it is taken up, or outdated."""
        statement = """INSERT INTO presets VALUES (?1, ?2, ?3, ?4, ?5, NULL)
            ON CONFLICT (sensor, preset) DO UPDATE
            SET position = ?3, commissioned = ?4, moved_to = ?5,
                accepted = CASE WHEN commissioned IS ?4 THEN nullif(accepted, ?3) END"""
        rows = [(*key, *(at and json.dumps(at) for at in place)) for key, place in places.items()]
        with self.writing() as database:
            database.executemany(statement, rows)

    def accept_presets(self, sensors: Collection[str]) -> list[PresetKey]:
        """Let these sensors' moved presets belong where a run last saw them, and name them."""
        moved = "SELECT sensor, preset FROM presets WHERE moved_to NOT NULL ORDER BY sensor, preset"
        accept = "UPDATE presets SET accepted = moved_to WHERE sensor = ? AND preset = ?"
        with self.writing() as database:
            keys = [key for key in database.execute(moved) if key[0] in sensors]
            database.executemany(accept, keys)
        return keys

    def lasting_rows(self) -> dict[str, list[Any]]:
        """Copy out all that a run needs, should the file be taken from under it."""
        with self.reading() as database:
            return {t: database.execute(f"SELECT * FROM {t}").fetchall() for t in _LASTING_TABLES}

    def restore(self, tables: Mapping[str, list[Any]]) -> None:
        """Put back what `lasting_rows` gave."""
        with self.writing() as database:
            for table, rows in tables.items():
                if rows:
                    marks = ", ".join("?" * len(rows[0]))
                    database.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", rows)


def _corrects(new: Pass, stored: list[Pass], breaks: Collection[str]) -> bool:
    """Tell whether a pass differs from those that it overlaps, and is no mere part of one."""
    if stored == [new]:
        return False
    lacks_its_start = new.start in breaks and any(old.start < new.start for old in stored)
    lacks_its_end = new.end in breaks and any(old.end > new.end for old in stored)
    return not (lacks_its_start or lacks_its_end)


def _weighted(
    dated: Iterable[_DatedTrials], index: Mapping[str, int], half_life: timedelta | None
) -> dict[int, WeightedTrials]:
    """Weigh trials by their age, and group them by their sensor's place in `index`."""
    rows = [(time, name if name in index else same_id(name), each) for time, name, each in dated]
    newest = None
    by_sensor = defaultdict[int, WeightedTrials](list)
    for written, sensor, trials in sorted(rows, reverse=True):
        if sensor not in index:
            continue
        weight = 1.0
        if half_life:
            time = datetime.fromisoformat(written)
            newest = newest or min(time, datetime.now(UTC))
            weight = 0.5 ** max(0.0, (newest - time) / half_life)
        by_sensor[index[sensor]].append((trials, weight))
    return by_sensor


def _trials_of(passes: Iterable[Pass], whole_for: Collection[str]) -> list[_DatedTrials]:
    """Turn passes into trials: whole for the sensors named, and look by look for the rest."""
    dated = []
    for sensor, own in groupby(passes, lambda each: each.sensor):
        is_whole = sensor in whole_for or same_id(sensor) in whole_for
        as_trials = _whole if is_whole else _look_by_look
        dated += [(time, sensor, trials) for time, trials in as_trials(own)]
    return dated


def _whole(passes: Iterable[Pass]) -> Iterator[tuple[str, Trials]]:
    """Make a trial of each pass, or of its first look if its whole length was not kept."""
    for each in passes:
        if each.whole_looks:
            yield each.start, Trials(each.whole_looks, 1, each.detected, strays=each.strays)
        elif each.looks:
            first_look = 1.0 if each.detected else min(1.0, each.looks)
            yield each.start, Trials(first_look, 1, each.detected and each.looks <= 1)


def _look_by_look(passes: Iterable[Pass]) -> Iterator[tuple[str, Trials]]:
    """Turn one sensor's passes of any length into whole looks, which the intervals need.

    Detection has no memory, so a look that one pass leaves unfinished goes on in the next. The
    look in which a detection falls counts whole, and so does the very last.
    """
    uncounted = 0.0
    last = ""
    for each in passes:
        uncounted += each.looks
        last = each.start
        if each.detected:
            looks = max(1, math.ceil(uncounted - 1e-9))
            uncounted = 0.0
        else:
            looks = math.floor(uncounted + 1e-9)
            uncounted -= looks
        strays = each.strays * each.looks / (each.whole_looks or 1.0)
        doubts = each.late_looks, strays, each.gps_error
        yield each.start, Trials(1.0, looks, int(each.detected), *doubts)
    if uncounted > 1e-9:
        yield last, Trials(1.0, 1, 0)
