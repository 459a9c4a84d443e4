"""How soon the editor's page can be used, and how soon it answers."""

import json
import shutil
import statistics
import time
from pathlib import Path

import numpy as np
import psutil
import shapely
from playwright.sync_api import sync_playwright

from benchmarks.measure import heading, row
from tests.editing import LAPTOP, QUIET, Hand, chromium, serving
from vedette import InputError, Scenario, load
from vedette.editor.starting import first_scenario
from vedette.files.documents import read_document
from vedette.readers.maps.terrain import read_terrain
from vedette.readers.node_sites import DEFAULT_MARGIN

_DROPS = 15
_PICTURE_IS_IN = """() => !document.querySelector("image")
    || performance.getEntriesByType("resource").some(({ name }) => name.includes("/picture"))"""
_UNTIL_ESTIMATED = """() => void (window.answered = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error("the drop gave no estimate")), 30_000);
    addEventListener("pointerup", ({ timeStamp }) => new MutationObserver(() => {
        if (document.getElementById("answer").dataset.state === "estimate")
            requestAnimationFrame(() => resolve(performance.now() - timeStamp));
    }).observe(document.getElementById("answer"), { attributes: true }), true);
}))"""


def responses(paths, folder, brief):
    heading(
        "The editor",
        "site",
        "drawn, s",
        "first route, s",
        "first proof, s",
        "route after a drop, ms",
        "slowest, ms",
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        for path in paths:
            Scenario.read(path).save(copy := folder / path.name)
            starts = [_session(browser, copy, 0) for _ in range(0 if brief else 4)]
            times = _session(browser, copy, _DROPS)
            starts, drops = starts[1:] or [times[:3]], times[3:]  # The first may compile.
            row(
                path.stem, *np.median(starts, axis=0).tolist(), statistics.median(drops), max(drops)
            )


def first_cameras(paths, cameras, folder):
    """Time Suggest on scenarios, or on maps of buildings."""
    columns = "first cameras, s", "first that see every route, s", "the editor's CPU, s"
    heading("Suggest in the editor", "site", *columns)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        for path in paths:
            copy = folder / f"{path.stem}.yaml"
            if path.suffix in (".yaml", ".yml"):
                Scenario.read(path).save(copy)
            else:
                copy.write_text(json.dumps(_guarding_a_building(shutil.copy(path, folder))))
            row(path.stem, *_suggested(browser, copy, cameras))


def _guarding_a_building(file):
    """Make a scenario of a map, whose target is the ground round its middlemost building."""
    content = first_scenario(Path(file))["content"]
    content["site"]["buildings"] = str(file)
    content["sensor_defaults"] |= {"fov": 90, "range": 40, "detect": 0.2, "orientations": 1}
    site = read_terrain(Path(file), None, DEFAULT_MARGIN)
    buildings = shapely.get_parts(site.solids)
    middlemost = buildings[shapely.distance(buildings, site.solids.centroid).argmin()]
    (inside,) = site.frame.written(shapely.get_coordinates(middlemost.point_on_surface()))
    try:
        load(content | {"intruder": {"entries": ["boundary"], "targets": [list(inside)]}})
    except InputError as error:
        target = error.details.round_building
    return content | {"intruder": {"entries": ["boundary"], "targets": [target]}}


def _suggested(browser, path, cameras):
    """Count the seconds from asking, and the CPU's until the last figure."""
    page = browser.new_page(viewport=LAPTOP)
    with serving(path) as editor:
        page.goto(editor.address)
        Hand(page).figure()
        server = psutil.Process(editor.pid)

        def cpu():
            return sum(sum(each.cpu_times()[:2]) for each in [server, *server.children(True)])

        page.click("#suggest")
        page.fill("dialog [name=add]", str(cameras))
        began, spent = time.perf_counter(), cpu()
        page.click("dialog >> text='Suggest'")
        page.wait_for_selector(".sensor.new", timeout=600_000)
        first = time.perf_counter() - began
        page.wait_for_selector("#dock :text-matches('The best so far|^Discard$')", timeout=600_000)
        figures = first, time.perf_counter() - began, cpu() - spent
    page.close()
    return figures


def _cameras_on_the_first_floor(content):
    shown = None, content["site"].get("floors", [{}])[0].get("name")
    return [s["at"] for s in content["sensors"] if "at" in s and s.get("floor") in shown]


def _session(browser, path, drops):
    page = browser.new_page(viewport=LAPTOP)
    random = np.random.default_rng(0)
    began = time.perf_counter()
    hand = Hand(page)
    with serving(path) as editor:
        page.goto(editor.address)
        times = []
        for sign in ("[data-type=sensor]", "#figure", "#answer[data-state=proven]"):
            page.wait_for_function(
                "(sign) => document.querySelector(sign)", arg=sign, timeout=120_000
            )
            page.wait_for_function(_PICTURE_IS_IN)
            times.append(time.perf_counter() - began)
        places = _cameras_on_the_first_floor(read_document(path).content)
        spots = [np.array(hand.screen(place)) for place in places]
        for drop in range(drops):
            spot = spots[drop % len(spots)]
            page.mouse.move(*spot)
            page.mouse.down()
            # Towards the others, or a camera in a corner would leave the site.
            inward = np.where(spot < np.mean(spots, axis=0), 1, -1)
            spot += inward * random.uniform(10, 25, 2)
            page.mouse.move(*spot, steps=8)
            page.evaluate(_UNTIL_ESTIMATED)
            page.mouse.up()
            times.append(page.evaluate("window.answered"))
            page.wait_for_timeout(random.uniform(200, 1500))  # A proof is often under way.
    page.close()
    return times
