"""Keep the journal's SQLite file: its format, its migrations, and transactions on it."""

import os
import shutil
import sqlite3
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
    ("ALTER TABLE passes ADD COLUMN whole_looks REAL",),
)
"""Entry n takes a journal from format version n to n + 1."""
JOURNAL_VERSION = len(_MIGRATIONS)


class _Claim(NamedTuple):
    """A run's exclusive transaction on the lock file, and which file that was."""

    lock: sqlite3.Connection
    inode: int | None


class JournalFile:
    """Opens a journal, and brings it up to this release's format.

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
        if not path.is_file():
            if not create:
                raise InputError(
                    "there is no journal here. `vedette observe` or `run` starts one.", at=path
                )
            require_writable(path)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        if not (os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)):
            self._copy = self._copy_for_reading()
        self._migrate()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._transaction("DEFERRED") as database:
            yield database

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        if self._copy:
            raise InputError("you may not write this journal, or its folder.", at=self.path)
        with self._transaction("IMMEDIATE") as database:
            yield database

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
        with self._as_input_errors(), closing(self._open_lock(0.1)) as lock:
            return not _try_to_lock(lock)

    def _take_claim(self) -> None:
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
        folder = tempfile.TemporaryDirectory()
        self._opened = Path(folder.name, "journal.db")
        for suffix in ("", "-wal", "-journal"):
            with suppress(FileNotFoundError):  # A run removes its log after each transaction.
                shutil.copyfile(f"{self.path.resolve()}{suffix}", f"{self._opened}{suffix}")
        return folder

    def _migrate(self) -> None:
        """Upgrade the format in one transaction, so that a kill leaves the old version whole."""
        with self.reading() as database:
            version = self._version(database)
            (mode,) = database.execute("PRAGMA journal_mode").fetchone()
        if version < JOURNAL_VERSION:
            with self._transaction("IMMEDIATE") as database:
                for migration in _MIGRATIONS[self._version(database) :]:
                    for statement in migration:
                        database.execute(statement)
                database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                database.execute(f"PRAGMA user_version = {JOURNAL_VERSION}")
        if mode != "wal":  # So that no reader holds up a run.
            with self._as_input_errors(), closing(self._connect()) as database:
                database.execute("PRAGMA journal_mode = WAL")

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

    def _connect(self) -> sqlite3.Connection:
        # In this mode, a file that has gone is not made anew.
        address = f"{self._opened.absolute().as_uri()}?mode=rw"
        return sqlite3.connect(address, self.patience, isolation_level=None, uri=True)

    @contextmanager
    def _transaction(self, mode: str) -> Iterator[sqlite3.Connection]:
        with self._as_input_errors(), closing(self._connect()) as database:
            database.execute(f"BEGIN {mode}")
            yield database
            database.execute("COMMIT")  # Closing without this rolls back.

    @contextmanager
    def _as_input_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            raise InputError(
                f"the journal cannot be used ({error}). Check that it is a journal, that you may "
                "write it, that the disk has room, and that no other program has locked it.",
                at=self.path,
            ) from None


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
