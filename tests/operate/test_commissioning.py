"""The mast stands at (10, 10). Gate is 8 m north of it, and Shed 4 m east."""

import base64
import hashlib
import io
import json
import math
import random
import re
import shutil
from contextlib import ExitStack, closing
from dataclasses import dataclass
from xml.sax.saxutils import escape

import fake_camera
import numpy as np
import pytest
from fake_camera import DEGREES, NONCE, PASSWORD, REALM, USERNAME, FakeCamera
from PIL import Image
from samples import ROOT

import vedette
from vedette.operate.cameras.onvif import OnvifCamera
from vedette.operate.cameras.preset_check import PresetCheck
from vedette.operate.cameras.preset_record import read_record
from vedette.operate.cameras.roster import Landmark, read_roster
from vedette.operate.cameras.troubles import TroubleBoard
from vedette.operate.commissioning import procedure, ptz_head
from vedette.operate.commissioning.scales import Reading, pan_scale, turn
from vedette.operate.commissioning.spaces import Travel
from vedette.operate.commissioning.survey import surveyed
from vedette.operate.journal import Journal

GATE, SHED = {"preset": "Gate", "at": [10, 18]}, {"preset": "Shed", "at": [14, 10]}
MILLIMETRES = "http://www.onvif.org/ver10/tptz/ZoomSpaces/PositionSpaceMillimeter"
MOVES = {"AbsoluteMove", "GotoPreset", "SetPreset"}


@dataclass
class AimedCamera(FakeCamera):
    """It keeps a position for each preset, and serves pictures behind a Digest login."""

    at: tuple = (0.0, 0.0, 0.0)
    lists_positions: bool = True
    jammed: bool = False
    saves_askew: bool = False
    spaces: tuple = "", ""
    node: str = ""
    picture: bytes | None = None
    picture_address: str = "http://elsewhere.invalid/picture?password=hunter2"

    def __enter__(self):
        super().__enter__()
        self._server.RequestHandlerClass = WithPictures
        return self

    def put(self, name, *position):
        token = self.token_of(name) or str(len(self.presets) + 1)
        self.presets[token], self.places[token] = name, (*position, 0, 0)[:3]

    def token_of(self, name):
        return next((token for token, each in self.presets.items() if each == name), None)

    def place_of(self, name):
        return pytest.approx(self.places[self.token_of(name)], abs=2e-3)

    def vector(self, position):
        pan_tilt, zoom = (f' space="{uri}"' if uri else "" for uri in self.spaces)
        pan, tilt, focal = position
        return f'<PanTilt x="{pan}" y="{tilt}"{pan_tilt}/><Zoom x="{focal}"{zoom}/>'

    def answer(self, operation, request):
        token = request.findtext("{*}PresetToken")
        if operation == "GetNodes":
            return self.node and f"<PTZNode>{self.node}</PTZNode>"
        if operation == "GetSnapshotUri":
            return f"<MediaUri><Uri>{escape(self.picture_address)}</Uri></MediaUri>"
        if operation == "GetStatus":
            return f"<PTZStatus><Position>{self.vector(self.at)}</Position></PTZStatus>"
        if operation == "GetPresets":
            return "".join(
                f'<Preset token="{token}"><Name>{escape(name)}</Name><PTZPosition>'
                f"{self.vector(self.places[token] if self.lists_positions else (0, 0, 0))}"
                "</PTZPosition></Preset>"
                for token, name in self.presets.items()
            )
        if operation == "SetPreset":
            token = token or str(len(self.presets) + 1)
            self.presets[token] = request.findtext("{*}PresetName")
            self.places[token] = (self.at[0] + 0.1 * self.saves_askew, *self.at[1:])
            return f"<PresetToken>{token}</PresetToken>"
        if operation == "GotoPreset":
            self.at = self.at if self.jammed else self.places[token]
            return ""
        if operation == "AbsoluteMove":
            pan_tilt, zoom = request.find(".//{*}PanTilt"), request.find(".//{*}Zoom")
            assert pan_tilt.get("space", "") == self.spaces[0]
            numbers = pan_tilt.get("x"), pan_tilt.get("y"), 0 if zoom is None else zoom.get("x")
            self.at = self.at if self.jammed else tuple(map(float, numbers))
            return ""
        return super().answer(operation, request)


