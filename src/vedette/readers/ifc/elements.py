"""The elements of a model that matter, as triangles in metres, each with a name of its own."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vedette import limits
from vedette.arrays import Floats, Ints, starts_of
from vedette.readers.ifc import slices
from vedette.readers.ifc.model_file import SMALLER
from vedette.readers.ifc.roles import CLIMBS, Role, role_of, whole_of, words_of

_SETTINGS = {
    "no-normals": True,
    "apply-default-materials": False,
    "mesher-linear-deflection": 0.02,
    "mesher-angular-deflection": 0.8,
}
_MOST_THREADS = 8
_NAMED = ("door", "lift", *CLIMBS)
_LONGEST_NAME = 60
_GLASS = re.compile(r"gla[sz]|vitr|verre|vidrio|vetro")


class _Mesh(NamedTuple):
    vertices: Floats
    faces: Ints
    opaque: bool
    """Whether it has a finish, and none that can be seen through."""


@dataclass(frozen=True, eq=False)
class ModelElement:
    """A wall, a stair or the like, together with its parts."""

    role: Role
    name: str
    """Among doors and links, no other has it."""
    entity: Any
    vertices: Floats
    faces: Ints
    opaque: bool

    @property
    def triangles(self) -> Floats:
        """[triangle, corner, 3]"""
        return self.vertices[self.faces]

    @cached_property
    def bottom(self) -> float:
        return float(self.vertices[:, 2].min())

    @cached_property
    def top(self) -> float:
        return float(self.vertices[:, 2].max())

    @cached_property
    def hull(self) -> Any:
        return slices.hull(self.vertices)

    @cached_property
    def footprint(self) -> Any:
        return slices.shadow(self.triangles)


@dataclass
class ModelElements:
    """All that was meshed, and what was not."""

    each: list[ModelElement] = field(default_factory=list)
    hosts: dict[ModelElement, ModelElement] = field(default_factory=dict)
    """The wall or slab round each door and window that has the shape of its opening."""
    shapeless: list[tuple[Role, str]] = field(default_factory=list)
    """The role and name of each that matters, but has no shape that could be worked out."""
    unread: Counter[str] = field(default_factory=Counter)
    """Those that have no role, by class."""

    def of(self, *roles: str) -> list[ModelElement]:
        return [element for element in self.each if element.role in roles]

    def between(self, low: float, high: float, *roles: str) -> list[ModelElement]:
        return [each for each in self.of(*roles) if each.bottom <= high and each.top >= low]


def read_elements(model: Any) -> ModelElements:
    found = ModelElements()
    products = [*model.by_type("IfcElement"), *model.by_type("IfcSpace"), *model.by_type("IfcSite")]
    limits.require_at_most(len(products), limits.IFC_ELEMENTS, "elements", SMALLER)
    parts_of = defaultdict(list)
    for entity in sorted(products, key=lambda entity: entity.id()):
        if role_of(entity):
            parts_of[whole_of(entity)].append(entity)
        elif entity.Representation and not entity.is_a("IfcFeatureElement"):
            found.unread[entity.is_a()] += 1
    roles = {whole: role for whole in parts_of if (role := role_of(whole))}
    names = _names(roles)
    holes = {
        whole: hole
        for whole, role in roles.items()
        if role in ("door", "window") and (hole := _hole_filled_by(whole))
    }

    # A door's opening has no handles or open leaf, and is far quicker to mesh. So it stands for
    # the door, unless it or its wall turns out to have no shape.
    shaped_by = parts_of | {whole: [opening] for whole, (opening, _) in holes.items()}
    meshes = _meshes(model, (part for parts in shaped_by.values() for part in parts))
    meshed = {whole for whole, parts in shaped_by.items() if any(p.id() in meshes for p in parts)}
    unhosted = {whole for whole, (_, host) in holes.items() if not {whole, host} <= meshed}
    shaped_by |= {whole: parts_of[whole] for whole in unhosted}
    meshes |= _meshes(model, (part for whole in unhosted for part in parts_of[whole]))

    elements = {}
    for whole, role in roles.items():
        if own := [meshes[part.id()] for part in shaped_by[whole] if part.id() in meshes]:
            elements[whole] = _element(role, names[whole], whole, own)
        elif role in _NAMED or any(part.Representation for part in parts_of[whole]):
            found.shapeless.append((role, names[whole]))
    found.each = list(elements.values())
    found.hosts = {
        elements[e]: elements[host] for e, (_, host) in holes.items() if e not in unhosted
    }
    return found


def tidied(name: object) -> str:
    """Make a name of the model's fit to be shown, and written in a scenario."""
    printable = "".join(sign if sign.isprintable() else " " for sign in str(name or ""))
    return " ".join(printable.split())[:_LONGEST_NAME].strip()


