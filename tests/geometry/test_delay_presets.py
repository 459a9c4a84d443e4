"""Delays that are offered, left out, or said to be endless."""

import re

import pytest
from samples import ROOT, barrier, ground, mast, storeys

import vedette
from vedette.geometry.delay_presets import DELAY_PRESETS, default_preset


def fenced(**keys):
    """A fence with a watched way round its north end, and a pane that is out of the way."""
    barriers = [
        barrier("fence", (10, 0), (10, 8), name="<yard>", **keys),
        barrier("glass", (1, 1), (3, 1), **keys),
    ]
    return ground(barriers=barriers, sensors=[mast([10, 9], range=2)], site={"cell_size": 1})


def codes(scenario):
    return [finding.code for finding in vedette.check(scenario).findings]


def test_the_manual_has_the_presets_of_the_code():
    section = (
        (ROOT / "docs/reference/barriers.md").read_text().split("### Delays")[1].split("\n## ")[0]
    )
    assert re.findall(r"^\| `(\w+)` \| (.*) \| (.*) \| (.*) \|$", section, re.MULTILINE) == [
        (kind, name, str(delay), source)
        for kind, presets in DELAY_PRESETS.items()
        for name, delay, source in presets
    ]


def test_every_preset_can_be_written_and_a_new_fence_or_pane_can_be_passed():
    site = vedette.Scenario(size=(9, 9))
    for kind, presets in DELAY_PRESETS.items():
        for preset in presets:
            site.add_barrier(kind, [(1, 1), (2, 1)], delay=preset.delay)
    for kind in ("fence", "glass"):
        across = barrier(kind, (10, 0), (10, 10), delay=default_preset(kind).delay)
        assert vedette.check(ground(barriers=[across], site={"cell_size": 2})).valid


def test_never_means_what_no_delay_does_but_gets_no_warning():
    unstated, stated = fenced(), fenced(delay="never")
    first, second = (vedette.load(each).layout.floors[0].walkable for each in (unstated, stated))
    assert first.equals(second) and first.area < 200 - 10 * 0.3
    (warning,) = [f for f in vedette.check(unstated).findings if f.code == "no-delay"]
    assert [warning.keys, warning.others[0].keys] == [("site", "barriers", at) for at in (0, 1)]
    assert "no-delay" not in codes(stated) + codes(fenced(delay=4))


def test_the_warning_finds_a_floors_own_barriers():
    scenario = storeys()
    scenario["site"]["floors"][1]["barriers"] = [barrier("glass", (5, 0), (5, 1))]
    (warning,) = [f for f in vedette.check(scenario).findings if f.code == "no-delay"]
    assert warning.keys == ("site", "floors", 1, "barriers", 0)


def test_a_door_that_is_shut_for_good_is_no_mistake_but_another_word_is():
    shut = barrier("door", (10, 0), (10, 1), delay="never")
    assert "cannot-be-passed" not in codes(ground(barriers=[shut], site={"cell_size": 2}))
    with pytest.raises(vedette.InputError, match="delay: expected seconds, or the word never"):
        vedette.load(fenced(delay="forever"))


@pytest.mark.slow
def test_the_report_lists_what_is_impassable_beside_the_figure_if_it_is_not():
    page = vedette.report(fenced(delay="never")).html
    listed = page.split('id="impassable"')[1].split("</ul>")[0]
    assert "missing an intruder is 100%" in listed
    assert "The fence &#39;&lt;yard&gt;&#39; at [10, 4], 8 m long" in listed
    assert "The glass at [2, 1], 2 m long" in listed
    assert 'id="impassable"' not in vedette.report(fenced(delay=4)).html


@pytest.mark.slow
def test_imported_glass_is_counted(tmp_path):
    import ezdxf

    drawing = ezdxf.new(units=6)
    space = drawing.modelspace()
    space.add_lwpolyline([(0, 9), (0, 0), (12, 0), (12, 9)], dxfattribs={"layer": "WALLS"})
    for x in (2, 6):
        space.add_line((x, 0), (x + 1.5, 0), dxfattribs={"layer": "WINDOWS"})
    drawing.saveas(tmp_path / "shed.dxf")
    layers = {"wall": ["WALLS"], "glass": ["WINDOWS"]}
    site = {"map": str(tmp_path / "shed.dxf"), "layers": layers, "cell_size": 1}
    intruder = {"entries": [[3, 8]], "targets": [[9, 2]]}
    page = vedette.report({"version": 2, "site": site, "intruder": intruder}).html
    assert "2 lines of glass from shed.dxf, 3 m in all" in page