class WithPictures(fake_camera._Handler):
    def do_GET(self):
        def md5(*parts):
            return hashlib.md5(":".join(parts).encode()).hexdigest()

        camera = self.server.camera
        given = dict(re.findall(r'(\w+)="?([^",]*)', self.headers.get("Authorization", "")))
        if given.get("response") != md5(
            md5(USERNAME, REALM, PASSWORD), NONCE, md5("GET", self.path)
        ):
            challenge = f'Digest realm="{REALM}", nonce="{NONCE}"'
            return self._send(401, "", **{"WWW-Authenticate": challenge})
        stream = io.BytesIO()
        Image.new("RGB", (32, 18), (round(100 + 100 * camera.at[0]), 0, 0)).save(stream, "PNG")
        self.send_response(200)
        self.end_headers()
        return self.wfile.write(camera.picture or stream.getvalue())


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(procedure, "FOCUS_SECONDS", 0)
    monkeypatch.setattr(ptz_head, "POLL_SECONDS", 0)
    monkeypatch.setattr(ptz_head, "STOPPED_SECONDS", 0)


@pytest.fixture
def aimed():
    with ExitStack() as stack:

        def start(gate=(0.25,), shed=(0.75,), **traits):
            camera = stack.enter_context(AimedCamera(presets={}, **traits))
            camera.put("Gate", *gate)
            camera.put("Shed", *shed)
            return camera

        yield start


@pytest.fixture
def commission(cli, write):
    """Runs the command, and gives its status, its JSON for the mast, and that for all cameras."""

    def invoke(camera, *flags, landmarks=(GATE, SHED), listed=None, others=None, **mast):
        fixed = {"at": [2, 2], "orientations": 1, "heading": 0}
        scenario = {
            "version": 2,
            "site": {"grid": "\n".join(["." * 21] * 21)},
            "sensor_defaults": {"detect": 0.5, "range": 9, "fov": 60, "orientations": 1},
            "sensors": [{"name": "mast", "at": [10, 10], "orientations": 4} | mast]
            + [{"name": name} | fixed for name in others or ()],
            "intruder": {"entries": [[0, 0]], "targets": [[20, 20]]},
        }
        if "height" in mast:
            scenario["site"] = {"size": [20, 20]}
        else:  # A grid's rows run south.
            landmarks = [each | {"at": [each["at"][0], 20 - each["at"][1]]} for each in landmarks]
        own = {"address": camera.address, "landmarks": list(landmarks)} | (listed or {})
        login = {"username": USERNAME, "password_env": "CAMERA_PASSWORD", "timeout": 30}
        roster = write({"defaults": login, "cameras": {"mast": own} | (others or {})}, "cams.yaml")
        outcome = cli("commission", write(scenario), "--cameras", roster, "--json", *flags)
        assert outcome.out, outcome.err
        assert camera.address not in outcome.out + outcome.err
        cameras = json.loads(outcome.out)["cameras"]
        return outcome.status, cameras["mast"], cameras

    return invoke


def states(found):
    return [each["state"] for each in found["presets"].values()]


def recorded_positions(roster):
    return {
        camera: {name: each.position for name, each in presets.items() if each.position}
        for camera, presets in read_record(roster).items()
    }


def lost_to_a_run(folder):
    """The mast's orientations that a run, started now, would count for nothing."""
    roster = folder / "cams.yaml"
    (settings,) = read_roster(roster, vedette.load(folder / "scenario.yaml"))
    check = PresetCheck(roster, Journal(folder / "journal.db", create=True), TroubleBoard([]))
    with closing(OnvifCamera(settings)) as camera:
        camera.check()
        return set(check.judge(camera).lost)


