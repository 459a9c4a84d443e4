"""Small IFC models for tests, written in metres whatever the file's own units."""

import ifcopenshell.api.context
import ifcopenshell.api.unit
import numpy as np
from ifcopenshell import api, guid
from ifcopenshell.util.shape_builder import ShapeBuilder


class Model:
    def __init__(self, schema="IFC4", millimetres=False, origin=(0, 0, 0), turned=0):
        self.file = ifcopenshell.file(schema=schema)
        self.scale = 1000.0 if millimetres else 1.0
        self.origin = np.array(origin, float)
        self.turn = np.radians(turned)
        self.file.createIfcProject(guid.new(), Name="test")
        prefix = "MILLI" if millimetres else None
        api.unit.assign_unit(self.file, [api.unit.add_si_unit(self.file, "LENGTHUNIT", prefix)])
        whole = api.context.add_context(self.file, "Model")
        self.body = api.context.add_context(self.file, "Model", "Body", "MODEL_VIEW", parent=whole)
        self.builder = ShapeBuilder(self.file)

    def at(self, x, y):
        """Where a point of the building lies in the file's coordinates."""
        cos, sin = np.cos(self.turn), np.sin(self.turn)
        return (self.origin[:2] + np.array([cos * x - sin * y, sin * x + cos * y])).tolist()

    def add(self, kind, name=None, *boxes, height=0.0, **attributes):
        """Add an entity made of boxes: (west, south, bottom, east, north, top)."""
        entity = self.file.create_entity(kind, GlobalId=guid.new(), Name=name, **attributes)
        place = self.builder.create_axis2_placement_3d(
            (self.origin + np.array([0, 0, height])) * self.scale,
            x_axis=(np.cos(self.turn), np.sin(self.turn), 0.0),
        )
        entity.ObjectPlacement = self.file.createIfcLocalPlacement(None, place)
        if boxes:
            self.shape(entity, [self.box(*box) for box in boxes])
        return entity

    def shape(self, entity, solids):
        shape = self.file.createIfcShapeRepresentation(self.body, "Body", "SweptSolid", solids)
        entity.Representation = self.file.createIfcProductDefinitionShape(None, None, [shape])
        return entity

    def box(self, west, south, bottom, east, north, top):
        corners = [(west, south), (east, south), (east, north), (west, north)]
        return self.prism(corners, top - bottom, (0, 0, bottom))

    def prism(self, corners, depth, start, **axes):
        line = self.builder.polyline(np.array(corners, float) * self.scale, closed=True)
        start = np.array(start, float) * self.scale
        return self.builder.extrude(line, depth * self.scale, start, **axes)

    def slope(self, kind, name, west, east, south, north, bottom, top, **attributes):
        """Add a sheet that runs from `bottom` at its west end to `top` at its east end."""
        side = [(west, bottom - 0.15), (east, top - 0.15), (east, top), (west, bottom)]
        solid = self.prism(side, north - south, (0, north, 0), position_z_axis=(0.0, -1.0, 0.0))
        return self.shape(self.add(kind, name, **attributes), [solid])

    def storey(self, name, height):
        return self.add("IfcBuildingStorey", name, height=height, Elevation=height * self.scale)

    def relate(self, kind, **ends):
        self.file.create_entity(kind, GlobalId=guid.new(), **ends)

    def hole(self, host, box, filling=None, name=None):
        """Cut an opening. A door or window in it has no shape of its own."""
        opening = self.add("IfcOpeningElement", None, box)
        self.relate(
            "IfcRelVoidsElement", RelatingBuildingElement=host, RelatedOpeningElement=opening
        )
        if filling:
            filling = self.add(filling, name)
            self.relate(
                "IfcRelFillsElement", RelatingOpeningElement=opening, RelatedBuildingElement=filling
            )
        return filling

    def whole(self, kind, name, parts):
        whole = self.add(kind, name)
        self.relate("IfcRelAggregates", RelatingObject=whole, RelatedObjects=parts)
        return whole

    def shell(self, z, slab=True, without="", west=0):
        """Add a room of 10 m by 6 m, 3 m high. Give its slab, and its walls by compass letter."""
        sides = {
            "s": (0, 0, 10, 0.2),
            "n": (0, 5.8, 10, 6),
            "w": (0, 0, 0.2, 6),
            "e": (9.8, 0, 10, 6),
        }
        parts = {
            side: self.add("IfcWall", side, (west + x0, y0, z, west + x1, y1, z + 3))
            for side, (x0, y0, x1, y1) in sides.items()
            if side not in without
        }
        if slab:
            parts["slab"] = self.add("IfcSlab", None, (west, 0, z - 0.2, west + 10, 6, z))
        return parts

    def front_door(self, shell, z=0, name="front"):
        """Its opening sticks out on one side, as ArchiCAD's do."""
        return self.hole(shell["s"], (1, -1.5, z, 2, 0.4, z + 2.1), "IfcDoor", name)

    def flight(self, west, east, south, bottom, top, name=None, kind="IfcStairFlight"):
        """Add six steps, 1 m wide, that rise from `west` to `east`, which may be swapped."""
        xs, zs = np.linspace(west, east, 7), np.linspace(bottom, top, 7)
        steps = [
            (min(xs[n : n + 2]), south, zs[n], max(xs[n : n + 2]), south + 1, zs[n + 1])
            for n in range(6)
        ]
        return self.add(kind, name, *steps)

    def save(self, path):
        self.file.write(str(path))
        return path


def two_floors(**options):
    """Make a house with a front door, and no way up. Give it, and each floor's shell."""
    model = Model(**options)
    model.storey("ground", 0)
    model.storey("first", 3)
    ground, first = model.shell(0), model.shell(3)
    model.front_door(ground)
    return model, ground, first
