"""A small study with blinks, and a person who edits its tables."""

import os

import mne
import mne_bids
import numpy as np
import pandas as pd
from scipy.signal import windows

from mne_relica.cli import main

from ..helpers import as_raw, simulate

THOROUGH = bool(os.environ.get("RELICA_THOROUGH"))
QUICK = ["--n-runs", "4", "--n-components", "6", "--n-jobs", "1"]


def add(root, raw, subject, run=None, session=None, task="rest", bads=()):
    raw.info["bads"] = list(bads)
    path = mne_bids.BIDSPath(subject, session, task, run=run, datatype="eeg", root=root)
    return mne_bids.write_raw_bids(
        raw, path, format="BrainVision", allow_preload=True, verbose="error"
    )


def blinking(seed=0):
    """Return a minute of unfiltered EEG with blinks, events and EOG, and its truth."""
    raw = as_raw(simulate(rng=seed).epochs)
    truth = raw.get_data() + 3e-5 * np.outer(
        np.arange(19) == 9, np.sin(0.3 * raw.times)
    )
    pulses = np.arange(raw.n_times) % 470 == 200
    blinks = 2e-4 * np.convolve(pulses, windows.hann(38), "same")
    front = np.array([channel["loc"][1] for channel in raw.info["chs"]])
    shape = np.exp((front - front.max()) / 0.03)
    info = mne.create_info([*raw.ch_names, "EOG"], 128.0, ["eeg"] * 19 + ["eog"])
    raw = mne.io.RawArray(np.r_[truth + np.outer(shape, blinks), [blinks]], info)
    return raw.set_annotations(mne.Annotations(np.arange(1, 59, 4), 0.5, "go")), truth


def command(*words, report=False):
    """Draw the reports only if a test looks at them, since that takes the longest."""
    is_plain = report or words[0] in ("report", "status")
    return main([*map(str, words), *([] if is_plain else ["--no-report"])])


def snapshot(folder, pattern="*"):
    files = (path for path in folder.rglob(pattern) if path.is_file())
    return {path: path.stat().st_mtime_ns for path in files}


def read_table(path):
    return pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)


def set_status(path, **columns):
    """Change cells as a spreadsheet's user does, such as ``status={3: "bad"}``."""
    table = read_table(path)
    for name, cells in columns.items():
        for component, text in cells.items():
            table.loc[table["component"] == str(component), name] = text
    table.sort_values("qic").to_csv(path, sep="\t", index=False, encoding="utf-8-sig")