def _hole_filled_by(entity: Any) -> tuple[Any, Any] | None:
    """Give the opening that a door or window has to itself, and the wall or slab that it is in."""
    for filled in entity.FillsVoids:
        opening = filled.RelatingOpeningElement
        for voided in opening.VoidsElements if opening and len(opening.HasFillings) == 1 else ():
            host = voided.RelatingBuildingElement
            if host and role_of(host) in ("wall", "slab", "roof"):
                return opening, whole_of(host)
    return None


def _meshes(model: Any, entities: Iterable[Any]) -> dict[int, _Mesh]:
    """Mesh the entities that can be, by their ids."""
    import ifcopenshell.geom

    geometry: Any = ifcopenshell.geom
    shaped = [entity for entity in entities if entity.Representation]
    if not shaped:
        return {}
    settings = geometry.settings()
    for key, value in _SETTINGS.items():
        settings.set(key, value)
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    meshes = {}
    count = 0
    # The manifold kernel is faster than the default, but crashes on some models.
    for shape in geometry.iterator(settings, model, threads, shaped):
        local = np.frombuffer(shape.geometry.verts_buffer, np.float64).reshape(-1, 3)
        faces = np.frombuffer(shape.geometry.faces_buffer, np.int32).reshape(-1, 3)
        count += len(faces)
        limits.require_at_most(count, limits.IFC_TRIANGLES, "triangles", SMALLER)
        placing = np.reshape(shape.transformation.matrix, (4, 4))
        vertices = local @ placing[:3, :3] + placing[3, :3]
        finishes = shape.geometry.materials
        clear = (each.transparency > 0 or _GLASS.search(each.name.lower()) for each in finishes)
        if len(faces) and (np.abs(vertices) < limits.MAGNITUDE).all():
            meshes[shape.id] = _Mesh(vertices, faces, bool(finishes) and not any(clear))
    return meshes


def _element(role: Role, name: str, entity: Any, meshes: Sequence[_Mesh]) -> ModelElement:
    starts = starts_of([len(mesh.vertices) for mesh in meshes]).tolist()
    faces = np.vstack([mesh.faces + start for mesh, start in zip(meshes, starts, strict=False)])
    opaque = all(mesh.opaque for mesh in meshes) and not _GLASS.search(words_of(entity))
    vertices = np.vstack([mesh.vertices for mesh in meshes])
    return ModelElement(role, name, entity, vertices, faces, opaque)


def _names(roles: dict[Any, Role]) -> dict[Any, str]:
    """Name each entity by what stays the same when the model is revised, and never by order."""
    names = {}
    for entity, role in roles.items():
        name = str(getattr(entity, "LongName", None) or entity.Name or "")
        if role != "space" and (number := re.fullmatch(r".*:(\d{4,})", name)):
            name = f"{role} {number[1]}"  # Revit writes family:type:number.
        names[entity] = tidied(name)
    named = [entity for entity, role in roles.items() if role in _NAMED]
    for suffix_of in (lambda entity: entity.GlobalId, lambda entity: f"#{entity.id()}"):
        uses = Counter(names[entity] for entity in named)
        for entity in named:
            if uses[names[entity]] > 1 or not names[entity]:
                names[entity] = f"{names[entity] or roles[entity]} {tidied(suffix_of(entity))}"
    return names
