"""A first scenario for a site: one that solves as it stands, and shows what to change."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np

from vedette import findings
from vedette.arrays import Floats, Ints
from vedette.errors import InputError
from vedette.files import formats
from vedette.files.documents import parse_yaml
from vedette.game.persistence import USUAL_PERSISTENCE
from vedette.game.timing import USUAL_SLOT, USUAL_TURN
from vedette.geometry.delay_presets import default_preset
from vedette.geometry.measured_site import MeasuredSite
from vedette.loading.load import game_of
from vedette.loading.site_game import SiteGame
from vedette.readers.cache import LoadCache
from vedette.readers.measured_sites import open_measured_site
from vedette.readers.node_sites import open_node_site
from vedette.scenario.parsing import check_scenario, require_meaningful_keys
from vedette.scenario.real_cameras import USUAL_DENSITY, USUAL_LOOK_SECONDS
from vedette.scenario.rewriting import seen_from
from vedette.scenario.schema import IntruderSpec
from vedette.scenario.values import Column
from vedette.scenario.version_1 import TODAY
from vedette.sites.floors import Floors
from vedette.sites.graph import DEFAULT_SPACING
from vedette.sites.site import NodeSite, Site
from vedette.starter.camera_stands import camera_stands
from vedette.starter.floor_comments import floor_comments
from vedette.starter.floor_settings import propose_site
from vedette.starter.placeholders import (
    Walkable,
    far_and_near,
    long_route,
    walkable_mesh,
    walkable_nodes,
)
from vedette.starter.site_settings import SiteSettings, option_for, parse_columns

SCHEMA_FILE = "scenario.schema.json"
SCHEMA_LINE = f"# yaml-language-server: $schema={SCHEMA_FILE}\n"
_SENSOR_SHARES = (0.2, 0.5, 0.75, 0.92)
"""How far along the route each made-up sensor stands."""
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
_DETECT_LINE = "  detect: 0.2  # PLACEHOLDER: the chance of detection per look"
_DENSITY_LINE = f"  density: {USUAL_DENSITY:g}  # pixels needed per metre, where `pixels` is given"
_MODEL_LINE = "  # Also `height` in metres, and `model`: generic-wide, -standard, -long or -ptz."
_BARRIER_LINES = [
    "  # barriers:  # wall, door, glass, fence or opening",
    "  #   - {kind: door, name: back, line: [[x, y], [x, y]], delay: 10}",
    *(
        f"  #   - {{kind: {kind}, line: [[x, y], [x, y]], delay: {default_preset(kind).delay}}}"
        for kind in ("fence", "glass")
    ),
    "  # A delay is the seconds that it takes to get through, or `never`. Put in your own.",
]


def starter_scenario(
    site_files: Path | Sequence[Path],
    folder: Path,
    given: Mapping[str, Any],
    sensors: Path | None,
    columns: list[str],
    pages: Sequence[int] = (),
) -> tuple[str, SiteGame]:
    """Make the text of `folder`/scenario.yaml, and its game. `given` holds settings of the site.

    Several files, or several `pages` of a PDF, are its floors.
    """
    files = [site_files] if isinstance(site_files, Path) else site_files
    site_file = files[0]
    edge_headings, camera_headings = _split_headings(parse_columns(columns), site_file, sensors)
    if edge_headings:
        given = {**given, "columns": edge_headings}
    proposal = propose_site(files, pages, given)
    if sensors is None and proposal.has_cameras:
        sensors = site_file
    if camera_headings and not sensors:
        raise InputError(
            "they name the columns of a table of edges, or of --sensors.", at="--columns"
        )
    cache = LoadCache()
    cache.watch(part for file in _files_of(proposal) for part in formats.with_parts(file))
    with findings.collecting(quiet=True):  # The finished scenario gives the account.
        floors = _open_site(proposal, cache)
        crs = given.get("crs") if sensors == site_file else None
        stands: dict[int, Floats] = {}
        usual_floor = None
        if sensors:
            stands, usual_floor = camera_stands(floors, sensors, camera_headings, crs)
        is_a_model = formats.format_of(site_file) in formats.IFC
        ends, made_up_sensors = _placeholders(floors, stands, from_outdoors=is_a_model)
    if usual_floor is not None:
        findings.warn(
            "cameras-without-floor",
            sensors,
            f"the cameras that name no floor are taken to be on floor {usual_floor!r}.",
            "If any is not, give the list a `floor` column, or change `sensors.floor`.",
        )

    def text_in(base: Path | None) -> str:
        lines = made_up_sensors
        if sensors:
            lines = _camera_list_lines(sensors, camera_headings, usual_floor, base)
        return _text(site_file.stem, proposal, floors, ends, lines, base)

    # Its game is read with the paths as they were given, before its folder exists.
    document = parse_yaml(text_in(None), Path("scenario.yaml"))
    return text_in(folder), game_of(*check_scenario(document), cache)


def _files_of(proposal: SiteSettings) -> list[Path]:
    values = (value for each in (proposal, *proposal.floors) for value in each.settings.values())
    return [value for value in values if isinstance(value, Path)]


def _split_headings(
    headings: dict[str, str], site_file: Path, sensors: Path | None
) -> tuple[dict[str, str], dict[str, str]]:
    """Part the user's headings into those of a table of edges and those of a camera list."""
    site_is_a_table = formats.format_of(site_file) in formats.TABLES
    of_edges = {}
    of_cameras = {}
    for column, heading in headings.items():
        if site_is_a_table and (column in get_args(Column) or not sensors):
            of_edges[column] = heading
        else:
            of_cameras[column] = heading
    return of_edges, of_cameras


