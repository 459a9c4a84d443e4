"""Starting `vedette run`, and watching what it does."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest
from samples import COMMAND, eventually


@contextmanager
def running(arguments, slot=0.1, **options):
    command = [*COMMAND, "run", *map(str, arguments), "--slot", str(slot)]
    with subprocess.Popen(
        command, **{"stderr": subprocess.PIPE, "text": True} | options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def query(arguments, statement):
    with closing(sqlite3.connect(arguments[-1], timeout=30)) as database:
        return database.execute(statement).fetchall()


def settles_on(fake, preset):
    seen = len(fake.moves)
    eventually(lambda: fake.visited[seen:][-14:] == [preset] * 14)


def miss_is(status, arguments, chance):
    eventually(lambda: (status(arguments)["miss"] or {}).get("upper") == pytest.approx(chance))
