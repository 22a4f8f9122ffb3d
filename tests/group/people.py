"""Simulated people who have a rhythm and an ERP under C3, or lack that source."""

from functools import cache

import mne
import numpy as np
import pandas as pd

import mne_relica as relica

from ..helpers import as_raw, forward_fields, simulate

SFREQ, RHYTHM, ERP = 128.0, 4e-6, 5e-6


@cache
def _fields(n_channels):
    """Return radial dipoles under C3 and at places far from it, with an RMS of 1."""
    info = simulate(n_channels=n_channels).epochs.info
    sphere = mne.make_sphere_model("auto", "auto", info, verbose="error")
    names = ["C3", "C4", "Pz", "O1", "F4", "T8"]
    ways = np.array([info["chs"][info.ch_names.index(x)]["loc"][:3] for x in names])
    ways -= sphere["r0"]
    fields = forward_fields(info, sphere, sphere["r0"] + 0.62 * ways)
    maps = np.einsum("sm,smc->sc", ways, fields)
    maps -= maps.mean(axis=1, keepdims=True)
    return maps / maps.std(axis=1, keepdims=True)


def person(seed, has_source=True, gain=1.0):
    """Return 96 s. The rhythm is half as large in "move", and "rest" has an ERP."""
    rng, sim = np.random.default_rng(seed), simulate(rng=seed, n_trials=48, n_dipolar=5)
    raw, maps = as_raw(sim.epochs), _fields(19)
    onsets = np.arange(2.0, 93, 3)
    names = np.resize(["rest", "move"], len(onsets))
    size, erp = np.full(raw.n_times, 0.2), np.zeros(raw.n_times)
    for onset, name in zip(onsets, names, strict=True):
        size[(raw.times >= onset) & (raw.times <= onset + 2)] = (
            1 if name == "rest" else 0.5
        )
        erp += (name == "rest") * np.exp(-(((raw.times - onset - 2.5) / 0.15) ** 2))
    source = gain * RHYTHM * size * np.sin(2 * np.pi * 10.3 * raw.times) + ERP * erp
    data = 5e-6 * maps[1:].T @ np.hstack(sim.sources)[:5]
    data += has_source * np.outer(maps[0], source) + rng.normal(0, 1e-7, data.shape)
    raw[:] = data
    return raw.set_annotations(mne.Annotations(onsets, 2, names))


def make_study(folder, people, **columns):
    """Grade and clean a BIDS folder with a run for each Raw, by the person's label."""
    for label, raws in people.items():
        (eeg := folder / f"raw/sub-{label}/eeg").mkdir(parents=True)
        for run, raw in enumerate(raws, 1):
            raw.save(eeg / f"sub-{label}_task-a_run-{run}_eeg.fif")
    table = pd.DataFrame({"participant_id": [f"sub-{x}" for x in people]} | columns)
    table.to_csv(folder / "raw/participants.tsv", sep="\t", index=False)
    options = {"n_components": 6, "n_runs": 4, "method": "spectral", "n_jobs": 1}
    study = relica.grade_study(
        folder / "raw", folder / "out", report=False, verbose="error", **options
    )
    study.clean(report=False, verbose="error")
    return study