def pictures(page):
    found = re.findall(r'data:image/jpeg;base64,([^"]*)', page.read_text())
    return [Image.open(io.BytesIO(base64.b64decode(each))) for each in found]


def space(kind, uri, *ranges):
    ends = "".join(
        f"<{axis}Range><Min>{low}</Min><Max>{high}</Max></{axis}Range>"
        for axis, (low, high) in zip("XY", ranges, strict=False)
    )
    return f"<Absolute{kind}PositionSpace><URI>{uri}</URI>{ends}</Absolute{kind}PositionSpace>"


@pytest.mark.parametrize(
    ("gate", "shed", "south", "west"),
    [(0.25, 0.75, -0.75, -0.25), (0.25, -0.25, -0.75, 0.75), (0.9, -0.6, -0.1, 0.4)],
    ids=["clockwise", "anticlockwise", "across the seam"],
)
def test_presets_are_made_at_hand_worked_pans(aimed, commission, gate, shed, south, west):
    camera = aimed((gate, -0.2), (shed, -0.3), at=(0.1, 0.1, 0.1))
    status, found, _ = commission(camera)
    assert (status, states(found)) == (1, ["missing"] * 4)
    assert not MOVES & set(camera.requests)
    status, found, _ = commission(camera, "--write")
    assert (status, states(found)) == (0, ["right"] * 4)
    for name, pan in zip("NESW", (gate, shed, south, west), strict=True):
        assert camera.place_of(name) == (pan, -0.2, 0)
    assert found["presets"]["S"]["checked"] == ["pan"]
    assert re.search("full turn.*tilt was not.*zoom was not", " ".join(found["cautions"]))
    assert ("anticlockwise" in str(found["cautions"])) == (shed == -0.25)
    assert camera.at == (0.1, 0.1, 0.1)


@pytest.mark.slow
@pytest.mark.parametrize("up", [1, -1], ids=["upright", "upside down"])
def test_tilt_follows_from_the_height(aimed, commission, up):
    # From 4 m, Gate is 26.57 degrees down and Shed 45. This camera has 45 degrees to a unit.
    camera = aimed((0.25, up * (1 - 26.565 / 45)), (0.25 + up / 2, 0))
    status, found, _ = commission(camera, "--write", height=4, tilt=18)
    assert (status, found["presets"]["N"]["checked"]) == (0, ["pan", "tilt"])
    assert camera.place_of("N") == (0.25, up * 0.6, 0)
    camera.put("N", 0.25, up * 0.8)
    _, found, _ = commission(camera, height=4, tilt=18)
    assert found["presets"]["N"]["detail"] == "It looks 9° down, not 18° down."
    _, found, _ = commission(camera, "--write", height=4, tilt=-10)
    assert "cannot take this view" in found["presets"]["N"]["detail"]


@pytest.mark.slow
def test_degrees_and_millimetres(aimed, commission, tmp_path):
    node = space("PanTilt", DEGREES, (0, 360), (-90, 0)) + space("Zoom", MILLIMETRES, (4, 80))
    camera = aimed((300, -26.565, 9), (30, -45, 9), spaces=(DEGREES, MILLIMETRES), node=node)
    status, found, _ = commission(camera, "--write", height=4, tilt=20, sensor_width=6)
    assert (status, found["cautions"]) == (0, [])
    assert camera.place_of("W") == (210, -20, 3 * math.sqrt(3))
    assert lost_to_a_run(tmp_path) == set()
    camera.put("W", 210.1, -20.1, 5.2)
    camera.put("S", 120, -20, 12)
    _, found, _ = commission(camera, height=4, tilt=20, sensor_width=6)
    assert states(found) == ["right", "right", "wrong", "right"]
    assert lost_to_a_run(tmp_path) == {"S"}


