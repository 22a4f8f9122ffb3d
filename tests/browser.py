"""Open a page in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
DRIVER = shutil.which("chromedriver")
FIREFOX, GECKODRIVER = shutil.which("firefox"), shutil.which("geckodriver")
BROWSERS = ["chromium", "firefox"] if FIREFOX and GECKODRIVER else ["chromium"]
needs_browser = pytest.mark.skipif(
    not (CHROMIUM and DRIVER) and not os.environ.get("CI"),
    reason="needs Chromium and its driver",
)
_FLAGS = (
    "headless disable-gpu no-first-run disable-background-networking "
    "disable-component-update disable-sync disable-quic window-size=1400,1000"
)


def _flags():
    root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium refuses root else
    return [f"--{flag}" for flag in _FLAGS.split() + ["no-sandbox"] * root]


def run_in_browser(page, expression):
    """Return the value of a JavaScript expression, once the page has loaded."""
    script = (
        '<script>addEventListener("load", () => { try { document.title = '
        f"JSON.stringify({expression}) }} catch (error) {{ document.title = "
        "JSON.stringify(String(error)) } })</script>"
    )
    head, _, tail = page.read_text("utf-8").rpartition("</body>")
    probe = page.with_name(f"probe-{page.name}")
    probe.write_text(f"{head}{script}</body>{tail}", "utf-8")
    flags = [*_flags(), "--dump-dom"]
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [CHROMIUM, *flags, f"--user-data-dir={profile}", probe.as_uri()]
        done = subprocess.run(command, capture_output=True, timeout=180, check=True)
    probe.unlink()
    title = re.search("<title>(.*?)</title>", done.stdout.decode())[1]
    return json.loads(html.unescape(title))


def start_browser(name="chromium"):
    """Return a browser that takes keys. Use it as a context manager."""
    from selenium import webdriver

    if name == "firefox":
        options = webdriver.FirefoxOptions()
        options.binary_location = FIREFOX
        options.add_argument("-headless")
        return webdriver.Firefox(options, webdriver.FirefoxService(GECKODRIVER))
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    for flag in _flags():
        options.add_argument(flag)
    return webdriver.Chrome(options, webdriver.ChromeService(DRIVER))


def faint_texts(browser):
    """Return the visible texts whose contrast is below that of WCAG AA, with it."""
    return browser.execute_script(Path(__file__).with_name("contrast.js").read_text())
