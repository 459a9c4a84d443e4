"""Replacing a floor's plan keeps what is drawn on it."""

import io

import ezdxf
import pytest
from PIL import Image, ImageDraw

from vedette.editor.changes import Changes
from vedette.editor.live import LiveView
from vedette.editor.store import Store
from vedette.errors import InputError

pytestmark = pytest.mark.slow

DOOR = {"kind": "door", "line": [[20, 10], [20, 30]]}


def picture(width, height):
    image = Image.new("L", (width, height), 255)
    ImageDraw.Draw(image).rectangle((width // 2, 0, width // 2 + 6, height // 2), 0)
    image.save(stream := io.BytesIO(), "PNG")
    return stream.getvalue()


@pytest.fixture
def replace(write):
    """Replaces the upper floor's picture, of 100 by 60 pixels, with one of another size."""
    write(picture(100, 60), "old.png")
    write("name,x,y,floor,detect,range,orientations\nmast,9,9,up,0.5,2,4\n", "cameras.csv")
    upper = {"name": "up", "map": "old.png", "pixel_size": 0.1, "barriers": [DOOR]}
    content = {
        "version": 2,
        "site": {
            "floors": [{"name": "down", "size": [8, 4]}, upper],
            "links": [{"kind": "lift", "ends": [{"at": [1, 2]}, {"floor": "up", "at": [10, 20]}]}],
        },
        "intruder": {"entries": [[3, 3]], "targets": [{"floor": "up", "at": [90, 50]}]},
    }

    def replaced(size, cancelled=False, **more):
        store = Store(write(content | more))
        changes = Changes(store, LiveView(store.path))
        ticket = changes.ticket
        if cancelled:
            changes.cancel()
        file = store.upload("new.png", picture(*size))
        asked = {"kind": "replace-plan", "content": content | more, "floor": "up", "file": file}
        return changes.make(asked, ticket)

    return replaced


def test_a_revision_keeps_the_scale_and_every_place(replace):
    upper = replace((100, 60), sensors="cameras.csv")["content"]["site"]["floors"][1]
    assert upper == {"name": "up", "map": "new.png", "pixel_size": 0.1, "barriers": [DOOR]}


def test_choices_stay_on_a_revision_and_go_along_to_a_finer_scan(replace):
    def after(size):
        choice = {"of": {"kind": "wall", "line": [[53, 0], [53, 31]]}, "to": [[60, 0], [60, 30]]}
        upper = {"name": "up", "map": "old.png", "pixel_size": 0.1, "choices": [choice]}
        site = {"floors": [{"name": "down", "size": [8, 4]}, upper]}
        (kept,) = replace(size, site=site)["content"]["site"]["floors"][1]["choices"]
        return kept["of"]["line"], kept["to"]

    assert after((100, 60)) == ([[53, 0], [53, 31]], [[60, 0], [60, 30]])
    finer = [[106.5, 0.5], [106.5, 62.5]], [[120.5, 0.5], [120.5, 60.5]]  # Pixels have centres.
    assert after((200, 120)) == finer


def test_a_finer_scan_takes_this_floors_places_along_and_lacks_a_scale(replace):
    content = replace((200, 120))["content"]
    lower, upper = content["site"]["floors"]
    assert lower["size"] == [8, 4]
    assert "pixel_size" not in upper
    assert upper["barriers"][0]["line"] == [
        pytest.approx(at, abs=0.6) for at in ([40, 20], [40, 60])
    ]
    ends = [end["at"] for end in content["site"]["links"][0]["ends"]]
    assert ends == [[1, 2], pytest.approx([20, 40], abs=0.6)]
    assert content["intruder"]["entries"] == [[3, 3]]
    assert content["intruder"]["targets"][0]["at"] == pytest.approx([180, 100], abs=0.6)


def test_what_is_drawn_keeps_its_metres_on_a_drawing_in_other_units(write):
    drawing = ezdxf.new(units=ezdxf.units.MM)
    corners = [(50_000, 0), (62_000, 0), (62_000, 8_000), (50_000, 8_000)]
    drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs={"layer": "A-WALL"})
    drawing.write(stream := io.StringIO())
    door = {"kind": "door", "line": [[2, 1], [2, 2.5]]}
    content = {"version": 2, "site": {"size": [12, 8], "barriers": [door]}}
    store = Store(write(content))
    changes = Changes(store, LiveView(store.path))
    file = store.upload("new.dxf", stream.getvalue().encode())
    asked = {"kind": "replace-plan", "content": content, "file": file}
    site = changes.make(asked, changes.ticket)["content"]["site"]
    (east, north), end = site["barriers"][0]["line"]
    assert "size" not in site
    assert 45_000 < east < 55_000
    assert end == pytest.approx([east, north + 1500])


def test_a_camera_list_in_the_old_plans_pixels_is_never_left_astray(replace):
    with pytest.raises(InputError, match="copy the list into the scenario"):
        replace((200, 120), sensors="cameras.csv")


def test_a_cancelled_file_is_not_left_beside_the_scenario(replace, tmp_path):
    assert replace((200, 120), cancelled=True) == {"cancelled": True}
    assert (tmp_path / "old.png").exists()
    assert not (tmp_path / "new.png").exists()
