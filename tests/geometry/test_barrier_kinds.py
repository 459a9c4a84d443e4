"""Each kind of barrier does what its row in `KINDS` says, and is known wherever kinds are named."""

import json
import math
from typing import get_args

import pytest
import shapely
from samples import ROOT, barrier, ground

import vedette
from vedette.geometry.barrier_kinds import KINDS, Kind


def test_the_table_and_the_scenario_format_have_the_same_kinds():
    schema = json.loads((ROOT / "docs/scenario.schema.json").read_text())
    written = schema["$defs"]["BarrierSpec"]["properties"]["kind"]["enum"]
    assert set(KINDS) == set(get_args(Kind)) == set(written)


@pytest.mark.parametrize("kind", KINDS)
def test_a_drawn_barrier_follows_its_row(kind):
    scenario = ground(
        (8, 4),
        [barrier(kind, (4, 1), (4, 3))],
        intruder={"entries": [[1, 2]], "targets": [[7, 2]]},
    )
    site = vedette.load(scenario | {"placement": {}}).layout.floors[0]
    traits = KINDS[kind]
    across = shapely.LineString([(3, 2), (5, 2)])
    _, screens = site.screens
    assert site.barriers[0].delay == traits.usual_delay
    assert site.walkable.covers(across) == (traits.usual_delay < math.inf)
    assert bool(len(screens.query(across, "intersects"))) == traits.blocks_sight
    assert (site.climbed() is not None) == traits.climbable
