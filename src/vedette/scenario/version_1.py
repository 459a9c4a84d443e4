"""All that tells version 1 of the scenario format from version 2.

No other module looks at a version number. Each asks the `Rules` for what it needs to know.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from vedette import findings
from vedette.errors import InputError
from vedette.files.documents import Key
from vedette.files.validation import validate
from vedette.game.model import Objective
from vedette.scenario.schema import SCENARIO_VERSION, ScenarioSpec, SensorSpec, SiteSpec
from vedette.sites.site import NodeSite, Site


@dataclass(frozen=True)
class Rules:
    """How a scenario is read. The defaults are today's."""

    default_objective: Objective = "miss"
    measures_plans: bool = True
    """Floor plans, ROS maps and buildings are geometry. Otherwise they are grids of cells."""
    walks_streets: bool = True
    """A graph with coordinates is two-way, and gives looks by the metre rather than by the node."""
    reads_delays: bool = True
    """Of a graph's edges. A table's `directed` column then also counts for `directed: true`."""
    needs_fov: bool = True
    """A fixed sensor with a heading must say how wide it sees. Otherwise it sees all round."""
    reads_whole_lists: bool = True
    """A camera list's optics are read, repeats and comments are left out, and it may be empty."""

    def is_measured(self, site: SiteSpec) -> bool:
        """Tell whether the intruder walks this site at any angle."""
        return self.measures_plans and site.has_geometry


TODAY = Rules()
VERSION_1 = Rules(
    default_objective="log",
    measures_plans=False,
    walks_streets=False,
    reads_delays=False,
    needs_fov=False,
    reads_whole_lists=False,
)

_KEYS_OF_VERSION_2 = {
    *("response", "placement", "size", "barriers", "walls", "threshold", "thinnest_wall"),
    *("page", "scale", "layers", "units", "width", "speed", "task", "disables"),
    *("pixels", "density", "min_range", "falloff", "watches"),
    *("height", "tilt", "vfov", "focal", "sensor_width", "night_range", "dark", "models", "model"),
    *("floors", "links", "floor", "outline", "voids", "labels", "only", "choices", "project"),
}
_SECTIONS = ("site", "intruder", "sensors", "sensor_defaults", "orientations")
_UPGRADE = "Set `version: 2`; docs/reference/scenario.md says what that changes."


def rules_of(scenario: ScenarioSpec) -> Rules:
    return VERSION_1 if scenario.version == 1 else TODAY


def require_own_keys(scenario: ScenarioSpec, where: Callable[..., str]) -> None:
    """Refuse a version 1 scenario that uses what only version 2 has."""
    if scenario.version > 1:
        return
    for keys in _newer_keys(scenario):
        raise InputError(f"version 1 has no `{keys[-1]}`. {_UPGRADE}", at=where(*keys))
    if any(edge.delay for edge in scenario.site.edges or ()):
        raise InputError(f"version 1 has no delays. {_UPGRADE}", at=where("site", "edges"))
    if not scenario.sensors:
        raise InputError("version 1 needs at least one sensor. Add one.", at=where("sensors"))


def advise_an_upgrade(
    scenario: ScenarioSpec, site: Site, sensors: Sequence[SensorSpec], where: str
) -> None:
    """Warn of a version 1 scenario whose figures version 2 would change."""
    if scenario.version > 1 or not isinstance(site, NodeSite):
        return
    spec = scenario.site
    streets = spec.graph is not None and site.positions is not None
    flattering = {
        "walks on cells, which can close doors and lengthen routes": spec.has_geometry,
        "keeps a walker to one-way edges": streets and site.directed and spec.directed is None,
        "counts looks by node, not by metre": streets and spec.look_every is None,
        "lets a fixed sensor without `fov` see all round": any(s.lacks_fov for s in sensors),
    }
    if faults := [text for text, applies in flattering.items() if applies]:
        text = f"Version 1 {', and '.join(faults)}. That can make the site look safer than it is."
        findings.warn("version-1-flatters", where, text, _UPGRADE)
    elif scenario.objective is None:
        findings.warn(
            "version-1-objective",
            where,
            "Version 1 defaults to the `log` objective, and version 2 to `miss`.",
            "To upgrade and keep these figures, set `version: 2` and `objective: log`.",
            flatters=False,
        )


def truer_readings(scenario: ScenarioSpec, sensors: Sequence[SensorSpec]) -> list[ScenarioSpec]:
    """List the ways to walk a version 1 floor plan more truly, best first, with these sensors.

    The first is version 2. If that cannot read it, the second has diagonal steps on cells of half
    the size.
    """
    sensors = [s.model_copy(update={"fov": 360.0}) if s.lacks_fov else s for s in sensors]
    cell_size = scenario.site.cell_size
    measured = scenario.site.model_copy(update={"cell_size": None})
    halved = scenario.site.model_copy(update={"moves": 8, "cell_size": cell_size and cell_size / 2})
    return [
        scenario.model_copy(update={"version": 2, "site": measured, "sensors": sensors}),
        scenario.model_copy(update={"site": halved, "sensors": sensors}),
    ]


def upgraded(content: dict[str, Any]) -> dict[str, Any]:
    """Rewrite a scenario as version 2, with the truer reading wherever there is a choice."""
    site = dict(content["site"])
    if validate(SiteSpec, site, lambda *_: "site").has_geometry:
        site |= {"moves": None, "cell_size": None}
    site = {key: value for key, value in site.items() if value is not None}
    return content | {"version": SCENARIO_VERSION, "site": site}


def _newer_keys(value: object, keys: tuple[Key, ...] = ()) -> Iterator[tuple[Key, ...]]:
    if isinstance(value, BaseModel):
        for key in sorted(value.model_fields_set):
            if key in _KEYS_OF_VERSION_2:
                yield *keys, key
            if key in _SECTIONS:
                yield from _newer_keys(getattr(value, key), (*keys, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _newer_keys(item, (*keys, index))
