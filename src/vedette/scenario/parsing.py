"""Checking a scenario's content against the format."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from vedette.errors import InputError
from vedette.files.documents import Document
from vedette.files.formats import DXF, IFC, PDF, PICTURES
from vedette.files.validation import require_version, validate
from vedette.scenario.schema import SCENARIO_VERSION, ScenarioSpec, SiteSpec
from vedette.scenario.version_1 import Rules, require_own_keys, rules_of

_MEASURED = {"cell_size", "barriers", "choices", "outline", "voids", "links", "labels"}
_SETTINGS = {
    "size": _MEASURED,
    "grid": {"moves", "cell_size"},
    "map": {"moves", "cell_size", "pixel_size"},
    "buildings": {"moves", "cell_size", "crs", "margin"},
    "edges": {"directed"},
    "graph": {"directed", "cell_size", "crs", "nodes", "columns"},
    "floors": set(),
}
_OF_ALL_FLOORS = ("cell_size", "look_every", "look_seconds")
_CAMERA_COLUMNS = "A camera list takes its own: `sensors: {file: cameras.csv, columns: {...}}`."
_HARMLESS_DEFAULTS = {"moves": 4, "cell_size": 1.0, "directed": False, "barriers": []}


def check_scenario(document: Document) -> tuple[ScenarioSpec, Document]:
    """Check a document against the format, and give its scenario together with it."""
    require_version(document.content, SCENARIO_VERSION, document.where("version"))
    if not isinstance(document.content, dict) or "image" in document.content:
        raise InputError(
            "this is not a scenario. `vedette init DIR --map FILE` writes one for a map.",
            at=document.where(),
        )
    scenario = validate(ScenarioSpec, document.content, document.where)
    require_own_keys(scenario, document.where)
    require_meaningful_keys(scenario.site, rules_of(scenario), partial(document.where, "site"))
    return _with_checked_floors(scenario, partial(document.where, "site", "floors")), document


def _with_checked_floors(scenario: ScenarioSpec, where: Callable[..., str]) -> ScenarioSpec:
    """Check each floor, and move up to the site what must be the same on all of them."""
    site = scenario.site
    if site.floors is None:
        return scenario
    for at, floor in enumerate(site.floors):
        if floor.name in (earlier.name for earlier in site.floors[:at]):
            raise InputError(f"another floor is named {floor.name!r} too.", at=where(at, "name"))
        if floor.kind == "floors" or not floor.has_geometry:
            raise InputError("a floor needs `size`, `buildings` or a plan as `map`.", at=where(at))
        if floor.links:
            raise InputError("move `links` up, beside `floors`.", at=where(at, "links"))
        require_meaningful_keys(floor, rules_of(scenario), partial(where, at))
    shared = {}
    for key in _OF_ALL_FLOORS:
        stated = [getattr(floor, key) or getattr(site, key) for floor in site.floors]
        if key == "cell_size":
            stated = sorted(filter(None, stated))[:1] or [None]
        if len(set(stated)) > 1:
            raise InputError(f"`{key}` is the same on every floor. Give it once.", at=where())
        shared[key] = stated[0]
    return scenario.model_copy(update={"site": site.model_copy(update=shared)})


def require_meaningful_keys(spec: SiteSpec, rules: Rules, where: Callable[..., str]) -> None:
    """Refuse a key that this kind of site or floor would ignore."""
    allowed = _SETTINGS[spec.kind] | {spec.kind, "name", "look_every", "look_seconds"}
    with_what = f"`{spec.kind}`"
    if rules.is_measured(spec):
        suffix = Path(spec.map or "").suffix.lower()
        allowed = (allowed - {"moves"}) | _MEASURED
        if suffix in DXF:
            allowed |= {"layers", "units", "margin"}
        if suffix in PICTURES + PDF:
            allowed |= {"walls", "threshold", "thinnest_wall"}
        if suffix in PDF:
            allowed |= {"page", "scale"}
        if suffix in IFC:
            allowed = (allowed | {"margin"}) - {"outline", "voids", "pixel_size"}
        if spec.floors:
            allowed -= {"outline", "voids"}
        else:
            with_what = "this site, which is walked at any angle"
    for key in sorted(spec.model_fields_set - allowed):
        if getattr(spec, key) != _HARMLESS_DEFAULTS.get(key):
            cure = _CAMERA_COLUMNS if key == "columns" else "Remove it."
            raise InputError(f"this has no meaning with {with_what}. {cure}", at=where(key))
