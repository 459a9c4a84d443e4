"""What the journal holds: walk tests, the cameras' moves, holds, and a run's status."""

import json
import logging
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
from vedette.learning.estimates import Tally, Trials, rate_from_passes
from vedette.operate.journal_file import JournalFile

log = logging.getLogger(__name__)

_PRUNED_AT_ONCE = 20_000
_RELEASE = "UPDATE holds SET end = ?1 WHERE sensor = ?2 AND end > ?1"
_LASTING = ("observations", "passes", "holds")


class WalkTest(NamedTuple):
    time: str
    """UTC in ISO 8601. A time written without an offset counts as UTC, on every machine."""
    sensor: str
    looks: int
    detections: int
    where: str


class Move(NamedTuple):
    """`outcome` is `sent` until it is known: then `ok`, `failed` or `skipped`."""

    slot: str
    sensor: str
    orientation: str
    preset: str
    outcome: str = "sent"
    detail: str | None = None
    seconds: float | None = None


class Hold(NamedTuple):
    """`cause` is `asked` or `joystick`."""

    sensor: str
    start: str
    end: str
    cause: str


class Pass(NamedTuple):
    """One walk through a view. Its `looks` run up to its first detection."""

    sensor: str
    start: str
    end: str
    looks: float
    detected: bool
    whole_looks: float | None = None
    """From its start to its end. Journals before version 3 did not keep it."""


def stamp(seconds: float) -> str:
    """A Unix time as the journal writes it, so that times sort as text."""
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")


def seconds_of(written: str) -> float:
    return datetime.fromisoformat(written).timestamp()


