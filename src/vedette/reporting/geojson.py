"""A plan on a geographic site, as GeoJSON in longitude and latitude."""

import json
from pathlib import Path
from typing import Any

from vedette.arrays import Floats
from vedette.errors import InputError
from vedette.files.atomic import write_text
from vedette.reporting.scene import Scene
from vedette.sites.frames import GeoFrame
from vedette.sites.site import Site


def geo_frame(site: Site | None, path: Path) -> GeoFrame:
    if site is None or not isinstance(site.frame, GeoFrame):
        raise InputError(
            "this site is not tied to the globe. Ask for .png or .svg instead.", at=path
        )
    return site.frame


def save_geojson(scene: Scene, path: Path) -> None:
    frame = geo_frame(scene.backdrop.site, path)
    features = []

    def points(metres: Floats) -> Any:
        return frame.lon_lat_of(metres).round(8).tolist()

    def add(shape: str, coordinates: Any, **properties: Any) -> None:
        if shape == "LineString" and len(coordinates) == 1:
            coordinates *= 2
        geometry = {"type": shape, "coordinates": coordinates}
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})

    names = [sensor.name for sensor in scene.game.sensors]
    for view in scene.views:
        shape = [[points(ring) for ring in polygon] for polygon in view.polygons]
        about = {"sensor": names[view.sensor], "orientation": view.orientation}
        add("MultiPolygon", shape, kind="view", **about, probability=view.chance)
    for line, chance in scene.routes:
        add("LineString", points(line), kind="route", probability=chance)
    if scene.plan and scene.weakest is not None:
        add(
            "LineString",
            points(scene.weakest),
            kind="weakest route",
            miss=scene.plan.miss.lower,
            miss_upper=scene.plan.miss.upper,
            response=scene.plan.response,
        )
    for name, point in zip(names, points(scene.sensors), strict=True):
        add("Point", point, kind="sensor", sensor=name)
    if scene.too_late:
        add(
            "MultiPolygon",
            [[points(r) for r in polygon] for polygon in scene.too_late],
            kind="too late",
        )
    network = scene.game.exposure.network
    assert network.positions is not None
    add("MultiPoint", points(network.positions[network.entries]), kind="entries")
    add("MultiPoint", points(network.positions[network.targets]), kind="targets")
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}) + "\n")
