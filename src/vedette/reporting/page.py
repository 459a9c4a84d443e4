"""The report: one HTML page that needs nothing beside it."""

import base64
import hashlib
import re
from collections.abc import Sequence
from functools import cache
from importlib import resources

import jinja2

from vedette import __version__
from vedette.findings import Finding
from vedette.phrases import sketch
from vedette.reporting import floor_words, labels, locators, palette, sheets, summary, svg, words
from vedette.reporting.camera_schedule import camera_schedule
from vedette.reporting.cautions import caution_of
from vedette.reporting.letterhead import letterhead_of, project_of
from vedette.reporting.panels import route_panels, view_panels
from vedette.reporting.proposal import Proposal
from vedette.reporting.scene import MOST_LABELS, Scene
from vedette.reporting.summary import Appraisal, Summary
from vedette.reporting.timeline import quickest_story, weakest_story

_LONGEST_RUNNING_TITLE = 40


@cache
def templates() -> jinja2.Environment:
    """Open the templates in this folder. They escape all text."""
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["unbroken"] = _unbroken
    environment.globals.update(
        locators=locators,
        palette=palette,
        sheets=sheets,
        svg=svg,
        titles=summary,
        words=words,
        longest_label=labels.LONGEST,
        most_labels=MOST_LABELS,
    )
    return environment


def report_page(
    scene: Scene,
    first_page: Summary,
    appraisal: Appraisal,
    findings: Sequence[Finding],
    proposal: Proposal | None,
) -> str:
    """Write the page for a scene that has a plan."""
    game = scene.game
    plan = scene.plan
    assert plan is not None
    letterhead = letterhead_of(game)
    weakest = weakest_story(game, plan)
    quickest = weakest and quickest_story(game, plan, weakest)
    for_routes, hottest = route_panels(scene, weakest.moments if weakest else ())
    for_views = view_panels(scene)
    held_still = appraisal.advice.held_still
    added = proposal.placement.added if proposal else ()
    script = _asset("page.js")
    template = templates().get_template("page.html")
    return template.render(
        game=game,
        plan=plan,
        scene=scene,
        race=game.exposure.network.race,
        floor_names=game.layout.floors.names,
        letterhead=letterhead,
        running_title=_css_string(labels.shortened(letterhead.site, _LONGEST_RUNNING_TITLE)),
        currency=project_of(game).currency,
        summary=first_page,
        appraisal=appraisal,
        proposal=proposal,
        first_new=len(game.sensors) - len(added),
        for_views=for_views,
        views_to_set=view_panels(Scene(game, held_still)) if held_still else for_views,
        for_routes=for_routes,
        hottest=hottest,
        weakest=weakest,
        weakest_places=sketch(plan.miss.route),
        quickest=quickest,
        quickest_legs=scene.legs(quickest.places, loosely=True) if quickest else [],
        timed=bool(plan.response or game.exposure.network.is_mesh),
        cameras=camera_schedule(game, held_still or plan, added),
        cautions=[caution_of(each.without_folders(game.sources)) for each in findings],
        impassable=[text for floor in scene.floors for text in floor.backdrop.impassable],
        links=floor_words.links_table(game.layout.floors),
        style=_asset("page.css") + _asset("print.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _unbroken(text: str) -> str:
    """Keep each number on one line with its unit."""
    return re.sub(r"(?<=\d) (?=[ms]\b)", "\u00a0", text)


def _css_string(text: str) -> str:
    """Escape every letter, since a style sheet is beyond the reach of HTML's escaping."""
    return "".join(f"\\{ord(letter):06x}" for letter in text)


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
