"""The report: one HTML page that needs nothing beside it."""

import base64
import hashlib
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import NamedTuple

import jinja2

from vedette import __version__
from vedette.findings import Finding
from vedette.phrases import sketch
from vedette.reporting import floor_words, labels, palette, svg, words
from vedette.reporting.panels import in_pairs, panels_of
from vedette.reporting.proposal import Proposal
from vedette.reporting.scene import MOST_LABELS, Scene
from vedette.reporting.timeline import timeline
from vedette.solvers.plans import leaves_a_route_unseen


class Appraisal(NamedTuple):
    """What the studies found of a plan. Each figure is a pair of bounds on ln P(miss), by title."""

    baselines: Mapping[str, tuple[float, float]]
    """For other ways to aim."""
    risks: Mapping[str, tuple[float, float]]
    """For this plan, in harder cases."""
    cures: Sequence[str]
    findings: Sequence[Finding]
    climbed: tuple[float, float] | None = None
    """The one of the `risks` in which impassable fences and glass are passed, if there is one."""


def templates() -> jinja2.Environment:
    """Open the templates in this folder. They escape all text."""
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def report_page(
    scene: Scene, appraisal: Appraisal, findings: Sequence[Finding], proposal: Proposal | None
) -> str:
    """Write the page for a scene that has a plan, with these findings at its top."""
    game = scene.game
    plan = scene.plan
    assert plan is not None
    moments = timeline(game, plan)
    panels, hottest = panels_of(scene, moments)
    if proposal:
        headline = proposal.headline
    else:
        headline = words.headline(plan, leaves_a_route_unseen(game, plan))
        headline += words.listed_note(game.routes.count)
    script = _asset("page.js")
    environment = templates()
    environment.globals.update(
        game=game,
        plan=plan,
        scene=scene,
        panels=panels,
        in_pairs=in_pairs(scene),
        palette=palette,
        words=words,
        svg=svg,
        longest_label=labels.LONGEST,
        most_labels=MOST_LABELS,
        first_new=len((proposal.before.game if proposal else game).sensors),
    )
    return environment.get_template("page.html").render(
        race=game.exposure.network.race,
        proposal=proposal,
        floor_names=game.layout.floors.names,
        links=floor_words.links_table(game.layout.floors),
        headline=headline,
        findings=[each.without_folders(game.sources) for each in findings],
        impassable=[text for floor in scene.floors for text in floor.backdrop.impassable],
        hottest=hottest,
        moments=moments,
        timed=bool(plan.response or game.exposure.network.is_mesh),
        weakest_places=sketch(plan.miss.route),
        appraisal=appraisal,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
