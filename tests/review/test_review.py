"""The review, from a key in a real browser to the table on disk."""

import json
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.parse import urlparse
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import Select, WebDriverWait

from mne_relica.io import read_marks
from mne_relica.review._desk import Desk
from mne_relica.study import Progress, choose_results

from ..browser import needs_browser, start_browser
from ..study.helpers import QUICK, blinking, command, set_status

TASK, CHANNEL = "<img src=x onerror=alert(1)>", "<b>Fp1"


@pytest.fixture(scope="module")
def _study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    for seed in (1, 2):
        (eeg := folder / f"raw/sub-{seed}/eeg").mkdir(parents=True)
        raw = blinking(seed)[0].rename_channels({"Fp1": CHANNEL, "EOG": "<i>EOG"})
        raw.save(eeg / f"sub-{seed}_task-{TASK}_eeg.fif")
    assert command("run", folder / "raw", "--out", folder / "out", *QUICK) == 0
    assert command("mark", folder / "out") == 0
    return folder


@pytest.fixture
def out(_study, tmp_path):
    return shutil.copytree(_study, tmp_path / "study") / "out"


@contextmanager
def serving(out):
    """Yield the address that the command prints, and kill it in the end."""
    words = [sys.executable, "-m", "mne_relica", "review", out, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.kill()


@needs_browser
def test_from_a_key_to_the_table(out):
    first, second = sorted(out.glob("sub-*/eeg/*_components.tsv"))
    with serving(out) as address, start_browser() as browser:

        def press(keys):
            ActionChains(browser).send_keys(keys).perform()

        def until(test):
            WebDriverWait(browser, 60, 0.05).until(lambda _: test())

        def text(selector):
            return browser.find_element("css selector", selector).text

        def count(selector):
            return len(browser.find_elements("css selector", selector))

        browser.get(address)
        until(lambda: count("#data svg"))
        assert TASK in text("#name") and CHANNEL in text("#data")
        assert "<i>EOG" in text("#card-0") and not count("img, b, i")
        assert count("#card-0 svg") == 7 and count(".relica-card") == 6
        press("gjjbj ")
        until(lambda: read_marks(first).bad == [2, 3])
        until(lambda: text("#removed") == "components 2, 3")
        assert "Kept against the suggestion" in text("#card-0")
        press("uuu")
        until(
            lambda: read_marks(first).bad == [0] and text("#removed") == "component 0"
        )
        methods = read_marks(first).column("annotate_method").tolist()
        assert methods == ["mne-relica mark"] + ["RELICA"] * 5

        set_status(first, status={5: "bad"}, note={5: "mine"})
        press("jb")
        until(lambda: count(".relica-card.bad") == 3)
        assert read_marks(first).column("note")[5] == "mine"
        Select(browser.find_element("id", "filter")).select_by_visible_text("marked")
        Select(browser.find_element("id", "sort")).select_by_value("qic")
        by_qic = read_marks(first).table["qic"][[0, 1, 5]].astype(float).sort_values()
        shown = [
            x.get_attribute("id")
            for x in browser.find_elements("class name", "relica-card")
        ]
        assert shown == [f"card-{n}" for n in by_qic.index[::-1]]
        press("dg")  # the second key belongs to the next recording
        until(lambda: not read_marks(second).bad)
        assert text("#progress") == "1 of 2 done" and "sub-2" in text("#name")
        assert not browser.get_log("browser")  # no error, and nothing from the network
    assert read_marks(first).reviewed and read_marks(first).bad == [0, 1, 5]
    assert command("mark", out) == 0 and not read_marks(second).bad


def test_it_answers_only_here_and_with_the_token(out, capsys):
    def status(url, body=None, **headers):
        headers |= {"Content-Type": "application/json"}
        request = Request(url, body and json.dumps(body).encode(), headers)
        try:
            with build_opener(ProxyHandler({})).open(request) as answer:
                return answer.status
        except HTTPError as error:
            error.close()
            return error.code

    with serving(out) as address:
        base, token = address.split("?")
        port = urlparse(address).port
        assert status(address) == status(address, Host="localhost:9") == 200
        assert status(base) == status(f"{base}?token=é".replace("é", "%C3%A9")) == 403
        assert status(f"{base}0/marks", {"undo": 0}) == 403
        for host in ("example.org", f"localhost.example.org:{port}"):
            assert status(address, Host=host) == 403
        for path in ("2/marks", "../dataset_description.json", "static/x"):
            assert status(f"{base}{path}?{token}") == 404
        assert status(f"{base}0/marks?{token}", {"status": "=1"}) == 400
        with socket.socket() as probe:  # another address of this machine's loopback
            assert probe.connect_ex(("127.0.0.2", port)) != 0
        assert command("review", out, "--port", port, "--no-browser") == 1
        assert f"--port {port} cannot be used" in capsys.readouterr().err


def test_a_change_made_elsewhere_is_not_overwritten(out):
    desk = Desk(results := choose_results(out, out.parent / "gone", Progress()))
    table, ica = results[0].files.table, desk.marks(0)["ica"]
    change = desk.decide(0, ica, 2, "good", "bad")
    set_status(table, status={2: "good", 3: "bad"})
    for stale in (
        lambda: desk.undo(change),
        lambda: desk.decide(0, ica, 3, "good", "good"),
        lambda: desk.decide(0, "an older ICA", 4, "good", "bad"),
        lambda: desk.finish(0, ica, ["good"] * 6, True),
    ):
        with pytest.raises(ValueError, match="Nothing was written"):
            stale()
    assert read_marks(table).bad == [0, 3]
    assert len(desk.cards(0, whole=False)["cards"]) == 6
    with pytest.raises(FileNotFoundError, match="is missing"):
        desk.cards(0, whole=True)
    desk.close()
