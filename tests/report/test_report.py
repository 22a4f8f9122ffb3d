"""The report, as a browser shows it."""

import base64
from io import BytesIO

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from PIL import Image
from selenium.webdriver.support.ui import WebDriverWait

import mne_relica as relica
from mne_relica.cleaning import Preview
from mne_relica.recordings import channel_positions
from mne_relica.report._picture import Picture
from mne_relica.viz import map_grids

from ..browser import faint_texts, needs_browser, run_in_browser, start_browser
from ..helpers import as_raw, meg_info, quick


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
    assert "No channel has a position" in html and html.count('class="relica-card') == 3
    second = quick(epochs, n_components=2, n_runs=16)
    html = "".join(relica.add_to_report(report, second).html)
    assert (
        "No channel has a position" not in html
        and html.count('class="relica-card') == 2
    )
    assert "Mine" in html and "16 bootstrap resamples of the 30 trials" in html
    with pytest.raises(TypeError, match="ReliableICA"):
        relica.add_to_report(report, mne.preprocessing.ICA())


@needs_browser
def test_the_order_the_table_and_the_folds(epochs, tmp_path):
    ica = quick(epochs, n_components=7)
    ica.exclude = [0]
    report = relica.add_to_report(mne.Report(), ica, epochs)
    report.save(page := tmp_path / "report.html", open_browser=False)
    probe = """(() => {
      const table = document.querySelector(".relica-table");
      const heading = [...table.rows[0].cells].find(c => c.textContent == "x (mm)");
      const order = () => {
        heading.click();
        return [...table.tBodies[0].rows].map(row => +row.cells[0].textContent);
      };
      return {
        up: order(), down: order(),
        align: getComputedStyle(table.tBodies[0].rows[0].cells[2]).textAlign,
        folded: document.querySelectorAll("details:not([open]) .relica-card").length,
        first: document.querySelector(".custom-html a").textContent,
        pictures: document.querySelectorAll(".relica-card svg").length,
        maps: document.querySelector(".custom-html").querySelectorAll("svg").length,
        marked: document.querySelectorAll(".relica-maps .removed").length,
        cleaning: document.body.innerText.includes("Without component 0, the average"),
      };
    })()"""
    order = ica.annotations["x"].sort_values().index.tolist()
    assert run_in_browser(page, probe) == {
        "up": order,
        "down": order[::-1],
        "align": "right",
        "folded": 7,
        "first": "Overview",
        "pictures": 7 * 7,
        "maps": 7,
        "marked": 1,
        "cleaning": True,
    }


@pytest.mark.slowtest
def test_few_stable_components_get_what_was_shown_to_help(epochs, ica):
    def advice(graded):
        html = "".join(relica.add_to_report(mne.Report(), graded).html)
        return html[: html.rindex("Summary")]

    assert "Few components" not in advice(ica)
    epochs.get_data(copy=False)[::3, :, 100] = np.random.default_rng(0).normal(
        0, 1e-2, (10, 19)
    )
    for method in ("infomax", "spectral"):
        options = {"n_runs": 2, "qic_threshold": 1, "verbose": "error"}
        text = advice(quick(epochs[:12], method=method, **options))
        assert "Few components are stable: 0 of" in text and "Use more data" in text
        assert "hold half of the variance" in text and "n_components" not in text
        assert ("--method spectral" in text) == (method == "infomax")


def test_a_cards_map_is_mnes_with_the_nose_up(ica):
    """Fp1 lies at the front and on the left, so at the picture's top left."""
    own = np.eye(19)[:, [ica.ch_names.index("Fp1")]]
    (grid,), _ = map_grids(own, ica.info)
    picture = Picture("", (10, 10), (0, 1), (0, 1))
    picture.image(grid, grid.max())
    pixels = np.asarray(Image.open(BytesIO(base64.b64decode(picture.png))))
    row, column = np.argwhere(pixels == pixels.max()).mean(axis=0) / len(pixels)
    assert row < 0.25 and 0.25 < column < 0.48


@pytest.mark.parametrize("continuous", [False, True])
def test_before_and_after_is_what_apply_gives(ica, epochs, continuous):
    inst = as_raw(epochs) if continuous else epochs
    preview, cleaned = Preview(ica, inst), ica.apply(inst.copy(), exclude=[0, 2])
    found = preview.compare([0, 2], preview.page(1))
    again = Preview(ica, cleaned)
    np.testing.assert_allclose(found.after, again.page(1).data, atol=1e-12)
    expected = cleaned.compute_psd("welch", n_fft=256, window="hann").get_data()
    expected = expected.reshape(-1, 129).mean(axis=0)[(2 * found.freqs).astype(int)]
    np.testing.assert_allclose(found.spectra[1], expected, rtol=0.01)


@pytest.mark.parametrize("kind", ["eeg", "mag", "grad"])
def test_the_quick_maps_agree_with_mnes(epochs, kind):
    info = epochs.info if kind == "eeg" else meg_info()
    info = mne.pick_info(
        info, np.flatnonzero(np.array(info.get_channel_types()) == kind)
    )
    values = np.exp(channel_positions(info) @ [12, 5, 0])
    image = mne.viz.plot_topomap(values, info, res=48, extrapolate="head", show=False)[
        0
    ]
    (grid,), _ = map_grids(values[:, None], info)
    middle = (slice(12, 36),) * 2
    assert (
        np.corrcoef(grid[middle].ravel(), image.get_array()[middle].ravel())[0, 1]
        > 0.99
    )


@needs_browser
def test_links_unfold_back_returns_and_print_cuts_nothing(ica, tmp_path):
    report = relica.add_to_report(mne.Report(), ica)
    report.save(page := tmp_path / "report.html", open_browser=False)
    shown = """const target = document.querySelector(arguments[0].hash);
        const top = target.getBoundingClientRect().top;
        return top >= 0 && top < innerHeight
            && !target.closest('details:not([open])')"""
    with start_browser() as browser:
        browser.get(page.as_uri())
        assert faint_texts(browser) == {}
        for link in (
            ".relica-maps a",
            ".relica-table a",
            ".relica-contents li:last-child a",
        ):
            element = browser.find_element("css selector", link)
            browser.execute_script(
                "arguments[0].scrollIntoView({block: 'center', behavior: 'instant'})",
                element,
            )
            before, wait = (
                browser.execute_script("return scrollY"),
                WebDriverWait(browser, 20, 0.1),
            )
            element.click()
            assert browser.execute_script(shown, element)
            browser.back()
            wait.until(
                lambda _, y=before: (
                    abs(browser.execute_script("return scrollY") - y) < 50
                )
            )

        browser.set_window_size(720, 900)  # the text's width on paper
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        cut_off = """dispatchEvent(new Event("beforeprint"));
            return [...document.querySelectorAll("#content :is(p, table, img, svg)")]
            .filter(x => x.getBoundingClientRect().right > innerWidth + 1).length"""
        assert browser.execute_script(cut_off) == 0


def test_advice_agrees_with_the_marks(ica):
    first, *rest = ica.labels_["relica/class-1"]
    ica.exclude = [first]
    html = "".join(relica.add_to_report(mne.Report(), ica).html)
    assert f"are stable and dipolar: {', '.join(map(str, rest))}." in html
