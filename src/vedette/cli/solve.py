import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Option

from vedette.cli import options
from vedette.cli.compiling import compiling_ahead
from vedette.cli.terminal import Status, note
from vedette.errors import InputError, blame
from vedette.files.atomic import write_text

if TYPE_CHECKING:
    from vedette.game.plan import Estimate, Plan
    from vedette.loading.site_game import SiteGame
    from vedette.reporting.appraisal import Appraisal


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
    from vedette.cli.summary import hint_of_miss, say_summary, weak_spot
    from vedette.game.plan import with_estimates
    from vedette.loading.checks import layout_findings
    from vedette.loading.load import load
    from vedette.operate.plan_files import plan_json, save_plan
    from vedette.reporting.words import listed_note
    from vedette.reporting.words import unseen as unseen_words
    from vedette.solvers.plans import leaves_a_route_unseen
    from vedette.solvers.refinement import on_cells
    from vedette.solvers.solve import solve as solve_game
    from vedette.studies.appraisal import appraise

    game = load(scenario)
    options.require_outputs([out, report, picture, geojson], [*game.sources, journal])
    _require_drawable(game, picture, geojson)
    found = layout_findings(game)
    for finding in found:
        note(f"Warning: {finding}")
    if estimates := _estimates(game, journal, half_life):
        game = with_estimates(game, estimates)
    with blame(scenario), Status() as status:
        plan = solve_game(
            game,
            method,
            objective,
            tolerance,
            epsilon=epsilon,
            full_rounds=full_rounds,
            fixed=fixed,
            time_limit=time_limit,
            progress=status.bounds,
        )
    if estimates:
        from vedette.learning.evidence import with_evidence

        plan = with_evidence(game, plan, estimates)
    if not plan.converged:
        note(f"Warning: the bounds did not meet ({plan.stopped}). This is the best plan so far.")
    if out is not None:
        save_plan(plan, out)
    game = on_cells(game, plan.cells)
    unseen = leaves_a_route_unseen(game, plan)
    appraisal = appraise(game, plan) if report else None
    _draw(game, plan, appraisal, [*game.cautions, *map(str, found)], report, picture, geojson)
    if as_json:
        print(plan_json(plan), end="")
        note(*listed_note(game.routes.count))
        if unseen:
            note(f"Warning: {unseen_words(plan)}")
    else:
        say_summary(
            plan,
            unseen,
            hint_of_miss(game, plan, appraisal) + weak_spot(game, plan),
            game.routes.count,
        )
    sys.stdout.flush()
    for path in filter(None, (out, picture, geojson, report)):
        note(f"Wrote {path}")


def _estimates(
    game: "SiteGame", journal: Path | None, half_life: str | None
) -> Mapping[str, "Estimate"]:
    if journal is not None:
        from vedette.operate.journal import Journal

        return Journal(journal).estimates(game, options.half_life_of(half_life))
    if half_life is not None:
        raise InputError("--half-life discounts a journal's walk tests. Add --journal.")
    return {}


def _require_drawable(game: "SiteGame", picture: Path | None, geojson: Path | None) -> None:
    if picture is not None:
        from vedette.reporting.figure import require_picture_name

        require_picture_name(picture)
    if geojson is not None:
        from vedette.reporting.geojson import geo_frame

        geo_frame(game.layout.site, geojson)


def _draw(
    game: "SiteGame",
    plan: "Plan",
    appraisal: "Appraisal | None",
    warnings: list[str],
    report: Path | None,
    picture: Path | None,
    geojson: Path | None,
) -> None:
    if not (report or picture or geojson):
        return
    from vedette.reporting.scene import Scene

    scene = Scene(game, plan)
    if report is not None and appraisal is not None:
        from vedette.reporting.page import report_page

        write_text(report, report_page(scene, appraisal, warnings))
    if picture is not None:
        from vedette.reporting.figure import save_map

        save_map(scene, picture)
    if geojson is not None:
        from vedette.reporting.geojson import save_geojson

        save_geojson(scene, geojson)
