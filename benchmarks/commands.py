"""Whole commands, as a user meets them."""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from subprocess import DEVNULL

from benchmarks.measure import heading, median_seconds, row, timed
from vedette.examples import NINE_ROOMS

OFFICE = Path(__file__).parents[1] / "examples/office.yaml"


def vedette(*arguments, **environment):
    command = [sys.executable, "-m", "vedette", *map(str, arguments)]
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, check=True
    )


def whole_commands(paths, folder):
    heading("Whole commands", "command", "first run, s", "later runs, s", "solver alone, s")
    row("--help", "", median_seconds(lambda: vedette("--help"), 5), "")
    solves = {
        f"{name}, with a report": (path, "--report", folder / "report.html")
        for name, path in (("office", OFFICE), ("nine rooms", NINE_ROOMS))
    }
    for name, arguments in (solves | {f"solve {path.stem}": (path,) for path in paths}).items():

        def run(arguments=arguments, name=name):
            cache = str(folder / f"kernels of {name}")
            return vedette(
                "solve", *arguments, "--out", folder / "plan.json", NUMBA_CACHE_DIR=cache
            )

        first, seconds = timed(run)
        if "Compiling" not in first.stderr or "Compiling" in run().stderr:
            raise SystemExit("A first run, and no other, must say that it is compiling.")
        row(
            name,
            seconds,
            median_seconds(run, 5),
            json.loads((folder / "plan.json").read_text())["seconds"],
        )


def measured_sites(paths, folder):
    heading(
        "Measured sites",
        "site",
        "solve, s",
        "with report, s",
        "peak MB",
        "cells, m",
        "miss",
        "upper / lower",
    )
    for path in paths:
        plain = "solve", path, "--out", folder / "plan.json"
        reporting = *plain, "--report", folder / "report.html"
        peak = peak_of(reporting)
        seconds = [median_seconds(partial(vedette, *each), 3) for each in (plain, reporting)]
        plan = json.loads((folder / "plan.json").read_text())
        row(
            path.stem,
            *seconds,
            peak,
            plan["cells"]["size"],
            plan["upper"],
            f"{ratio_of(plan):.4f}",
        )


def real_files(paths, folder):
    heading("Real files", "file", "init, s", "solve with report, s", "peak MB", "upper / lower")
    for at, path in enumerate(paths):
        home = folder / f"file-{at}"
        _, starting = timed(vedette, "init", home, "--map", path)
        solving = "solve", home / "scenario.yaml", "--out", home / "plan.json"
        peak = peak_of(solving := (*solving, "--report", home / "report.html"))
        _, seconds = timed(vedette, *solving)
        plan = json.loads((home / "plan.json").read_text())
        row(path.name, starting, seconds, peak, f"{ratio_of(plan):.3f}")


def ratio_of(plan):
    """Of the bounds that the plan had to bring together."""
    return plan["upper"] / (plan["miss"]["lower"] if plan["timing"] else plan["lower"])


def peak_of(arguments):
    """In megabytes, once the kernels are compiled."""
    vedette(*arguments)
    with subprocess.Popen(
        [sys.executable, "-m", "vedette", *arguments], stdout=DEVNULL, stderr=DEVNULL
    ) as process:
        return os.wait4(process.pid, 0)[2].ru_maxrss / 1024
