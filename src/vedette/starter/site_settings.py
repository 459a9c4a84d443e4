"""The `site` section that `init` proposes for a file, with a remark on each guess."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vedette import findings
from vedette.errors import InputError, blame
from vedette.files import formats
from vedette.files.validation import validate
from vedette.readers.drawings import dxf_layers
from vedette.readers.drawings.dxf import Drawing, read_dxf
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import read_features
from vedette.scenario.schema import SiteSpec

_ASSUMED_PIXEL_SIZE = 0.05
"""Metres."""
_ASSUMED_SCALE = 100
"""Of a PDF, as in 1:100."""
_NODE_TABLES = (("links", "nodes"), ("link", "node"), ("edges", "nodes"), ("edge", "node"))
"""A word in the name of a table of edges, and what its table of nodes has instead."""


@dataclass
class SiteSettings:
    """A proposed `site` section."""

    settings: dict[str, Any]
    remarks: dict[str, str] = field(default_factory=dict)
    """By key, what is worth saying of a setting."""
    guesses: dict[str, str] = field(default_factory=dict)
    """By key, why a setting is made up, or how to mend it. The user must check each."""
    has_cameras: bool = False
    """Whether the site's file lists cameras too."""
    floors: list["SiteSettings"] = field(default_factory=list)
    """Each floor's own, if the site is made of several plans."""

    def spec(self) -> SiteSpec:
        """Validate the settings. An error names the option of `init` that is at fault."""
        return validate(
            SiteSpec, self._content(), lambda *keys: option_for(keys[0] if keys else "map")
        )

    def _content(self) -> dict[str, Any]:
        content = {k: str(v) if isinstance(v, Path) else v for k, v in self.settings.items()}
        if self.floors:
            content["floors"] = [floor._content() for floor in self.floors]
        return content


def option_for(key: object) -> str:
    """Name the option of `init` that sets a key of `site`."""
    return f"--{key}".replace("_", "-")


