import math

import networkx as nx
import numpy as np
import pytest
from samples import room

import vedette
from vedette.loading.checks import layout_findings
from vedette.readers.graphs.links import site_of_networkx

BLIND = [{"detect": 0.5, "orientations": [{"covers": []}]}]


def shortest(write, site, entry, target):
    intruder = {"entries": [entry], "targets": [target], "step_cost": 1}
    return -vedette.solve(
        vedette.load(write(room(site=site, sensors=BLIND, intruder=intruder)))
    ).value


def graphml(edges):
    keys = [
        ("x", "node"),
        ("y", "node"),
        ("length", "edge"),
        ("geometry", "edge"),
        ("crs", "graph"),
    ]
    return (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        + "".join(
            f'<key id="{k}" for="{on}" attr.name="{k}" attr.type="string"/>' for k, on in keys
        )
        + '<graph edgedefault="directed"><data key="crs">epsg:4326</data>'
        + '<node id="1"><data key="x">10.0</data><data key="y">0.0</data></node>'
        + '<node id="2"><data key="x">10.001</data><data key="y">0.0</data></node>'
        + "".join(
            f'<edge source="{u}" target="{v}" id="0"><data key="length">{length}</data>'
            f'<data key="geometry">{line}</data></edge>'
            for u, v, length, line in edges
        )
        + "</graph></graphml>"
    )


def test_osmnx_strings_parallel_edges_loops_and_one_way_streets(write):
    write(graphml([(1, 2, 120, ""), (1, 2, 150, ""), (2, 2, 5, "")]), "g.graphml")
    assert shortest(write, {"graph": "g.graphml"}, 1, 2) == pytest.approx(120)
    assert shortest(write, {"graph": "g.graphml", "directed": False}, 2, 1) == pytest.approx(120)
    with pytest.raises(vedette.InputError, match="one-way"):
        shortest(write, {"graph": "g.graphml"}, 2, 1)


def test_a_camera_sees_part_of_a_street_and_a_curved_one_avoids_it(write):
    def value(edges, routes="all"):
        write(graphml(edges), "g.graphml")
        sensors = [{"at": [10.0005, 0], "detect": 0.1, "range": 20, "orientations": 1}]
        site = {"graph": "g.graphml", "cell_size": 1, "look_every": 1}
        intruder = {"entries": [1], "targets": [[10.001, 0]], "routes": routes}
        return vedette.solve(
            vedette.load(write(room(site=site, sensors=sensors, intruder=intruder)))
        ).value

    straight = (1, 2, 111.3, "")
    curved = (1, 2, 250, "LINESTRING (10 0, 10.0005 0.001, 10.001 0)")
    assert value([straight]) == pytest.approx(40 * math.log(0.9), rel=0.04)
    assert value([straight, curved]) == 0
    assert value([straight, curved], [{"nodes": [1, 2]}]) == pytest.approx(value([straight]))


def test_edge_tables_with_named_columns_nodes_and_a_direction_per_row(write):
    write("Von;Nach;directed\na;b;0\nb;007;1\n", "edges.csv")
    write("id,x,y\na,0,0\nb,300,400\n007,300,0\n", "nodes.csv")
    site = {"graph": "edges.csv", "nodes": "nodes.csv", "columns": {"from": "Von", "to": "Nach"}}
    assert shortest(write, site, "a", "007") == pytest.approx(900)
    assert shortest(write, site, "b", [1, 1]) == pytest.approx(500)
    with pytest.raises(vedette.InputError, match="no route"):
        shortest(write, site, "007", "a")
    with pytest.raises(vedette.InputError, match=r"site\.columns"):
        shortest(write, {"graph": "edges.csv"}, "a", "b")


@pytest.mark.parametrize(("heading", "metres"), [("length (km)", 5000), ("length_ft", 1.524)])
def test_a_length_column_is_read_in_its_own_unit(write, heading, metres):
    write(f"from,to,{heading}\na,b,5\n", "edges.csv")
    assert shortest(write, {"graph": "edges.csv"}, "a", "b") == pytest.approx(metres)


def test_a_misspelt_length_column_does_not_vanish(write, caplog):
    write("from,to,lenght\na,b,5\n", "edges.csv")
    shortest(write, {"graph": "edges.csv"}, "a", "b")
    assert "'lenght' is ignored" in caplog.text


