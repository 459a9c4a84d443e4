import numpy as np
import pyproj
import pytest
from samples import room

import vedette
from vedette.game.sensors import Orientation
from vedette.readers.maps.building_grids import read_buildings
from vedette.sites.frames import GeoFrame

UTM = "urn:ogc:def:crs:EPSG::32633"
EAST, NORTH = 500_000, 5_800_000
TO_LON_LAT = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform


def square(x, y, side, *height):
    corners = [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]
    return [[EAST + x + dx, NORTH + y + dy, *height] for dx, dy in corners]


def collection(*geometries, crs=UTM, properties=None):
    features = [{"type": "Feature", "geometry": g, "properties": properties} for g in geometries]
    declared = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", "features": features} | declared


@pytest.fixture
def campus(write):
    bow_tie = [[EAST + x, NORTH + y] for x, y in [(0, 50), (20, 70), (20, 50), (0, 70)]]
    geometries = (
        {"type": "Polygon", "coordinates": [square(0, 0, 30, 7.5), square(10, 10, 10, 7.5)]},
        {"type": "MultiPolygon", "coordinates": [[square(50, 0, 10)], [bow_tie]]},
        {"type": "Point", "coordinates": [EAST, NORTH]},
        None,
    )
    return write(collection(*geometries), "campus.geojson")


def test_holes_parts_invalid_rings_and_heights(campus):
    site = read_buildings(campus, cell_size=1, margin=20)

    def is_free(x, y):
        return site.is_free(site.cell_at(site.metres_of([EAST + x, NORTH + y])))

    assert not any(is_free(*at) for at in [(5, 5), (55, 5), (3, 60), (17, 60)])
    assert all(is_free(*at) for at in [(15, 15), (40, 5), (10, 52), (-15, -15)])


@pytest.mark.parametrize("cell_size", [0.5, 1, 3])
@pytest.mark.parametrize("into_wall", [-0.2, 0, 0.4])
def test_a_camera_on_a_facade_sees_outward(campus, cell_size, into_wall):
    site = read_buildings(campus, cell_size=cell_size, margin=20)
    sighting = site.sight(site.mount([EAST + 30 - into_wall, NORTH + 15]), 12)
    assert (
        len(sighting.seen_by(Orientation("", heading=90, fov=180, range=12))[0]) * cell_size**2
        > 0.8 * np.pi * 12**2 / 2
    )
    assert min(x for x, _ in site.places(sighting.nodes)) > EAST + 30


def test_sensors_as_points_or_lon_lat_rows_agree_with_site_coordinates(write, campus):
    lon, lat = TO_LON_LAT(EAST + 40.3, NORTH + 20.3)
    point = {"type": "Point", "coordinates": [lon, lat, 3]}
    write(collection(point, crs=None, properties={"Name": "007", "range": 9}), "cameras.geojson")
    write(f"name,longitude,latitude,range\n007,{lon},{lat},9\n", "cameras.csv")
    inline = [{"name": "007", "at": [EAST + 40.3, NORTH + 20.3], "range": 9}]
    base = room(
        site={"buildings": campus.name},
        sensor_defaults={"detect": 0.5, "orientations": 4},
        intruder={"entries": "boundary", "targets": [[EAST + 40, NORTH + 25]]},
    )
    games = [
        vedette.load(write(base | {"sensors": s}))
        for s in ("cameras.geojson", "cameras.csv", inline)
    ]
    assert games[0].sensors == games[1].sensors == games[2].sensors


def test_the_ground_reaches_a_gate_far_from_the_buildings(write, campus):
    write(f"x,y,detect,range,orientations\n{EAST - 90},{NORTH},0.5,30,4\n", "cameras.csv")
    intruder = {"entries": [[EAST - 60, NORTH]], "targets": [[EAST + 40, NORTH + 25]]}
    scenario = room(site={"buildings": campus.name}, sensors="cameras.csv", intruder=intruder)
    assert vedette.load(write(scenario)).exposure.weights.nnz > 1000
    scenario["site"]["margin"] = 20
    with pytest.raises(vedette.InputError, match="outside the site"):
        vedette.load(write(scenario))


def test_swapped_lon_lat_is_recognised(write):
    ring = [list(TO_LON_LAT(*corner)) for corner in square(0, 0, 30)]
    write(collection({"type": "Polygon", "coordinates": [ring]}, crs=None), "b.geojson")
    swapped = list(TO_LON_LAT(EAST - 5, NORTH))[::-1]
    scenario = room(
        site={"buildings": "b.geojson"}, intruder={"entries": [swapped], "targets": "boundary"}
    )
    with pytest.raises(vedette.InputError, match="swapped: write longitude, then latitude"):
        vedette.load(write(scenario))


def test_projected_coordinates_without_a_crs_are_refused(write):
    path = write(
        collection({"type": "Polygon", "coordinates": [square(0, 0, 9)]}, crs=None), "b.json"
    )
    with pytest.raises(vedette.InputError, match=r"site\.crs"):
        read_buildings(path, cell_size=1, margin=20)


@pytest.mark.parametrize("corner", [(13.4, 52.5), (-70.6, -33.4), (179.995, 10)])
def test_metres_agree_with_geodesics(corner):
    points = np.array([corner, ((corner[0] + 180.01) % 360 - 180, corner[1] + 0.01)])
    frame = GeoFrame(points)
    metres = frame.to_metres(points)
    geodesic = pyproj.Geod(ellps="WGS84").inv(*points.ravel())[2]
    assert np.hypot(*(metres[1] - metres[0])) == pytest.approx(geodesic, rel=1e-5)
    assert frame.from_metres(metres) == pytest.approx(points)
