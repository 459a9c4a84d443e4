"""Opening a site that is a grid or a graph, by picking its reader.

A reader that needs a large library is imported only when it is called.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from pathlib import Path

from vedette.errors import InputError, blame
from vedette.files import formats
from vedette.files.text import beside
from vedette.readers.graphs.links import GraphLink, site_of_links
from vedette.readers.text_grids import parse_grid, read_moving_ai
from vedette.scenario.schema import SiteSpec
from vedette.scenario.version_1 import Rules
from vedette.sites.graph import DEFAULT_SPACING, GraphSite
from vedette.sites.grid import GridSite
from vedette.sites.site import NodeSite

DEFAULT_MARGIN = 20.0
"""Metres of ground around a map's buildings."""


def open_node_site(
    spec: SiteSpec,
    scenario: Path,
    where: Callable[..., str],
    *,
    rules: Rules,
    needs_sight: bool = True,
) -> NodeSite:
    """Open a grid or a graph. Its files are beside `scenario`.

    Edges are subdivided only if a sensor `needs_sight` or `cell_size` asks for it.
    """
    with blame(where("site", spec.kind)):
        if spec.edges is not None:
            return _listed_graph(spec)
        if spec.graph is None:
            return replace(_read_grid(spec, scenario), moves=spec.moves)
        spacing = spec.cell_size or (DEFAULT_SPACING if needs_sight else None)
        site = _read_graph(spec, beside(scenario, spec.graph), scenario, spacing, rules)
        if rules.walks_streets and site.positions is not None:
            if site.directed and spec.directed is None:
                site = site.two_way()
            site.look_every = 1.0
        return site


def _listed_graph(spec: SiteSpec) -> GraphSite:
    """Make the graph that the scenario itself lists under `site.edges`."""
    spellings: dict[str, Hashable] = {}  # 7 and "7" are one node.
    links = []
    for edge in spec.edges or ():
        tail = spellings.setdefault(str(edge.tail), edge.tail)
        head = spellings.setdefault(str(edge.head), edge.head)
        links.append(
            GraphLink(tail, head, edge.length, two_way=not spec.directed, delay=edge.delay)
        )
    return site_of_links(links)


def _read_graph(
    spec: SiteSpec, path: Path, scenario: Path, spacing: float | None, rules: Rules
) -> GraphSite:
    """Pick the reader for the file under `site.graph`. One of no known format is a table."""
    suffix = formats.format_of(path)
    if suffix in formats.FEATURES:
        from vedette.readers.maps.streets import read_streets

        if spec.nodes or spec.columns or spec.directed:
            raise InputError("lines are two-way, and take no `nodes`, `columns` or `directed`.")
        return read_streets(path, spec.crs, spacing)
    if suffix in formats.GRAPHML:
        from vedette.readers.graphs.graphml import read_graphml

        if spec.nodes or spec.columns:
            raise InputError(
                "`nodes` and `columns` go with an edge table, not GraphML. Remove them."
            )
        return read_graphml(
            path,
            crs=spec.crs,
            spacing=spacing,
            directed=spec.directed,
            with_delays=rules.reads_delays,
        )
    from vedette.readers.graphs.edge_tables import read_edge_table

    return read_edge_table(
        path,
        beside(scenario, spec.nodes) if spec.nodes else None,
        headings={str(column): heading for column, heading in spec.columns.items()},
        crs=spec.crs,
        spacing=spacing,
        directed=spec.directed,
        with_delays=rules.reads_delays,
    )


def _read_grid(spec: SiteSpec, scenario: Path) -> GridSite:
    """Read a grid of characters, or make the grid that version 1 has for a map or a plan."""
    if spec.buildings is not None:
        from vedette.readers.maps.building_grids import read_buildings

        path = beside(scenario, spec.buildings)
        return read_buildings(
            path,
            cell_size=spec.cell_size or 1.0,
            margin=DEFAULT_MARGIN if spec.margin is None else spec.margin,
            crs=spec.crs,
        )
    path = beside(scenario, spec.map or "")
    if spec.has_geometry:
        site = read_pixels(spec, path)
        return site.resampled(spec.cell_size or site.cell_size)
    _require_scale(spec, path)
    free = read_moving_ai(path) if spec.grid is None else parse_grid(spec.grid)
    return GridSite.of_units(free, spec.cell_size or 1.0, ("x (column)", "y (row)"))


def read_pixels(spec: SiteSpec, path: Path) -> GridSite:
    """Read a ROS map, or a floor plan as version 1 does, as a grid of its own pixels."""
    if formats.format_of(path) in formats.PDF + formats.DXF + formats.IFC:
        raise InputError("version 1 reads no IFC, PDF or DXF. Set `version: 2`.", at=path)
    _require_scale(spec, path)
    if path.suffix.lower() not in formats.PICTURES + formats.ROS_MAPS:
        raise InputError(
            "a map is a .map, a ROS .yaml, a picture, a PDF or a DXF. "
            "GraphML and edge tables go under `graph`, and geographic files under `buildings`.",
            at=path,
        )
    from vedette.readers.drawings.pictures import read_floor_plan, read_ros_map

    return read_floor_plan(path, spec.pixel_size) if spec.pixel_size else read_ros_map(path)


def _require_scale(spec: SiteSpec, path: Path) -> None:
    is_a_picture = spec.map is not None and path.suffix.lower() in formats.PICTURES
    has_pixel_size = spec.pixel_size is not None
    if is_a_picture != has_pixel_size:
        raise InputError(
            "a floor-plan picture needs `site.pixel_size`, in metres, and no other map takes it. "
            "For a ROS map, name its .yaml file."
        )
