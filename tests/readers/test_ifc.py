"""IFC models: what stops an intruder, what hides one, and every way between floors."""

import sys
import zipfile

import numpy as np
import pytest
import shapely
from building_models import Model, two_floors

import vedette
from vedette import findings, limits
from vedette.errors import InputError
from vedette.readers.ifc import slices

slow = pytest.mark.slow


class Site:
    """A model as it is read, with questions that are answered from its shapes alone."""

    def __init__(self, model, folder, **site):
        from vedette.loading.site import floors_of
        from vedette.scenario.builder import read_scenario

        path = model.save(folder / "model.ifc") if isinstance(model, Model) else model
        self.scenario = {
            "version": 2,
            "site": {"map": str(path), **site},
            "intruder": {"entries": ["boundary"], "targets": [[5, 3]]},
        }
        with findings.collecting(quiet=True) as self.found:
            self.floors = floors_of(*read_scenario(self.scenario))
        self.codes = {finding.code for finding in self.found}
        self.links = self.floors.links

    def reaches(self, place, floor=0, floors=None):
        """Tell whether one can walk there from the ground floor's boundary."""
        floors = floors or self.floors
        rooms = [(n, r) for n, site in enumerate(floors) for r in shapely.get_parts(site.walkable)]

        def rooms_at(number, shape):
            return {i for i, (n, r) in enumerate(rooms) if n == number and r.distance(shape) < 1e-6}

        reached = rooms_at(0, floors[0].extent.boundary)
        for _ in self.links:
            for link in self.links:
                ends = set().union(*(rooms_at(n, shapely.Point(at)) for n, at in link.ends))
                reached |= ends if ends & reached else set()
        return bool(reached & rooms_at(floor, shapely.Point(place)))

    def sees(self, one, other, floor=0):
        return not len(
            self.floors[floor].screens[1].query(shapely.LineString([one, other]), "intersects")
        )

    def doors(self, floor=0):
        return {each.name: each.shape for each in self.floors[floor].gates if each.kind == "door"}


@pytest.fixture
def read(tmp_path):
    return lambda model, **site: Site(model, tmp_path, **site)


def one_room(**options):
    model = Model(**options)
    model.storey("ground", 0)
    return model, model.shell(0)


def test_a_cut_and_a_shadow_of_a_pyramid_are_as_worked_by_hand():
    base = np.array([[-0.4, -0.4, 0], [0.4, -0.4, 0], [0.4, 0.4, 0], [-0.4, 0.4, 0]])
    sides = np.array([[base[n], base[(n + 1) % 4], [0, 0, 2]] for n in range(4)])
    assert slices.section(sides, 1).area == pytest.approx(0.4**2)
    assert slices.shadow(sides, 0.5, 1).area == pytest.approx(0.6**2 - 0.4**2)
    assert slices.section(sides, 3).is_empty


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"schema": "IFC2X3", "millimetres": True},
        {"schema": "IFC4X3", "origin": (5e5, 5.4e6, 310), "turned": 33},
    ],
)
@slow
def test_a_house_is_the_same_in_any_schema_units_and_place(read, options):
    model, _, first = two_floors(**options)
    model.storey("footings", -1.2)
    model.add("IfcWall", "footing", (0, 0, -1.2, 10, 0.3, 0))
    model.storey("roof", 6)
    model.add("IfcSlab", None, (0, 0, 6, 10, 6, 6.3), PredefinedType="ROOF")
    model.hole(first["slab"], (3, 4, 2.5, 7, 5.5, 3.5))
    model.whole("IfcStair", "main", [model.flight(3, 7, 4.2, 0, 3)])
    model.add("IfcSpace", "101", (0.2, 0.2, 3, 9.8, 5.8, 5.8), LongName="Vault")
    site = read(model)
    assert site.floors.names == ["ground", "first"]
    assert "left out 2 storeys (footings, roof)." in [each.text for each in site.found]
    door = shapely.LineString([model.at(1, 0.1), model.at(2, 0.1)])
    assert site.doors()["front"].hausdorff_distance(door) < 0.03
    assert site.floors[1].area.area == pytest.approx(60 - 6 + 2 / 3, abs=0.1)  # The top step.
    assert site.floors[1].ground.labels == (("Vault", pytest.approx(model.at(5, 3), abs=0.01)),)
    (link,) = site.links
    assert (link.kind, link.name) == ("stairs", "main")
    assert 4 < link.length <= 5  # It runs 4 m and rises 3 m.
    assert link.ends[0].position == pytest.approx(model.at(3.3, 4.7), abs=0.4)
    assert link.ends[1].position == pytest.approx(model.at(6.8, 4.7), abs=0.4)
    target = {"floor": "first", "at": model.at(5, 2)}
    contact = {"detect": 0.5, "orientations": [{"watches": "front"}]}
    scenario = site.scenario | {
        "intruder": {"entries": ["boundary"], "targets": [target]},
        "sensors": [contact, contact | {"orientations": [{"watches": "main"}]}],
    }
    assert vedette.solve(vedette.load(scenario)).miss.upper == pytest.approx(0.25, rel=0.02)


