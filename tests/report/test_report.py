"""The report, as a browser shows it."""

import matplotlib.pyplot as plt
import mne
import pytest

import mne_relica as relica

from ..browser import needs_browser, run_in_browser
from ..helpers import quick


@needs_browser
def test_in_a_browser(epochs, tmp_path):
    epochs.rename_channels({"Fp1": "<b>x"}).info["chs"][0]["loc"][:3] = 0
    with pytest.warns(RuntimeWarning, match="no position"):
        ica = quick(epochs, n_components=7)
    report = relica.add_to_report(mne.Report(), ica, epochs, title="<b>x")
    assert not plt.get_fignums()
    report.save(page := tmp_path / "report.html", open_browser=False)
    assert page.stat().st_size < 10e6 * 7 / 64 + 1e6
    probe = """[
      document.querySelectorAll(".relica-card").length,
      [...document.images].filter(image => !image.naturalWidth).length,
      [...document.querySelectorAll("b")].some(b => b.textContent.startsWith("x")),
      document.body.innerText.includes("Channels <b>x have no position"),
    ]"""
    assert run_in_browser(page, probe) == [7, 0, False, True]


def test_a_second_call_replaces_the_section(epochs):
    with pytest.warns(RuntimeWarning, match="position"):
        first = quick(epochs.copy().set_montage(None), n_components=3)
    report = mne.Report()
    report.add_html("<p>Mine</p>", "Summary")
    html = "".join(relica.add_to_report(report, first).html)
    assert "No channel has a position" in html and html.count("relica-card") == 3
    second = quick(epochs, n_components=2, n_runs=16)
    html = "".join(relica.add_to_report(report, second).html)
    assert "No channel has a position" not in html and html.count("relica-card") == 2
    assert "Mine" in html and "16 bootstrap resamples of the 30 trials" in html
    with pytest.raises(TypeError, match="ReliableICA"):
        relica.add_to_report(report, mne.preprocessing.ICA())
