"""Chromium pages that fail their test on any script error, policy violation or server fault."""

import os

import pytest

from tests.support.needs import program
from tests.support.server import PATIENCE

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000 / 3)
    # Playwright keeps an event loop in this thread, which Django would take for async code.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def new_page(browser):
    """`new_page(url)` is a signed-out page. What goes wrong on it collects in `page.problems`."""
    pages = []

    def open_page(url):
        context = browser.new_context(base_url=url, viewport={"width": 1360, "height": 900})
        context.set_default_timeout(PATIENCE * 1000 / 3)
        page = context.new_page()
        problems = page.problems = []

        def on_console(message):  # Chromium reports policy violations here too
            if message.type == "error":
                problems.append(f"{message.text} ({message.location['url']})")

        def on_response(response):
            if response.status >= 500:
                problems.append(f"{response.status} from {response.url}")

        page.on("console", on_console)
        page.on("response", on_response)
        page.on("pageerror", lambda error: problems.append(str(error)))
        pages.append(page)
        return page

    yield open_page
    for page in pages:
        page.context.close()
    assert not [problem for page in pages for problem in page.problems]


@pytest.fixture
def page(new_page, server):
    """Signed in to the shared server as its administrator."""
    page = new_page(server.url)
    page.context.add_cookies([{"name": "sessionid", "value": server.session, "url": server.url}])
    already_logged = len(server.log)
    yield page
    print(server.log[already_logged:])
