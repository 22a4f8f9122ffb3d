"""The review's server."""

import json
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.error import HTTPError
from urllib.parse import urlparse
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from mne_relica.io import read_marks
from mne_relica.review._desk import Desk
from mne_relica.study import Progress, choose_results

from ..study.helpers import command, set_status


@contextmanager
def serving(out):
    """Yield the address that the command prints, and kill it in the end."""
    words = [sys.executable, "-m", "mne_relica", "review", out, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.kill()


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
        assert status(f"{base}0/marks", {"undo": ""}) == 403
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
        lambda: desk.undo(0, ica, change),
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


def test_the_cards_of_a_report_are_shown_without_the_data(out):
    desk = Desk(choose_results(out, None, Progress()))
    drawn = desk.cards(0, whole=True)
    desk.close()
    assert "Time course" in drawn["cards"][0]["html"]
    assert command("report", out, "--subjects", "1") == 0
    desk = Desk(choose_results(out, out.parent / "gone", Progress()))
    assert desk.cards(0, whole=False) == drawn
    desk.close()


def test_a_command_ends_well_when_nobody_reads_its_lines(out):
    words = [sys.executable, "-m", "mne_relica", "status", out]
    with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.wait() == 0
