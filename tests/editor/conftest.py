"""An editor in Chromium, for the tests that work its page."""

import re
from contextlib import ExitStack

import pytest
from editing import LAPTOP, Hand, serving


@pytest.fixture
def touch():
    """Whether the screen is a touch screen. A test overrides it with `parametrize`."""
    return False


@pytest.fixture
def edit(browser, touch):
    """Starts an editor on a file. Its page may ask nothing of any other address."""
    problems = []
    with ExitStack() as stack:
        context = stack.enter_context(browser.new_context(viewport=LAPTOP, has_touch=touch))
        context.set_default_timeout(120_000)
        context.on("weberror", lambda error: problems.append(error.error))
        context.on("console", lambda said: "Policy" in said.text and problems.append(said.text))
        context.on(
            "request",
            lambda r: re.match("http://127.0.0.1:|data:", r.url) or problems.append(r.url),
        )

        def start(path):
            editor, page = stack.enter_context(serving(path)), context.new_page()
            page.goto(editor.address)
            if path.exists():
                page.wait_for_selector("#answer:is([data-state=estimate], [data-state=proven])")
            return page, Hand(page), editor

        yield start
    assert problems == []
