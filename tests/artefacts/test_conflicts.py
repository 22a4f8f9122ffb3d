"""Brain signal that looks like an artefact stays, and artefacts that hide are found."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.signal import windows

import mne_relica as relica
from mne_relica.artefacts import Labels, find_cautions, suggest
from mne_relica.base import Notes
from mne_relica.recordings import channel_positions

from ..helpers import as_raw, correlation, plain_ica, quick, simulate

RAW = as_raw(simulate().epochs)
PLACES, TIMES = channel_positions(RAW.info), RAW.times
LAG = np.arange(-128, 129) / 128


def bell(x, width):
    return np.exp(-((x / width) ** 2) / 2)


def around(name, width=0.05):
    return bell(
        np.linalg.norm(PLACES - PLACES[RAW.ch_names.index(name)], axis=1), width
    )


def repeated(wave, gap=2.3, jitter=0.4):
    times = np.arange(1, TIMES[-1] - 1, gap)
    times += np.random.default_rng(0).uniform(-jitter, jitter, len(times))
    return np.convolve(
        np.isin(range(len(TIMES)), RAW.time_as_index(times)), wave, "same"
    )


def noise(size, band=(None, 60), seed=0):
    values = np.random.default_rng(seed).normal(size=len(TIMES))
    values = mne.filter.filter_data(values, 128.0, *band)
    return size * values / values.std()


EYES = np.exp(-np.linalg.norm(PLACES - [0, 0.12, 0], axis=1) / 0.04)
BLINK = EYES / EYES.max(), repeated(2e-4 * windows.hann(38))
SIDEWAYS = 12 * PLACES[:, 0] * np.exp((PLACES[:, 1] - PLACES[:, 1].max()) / 0.06)
GAZE = np.random.default_rng(0).uniform(-1e-4, 1e-4, 192).repeat(40)
BEATS = repeated(6e-5 * bell(LAG, 0.012), 0.9, 0.03)
SHARP = repeated(-2e-4 * (bell(LAG, 0.035) - 0.25 * bell(LAG - 0.2, 0.08)))
K_COMPLEX = repeated(-2e-4 * (bell(LAG, 0.12) - 0.4 * bell(LAG - 0.4, 0.18)))


def judge(*sources, line_freq=None, label=None, **leads):
    """Return what becomes of each added source, and all that was said."""
    raw = RAW.copy()
    raw[:] = raw.get_data() + sum(np.outer(*source) for source in sources)
    raw.info["line_freq"] = line_freq
    ica = plain_ica(raw, 5 + len(sources))
    if leads:
        info = mne.create_info(list(leads), 128.0, [x[:3].lower() for x in leads])
        raw.add_channels([mne.io.RawArray(list(leads.values()), info)], True)
    r = correlation([course for _, course in sources], ica.get_sources(raw).get_data())
    assert r.max(axis=1).min() > 0.9
    labels, notes = None, Notes()
    if label:
        scores = pd.DataFrame({"other": 0.01, label: 0.0}, range(ica.n_components_))
        scores.loc[r[0].argmax(), label] = 0.99
        labels = Labels("ICLabel", "", scores)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table, doubts = suggest(ica, raw, labels, None, notes)
    assert set(table.index) <= set(r.argmax(axis=1))
    fates = [
        "removed" if n in table.index else "doubt" if n in doubts else "kept"
        for n in r.argmax(axis=1)
    ]
    return fates, " ".join(note.text for note in notes)


@pytest.mark.parametrize("name", ["Pz", "Fz", "F7", "Fp1", "O2"])
def test_sharp_waves_are_no_blinks(name):
    assert judge((around(name), SHARP))[0] == ["kept"]


def test_blinks_are_found_among_k_complexes_and_in_inverted_data():
    k_complexes = around("Fz"), np.roll(K_COMPLEX, 150)
    assert judge(BLINK, k_complexes)[0] == ["removed", "kept"]
    assert judge((-BLINK[0], BLINK[1]))[0] == ["removed"]


def test_a_noisy_frontal_channel_hides_no_blinks():
    fates, said = judge(BLINK, (around("Fp1", 0.001), noise(1e-4, (1, 4))))
    assert fates[0] == "removed" or "blinks" in said


def test_slow_waves_that_reach_the_eog_stay():
    waves = noise(4e-5, (0.8, 2.5)) * np.exp(noise(0.6, (None, 0.3), 1))
    fates, said = judge((around("Fz", 0.07), waves), EOG=0.35 * waves)
    assert fates == ["doubt"] and "larger on the scalp" in said


def test_a_lead_that_was_made_from_a_component_names_it():
    ica = plain_ica(RAW, 5)
    lead = 1e-6 * ica.get_sources(RAW).get_data([3])
    lead = mne.io.RawArray(lead, mne.create_info(["EOG"], 128.0, "eog"))
    raw = RAW.copy().add_channels([lead], force_update_info=True)
    assert suggest(ica, raw, None, None, Notes()).table.index.tolist() == [3]


def test_frequent_glances_between_two_electrodes_of_which_one_pops():
    shared = BLINK[1] / 2 + 5e-3 * (np.abs(TIMES - 20) < 0.1)
    leads = {"EOG1": shared - GAZE / 4, "EOG2": shared + GAZE / 4}
    assert judge((SIDEWAYS, GAZE), **leads)[0] == ["removed"]


@pytest.mark.parametrize(
    ("line_freq", "is_gated", "fate"),
    [(50, False, "doubt"), (None, True, "doubt"), (60, False, "removed")],
)
def test_a_response_to_flicker_is_no_hum(line_freq, is_gated, fate):
    wave = 2e-5 * np.sin(120 * np.pi * TIMES) * ((3 if is_gated else 4) > TIMES % 4)
    assert judge((around("O1"), wave), line_freq=line_freq)[0] == [fate]


def test_the_heart_with_a_second_lead_or_with_none():
    heart, lead = (10 * PLACES[:, 0] + 0.3, BEATS), 20 * BEATS + noise(1e-5)
    assert judge(heart, ECG1=noise(1e-5), ECG2=lead)[0] == ["removed"]
    fates, said = judge(heart, ECG=0 * lead)
    assert fates == ["removed"] and "ECG is flat" in said
    assert judge((around("T7", 0.03), BEATS))[0] == ["doubt"]


@pytest.mark.parametrize(
    ("source", "label", "fate"),
    [
        (BLINK, "brain", "doubt"),
        ((around("Fz"), K_COMPLEX), "eye blink", "doubt"),
        ((around("F7"), SHARP), "eye blink", "doubt"),
        ((around("T7"), SHARP), "muscle artifact", "doubt"),
        (
            (around("T7"), noise(2e-5, (20, 60)) * (1 + BLINK[1] * 2e4)),
            "muscle artifact",
            "removed",
        ),
    ],
)
def test_a_label_needs_the_rest_to_agree(source, label, fate):
    assert judge(source, label=label)[0] == [fate]


def test_what_was_not_looked_for_is_named():
    assert "Muscle and noisy electrodes were not looked for" in judge(BLINK)[1]


def test_maps_and_beats_that_are_no_brain():
    sim = simulate(n_channels=64)
    ramp, block = np.arange(64.0), np.arange(64) // 16 == 1
    maps = np.c_[sim.maps[:, :4], ramp, block, np.eye(64)[9]]
    sources = np.array([*np.hstack(sim.sources)[:4], *[noise(1)] * 3])
    sources[0] = BEATS + noise(2e-6)
    flags = find_cautions(sim.epochs.info, maps, np.split(sources, 15, axis=1), 128.0)
    assert {name: np.flatnonzero(flags[name]).tolist() for name in flags} == {
        "heartbeat": [0],
        "amplifier": [4, 5],
        "one_electrode": [6],
        "blend": [],
    }


def test_a_blend_says_so_on_the_component():
    rhythms = np.sin(2 * np.pi * np.outer([8.57, 10], TIMES))
    blends = np.array([[1, 0.8], [0.8, -1]]) @ rhythms
    trials = np.split(np.r_[blends, rhythms[:1] + noise(0.1)], 30, axis=1)
    flags = find_cautions(RAW.info, np.ones((19, 3)), trials, 128.0)
    assert flags["blend"].tolist() == [True, True, False]


def test_reasons_outlast_saving(tmp_path):
    raw = RAW.copy()
    raw[:] = raw.get_data() + np.outer(*BLINK)
    ica = quick(raw, n_components=6, block_duration=2)
    ica.exclude, _ = relica.suggest_exclude(ica, raw)
    ica.exclude.append(4)
    back = relica.read_ica(ica.save(path := tmp_path / "a-ica.fif") and path)
    assert "eye blinks" in back.summary["excluded"][0]
    assert back.summary["excluded"][1:].tolist() == ["", "", "", "yes", ""]
    with pd.option_context("display.max_rows", 2, "display.max_columns", 2):
        lines = str(back.summary).splitlines()
    assert len(lines) == 8 and lines[0].split()[:3] == ["class", "qic", "dipolarity"]
    titles = [ax.get_title() for ax in back.plot_components(show=False).axes]
    assert titles[1] == "ICA001 \nclass {:.0f}, QIc {:.2f}".format(
        *back.summary.iloc[1, :2]
    )
