"""The report: one HTML page that needs nothing beside it."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from importlib import resources
from typing import Any, NamedTuple

import jinja2
import numpy as np

from vedette import __version__
from vedette.findings import Finding
from vedette.phrases import sketch
from vedette.reporting import labels, palette, svg, words
from vedette.reporting.proposal import Proposal
from vedette.reporting.scene import MOST_LABELS, Scene
from vedette.reporting.shapes import Raster
from vedette.reporting.timeline import Moment, timeline
from vedette.solvers.plans import leaves_a_route_unseen


class Appraisal(NamedTuple):
    """What the studies found of a plan. Each figure is a pair of bounds on ln P(miss), by title."""

    baselines: Mapping[str, tuple[float, float]]
    """For other ways to aim."""
    risks: Mapping[str, tuple[float, float]]
    """For this plan, in harder cases."""
    cures: Sequence[str]
    findings: Sequence[Finding]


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
    canvas = svg.Canvas(scene)
    assert plan is not None
    views = defaultdict(list)
    for view in scene.views:
        views[view.sensor].append(
            (view, palette.view_opacity(view.chance), canvas.area(view.polygons))
        )
    heat, hottest = scene.backdrop.heat(game, scene.heat)
    moments = timeline(game, plan)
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
        backdrop=scene.backdrop,
        canvas=canvas,
        palette=palette,
        words=words,
        svg=svg,
        longest_label=labels.LONGEST,
        few_sensors=len(game.sensors) <= MOST_LABELS,
        first_new=len((proposal.before.game if proposal else game).sensors),
    )
    return environment.get_template("page.html").render(
        race=game.exposure.network.race,
        proposal=proposal,
        names_before=proposal and _names(proposal.before, canvas, []),
        headline=headline,
        findings=[each.without_folders(game.sources) for each in findings],
        heat_picture=heat if isinstance(heat, Raster) else None,
        heat_strokes=() if isinstance(heat, Raster) else heat,
        hottest=hottest,
        views=views,
        moments=moments,
        timed=bool(plan.response or game.exposure.network.is_mesh),
        names=_names(scene, canvas, []),
        story=_names(scene, canvas, moments),
        weakest_places=sketch(plan.miss.route),
        appraisal=appraisal,
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=__version__,
    )


def _names(scene: Scene, canvas: svg.Canvas, moments: Sequence[Moment]) -> dict[str, list[Any]]:
    """Place the labels, the moments' first. Give each one's text, mark and spot, by its kind."""
    assert scene.plan is not None
    route = scene.plan.miss.route
    stops = scene.backdrop.points([route[m.step] for m in moments]) if moments else np.empty((0, 2))
    sensors = list(zip((sensor.name for sensor in scene.game.sensors), scene.sensors, strict=True))
    wanted = {
        "moments": [(str(number), at) for number, at in enumerate(stops, start=1)],
        "sensors": sensors if len(sensors) <= MOST_LABELS else [],
        "nodes": list(scene.backdrop.node_labels),
    }
    flat = [item for items in wanted.values() for item in items]
    marks = np.vstack([ends.marks[:MOST_LABELS] for ends in (scene.entries, scene.targets)])
    spots = iter(
        canvas.labels(
            [text for text, _ in flat], np.reshape([at for _, at in flat], (-1, 2)), marks
        )
    )
    found = {
        kind: [(text, canvas.points(at[None])[0], next(spots)) for text, at in items]
        for kind, items in wanted.items()
    }
    unplaced = [(text, canvas.points(at[None])[0], None) for text, at in sensors]
    return found | {"sensors": found["sensors"] or unplaced}


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
