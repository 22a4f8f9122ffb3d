"""A source in everyone, its measures and their tests, against what was planted."""

import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mne_relica as relica
from mne_relica import viz
from mne_relica.base import Notes
from mne_relica.cli import main
from mne_relica.group._contrast import Sides, contrast
from mne_relica.group._source import _peak
from mne_relica.whitening import mean_spectrum

from ..study.helpers import set_status
from .people import ERP, RHYTHM, make_study, person

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(No component|no value for|too small|lack a value)"
)
BOTH, ALPHA = ["move", "rest"], (8, 13)
POWER = {"conditions": BOTH, "band": ALPHA}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Six people have the source, and in the first three it is twice as large."""
    people = {n: [person(n, n < 6, 2.0 if n < 3 else 1.0)] for n in range(7)}
    people[0][0].annotations.append(2.5, 0.2, "BAD_cough")
    people[1].append(people[1][0].copy().crop(0, 20))
    people[2][0].resample(100)
    groups = ["<b>big"] * 3 + ["small"] * 4
    make_study(folder := tmp_path_factory.mktemp("people"), people, size=groups)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return relica.read_study(folder / "out")


@pytest.fixture(scope="module")
def source(study):
    with pytest.warns(RuntimeWarning, match="No component is under C3 in sub-6"):
        return study.find_source("C3", band=ALPHA)


def test_each_way_to_name_the_source_finds_it(study, source):
    assert source.missing == ["sub-6_task-a"] and len(source.table) == 6
    first = source.table.iloc[0]
    place = first[["mni_x", "mni_y", "mni_z"]].tolist()
    for near in (
        "c3",
        place,
        1000 * np.array(place),
        (first["name"], first["component"]),
    ):
        other = study.find_source(near)
        assert other.table["component"].tolist() == source.table["component"].tolist()
        assert other.missing == source.missing
    assert study.find_source("C3", band=(30, 40)).table.empty
    assert len(source.plot(show=False).axes) == 12 and "6 of 7" in repr(source)


def test_power_is_in_volts_and_bad_trials_are_left_out(study, source):
    with pytest.warns(RuntimeWarning, match="no value for rest: 6"):
        measure = study.measure(source, "power", **POWER)
    rest = measure.table.query("condition == 'rest'").set_index("person")
    planted = RHYTHM * np.repeat([2, 1], 3)
    np.testing.assert_allclose(np.sqrt(2 * rest["value"]), planted, rtol=0.05)
    assert rest["n_trials"].tolist() == [15, 19, 16, 16, 16, 16]
    one_run = study.measure(source, "power", **POWER, runs=[2]).table
    assert one_run["n_trials"].tolist() == [3, 3] and set(one_run["person"]) == {"1"}

    result = measure.compare("move", "rest")
    values = 10 * np.log10(
        measure.table.pivot(index="person", columns="condition", values="value")
    )
    theirs = stats.ttest_rel(values["move"], values["rest"]).confidence_interval()
    assert (result.low, result.high) == pytest.approx(theirs)
    assert result.effect == pytest.approx(-6.02, abs=0.3) and result.n_people == 6
    assert result.p_value == 2 / 64 and 0 < result.resample_std < 0.2
    assert "lower in move than in rest" in result.sentence
    with pytest.warns(RuntimeWarning, match="cannot be below 0.1"):
        groups = measure.compare("<b>big", "small")
    assert groups.effect == pytest.approx(6.02, abs=0.3) and groups.p_value == 0.1


def test_the_erp_has_its_size_and_one_sign(study, source):
    times = {"tmin": 2.1, "tmax": 2.9, "baseline": (2.1, 2.2)}
    measure = study.measure(source, "erp", conditions=BOTH, band=(0, 6), **times)
    peaks = [
        x.get_data(tmin=2.49, tmax=2.52).max()
        for x in measure.to_mne()["rest"].values()
    ]
    np.testing.assert_allclose(peaks, ERP, rtol=0.1)
    best = (result := measure.compare("rest", "move")).clusters.iloc[0]
    assert result.p_value < 0.05 and best["time_from"] < 2.5 < best["time_to"]
    assert len(result.plot(show=False).axes) == 2


@pytest.mark.parametrize("kind", ["spectrum", "tfr"])
def test_curves_and_maps_show_the_rhythm(study, source, kind):
    measure = study.measure(
        source, kind, conditions=BOTH, band=(6, 16), tmin=0.4, tmax=1.6
    )
    table = measure.table.query("person == '3' and condition == 'rest'")
    spectrum = table.groupby("frequency")["value"].mean()
    assert abs(spectrum.idxmax() - 10.3) < 1
    power = np.trapezoid(spectrum, spectrum.index)
    assert power == pytest.approx(RHYTHM**2 / 2, rel=0.2)
    result = measure.compare("move", "rest")
    assert result.p_value < 0.05 and np.min(result.effect) == pytest.approx(-6, abs=0.7)
    assert measure.to_mne()["move"]["0"].data.shape == (1, *result.effect.shape)
    for shown in (measure, result):
        assert "<img" in "".join(shown.add_to_report(mne.Report()).html)


def test_a_channel_is_what_mne_makes_of_the_cleaned_file(study, folder):
    measure = study.measure(
        "C3", "erp", conditions=["rest"], tmin=-0.25, tmax=0.75, subjects="0"
    )
    raw = mne.io.read_raw(next(folder.rglob("sub-0*desc-clean_eeg.fif")))
    theirs = mne.Epochs(raw, event_id="rest", tmin=-0.25, tmax=0.75).average("C3")
    np.testing.assert_allclose(measure.table["value"], theirs.data[0], atol=1e-12)
    itc = study.measure(
        "C3", "tfr", conditions=["rest"], tfr_measure="itc", subjects="0"
    )
    assert itc.table["value"].between(0, 1).all()
    whole = study.measure("C3", "power", conditions=["a"], band=ALPHA, subjects="3")
    assert whole.table["n_trials"].tolist() == [48]


def test_what_is_unknown_is_refused_with_what_exists(study, source):
    for call, text in (
        (lambda: study.find_source("C33"), "no electrode 'C33'.* Fp1, Fp2"),
        (lambda: study.find_source((0, 0, 300)), "outside the head"),
        (
            lambda: study.measure(source, "erp", conditions=["x"]),
            "events move, rest; the tasks a",
        ),
        (lambda: study.measure("X", "erp", conditions=BOTH), "no channel X, but Fp1"),
        (
            lambda: study.measure(source, "power", **POWER, runs=[5]),
            "no BIDS run 5.* 1, 2",
        ),
        (lambda: study.measure(source, "power", conditions=BOTH), "needs a band"),
        (
            lambda: study.measure(source, "power", **POWER).compare("x", "y"),
            "size: <b>big, small",
        ),
        (
            lambda: study.measure(source, "power", **POWER, subjects="0").compare(
                *BOTH
            ),
            "too few",
        ),
    ):
        with pytest.raises(ValueError, match=text):
            call()


def test_the_command_and_a_marked_component(folder, source, tmp_path, capsys):
    out = shutil.copytree(folder, tmp_path / "copy") / "out"
    table = next(out.rglob("sub-5*components.tsv"))
    set_status(table, status={source.table["component"].iloc[-1]: "bad"})
    assert (
        main(
            [
                "compare",
                str(out),
                "<b>big",
                "small",
                "--source",
                "C3",
                "--band",
                "8",
                "13",
            ]
        )
        == 0
    )
    said = capsys.readouterr().out
    assert "No component is under C3 in sub-5_task-a, sub-6" in said and "at C3" in said
    rows = pd.read_csv(next(out.glob("group_compare_*.tsv")), sep="\t")
    assert len(rows) == 10 and rows["place"].nunique() == 2
    page = next(out.glob("group_compare_*.html")).read_text()
    assert "higher in &lt;b&gt;big than in small" in page and "<b>big" not in page


@pytest.mark.parametrize("is_paired", [True, False])
def test_with_no_effect_one_test_in_twenty_finds_one(is_paired):
    rng, scale, p_values = np.random.default_rng(0), viz.Scale([], [], "", "dB"), []
    for values in rng.lognormal(0, 0.7, (1000, 2, 8, 1)):
        sides = Sides(
            {x: dict(enumerate(values[n])) for n, x in enumerate("ab")}, is_paired
        )
        p_values.append(contrast(sides, scale, "power", 199, 0, Notes()).p_value)
    assert 0.03 <= np.mean(np.array(p_values) < 0.05) <= 0.07


def test_a_person_in_neither_group_is_named(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    rows = [f"sub-{n};{'ab'[n % 2]}" for n in range(5)]
    rows += ["sub-5;B", "sub-6;a", "sub-6;b", "", "sub-0;a"]
    text = "\r\n".join(["Our people", "Participant ID;size", *rows])
    next(copy.rglob("participants.tsv")).write_text(text, encoding="utf-8-sig")
    measure = relica.read_study(copy / "out").measure("C3", "power", **POWER)
    with pytest.warns(RuntimeWarning) as caught:
        result = measure.compare("a", "b")
    said = " ".join(str(warning.message) for warning in caught)
    assert "another size, and are left out: 5 (B)" in said
    assert "or a size, and are left out: 6" in said and result.n_people == 5


@pytest.mark.parametrize(("height", "least", "most"), [(0, 0, 5), (1, 95, 100)])
def test_a_peak_is_told_from_a_slope(height, least, most):
    freqs, rng = np.fft.rfftfreq(120 * 128, 1 / 128), np.random.default_rng(0)
    power = (1 + height * np.exp(-((freqs - 10) ** 2))) / np.maximum(freqs, 1)
    noise = np.fft.rfft(rng.normal(size=(100, 120 * 128)))
    freqs, spectra = mean_spectrum([np.fft.irfft(noise * np.sqrt(power))], 128)
    assert least <= sum(_peak(freqs, x, ALPHA) > 0 for x in spectra) <= most
