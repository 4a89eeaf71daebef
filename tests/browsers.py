"""Real browsers for the tests of the report and the viewer, and ways to work them."""

import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from playwright.sync_api import Error, expect, sync_playwright

TWO_FRAMES = "new Promise(r => requestAnimationFrame(() => requestAnimationFrame(r)))"
OPEN_ALL = "document.querySelectorAll('details').forEach((fold) => fold.open = true)"
COMMANDS = {
    "chromium": ("chromium", "chromium-browser"),
    "firefox": ("firefox-esr", "firefox"),
}
QUIET_CHROMIUM = ["--disable-background-networking", "--disable-component-update"]
QUIET_FIREFOX = {
    "app.update.enabled": False,
    "browser.sessionhistory.max_total_viewers": 0,  # Playwright misses a cached page
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "network.dns.disabled": True,
}


@contextmanager
def launched(name):
    """Start the system's own browser, which asks the network for nothing."""
    paths = [path for path in map(shutil.which, COMMANDS[name]) if path]
    if not paths:
        pytest.skip(f"needs {name} on the PATH")
    expect.set_options(timeout=30_000)  # a busy machine starves the browser
    with sync_playwright() as playwright:
        if name == "chromium":
            browser = playwright.chromium.launch(
                executable_path=paths[0], args=QUIET_CHROMIUM
            )
        else:
            browser = playwright.firefox.launch(
                channel="moz-firefox",
                executable_path=paths[0],
                firefox_user_prefs=QUIET_FIREFOX,
            )
            try:
                browser.new_page().close()
            except Error as error:
                browser.close()
                pytest.skip(f"this Playwright cannot drive this Firefox: {error}")
        yield browser
        browser.close()


def is_firefox(browser):
    return browser.browser_type.name != "chromium"


@contextmanager
def visitor(browser):
    """Yield a function that opens a page. Fail on any error, dialog or request."""
    problems, pages = [], []

    def visit(url, width=1366, height=900, **options):
        if is_firefox(browser):
            options = {}  # it can play neither a phone nor forced colours
        else:
            is_phone = width < 500
            options |= {"is_mobile": is_phone, "has_touch": is_phone}
            options |= {"offline": url.startswith("file:")}
        page = browser.new_page(viewport={"width": width, "height": height}, **options)
        page.set_default_timeout(60_000)
        allowed = (url.rpartition("/")[0], "data:")

        def on_request(request):
            if not request.url.startswith(allowed):
                problems.append(request.url)

        def on_message(message):
            if "status of 400" not in message.text:  # a refusal, which the page shows
                problems.append(message.text)

        page.on("console", on_message)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: (problems.append(dialog), dialog.dismiss()))
        page.on("request", on_request)
        page.goto(url)
        pages.append(page)
        return page

    yield visit
    for page in pages:
        width = page.evaluate("document.documentElement.scrollWidth")
        assert width <= page.viewport_size["width"]
        page.close()
    assert not problems


def view(page):
    """The span that the first timeline's axis shows, once it is drawn."""
    page.evaluate(TWO_FRAMES)
    return page.evaluate("document.querySelector('.lanes').layout.xaxis.range")


def point(page, share, plot=".lanes"):
    """A point in the timeline or the EEG's .ground, a share of the way along it."""
    locator = page.locator(f"{plot}:visible").first
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    margin = locator.evaluate("plot => plot.layout?.margin ?? {l: 0, r: 0}")
    width = box["width"] - margin["l"] - margin["r"]
    return box["x"] + margin["l"] + share * width, box["y"] + 120


def share_of(page, time):
    """How far along the timeline a time lies, before any shortened gap."""
    start, end = view(page)
    return (time - start) / (end - start)


def drawn_traces(page, kind="trace"):
    """Each channel's points on the page of EEG, as rows of x and y in pixels."""
    paths = page.locator(f".paper:visible .{kind}")
    texts = paths.evaluate_all("paths => paths.map(path => path.getAttribute('d'))")
    return [np.array(re.findall(r"([\d.]+),([\d.]+)", text), float) for text in texts]


def facts(page):
    texts = page.locator(".readout").first.locator("> *").all_text_contents()
    return dict(zip(texts[::2], (text.strip() for text in texts[1::2]), strict=True))


def readout(page, share):
    page.mouse.move(*point(page, share))
    return facts(page)


def drag(page, start, end, plot=".lanes"):
    first, last = point(page, start, plot), point(page, end, plot)
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=3)
    page.mouse.up()
