"""Graphs given as a table of edges, with an optional table of nodes."""

from collections.abc import Hashable, Mapping
from pathlib import Path

from vedette.errors import InputError, blame
from vedette.files.table_cells import parse_flag
from vedette.files.tables import Columns, Row, Table, read_table
from vedette.readers.graphs.links import LON_LAT, GraphLink, site_of_links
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
    with_delays: bool = False,
) -> GraphSite:
    """Read a graph from its tables. `headings` names columns that are headed in an unusual way."""
    columns = dict(EDGE_COLUMNS)
    optional = ["length", "directed"]
    if with_delays:
        columns["delay"] = _DELAYS
        optional.append("delay")
    table = _read_table(path, columns, headings, required=["from", "to"])
    table.give_account("edge", optional)
    if with_delays and directed and "directed" in table:
        directed = None  # The table says which.
    links = [_link(row, directed) for row in table]
    points: dict[Hashable, list[float]] = {}
    if nodes is None:
        _require_all_lengths_or_none(table, links)
    else:
        points, in_degrees = _read_nodes(nodes, headings)
        if in_degrees and not crs:
            crs = LON_LAT
    with blame(path):
        return site_of_links(links, points, crs=crs, spacing=spacing, file=path)


def _require_all_lengths_or_none(table: Table, links: list[GraphLink]) -> None:
    if all(link.length is None for link in links):
        return
    for row, link in zip(table, links, strict=True):
        if link.length is None:
            raise InputError("this edge alone has no length. Add it.", at=row.where("length"))


def _read_nodes(
    path: Path, headings: Mapping[str, str]
) -> tuple[dict[Hashable, list[float]], bool]:
    """Read each node's coordinates, and tell whether they are headed as longitude and latitude."""
    table = _read_table(path, NODE_COLUMNS, headings, required=["id"])
    table.give_account("node")
    if "x" in table and "y" in table:
        axes = "x", "y"
    elif "lon" in table and "lat" in table:
        axes = "lon", "lat"
    else:
        raise InputError("no columns `x` and `y`, or `lon` and `lat`. Add them.", at=path)
    points: dict[Hashable, list[float]] = {}
    for row in table:
        point = [row.required_number(axis) for axis in axes]
        if points.setdefault(row.required_text("id"), point) != point:
            raise InputError("this node is listed twice. Keep one.", at=row.where("id"))
    return points, "lon" in axes


def _read_table(
    path: Path, columns: Columns, headings: Mapping[str, str], required: list[str]
) -> Table:
    named = {column: headings[column] for column in columns if column in headings}
    return read_table(
        path,
        columns,
        required=[*required, *named],
        headings=named,
        cure="Rename the heading, or name it under `site.columns` (with `init`, --columns).",
    )


def _link(row: Row, directed: bool | None) -> GraphLink:
    """Read one edge. Where `directed` is None, the row's own flag decides."""
    flag = row.text("directed")
    if directed is None and flag is not None:
        with blame(row.where("directed")):
            directed = parse_flag(flag)
    length = row.number("length")
    if length is not None and length < 0:
        raise InputError("a length cannot be negative. Mend it.", at=row.where("length"))
    return GraphLink(
        tail=row.required_text("from"),
        head=row.required_text("to"),
        length=length,
        two_way=not directed,
        geometry=row.text("geometry"),
        delay=row.number("delay") or 0.0,
    )
