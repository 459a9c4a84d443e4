"""A run counts only on what it sees to work, and names what it has to take on trust.

On the two-door site each door's own camera misses 0.2, and the swing halves that where it looks.
"""

import json
import threading

import pytest
import yaml
from fake_camera import DEGREES, fault
from running import miss_is, query, settles_on
from samples import doors, eventually, ground, mast

import vedette
from vedette.operate.cameras.metrics import _StatusCollector
from vedette.operate.cameras.preset_record import RecordedPreset, record_path, write_record
from vedette.operate.cameras.replanning import Replanner, without_views
from vedette.operate.cameras.troubles import Loss

PLACES = {"1": (0.1, 0), "2": (0.2, 0)}
SKY = 0.1, 1.0


def is_well(status, arguments):
    miss_is(status, arguments, 0.15)
    eventually(lambda: status(arguments)["ok"])


def loses_view_a(status, arguments):
    miss_is(status, arguments, 0.2)
    found = eventually(lambda: (now := status(arguments))["cameras"]["swing"]["lost_views"] and now)
    assert not found["ok"] and list(found["cameras"]["swing"]["lost_views"]) == ["a"]
    return found


def edit_roster(arguments, name, **changes):
    roster = yaml.safe_load(arguments[2].read_text())
    roster["cameras"][name] |= changes
    arguments[2].write_text(yaml.safe_dump(roster))


def commission(arguments, position):
    places = {"Door a": position, "Door b": PLACES["2"]}
    presets = {name: RecordedPreset(position=(*at, 0)) for name, at in places.items()}
    write_record(arguments[2], {"swing": presets})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("login", "death"),
    [
        ({}, {"dead": True}),
        ({"username": None}, {"dead": True}),
        ({}, {"stalled": True}),
        ({}, {"replies": {"*": (200, "<html/>")}}),
    ],
)
def test_a_fixed_camera_is_never_moved_and_counts_while_it_answers(
    camera, files, patrol, status, login, death
):
    left = camera(fixed=True)
    arguments = files(timeout=600, left=left, swing=camera())
    edit_roster(arguments, "left", **login)
    patrol(arguments)
    is_well(status, arguments)
    vars(left).update(death)
    miss_is(status, arguments, 0.5)
    found = status(arguments)
    assert not found["ok"] and found["cameras"]["left"]["state"] == "down"
    assert "left" in found["problems"][0]
    assert not {"GotoPreset", "GetPresets", "GetStatus"} & set(left.requests)
    assert query(arguments, "SELECT * FROM moves WHERE sensor = 'left'") == []
    if "stalled" not in death:
        vars(left).update(dead=False, replies={})
        is_well(status, arguments)


@pytest.mark.slow
def test_a_site_of_fixed_cameras_alone(camera, files, patrol, status, write, cli):
    arguments = files(left=camera(fixed=True), right=(right := camera(fixed=True)))
    write(doors() | {"sensors": doors()["sensors"][:2]})
    patrol(arguments)
    miss_is(status, arguments, 0.2)
    assert "is fixed" in cli("hold", "--for", "1h", "--journal", arguments[-1]).err
    right.dead = True
    miss_is(status, arguments, 1)


def test_unwatched_sensors_are_named_with_the_figure_without_them(
    camera, files, patrol, status, cli
):
    arguments = files(left=camera(fixed=True), swing=camera())
    run = patrol(arguments)
    is_well(status, arguments)
    found = eventually(lambda: (now := status(arguments))["ok"] and now)
    assert (found["unwatched"], found["unverifiable"]) == (["right"], ["swing"])
    # Nobody would plan again, so the swing would still watch that door half of the time.
    assert found["miss_without_unwatched"]["upper"] == pytest.approx(0.75, abs=1e-3)

    def text():
        said = cli("status", "--journal", arguments[-1]).out
        return "at most 15%" in said and said

    said = eventually(text)
    assert "assumed to work: right" in said and "at most 75" in said and "are: swing" in said
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for metric in _StatusCollector(lambda: found).collect()
        for sample in metric.samples
    }
    assert samples["vedette_sensor_unwatched", "right"] == 1
    assert samples["vedette_camera_unverifiable", "swing"] == 1
    assert samples["vedette_miss_probability_without_unwatched",] == pytest.approx(0.75, abs=1e-3)
    assert run.status()["unwatched"] == ["right"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"username": "nobody"}, "refused the login"),
        ({"password_env": "NOT_SET"}, "no such variable"),
        ({"profile": "None such"}, "no media profile"),
        ({"address": "https://127.0.0.1:{port}", "certificate": "none.pem"}, "certificate"),
        ({"presets": {"door": "1"}}, "If it is fixed"),
    ],
)
def test_a_misconfigured_camera_stops_no_other(camera, files, patrol, status, entry, cause):
    left, swing = camera(fixed=True), camera()
    arguments = files(left=left, swing=swing)
    if "address" in entry:
        entry = entry | {"address": entry["address"].format(port=left.address.split(":")[1])}
    edit_roster(arguments, "left", **entry)
    patrol(arguments)
    miss_is(status, arguments, 0.5)
    eventually(lambda: swing.moves and cause in status(arguments)["cameras"]["left"]["detail"])


