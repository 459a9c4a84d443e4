"""The report of a plan or a placement, with what the studies can find of it in a moment."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from vedette.displayed import displayed
from vedette.errors import InputError
from vedette.files.atomic import require_outputs, write_text
from vedette.findings import Finding, warning, warnings_among
from vedette.game.plan import Plan
from vedette.loading.checks import layout_findings
from vedette.loading.load import as_game
from vedette.loading.site_game import SiteGame
from vedette.operate.plan_files import as_plan
from vedette.placement.place import Placement
from vedette.reporting import proposal
from vedette.reporting.floor_words import sensor_floors
from vedette.reporting.letterhead import letterhead_of
from vedette.reporting.page import report_page
from vedette.reporting.scene import Scene
from vedette.reporting.summary import (
    Appraisal,
    Summary,
    plan_headline,
    summary_of,
    worth_reporting,
)
from vedette.scenario.builder import Source
from vedette.solvers.budget import Budget
from vedette.solvers.plans import STALE, is_foreign
from vedette.solvers.solve import solve
from vedette.studies.advice import advise
from vedette.studies.aiming import rivals_of
from vedette.studies.appraisal import WORK_ON_CELLS, allowance, cliff_notes, harder_cases
from vedette.studies.audit import Audit, Auditor, Risk, no_better_than_stated

_CLEARLY_WORSE = math.log(1.01)


@displayed
@dataclass(frozen=True)
class Report:
    """One HTML page that works offline.

    Attributes:
        html: The page.
        plan: The plan that it is about.
        findings: Its warnings, gravest first.
        appraisal: Its figures for other ways of aiming and for harder cases, and its advice.
        sources: The files that the site was read from.
        summary: Its first page, as text.
    """

    html: str
    plan: Plan
    findings: tuple[Finding, ...]
    appraisal: Appraisal
    sources: tuple[Path, ...]
    summary: Summary

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, whole or not at all, to any file but the site's own."""
        require_outputs([Path(path)], self.sources)
        write_text(Path(path), self.html)


def report(
    game: SiteGame | Source,
    plan: Plan | Placement | str | os.PathLike[str] | None = None,
    path: str | os.PathLike[str] | None = None,
) -> Report:
    """Make the page that `vedette solve --report` or `vedette place --report` writes.

    Args:
        game: A game with a site, or whatever `load` takes.
        plan: Its plan, a plan's file, or what `place` returned for it. Without one, it is solved.
            A plan that is found to do worse on this game than it states is refused.
        path: A file in which to save the page.

    Returns:
        An object with the page as `html`, its `plan`, its `findings` and `save(path)`.

    Example:
        >>> gallery = vedette.load("gallery.yaml")
        >>> vedette.report(gallery, vedette.solve(gallery), "report.html")
        <Report: the chance of a miss is 80%; 0 warnings>
    """
    plan_file = Path(plan) if isinstance(plan, str | os.PathLike) else None
    if plan_file and plan_file.suffix.lower() in (".html", ".htm"):
        raise InputError("this is no plan. Give the page's file as `path=`.", at=plan_file)
    game = as_game(game)
    require_outputs([None if path is None else Path(path)], [*game.sources, plan_file])
    letterhead_of(game)  # A bad logo is refused before the slow work.
    if isinstance(plan, Placement):
        if {sensor.name for sensor in game.sensors} != set(plan.plan_before.sensors):
            raise InputError("give the game that `place` was given, without the new cameras.")
        found = [*layout_findings(plan.game), *proposal.findings_of(plan)]
        made = placement_report(game, plan, found)
    else:
        plan = solve(game) if plan is None else as_plan(plan)
        made = plan_report(game, plan, layout_findings(game))
    if plan_file:
        made = replace(made, sources=(*made.sources, plan_file))
    if path is not None:
        made.save(path)
    return made


def plan_report(game: SiteGame, plan: Plan, of_layout: Sequence[Finding]) -> Report:
    """Make a plan's report, given the `layout_findings` of its game as it was loaded."""
    scene = Scene(game, plan)
    found = [*_if_stale(game, plan), *of_layout]
    return _report(game, scene, plan_headline(scene.game, plan), found)


def placement_report(
    game: SiteGame, placement: Placement, found: Sequence[Finding], by_count: bool | None = None
) -> Report:
    """Make a placement's report, given what was `found` of it and of the finished site's layout."""
    offer = proposal.Proposal(placement, Scene(game, placement.plan_before), by_count)
    scene = Scene(placement.game, placement.plan)
    return _report(placement.game, scene, proposal.headline(placement, by_count), found, offer)


def _report(
    game: SiteGame,
    scene: Scene,
    headline: Sequence[str],
    found: Sequence[Finding],
    offer: proposal.Proposal | None = None,
) -> Report:
    """Make any report. `game` is as it was loaded, and the scene's is on the plan's cells."""
    plan = scene.plan
    assert plan is not None
    appraisal = appraise(game, scene.game, plan)
    findings = warnings_among([*appraisal.findings, *worth_reporting(game, found)])
    summary = summary_of(game, plan, headline, findings, appraisal)
    page = report_page(scene, summary, appraisal, findings, offer)
    return Report(page, plan, tuple(findings), appraisal, game.sources, summary)


def _if_stale(game: SiteGame, plan: Plan) -> list[Finding]:
    """Warn of a plan for another scenario, and refuse one whose figure is seen to flatter this."""
    foreign = is_foreign(game, plan)
    # A fingerprint does not cover rates that were set in memory.
    as_written = [sensor.detect for sensor in game.sensors] == [spec.detect for spec in game.specs]
    vouched_for = plan.fingerprint and not foreign and (as_written or plan.evidence)
    if game.sensors and not vouched_for:
        now = Auditor(game, plan).stated(allowance(game))
        if now.log_lower > plan.miss.log_upper + _CLEARLY_WORSE:
            raise InputError(STALE)
    return [warning("stale-plan", None, STALE)] if foreign else []


def appraise(loaded: SiteGame, game: SiteGame, plan: Plan) -> Appraisal:
    """Find in a moment what breaks a plan, and what would help. `game` is on the plan's cells."""
    cases = {}
    cliffs = []
    if plan.miss.lower < 1:
        found = _quick_audit(game, plan)
        cases = harder_cases(found, game.response, sensor_floors(game))
        cliffs = [warning("cliff", None, text) for text in cliff_notes(found, game.response)]
    rivals = rivals_of(game, plan)
    return Appraisal(rivals.bounds, cases, advise(loaded, plan, cases, rivals), cliffs)


def _quick_audit(game: SiteGame, plan: Plan) -> Audit:
    miss = plan.miss
    stated = Risk.between(miss.log_lower, miss.log_upper, miss.disabled, game.cell_size)
    auditor = Auditor(game, plan, stated)
    found = Audit(
        stated=stated,
        # A plan on a measured site has been checked on finer cells already.
        finer=None if plan.cells else auditor.finer(Budget(work=WORK_ON_CELLS)),
        one_down=auditor.one_down(allowance(game)),
        watched=auditor.watched(allowance(game)) if plan.turns else stated,
        real_cameras=auditor.real_cameras(allowance(game)),
        late=auditor.late(allowance(game)),
        running=auditor.running(allowance(game)),
        climbed=auditor.climbed(allowance(game)),
        curve=(),
    )
    return no_better_than_stated(found, plan)
