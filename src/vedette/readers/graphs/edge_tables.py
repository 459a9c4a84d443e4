"""Graphs given as a table of edges, with an optional table of nodes."""

from collections.abc import Hashable, Mapping
from pathlib import Path

from vedette.errors import InputError, blame
from vedette.files.table_cells import parse_flag
from vedette.files.tables import Columns, Row, Table, read_table
from vedette.readers.graphs.links import LON_LAT, Link, site_of_links
from vedette.sites.graph import GraphSite

EDGE_COLUMNS: Columns = {
    "from": ("from_node_id", "from_node", "from_id", "source", "u", "src", "start_node", "start"),
    "to": ("to_node_id", "to_node", "to_id", "target", "v", "dst", "end_node", "end"),
    "length": ("length_m", "distance", "weight"),
    "directed": ("oneway",),
    "geometry": ("wkt",),
}
POINT_COLUMNS: Columns = {
    "x": ("x_coord", "easting"),
    "y": ("y_coord", "northing"),
    "lon": ("longitude", "lng", "long"),
    "lat": ("latitude",),
}
NODE_COLUMNS: Columns = {"id": ("node_id", "node", "osmid", "name"), **POINT_COLUMNS}
_DELAYS = ("delay_s", "delay (s)", "delay [s]", "delay (sec)", "delay (seconds)", "delay_seconds")


def read_edge_table(
    path: Path,
    nodes: Path | None,
    *,
    headings: Mapping[str, str],
    crs: str | None,
    spacing: float | None,
    directed: bool | None,
    delayed: bool = False,
) -> GraphSite:
    """`headings` names columns that are headed in an unusual way."""
    columns = {**EDGE_COLUMNS, "delay": _DELAYS} if delayed else EDGE_COLUMNS
    table = _read(path, columns, headings, ["from", "to"])
    table.give_account(
        "edge", ["length", "directed", "delay"] if delayed else ["length", "directed"]
    )
    if delayed and directed and "directed" in table:
        directed = None  # The table says which.
    links = [_link(row, directed) for row in table]
    if nodes is None and any(link.length is not None for link in links):
        for row, link in zip(table, links, strict=True):
            if link.length is None:
                raise InputError("this edge alone has no length. Add it.", at=row.where("length"))
    points: dict[Hashable, list[float]] = {}
    if nodes is not None:
        node_table = _read(nodes, NODE_COLUMNS, headings, ["id"])
        node_table.give_account("node")
        axes = point_columns(node_table)
        if axes is None:
            raise InputError("no columns `x` and `y`, or `lon` and `lat`. Add them.", at=nodes)
        crs = crs or (LON_LAT if "lon" in axes else None)
        for row in node_table:
            point = [row.required_number(axis) for axis in axes]
            if points.setdefault(row.required_text("id"), point) != point:
                raise InputError("this node is listed twice. Keep one.", at=row.where("id"))
    with blame(path):
        return site_of_links(links, points, crs=crs, spacing=spacing, file=path)


def point_columns(table: Table) -> tuple[str, str] | None:
    pairs = (("x", "y"), ("lon", "lat"))
    return next((pair for pair in pairs if pair[0] in table and pair[1] in table), None)


def _read(path: Path, columns: Columns, headings: Mapping[str, str], required: list[str]) -> Table:
    named = {column: headings[column] for column in columns if column in headings}
    return read_table(
        path,
        columns,
        required=[*required, *named],
        headings=named,
        cure="Rename the heading, or name it under `site.columns` (with `init`, --columns).",
    )


def _link(row: Row, directed: bool | None) -> Link:
    flag = row.text("directed")
    if directed is None and flag is not None:
        with blame(row.where("directed")):
            directed = parse_flag(flag)
    length = row.number("length")
    if length is not None and length < 0:
        raise InputError("a length cannot be negative. Mend it.", at=row.where("length"))
    ends = row.required_text("from"), row.required_text("to")
    return Link(*ends, length, not directed, row.text("geometry"), row.number("delay") or 0.0)