def test_one_empty_length_is_not_taken_for_a_metre(write):
    write("from,to,length\na,b,40\nb,c,\n", "edges.csv")
    with pytest.raises(vedette.InputError, match="line 3, column 'length'"):
        shortest(write, {"graph": "edges.csv"}, "a", "c")


@pytest.mark.parametrize(
    ("unit", "metres"), [("kilometres", 1000), ("miles", 1609.344), ("feet", 0.3048)]
)
def test_lengths_in_other_units_are_told_by_the_map(write, caplog, unit, metres):
    write(graphml([(1, 2, 111 / metres, "")]), "g.graphml")
    assert shortest(write, {"graph": "g.graphml"}, 1, 2) == pytest.approx(111)
    assert f"read as {unit}" in caplog.text


def test_lengths_that_fit_no_unit_are_warned_of(write, caplog):
    write(graphml([(1, 2, 11, "")]), "g.graphml")
    shortest(write, {"graph": "g.graphml"}, 1, 2)
    assert "Give both in metres" in caplog.text


def test_a_point_along_an_edge_never_takes_a_real_nodes_id():
    graph = nx.grid_2d_graph(7, 2)
    nx.set_node_attributes(graph, {(x, y): (10 * x, 10 * y) for x, y in graph}, "pos")
    ids = site_of_networkx(graph, spacing=5).places(np.arange(14 + 19))
    assert len({tuple(np.ravel(id_).tolist()) for id_ in ids}) == 14 + 19


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ("<a>" * 100 + "</a>" * 100, "nesting"),
        ("<graphml>", "not valid XML"),
        ("<html/>", "not usable GraphML"),
    ],
)
def test_bad_xml(write, text, cause):
    write(text, "g.graphml")
    with pytest.raises(vedette.InputError, match=cause):
        shortest(write, {"graph": "g.graphml"}, 1, 2)


def test_networkx_nodes_may_be_tuples():
    sensors = [{"detect": 0.5, "orientations": [{"covers": [(1, 0)]}, {"covers": [(1, 1)]}]}]
    game = vedette.Game.from_networkx(
        nx.grid_2d_graph(3, 2), sensors=sensors, entries=[(0, 0)], targets={(2, 1)}
    )
    plan = vedette.solve(game)
    assert isinstance(game, vedette.Game)
    assert plan.value == pytest.approx(math.log(0.5) / 2)
    assert plan.miss.route[0] == (0, 0)


def street(write, sensor, **site):
    write("from,to\na,b\nb,c", "edges.csv")
    write("id,x,y\na,0,0\nb,20,0\nc,40,0", "nodes.csv")
    content = {
        "version": 2,
        "site": {"graph": "edges.csv", "nodes": "nodes.csv"} | site,
        "sensors": [{"detect": 0.5} | sensor],
        "intruder": {"entries": ["a"], "targets": ["c"]},
    }
    return vedette.load(write(content))


def test_a_narrow_view_gets_the_metres_that_it_sees_and_not_a_whole_piece(write):
    sensor = {"at": [20, -3], "range": 10, "fov": 20, "heading": 0, "orientations": 1}
    metres = 2 * 3 * math.tan(math.radians(10))
    assert vedette.solve(street(write, sensor)).miss.upper == pytest.approx(0.5**metres, rel=0.05)


def test_a_lone_covered_node_that_stands_for_a_long_edge_is_a_warning(write):
    sensor = {"orientations": [{"covers": ["b"]}]}
    assert "up to 20 m in view" in layout_findings(street(write, sensor))[0].text
    cured = street(write, sensor, cell_size=1)
    assert (layout_findings(cured), vedette.solve(cured).miss.upper) == ([], pytest.approx(0.5))


def test_graphml_made_directed_keeps_each_edges_ends_and_default_length(write):
    write(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="d" for="edge" attr.name="length" attr.type="double"><default>50</default></key>'
        '<graph edgedefault="undirected"><node id="b"/><node id="a"/>'
        '<edge source="a" target="b"/></graph></graphml>',
        "g.graphml",
    )
    site = {"graph": "g.graphml", "directed": True}
    intruder = {"entries": ["a"], "targets": ["b"], "step_cost": 1}
    game = vedette.load(write({"version": 2, "site": site, "intruder": intruder}))
    assert vedette.solve(game, objective="log").value == -50
