"""What a change to the solver does to the answer, on the eight people.

Both sides of a comparison decompose the same 15 resamples, from the same starts.
"""

import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from common import (
    PEOPLE,
    cut,
    ica_filters,
    infomax_loss,
    main,
    read_person,
    show,
    similarity,
    timed,
)
from scipy.fft import dct
from scipy.optimize import linear_sum_assignment, minimize_scalar

import mne_relica as relica

OPTIONS = {"n_runs": 15, "rng": 0}
FIT = f"""
import sys, mne, mne_relica
mne.set_log_level("error")
epochs = mne.read_epochs(sys.argv[1])
mne_relica.fit(epochs, method=sys.argv[2], **{OPTIONS}).save(sys.argv[3])
"""


def spectral_loss(filters, epochs):
    """Return the spectral model's loss with its default bands, in windows of 0.5 s."""
    sources = filters @ np.hstack(epochs.get_data())
    sources -= sources.mean(axis=1, keepdims=True)
    sources /= sources.std(axis=1, keepdims=True)
    size = round(epochs.info["sfreq"] / 2)  # so that coefficient k is at k Hz
    spectra = dct(sources.reshape(len(sources), -1, size), norm="ortho")
    edges = np.array([0, 4, 8, 13, 20, 30, 45])

    def block_loss(log_scale, q, m):
        return (8 + m) / (2 * m) * np.log1p(
            q / np.exp(log_scale)
        ).mean() + log_scale / 2

    bands = [
        sum(
            minimize_scalar(block_loss, bounds=(-15, 15), args=(q, high - low)).fun
            for q in (spectra[..., low:high] ** 2).sum(axis=2)
        )
        for low, high in pairwise(edges)
    ]
    loss = np.average(bands, weights=np.sqrt(np.diff(edges)))
    return loss - np.linalg.slogdet(np.cov(sources))[1] / 2


def compare(before, after, epochs):
    """Pair the components of two ICAs by their time courses, and compare the grades."""
    filters, data = [ica_filters(x) for x in (before, after)], epochs.get_data()
    r = similarity(*(x @ np.hstack(data) for x in filters))
    partner = linear_sum_assignment(r, maximize=True)[1]
    a, b = before.annotations, after.annotations.iloc[partner].reset_index(drop=True)
    change, high = b["qic"] - a["qic"], np.maximum(a["qic"], b["qic"]) > 0.9
    row = {
        "components": len(a),
        "same verdict": (a["stable"] == b["stable"]).sum(),
        "same class": (a["reliability_class"] == b["reliability_class"]).sum(),
        "class 1 before": a["reliability_class"].isin([1]).sum(),
        "class 1 after": b["reliability_class"].isin([1]).sum(),
        "QIc > 0.9: median change": change[high].abs().median(),
        "QIc > 0.9: largest change": change[high].abs().max(),
        "others: mean change": change[~high].mean(),
    }
    if loss := {"infomax": infomax_loss, "spectral": spectral_loss}.get(before.method):
        row["gain (nats)"] = loss(filters[0], epochs) - loss(filters[1], epochs)
    return row


def _show(title, rows):
    table = pd.DataFrame(rows).T
    show(title, pd.concat([table, table.agg(["median", "mean", "sum"])]))


def tolerance():
    """Stop Infomax at a gradient of 1e-3, in place of the default of 3e-4."""
    rows = {}
    for subject in PEOPLE:
        epochs = cut(read_person(subject))
        relica.fit(epochs[:20], n_components=5, n_runs=2)  # starts the workers
        usual, before = timed(relica.fit, epochs, **OPTIONS)
        with patch("mne_relica.solvers._choose._TOL", 1e-3):  # Infomax takes no tol
            wide, after = timed(relica.fit, epochs, **OPTIONS)
        rows[subject] = compare(before, after, epochs) | {"speed-up": usual / wide}
    _show("A wider tolerance", rows)


def earlier():
    """Compare with another version, whose checkout ``RELICA_EARLIER`` names."""
    other = Path(os.environ.get("RELICA_EARLIER", "")).resolve()
    if "RELICA_EARLIER" not in os.environ or not (other / "mne_relica").is_dir():
        sys.exit("Set RELICA_EARLIER to a checkout of the version to compare with.")
    tables = {"spectral": {}, "fastica": {}, "infomax": {}}
    for subject in PEOPLE:
        epochs = cut(read_person(subject))
        with TemporaryDirectory() as folder:
            epochs.save(data := Path(folder, "x-epo.fif"), fmt="double")
            for method, rows in tables.items():
                saved = Path(folder, f"{method}-ica.fif")
                call = [sys.executable, "-c", FIT, data, method, saved]
                subprocess.run(call, cwd=other, check=True)
                after = relica.fit(epochs, method=method, **OPTIONS)
                rows[subject] = compare(relica.read_ica(saved), after, epochs)
    for method, rows in tables.items():
        _show(f"{method}, from the other version to this one", rows)


if __name__ == "__main__":
    main(tolerance, earlier)