def test_half_a_turn_needs_a_third_landmark(aimed, commission, tmp_path):
    camera = aimed((-0.5,), (0.5,))  # 90 degrees to a unit, about north-east.
    status, found, _ = commission(camera, "--write")
    assert status == 1 and "90° apart on the map, but 180°" in found["problems"][0]
    assert "SetPreset" not in camera.requests
    camera.put("Tree", 0)
    tree = {"preset": "Tree", "at": [15, 15]}
    status, found, _ = commission(camera, "--write", landmarks=(GATE, SHED, tree))
    assert (status, states(found)) == (1, ["right", "right", "missing", "missing"])
    assert "at best it faces 135°, not 180°" in found["presets"]["S"]["detail"]
    camera.put("S", 1)
    commission(camera, landmarks=(GATE, SHED, tree))
    assert lost_to_a_run(tmp_path) == {"S", "W"}


def test_a_camera_that_states_its_degrees_needs_no_third_landmark(aimed, commission):
    camera = aimed((-0.5,), (0.5,), node=space("PanTilt", DEGREES, (-90, 90), (-90, 0)))
    assert commission(camera, "--write", orientations=8)[1]["problems"] == []
    assert camera.place_of("SE") == (1, 0, 0)


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ([SHED | {"at": [11, 1]}], "nearly in line"),
        ([SHED | {"at": [11, 19]}], "nearly in line"),
        ([SHED | {"at": [14, 11]}], "76° apart on the map, but 90°"),
        ([SHED | {"at": [10, 10]}], "0.0 m from the camera"),
        ([SHED | {"preset": "Barn"}], "no presets named 'Barn'"),
        ([], "Add a second"),
    ],
)
def test_unusable_landmarks_write_nothing(aimed, commission, second, words):
    camera = aimed()
    status, found, _ = commission(camera, "--write", landmarks=[GATE, *second])
    assert status == 1 and words in found["problems"][0]
    assert not MOVES & set(camera.requests)


def test_any_pan_is_recovered_from_three_landmarks():
    source = random.Random(0)
    for _ in range(300):
        slope = source.choice([1, -1]) * source.choice([180, source.uniform(45, 175)])
        zero = source.uniform(0, 360)
        pans = [source.uniform(low, low + 0.3) for low in (-0.9, -0.15, 0.6)]
        source.shuffle(pans)
        scale = pan_scale([Reading(p, (zero + slope * p) % 360) for p in pans], Travel(-1, 1))
        assert max(abs(turn(scale.degrees(p), zero + slope * p)) for p in (-1, 1)) < 1.5


def test_a_preset_that_another_made_is_judged_but_never_written(aimed, commission, tmp_path):
    camera = aimed()
    camera.put("N", 0.26)
    camera.put("E", 0.5)
    for _ in range(2):
        status, found, _ = commission(camera, "--write")
        assert (status, states(found)) == (1, ["right", "wrong", "right", "right"])
    assert "faces 45°, not 90°. Not written" in found["presets"]["E"]["detail"]
    assert camera.requests.count("SetPreset") == 2
    recorded = recorded_positions(tmp_path / "cams.yaml")["mast"]
    assert (recorded["N"][0], recorded["E"][0]) == pytest.approx((0.26, 0.75))


@pytest.mark.parametrize(
    ("position", "words"),
    [
        ((0.3, 0, 0), "faces 9°"),
        ((0.25, 0.9, 0), "may not see the ground"),
        ((0.25, 0, 0.8), "zoomed in by 80%"),
        ((0.25, 0.1, 0), "not where it was recorded"),
    ],
)
def test_its_own_preset_saved_again_is_wrong_until_put_right(aimed, commission, position, words):
    camera = aimed()
    commission(camera, "--write")
    camera.put("N", *position)
    for _ in range(2):
        status, found, _ = commission(camera)
        assert status == 1 and words in found["presets"]["N"]["detail"]
    assert commission(camera, "--write")[0] == 0
    assert (camera.place_of("N"), len(camera.presets)) == ((0.25, 0, 0), 6)