@slow
@pytest.mark.parametrize(
    ("bottom", "top", "filling", "walked", "seen"),
    [
        (0, 2.1, None, True, True),
        (0, 2.1, "IfcDoor", True, False),
        (0, 0.6, None, True, False),
        (1.2, 1.7, None, True, False),
        (0.9, 2.1, "IfcWindow", False, True),
        (1.4, 2.1, "IfcWindow", False, False),
        (2.1, 2.7, "IfcWindow", False, False),
    ],
)
def test_each_kind_of_hole_in_a_wall(read, bottom, top, filling, walked, seen):
    model, shell = one_room()
    model.hole(shell["s"], (4, -1, bottom, 5, 1, top), filling)
    site = read(model)
    assert (site.reaches((5, 3)), site.sees((4.5, -2), (4.5, 3))) == (walked, seen)
    assert not site.sees((7, -2), (7, 3))
    if filling == "IfcWindow":  # An audit asks what happens if it is climbed through.
        assert site.reaches((5, 3), floors=[site.floors[0].climbed()])


def test_a_window_over_an_empty_doorway_does_not_close_it(read):
    model, shell = one_room()
    model.hole(shell["s"], (4, -1, 0, 5, 1, 2.1))
    model.hole(shell["s"], (2, -1, 2.3, 8, 1, 2.8), "IfcWindow")
    assert read(model).reaches((5, 3))


def test_glazing_on_a_low_wall_closes_it(read):
    model = Model()
    model.shell(0, without="s")
    model.add("IfcWall", None, (0, 0, 0, 10, 0.2, 0.8))
    assert read(model).reaches((5, 3))
    model.add("IfcCurtainWall", None, (0, 0.08, 0.8, 10, 0.11, 3))
    site = read(model)
    assert (site.reaches((5, 3)), site.sees((5, -2), (5, 3))) == (False, True)


@pytest.mark.parametrize(("kind", "name"), [("IfcDoor", "a"), ("IfcBuildingElementProxy", "Tür 1")])
def test_a_door_opens_a_wall_that_was_not_cut_for_it(read, kind, name):
    model, _ = one_room()
    assert not read(model).reaches((5, 3))
    model.add(kind, name, (4, 0, 0, 5, 0.05, 2))
    site = read(model)
    assert (site.reaches((5, 3)), list(site.doors())) == (True, [name])


def test_a_door_in_a_wall_thicker_than_it_is_wide_lies_along_the_wall(read):
    model = Model()
    model.shell(0, without="s")
    wall = model.add("IfcWall", None, (0, 0, 0, 10, 0.85, 3))
    model.hole(wall, (4, -1, 0, 4.7, 2, 2), "IfcDoor", "narrow")
    site = read(model)
    assert site.doors()["narrow"].bounds == pytest.approx((4, 0.425, 4.7, 0.425), abs=0.03)
    assert site.reaches((5, 3))


@slow
@pytest.mark.parametrize(
    ("kind", "top", "walked", "seen"),
    [
        ("IfcWall", 3, False, False),
        ("IfcColumn", 3, False, False),
        ("IfcWall", 1.3, True, False),
        ("IfcFurniture", 2, True, False),
        ("IfcFurniture", 0.8, True, True),
        ("IfcBuildingElementProxy", 3, True, False),
        ("IfcRailing", 1.1, True, True),
    ],
)
def test_only_a_whole_wall_stops_the_intruder(read, kind, top, walked, seen):
    model, shell = one_room()
    model.front_door(shell)
    model.add(kind, None, (5, 0.2, 0, 5.4, 5.8, top))
    site = read(model)
    assert (site.reaches((8, 3)), site.sees((2, 3), (8, 3))) == (walked, seen)


