"""Small maps near a made-up point, laid out in metres east and north of it."""

import pyproj

import vedette
from vedette.loading.checks import all_findings

LOCAL = "+proj=aeqd +lat_0=48 +lon_0=11 +datum=WGS84"
_TO_LON_LAT = pyproj.Transformer.from_crs(LOCAL, 4326, always_xy=True).transform


def at(east, north):
    return list(_TO_LON_LAT(east, north))


def ring(west, south, east, north):
    corners = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return [at(*corner) for corner in corners]


def feature(kind, coordinates, properties=None):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties or {}}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def scenario(site, entry, target, **more):
    intruder = {"entries": [entry], "targets": [target], "step_cost": 1}
    return {"version": 2, "site": site, "intruder": intruder} | more


def walk(game):
    """Metres, by the shortest route."""
    return -vedette.solve(game, objective="log").value


def told(game, kind):
    def kind_of(finding):
        if finding.severity == "warning":
            return "caution" if finding.flatters else "advice"
        return "read" if finding.code == "read" else "left out"

    return "\n".join(each.message for each in game.findings if kind_of(each) == kind)


def warnings_of(game):
    return [str(finding) for finding in all_findings(game)]
