"""One building and one fence, saved as editors and Overpass save them."""

import json

import osmium
import pytest
from places import at, ring

import vedette
from vedette import findings
from vedette.readers.maps.terrain import read_terrain

CORNERS = [*ring(0, 0, 20, 10)[:4], at(30, 0), at(30, 10)]
BUILDING, FENCE = '<tag k="building" v="yes"/>', '<tag k="barrier" v="fence"/>'
OUTLINE, LINE = [0, 1, 2, 3, 0], [4, 5]


def place(corner):
    return 'lon="{:.7f}" lat="{:.7f}"'.format(*CORNERS[corner])


def nodes(ids):
    return "".join(f'<node id="{id}" {place(corner)}/>' for corner, id in enumerate(ids))


def way(id, corners, tags, ids=None, *, with_places=False):
    def nd(corner):
        ref = f'ref="{ids[corner]}"' if ids else ""
        return f"<nd {ref} {place(corner) if with_places else ''}/>"

    return f'<way id="{id}">{"".join(map(nd, corners))}{tags}</way>'


def ways(ids, first=7, second=8, **more):
    return way(first, OUTLINE, BUILDING, ids, **more) + way(second, LINE, FENCE, ids, **more)


def relation(id, members):
    return f'<relation id="{id}">{members}<tag k="type" v="multipolygon"/>{BUILDING}</relation>'


OLD, NEW, MIXED = [1, 2, 3, 4, 5, 6], [-1, -2, -3, -4, -5, -6], [-1, 1, 9, -9, 3, -3]
OUTER = '<member type="way" ref="{}" role="outer">{}</member>'
SAVINGS = {
    "new": nodes(NEW) + ways(NEW, -7, -8),
    "partly new": nodes(MIXED) + ways(MIXED, 8, -8),
    "new relation": nodes(NEW)
    + way(-7, OUTLINE, "", NEW)
    + way(-8, LINE, FENCE, NEW)
    + relation(-9, OUTER.format(-7, "")),
    "one deleted": nodes(NEW)
    + ways(NEW, -7, -8)
    + way(-9, [1, 4, 5, 1], BUILDING, NEW).replace("<way", '<way action="delete"'),
    "ways first": ways(OLD) + nodes(OLD),
    "unsorted": nodes(OLD[::-1]) + ways(OLD[::-1], 8, 7),
    "repeated": nodes(OLD) + ways(OLD) + way(7, OUTLINE, "", OLD) + nodes(OLD),
    "with geometry": ways(OLD, with_places=True),
    "geometry alone": ways(None, with_places=True),
    "relation with geometry": way(8, LINE, FENCE, OLD, with_places=True)
    + relation(9, OUTER.format(7, "".join(f"<nd {place(corner)}/>" for corner in OUTLINE))),
}


def assert_whole(path):
    with findings.collecting(quiet=True) as told:
        ground = read_terrain(path, None, 10)
    assert ground.solids.area == pytest.approx(200, rel=0.01)
    assert [(b.kind, round(b.shape.length)) for b in ground.barriers] == [("fence", 10)]
    assert "broken-buildings" not in [each.code for each in told]


@pytest.mark.parametrize("saving", SAVINGS)
def test_a_building_is_whole_however_it_was_saved(write, saving):
    assert_whole(write(f'<osm version="0.6"><note>A</note>{SAVINGS[saving]}</osm>', "map.osm"))


@pytest.mark.parametrize("saving", ["new", "partly new", "new relation"])
def test_and_as_pbf(write, tmp_path, saving):
    xml = write(f'<osm version="0.6">{SAVINGS[saving]}</osm>', "map.osm")
    with osmium.SimpleWriter(str(tmp_path / "map.osm.pbf")) as writer:
        for thing in osmium.FileProcessor(str(xml)):
            writer.add(thing)
    assert_whole(tmp_path / "map.osm.pbf")


@pytest.mark.parametrize("with_geometry", [False, True])
def test_and_in_the_json_of_overpass(write, with_geometry):
    places = [{"lon": round(lon, 7), "lat": round(lat, 7)} for lon, lat in CORNERS]
    elements = [
        {"type": "way", "id": id, "nodes": [OLD[corner] for corner in corners], "tags": tags}
        | ({"geometry": [places[corner] for corner in corners]} if with_geometry else {})
        for id, corners, tags in [
            (7, OUTLINE, {"building": "yes"}),
            (8, LINE, {"barrier": "fence"}),
        ]
    ]
    if not with_geometry:
        elements += [{"type": "node", "id": id} | places[id - 1] for id in OLD]
    assert_whole(write(json.dumps({"version": 0.6, "elements": elements}), "map.json"))


def test_a_new_building_that_lacks_a_node_is_still_a_warning(write):
    cut = nodes(NEW).replace('id="-2"', 'id="-20"') + ways(NEW, -7, -8)
    with findings.collecting(quiet=True) as told:
        read_terrain(write(f'<osm version="0.6">{cut}</osm>', "map.osm"), None, 10)
    assert "broken-buildings" in [each.code for each in told]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("map.osm", '<osm version="0.6"><node id="-1"></osm>'),
        ("map.osm", '<osm version="0.6"><node id="-1"/><way/></osm>'),
        ("map.osm", '<!DOCTYPE osm [<!ENTITY a "b">]><osm><node id="-1">&a;</node></osm>'),
        ("map.json", '{"elements": [3]}'),
    ],
)
def test_broken_data_is_refused(write, name, text):
    with pytest.raises(vedette.InputError, match="not usable OpenStreetMap data"):
        read_terrain(write(text, name), None, 10)