@slow
def test_a_curtain_wall_is_glass_with_its_doors_and_its_solid_panels(read):
    model = Model()
    model.shell(0, without="s")
    parts = [model.add("IfcMember", None, (x - 0.03, 0, 0, x + 0.03, 0.15, 3)) for x in range(11)]
    panels = [
        model.add("IfcPlate", None, (x + 0.03, 0.06, 0, x + 0.97, 0.09, 3)) for x in range(10)
    ]
    grey = model.file.createIfcSurfaceStyleShading(
        model.file.createIfcColourRgb(None, 0.5, 0.5, 0.5)
    )
    steel = model.file.createIfcSurfaceStyle("steel", "BOTH", [grey])
    model.file.createIfcStyledItem(panels[7].Representation.Representations[0].Items[0], [steel])
    model.whole("IfcCurtainWall", None, parts + panels)
    site = read(model)
    assert not site.reaches((5, 3))
    assert (site.sees((4.5, -2), (4.5, 3)), site.sees((7.5, -2), (7.5, 3))) == (True, False)
    panels[2].Name = "Sliding door"
    site = read(model)
    assert (site.reaches((5, 3)), list(site.doors())) == (True, ["Sliding door"])


@slow
def test_a_wall_stands_where_its_shape_is_whatever_it_is_filed_under(read):
    model, _, _ = two_floors()
    wall = model.add("IfcWall", None, (5, 0, 3, 5.2, 6, 6))
    ground = model.file.by_type("IfcBuildingStorey")[0]
    model.relate(
        "IfcRelContainedInSpatialStructure", RelatedElements=[wall], RelatingStructure=ground
    )
    site = read(model)
    assert [site.sees((2, 3), (8, 3), floor) for floor in (0, 1)] == [True, False]
    assert "floor-not-linked" in site.codes


@slow
def test_a_raised_part_of_a_floor_keeps_its_walls(read):
    model, _ = one_room()
    model.shell(0.7, west=12)
    site = read(model)
    assert (len(site.floors), site.reaches((17, 3))) == (1, False)


@slow
@pytest.mark.parametrize(
    ("storeys", "names"),
    [
        ([], ["level at 0 m", "level at 3 m"]),
        ([("A", 0), ("A", 3)], ["A at 0 m", "A at 3 m"]),
        ([("east", 0), ("west", 0.2), (None, 3)], ["east", "level at 3 m"]),
    ],
)
def test_floors_are_found_and_named_whatever_the_storeys(read, storeys, names):
    model = Model()
    for name, height in storeys:
        model.storey(name, height)
    model.shell(0, slab=False)
    model.shell(3, slab=False)
    site = read(model)
    assert site.floors.names == names
    assert site.floors[1].area.area == pytest.approx(60, abs=0.5)


@slow
def test_an_attic_is_closed_by_its_roof(read):
    model, shell = one_room()
    model.front_door(shell)
    model.storey("attic", 3)
    model.add("IfcSlab", None, (0, 0, 2.8, 10, 6, 3))
    model.slope("IfcRoof", None, 0, 5, 0, 6, 3, 7)
    model.slope("IfcRoof", None, 5, 10, 0, 6, 7, 3)
    model.flight(3, 6, 2, 0, 3, "up", "IfcStair")
    site = read(model)
    assert [site.reaches((x, 4), 1) for x in (0.7, 2, 8, 9.3)] == [False, True, True, False]


@slow
def test_a_stair_ends_on_its_own_side_of_a_wall(read):
    model, _, first = two_floors()
    model.hole(first["slab"], (3, 2, 2.5, 7, 4, 3.5))
    model.add("IfcWall", None, (7, 0, 3, 7.1, 6, 6))
    model.flight(3, 7, 2.5, 0, 3, "up")
    site = read(model)
    assert (site.reaches((5, 1), 1), site.reaches((8, 3), 1)) == (True, False)


