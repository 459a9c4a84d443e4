"""How soon a 28-megapixel plan is on screen in the editor, and how soon its lines are found."""

import time

import numpy as np
import psutil
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import sync_playwright

from benchmarks.measure import heading, isolated, row
from tests.editing import LAPTOP, QUIET, chromium, serving

SIZE = 6400, 4400
PIXEL_SIZE = 0.006
KINDS = {"thick walls": (40, False), "thin lines": (4, False), "noisy scan": (40, True)}
"""Each kind's walls in pixels, and whether it is skewed and grainy."""
_ON_SCREEN = """() => document.querySelector("image")
    && performance.getEntriesByType("resource").some(({ name }) => name.includes("/picture"))"""


def large_plan(wall, is_noisy):
    """Draw 40 rooms, each with a doorway, a door's swing and a label."""
    picture = Image.new("L", SIZE, 255)
    pen = ImageDraw.Draw(picture)
    font = ImageFont.load_default(50)
    for x in range(200, 6201, 750):
        pen.line((x, 200, x, 4200), 0, wall)
    pen.line((200, 4200, 6200, 4200), 0, wall)
    for y in range(200, 4200, 800):
        for x in range(200, 6200, 750):
            pen.line((x, y, x + 200, y), 0, wall)
            pen.line((x + 350, y, x + 750, y), 0, wall)
            pen.line((x + 200, y, x + 200, y + 150), 0, 3)
            pen.arc((x + 50, y - 150, x + 350, y + 150), 0, 90, 0, 3)
            pen.text((x + 200, y + 400), f"OFFICE {x + y}", 0, font)
    if is_noisy:
        skewed = np.asarray(picture.rotate(0.7, Image.Resampling.BILINEAR, fillcolor=255))
        grain = np.random.default_rng(0).standard_normal(skewed.shape, np.float32)
        picture = Image.fromarray(
            (40 + skewed * np.float32(0.75) + 12 * grain).clip(0, 255).astype("u1")
        )
    return picture.convert("RGB")


def large_plans(folder, brief):
    """With `brief`, only the slowest plan is tried: the noisy scan as a PNG."""
    columns = ["on screen, s", "asks for its scale, s", "the editor's CPU, s"]
    columns += ["read at its scale, CPU s", "lines, CPU s"]
    heading("A 28-megapixel plan", "plan", *columns, "lines", "peak, MB")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        for kind in ["noisy scan"] if brief else KINDS:
            picture = large_plan(*KINDS[kind])
            for suffix in ["png"] if brief else ["png", "jpg"]:
                picture.save(path := folder / f"{kind}.{suffix}", compress_level=1)
                figures, peak = isolated(_read_and_traced, path)
                row(path.name, *_dropped(browser, path), *figures, peak)


def _dropped(browser, path):
    """Give the seconds from choosing a plan in an empty editor to seeing it.

    Then come those until its scale can be set, and the CPU's until then.
    """
    (home := path.with_name(f"{path.name} scenario")).mkdir()
    page = browser.new_page(viewport=LAPTOP)
    with serving(home / "scenario.yaml") as editor:
        page.goto(editor.address)
        page.wait_for_selector("#choose")
        server = psutil.Process(editor.pid)
        began, spent = time.perf_counter(), sum(server.cpu_times()[:2])
        page.set_input_files("#picker", path)
        page.wait_for_function(_ON_SCREEN, timeout=300_000)
        seconds = time.perf_counter() - began
        page.wait_for_selector("[data-tool=scale][aria-pressed=true]", timeout=300_000)
        figures = seconds, time.perf_counter() - began, sum(server.cpu_times()[:2]) - spent
    page.close()
    return figures


def _read_and_traced(path):
    from vedette.readers.drawings.pictures import read_picture_plan
    from vedette.readers.tracing.plan_lines import find_lines
    from vedette.scenario.schema import SiteSpec

    began = time.process_time()
    ground = read_picture_plan(SiteSpec(map=path.name, pixel_size=PIXEL_SIZE), path)
    read = time.process_time()
    lines = find_lines(ground)
    return read - began, time.process_time() - read, len(lines)
