"""The command that finds a plan: `solve`."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from vedette import findings
from vedette.cli import options
from vedette.cli.compiling import compiling_ahead
from vedette.cli.terminal import Status, note, say, say_table
from vedette.errors import InputError, blame
from vedette.files.atomic import require_outputs

if TYPE_CHECKING:
    from vedette.game.plan import Plan
    from vedette.loading.site_game import SiteGame

_MOST_SENSORS = 20


@compiling_ahead()
def solve(
    scenario: options.Scenario,
    objective: options.Objective = None,
    method: Annotated[
        Literal["auto", "lp", "dwm", "wm", "joint-lp"],
        Option(help="auto is lp, which is exact. The others are the paper's."),
    ] = "auto",
    tolerance: options.Tolerance = None,
    epsilon: options.Epsilon = 1e-3,
    full_rounds: Annotated[
        bool, Option("--full-rounds", help="For dwm and wm: run all of Theorem 4's rounds.")
    ] = False,
    fixed: Annotated[
        bool, Option("--fixed", help="The best plan in which no sensor turns.")
    ] = False,
    time_limit: options.TimeLimit = None,
    journal: Annotated[
        Path | None, Option(metavar="DB", help="Plan on the rates that this journal estimates.")
    ] = None,
    half_life: options.HalfLife = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the plan as JSON.")] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    picture: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the plan: .png, .svg or .pdf.")
    ] = None,
    geojson: Annotated[
        Path | None, Option(metavar="FILE", help="Export the plan of a geographic site.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute the best randomised plan, and prove how good it is."""
    from vedette.loading.checks import layout_findings
    from vedette.loading.load import load
    from vedette.operate.plan_files import plan_json, save_plan
    from vedette.reporting import words
    from vedette.solvers.plans import leaves_a_route_unseen
    from vedette.solvers.refinement import on_cells

    solver = _solver(journal, half_life)
    with findings.collecting():  # So that all are shown together, gravest first.
        game = load(scenario)
        require_outputs([out, report, picture, geojson], [*game.sources, journal])
        _require_drawable(game, picture, geojson)
        of_layout = layout_findings(game)
        findings.tell(of_layout)
    with blame(scenario), Status() as status:
        plan = solver(
            game,
            method=method,
            objective=objective,
            tolerance=tolerance,
            epsilon=epsilon,
            full_rounds=full_rounds,
            fixed=fixed,
            time_limit=time_limit,
            progress=status.bounds,
        )
    if not plan.converged:
        note(f"Warning: the bounds did not meet ({plan.stopped}). This is the best plan so far.")
    if out is not None:
        save_plan(plan, out)
    game = on_cells(game, plan.cells)
    baselines: Mapping[str, tuple[float, float]] = {}
    if report is not None:
        from vedette.studies.report import plan_report

        page = plan_report(game, plan, of_layout)
        page.save(report)
        baselines = page.appraisal.baselines
    _draw(game, plan, picture, geojson)
    if as_json:
        print(plan_json(plan), end="")
        note(*words.listed_note(game.routes.count))
        if leaves_a_route_unseen(game, plan):
            note(f"Warning: {words.unseen(plan)}")
    else:
        _say_summary(game, plan, baselines)
    sys.stdout.flush()
    for path in filter(None, (out, picture, geojson, report)):
        note(f"Wrote {path}")


def _solver(journal: Path | None, half_life: str | None) -> Callable[..., "Plan"]:
    """Pick the function that a Python user would call."""
    if journal is not None:
        from vedette.operate.journal_plans import solve_with_journal

        fading = options.half_life_of(half_life)
        return partial(solve_with_journal, journal=journal, half_life=fading)
    if half_life is not None:
        raise InputError("--half-life discounts a journal's walk tests. Add --journal.")
    from vedette.solvers.solve import solve as solve_game

    return solve_game


def _require_drawable(game: "SiteGame", picture: Path | None, geojson: Path | None) -> None:
    if picture is not None:
        from vedette.reporting.figure import require_picture_name

        require_picture_name(picture)
    if geojson is not None:
        from vedette.reporting.geojson import geo_frames

        geo_frames(game.layout.floors, geojson)


def _draw(game: "SiteGame", plan: "Plan", picture: Path | None, geojson: Path | None) -> None:
    if not (picture or geojson):
        return
    from vedette.reporting.scene import Scene

    scene = Scene(game, plan)
    if picture is not None:
        from vedette.reporting.figure import save_map

        save_map(scene, picture)
    if geojson is not None:
        from vedette.reporting.geojson import save_geojson

        save_geojson(scene, geojson)


def _say_summary(
    game: "SiteGame", plan: "Plan", baselines: Mapping[str, tuple[float, float]]
) -> None:
    from vedette.game.plan import with_estimates
    from vedette.reporting import words
    from vedette.reporting.floor_words import sensor_floors, with_floors
    from vedette.solvers.plans import leaves_a_route_unseen
    from vedette.studies.appraisal import hint_of_miss, weak_spot

    if plan.evidence:
        game = with_estimates(game, plan.evidence.estimates)
    say(
        *words.headline(plan, leaves_a_route_unseen(game, plan)),
        *hint_of_miss(game, plan, baselines),
        *weak_spot(game, plan),
        *words.listed_note(game.routes.count),
        *words.evidence_notes(plan),
    )
    header, rows = with_floors(words.shares_table(plan), sensor_floors(game))
    if rows:
        say("")
        say_table(header, rows[:_MOST_SENSORS])
    if len(rows) > _MOST_SENSORS:
        say(f"  ... and {len(rows) - _MOST_SENSORS} more: see --report or --out.")
    if len(plan.configurations or ()) > 1:
        say(f"  They turn together, in {len(plan.configurations or ()):,} configurations.")
    say("", words.weakest_route(plan), f"{words.proof(plan)} ({plan.method}, {plan.seconds:.2f} s)")
    if plan.cells:
        say(" ".join(words.cells(plan)))
