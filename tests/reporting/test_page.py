"""The report in a real browser. CI must run these; elsewhere they skip without Chromium."""

import pytest
import shapely
from samples import ROOT, barrier, doors, ground, mast

import vedette
from vedette.examples import NINE_ROOMS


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
        "(({x, y, width}) => [x, y, width])(document.querySelector('.map svg').viewBox.baseVal)"
    )


def test_it_opens_with_the_answer_and_the_baselines_follow(report):
    page = report(NINE_ROOMS)
    stated = vedette.solve(vedette.load(NINE_ROOMS)).miss.upper
    assert page.inner_text(".answer").endswith(f"missing an intruder is {100 * stated:.3g}%.")
    assert page.locator("tr:has-text('evenly at random') td").first.inner_text() == "34.2%"


def test_selecting_a_sensor_highlights_its_views(report):
    page = report(NINE_ROOMS)
    page.click("tr[data-sensor]:has-text('office')")
    titles = page.locator(".views.selected title").all_text_contents()
    assert titles == ["office, 0° (N): 50% of the time", "office, 180° (S): 50% of the time"]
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
    page.locator(".map svg").first.scroll_into_view_if_needed()
    zoomed, box = view_box(page), page.locator(".map svg").first.bounding_box()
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


@pytest.mark.slow
def test_it_stays_usable_on_rooms_512(report, shared, tmp_path):
    page = report(shared / "cases/rooms-512.yaml")
    assert (tmp_path / "report.html").stat().st_size < 10_000_000
    page.click("tr[data-sensor='700']")
    assert page.inner_text("#selection").startswith("cam-701: ")


def crowded_site():
    names = ["north-east corner", "WWWWWWWW", "lobby", "倉庫の入口", "a", "till", "till-2", "yard"]
    sensors = [mast([4 + at % 3 / 4, 8 - at / 9], name=name) for at, name in enumerate(names)]
    sensors.append({"name": "reed", "detect": 0.5, "orientations": [{"watches": "back"}]})
    barriers = [
        barrier("wall", [10, 0], [10, 10]),
        barrier("door", [10, 4], [10, 6], name="back", delay=20),
        barrier("glass", [10, 7], [10, 9]),
        barrier("fence", [14, 0], [14, 3]),
    ]
    ends = {"rectangle": [[0, 4], [2, 6]]}, [18, 5]
    return ground(barriers=barriers, sensors=sensors, ends=ends, response=4, intruder={"speed": 1})


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1000])
def test_labels_do_not_overlap(report, write, width):
    page = report(write(crowded_site()), width=width)
    for drawing in page.locator(".map svg").all():
        boxes = drawing.locator("text:visible").evaluate_all(
            "all => all.map(t => t.getBoundingClientRect()).map(b => [b.x, b.y, b.right, b.bottom])"
        )
        shapes = shapely.buffer(shapely.box(*zip(*boxes, strict=True)), -0.5)
        assert len(shapes) >= 9 and shapely.union_all(shapes).area == pytest.approx(
            shapely.area(shapes).sum()
        )
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_measured_site_shows_barriers_late_ground_and_a_timeline(report, write):
    page = report(write(crowded_site()))
    stated = page.inner_text(".answer")
    assert "in time" in stated and page.locator("#late").count() == 1
    kinds = page.locator("path.barrier").evaluate_all("all => all.map(line => line.dataset.kind)")
    assert set(kinds) == {"wall", "door", "glass", "fence"} and page.locator(".region").count() == 2
    rows = [row.split("\t") for row in page.locator("#timeline tbody tr").all_inner_texts()]
    by_text = {text: (left, undetected) for *_, text, left, undetected in rows}
    assert by_text["Gets through the back door (20 s)"][0] == "28 s"
    assert by_text["From here on, an alarm comes too late"][0] in ("3.9 s", "4.0 s")
    assert "reed may trip: 50%" in by_text and stated.endswith(f"{rows[-1][-1]}.")


def test_warnings_reach_the_report(report, write):
    page = report(write(ground(sensors=[mast([9, 9])], response=500)))
    assert "the guards need 500 s" in page.inner_text(".warnings")


def test_the_audit_is_in_the_report(report, write):
    rows = (
        report(write(doors() | {"objective": "miss"})).locator("#audit tbody tr").all_inner_texts()
    )
    assert [row.split("\t")[1] for row in rows] == ["75%", "20%", "15.1%", "15%"]


@pytest.mark.slow
def test_undetected_so_far_falls_at_each_sighting_and_nowhere_else(report, write):
    """The two masts see the same ground, and the quickest way passes under a third."""
    sensors = [mast([1, 5], name="a"), mast([1, 4], name="b"), mast([10, 5], range=3, detect=0.9)]
    page = report(write(ground(sensors=sensors, site={"cell_size": 1})))
    last = {}
    for table, sightings in (("timeline", 2), ("quickest", 3)):
        so_far, seen = 100.0, 0
        for row in page.locator(f"#{table} tbody tr").all_inner_texts():
            *_, text, undetected = row.split("\t")
            if ": " in text:
                so_far *= 1 - float(text.split(": ")[1].removeprefix("over ")[:-1]) / 100
                seen += 1
            assert float(undetected[:-1]) == pytest.approx(so_far, abs=0.1)
        assert seen == sightings
        last[table] = so_far
    assert last["quickest"] < last["timeline"] and page.locator("path.quickest").count() == 1


@pytest.mark.slow
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_with_page_numbers_and_no_page_half_empty(report, paper):
    import pypdfium2

    pages = pypdfium2.PdfDocument(report(ROOT / "examples/office.yaml").pdf(format=paper))
    texts = [page.get_textpage().get_text_bounded() for page in pages]
    assert "What would help most" in texts[0] and "keep it confidential" in texts[0]
    assert "The site and its views" in texts[1] and "Method" in texts[-1]
    for number, page in enumerate(pages, start=1):
        assert f"Page {number} of {len(pages)}" in texts[number - 1]
        inked = (page.render(scale=0.3, grayscale=True).to_numpy() < 250).any(axis=1).ravel()
        above_the_footer = inked[: int(0.93 * len(inked))].nonzero()[0].max() / len(inked)
        assert above_the_footer > (0.55 if number < len(pages) else 0.2)