def propose(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    """Propose the settings for a site's file, by its format. Those that are `given` stand."""
    suffix = formats.format_of(file)
    if suffix in formats.FEATURES:
        return _for_map(file, given)
    if suffix in formats.GRAPHS:
        return _for_graph(file, given)
    if suffix in formats.DXF:
        return _for_dxf(file, given)
    if suffix in formats.PICTURES and not given:
        ros_map = file.with_suffix(".yaml")
        _, *its_pictures = formats.with_parts(ros_map)
        if any(map(file.samefile, its_pictures)):
            return SiteSettings({"map": ros_map})  # It knows the picture's scale.
    if suffix in formats.PICTURES + formats.PDF:
        return _for_picture(file, given)
    return SiteSettings({"map": file, **given})


def _for_map(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    """Propose `graph` for a map that has lines and nothing standing, and else `buildings`."""
    with findings.collecting(quiet=True):  # The finished scenario gives the account.
        features = read_features(file)
    meanings = tags.meanings(features)
    has_cameras = tags.CAMERA in meanings
    has_obstacles = any(
        meaning in tags.STANDING or (meaning == tags.UNTAGGED and feature.is_polygon)
        for feature, meaning in zip(features, meanings, strict=True)
    )
    if not has_obstacles and any(feature.is_line for feature in features):
        return SiteSettings({"graph": file, **given}, has_cameras=has_cameras)
    proposal = SiteSettings({"buildings": file, **given}, has_cameras=has_cameras)
    if tags.PATH in meanings:
        proposal.remarks["buildings"] = "or `graph`, to keep the intruder to its paths"
    return proposal


def _for_graph(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    nodes = _node_table(file) if formats.format_of(file) in formats.TABLES else None
    if nodes is None:
        return SiteSettings({"graph": file, **given})
    return SiteSettings({"graph": file, "nodes": nodes, **given})


def _for_dxf(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    """Propose a drawing's layers and units."""
    drawing = read_dxf(file)
    layers = dxf_layers.proposed_layers(drawing)
    guesses = {}
    if "wall" not in layers and (busiest := _busiest_other_layer(drawing, layers)):
        layers = {"guessed": busiest} | layers
        guesses["layers"] = (
            "no name says wall, so the busiest layer is `guessed`, and stops nobody. "
            "If it does hold the walls, make it `wall`"
        )
    units = dxf_layers.likely_units(drawing, layers)
    if units != drawing.units and "units" not in given:
        doubt = drawing.units and dxf_layers.doubt_about_units(drawing, layers, drawing.units)
        why = f"its header says {drawing.units}, but {doubt}" if doubt else "it states no units"
        guesses["units"] = why
        findings.warn(
            "doubtful-units", file, f"{why}.", f"They look like {units}: check `site.units`."
        )
    written = dxf_layers.written_names(drawing)
    named = {kind: [written[name] for name in names] for kind, names in layers.items()}
    settings = {"map": file, "units": units, "layers": named, **given}
    return SiteSettings(settings, {"layers": "proposed by their names: check them"}, guesses)


def _busiest_other_layer(drawing: Drawing, layers: dxf_layers.Layers) -> list[str]:
    """List the shown layer with the most lines that is not among `layers`, if there is one."""
    taken = {name for names in layers.values() for name in names}
    line_counts = {
        name: len(layer.lines)
        for name, layer in drawing.layers.items()
        if layer.lines and not layer.hidden and name not in taken
    }
    return [max(line_counts, key=line_counts.__getitem__)] if line_counts else []


def _for_picture(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    """Propose the scale of a picture or a PDF, and how to tell its walls."""
    from vedette.readers.drawings.ink import read_ink
    from vedette.readers.drawings.pictures import pixel_size_of, read_grey

    proposal = SiteSettings({"map": file, **given}, {"pixel_size": "metres per pixel"})
    page = proposal.spec().page or 1
    if not {"pixel_size", "scale"} & given.keys():
        _add_scale(proposal, file, page)
    with blame("--map"):
        ink = read_ink(read_grey(file, page), pixel_size_of(proposal.spec(), file))
    if ink.cluttered:
        proposal.settings["walls"] = "none"
        proposal.guesses["walls"] = "trace the walls as barriers"
        findings.warn(
            "backdrop-only",
            file,
            "its walls cannot be told from its labels, furniture and door swings. So it is only a "
            "backdrop, and the site has no walls until you trace them under `site.barriers`.",
        )
        return proposal
    proposal.settings |= {"walls": ink.polarity, "threshold": ink.threshold}
    proposal.remarks["threshold"] = "the grey, from 0 to 255, that parts wall from floor"
    if ink.polarity == "light":
        findings.warn(
            "light-walls", file, "it is light on dark, so the scenario says `walls: light`."
        )
    return proposal


def _add_scale(proposal: SiteSettings, file: Path, page: int) -> None:
    """Add the scale that a PDF states, or else a guess."""
    from vedette.readers.drawings.pdf import stated_scale

    if formats.format_of(file) not in formats.PDF:
        proposal.settings["pixel_size"] = _ASSUMED_PIXEL_SIZE
        proposal.guesses["pixel_size"] = "metres per pixel; measure a known length"
    elif stated := stated_scale(file, page):
        proposal.settings["scale"] = f"1:{stated}"
        proposal.remarks["scale"] = "as the page says, if it is at its true size"
    else:
        proposal.settings["scale"] = f"1:{_ASSUMED_SCALE}"
        proposal.guesses["scale"] = "measure a known length"


def _node_table(edges: Path) -> Path | None:
    """Find a table of nodes beside a table of edges, by its name."""
    for for_edges, for_nodes in _NODE_TABLES:
        if for_edges in edges.name:
            nodes = edges.with_name(edges.name.replace(for_edges, for_nodes))
            if nodes.is_file():
                return nodes
    return None


def parse_columns(written: list[str]) -> dict[str, str]:
    """Parse the values of --columns, such as ["from=Start,to=End"]."""
    pairs = [pair.partition("=") for each in written for pair in each.split(",")]
    if not all(column.strip() and heading.strip() for column, _, heading in pairs):
        raise InputError("write each as ours=yours, such as `from=Start,to=End`.", at="--columns")
    return {column.strip(): heading.strip() for column, _, heading in pairs}
