"""Checking a scenario's content against the format."""

from collections.abc import Callable
from pathlib import Path

from vedette.errors import InputError
from vedette.files.documents import Document
from vedette.files.formats import DXF, PDF, PICTURES
from vedette.files.validation import require_version, validate
from vedette.scenario.schema import SCENARIO_VERSION, ScenarioSpec, SiteSpec
from vedette.scenario.version_1 import Rules, require_own_keys, rules_of

_MEASURED = {"cell_size", "barriers"}
_SETTINGS = {
    "size": _MEASURED,
    "grid": {"moves", "cell_size"},
    "map": {"moves", "cell_size", "pixel_size"},
    "buildings": {"moves", "cell_size", "crs", "margin"},
    "edges": {"directed"},
    "graph": {"directed", "cell_size", "crs", "nodes", "columns"},
}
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
    require_meaningful_keys(scenario.site, rules_of(scenario), document.where)
    return scenario, document


def require_meaningful_keys(spec: SiteSpec, rules: Rules, where: Callable[..., str]) -> None:
    """Refuse a key of `site` that this kind of site would ignore."""
    allowed = _SETTINGS[spec.kind] | {spec.kind, "look_every", "look_seconds"}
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
        with_what = "this site, which is walked at any angle"
    for key in sorted(spec.model_fields_set - allowed):
        if getattr(spec, key) != _HARMLESS_DEFAULTS.get(key):
            cure = _CAMERA_COLUMNS if key == "columns" else "Remove it."
            raise InputError(f"this has no meaning with {with_what}. {cure}", at=where("site", key))
