"""Headless Chromium on a live server whose tasks really run.

    def test_home(sign_in, technician):
        page = sign_in(technician)
        page.goto("/customers/")

A test fails on a console error, a breach of the content security policy, a missing static file, a server error or
a request to another host. If LABCAL_SCREENSHOTS names a folder, each page's last state is saved there.
"""

import os
import re
import shutil
from pathlib import Path

import pytest
from django.db import connections
from playwright.sync_api import expect, sync_playwright

from tests import PASSWORD
from tests.operation.worker import celery_queue, running_tasks  # noqa: F401

NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
PATIENCE_MS = 30_000
# Playwright acts on a control as soon as it shows: even before the page's deferred scripts have run, or just as a
# task's end reloads the page. It does wait for a control inside aria-disabled, which changes nothing else.
DISABLED_UNTIL_READY = """
  new MutationObserver((_, observer) => {
    if (!document.documentElement) return;
    if (document.readyState === "loading") document.documentElement.ariaDisabled = "true";
    observer.disconnect();
  }).observe(document, { childList: true });
  addEventListener("DOMContentLoaded", () => {
    if (!document.querySelector("[data-task]")) document.documentElement.removeAttribute("aria-disabled");
  });
"""


def pytest_itemcollected(item):
    """Pytest asks this file about its own folder only."""
    item.add_marker("slow")


@pytest.fixture(scope="session")
def chromium_path():
    if chosen := os.environ.get("LABCAL_CHROMIUM"):
        return shutil.which(chosen) or pytest.fail(f"LABCAL_CHROMIUM names no program: {chosen}")
    if found := next(filter(None, map(shutil.which, NAMES)), None):
        return found
    (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is neither on PATH nor named in LABCAL_CHROMIUM")


@pytest.fixture
def site(live_server, running_tasks, settings):  # noqa: F811
    """The live server; its address is `site.url`."""
    settings.LABCAL_URL = live_server.url
    return live_server


@pytest.fixture
def browser(chromium_path, site, monkeypatch):
    """One for each test, because Playwright keeps an event loop running in this thread until it stops.

    While it does, Django takes the thread for asynchronous code and gives it separate database connections.
    """
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=chromium_path, args=QUIET)
        yield chromium
        chromium.close()
        connections.close_all()


@pytest.fixture
def faults():
    """What went wrong in the browser. A test that provokes a fault checks this list and clears it."""
    return []


@pytest.fixture
def screenshot(request):
    """screenshot(page, "step") saves the whole page, if LABCAL_SCREENSHOTS names a folder."""

    def save(page, step):
        if folder := os.environ.get("LABCAL_SCREENSHOTS"):
            name = re.sub(r"[^\w-]+", "-", f"{request.node.name}-{step}")
            page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)

    return save


@pytest.fixture
def new_page(browser, site, faults, screenshot):
    """new_page() is a visitor with no cookies. Options go to Playwright's new_context, such as viewport or locale."""

    def on_console(message):
        # Responses are judged below, where a refused form can be told from a missing file.
        if message.type == "error" and not message.text.startswith("Failed to load resource: the server responded"):
            faults.append(f"console: {message.text}")

    def on_response(response):
        may_be_refused = response.request.resource_type in ("document", "fetch", "xhr")
        is_browsers_guess = response.url.endswith("/favicon.ico")
        if response.status >= (500 if may_be_refused or is_browsers_guess else 400):
            faults.append(f"{response.status}: {response.url}")

    def on_other_host(route):
        faults.append(f"another host: {route.request.url}")
        route.abort()

    def open_page(**options):
        defaults = {"base_url": site.url, "locale": "en-GB", "viewport": {"width": 1280, "height": 900}}
        context = browser.new_context(**defaults | options)
        context.set_default_timeout(PATIENCE_MS)
        context.add_init_script(DISABLED_UNTIL_READY)
        context.on("console", on_console)
        context.on("weberror", lambda error: faults.append(f"script: {error.error}"))
        context.on("response", on_response)
        context.route(re.compile(f"^(?!{re.escape(site.url)}/)https?:"), on_other_host)
        return context.new_page()

    yield open_page
    for number, page in enumerate([page for context in browser.contexts for page in context.pages], 1):
        screenshot(page, f"end-{number}")
    assert not faults, "\n".join(faults)


@pytest.fixture
def sign_in(new_page):
    """sign_in(user) is a page of that person's own, at the home page after the real sign-in form."""

    def sign_in_as(user, password=PASSWORD, **options):
        page = new_page(**options)
        page.goto("/")
        page.locator("[name=login]").fill(user.username)
        page.locator("[name=password]").fill(password)
        page.locator("[name=password]").press("Enter")
        expect(page.locator("body.inside")).to_be_attached()
        page.wait_for_load_state()
        return page

    return sign_in_as
