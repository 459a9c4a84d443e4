"""The paper's Table 1 and Figure 1, made again as tables and pictures."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from vedette.arrays import Floats
from vedette.examples import NINE_ROOMS
from vedette.files.atomic import replacing
from vedette.game.model import Game
from vedette.game.plan import Plan
from vedette.game.route_sets import ListedRoutes
from vedette.game.sensors import DEFAULT_DETECT_BOUNDS
from vedette.learning.regret import (
    IntruderName,
    LearningRun,
    Regret,
    play_run,
    theorem_6_bound,
    true_equilibrium,
)
from vedette.loading.load import load
from vedette.loading.site_game import SiteGame
from vedette.reporting.figure import draw_scene, regret_figure, save_figure
from vedette.reporting.scene import Scene
from vedette.solvers.log_plans import Method
from vedette.solvers.paper.weighted_majority import Theorem4
from vedette.solvers.solve import solve
from vedette.workers import Workers

DETECT = 0.8
MOST_LOOKS = 20
ROUNDS = 1000
SETTINGS: dict[str, tuple[IntruderName, float]] = {
    "nash": ("nash", 0.0),
    "random": ("random", 0.0),
    "nash_with_costs": ("nash", 10.0),
}
"""The intruder and the greatest cost. The third is not the paper's: without costs a wrong rate
only scales the game, and there is no regret against Nash to see."""

EPSILON = 1e-3
PAPER_SECONDS: dict[Method, dict[int, float]] = {
    "joint-lp": {2: 3.22, 3: 7.90, 4: 24.88, 5: 75.72},
    "wm": {2: 2.73, 3: 3.04, 4: 6.09, 5: 12.15, 6: 35.51, 7: 107.65, 8: 365.43},
    "dwm": {2: 2.68, 3: 3.65, 4: 4.28, 5: 6.13, 6: 7.88, 7: 9.92, 8: 11.83},
    "lp": {},
}
"""As Bhargav, Sundaram and Ghasemi report them, from a 2.6 GHz Intel Core i7."""
SENSOR_COUNTS = range(2, 9)

_ROUTES = 50
_SHOWN_ROUTES = 5


def random_instance(seed: int, greatest_cost: float) -> Game:
    """One sensor with ten orientations, twenty routes, and 10 to 20 looks for each pair."""
    random = np.random.default_rng(seed)
    counts = random.integers(10, MOST_LOOKS, (1, 10, 20), endpoint=True)
    aiming, walking = (random.uniform(0, greatest_cost, size) for size in (10, 20))
    return Game.from_counts(counts, DETECT, aiming, walking)


def regret_curves(instances: int, workers: Workers, rounds: int = ROUNDS) -> dict[str, Regret]:
    """One run on each instance, in each setting."""
    jobs = [(setting, seed) for setting in SETTINGS for seed in range(instances)]
    regrets = np.reshape(workers.map(_run, rounds, jobs), (len(SETTINGS), instances, rounds))
    return {setting: Regret(runs) for setting, runs in zip(SETTINGS, regrets, strict=True)}


def _run(rounds: int, job: tuple[str, int]) -> Floats:
    (intruder, greatest_cost) = SETTINGS[job[0]]
    seed = job[1]
    game = random_instance(seed, greatest_cost)
    trial = LearningRun(game, true_equilibrium(game), "homogeneous", intruder, rounds)
    return play_run(trial, (seed, 1))[0]


@dataclass(frozen=True)
class TableCell:
    """An `extrapolated` time is the measured time per round, times Theorem 4's count."""

    sensors: int
    joint_configurations: int
    method: str
    seconds: float
    extrapolated: bool
    paper_seconds: float | None
    rounds_run: int | None
    rounds_needed: int | None
    lower: float
    upper: float


def table_cells(game: Game, *, quick: bool) -> Iterator[TableCell]:
    allowed: dict[Method, float] = {"wm": 0.25, "dwm": 0.25} if quick else {"wm": 5, "dwm": 120}
    for method in PAPER_SECONDS:  # Loads each method's kernels before anything is timed.
        solve(game.with_views(game.views.sensor < 2), method, epsilon=0.5)
    for count in SENSOR_COUNTS:
        smaller = game.with_views(game.views.sensor < count)
        for method in PAPER_SECONDS:
            plan = solve(
                smaller, method, epsilon=EPSILON, full_rounds=True, time_limit=allowed.get(method)
            )
            yield _cell(smaller, method, plan)


def _cell(game: Game, method: Method, plan: Plan) -> TableCell:
    count = len(game.sensors)
    needed = Theorem4.for_gap(game, EPSILON).rounds if plan.rounds else None
    share = plan.rounds / needed if plan.rounds and needed else 1.0
    return TableCell(
        count,
        int(game.views.sizes.prod()),
        method,
        plan.seconds / share,
        share < 1,
        PAPER_SECONDS[method].get(count),
        plan.rounds,
        needed,
        plan.lower,
        plan.upper,
    )


