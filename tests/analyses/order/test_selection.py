"""The number of components."""

import numpy as np
import pandas as pd
import pytest

import mne_relica as relica
from mne_relica.analyses.order._selection import _choose

from ...helpers import (
    simulate,
)
from ..helpers import cells, shows


@pytest.mark.filterwarnings("ignore:.*did not converge")  # FastICA, on Gaussian noise
@pytest.mark.parametrize("n", [3, 5, 8])
def test_the_number_of_sources_is_found(n):
    epochs = simulate(n_dipolar=n, n_non_dipolar=0, noise=0.05).epochs
    found = relica.select_n_components(
        epochs, range(2, n + 3), n_runs=15, rng=0, n_jobs=1
    )
    assert found.n_components in (n, n + 1)
    assert n != 3 or shows(found, "components, with a mean QIc")


def test_the_rule_on_the_papers_table():
    columns = {
        "mean_qic": [0.79, 0.82, 0.84, 0.77, 0.69, 0.65, 0.66, 0.63],
        "broken_runs": [0.01, 0.02, 0.03, 0.4, 0.45, 0.5, 0.6, 0.7],
        "explained_variance": [0.69, 0.79, 0.82, 0.84, 0.87, 0.88, 0.9, 0.91],
    }
    table = pd.DataFrame(columns, range(2, 10))
    assert _choose(table, 0.3, 0.8).n_components == 4
    tied = _choose(table.assign(mean_qic=0.9, broken_runs=0.0), 0.3, 0.8)
    assert tied.n_components == 4 and "nearly tied with 5" in tied.reason


def test_no_candidate_qualifies(epochs):
    with pytest.warns(
        RuntimeWarning, match="2 explain no more than 80% of the variance"
    ):
        found = relica.select_n_components(epochs, [2], n_runs=5, rng=0, n_jobs=1)
    assert found.n_components is None and len(found.table) == 1
    variance = np.linalg.eigvalsh(np.cov(np.hstack(epochs.get_data())))
    share = variance[-2:].sum() / variance.sum()
    assert found.table["explained_variance"][2] == pytest.approx(share)
    assert cells(found)[0]["Explained variance (%)"] == f"{100 * share:.1f}"
