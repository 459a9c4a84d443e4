"""The report in a real browser. CI must run these; elsewhere they skip without Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright
from samples import doors

import vedette
from vedette.examples import NINE_ROOMS

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if found is None:
        (pytest.fail if os.environ.get("VEDETTE_REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on PATH"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@pytest.fixture
def report(browser, cli, tmp_path):
    problems, pages = [], []

    def show(scenario, width=1000):
        path = tmp_path / "report.html"
        assert cli("solve", scenario, "--report", path).status == 0
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
        page.on("pageerror", problems.append)
        page.on("console", lambda message: problems.append(message.text))
        page.on(
            "request",
            lambda sent: sent.url.startswith(("file:", "data:")) or problems.append(sent.url),
        )
        page.goto(path.as_uri())
        pages.append(page)
        return page

    yield show
    for page in pages:
        page.close()
    assert problems == []


def view_box(page):
    return page.evaluate(
        "(({x, y, width}) => [x, y, width])(document.querySelector('svg').viewBox.baseVal)"
    )


def test_it_opens_with_the_answer_and_the_baselines_follow(report):
    page = report(NINE_ROOMS)
    stated = vedette.solve(vedette.load(NINE_ROOMS)).miss.upper
    assert page.inner_text(".answer").endswith(f"missing an intruder is {100 * stated:.3g}%.")
    assert page.inner_text("tr:has-text('Uniformly random') td") == "34.2%"


def test_selecting_a_sensor_highlights_its_views(report):
    page = report(NINE_ROOMS)
    page.click("tr:has-text('office')")
    titles = page.locator(".views.selected title").all_text_contents()
    assert titles == ["office, N: 50% of the time", "office, S: 50% of the time"]
    assert (
        page.eval_on_selector(".views:not(.selected)", "part => getComputedStyle(part).opacity")
        == "0.3"
    )
    page.locator(".sensor:has-text('hall') circle").first.click()
    assert page.inner_text("tr.selected th") == "hall"


def test_zoom_pan_and_fit(report):
    page = report(NINE_ROOMS)
    whole = view_box(page)
    page.get_by_label("Zoom in").first.click()
    zoomed, box = view_box(page), page.locator("svg").first.bounding_box()
    assert zoomed[2] < whole[2]
    page.mouse.move(box["x"] + 400, box["y"] + 400)
    page.mouse.down()
    page.mouse.move(box["x"] + 340, box["y"] + 400, steps=3)
    page.mouse.up()
    assert view_box(page)[0] > zoomed[0]
    page.get_by_label("Show the whole site").first.click()
    assert view_box(page) == pytest.approx(whole, abs=1)


def test_markup_stays_text_and_the_page_fits_a_phone_and_paper(report, write):
    names = ("</script><img src=x onerror=alert(1)>", "{{ 7 * 7 }}=SUM(A1)" + "x" * 80)
    page = report(write(doors(names=names) | {"name": "</title><b>Yard"}), width=360)
    assert page.locator("tr[data-sensor] th").all_text_contents()[:2] == list(names)
    assert page.locator("img, b").count() == 0 and page.title().startswith("</title><b>Yard")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    assert not page.locator(".zoom").first.is_visible() and page.locator("svg").first.is_visible()


def test_it_stays_usable_on_rooms_512(report, shared, tmp_path):
    page = report(shared / "cases/rooms-512.yaml")
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    page.click("tr[data-sensor='700']")
    assert page.inner_text("#selection").startswith("cam-701: ")
