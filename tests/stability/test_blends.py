"""Sub-Gaussian sources under a model that cannot separate them."""

import mne
import numpy as np
import pytest

from ..helpers import assert_true_classes, needs_data, quick, read_real, with_data


def _flattened(sim, kind):
    rng, sources = np.random.default_rng(0), sim.sources.copy()
    phase = 2 * np.pi * (np.c_[[12, 17]] * sim.epochs.times + rng.random((30, 2, 1)))
    sources[:, :2] = (
        1.4 * np.sin(phase)
        if kind == "rhythms"
        else rng.uniform(-1.7, 1.7, phase.shape)
    )
    return with_data(
        sim.epochs, sim.maps @ sources + rng.normal(0, 3e-7, (30, 19, 256))
    ), sources


@pytest.mark.parametrize("kind", ["rhythms", "uniform"])
@pytest.mark.parametrize(
    "options", [{}, {"method": "picard", "fit_params": {"ortho": False}}]
)
def test_blends_are_named(sim, kind, options):
    epochs, _ = _flattened(sim, kind)
    with pytest.warns(
        RuntimeWarning, match=r"Components \d, \d are sub-Gaussian.*extended"
    ):
        quick(epochs, n_components=5, **options)


def test_the_way_out_works(sim):
    epochs, sources = _flattened(sim, "rhythms")
    ica = quick(epochs, n_components=5, fit_params={"extended": True})
    assert_true_classes(ica, epochs, type(sim)(epochs, sim.truth, sim.maps, sources))


@needs_data
@pytest.mark.parametrize(
    ("subject", "run", "band"), [(1, 2, None), (2, 3, None), (1, 2, 13)]
)
def test_ordinary_eeg_has_none(subject, run, band):
    raw = read_real(subject, [run])
    raw = raw if band is None else raw.filter(8, band)
    ica = quick(raw, n_components=20, n_runs=2, dipoles=False, verbose="error")
    assert not any("sub-Gaussian" in note for note in ica.notes_)


def test_a_model_for_flat_sources_gets_no_such_note():
    sources = np.random.default_rng(0).uniform(-1, 1, (30, 3, 200))
    epochs = mne.EpochsArray(
        np.triu(np.ones((3, 3))) @ sources, mne.create_info(3, 100.0, "ecog")
    )
    for fun, noted in (("tanh", True), ("cube", False)):
        params = {"ortho": False, "fun": fun}
        ica = quick(
            epochs, method="picard", fit_params=params, n_runs=2, verbose="error"
        )
        assert any("cannot separate" in note for note in ica.notes_) == noted
