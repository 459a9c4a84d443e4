"""A wall across a measured site, a door in it, and what a walker makes of them."""

from samples import barrier, ground

import vedette

ACROSS = [10, 0], [10, 10]
WALL = barrier("wall", *ACROSS)
CONTACT = {"name": "reed", "detect": 0.8, "orientations": [{"watches": "back"}]}


def door(x=10, **more):
    return barrier("door", [x, 4.5], [x, 5.5], name="back") | more


def seconds(scenario):
    """Of the fastest route at 1 m/s; None if there is none."""
    try:
        layout = vedette.load(scenario | {"intruder": scenario["intruder"] | {"speed": 1}}).layout
    except vedette.InputError as error:
        assert "no route leads" in str(error)
        return None
    return round(layout.time_left[layout.network.entries].min(), 1)


def sees_the_route(scenario):
    ends = scenario["intruder"]["entries"] + scenario["intruder"]["targets"]
    scenario["intruder"]["routes"] = [{"nodes": ends}]
    return vedette.load(scenario).routes.table.looks.sum() > 0


def miss_along(barriers, start, end, sensor, **more):
    intruder = {"routes": [{"nodes": [start, end]}]} | more.pop("intruder", {})
    scenario = ground((20, 10), barriers, [sensor], (start, end), intruder=intruder, **more)
    return vedette.solve(vedette.load(scenario)).miss.upper
