"""What misleads a decomposition is named, and ordinary EEG is left in peace."""

import mne
import numpy as np
import pytest

from mne_relica.base import Notes
from mne_relica.whitening import cut_recording, prepare, warn_about_data

from ..helpers import DATA, as_raw, needs_data, read_real, simulate, with_data


def told(inst, **options):
    """Return the text of each kind of note."""
    notes = Notes()
    with mne.use_log_level("error"):
        warn_about_data(prepare(inst, n_components=2, **options), notes)
    return {note.kind: note.text for note in notes if note.kind != "few-trials"}


@needs_data
@pytest.mark.parametrize(("subject", "run"), [(1, 2), (1, 3), (2, 4)])
def test_ordinary_eeg_gets_no_warning(subject, run):
    raw = read_real(subject, [run])
    few = raw.copy().pick(["Fp1", "Fp2", "C3", "O1"])
    for inst in (raw, few, raw.copy().filter(8, 13), few.copy().filter(8, 13)):
        epochs = mne.make_fixed_length_epochs(inst, 1, preload=True)
        assert told(inst) == told(epochs) == told([epochs[::2], epochs[1::2]]) == {}


def test_a_few_huge_samples_are_located(epochs):
    raw = as_raw(epochs)
    raw[:, 3200:3210] = np.random.default_rng(0).normal(0, 2e-3, (19, 10))
    assert "the largest at 25." in told(raw)["outliers"]
    epochs.get_data(copy=False)[7, :, 50] = 1e-2
    assert (
        "1 samples (0.01%)" in (text := told(epochs)["outliers"]) and "trial 7" in text
    )


@pytest.mark.parametrize(
    ("mains", "share", "decim"), [(50, 0.3, 1), (60, 0.6, 1), (60, 0.6, 3)]
)
def test_hum_is_named_with_its_share(mains, share, decim):
    raw = as_raw(simulate(sfreq=256.0).epochs)
    gains = np.random.default_rng(0).normal(size=(19, 1))
    hum = gains * np.sin(2 * np.pi * (mains - 0.03) * raw.times)
    hum *= np.sqrt(share / (1 - share) * raw.get_data().var() / hum.var())
    raw[:] = raw.get_data() + hum
    text = told(raw, decim=decim)["hum"]
    assert f"at {mains} Hz" in text and f"notch_filter({mains})" in text
    assert int(text.split("holds ")[1].split("%")[0]) == pytest.approx(
        100 * share, abs=3
    )
    assert "hum" not in told(raw.notch_filter(mains), decim=decim)


@pytest.mark.parametrize(
    "change",
    [
        lambda e: e.resample(64),
        lambda e: e.resample(75),
        lambda e: e.decimate(3, verbose="error"),
        lambda e: e.filter(2.0, 30.0, method="iir"),
        lambda e: e[np.random.default_rng(0).permutation(len(e))],
        lambda e: [e[::2], e[1::2]],
    ],
)
def test_overlap_survives(epochs, change):
    for overlap, expected in ((0.6, True), (0, False)):
        cut = mne.make_fixed_length_epochs(
            as_raw(epochs), 2, overlap=overlap, preload=True
        )
        assert ("overlap" in told(change(cut))) == expected


def test_hum_and_upsampling_are_no_overlap(epochs):
    hum = 1e-4 * np.arange(19)[:, None] * np.sin(2 * np.pi * 50 * epochs.times)
    assert "overlap" not in told(with_data(epochs, epochs.get_data() + hum))
    assert "overlap" not in told(
        mne.make_fixed_length_epochs(as_raw(epochs), 2, preload=True).resample(512)
    )


REFERENCES = {
    "average": lambda e: e.set_eeg_reference(),
    "projector": lambda e: e.set_eeg_reference(projection=True).apply_proj(),
    "Cz": lambda e: e.set_eeg_reference(["Cz"]),
    "linked": lambda e: e.set_eeg_reference(["T7", "T8"]),
    "recorded": lambda e: e,
}


@pytest.mark.parametrize("first", REFERENCES)
@pytest.mark.parametrize("second", REFERENCES)
def test_pooled_references(epochs, first, second):
    common = np.random.default_rng(0).normal(0, 1e-5, (30, 1, 256))
    epochs = with_data(epochs, epochs.get_data() + common)
    parts = [REFERENCES[first](epochs[:15]), REFERENCES[second](epochs[15:])]
    alike = first == second or {first, second} == {"average", "projector"}
    assert ("EEG references" in told(parts).get("pooling", "")) != alike


def test_pooled_projectors(epochs):
    projector = mne.compute_proj_epochs(epochs, n_eeg=1)
    first, second = epochs[:15].add_proj(projector), epochs[15:].add_proj(projector)
    assert list(told([first, second])) == ["idle-projectors"]
    assert "projectors" in told([first, second.apply_proj()])["pooling"]
    assert told([first.apply_proj(), second]) == {}


@needs_data
def test_pooled_compensation_grades():
    raw = mne.io.read_raw_fif(
        DATA / "ctf" / "grade-3_raw.fif", preload=True, verbose="error"
    )
    parts = [
        mne.make_fixed_length_epochs(
            raw.copy().apply_gradient_compensation(grade), 0.1, preload=True
        )
        for grade in (3, 1)
    ]
    assert "compensation grades" in told(parts, picks="mag")["pooling"]


def test_a_new_segment_is_a_break(epochs):
    raw = as_raw(epochs).set_annotations(mne.Annotations([0, 5], 0, "New Segment/"))
    assert 5 * 128 in cut_recording(raw, raw.ch_names).places


@needs_data
def test_a_few_trials_that_overlap_much_count():
    path = DATA / "eeglab" / "eeglab_data_epochs_ica.set"
    assert "overlap" in told(mne.read_epochs_eeglab(path, verbose="error"))
