"""Read a table of walk tests whose looks and detections have been counted."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path

from vedette import findings
from vedette.errors import InputError, blame, suggest
from vedette.files.table_cells import same_id
from vedette.files.tables import Columns, Row, read_table
from vedette.files.text import composed
from vedette.files.times import DateOrder, evident_order, parse_time, written_time
from vedette.game.model import Game
from vedette.operate.journal import Journal, WalkTest

_COLUMNS: Columns = {
    "time": ("timestamp", "datetime", "date"),
    "date": (),
    "sensor": ("camera", "name"),
    "looks": (),
    "detections": ("detected", "hits"),
}
"""Each column, with the other headings that it may have."""


def observe_counts(
    game: Game, table: Path, journal: Path, order: DateOrder | None
) -> tuple[int, int]:
    """Add a table's tests to the journal. Count those that were new, and those it had already."""
    tests = read_walk_tests(table, {sensor.name for sensor in game.sensors}, order)
    added = Journal(journal, create=True).add_walk_tests(tests)
    return added, len(tests) - added


def read_walk_tests(
    path: Path, sensors: Collection[str], order: DateOrder | None = None
) -> list[WalkTest]:
    """Read a test from each row. `order` says whether dates give the day or the month first."""
    table = read_table(path, _COLUMNS, required=["time", "sensor", "looks", "detections"])
    order = order or evident_order(written_time(row) for row in table)
    by_spelling = {same_id(composed(name)): name for name in sensors}
    by_spelling |= {composed(name): name for name in sensors}
    tests = [_walk_test(row, by_spelling, order) for row in table]
    table.give_account("walk test", mappable=False)
    tomorrow = (datetime.now(UTC) + timedelta(days=1)).isoformat()
    if ahead := next((test for test in tests if test.time > tomorrow), None):
        text = f"this test is dated in the future, {ahead.time[:10]}."
        findings.warn("test-in-the-future", ahead.where, text, sensors=[ahead.sensor])
    return tests


def _walk_test(row: Row, sensors: Mapping[str, str], order: DateOrder | None) -> WalkTest:
    """Parse one row. `sensors` maps each spelling to the scenario's name."""
    with blame(row.where("time")):
        time = parse_time(written_time(row), order)
        if not 1970 < time.year < 3000:
            raise InputError(f"the year {time.year} cannot be right. Mend it.")
    sensor = composed(row.required_text("sensor"))
    if sensor not in sensors:
        sensor = same_id(sensor)
    if sensor not in sensors:
        raise InputError(
            f"the scenario has no sensor {sensor!r}. {suggest(sensor, sensors)}",
            at=row.where("sensor"),
        )
    looks = _count(row, "looks")
    detections = _count(row, "detections")
    if detections > looks:
        raise InputError(
            f"{detections} detections in {looks} looks. A look detects once at most.",
            at=row.where(),
        )
    in_utc = time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)
    written = in_utc.isoformat(timespec="microseconds")
    return WalkTest(written, sensors[sensor], looks, detections, row.where())


def _count(row: Row, column: str) -> int:
    number = row.required_number(column, whole=True)
    if number < 0 or not number.is_integer() or "%" in row.required_text(column):
        raise InputError(
            f"{row.text(column)!r} is not a count. Write 0, 1, 2...", at=row.where(column)
        )
    return int(number)
