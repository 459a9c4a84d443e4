"""A first scenario for a site: one that solves as it stands, and shows what to change."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

import numpy as np

from vedette import findings
from vedette.arrays import Floats, Ints
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import parse_yaml
from vedette.files.formats import with_parts
from vedette.files.validation import validate
from vedette.game.persistence import USUAL_PERSISTENCE
from vedette.game.timing import USUAL_SLOT, USUAL_TURN
from vedette.geometry.measured_site import MeasuredSite
from vedette.loading.load import game_of
from vedette.loading.site_game import SiteGame
from vedette.readers.cache import LoadCache
from vedette.readers.camera_lists.cameras import read_cameras
from vedette.scenario.parsing import check_scenario, require_meaningful_keys
from vedette.scenario.real_cameras import USUAL_DENSITY, USUAL_LOOK_SECONDS
from vedette.scenario.rewriting import seen_from
from vedette.scenario.schema import SensorDefaults, SensorFile
from vedette.scenario.values import Column
from vedette.scenario.version_1 import TODAY
from vedette.sites.graph import DEFAULT_SPACING
from vedette.sites.site import NodeSite, Site
from vedette.starter.placeholders import Walkable, bare_site, far_and_near, long_route, walkable
from vedette.starter.site_settings import SiteSettings, parse_columns, propose

SCHEMA_FILE = "scenario.schema.json"
SCHEMA_LINE = f"# yaml-language-server: $schema={SCHEMA_FILE}\n"
_SENSOR_SHARES = (0.2, 0.5, 0.75, 0.92)
_COMMENTS = {
    "cell_size": "metres; the longest piece of an edge",
    "look_every": "metres walked in view for each chance of detection",
    "look_seconds": "a look takes at least this long, so a runner gets fewer",
}
_TIMING_LINE = (
    f"timing: {{slot: {USUAL_SLOT:g}, turn: {USUAL_TURN:g}}}"
    "  # mean seconds between a camera's draws; seconds blind when it turns"
)
_PERSISTENCE_LINE = f"  persistence: {USUAL_PERSISTENCE:g}  # misses persist, as real ones do"
_DENSITY_LINE = f"  density: {USUAL_DENSITY:g}  # pixels needed per metre, where `pixels` is given"
_BARRIER_LINES = [
    "  # barriers:  # wall, door, glass, fence or opening",
    "  #   - {kind: door, name: back, line: [[x, y], [x, y]], delay: 30}",
]


def starter_scenario(
    site_file: Path,
    folder: Path,
    given: Mapping[str, Any],
    sensors: Path | None,
    columns: list[str],
) -> tuple[str, SiteGame]:
    """The text of `folder`/scenario.yaml, and its game. `given` holds settings of the site."""
    headings = parse_columns(columns)
    of_edges = formats.format_of(site_file) in formats.TABLES
    own = {
        key: text
        for key, text in headings.items()
        if of_edges and (key in get_args(Column) or not sensors)
    }
    proposal = propose(site_file, {**given, **({"columns": own} if own else {})})
    sensors = sensors or (site_file if proposal.has_cameras else None)
    theirs = {key: text for key, text in headings.items() if key not in own}
    if theirs and not sensors:
        raise InputError(
            "they name the columns of a table of edges, or of --sensors.", at="--columns"
        )
    listed = sensors and ({"file": sensors, "columns": theirs} if theirs else sensors)
    memory = LoadCache()
    memory.watch(with_parts(site_file))
    with findings.collecting(quiet=True):  # The finished scenario gives the account.
        site = _site(proposal, memory)
        crs = given.get("crs") if sensors == site_file else None
        stands = _stands(site, listed, crs) if listed else None
    made_up: list[str] = []
    if isinstance(site, MeasuredSite) and stands is not None and not site.ground.is_a_plan:
        ends = far_and_near(site, stands)
    else:
        ground = walkable(site)
        route = long_route(ground, stands)
        ends = ground.places(route[[0, -1]])
        made_up = _sensor_lines(ground, route)
    # Its game is read with the paths as they were given, before its folder exists.
    text, here = (
        _text(
            site_file.stem,
            proposal,
            site,
            ends,
            _listed_lines(listed, base) if listed else made_up,
            base,
        )
        for base in (folder, None)
    )
    return text, game_of(*check_scenario(parse_yaml(here, Path("scenario.yaml"))), memory)


def _text(
    name: str,
    proposal: SiteSettings,
    site: Site,
    ends: list[Any],
    sensor_lines: list[str],
    folder: Path | None,
) -> str:
    settings = dict(proposal.settings)
    measured = isinstance(site, MeasuredSite)
    if "graph" in settings and _has_coordinates(site):
        settings |= {"cell_size": DEFAULT_SPACING, "look_every": DEFAULT_SPACING}
    elif measured:
        settings |= {"look_every": 1}
    settings |= {"look_seconds": USUAL_LOOK_SECONDS}
    entry, target = map(_yaml, ends)
    comments = _COMMENTS | proposal.remarks
    site_lines = [
        f"  {key}: {_yaml(value, folder)}" + (f"  # {comments[key]}" if key in comments else "")
        for key, value in settings.items()
    ]
    how = "by node id"
    if _has_coordinates(site):
        how = f"as [{', '.join(site.frame.axis_names)}]: read them from preview.png"
    lines = [
        f"# Places are written {how}.",
        "# After each change: vedette check scenario.yaml --preview preview.png",
        "version: 2",
        f"name: {_yaml(name)}",
        "site:",
        *site_lines,
        *_BARRIER_LINES * measured,
        "",
        _TIMING_LINE,
        *sensor_lines,
        "",
        "# PLACEHOLDERS: list every way in, and everything worth reaching. Regions work too:",
        "# boundary, {rectangle: [[x, y], [x, y]]} or {polygon: [[x, y], [x, y], [x, y]]}.",
        "intruder:",
        f"  entries: [{entry}]",
        f"  targets: [{target}]",
        "",
        "# To count only detections that leave the guards time to arrive:",
        "# response: 120  # seconds",
    ]
    return SCHEMA_LINE + "\n".join(lines) + "\n"


def _has_coordinates(site: Site) -> bool:
    return not isinstance(site, NodeSite) or site.positions is not None


def _site(proposal: SiteSettings, memory: LoadCache) -> NodeSite | MeasuredSite:
    def where(*keys: object) -> str:
        return "--map" if keys[-1:] in ((), (spec.kind,)) else f"--{keys[-1]}".replace("_", "-")

    spec = proposal.spec()
    require_meaningful_keys(spec, TODAY, where)
    try:
        return bare_site(spec, where, memory)
    except InputError as error:
        if Path(proposal.settings.get("graph", "")).suffix.lower() not in formats.TABLES:
            raise
        raise InputError(
            f"{error}\nA table is a site only if it lists edges. A list of cameras goes under "
            "--sensors, and a list of nodes beside its edges, with --nodes."
        ) from None


def _stands(site: Site, listed: Any, crs: str | None) -> Floats | None:
    """Where the user's own cameras are, in metres."""
    if not _has_coordinates(site):
        return None
    written = listed if isinstance(listed, dict) else {"file": listed}
    file = validate(
        SensorFile, written | {"file": str(written["file"]), "crs": crs}, lambda *_: "--columns"
    )
    cameras = read_cameras(Path(file.file), file, site, SensorDefaults.model_construct(), TODAY)
    points = [site.metres_of(each.spec.at) for each in cameras if isinstance(each.spec.at, list)]
    return np.array(points) if points else None


