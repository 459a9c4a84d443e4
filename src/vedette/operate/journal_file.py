"""Keep the journal's SQLite file: its format, its migrations, and transactions on it."""

import os
import shutil
import sqlite3
import stat
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from vedette.errors import InputError
from vedette.files.atomic import require_writable

_APPLICATION_ID = int.from_bytes(b"VDTT")
"""Marks a SQLite file as a journal."""
_MIGRATIONS = (
    (
        """CREATE TABLE observations (
            time TEXT NOT NULL, sensor TEXT NOT NULL,
            looks INTEGER NOT NULL, detections INTEGER NOT NULL,
            CHECK (0 <= detections AND detections <= looks))""",
        "CREATE INDEX observations_by_test ON observations (sensor, time)",
        """CREATE TABLE moves (
            slot TEXT NOT NULL, sensor TEXT NOT NULL, orientation TEXT NOT NULL,
            preset TEXT NOT NULL, outcome TEXT NOT NULL, detail TEXT, seconds REAL,
            PRIMARY KEY (slot, sensor))""",
    ),
    (
        """CREATE TABLE passes (
            id INTEGER PRIMARY KEY AUTOINCREMENT, sensor TEXT NOT NULL,
            start TEXT NOT NULL, end TEXT NOT NULL,
            looks REAL NOT NULL, detected INTEGER NOT NULL)""",
        "CREATE INDEX passes_by_end ON passes (sensor, end)",
        """CREATE TABLE holds (
            sensor TEXT NOT NULL, start TEXT NOT NULL, end TEXT NOT NULL, cause TEXT NOT NULL,
            PRIMARY KEY (sensor, start))""",
        "CREATE TABLE status (id INTEGER PRIMARY KEY CHECK (id = 1), document TEXT NOT NULL)",
    ),
    (
        "ALTER TABLE passes ADD COLUMN whole_looks REAL",
        "ALTER TABLE passes ADD COLUMN late_looks REAL NOT NULL DEFAULT 0",
        "ALTER TABLE passes ADD COLUMN strays REAL NOT NULL DEFAULT 0",
        "ALTER TABLE passes ADD COLUMN gps_error REAL NOT NULL DEFAULT 0",
        """CREATE TABLE presets (
            sensor TEXT NOT NULL, preset TEXT NOT NULL, position TEXT NOT NULL,
            commissioned TEXT, moved_to TEXT, accepted TEXT,
            PRIMARY KEY (sensor, preset))""",
        """CREATE TABLE detections (
            id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, event TEXT NOT NULL,
            start TEXT NOT NULL, end TEXT NOT NULL, UNIQUE (sensor, event, start))""",
    ),
)
"""Entry n takes a journal from format version n to n + 1.

They only add tables and columns. `_show_as_current` relies on that.
"""
JOURNAL_VERSION = len(_MIGRATIONS)
_PRIVATE = 0o600
"""A journal tells where the cameras point, so a new one is for its owner alone."""


class JournalUnavailable(InputError):
    """The journal cannot be used just now, as when its disk is full or it is locked."""


class _Claim(NamedTuple):
    """A run's exclusive transaction on the lock file, and which file that was."""

    lock: sqlite3.Connection
    inode: int | None