def _placeholders(
    floors: Floors[Site], stands: Mapping[int, Floats], *, from_outdoors: bool
) -> tuple[list[Any], list[str]]:
    """Make up an entry and a target, and the lines for some sensors between them."""
    site = floors[0]
    if isinstance(site, MeasuredSite) and 0 in stands and not site.ground.is_a_plan:
        return far_and_near(site, stands[0]), []
    if isinstance(site, NodeSite):
        ground = walkable_nodes(site)
    else:
        ground = walkable_mesh(cast("Floors[MeasuredSite]", floors))
    route = long_route(ground, stands, inwards=from_outdoors)
    entry, target = ground.places(route[[0, -1]])
    if from_outdoors and ground.rim is not None and ground.rim[route[0]]:
        entry = "boundary"
    return [entry, target], _made_up_sensor_lines(ground, route)


def _text(
    name: str,
    proposal: SiteSettings,
    floors: Floors[Site],
    ends: list[Any],
    sensor_lines: list[str],
    folder: Path | None,
) -> str:
    """Write the whole scenario. `ends` are its entry and its target."""
    entry, target = map(_yaml, ends)
    site = floors[0]
    how = "by node id"
    if site.has_coordinates:
        how = f"as [{', '.join(site.frame.axis_names)}]: read them from preview.png"
    lines = [
        f"# Places are written {how}.",
        "# After each change: vedette check scenario.yaml --preview preview.png",
        "version: 2",
        f"name: {_yaml(name)}",
        "site:",
        *_site_lines(proposal, floors, folder),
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


def _site_lines(proposal: SiteSettings, floors: Floors[Site], folder: Path | None) -> list[str]:
    site = floors[0]
    settings = dict(proposal.settings)
    if "graph" in settings and site.has_coordinates:
        settings |= {"cell_size": DEFAULT_SPACING, "look_every": DEFAULT_SPACING}
    elif site.is_measured:
        settings["look_every"] = 1
    settings["look_seconds"] = USUAL_LOOK_SECONDS
    lines = ["  floors:  # each in its own coordinates"] if proposal.floors else []
    for floor in proposal.floors:
        first, *rest = _setting_lines(floor.settings, floor, folder)
        lines += [f"    - {first}", *(f"      {line}" for line in rest)]
    lines += [f"  {line}" for line in _setting_lines(settings, proposal, folder)]
    if site.is_measured:
        lines += _BARRIER_LINES + _glass_lines(cast("Floors[MeasuredSite]", floors))
    if floors.names:
        lines += floor_comments(cast("Floors[MeasuredSite]", floors))
    return lines


def _glass_lines(floors: Floors[MeasuredSite]) -> list[str]:
    """Show how to let the intruder through the file's own windows, if it has any."""
    glazed = [site for site in floors if any(each.kind == "glass" for each in site.barriers)]
    if not glazed:
        return []
    lines = ["  # The file's windows cannot be passed until they have a delay:", "  # choices:"]
    for site in glazed:
        floor = {} if site.floor_name is None else {"floor": site.floor_name}
        choice = {"of": {"kind": "glass"}, **floor, "delay": default_preset("glass").delay}
        lines.append(f"  #   - {_yaml(choice, None)}")
    return lines


def _setting_lines(
    settings: dict[str, Any], proposal: SiteSettings, folder: Path | None
) -> list[str]:
    comments = _COMMENTS | proposal.remarks
    comments |= {key: f"PLACEHOLDER: {why}" for key, why in proposal.guesses.items()}
    lines = []
    for key, value in settings.items():
        comment = f"  # {comments[key]}" if key in comments else ""
        lines.append(f"{key}: {_yaml(value, folder)}{comment}")
    return lines


def _open_site(proposal: SiteSettings, cache: LoadCache) -> Floors[Site]:
    """Open the proposed site. An error names the option of `init` that is at fault."""
    spec = proposal.spec()

    def where(*keys: object) -> str:
        if not keys or keys[-1] in (spec.kind, "buildings"):
            return "--map"
        return option_for(keys[-1])

    for each in spec.with_its_floors:
        require_meaningful_keys(each, TODAY, where)
    scenario = Path("scenario.yaml")  # So paths are taken from the working folder.
    try:
        if spec.has_geometry:
            width = IntruderSpec.model_fields["width"].default
            return open_measured_site(spec, width, scenario, where, cache)
        return Floors((open_node_site(spec, scenario, where, rules=TODAY),))
    except InputError as error:
        if Path(proposal.settings.get("graph", "")).suffix.lower() not in formats.TABLES:
            raise
        raise InputError(
            f"{error}\nA table is a site only if it lists edges. A list of cameras goes under "
            "--sensors, and a list of nodes beside its edges, with --nodes."
        ) from None


def _camera_list_lines(
    file: Path, headings: dict[str, str], usual_floor: str | None, folder: Path | None
) -> list[str]:
    lines = [f"sensors: {_yaml({'file': file, 'columns': headings} if headings else file, folder)}"]
    if usual_floor is not None:
        lines = [
            "sensors:",
            f"  file: {_yaml(file, folder)}",
            *([f"  columns: {_yaml(headings)}"] if headings else []),
            f"  floor: {_yaml(usual_floor)}  # PLACEHOLDER: for the cameras that name no floor",
        ]
    return [
        *lines,
        "sensor_defaults:  # PLACEHOLDERS, for whatever the list leaves out",
        "  detect: 0.2  # the chance of detection per look",
        _PERSISTENCE_LINE,
        "  range: 20  # metres",
        _DENSITY_LINE,
        _MODEL_LINE,
        "  fov: 90  # degrees",
        "  orientations: 4  # evenly spaced; 1 for a fixed camera",
    ]


def _made_up_sensor_lines(ground: Walkable, route: Ints) -> list[str]:
    """Write a few sensors that stand along the route."""
    steps = np.unique([min(int(share * len(route)), len(route) - 2) for share in _SENSOR_SHARES])
    lines = [
        "# PLACEHOLDERS: replace these with your cameras, or with `sensors: cameras.csv`.",
        "sensor_defaults:",
        _DETECT_LINE,
        _PERSISTENCE_LINE,
    ]
    if ground.positions is None:
        return lines + _covering_sensor_lines(ground, route, steps)
    reach = _made_up_range(ground.site, ground.positions[route])
    # Every route ends at the target, so a sensor that sees it leaves none of them unseen.
    for step in range(steps[-1], len(route) - 1):
        if ground.sees(route[step], route[-1], reach):
            steps[-1] = step
            break
    lines += [f"  range: {reach:g}  # metres", _DENSITY_LINE, _MODEL_LINE]
    lines += ["  orientations: 4  # evenly spaced, clockwise from north", "sensors:"]
    for number, place in enumerate(ground.places(route[steps]), start=1):
        keys = place if isinstance(place, dict) else {"at": place}
        stand = ", ".join(f"{key}: {_yaml(value)}" for key, value in keys.items())
        lines.append(f"  - {{name: placeholder-{number}, {stand}}}")
    return lines


def _covering_sensor_lines(ground: Walkable, route: Ints, steps: Ints) -> list[str]:
    """Write sensors that name the nodes they cover, for a site without coordinates."""
    lines = ["sensors:"]
    for number, step in enumerate(steps, start=1):
        onward = step + 1 if number < len(steps) else -1  # The last one covers the target.
        back, ahead = ground.places(route[[step, onward]])
        lines += [
            f"  - name: placeholder-{number}",
            "    orientations:",
            f"      - {{name: back, covers: [{_yaml(back)}]}}",
            f"      - {{name: ahead, covers: [{_yaml(ahead)}]}}",
        ]
    return lines


def _made_up_range(site: Site, route: Floats) -> float:
    """Choose a tenth of the site's width, or four steps if that is more, to two figures."""
    width = np.ptp(site.outline(), axis=0).max()
    last_step = float(np.hypot(*(route[-1] - route[-2])))
    metres = max(width / 10, 4 * last_step)
    return float(f"{metres:.2g}") or 1.0


def _yaml(value: Any, folder: Path | None = None) -> str:
    """Write a value on one line, with paths as seen from `folder`, so that they move with it."""

    def relative(file: Path) -> str:
        return str(file) if folder is None else seen_from(folder, file)

    if isinstance(value, dict) and value.keys() == {"floor", "at"}:
        return f"{{floor: {_yaml(value['floor'])}, at: {_yaml(value['at'])}}}"
    return json.dumps(value, ensure_ascii=False, default=relative)
