"""Mutual information reduction, and methods side by side."""

import mne
import numpy as np
import pytest

import mne_relica as relica

from ...helpers import (
    sources_of,
)
from ..helpers import shows


def test_mir_matches_its_analytic_value():
    n, rate, rng = 200000, 100.0, np.random.default_rng(0)
    sources = rng.uniform(
        -0.5, 0.5, (2, n)
    )  # entropy 0; their sum is a triangle, of 1 / 2
    raw = mne.io.RawArray(
        np.array([[1, 1], [1, -1]]) @ sources, mne.create_info(2, rate, "eeg")
    )
    ica = mne.preprocessing.ICA(
        2, fit_params={"w_init": np.array([[1, 0.3], [0, 1]])}
    ).fit(raw, verbose="error")
    expected = (2 * 0.5 - np.log(2)) / np.log(2) * rate
    assert relica.mutual_information_reduction(ica, raw) == pytest.approx(
        expected, rel=0.04
    )


def test_class_1_recurs_across_methods(epochs):
    methods = ["infomax", "extended-infomax", "fastica"]
    found = relica.compare_methods(
        epochs, methods, n_runs=15, n_components=6, rng=0, n_jobs=1
    )
    assert found.table[["rv5", "n_class_1", "n_recurring"]].eq(4).all().all()
    assert np.ptp(found.table["mir"]) < 0.05 * found.table["mir"].min()
    pair = found.pairs.iloc[0]
    a, b = (
        sources_of(found.icas[pair[f"{k}method"]], epochs)[pair[f"{k}component"]]
        for k in ("", "other_")
    )
    assert pair["correlation"] == pytest.approx(abs(np.corrcoef(a, b)[0, 1]))
    assert shows(found, "mutual information")


def test_a_bad_method_is_refused_before_any_run(epochs, no_runs):
    with pytest.raises(ValueError, match="method must be one of"):
        relica.compare_methods(epochs, ["infomax", "jade"])