class JournalFile:
    """Opens a journal. It is brought up to this release's format only in order to be written.

    Each transaction has its own connection, so threads and processes may share the file.
    """

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path
        self._opened = path
        """The file that is really read: a copy, if the journal may not be written."""
        self.patience = 30.0
        """Seconds to wait for another writer."""
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        self._claim: _Claim | None = None
        self._is_migrated = False
        if not path.is_file():
            if not create:
                raise InputError(
                    "there is no journal here. `vedette observe` or `run` starts one.", at=path
                )
            require_writable(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(_PRIVATE)
        if not (os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)):
            self._copy = self._copy_for_reading()
        if create and not self._copy:
            self._migrate()
        else:
            with self._transaction("DEFERRED") as database:
                self._version(database)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Read the journal as if it had this release's format, and change nothing."""
        with self._transaction("DEFERRED") as database:
            if not self._is_migrated and self._version(database) < JOURNAL_VERSION:
                _show_as_current(database)
            yield database

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        if self._copy:
            raise InputError("you may not write this journal, or its folder.", at=self.path)
        if not self._is_migrated:
            self._migrate()
        with self._transaction("IMMEDIATE") as database:
            yield database

    @property
    def is_public(self) -> bool:
        """Tell whether any user of this machine may read it."""
        path = self.path.resolve()
        can_reach = all(folder.stat().st_mode & stat.S_IXOTH for folder in path.parents)
        return os.name == "posix" and can_reach and bool(path.stat().st_mode & stat.S_IROTH)

    @contextmanager
    def claimed(self) -> Iterator[None]:
        """Claim the journal for one run. The system frees the claim however the run ends."""
        self._take_claim()
        try:
            yield
        finally:
            self._drop_claim()

    def renew_claim(self) -> None:
        """Claim the journal again, if the lock file has been moved or deleted."""
        if self._claim and self._claim.inode != self._lock_inode():
            self._take_claim()

    def is_claimed(self) -> bool | None:
        """Tell whether a run has claimed the journal, or None if only its owner could tell."""
        if self._copy:
            return None
        if self._lock_inode() is None:
            return False
        with self._as_input_errors(), closing(self._open_lock(0.1)) as lock:
            return not _try_to_lock(lock)

    def _take_claim(self) -> None:
        with suppress(OSError):  # It is there already, or opening it will tell what is wrong.
            Path(f"{self.path.resolve()}.lock").touch(_PRIVATE, exist_ok=False)
        with self._as_input_errors():
            lock = self._open_lock(1.0)
            if not _try_to_lock(lock):
                lock.close()
                raise InputError(
                    "another `vedette run` is using this journal. Stop it first.", at=self.path
                )
        self._drop_claim()
        self._claim = _Claim(lock, self._lock_inode())

    def _drop_claim(self) -> None:
        claim = self._claim
        self._claim = None
        if claim:
            claim.lock.close()

    def _open_lock(self, seconds: float) -> sqlite3.Connection:
        path = f"{self.path.resolve()}.lock"
        return sqlite3.connect(path, seconds, isolation_level=None, check_same_thread=False)

    def _lock_inode(self) -> int | None:
        path = Path(f"{self.path.resolve()}.lock")
        return path.stat().st_ino if path.exists() else None

    def _copy_for_reading(self) -> tempfile.TemporaryDirectory[str]:
        """Copy the journal to a temporary folder, since SQLite writes beside it even to read."""
        try:
            folder = tempfile.TemporaryDirectory()
            self._opened = Path(folder.name, "journal.db")
            for suffix in ("", "-wal", "-journal"):
                with suppress(FileNotFoundError):  # A run removes its log after each transaction.
                    shutil.copyfile(f"{self.path.resolve()}{suffix}", f"{self._opened}{suffix}")
        except PermissionError:
            raise InputError(
                "you may not read this journal. Ask as its owner.", at=self.path
            ) from None
        except OSError as error:
            problem = f"the journal cannot be copied for reading ({error.strerror})."
            raise JournalUnavailable(problem, at=self.path) from None
        return folder

    def _migrate(self) -> None:
        """Upgrade the format in one transaction, so that a kill leaves the old version whole."""
        with self._transaction("DEFERRED") as database:
            version = self._version(database)
            (mode,) = database.execute("PRAGMA journal_mode").fetchone()
        if version == 0:  # An empty file may have been made by someone else's rules.
            with suppress(OSError):
                self.path.chmod(stat.S_IMODE(self.path.stat().st_mode) & ~stat.S_IRWXO)
        if version < JOURNAL_VERSION:
            with self._transaction("IMMEDIATE") as database:
                for migration in _MIGRATIONS[self._version(database) :]:
                    for statement in migration:
                        database.execute(statement)
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {JOURNAL_VERSION}")
        if mode != "wal":  # So that no reader holds up a run.
            with self._as_input_errors(), closing(self._connect("rw")) as database:
                database.execute("PRAGMA journal_mode = WAL")
        self._is_migrated = True

    def _version(self, database: sqlite3.Connection) -> int:
        """Read the format's version, which is 0 for an empty file. Refuse a foreign one."""
        (application,) = database.execute("PRAGMA application_id").fetchone()
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if application != _APPLICATION_ID:
            if database.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise InputError("this database is no Vedette journal. Name another.", at=self.path)
            return 0
        if version > JOURNAL_VERSION:
            raise InputError(
                f"journal version {version} is too new. Upgrade Vedette.", at=self.path
            )
        return int(version)

    def _connect(self, access: str) -> sqlite3.Connection:
        # With either access, `ro` or `rw`, a file that has gone is not made anew.
        address = f"{self._opened.absolute().as_uri()}?mode={access}"
        return sqlite3.connect(address, self.patience, isolation_level=None, uri=True)

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[sqlite3.Connection]:
        # On closing, `rw` would fold a killed run's log into the file. But where there is no log,
        # `ro` would leave an empty one behind.
        only_reads = mode == "DEFERRED" and not self._is_migrated
        access = "ro" if only_reads and Path(f"{self._opened.resolve()}-wal").exists() else "rw"
        with self._as_input_errors(), closing(self._connect(access)) as database:
            database.execute(f"BEGIN {mode}")
            yield database
            database.execute("COMMIT")  # Closing without this rolls back.

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            may_pass = isinstance(error, sqlite3.OperationalError)
            raise (JournalUnavailable if may_pass else InputError)(
                f"the journal cannot be used ({error}). Check that it is a journal, that you may "
                "write it, that the disk has room, and that no other program has locked it.",
                at=self.path,
            ) from None


def _show_as_current(database: sqlite3.Connection) -> None:
    """Give an older journal today's tables and columns, for this connection alone."""

    def columns(of: sqlite3.Connection, table: str) -> dict[str, str]:
        """Give each column's default, as SQL."""
        rows = of.execute(f"PRAGMA main.table_info({table})")
        return {name: default or "NULL" for _, name, _, _, default, _ in rows}

    with closing(sqlite3.connect(":memory:")) as blank:
        for migration in _MIGRATIONS:
            for statement in migration:
                blank.execute(statement)
        tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'"
        current = {table: columns(blank, table) for (table,) in blank.execute(tables).fetchall()}
    for table, wanted in current.items():
        present = columns(database, table)
        if present == wanted:
            continue
        shown = ", ".join(
            f'"{name}"' if name in present else f'{wanted[name]} AS "{name}"' for name in wanted
        )
        if present:
            database.execute(f"CREATE TEMP VIEW {table} AS SELECT {shown} FROM main.{table}")
        else:
            database.execute(f"CREATE TEMP TABLE {table} AS SELECT {shown} WHERE 0")


def _try_to_lock(lock: sqlite3.Connection) -> bool:
    """Begin an exclusive transaction, or return False if someone else has one."""
    try:
        lock.execute("PRAGMA journal_mode = MEMORY")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True
