"""The command that finds a plan: `solve`."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from vedette import findings
from vedette.cli import exports, options
from vedette.cli.compiling import compiling_ahead
from vedette.cli.terminal import Status, note, say
from vedette.errors import InputError, blame
from vedette.files.atomic import require_outputs

if TYPE_CHECKING:
    from vedette.game.plan import Plan
    from vedette.loading.site_game import SiteGame
    from vedette.studies.report import Report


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
    sheet: exports.Sheet = None,
    dxf: exports.Dxf = None,
    as_json: options.AsJson = False,
) -> None:
    """Compute the best randomised plan, and prove how good it is."""
    from vedette.loading.checks import layout_findings
    from vedette.loading.load import load
    from vedette.operate.plan_files import plan_json, save_plan
    from vedette.reporting import words
    from vedette.reporting.letterhead import letterhead_of
    from vedette.solvers.plans import leaves_a_route_unseen
    from vedette.solvers.refinement import on_cells

    solver = _solver(journal, half_life)
    with findings.collecting():  # So that all are shown together, gravest first.
        game = load(scenario)
        exports.require_possible(game, sheet, dxf)
        require_outputs([out, report, picture, geojson, sheet, dxf], [*game.sources, journal])
        _require_drawable(game, picture, geojson)
        if report is not None:
            letterhead_of(game)  # A bad logo is refused before the slow work.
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
    elif as_json:
        note(*(f"Warning: {doubt}" for doubt in words.unfinished_note(plan)))
    if out is not None:
        save_plan(plan, out)
    exports.save(game, plan, sheet, dxf)
    solved = on_cells(game, plan.cells)
    page = None
    if report is not None:
        from vedette.studies.report import plan_report

        page = plan_report(game, plan, of_layout)
        page.save(report)
    _draw(solved, plan, picture, geojson)
    if as_json:
        print(plan_json(plan), end="")
        note(*words.listed_note(game.routes.count))
        if leaves_a_route_unseen(solved, plan):
            note(f"Warning: {words.unseen(plan)}")
    else:
        _say_summary(solved, plan, of_layout, page)
    sys.stdout.flush()
    for path in filter(None, (out, picture, geojson, report, sheet, dxf)):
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
    game: "SiteGame", plan: "Plan", of_layout: Sequence[findings.Finding], page: "Report | None"
) -> None:
    from vedette.cli.summary import say_cameras, say_first_page, say_mesh, say_route
    from vedette.game.plan import with_estimates
    from vedette.reporting import words
    from vedette.reporting.floor_words import sensor_floors, with_floors
    from vedette.reporting.summary import plan_headline, summary_of, worth_reporting
    from vedette.studies.appraisal import hint_of_miss

    if plan.evidence:
        game = with_estimates(game, plan.evidence.estimates)
    if page:
        summary = page.summary
    else:
        found = worth_reporting(game, of_layout)
        summary = summary_of(game, plan, plan_headline(game, plan), found)
    hint = hint_of_miss(game, plan, page.appraisal.baselines if page else {})
    say_first_page(game, plan, summary._replace(meaning=[*hint, *summary.meaning]), page)
    say_route(plan)
    say_cameras(with_floors(words.shares_table(plan, game.sensors), sensor_floors(game)))
    if len(plan.configurations or ()) > 1:
        say(f"  {words.aiming(game, plan)}")
    say("", f"{words.proof(plan)} (Solved in {plan.seconds:.2f} s.)")
    say_mesh(plan)
