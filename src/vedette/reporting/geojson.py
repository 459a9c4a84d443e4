"""A plan on a geographic site, as GeoJSON in longitude and latitude."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.atomic import write_text
from vedette.reporting.scene import DrawnLeg, FloorScene, Scene
from vedette.reporting.shapes import Polygon
from vedette.sites.floors import Floors
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site


def geo_frames(floors: Floors[Site], path: Path) -> list[GeoFrame]:
    """Give each floor's frame. To leave a floor out would hide part of a route, so all need one."""
    frames = []
    for site in floors:
        if not isinstance(site.frame, GeoFrame):
            which = "this site" if site.floor_name is None else f"floor {site.floor_name!r}"
            raise InputError(
                f"{which} is not tied to the globe. Ask for .png or .svg instead.", at=path
            )
        frames.append(site.frame)
    return frames


def save_geojson(scene: Scene, path: Path) -> None:
    frames = geo_frames(scene.game.layout.floors, path)
    features = [
        feature
        for floor, frame in zip(scene.floors, frames, strict=True)
        for feature in _features(floor, frame)
    ]
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}) + "\n")


def _features(floor: FloorScene, frame: GeoFrame) -> list[dict[str, Any]]:
    scene = floor.scene
    layout = scene.game.layout
    features = []

    def points(metres: Floats) -> Any:
        return frame.lon_lat_of(metres).round(8).tolist()

    def add(shape: str, coordinates: Any, **properties: Any) -> None:
        if shape == "LineString" and len(coordinates) == 1:
            coordinates *= 2
        if floor.name is not None:
            properties["floor"] = floor.name
        geometry = {"type": shape, "coordinates": coordinates}
        if coordinates:
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    def add_area(polygons: Sequence[Polygon], **properties: Any) -> None:
        add("MultiPolygon", [[points(ring) for ring in each] for each in polygons], **properties)

    def add_legs(legs: list[DrawnLeg], route: int | None, **properties: Any) -> None:
        for leg in legs:
            order = {"route": route, "leg": leg.number} if layout.floors.links else {}
            if leg.floor == floor.number:
                add("LineString", points(leg.line), **properties, **order)

    for view in floor.views:
        about = {"sensor": scene.game.sensors[view.sensor].name, "orientation": view.orientation}
        add_area(view.polygons, kind="view", **about, probability=view.chance)
    for number, (legs, chance) in enumerate(scene.routes, start=1):
        add_legs(legs, number, kind="route", probability=chance)
    if plan := scene.plan:
        figures = {"miss": plan.miss.lower, "miss_upper": plan.miss.upper}
        add_legs(scene.weakest, None, kind="weakest route", **figures, response=plan.response)
    for name, point in zip(floor.sensor_names, points(floor.sensors), strict=True):
        add("Point", point, kind="sensor", sensor=name)
    add_area(floor.too_late, kind="too late")
    network = scene.game.exposure.network
    assert network.positions is not None
    for kind, nodes in (("entries", network.entries), ("targets", network.targets)):
        here = nodes[layout.floor_of(nodes) == floor.number]
        add("MultiPoint", points(network.positions[here]), kind=kind)
    add_area(floor.backdrop.no_floor, kind="no floor")
    for link in floor.backdrop.links:
        add("Point", points(link.at[None])[0], kind="link", link=link.kind, title=link.title)
    for text, at in floor.backdrop.room_labels:
        add("Point", points(at[None])[0], kind="room", title=text)
    return features
