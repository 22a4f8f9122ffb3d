"""Columns of the annotations, worked out again from the runs."""

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import mne_relica as relica
from mne_relica._ica import require_grades

from .helpers import quick


def test_the_spread_of_the_dipoles(ica):
    evidence, table = require_grades(ica).evidence, ica.annotations
    clusters = evidence.clusters
    for component in (0, 3, 10):
        places = np.argwhere(clusters.labels == clusters.assignment[component])
        maps = np.array([evidence.runs.maps(run)[:, row] for run, row in places])
        fits, own = relica.fit_dipoles(maps.T, ica.info), table.loc[component]
        assert own["dipolarity_std"] == pytest.approx(
            fits["dipolarity"].std(), rel=0.01
        )


@pytest.mark.parametrize(("margin", "expected"), [(1.1, True), (0.9, False)])
def test_borderline_needs_one_deviation_to_spare(ica, margin, expected):
    grades = require_grades(ica)
    row = grades.table.iloc[10]
    threshold = row["dipolarity_exemplar"] - margin * row["dipolarity_std"]
    table = grades.classified(dipolarity=threshold).table
    assert not row["stable"] and table["borderline"][10] == expected
    assert not table["borderline"][table["stable"]].any()


def test_a_checkpoint_remembers_that_runs_did_not_converge(epochs, tmp_path):
    options = {"n_components": 5, "fit_params": {"max_iter": 1}, "dipoles": False}
    for _ in ("computed", "read"):
        with pytest.warns(ConvergenceWarning):
            ica = quick(epochs, checkpoint=tmp_path, **options)
        assert not ica.runs_["converged"].any()