def test_a_run_ends_if_every_camera_is_misconfigured(camera, files, cli):
    outcome = cli("run", *files(swing=camera(password="other")))
    assert outcome.status == 2 and "refused the login" in outcome.err


@pytest.mark.slow
def test_a_preset_saved_again_counts_for_nothing_until_it_is_put_back(
    camera, files, patrol, status
):
    swing = camera(places=dict(PLACES), position=(0, 0))
    arguments = files(swing=swing)
    patrol(arguments, slot=0.1)
    is_well(status, arguments)
    eventually(lambda: min(map(swing.visited.count, ("Door a", "Door b"))) > 2)
    swing.places["1"] = SKY
    found = loses_view_a(status, arguments)
    assert any("'a' of 'swing'" in problem for problem in found["problems"])
    assert "Door" not in json.dumps(found) and found["unverifiable"] == []
    settles_on(swing, "Door b")
    eventually(lambda: status(arguments)["cameras"]["swing"]["state"] == "partial")
    swing.places["1"] = PLACES["1"]
    is_well(status, arguments)
    assert query(arguments, "SELECT * FROM holds") == []


@pytest.mark.slow
def test_presets_of_an_independent_device_saved_again_at_the_sky(ipycam, files, patrol, status):
    arguments = files(swing=ipycam)
    patrol(arguments, slot=0.1)
    is_well(status, arguments)
    for preset in ipycam.ptz.presets.values():
        preset.pan, preset.tilt = SKY
    eventually(lambda: len(status(arguments)["cameras"]["swing"]["lost_views"]) == 2)
    miss_is(status, arguments, 0.2)
    assert not status(arguments)["ok"]


@pytest.mark.slow
@pytest.mark.parametrize("is_running", [True, False])
def test_a_restart_forgives_no_moved_preset_but_the_operator_can(
    camera, files, patrol, status, cli, is_running
):
    swing = camera(places=dict(PLACES))
    arguments = files(swing=swing)
    accept = "accept", "swing", "--journal", arguments[-1]
    run = patrol(arguments)
    is_well(status, arguments)
    assert "No preset" in cli(*accept).out and status(arguments)["unchecked"] == ["swing"]
    run.end()
    swing.places["1"] = SKY
    run = patrol(arguments)
    loses_view_a(status, arguments)
    if not is_running:
        run.end()
    assert "'Door a'" in cli(*accept).out
    if not is_running:
        run = patrol(arguments)
    is_well(status, arguments)
    run.end()
    patrol(arguments)
    is_well(status, arguments)
    swing.places["1"] = 0.5, 0.5
    loses_view_a(status, arguments)


@pytest.mark.slow
def test_the_commissioned_record_rules_and_is_read_again(camera, files, patrol, status, cli):
    swing = camera(places=PLACES | {"1": SKY})
    arguments = files(swing=swing)
    commission(arguments, PLACES["1"])
    patrol(arguments)
    loses_view_a(status, arguments)
    assert "Door a" not in swing.visited
    assert status(arguments)["unchecked"] == []
    cli("accept", "swing", "--journal", arguments[-1])
    is_well(status, arguments)
    assert "has not checked them: swing" in cli("status", "--journal", arguments[-1]).out
    commission(arguments, (0.7, 0))
    loses_view_a(status, arguments)
    record_path(arguments[2]).write_text("{")
    eventually(lambda: "cannot be read" in str(status(arguments)["problems"]))
    loses_view_a(status, arguments)
    commission(arguments, SKY)
    is_well(status, arguments)


@pytest.mark.slow
def test_a_preset_deleted_during_a_run_costs_only_its_view(camera, files, patrol, status):
    swing = camera()
    arguments = files(swing=swing)
    patrol(arguments)
    is_well(status, arguments)
    del swing.presets["1"]
    assert "no preset" in loses_view_a(status, arguments)["cameras"]["swing"]["lost_views"]["a"]
    settles_on(swing, "Door b")
    swing.presets["1"] = "Door a"
    is_well(status, arguments)


