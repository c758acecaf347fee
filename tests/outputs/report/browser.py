"""Debian's Chromium, or any other on the PATH, with no network."""

import os
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(
    not CHROMIUM and "CI" not in os.environ, reason="chromium is not on the PATH"
)
needs_pdftotext = pytest.mark.skipif(
    not shutil.which("pdftotext") and "CI" not in os.environ, reason="pdftotext is not on the PATH"
)
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def offline_page():
    """Yield a blank page, and a list that gathers its errors, dialogs and requests."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
        page.set_default_timeout(180_000)
        faults = []
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda call: call.is_navigation_request() or faults.append(call.url))
        yield page, faults
        browser.close()


def printed(page, folder):
    """The text of the page on paper."""
    page.pdf(path=folder / "report.pdf", format="A4")
    command = ["pdftotext", "-raw", folder / "report.pdf", "-"]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stdout
