"""GraphML files, OSMnx's among them."""

import io
import re
import warnings
from pathlib import Path
from xml.parsers import expat

import networkx as nx

from vedette import limits
from vedette.errors import InputError, blame
from vedette.files.text import read_bytes
from vedette.readers.graphs.links import site_of_networkx
from vedette.sites.graph import GraphSite


def read_graphml(
    path: Path,
    *,
    crs: str | None,
    spacing: float | None,
    directed: bool | None,
    with_delays: bool = False,
) -> GraphSite:
    data = read_bytes(path).lstrip()
    with blame(path):
        _require_safe_xml(data)
        if directed:  # Or NetworkX would forget which end of each edge is its source.
            data = re.sub(rb"""(edgedefault\s*=\s*["'])un""", rb"\1", data)
            data = re.sub(rb"""(<edge\b[^>]*)\sdirected\s*=\s*["']false["']""", rb"\1", data)
        try:
            with warnings.catch_warnings(action="ignore"):
                # NetworkX keys parallel edges by id, and OSMnx repeats ids: so ignore them.
                graph = nx.read_graphml(
                    io.BytesIO(data), force_multigraph=True, edge_key_type=lambda _: object()
                )
        except Exception as error:  # NetworkX passes on whatever a bad value raises.
            raise InputError(f"not usable GraphML ({error}). Export it again.") from None
        return site_of_networkx(
            graph, crs=crs, spacing=spacing, directed=directed, delayed=with_delays, file=path
        )


def _require_safe_xml(data: bytes) -> None:
    """Refuse entities and deep nesting in a streaming pass, before a tree is built."""
    parser = expat.ParserCreate()
    depth = 0

    def refuse_entity(*_: object) -> None:
        raise InputError(
            f"line {parser.CurrentLineNumber}: XML entities are not read. Remove the DOCTYPE."
        )

    def descend(*_: object) -> None:
        nonlocal depth
        depth += 1
        limits.require_at_most(depth, limits.NESTING, "levels of nesting", "Flatten the graph.")

    def ascend(*_: object) -> None:
        nonlocal depth
        depth -= 1

    parser.EntityDeclHandler = refuse_entity
    parser.StartElementHandler = descend
    parser.EndElementHandler = ascend
    try:
        parser.Parse(data, True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"not valid XML ({error}). Export it again.") from None
