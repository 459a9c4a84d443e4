"""Take the manual's pictures: `python -m benchmarks.screenshots [office] [tutorial] [report]`.

The tutorial's are taken by following its steps in the editor, so change the two together.
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from tests.editing import LAPTOP, QUIET, Hand, chromium, serving

ROOT = Path(__file__).parent.parent
PATIENCE_MS = 180_000


def keep(screenshot: bytes, name: str) -> None:
    """Save it with a palette, which makes the file much smaller."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    small = picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE)
    small.save(ROOT / "docs/pictures" / name, optimize=True)


def office(page, examples: Path) -> None:
    with serving(examples / "office.yaml") as editor:
        page.goto(editor.address)
        Hand(page).figure()
        keep(page.screenshot(), "editor.png")


def tutorial(page, examples: Path) -> None:
    hand = Hand(page)
    with serving(examples / "first.yaml") as editor:
        page.goto(editor.address)
        with page.expect_file_chooser() as chooser:
            page.click("#choose")
        chooser.value.set_files(examples / "depot.png")
        page.wait_for_selector("#answer:has-text('Set the scale')")
        hand.click([0, 398], [639, 398])
        page.keyboard.type("32\n")
        page.wait_for_selector("#answer:has-text('Mark an entry')")

        hand.tool("entry")
        hand.click([20, 40])
        hand.drag([10, 300], [30, 380])
        hand.tool("target")
        hand.click([600, 205])
        hand.tool("door")
        for y in (142, 272):
            hand.click([535, y], [581, y])
            hand.enter("delay", 10)
        hand.figure()
        keep(page.screenshot(), "tutorial-site.png")

        hand.tool("select")
        hand.keys("Escape")
        hand.enter("response", 60)
        hand.enter("task", 45)
        with page.expect_file_chooser() as chooser:
            page.click("text=Import a camera list")
        chooser.value.set_files(examples / "depot-cameras.csv")
        page.click("#banners button:text-is('Close')")
        page.wait_for_selector("#audit:enabled")
        hand.figure()
        page.evaluate("document.querySelector('aside').scrollTo(0, 0)")
        keep(page.screenshot(), "tutorial-cameras.png")

        page.click("#suggest")
        page.fill("#dialog [name=add]", "2")
        page.click("#dialog button:text-is('Suggest')")
        page.wait_for_selector("#dock button:text-is('Accept')")
        keep(page.screenshot(), "tutorial-suggestion.png")


def report(page, examples: Path) -> None:
    command = [sys.executable, "-m", "vedette", "solve", "depot.yaml", "--report", "report.html"]
    subprocess.run(command, cwd=examples, check=True)
    page.set_viewport_size({"width": 920, "height": 1100})
    page.goto((examples / "report.html").as_uri())
    page.add_style_tag(content=".first-page { padding: 24px; border: 1px solid lightgrey }")
    keep(page.locator(".first-page").screenshot(), "tutorial-report.png")


def main() -> None:
    takers = {taker.__name__: taker for taker in (office, tutorial, report)}
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        examples = Path(shutil.copytree(ROOT / "examples", Path(folder) / "examples"))
        browser = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        for name in sys.argv[1:] or takers:
            with browser.new_page(viewport=LAPTOP) as page:
                page.set_default_timeout(PATIENCE_MS)
                takers[name](page, examples)


if __name__ == "__main__":
    main()
