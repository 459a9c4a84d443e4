"""What the server gives the Trace tool, and what it leaves undone until a plan has its scale."""

import pytest
from PIL import Image, ImageDraw

from vedette import InputError
from vedette.editor.interim import Interim
from vedette.editor.live import LiveView
from vedette.editor.task_process import TaskProcess
from vedette.editor.tracing import Tracing
from vedette.readers.tracing import plan_lines

pytestmark = pytest.mark.slow

ROOM = {"kind": "wall", "polygon": [[40, 40], [200, 40], [200, 160], [40, 160]]}


@pytest.fixture
def live(tmp_path):
    picture = Image.new("L", (240, 200), 255)
    ImageDraw.Draw(picture).rectangle((37, 37, 202, 162), outline=0, width=6)
    picture.save(tmp_path / "plan.png")
    return LiveView(tmp_path / "site.yaml")


def scenario(**site):
    return {"version": 2, "site": {"map": "plan.png"} | site}


def test_until_the_scale_is_set_nothing_is_read_laid_out_or_traced(live, tmp_path):
    content = scenario(walls="dark", threshold=128)
    (drawing,) = live.site(content, [])["floors"]
    assert drawing["picture"] and drawing["solids"] == []
    answer = live.answer(content)
    assert (answer["lack"]["unscaled"], answer["sensors"], answer["remarks"]) == ([0], None, [])
    with pytest.raises(InputError, match="set the scale"):
        Tracing(tmp_path / "site.yaml", live).lines(content, 0)
    assert live.site(scenario(pixel_size=0.03), [])["floors"][0]["solids"]


def test_lines_are_found_once_for_a_plan_whatever_is_drawn_on_it(live, tmp_path, monkeypatch):
    searches, find_lines = [], plan_lines.find_lines
    monkeypatch.setattr(plan_lines, "find_lines", lambda of: searches.append(of) or find_lines(of))
    tracing = Tracing(tmp_path / "site.yaml", live)
    found = tracing.lines(scenario(pixel_size=0.03), 0)
    drawn_on = scenario(pixel_size=0.03, barriers=[ROOM], labels=[{"text": "a", "at": [99, 99]}])
    assert tracing.lines(drawn_on, 0) == found and len(found["lines"]) == 4
    assert len(searches) == 1
    tracing.lines(scenario(pixel_size=0.04), 0)
    assert len(searches) == 2
    with pytest.raises(InputError, match="the floor"):
        tracing.lines(drawn_on, 1)


def test_a_room_is_sealed_until_it_has_a_door_or_an_entry(live, tmp_path):
    def sealed(content):
        return len(Tracing(tmp_path / "site.yaml", live).sealed(content, 0)["rooms"])

    site = {"pixel_size": 0.03, "walls": "none"}
    walled = scenario(**site, barriers=[ROOM])
    door = {"kind": "door", "line": [[80, 40], [120, 40]]}
    assert sealed(walled) == 1
    assert sealed(scenario(**site, barriers=[ROOM, door])) == 0
    assert sealed(walled | {"intruder": {"entries": [[99, 99]]}}) == 0


def test_the_interim_result_of_a_cancelled_task_is_never_given(tmp_path):
    tasks = TaskProcess(tmp_path / "site.yaml")
    tasks._note(ticket := tasks.cancel(), Interim({"number": 1}))
    assert tasks.interim == {"number": 1}
    tasks.cancel()
    tasks._note(ticket, Interim({"number": 2}))
    assert tasks.interim == {}