class Journal(JournalFile):
    def add_walk_tests(self, tests: Sequence[WalkTest]) -> int:
        """Add those that are not here yet, all or none, and return how many."""
        by_moment = defaultdict(list)
        for test in tests:
            by_moment[test.sensor, test.time].append(test)
        added = 0
        with self.writing() as database:
            for moment, group in by_moment.items():
                query = "SELECT looks, detections FROM observations WHERE sensor = ? AND time = ?"
                stored = Counter(database.execute(query, moment))
                offered = Counter((test.looks, test.detections) for test in group)
                if stored - offered and offered - stored:
                    raise InputError(
                        f"the journal has other counts for {moment[0]!r} at this "
                        "time. If this is a further test, give it a time of its own.",
                        at=group[0].where,
                    )
                new = [(*moment, *counts) for counts in (offered - stored).elements()]
                database.executemany(
                    "INSERT INTO observations (sensor, time, looks, detections) VALUES (?,?,?,?)",
                    new,
                )
                added += len(new)
        return added

    def add_passes(
        self, passes: Sequence[Pass], correctable: Collection[str], breaks: Collection[str]
    ) -> Counter[str]:
        """How many were `added`, `known` or `corrected`.

        One that overlaps a stored pass is the same walk. It takes that one's place if it is of
        a `correctable` sensor, unless it is a mere part, cut off at one of its track's `breaks`.
        One with no looks only ever takes another's place.
        """
        counts = Counter[str]()
        fresh = []
        stale = []
        with self.writing() as database:
            for each in passes:
                stored = database.execute(
                    "SELECT id, start, end, looks, detected, whole_looks FROM passes "
                    "WHERE sensor = ? AND end > ? AND start < ?",
                    each[:3],
                ).fetchall()
                if not each.looks and not any(row[3] for row in stored):
                    continue
                same = [row[1:] for row in stored] == [each[1:]]
                cut_off = any(
                    (start < each.start and each.start in breaks)
                    or (end > each.end and each.end in breaks)
                    for _, start, end, *_ in stored
                )
                if stored and (same or cut_off or each.sensor not in correctable):
                    counts["known"] += 1
                    continue
                counts["corrected" if stored else "added"] += 1
                fresh.append(each)
                stale += [row[:1] for row in stored]
            database.executemany("DELETE FROM passes WHERE id = ?", stale)
            database.executemany("INSERT INTO passes VALUES (NULL, ?, ?, ?, ?, ?, ?)", fresh)
        return counts

    def walk_test_count(self) -> int:
        """It grows with every change. Counting would read every row, at every poll."""
        with self.reading() as database:
            newest = (database.execute(f"SELECT max(rowid) FROM {t}") for t in _LASTING[:2])
            return sum(found.fetchone()[0] or 0 for found in newest)

    def estimates(self, game: Game, half_life: timedelta | None = None) -> Mapping[str, Estimate]:
        """With a `half_life`, a test counts half for each one that it lies before the newest."""
        index = {sensor.name: at for at, sensor in enumerate(game.sensors)}
        index = {same_id(name): at for name, at in index.items()} | index
        persistent = {name for name, at in index.items() if game.sensors[at].persistence}
        rows = [
            (time, name if name in index else same_id(name), trials)
            for time, name, trials in self._trials(persistent)
        ]
        if strangers := sorted({row[1] for row in rows} - index.keys()):
            log.warning(
                f"{self.path}: not in the scenario, so left out: {', '.join(strangers[:9])}."
            )
        tally = Tally(game)
        newest = None
        by_sensor = defaultdict[int, list[tuple[Trials, float]]](list)
        for written, sensor, trials in sorted(rows, reverse=True):
            if sensor not in index:
                continue
            time = datetime.fromisoformat(written)
            newest = newest or min(time, datetime.now(UTC))
            weight = 0.5 ** max(0.0, (newest - time) / half_life) if half_life else 1.0
            tally.looks[index[sensor]] += weight * trials.looks * trials.number
            tally.detections[index[sensor]] += weight * trials.hits
            by_sensor[index[sensor]].append((trials, weight))
        rates = tally.rates()
        for at, own in by_sensor.items():
            if (persistence := game.sensors[at].persistence) and tally.looks[at]:
                rates[at] = rate_from_passes(own, persistence)
        estimates = tally.estimates(rates)
        if flattered := tally.planned_above_their_record(rates, estimates):
            log.warning(
                f"{self.path}: {findings.listed('sensor', flattered)} detected less often than "
                "`detect_bounds` allow, and the lower bound is used. That may flatter the site: "
                "test more, or lower the bound."
            )
        return estimates

    def _trials(self, persistent: Collection[str]) -> list[tuple[str, str, Trials]]:
        """Every walk test, with its time and sensor. A `persistent` sensor's passes count whole."""
        with self.reading() as database:
            counted = database.execute("SELECT time, sensor, looks, detections FROM observations")
            rows = [(time, sensor, Trials(1.0, *counts)) for time, sensor, *counts in counted]
            query = f"SELECT {', '.join(Pass._fields)} FROM passes ORDER BY sensor, start"
            passes = list(map(Pass._make, database.execute(query)))
        for sensor, own in groupby(passes, lambda each: each.sensor):
            whole = sensor in persistent or same_id(sensor) in persistent
            rows += [(t, sensor, trials) for t, trials in (_whole if whole else _look_by_look)(own)]
        return rows

    def record(self, moves: Iterable[Move], status: Mapping[str, Any]) -> None:
        with self.writing() as database:
            database.executemany("INSERT OR REPLACE INTO moves VALUES (?, ?, ?, ?, ?, ?, ?)", moves)
            database.execute("INSERT OR REPLACE INTO status VALUES (1, ?)", [json.dumps(status)])

    def status(self) -> dict[str, Any] | None:
        """As the last run left it."""
        with self.reading() as database:
            row = database.execute("SELECT document FROM status").fetchone()
        return dict(json.loads(row[0])) if row else None

    def moves(self, start: float, end: float) -> list[Move]:
        query = "SELECT * FROM moves WHERE slot BETWEEN ? AND ? ORDER BY slot"
        with self.reading() as database:
            return [Move(*row) for row in database.execute(query, (stamp(start), stamp(end)))]

    def prune(self, before: float) -> bool:
        """Some of the older moves and holds, and never a walk test. True if more may be left."""
        with self.writing() as database:
            database.execute("DELETE FROM holds WHERE end < ?", [stamp(before)])
            oldest = f"SELECT rowid FROM moves WHERE slot < ? LIMIT {_PRUNED_AT_ONCE}"
            gone = database.execute(f"DELETE FROM moves WHERE rowid IN ({oldest})", [stamp(before)])
            return gone.rowcount == _PRUNED_AT_ONCE

    def holds(self, start: float, end: float) -> list[Hold]:
        """Those in force at any time from `start` to `end`."""
        query = "SELECT * FROM holds WHERE end > ? AND start <= ? ORDER BY end"
        with self.reading() as database:
            return [Hold(*row) for row in database.execute(query, (stamp(start), stamp(end)))]

    def hold(self, holds: Sequence[Hold], *, instead: bool = False) -> None:
        """With `instead`, they end those that are in force."""
        with self.writing() as database:
            database.executemany(_RELEASE, [(h.start, h.sensor) for h in holds if instead])
            database.executemany("INSERT OR REPLACE INTO holds VALUES (?, ?, ?, ?)", holds)

    def release(self, sensors: Iterable[str], now: float) -> list[str]:
        """Those that were held."""
        with self.writing() as database:
            return [
                name for name in sensors if database.execute(_RELEASE, (stamp(now), name)).rowcount
            ]

    def lasting_rows(self) -> dict[str, list[Any]]:
        """All that a run needs, should the file be taken from under it."""
        with self.reading() as database:
            return {t: database.execute(f"SELECT * FROM {t}").fetchall() for t in _LASTING}

    def restore(self, tables: Mapping[str, list[Any]]) -> None:
        with self.writing() as database:
            for table, rows in tables.items():
                if rows:
                    marks = ", ".join("?" * len(rows[0]))
                    database.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({marks})", rows)


def _whole(passes: Iterable[Pass]) -> Iterator[tuple[str, Trials]]:
    """Each as one trial. Of one whose whole length was not kept, only the first look is."""
    for each in passes:
        if each.whole_looks:
            yield each.start, Trials(each.whole_looks, 1, each.detected)
        elif each.looks:
            first_look = 1.0 if each.detected else min(1.0, each.looks)
            yield each.start, Trials(first_look, 1, each.detected and each.looks <= 1)


def _look_by_look(passes: Iterable[Pass]) -> Iterator[tuple[str, Trials]]:
    """Whole looks, which the intervals need, from one sensor's passes of any length.

    Detection has no memory, so a look that one pass leaves unfinished goes on in the next. The
    look in which a detection falls counts whole, and so does the very last.
    """
    begun = 0.0
    last = ""
    for each in passes:
        begun = begun + each.looks
        last = each.start
        looks = max(1, math.ceil(begun - 1e-9)) if each.detected else math.floor(begun + 1e-9)
        yield each.start, Trials(1.0, looks, int(each.detected))
        begun = 0.0 if each.detected else begun - looks
    if begun > 1e-9:
        yield last, Trials(1.0, 1, 0)
