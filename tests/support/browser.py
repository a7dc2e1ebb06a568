"""Headless Chromium for tests. They skip where there is none on the PATH."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field

import pytest
from playwright.sync_api import Page, sync_playwright
from programs import skip_for_want_of

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


@dataclass
class Tab:
    """A page, with the errors that its scripts raised and the addresses that it was refused."""

    page: Page
    errors: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright keeps an event loop running, which would upset other tests."""
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        skip_for_want_of("Chromium")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield chromium
        chromium.close()


@contextmanager
def open_tab(browser, server=None, width=1366):
    """A tab that reaches files and, if one is given as `http://127.0.0.1:PORT`, that server; nothing else."""
    context = browser.new_context(viewport={"width": width, "height": 900}, offline=server is None)
    context.set_default_timeout(120_000)
    tab = Tab(context.new_page())

    def refuse(route):
        tab.refused.append(route.request.url)
        route.abort()

    allowed = ("file:", f"{server}/") if server else ("file:",)
    context.route(lambda url: not url.startswith(allowed), refuse)
    tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
    tab.page.on(
        "console", lambda message: tab.errors.append(message.text) if message.type == "error" else None
    )
    try:
        yield tab
    finally:
        context.close()
