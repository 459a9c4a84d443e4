"""The `site` section that `init` proposes for a file, with a remark on each guess."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vedette import findings
from vedette.errors import InputError, blame
from vedette.files import formats
from vedette.files.formats import with_parts
from vedette.files.validation import validate
from vedette.readers.maps import tags
from vedette.readers.maps.any_format import read_features
from vedette.readers.measured_sites import pixel_size_of
from vedette.scenario.schema import SiteSpec

_ASSUMED_PIXEL_SIZE = 0.05
_ASSUMED_SCALE = 100
_NODE_TABLES = (("links", "nodes"), ("link", "node"), ("edges", "nodes"), ("edge", "node"))


@dataclass
class SiteSettings:
    settings: dict[str, Any]
    remarks: dict[str, str] = field(default_factory=dict)
    has_cameras: bool = False

    def spec(self) -> SiteSpec:
        content = {k: str(v) if isinstance(v, Path) else v for k, v in self.settings.items()}
        return validate(
            SiteSpec, content, lambda *keys: f"--{keys[0] if keys else 'map'}".replace("_", "-")
        )


def propose(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    """`given` holds the settings that the user chose."""
    kind = formats.format_of(file)
    if kind in formats.FEATURES:
        return _for_features(file, given)
    if kind in formats.GRAPHML + formats.TABLES:
        nodes = _node_table(file) if kind in formats.TABLES else None
        return SiteSettings({"graph": file, **({"nodes": nodes} if nodes else {}), **given})
    if kind in formats.DXF:
        return _for_drawing(file, given)
    described = file.with_suffix(".yaml")
    if (
        kind in formats.PICTURES
        and not given
        and any(map(file.samefile, with_parts(described)[1:]))
    ):
        return SiteSettings({"map": described})  # The picture of a ROS map, whose scale is known.
    return (
        _for_picture(file, given)
        if kind in formats.PICTURES + formats.PDF
        else SiteSettings({"map": file, **given})
    )


def _for_features(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    with findings.collecting(quiet=True):  # The finished scenario gives the account.
        features = read_features(file)
    kinds = tags.meanings(features)
    standing = {tags.BUILDING, tags.WALL, tags.FENCE, tags.HEDGE} & set(kinds)
    lines = any("Line" in str(feature.kind) for feature in features)
    polygons = any(
        what == tags.UNTAGGED and "Polygon" in f.kind
        for f, what in zip(features, kinds, strict=True)
    )
    key = "buildings" if standing or polygons or not lines else "graph"
    remarks = (
        {key: "or `graph`, to keep the intruder to its paths"}
        if key == "buildings" and tags.PATH in kinds
        else {}
    )
    return SiteSettings({key: file, **given}, remarks, tags.CAMERA in kinds)


def _for_drawing(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    from vedette.readers.drawings.dxf import read_dxf
    from vedette.readers.drawings.dxf_layers import bare, doubt_of, likely_units, proposed_layers

    drawing = read_dxf(file)
    layers = proposed_layers(drawing)
    remarks = {"layers": "proposed by their names: check them"}
    if "wall" not in layers:
        drawn = {
            name: layer
            for name, layer in drawing.layers.items()
            if layer.lines and not layer.hidden
        }
        others = [name for name in drawn if not any(name in names for names in layers.values())]
        layers = {"wall": sorted(others, key=lambda name: -len(drawn[name].lines))[:1]} | layers
        remarks["layers"] = "PLACEHOLDER: no name says wall, so this is the busiest layer"
    units = likely_units(drawing, layers)
    if units != drawing.units and "units" not in given:
        doubt = doubt_of(drawing, layers, drawing.units) if drawing.units else None
        why = f"its header says {drawing.units}, but {doubt}" if doubt else "it states no units"
        remarks["units"] = f"PLACEHOLDER: {why}"
        findings.warn(
            "doubtful-units", file, f"{why}.", f"They look like {units}: check `site.units`."
        )
    # The short name will do, unless another layer shares it.
    short = [bare(name).casefold() for name in drawing.layers]
    named = {
        kind: [bare(n) if short.count(bare(n).casefold()) == 1 else n for n in names]
        for kind, names in layers.items()
    }
    return SiteSettings({"map": file, "units": units, "layers": named, **given}, remarks)


def _for_picture(file: Path, given: Mapping[str, Any]) -> SiteSettings:
    from vedette.readers.drawings.ink import read_ink
    from vedette.readers.drawings.pictures import read_grey

    found = SiteSettings({"map": file, **given}, {"pixel_size": "metres per pixel"})
    page = found.spec().page or 1
    if not {"pixel_size", "scale"} & given.keys():
        if formats.format_of(file) in formats.PDF:
            from vedette.readers.drawings.pdf import stated_scale

            stated = stated_scale(file, page)
            found.settings["scale"] = f"1:{stated or _ASSUMED_SCALE}"
            found.remarks["scale"] = (
                "as the page says, if it is at its true size"
                if stated
                else "PLACEHOLDER: measure a known length"
            )
        else:
            found.settings["pixel_size"] = _ASSUMED_PIXEL_SIZE
            found.remarks["pixel_size"] = "PLACEHOLDER: metres per pixel; measure a known length"
    with blame("--map"):
        ink = read_ink(read_grey(file, page), pixel_size_of(found.spec(), file))
    if ink.cluttered:
        found.settings["walls"] = "none"
        found.remarks["walls"] = "PLACEHOLDER: trace the walls as barriers"
        findings.warn(
            "backdrop-only",
            file,
            "its walls cannot be told from its labels, furniture and door swings. So it is only a "
            "backdrop, and the site has no walls until you trace them under `site.barriers`.",
        )
        return found
    found.settings |= {"walls": ink.polarity, "threshold": ink.threshold}
    found.remarks["threshold"] = "the grey, from 0 to 255, that parts wall from floor"
    if ink.polarity == "light":
        findings.warn(
            "light-walls", file, "it is light on dark, so the scenario says `walls: light`."
        )
    return found


def _node_table(edges: Path) -> Path | None:
    names = (edges.name.replace(*words) for words in _NODE_TABLES if words[0] in edges.name)
    return next((path for name in names if (path := edges.with_name(name)).is_file()), None)


def parse_columns(written: list[str]) -> dict[str, str]:
    """From such as ["from=Start,to=End"]."""
    pairs = [pair.partition("=") for each in written for pair in each.split(",")]
    if not all(column.strip() and heading.strip() for column, _, heading in pairs):
        raise InputError("write each as ours=yours, such as `from=Start,to=End`.", at="--columns")
    return {column.strip(): heading.strip() for column, _, heading in pairs}