@slow
def test_loose_flights_make_one_stair_and_doorsteps_none(read):
    model, _, _ = two_floors()
    model.flight(3, 5, 2, 0, 1.5, "lower")
    model.flight(5, 3, 3.2, 1.5, 3, "upper")
    model.flight(-2, 0, 2, -0.6, 0, "doorsteps")
    (link,) = read(model).links
    assert link.name == "lower"
    assert [end.position for end in link.ends] == [
        pytest.approx((3.2, 2.5), abs=0.3),
        pytest.approx((3.2, 3.7), abs=0.3),
    ]


WAYS_UP = {
    "ramp": ("ramp", lambda m, _: m.slope("IfcRamp", "a", 1, 9, 3, 5, 0, 3)),
    "sloping slab": ("ramp", lambda m, _: m.slope("IfcSlab", None, -14, 1, 3, 5, 0, 3)),
    "ladder": (
        "ladder",
        lambda m, _: m.add("IfcBuildingElementProxy", "Cat_ladder", (5, 3, 0, 5.5, 3.1, 4)),
    ),
    "trapdoor": ("ladder", lambda m, up: m.hole(up["slab"], (5, 3, 2.7, 6, 4, 3.1), "IfcDoor")),
    "escalator": (
        "stairs",
        lambda m, _: m.slope("IfcTransportElement", "Escalator", 2, 8, 3, 4, 0, 3),
    ),
    "empty stairwell": (
        "stairs",
        lambda m, _: [m.add("IfcSpace", "Stairs", (5, 2, z, 8, 5, z + 2.8)) for z in (0, 3)],
    ),
}


@slow
@pytest.mark.parametrize("way", WAYS_UP)
def test_every_way_up_is_a_link(read, way):
    model, _, first = two_floors()
    kind, build = WAYS_UP[way]
    build(model, first)
    site = read(model)
    assert {link.kind for link in site.links} == {kind}
    assert site.reaches((2, 2), 1)


@slow
@pytest.mark.parametrize(
    ("sign", "doors", "served", "warning"),
    [
        ("car", (0, 3, 6), [True, True], None),
        ("space", (0, 3, 6), [True, True], None),
        ("void", (0, 3, 6), [True, True], "link-guessed"),
        ("car", (0, 6), [False, True], "lift-without-door"),
        ("car", (), [True, True], "lift-without-door"),
    ],
)
def test_a_lift_serves_the_floors_of_its_shaft(read, sign, doors, served, warning):
    model, _, first = two_floors()
    model.storey("second", 6)
    shells = first, model.shell(6)
    front = model.add("IfcWall", None, (7.6, 3.6, 0, 9.8, 3.8, 9))
    model.add("IfcWall", None, (7.6, 3.6, 0, 7.8, 5.8, 9))
    for z in doors:
        model.hole(front, (8.3, 3.5, z, 9.2, 3.9, z + 2.1), "IfcDoor")
    if sign == "car":
        model.add("IfcTransportElement", "car", (8, 4, 0, 9.6, 5.6, 2.2), PredefinedType="ELEVATOR")
    elif sign == "space":
        model.add("IfcSpace", "Aufzug", (7.8, 3.8, 0, 9.8, 5.8, 2.8))
    else:
        for z, shell in zip((3, 6), shells, strict=True):
            model.hole(shell["slab"], (7.8, 3.8, z - 1, 9.8, 5.8, z + 1))
    site = read(model)
    assert [link.kind for link in site.links] == ["lift"]
    assert [site.reaches((2, 2), floor) for floor in (1, 2)] == served
    assert site.codes & {"link-guessed", "lift-without-door"} == {warning} - {None}


@slow
@pytest.mark.parametrize("filling", ["IfcDoor", None])
def test_a_basement_is_entered_by_its_own_door(read, filling):
    model, _, _ = two_floors()
    model.storey("cellar", -3)
    cellar = model.shell(-3)
    assert not read(model).reaches((5, 3), 1)
    model.hole(cellar["n"], (4, 5, -3, 5, 7, -1), filling, "coal")
    site = read(model)
    assert site.floors.names == ["ground", "cellar", "first"]
    assert site.reaches((5, 3), 1)
    assert all(link.ends[0].position[1] > 6 for link in site.links)