def _listed_lines(listed: Any, folder: Path | None) -> list[str]:
    return [
        f"sensors: {_yaml(listed, folder)}",
        "sensor_defaults:  # PLACEHOLDERS, for whatever the list leaves out",
        "  detect: 0.2  # the chance of detection per look",
        _PERSISTENCE_LINE,
        "  range: 20  # metres",
        _DENSITY_LINE,
        "  fov: 90  # degrees",
        "  orientations: 4  # evenly spaced; 1 for a fixed camera",
    ]


def _sensor_lines(ground: Walkable, route: Ints) -> list[str]:
    lines = ["# PLACEHOLDERS: replace these with your cameras, or with `sensors: cameras.csv`."]
    detect = "  detect: 0.2  # PLACEHOLDER: the chance of detection per look"
    steps = np.unique([min(int(share * len(route)), len(route) - 2) for share in _SENSOR_SHARES])
    if ground.positions is None:
        lines += ["sensor_defaults:", detect, _PERSISTENCE_LINE, "sensors:"]
        for number, step in enumerate(steps, start=1):
            lines += [f"  - name: placeholder-{number}", "    orientations:"]
            ahead = step + 1 if number < len(steps) else -1
            for name, place in zip(
                ("back", "ahead"), ground.places(route[[step, ahead]]), strict=True
            ):
                lines.append(f"      - {{name: {name}, covers: [{_yaml(place)}]}}")
        return lines
    points = ground.positions[route]
    stride = float(np.hypot(*(points[-1] - points[-2])))
    reach = float(f"{max(np.ptp(ground.site.outline(), axis=0).max() / 10, 4 * stride):.2g}") or 1.0
    # Every route ends at the target, so a sensor that sees it leaves none of them unseen.
    nearing = range(steps[-1], len(route) - 1)
    sees_target = (at for at in nearing if ground.sees(route[at], route[-1], reach))
    steps[-1] = next(sees_target, steps[-1])
    lines += ["sensor_defaults:", detect, _PERSISTENCE_LINE]
    lines += [f"  range: {reach:g}  # metres", _DENSITY_LINE]
    lines += ["  orientations: 4  # evenly spaced, clockwise from north", "sensors:"]
    for number, place in enumerate(ground.places(route[steps]), start=1):
        lines.append(f"  - {{name: placeholder-{number}, at: {_yaml(place)}}}")
    return lines


def _yaml(value: Any, folder: Path | None = None) -> str:
    """Paths are written as seen from `folder`, so that they can move together."""

    def relative(file: Path) -> str:
        return str(file) if folder is None else seen_from(folder, file)

    return json.dumps(value, ensure_ascii=False, default=relative)