def test_a_heading_changed_since_commissioning_costs_its_view(aimed, commission, tmp_path):
    camera, scenario = aimed(), tmp_path / "scenario.yaml"
    ways = [{"name": "a", "heading": 17}, {"name": "b", "heading": 180}]
    commission(camera, "--write", orientations=ways)
    assert lost_to_a_run(tmp_path) == set()
    scenario.write_text(scenario.read_text().replace("heading: 17", "heading: 60"))
    assert lost_to_a_run(tmp_path) == {"a"}
    ways[0]["heading"] = 60
    for flags, lost in (([], {"a"}), (["--write"], set())):
        commission(camera, *flags, orientations=ways)
        assert lost_to_a_run(tmp_path) == lost


def test_the_record_of_one_camera_gives_no_right_to_write_on_another(aimed, commission):
    commission(aimed(), "--write")
    other = aimed()
    other.put("N", 0.5)
    assert commission(other, "--write")[0] == 1
    assert other.place_of("N") == (0.5, 0, 0)


@pytest.mark.parametrize(("trait", "state"), [("jammed", "missing"), ("saves_askew", "wrong")])
def test_a_write_that_does_not_take_is_noticed(aimed, commission, trait, state):
    status, found, _ = commission(aimed(**{trait: True}), "--write")
    assert (status, states(found)) == (1, [state] * 4)


def test_numbers_and_shared_names_are_not_written(aimed, commission):
    camera = aimed()
    _, found, _ = commission(camera, "--write", listed={"presets": {"N": 94, "E": "X", "S": "X"}})
    assert states(found) == ["missing"] * 3 + ["right"]


def test_unlisted_positions_are_visited_only_if_allowed(aimed, commission, tmp_path):
    camera = aimed(lists_positions=False)
    status, found, _ = commission(camera)
    assert status == 1 and "--sheet" in found["problems"][0]
    assert not MOVES & set(camera.requests)
    assert commission(camera, "--write")[0] == 0
    assert camera.place_of("W") == (-0.25, 0, 0)
    assert recorded_positions(tmp_path / "cams.yaml") == {"mast": {}}


def test_without_landmarks_presets_are_only_looked_up(camera, commission):
    listed = {"presets": {"N": "Door a", "S": 2}}
    status, found, _ = commission(camera(), landmarks=(), listed=listed, orientations=2)
    assert (status, states(found)) == (0, ["unchecked"] * 2)
    assert "no `landmarks`" in found["cautions"][0]


def test_one_bad_camera_stops_no_other(aimed, camera, commission):
    fakes = {
        "good": camera(fixed=True),
        "locked": camera(password="other"),
        "dead": camera(dead=True),
    }
    others = {name: {"address": fake.address} for name, fake in fakes.items()}
    others["unset"] = {"address": camera().address, "password_env": "NO_SUCH_VARIABLE"}
    status, _, found = commission(aimed(), "--write", others=others)
    assert (status, {name for name in found if found[name]["ok"]}) == (1, {"mast", "good"})
    assert "refused the login" in found["locked"]["problems"][0]
    assert fakes["locked"].bad_logins == 1


@pytest.mark.slow
def test_the_sheet_has_each_presets_own_picture_and_only_inert_text(aimed, commission, tmp_path):
    camera, page = aimed(), tmp_path / "sheet.html"
    listed = {"presets": {"N": "<script>x</script>"}}
    assert commission(camera, "--write", "--sheet", page, listed=listed)[0] == 0
    reds = [picture.getpixel((0, 0))[0] for picture in pictures(page)]
    assert reds == pytest.approx([125, 175, 25, 75], abs=3)
    assert not re.search(r"<script|hunter2|s3cret|127\.0|elsewhere", page.read_text())
    camera.picture, camera.jammed = b'<svg onload="x()"/>', True
    status, found, _ = commission(camera, "--sheet", page, listed=listed)
    assert (status, states(found), pictures(page)) == (1, ["wrong"] * 4, [])
    assert "not a JPEG" in page.read_text() and "onload" not in page.read_text()


