"""A walk whose detections are in the journal, and so needs no export."""

import pytest
from samples import ground

from vedette.operate.journal import Detection, Hold, Journal, stamp

NOON = 1_790_000_000
PORCH = {"name": "porch", "at": [8, 0], "heading": 0, "fov": 90, "range": 9, "orientations": 1}
"""Along y = 2, it sees from x = 6 to 10."""


@pytest.mark.parametrize("cause", ["person", "tracking"])
def test_a_walk_takes_its_detections_from_the_journal(cli, write, tmp_path, cause):
    journal = Journal(tmp_path / "journal.db", create=True)
    site = write(ground(sensors=[PORCH | {"detect": 0.3}], site={"cell_size": 1}))
    track = write(f"time,x,y\n{NOON},0,2\n{NOON + 20},20,2", "track.csv")
    command = "observe", site, "--track", track, "--journal", journal.path, "--json"
    refusal = cli(*command)
    assert (refusal.status, "no detections" in refusal.err) == (2, True)

    journal.add_detections([Detection("porch", "a", stamp(NOON + 8.5), True)])
    journal.hold([Hold("porch", stamp(NOON + 9), stamp(NOON + 30), cause)])
    outcome = cli(*command)
    assert ("Turn autotracking off" in outcome.err) == (cause == "tracking")
    if cause == "tracking":
        assert "Turn autotracking off" in cli(*command, "--events", write("[]", "e.json")).err
    else:
        (only,) = outcome.json["passes"]
        assert only["detected"]
        assert (only["looks"], only["whole_looks"]) == pytest.approx((2.5, 4), abs=0.02)
