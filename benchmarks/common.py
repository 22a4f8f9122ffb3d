"""The recordings that the benchmarks share, and how they print."""

import os
import platform
import time
from pathlib import Path

import mne
import pandas as pd
from mne.datasets import eegbci
from threadpoolctl import threadpool_info

from mne_relica._montage import standard_montage

DATA = Path(os.environ.get("RELICA_DATA", Path(__file__).parents[2] / "shared/data"))
RUNS = {1: tuple(range(3, 15)), 2: (3, 4, 7, 8, 11, 12)}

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
        raw.set_montage(standard_montage())
        raws.append(raw.filter(1.0, None).set_eeg_reference("average"))
    return raws


def read_epochs(subject, runs=None):
    """Return a 4 s epoch at every annotation; subject 1 is the reference case."""
    raw = mne.concatenate_raws(read_raws(subject, runs))
    events, ids = mne.events_from_annotations(raw)
    tmax = 4 - 1 / raw.info["sfreq"]
    return mne.Epochs(raw, events, ids, 0, tmax, baseline=None, preload=True)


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


def read_eeglab():
    """Return EEGLAB's continuous tutorial recording, high-pass filtered."""
    raw = mne.io.read_raw_eeglab(DATA / "eeglab/eeglab_data.set", preload=True)
    return raw.filter(1.0, None)


def checkpoint(name):
    """Return a folder for runs that several benchmarks share, if one is set."""
    folder = os.environ.get("RELICA_CACHE")
    return folder and Path(folder, name)