def reproduce(folder: Path, *, quick: bool, workers: Workers) -> list[TableCell]:
    """Timings run here, one at a time, so that they disturb each other least."""
    game = load(NINE_ROOMS)
    game = replace(game, routes=ListedRoutes.numbered(game.routes.varied(_ROUTES), game.exposure))
    cells = []
    for cell in table_cells(game, quick=quick):
        cells.append(cell)
        if workers.progress:
            workers.progress(len(cells), len(SENSOR_COUNTS) * len(PAPER_SECONDS))
    _write(folder / "table-1.csv", [field.name for field in fields(TableCell)], map(astuple, cells))
    save_figure(_timings(cells), folder / "table-1.png")
    _strategy_figure(game, folder)
    _routes_figure(game, folder)
    _regret_figure(3 if quick else 30, workers, folder)
    return cells


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as stream:
        csv.writer(stream, lineterminator="\n").writerows([header, *rows])


def _timings(cells: list[TableCell]) -> Figure:
    figure = Figure((8.5, 4.8), layout="constrained")
    ax = figure.add_subplot(yscale="log", xlabel="sensors", ylabel="seconds")
    for index, (method, papers) in enumerate(PAPER_SECONDS.items()):
        own = [cell for cell in cells if cell.method == method]
        colour = f"C{index}"
        counts = [cell.sensors for cell in own]
        seconds = [cell.seconds for cell in own]
        faces = ["white" if cell.extrapolated else colour for cell in own]
        ax.plot(counts, seconds, color=colour, label=f"{method}, ours")
        ax.scatter(counts, seconds, facecolors=faces, edgecolors=colour, zorder=3)
        if papers:
            ax.plot(
                list(papers), list(papers.values()), ":x", color=colour, label=f"{method}, paper"
            )
    ax.set_title("Table 1: running times (hollow points are extrapolated)")
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def _strategy_figure(game: SiteGame, folder: Path) -> None:
    marginals = np.array(
        [chance for ways in solve(game).sensors.values() for chance in ways.values()]
    )
    pure = game.with_views(np.isin(np.arange(len(marginals)), game.views.argmax(marginals)))
    figure = Figure((7, 5.5), layout="constrained")
    ax = figure.add_subplot()
    draw_scene(Scene(pure), ax)
    ax.set_title("Figure 1 (a): one pure strategy of the defender")
    save_figure(figure, folder / "figure-1a.png")
    rows = ((sensor.name, sensor.orientations[0].name) for sensor in pure.sensors)
    _write(folder / "figure-1a.csv", ["sensor", "orientation"], rows)


def _routes_figure(game: SiteGame, folder: Path) -> None:
    paths = game.routes.varied(_ROUTES).paths
    assert paths is not None
    routes = [game.exposure.places(paths[at]) for at in range(len(paths))]
    figure = Figure((5.5, 5.5), layout="constrained")
    ax = figure.add_subplot()
    draw_scene(Scene(game.with_failed(range(len(game.sensors)))), ax, legend=False)
    for index, route in enumerate(routes[:_SHOWN_ROUTES]):
        apart = 0.13 * (index - _SHOWN_ROUTES // 2)
        ax.plot(*(np.array(route) + apart).T, lw=1.8, zorder=3)
    ax.set_title(f"Figure 1 (b): {_SHOWN_ROUTES} of the intruder's {len(routes)} routes")
    save_figure(figure, folder / "figure-1b.png")
    rows = (
        (at, step, *place) for at, route in enumerate(routes) for step, place in enumerate(route)
    )
    _write(folder / "figure-1b.csv", ["route", "step", "x", "y"], rows)


def _regret_figure(instances: int, workers: Workers, folder: Path) -> None:
    curves = regret_curves(instances, workers)
    titled = {f"Figure 1 (c): {name.replace('_', ' ')}": curve for name, curve in curves.items()}
    save_figure(regret_figure(titled), folder / "figure-1c.png")
    rounds = range(1, ROUNDS + 1)
    columns: dict[str, Sequence[float]] = {"round": rounds}
    setting = {"most_looks": MOST_LOOKS, "most_detect": DEFAULT_DETECT_BOUNDS[1]}
    for name, curve in curves.items():
        columns[f"{name}_mean"] = curve.regret.tolist()
        columns[f"{name}_std"] = curve.regret_std.tolist()
        columns[f"{name}_theorem_6"] = [
            theorem_6_bound(t, nash=name != "random", **setting) for t in rounds
        ]
    _write(folder / "figure-1c.csv", list(columns), zip(*columns.values(), strict=True))
