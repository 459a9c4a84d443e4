"""Placement: beside the greedy method and the most ground covered, and as the mounts grow."""

import contextlib
import io
import json
import time
import warnings

import numpy as np

import vedette
from benchmarks.greedy import greedy_choice
from benchmarks.measure import heading, isolated, row, timed
from vedette.files.documents import read_document
from vedette.placement.survey import MountSurvey
from vedette.scenario.rewriting import with_files
from vedette.solvers.budget import Budget

_CHAMA_SECONDS = 15


def emptied(path, folder, **placement):
    """The scenario without its sensors."""
    content = with_files(
        read_document(path).content, lambda name: str(path.parent.resolve() / name)
    )
    content |= {"version": 2, "sensors": [], "placement": content.get("placement", {}) | placement}
    (copy := folder / f"{path.stem}.json").write_text(json.dumps(content))
    return copy


def ours(path, cameras, seconds=None):
    vedette.place(vedette.load(_TINY), add=1)  # Kernels are loaded off the clock.
    game = vedette.load(path)
    found, took = timed(vedette.place, game, add=cameras, time_limit=seconds)
    return found.miss.upper, found.bound, took


_TINY = {
    "version": 2,
    "site": {"size": [3, 1], "cell_size": 0.5},
    "sensor_defaults": {"detect": 0.5, "range": 5, "fov": 360},
    "intruder": {"entries": [[0, 0]], "targets": [[3, 1]]},
    "placement": {"mounts": [[1, 1]]},
}


def _candidates(path):
    survey = MountSurvey(vedette.load(path), lambda *_: None)
    survey.finish(Budget())
    return survey.candidates()


def greedy(path, cameras):
    """The greedy choice from the same mounts, aimed at its best and judged by the worst route."""
    candidates = _candidates(path)
    greedy_choice(candidates, 1)  # Kernels are loaded off the clock.
    chosen, took = timed(greedy_choice, candidates, cameras)
    return vedette.solve(candidates.with_added(sorted(chosen)), objective="miss").miss.upper, took


def most_covered(path, cameras):
    """Chama's choice of fixed cameras, from the same mounts, judged by the worst route."""
    import chama
    import pandas as pd

    candidates = _candidates(path)
    weights = candidates.game.exposure.weights
    seen = [nodes.tolist() for nodes in np.split(weights.indices, weights.indptr[1:-1])]
    coverage = pd.DataFrame({"Sensor": range(len(seen)), "Coverage": seen})

    def choose():
        problem = chama.optimize.CoverageFormulation()
        problem.create_pyomo_model(coverage=coverage, sensor_budget=cameras)
        for mount in np.unique(candidates.slots):
            problem.add_grouping_constraint(
                np.flatnonzero(candidates.slots == mount).tolist(), max_select=1
            )
        problem.solve_pyomo_model(
            sensor_budget=cameras,
            mip_solver_name="appsi_highs",
            solver_options={"time_limit": _CHAMA_SECONDS},
        )
        problem._model.solved = True  # At its time limit, Chama would withhold the best so far.
        return problem.create_solution_summary()["Sensors"]

    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        chosen, took = timed(choose)
    return vedette.solve(candidates.with_added(sorted(chosen))).miss.upper, took


def against_coverage(paths, cameras, folder):
    heading(
        "Placement",
        "site",
        "cameras",
        "miss",
        "bound",
        "seconds",
        "bound in 60 s",
        "greedy miss",
        "seconds",
        "Chama's miss",
        "seconds",
    )
    for path in (emptied(path, folder) for path in paths):
        quick, patient = (isolated(ours, path, cameras, limit)[0] for limit in (None, 60))
        baselines = *greedy(path, cameras), *most_covered(path, cameras)
        row(path.stem, cameras, *quick, patient[1], *baselines)


def as_mounts_grow(paths, cameras, folder):
    heading("Mounts", "site", "spacing, m", "mounts", "miss", "bound", "seconds", "peak MB")
    for path in paths:
        for spacing in (2, 0.2):
            copy = emptied(path, folder, spacing=spacing)
            found, peak = isolated(ours, copy, cameras)
            row(path.stem, spacing, isolated(_mounts, copy)[0], *found, peak)


def while_waiting(paths, cameras):
    heading(
        "Suggestions",
        "site",
        "first cameras, s",
        "their estimate",
        "longest silence, s",
        "miss",
        "seconds",
        "peak MB",
    )
    for path in paths:
        found, peak = isolated(_watched, path, cameras)
        row(path.stem, *found, peak)


def _watched(path, cameras):
    """Seconds count from before the site is loaded, and include loading the kernels."""
    calls, suggestions = [time.perf_counter()], []
    found = vedette.place(
        vedette.load(path),
        add=cameras,
        progress=lambda *_: calls.append(time.perf_counter()),
        on_suggestion=lambda each: suggestions.append(
            (time.perf_counter() - calls[0], each.estimate)
        ),
    )
    first = suggestions[0] if suggestions else ("none", "none")
    return *first, float(np.diff(calls[1:]).max()), found.miss.upper, time.perf_counter() - calls[0]


def _mounts(path):
    from vedette.placement.mounts import mounts_of

    game = vedette.load(path)
    return len(mounts_of(game.written[0].placement, game.layout, game.written[1]))
