import signal

import numpy as np
import pytest
import shapely
import yaml
from samples import room

import vedette
from vedette.placement.candidates import mounts_and_variants

HALL = """\
# The loading hall.
version: 2
site:
  size: [12, 4]  # metres
  cell_size: 0.5
  barriers:
    - {kind: wall, line: [[0, 3], [12, 3]]}
    - {kind: door, line: [[5, 3], [7, 3]]}
sensor_defaults: {detect: 0.3, range: 5}
sensors: cameras.csv  # from the installer

# Who comes.
intruder:
  entries: [[0.5, 1]]
  targets: [[11.5, 1]]
placement:
  spacing: 3
  models:
    - {name: <b>, price: 120.5, fov: 90}
"""


def mounts_on(game):
    return [mount.place for mount in mounts_and_variants(game)[0]]


@pytest.fixture
def hall(write):
    write("name,x,y,heading,fov,orientations\n<b>-1,11,0.2,0,60,1\n", "cameras.csv")
    return write(HALL)


def test_the_written_scenario_keeps_its_words_and_solves_to_the_figure(cli, hall, tmp_path):
    out, report = tmp_path / "new/site.yaml", tmp_path / "r.html"
    found = cli("place", hall, "--budget", 250, "--out", out, "--report", report, "--json").json
    assert [camera["name"] for camera in found["added"]] == ["<b>-2", "<b>-3"]
    assert found["price"] == 241
    assert found["bound"] <= found["miss"]["upper"] < found["before"]["lower"] / 2
    assert cli("solve", out, "--json").json["miss"]["upper"] == pytest.approx(
        found["miss"]["upper"]
    )
    text = out.read_text()
    assert [line for line in HALL.splitlines() if line not in text] == [HALL.splitlines()[9]]
    assert "# from the installer" in text
    assert yaml.safe_load(text)["sensors"]["file"] == "../cameras.csv"
    budgets, misses = zip(*(point.values() for point in found["curve"]), strict=True)
    assert budgets == (0, 120.5, 241, 361.5, 482)
    assert misses[0] > misses[1] > misses[2] > misses[3] >= misses[4]
    page = report.read_text()
    assert all(mark in page for mark in ('id="curve"', 'id="weakest-before"', "&lt;b&gt;-2", "241"))
    assert "<b>" not in page
    assert cli("place", hall, "--budget", 250, "--json").json["added"] == found["added"]


def test_a_log_scenario_is_written_with_the_objective_of_its_figure(cli, write, tmp_path):
    path = write(
        room(
            version=2,
            objective="log",
            sensor_defaults={"detect": 0.9, "range": 1, "orientations": 2},
        )
    )
    outcome = cli("place", path, "--add", 1, "--out", tmp_path / "new.yaml", "--json")
    assert "`miss` objective" in outcome.err
    solved = cli("solve", tmp_path / "new.yaml", "--json").json
    assert (solved["objective"], solved["value"]) == (
        "miss",
        pytest.approx(outcome.json["miss"]["upper"]),
    )


def test_mounts_stand_on_both_faces_of_a_wall_and_not_on_its_door(hall):
    points = np.array(mounts_on(vedette.load(hall)))
    assert set(points[:, 1]) == {2.9, 3.1}
    assert not ((points[:, 0] > 5.2) & (points[:, 0] < 6.8)).any()
    assert len(points) >= 6


def test_mounts_from_a_region_a_table_and_a_grids_walls(write, hall):
    write("east,x,y\nyes,2.5,0.5\nyes,11,0.2\n", "poles.csv")
    mounts = [{"rectangle": [[0, 0], [6, 2]]}, "poles.csv", [1, 1]]
    content = yaml.safe_load(HALL)
    content["placement"] |= {"mounts": mounts, "spacing": 2}
    assert mounts_on(vedette.load(write(content))) == [[1, 1], [3, 1], [5, 1], [2.5, 0.5]]
    content |= {"site": {"grid": ["....."] * 5}, "sensors": []}
    content["intruder"], content["placement"]["mounts"] = (
        {"entries": [[0, 0]], "targets": [[4, 4]]},
        "walls",
    )
    places = mounts_on(vedette.load(write(content)))
    assert sorted(places) == [[x, y] for x in (0, 2, 4) for y in (0, 2, 4) if (x, y) != (2, 2)]


