"""Simulated people with shared and private sources, by MNE's own forward model."""

from functools import cache

import mne
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import mne_relica as relica

N_SOURCES = 6  # of each person
RADIUS = 0.095


@cache
def _cap(n_channels):
    """Return a cap with standard names, or for 33 one with other names."""
    if n_channels != 33:
        return relica.simulation.simulate_epochs(n_channels=n_channels).epochs.info
    montage = mne.channels.make_standard_montage("GSN-HydroCel-32")
    names = [name for name in montage.ch_names if name != "Cz"]
    return mne.create_info(names, 128.0, "eeg").set_montage(montage)


@cache
def _sphere(n_channels):
    return mne.make_sphere_model("auto", "auto", _cap(n_channels), verbose="error")


def _draw(n, rng):
    """Return places in the upper brain as shares of the head's radius, and moments."""
    ways = rng.normal(size=(n, 3))
    ways[:, 2] = np.abs(ways[:, 2])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    moments = rng.normal(size=(n, 3))
    moments /= np.linalg.norm(moments, axis=1, keepdims=True)
    return ways * rng.uniform(0.45, 0.72, (n, 1)), moments


def _maps(n_channels, places, moments):
    sphere = _sphere(n_channels)
    places = places * np.minimum(1, 0.8 / np.linalg.norm(places, axis=1, keepdims=True))
    points = {"rr": sphere["r0"] + sphere.radius * places, "nn": moments}
    space = mne.setup_volume_source_space(pos=points, verbose="error")
    forward = mne.make_forward_solution(
        _cap(n_channels), None, space, sphere, meg=False, verbose="error"
    )
    gain = forward["sol"]["data"].reshape(-1, len(places), 3)
    maps = (gain * moments).sum(axis=2)
    return (maps - maps.mean(axis=0)) / maps.std(axis=0)


def simulate_people(n_people, n_shared, seed, *, jitter=0.005, caps=(32, 19, 33, 64)):
    """Yield each person's raw data, its sources, and their numbers; -1 is private.

    A shared source is missing in a fifth of the people. It varies by ``jitter`` along
    each axis, and by 2 degrees for each millimetre of that. People differ in cap,
    reference, sampling rate and bad channels.
    """
    rng = np.random.default_rng(seed)
    shared, peaks = _draw(n_shared, rng), rng.uniform(6, 20, n_shared)
    for person in range(n_people):
        has = np.flatnonzero(rng.random(n_shared) < 0.8)
        own, n = _draw(N_SOURCES - len(has), rng), len(has)
        places = np.r_[shared[0][has] + rng.normal(0, jitter / RADIUS, (n, 3)), own[0]]
        moments = np.r_[shared[1][has] + rng.normal(0, 25 * jitter, (n, 3)), own[1]]
        freqs = np.r_[peaks[has] + rng.normal(0, 1, n), rng.uniform(6, 20, len(own[0]))]
        cap, sfreq = caps[person % len(caps)], (100.0, 128.0, 160.0)[person % 3]
        noise = rng.laplace(size=(N_SOURCES, 4000)) ** 3
        sources = np.array(
            [
                lfilter([1], [1, -1.6 * np.cos(2 * np.pi * freq / sfreq), 0.64], x)
                for freq, x in zip(freqs, noise, strict=True)
            ]
        )
        sources /= sources.std(axis=1, keepdims=True)
        data = 5e-6 * _maps(cap, places, moments) @ sources
        data += rng.normal(0, 5e-8, data.shape)
        info = mne.create_info(_cap(cap)["ch_names"], sfreq, "eeg")
        raw = mne.io.RawArray(data, info, verbose="error")
        raw.set_montage(_cap(cap).get_montage())
        if person % 5 == 1:
            raw.set_eeg_reference(raw.ch_names[7:8], verbose="error")
        raw.info["bads"] = [raw.ch_names[rng.integers(7)]] * (person % 2)
        yield raw, sources, np.r_[has, [-1] * (N_SOURCES - n)].astype(int)


def grade_people(people, folder, names=None):
    """Grade without drawing reports; return the study, and each component's source."""
    files, truth = [], {}
    for n, (raw, sources, numbers) in enumerate(people):
        name = names[n] if names else f"sub-{n:03}"
        files.append(folder / f"{name}_eeg.fif")
        raw.save(files[-1], verbose="error")
        truth[f"{name}_eeg"] = sources.astype(np.float32), numbers
    options = {"n_components": N_SOURCES, "n_runs": 5, "n_jobs": 1, "method": "fastica"}
    study = relica.grade_study(
        files, folder / "out", report=False, verbose="error", **options
    )
    rows = {}
    for file, (name, (sources, numbers)) in zip(files, truth.items(), strict=True):
        raw = mne.io.read_raw_fif(file, preload=True, verbose="error")
        found = study.read_ica(name).get_sources(raw).get_data()
        r = np.corrcoef(found, sources)[:N_SOURCES, N_SOURCES:]
        for component, source in enumerate(np.abs(r).argmax(axis=1)):
            rows[name, component] = numbers[source], np.sign(r[component, source])
    table = pd.DataFrame(
        rows.values(), pd.MultiIndex.from_tuples(rows), ["source", "polarity"]
    )
    return study, table.rename_axis(["name", "component"])
