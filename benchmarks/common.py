"""The recordings that the benchmarks share, and how they print."""

import os
import platform
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
from mne.datasets import eegbci
from scipy.optimize import minimize_scalar
from threadpoolctl import threadpool_info

import mne_relica as relica

DATA = Path(os.environ.get("RELICA_DATA", Path(__file__).parents[2] / "shared/data"))
RUNS = {1: tuple(range(3, 15)), 2: (3, 4, 7, 8, 11, 12)}
# The spectral model's constants were chosen on the first four, and on no one else.
CHOSEN_ON, HELD_OUT = (1, 6, 8, 10), (2, 7, 9, 11)
PEOPLE = sorted(CHOSEN_ON + HELD_OUT)
MONTAGE = next(
    name
    for name in ("colin27_1005", "standard_1005")
    if name in mne.channels.get_builtin_montages()
)
MODELS = {
    "Infomax": ("infomax", {}),
    "FastICA": ("fastica", {}),
    "Picard": ("picard", {}),
    "Picard, not orthogonal": ("picard", {"ortho": False, "extended": False}),
    "Extended Infomax": ("infomax", {"extended": True}),
}

mne.set_log_level("error")


def read_raws(subject, runs=None):
    """Return each run with a montage, a 1 Hz high-pass and the average reference."""
    path = DATA / "mne" if (DATA / "mne").is_dir() else None
    raws = []
    for name in eegbci.load_data(
        subject, runs or RUNS[subject], path=path, update_path=False
    ):
        raw = mne.io.read_raw_edf(name, preload=True)
        eegbci.standardize(raw)
        raw.set_montage(MONTAGE)
        raws.append(raw.filter(1.0, None).set_eeg_reference("average"))
    return raws


def read_person(subject, notch=True):
    """Return twelve minutes of one of the eight people, with a notch at 60 Hz."""
    raws = read_raws(subject, RUNS[2])
    return mne.concatenate_raws([r.notch_filter(60) if notch else r for r in raws])


def read_epochs(subject, runs=None):
    """Return the epochs of some runs; all of subject 1 are the reference case."""
    return cut(mne.concatenate_raws(read_raws(subject, runs)))


def cut(raw):
    """Return a 4 s epoch at every annotation."""
    events, ids = mne.events_from_annotations(raw)
    tmax = 4 - 1 / raw.info["sfreq"]
    return mne.Epochs(raw, events, ids, 0, tmax, baseline=None, preload=True)


def with_hum(epochs):
    """Add mains hum of half the variance, with its own phase on each channel."""
    data, rng = epochs.get_data(), np.random.default_rng(0)
    gains = rng.normal(0, 0.7 * data.std(), (data.shape[1], 2))
    times = epochs.events[:, :1] / epochs.info["sfreq"] + epochs.times
    phase = 2 * np.pi * 49.97 * times
    hum = (gains - gains.mean(axis=0)) @ np.stack([np.sin(phase), np.cos(phase)], 1)
    return mne.EpochsArray(data + hum, epochs.info)


def mne_ica(name, n_components, seed):
    """Return MNE's ICA for one of the ``MODELS``, not yet fitted."""
    method, params = MODELS[name]
    ica = mne.preprocessing.ICA(n_components, method=method, fit_params=dict(params))
    ica.random_state = ica.rng = seed
    return ica


def model_options(name):
    """Return the arguments of ``relica.fit`` for one of the ``MODELS``."""
    return dict(zip(("method", "fit_params"), MODELS[name], strict=True))


def each_path():
    """Yield "Numba" and then "NumPy", while that is what the solver uses."""
    for path in ("Numba", "NumPy"):
        with patch.dict(os.environ, MNE_USE_NUMBA=str(path == "Numba")):
            yield path


def timed(function, *args, **kwargs):
    """Return the seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = function(*args, **kwargs)
    return time.perf_counter() - start, result


def show(title, rows):
    """Print a table."""
    table = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(rows)
    print(f"\n{title}\n{table.to_string(float_format='{:.4g}'.format)}", flush=True)


def show_machine():
    """Print what the times depend on."""
    blas = {lib.get("architecture") for lib in threadpool_info()} - {None}
    print(f"{platform.machine()}, {os.cpu_count()} cores, BLAS kernels {blas}")
    print(f"Python {platform.python_version()}, MNE {mne.__version__}", flush=True)


def checkpoint(name):
    """Return a folder for runs that several benchmarks share, if one is set."""
    folder = os.environ.get("RELICA_CACHE")
    return folder and Path(folder, name)


def grade(subject, n_runs=150, **options):
    """Grade a subject's epochs with the defaults and seed 0."""
    folder = checkpoint(f"subject-{subject}")
    epochs = read_epochs(subject)
    return epochs, relica.fit(
        epochs, n_runs=n_runs, rng=0, checkpoint=folder, **options
    )


def resample(epochs, ica, run):
    """Return the epochs that one of the ICA's runs drew, as its file has them."""
    with TemporaryDirectory() as folder:
        ica.save(Path(folder, "x-ica.fif"))
        with np.load(Path(folder, "x-ica.npz")) as stored:
            counts = stored["counts"][run]
    return mne.EpochsArray(np.repeat(epochs.get_data(), counts, axis=0), epochs.info)


def ica_filters(ica):
    """Return components x channels, for an ICA with no noise_cov or projector."""
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    return unmixing / ica.pre_whitener_.T


def ica_maps(ica):
    """Return channels x components, for an ICA with no noise_cov."""
    return ica.pre_whitener_ * ica.get_components()


def similarity(first, second):
    """Return |r| of every row with every row."""
    return np.abs(np.corrcoef(first, second)[: len(first), len(first) :])


def infomax_loss(filters, epochs):
    """Return the negative log-likelihood in nats a sample, at each row's best scale."""
    data = np.hstack(epochs.get_data())
    sources = filters @ (data - data.mean(axis=1, keepdims=True))
    std = sources.std(axis=1, keepdims=True)

    def row_loss(scale, source):
        y = np.abs(scale * source)
        return np.mean(y + 2 * np.log1p(np.exp(-y))) - np.log(scale)

    rows = [
        minimize_scalar(row_loss, bounds=(0.5, 20), args=(source,)).fun
        for source in sources / std
    ]
    return sum(rows) - np.linalg.slogdet(np.atleast_2d(np.cov(sources / std)))[1] / 2


def main(*parts):
    """Run the parts that the command line names, or else all."""
    known = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"There is no part {unknown}. Choose from {', '.join(known)}.")
    show_machine()
    for name in sys.argv[1:] or known:
        known[name]()