def test_no_camera_is_spent_where_detection_comes_too_late(write, hall):
    content = yaml.safe_load(HALL) | {"sensors": [], "response": 5.5}
    found = vedette.place(vedette.load(write(content)), add=1)
    (view,) = found.game.layout.views[0].shapes_of(found.game.sensors[0])
    assert found.miss.upper < 0.7
    assert view.intersects(shapely.Point(0.5, 1).buffer(1))


def test_a_sliver_between_two_views_is_not_taken_for_closed():
    """The first two mounts see more, but leave a lane 10 cm wide, off the lattice."""
    model = {"detect": 0.5, "range": 30, "fov": 90, "headings": [45, 135]}
    mounts = [[1, 2.05], [1, 1.95], [9.8, 0]]
    scenario = {
        "version": 2,
        "site": {"size": [10, 4], "cell_size": 1},
        "intruder": {"entries": [{"boundary": "west"}], "targets": [{"boundary": "east"}]},
        "placement": {"mounts": mounts, "models": [model]},
    }
    found = vedette.place(vedette.load(scenario), add=2)
    assert {(camera.at[1], camera.heading) for camera in found.added} == {(2.05, 135), (1.95, 45)}


def test_a_street_graph_takes_cameras_from_the_defaults(write):
    write("id,x,y\na,0,0\nb,20,0\n", "nodes.csv")
    write("from,to\na,b\n", "edges.csv")
    scenario = {
        "version": 2,
        "site": {"graph": "edges.csv", "nodes": "nodes.csv", "cell_size": 1},
        "sensor_defaults": {"detect": 0.1, "range": 5, "fov": 360},
        "intruder": {"entries": "a", "targets": "b"},
    }
    assert vedette.place(vedette.load(write(scenario)), add=1).miss.upper == pytest.approx(0.9**10)


@pytest.mark.slow
def test_progress_ends_at_the_proven_figure_where_the_search_underrates_it(hall, monkeypatch):
    monkeypatch.setattr("vedette.placement.progress.PlacementProgress.gain", lambda *_: None)
    told = []
    found = vedette.place(vedette.load(hall), add=2, progress=lambda _, miss: told.append(miss))
    assert told[-1] == found.miss.upper < found.before.lower


def test_ctrl_c_gives_the_best_so_far(hall):
    def progress(doing, miss):
        if doing == "searching" and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    pressed = []
    found = vedette.place(vedette.load(hall), add=2, progress=progress)
    assert (found.stopped, len(found.added)) == ("interrupted", 2)
    assert found.bound <= found.miss.upper < found.before.lower


@pytest.mark.parametrize(
    ("change", "arguments", "words"),
    [
        ({}, [], "one of --add"),
        ({}, ["--add", 1, "--goal", 0.1], "one of --add"),
        ({}, ["--goal", 5], "0.05 or 5%"),
        ({}, ["--budget", -1], "the budget must be"),
        ({"models": [{"headings": 4}]}, ["--add", 1], "models[0]: a fixed sensor with a `heading`"),
        ({"models": [{"headings": 4, "orientations": 4}]}, ["--add", 1], "if it is fixed"),
        ({"mounts": [[40, 1]]}, ["--add", 1], "mounts[0]: [40, 1] is outside"),
        ({"mounts": [[11, 0.2]]}, ["--add", 1], "no mount is free"),
        ({"spacing": 1e-6}, ["--add", 1], "wider `placement.spacing`"),
    ],
)
def test_bad_requests_name_their_cause(cli, write, hall, change, arguments, words):
    content = yaml.safe_load(HALL)
    content["placement"] |= change
    outcome = cli("place", write(content), *arguments)
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
