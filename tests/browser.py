"""Headless Chromium that can reach nothing beyond this machine."""

import shutil
from contextlib import contextmanager
from dataclasses import dataclass, field
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Page, sync_playwright

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    # Routing does not see what the browser asks for by itself, nor WebSockets.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@dataclass
class Visit:
    page: Page
    errors: list[str] = field(default_factory=list)
    """Console errors, uncaught exceptions and dialogs."""
    blocked: list[str] = field(default_factory=list)
    """The outside addresses that the page asked for, and did not get."""


def is_local(url):
    parts = urlsplit(url)
    return parts.scheme in ("file", "data") or parts.hostname == "127.0.0.1"


@contextmanager
def browser(width=1200, height=900, **options):
    """A `Visit` with a blank page. Skips the test where there is no Chromium."""
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("chromium is not on PATH")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium, args=FLAGS) as running,
    ):
        context = running.new_context(
            viewport={"width": width, "height": height}, service_workers="block", **options
        )
        visit = Visit(context.new_page())

        def refuse(route):
            visit.blocked.append(route.request.url)
            route.abort()

        def note_console(message):
            if message.type == "error":
                visit.errors.append(message.text)

        def note_dialog(dialog):
            visit.errors.append(f"dialog: {dialog.message}")
            dialog.dismiss()

        context.route(lambda url: not is_local(url), refuse)
        visit.page.on("console", note_console)
        visit.page.on("pageerror", lambda error: visit.errors.append(str(error)))
        visit.page.on("dialog", note_dialog)
        yield visit
