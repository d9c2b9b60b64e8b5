"""Browsers for the tests of what a page shows. They can reach nothing but loopback."""

from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import expect, sync_playwright

FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
)
FIREFOX_SETTINGS = {"network.proxy.type": 0, "network.dns.disabled": True}
# A first answer may wait for kernels to compile.
PATIENCE_MS = 90_000


@contextmanager
def launched(program):
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        if "firefox" in Path(program).name:
            # This channel drives a Firefox as Mozilla ships it, and not Playwright's own build.
            options = {"channel": "moz-firefox", "firefox_user_prefs": FIREFOX_SETTINGS}
            yield playwright.firefox.launch(executable_path=program, **options)
        else:
            yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@contextmanager
def watched_page(browser, url):
    """A page that must raise nothing, break no security policy, and ask no server but the one at `url`."""
    faults = []
    with browser.new_context(base_url=url, viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on(
            "console", lambda message: "Content Security Policy" in message.text and faults.append(message)
        )
        page.on("request", lambda request: request.url.startswith((url, "data:")) or faults.append(request))
        yield page
    assert not faults, faults


def store(page, storage, name, value):
    page.add_init_script(f'if (location.host) {storage}.setItem("{name}", "{value}")')


def visit(page, view, **parameters):
    page.goto(f"/#/{view}?{urlencode(parameters)}")


def card(page, title):
    return page.get_by_role("region", name=title)


def enter_key(page, key):
    page.get_by_label("Key", exact=True).fill(key)
    page.keyboard.press("Enter")