def test_one_position_for_every_preset_verifies_nothing(camera, files, patrol):
    run = patrol(files(swing=camera(places=dict.fromkeys("12", (0, 0)))))
    assert run.status()["unverifiable"] == ["swing"]


def test_a_camera_that_stops_stating_positions_is_a_problem(camera, files, patrol):
    run = patrol(files(swing=(swing := camera(places=PLACES))))
    swing.places = {}
    eventually(lambda: "stopped saying where" in str(run.status()["problems"]))


def test_a_lost_view_stays_blind_on_finer_cells():
    ways = [{"name": "west", "heading": 270}, {"name": "east", "heading": 90}]
    game = vedette.load(ground(sensors=[mast([10, 5], name="m", fov=90, orientations=ways)]))
    finer = without_views(game, {("m", "west")}).on_finer_cells()
    assert finer.exposure.widths[0] == 0 < finer.exposure.widths[1]


@pytest.mark.slow
def test_on_a_measured_site_a_lost_view_is_as_good_as_none():
    def game(*headings):
        ways = [{"name": str(heading), "heading": heading} for heading in headings]
        return vedette.load(ground(sensors=[mast([10, 5], name="m", fov=200, orientations=ways)]))

    plan = Replanner(game(270, 90), None, None, 60).current_plan({("m", "270")})
    assert plan.sensors["m"]["90"] == pytest.approx(1)
    assert plan.miss.upper == pytest.approx(vedette.solve(game(90)).miss.upper, rel=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("position", [None, (0, 0)])
@pytest.mark.parametrize("hold", [0, 300])
def test_a_camera_that_reports_an_error_is_down_until_it_stops(
    camera, files, patrol, status, position, hold
):
    swing = camera(position=position)
    arguments = files(swing=swing)
    patrol(arguments, hold=hold)
    is_well(status, arguments)
    swing.motor_error = "Pan motor stalled"
    miss_is(status, arguments, 0.2)
    eventually(lambda: "reports an error" in str(status(arguments)["cameras"]["swing"]["detail"]))
    eventually(lambda: query(arguments, "SELECT 1 FROM moves WHERE detail LIKE '%an error%'"))
    swing.motor_error = None
    is_well(status, arguments)


@pytest.mark.slow
@pytest.mark.parametrize("space", [DEGREES, None])
def test_positions_in_degrees_have_the_same_tolerance(camera, files, patrol, status, space):
    places = {"1": (40, -10), "2": (359.99, -10)}
    swing = camera(places=places, position=(90, 0), space=space, jitter=0.05)
    arguments = files(swing=swing)
    patrol(arguments, slot=0.1)
    eventually(lambda: len(swing.moves) > 20)
    assert query(arguments, "SELECT * FROM holds") == []
    places["1"] = 50, -10
    loses_view_a(status, arguments)


@pytest.mark.parametrize(
    ("needs_action", "refusal"),
    [
        (True, (200, "")),
        (True, (400, "")),
        (True, (500, fault("Other", "Bad request"))),
        (False, (400, fault("ActionNotSupported", "Unknown"))),
    ],
)
@pytest.mark.parametrize("login", ["token", "digest"])
def test_the_action_is_sent_only_where_it_is_needed(camera, connect, needs_action, refusal, login):
    client = connect(fake := camera(login=login, action=needs_action, action_refusal=refusal))
    client.go_to("Door a")
    fake.requests.clear()
    client.go_to("Door b")
    assert (fake.visited, fake.bad_logins) == (["Door a", "Door b"], 0)
    assert fake.requests == ["GotoPreset"]


def test_prefixes_that_a_reply_does_not_declare(ipycam, connect):
    client = connect(ipycam)
    client.go_to("Door b")
    assert client.stated_position("Door a") == (-0.5, 0, 0)
    eventually(lambda: client.pose().position == (0.5, 0, 0))


def test_media2_serves_where_media1_faults(camera, connect):
    connect(fake := camera(media="media2")).go_to("Door a")
    assert fake.visited == ["Door a"]


@pytest.mark.slow
def test_any_thread_can_say_what_does_not_count(camera, files, patrol, status):
    arguments = files(swing=camera())
    run = patrol(arguments)
    word = "recorder", [Loss("left", "its detector has stopped.")], ["The link is slow."]
    threading.Thread(target=run.board.post, args=word).start()
    miss_is(status, arguments, 0.5)
    said = " ".join(status(arguments)["problems"])
    assert "'left' has dropped out: its detector" in said and "The link is slow." in said
    run.board.post("recorder")
    is_well(status, arguments)