@slow
def test_a_balcony_is_warned_of_unless_the_hill_reaches_it(read):
    model, _, first = two_floors()
    model.hole(first["e"], (9, 2, 3, 11, 3, 5.1), "IfcDoor", "terrace")
    assert read(model).reaches((5, 3), 1)  # No door opens on thin air.
    model.add("IfcSlab", None, (10, 1, 2.8, 12, 4, 3))
    site = read(model)
    assert (site.reaches((5, 3), 1), "balcony-not-reached" in site.codes) == (False, True)
    model.slope("IfcSite", None, -5, 15, -5, 11, -1, 3.5)
    assert read(model).reaches((5, 3), 1)


@slow
def test_the_ground_floor_is_the_one_with_the_outside_door(read):
    model = Model()
    model.storey("cellar", 100)
    model.storey("hall", 103)
    model.shell(100)
    model.front_door(model.shell(103), 103)
    assert read(model).floors.names == ["hall", "cellar"]


@slow
def test_names_stay_as_doors_are_added_and_a_choice_finds_one_by_its_name(read):
    model, shell = one_room()
    twins = [model.hole(shell["n"], (x, 5, 0, x + 1, 7, 2), "IfcDoor", "D") for x in (3, 6)]
    model.front_door(shell, name="M_Single:900 x 2100:146596")
    before = read(model).doors()
    assert set(before) == {"door 146596", *(f"D {door.GlobalId}" for door in twins)}
    model.hole(shell["n"], (1, 5, 0, 2, 7, 2), "IfcDoor", "D")
    assert before.items() < read(model).doors().items()
    locked = {"of": {"name": "door 146596"}, "floor": read(model).floors.names[0], "delay": 30}
    gates = read(model, choices=[locked]).floors[0].gates
    assert [gate.delay for gate in gates if gate.name == "door 146596"] == [30]


@slow
def test_the_scenario_adds_barriers_and_links_to_a_model(read):
    model, _, _ = two_floors()
    model.flight(3, 7, 2, 0, 3, "up")
    ends = [{"at": [2, 2]}, {"floor": "first", "at": [2, 2]}]
    wall = {"kind": "wall", "floor": "first", "line": [[5, 0], [5, 6]]}
    site = read(
        model, barriers=[wall], links=[{"kind": "lift", "name": "up", "ends": ends}], margin=2
    )
    assert (site.reaches((2, 4), 1), site.reaches((8, 4), 1)) == (True, False)
    assert site.floors[0].extent.bounds == pytest.approx((-2, -2, 12, 8), abs=0.05)


def test_what_has_no_shape_or_no_role_is_accounted_for(read):
    model, _ = one_room()
    model.add("IfcDoor", "lost")
    model.add("IfcBeam", None, (0, 3, 2.5, 10, 3.2, 2.8))
    model.add("IfcWindow", "sky", (4, 3, 3, 5, 4, 3.1))
    model.flight(3, 7, 1, 0, 3, "loft")
    said = {each.code: each.text for each in read(model).found}
    assert "lost" in said["elements-without-shape"]
    assert "1 IfcBeam" in said["unread-elements"]
    assert "sky" in said["roof-lights"]
    assert "loft" in said["link-leads-nowhere"]