@pytest.mark.slow
def test_landmarks_are_in_their_own_floors_coordinates(write, tmp_path):
    Image.new("L", (200, 200), 255).save(tmp_path / "plan.png")
    upper = {"name": "up", "map": "plan.png", "pixel_size": 0.1, "walls": "none"}
    mast = {"at": [100, 100], "floor": "up", "orientations": 4, "detect": 0.5, "range": 5}
    scenario = {
        "version": 2,
        "site": {"floors": [{"name": "down", "size": [9, 9]}, upper]},
        "sensors": [mast | {"height": 6}],
        "intruder": {"entries": [[1, 1]], "targets": [[8, 8]]},
    }
    game = vedette.load(write(scenario))
    found = surveyed(game, 0, Landmark(preset="a", at=[130, 140], height=1))
    assert found[1:] == pytest.approx((180 - 36.87, 5, 45), abs=0.01)
    with pytest.raises(vedette.InputError, match="own floor"):
        surveyed(game, 0, Landmark(preset="a", at={"floor": "down", "at": [1, 1]}))


@pytest.mark.slow
def test_bearings_in_longitude_and_latitude_are_true(write):
    ring = [[10, 60], [10.0002, 60], [10.0002, 60.0001], [10, 60.0001], [10, 60]]
    shape = {"type": "Polygon", "coordinates": [ring]}
    building = {"type": "Feature", "properties": {"building": "yes"}, "geometry": shape}
    write({"type": "FeatureCollection", "features": [building]}, "map.geojson")
    scenario = {
        "version": 2,
        "site": {"buildings": "map.geojson"},
        "sensors": [{"at": [9.9999, 60], "orientations": 4, "detect": 0.5, "range": 5}],
        "intruder": {"entries": ["boundary"], "targets": [[10.0003, 60]]},
    }
    game = vedette.load(write(scenario))
    # At 60 degrees north, a degree of longitude is half as long as one of latitude.
    found = surveyed(game, 0, Landmark(preset="a", at=[10.0019, 60.001]))
    assert found.bearing == pytest.approx(45, abs=0.1)
    with pytest.raises(vedette.InputError, match="longitude and latitude"):
        surveyed(game, 0, Landmark(preset="a", at=[60.001, 10.0019]))


def test_a_stored_record_opens(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/presets-1.json", tmp_path / "cams.presets.json")
    expected = {"mast": {"N": (0.25, -0.5, 0), "E": (0.75, -0.5, 0)}}
    assert recorded_positions(tmp_path / "cams.yaml") == expected
    (tmp_path / "cams.presets.json").write_text('{"version": 2}')
    with pytest.raises(vedette.InputError, match="newer"):
        recorded_positions(tmp_path / "cams.yaml")


@pytest.mark.slow
def test_an_independent_device_is_commissioned_and_put_right(ipycam, commission, tmp_path):
    from ipycam.ptz import PTZPreset

    marks = ("Gate", 0.25), ("Shed", 0.75)
    ipycam.ptz.presets = {name: PTZPreset(name, name, pan, -0.2, 0.5) for name, pan in marks}
    ipycam._last_frame = np.zeros((18, 32, 3), np.uint8)
    page = tmp_path / "sheet.html"
    status, found, _ = commission(ipycam, "--write", "--sheet", page)
    assert (status, pictures(page)) == (0, [])
    assert "--basic-login" in found["cautions"][-1]
    (south,) = (each for each in ipycam.ptz.presets.values() if each.name == "S")
    south.tilt = 1.0
    assert states(commission(ipycam)[1]) == ["right", "right", "wrong", "right"]
    status, found, _ = commission(ipycam, "--write", "--sheet", page, "--basic-login")
    assert (status, len(pictures(page))) == (0, 4)
    assert "very same picture" in found["cautions"][-1]
    made = [(p.name, p.pan, p.tilt, p.zoom) for p in ipycam.ptz.presets.values()][2:]
    assert made == [
        (n, pan, -0.2, 0) for n, pan in zip("NESW", (0.25, 0.75, -0.75, -0.25), strict=True)
    ]
