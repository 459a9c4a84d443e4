"""A long run on many test cameras, some of them faulty."""

import json
import os
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from datetime import datetime

import numpy as np
import psutil

from benchmarks.measure import heading, row
from tests.fake_camera import PASSWORD, USERNAME, FakeCamera, fault

_FAULTS = [
    {"stalled": True},
    {"dead": True},
    {"trickles": True},
    {"password": "changed"},
    {"replies": {"*": (404, "<html>Starting</html>")}},
    {"replies": {"*": (500, fault("Action", "Busy"))}},
    {"replies": {"GotoPreset": (200, "<html>Log in</html>")}},
    {"replies": {"GetPresets": (200, "<s:Envelope><s:Body>")}},
    {"presets": {"1": "Renamed"}},
    {"dead": True},
]
"""They begin once the run is under way. The last comes and goes."""


def _corridor(count):
    """A pair of doors for each camera to choose between."""
    edges = [
        [step + end, f"{step}{door}"] for step in range(count) for door in "ab" for end in (0, 1)
    ]
    sensors = [
        {
            "name": f"c{step}",
            "detect": 0.1,
            "orientations": [
                {"covers": [f"{step}{door}"], "preset": f"Door {door}"} for door in "ab"
            ],
        }
        for step in range(count)
    ]
    intruder = {"entries": 0, "targets": count}
    return {
        "version": 2,
        "objective": "log",
        "site": {"edges": edges},
        "timing": {"slot": 1, "turn": 0},
        "sensors": sensors,
        "intruder": intruder,
    }


def unattended(folder, count=100, slots=300):
    """Half of the cameras log in by HTTP Digest. All report their position, and their presets'."""
    (folder / "doors.json").write_text(json.dumps(_corridor(count)))
    with ExitStack() as stack:
        logins = (("token", "digest")[at % 2] for at in range(count))
        places = {"1": (0.1, 0), "2": (0.2, 0)}
        fakes = [
            stack.enter_context(FakeCamera(login, position=(0, 0), places=places))
            for login in logins
        ]
        roster = {
            "defaults": {"username": USERNAME, "password_env": "CAMERA_PASSWORD"},
            "cameras": {f"c{at}": {"address": fake.address} for at, fake in enumerate(fakes)},
        }
        (folder / "cameras.json").write_text(json.dumps(roster))
        megabytes = _run(folder, fakes, slots)
    with closing(sqlite3.connect(folder / "run.db")) as journal:
        rows = journal.execute("SELECT sensor, slot FROM moves ORDER BY slot").fetchall()
        healthy = f"CAST(substr(sensor, 2) AS INTEGER) >= {len(_FAULTS)}"
        (not_ok,) = journal.execute(
            f"SELECT count(*) FROM moves WHERE {healthy} AND outcome != 'ok'"
        ).fetchone()
    delays = []
    for at, fake in list(enumerate(fakes))[len(_FAULTS) :]:
        own = [slot for sensor, slot in rows if sensor == f"c{at}"]
        starts = np.array([datetime.fromisoformat(slot).timestamp() for slot in own])
        arrivals = np.array([*(arrived for arrived, _ in fake.moves), np.inf])
        delays += (arrivals[np.searchsorted(arrivals, starts)] - starts).tolist()
    heading(
        "Cameras at one-second slots",
        *("cameras", "faulty", "slots", "seconds", "missed by healthy ones", "not ok"),
        *("latest move, s", "MB, minute by minute"),
    )
    # The shortest slot lasts half a second.
    missed = sum(delay >= 0.5 for delay in delays)
    memory = ", ".join(f"{mb:.1f}" for mb in megabytes)
    row(
        count,
        len(_FAULTS),
        len(starts),
        starts[-1] - starts[0] + 1,
        missed,
        not_ok,
        max(delays),
        memory,
    )


def _run(folder, fakes, slots):
    """Returns its memory, once a minute."""
    files = (
        folder / "doors.json",
        "--cameras",
        folder / "cameras.json",
        "--journal",
        folder / "run.db",
    )
    command = [
        sys.executable,
        "-m",
        "vedette",
        "run",
        *map(str, files),
        "--slots",
        str(slots),
    ]
    megabytes = []
    with psutil.Popen(
        command, env=os.environ | {"CAMERA_PASSWORD": PASSWORD}, stderr=subprocess.DEVNULL
    ) as run:
        while len(fakes[-1].moves) < 3 and run.poll() is None:
            time.sleep(0.1)
        for fake, faults in zip(fakes, _FAULTS, strict=False):
            vars(fake).update(faults)
        for tick in range(1, slots // 15):
            time.sleep(15)
            fakes[len(_FAULTS) - 1].dead ^= True
            if tick % 4 == 3:
                megabytes.append(run.memory_info().rss / 2**20)
    return megabytes