def test_a_zipped_model_is_read_within_the_limit(read, tmp_path, monkeypatch):
    plain = one_room()[0].save(tmp_path / "a.ifc")
    with zipfile.ZipFile(zipped := tmp_path / "a.ifczip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(plain, "a.ifc")
    assert read(zipped).floors.names == ["ground"]
    monkeypatch.setattr(limits, "IFC_BYTES", plain.stat().st_size - 1)
    with pytest.raises(InputError, match="unpacked: the limit"):
        read(zipped)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: b"", "not an IFC model"),
        (lambda data: b"PK" + data, "cannot be unpacked"),
        (lambda data: data.replace(b"'IFC4'", b"'AUTOMOTIVE_DESIGN'"), "Unsupported schema"),
        (lambda data: data.replace(b"IFCWALL", b"IFCBEAM"), "no walls"),
        (lambda data: data.replace(b"$,.METRE.", b".MILLI.,.METRE."), "right units"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(read, tmp_path, damage, message):
    path = one_room()[0].save(tmp_path / "a.ifc")
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        read(path)


@slow
def test_sealed_rooms_are_named_with_their_floor_once_if_it_has_a_way_in(read):
    model, _, _ = two_floors()
    for x in (1.5, 8.5):
        model.add("IfcWall", None, (x, 0, 3, x + 0.1, 6, 6))

    def warnings():
        found = vedette.check(read(model).scenario).findings
        return [each.text for each in found if each.code == "sealed-rooms"]

    assert not warnings()
    model.flight(3, 7, 4, 0, 3, "main")
    (text,) = warnings()
    assert "2 rooms" in text and text.count("on floor 'first'") == 1


def test_version_1_is_told_to_upgrade(tmp_path):
    site = {"map": str(one_room()[0].save(tmp_path / "a.ifc"))}
    intruder = {"entries": [[0, 0]], "targets": [[5, 3]]}
    sensors = [{"at": [5, 3], "orientations": 4}]
    with pytest.raises(InputError, match=r"reads no IFC.*Set `version: 2`"):
        vedette.load({"version": 1, "site": site, "sensors": sensors, "intruder": intruder})


@slow
def test_a_link_that_replaces_the_models_must_serve_the_same_floors(read):
    model, _, _ = two_floors()
    model.storey("second", 6)
    model.shell(6)
    model.whole("IfcStair", "main", [model.flight(3, 7, 4, 0, 3), model.flight(7, 3, 2, 3, 6)])

    def warnings(*floors):
        ends = [{"floor": floor, "at": [8, 3]} for floor in floors]
        found = read(model, links=[{"kind": "stairs", "name": "main", "ends": ends}]).found
        return [each.text for each in found if each.code == "link-serves-fewer-floors"]

    assert "1 floor ('second')" in warnings("ground", "first")[0]
    assert not warnings("ground", "first", "second")


def test_a_file_with_records_missing_is_warned_of(read, tmp_path):
    path = one_room()[0].save(tmp_path / "a.ifc")
    lines = path.read_text().splitlines()
    lines.remove(next(line for line in lines if "IFCEXTRUDEDAREASOLID" in line))
    path.write_text("\n".join(lines))
    assert {"damaged-model", "elements-without-shape"} <= read(path).codes


@pytest.mark.parametrize("limit", ["IFC_BYTES", "IFC_ELEMENTS", "IFC_TRIANGLES"])
def test_a_model_over_a_limit_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match="the limit is 3"):
        read(one_room()[0])


def test_a_missing_extra_is_named(read, tmp_path, monkeypatch):
    path = one_room()[0].save(tmp_path / "a.ifc")
    monkeypatch.setitem(sys.modules, "ifcopenshell", None)
    with pytest.raises(InputError, match="'ifc' extra"):
        read(path)


def test_a_model_cannot_be_one_floor_of_a_site(tmp_path):
    floors = [{"name": "a", "map": str(one_room()[0].save(tmp_path / "a.ifc"))}]
    intruder = {"entries": ["boundary"], "targets": [[5, 3]]}
    with pytest.raises(InputError, match="brings its own floors"):
        vedette.load({"version": 2, "site": {"floors": floors}, "intruder": intruder})


@slow
@pytest.mark.parametrize(
    ("name", "floors", "doors", "stairs"),
    [
        ("duplex", ["Level 1", "Level 2"], 14, 2),
        ("AC20-FZK-Haus", ["Erdgeschoss", "Dachgeschoss"], 5, 1),
        ("TallBuilding", ["Level 1", "Level 2", "Level 4", "Level 5"], 5, 0),
    ],
)
def test_every_room_of_a_public_model_is_reached(read, shared, name, floors, doors, stairs):
    site = read(shared / f"sites/ifc/{name}.ifc")
    assert site.floors.names == floors
    assert sum(len(site.doors(floor)) for floor in range(len(floors))) == doors
    assert [link.kind for link in site.links] == ["stairs"] * stairs
    assert ("floor-not-linked" in site.codes) == (not stairs)
    rooms = [(at, n) for n, floor in enumerate(site.floors) for _, at in floor.ground.labels]
    assert rooms
    assert [room for room in rooms if not site.reaches(*room)] == []
