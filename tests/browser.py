"""Open a page in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
from tempfile import TemporaryDirectory

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_browser = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium"
)
_FLAGS = (
    "headless disable-gpu no-first-run disable-background-networking dump-dom "
    "disable-component-update disable-sync disable-quic window-size=1400,1000"
)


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
    root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium refuses root else
    flags = [f"--{flag}" for flag in _FLAGS.split() + ["no-sandbox"] * root]
    with TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [CHROMIUM, *flags, f"--user-data-dir={profile}", probe.as_uri()]
        done = subprocess.run(command, capture_output=True, timeout=180, check=True)
    probe.unlink()
    title = re.search("<title>(.*?)</title>", done.stdout.decode())[1]
    return json.loads(html.unescape(title))
