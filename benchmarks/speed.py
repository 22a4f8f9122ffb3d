"""Speed as ratios to MNE, in one run. Nothing else may run on the machine."""

import os
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from unittest.mock import patch

import mne
import numpy as np
import pandas as pd
from cleaning import FLAGS, command, data_set
from common import (
    MODELS,
    PEOPLE,
    cut,
    each_path,
    ica_maps,
    main,
    mne_ica,
    model_options,
    read_epochs,
    read_person,
    resample,
    show,
    timed,
)
from threadpoolctl import threadpool_limits

import mne_relica as relica


def one_core(epochs, **options):
    """Fit on one core, and return the seconds and the ICA."""
    return timed(relica.fit, epochs, rng=0, n_jobs=1, **options)


def per_run(epochs, n_runs, **options):
    """Return the whole fit's seconds for each decomposition, and the ICA."""
    seconds, ica = one_core(epochs, n_runs=n_runs, **options)
    return seconds / (n_runs + 1), ica


def warm_up(epochs):
    """Have Numba compile, as it does once after an installation."""
    for method in ("infomax", "spectral"):
        one_core(epochs[:20], n_components=5, n_runs=2, method=method)


@cache
def mne_seconds(subject):
    """Time one ``ICA.fit`` of MNE's Infomax on one core, once in a run."""
    with threadpool_limits(1):
        return timed(mne_ica("Infomax", 63, 0).fit, cut(read_person(subject)))[0]


def _for_each_person(title, measure):
    rows = {}
    for subject in PEOPLE:
        rows[subject] = {"MNE (s)": mne_seconds(subject)} | measure(subject)
        print(subject, *(f"{x:.3g}" for x in rows[subject].values()), flush=True)
    table = pd.DataFrame(rows).T
    show(title, pd.concat([table, table.agg(["median", "min", "max"])]))


def _decompositions(subject):
    epochs, theirs, row = cut(read_person(subject)), mne_seconds(subject), {}
    with threadpool_limits(1):
        warm_up(epochs)
        for path in each_path():
            seconds = per_run(epochs, 25, method="spectral")[0]
            row[f"spectral, {path}"] = theirs / seconds
            row[f"Infomax, {path}"] = theirs / per_run(epochs, 5)[0]
        ours = {path: per_run(epochs, 4, method="fastica") for path in each_path()}
        drawn = resample(epochs, ours["NumPy"][1], 0)
        theirs = timed(mne_ica("FastICA", 63, 0).fit, drawn)[0]
    return row | {f"FastICA, {path}": theirs / ours[path][0] for path in ours}


def decompositions():
    """Compare one of our decompositions with one ``ICA.fit``."""
    _for_each_person("Times as fast as MNE", _decompositions)


def other_models():
    """Compare a run of the other models with ``ICA.fit`` on the same resample."""
    rows, epochs = {}, cut(read_person(2))
    with threadpool_limits(1):
        warm_up(epochs)
        for name in list(MODELS)[2:]:
            seconds, ica = per_run(epochs, 7, **model_options(name))
            theirs = timed(mne_ica(name, 63, 0).fit, resample(epochs, ica, 0))[0]
            rows[name] = {"MNE (s)": theirs, "ratio": theirs / seconds}
    show("A decomposition of subject 2 on one thread", pd.DataFrame(rows).T)


def dipoles():
    """Compare the dipole fit with ``mne.fit_dipole``, per map."""
    epochs = read_epochs(2)
    ica = relica.fit(epochs, n_runs=15, rng=0, dipoles=False)
    maps = np.hstack([ica.get_run(run)[1] for run in range(15)])
    sphere = mne.make_sphere_model("auto", "auto", epochs.info)
    evoked = mne.EvokedArray(ica_maps(ica), epochs.info)
    evoked.set_eeg_reference(projection=True)
    cov = mne.make_ad_hoc_cov(epochs.info)
    with threadpool_limits(1):
        theirs = timed(mne.fit_dipole, evoked, cov, sphere)[0] / len(evoked.times)
        ours = timed(relica.fit_dipoles, maps, epochs.info, sphere=sphere)[0]
    ours /= maps.shape[1]
    row = {"MNE (ms)": 1e3 * theirs, "ours (ms)": 1e3 * ours, "ratio": theirs / ours}
    show("A dipole fit", [row])


def _peers_whole_job(subject):
    """Do what a user would without us: PREP, Picard, ICLabel and MNE's report."""
    from mne_icalabel import label_components
    from pyprep import PrepPipeline

    files = sorted(data_set().rglob(f"sub-{subject:02}*_eeg.edf"))
    raw = relica.read_recording(files, highpass=0, notch=60)
    params = {"ref_chs": "eeg", "reref_chs": "eeg", "line_freqs": []}
    raw = PrepPipeline(raw, params, raw.get_montage(), random_state=0).fit().raw
    raw.filter(1, None).set_eeg_reference()
    params = {"extended": True, "ortho": False}
    ica = mne.preprocessing.ICA(method="picard", fit_params=params).fit(raw)
    labels = label_components(raw, ica, "iclabel")["labels"]
    ica.exclude = [n for n, x in enumerate(labels) if x not in ("brain", "other")]
    mne.Report().add_ica(ica, "ICA", inst=raw, picks=ica.exclude[:3])
    ica.apply(raw).save(Path(mkdtemp(), "clean_raw.fif"))


@cache
def command_seconds(subject, numba):
    """Time the commands on one core, each with its start and its reports."""
    spectral = ("--method", "spectral", *FLAGS)
    gradings = {
        "auto": ("auto",),
        "run": ("run", *spectral),
        "run --approximate": ("run", *spectral, "--approximate"),
    }
    given, seconds = ("--subjects", f"{subject:02}", "--n-jobs", 1), {}
    settings = {"MNE_USE_NUMBA": str(numba), "OMP_NUM_THREADS": "1"}
    with TemporaryDirectory() as out, patch.dict(os.environ, settings):
        for name, words in gradings.items():
            seconds[name] = command(
                *words, *given, "--out", Path(out, name), data_set()
            )
        if numba:  # they use no compiled code
            steps = [command(step, Path(out, "run")) for step in ("mark", "clean")]
            seconds["mark and clean"] = sum(steps)
    return seconds


def _shares(numba, subject):
    seconds = command_seconds(subject, numba)
    return {name: seconds[name] / mne_seconds(subject) for name in seconds}


def commands():
    """Time the commands for each person, as shares of one ``ICA.fit``."""
    _for_each_person("Shares of MNE's time", partial(_shares, True))


def commands_without_numba():
    """Do the same with NumPy alone."""
    _for_each_person("Shares of MNE's time, without Numba", partial(_shares, False))


def two_cores():
    """Time ``auto`` on all eight with two cores, beside their times on one core.

    Those have eight starts, of which a study needs one.
    """
    with TemporaryDirectory() as out:
        two = command("auto", data_set(), "--out", out, "--n-jobs", 2)
        start = command("status", out, "--subjects", "08")
    one = sum(command_seconds(subject, True)["auto"] - start for subject in PEOPLE)
    one += start
    show("auto", [{"one core (s)": one, "two cores (s)": two, "ratio": one / two}])


def whole_job():
    """Time the other tools' whole job on one core, beside ``auto``."""
    with threadpool_limits(1):
        theirs = timed(_peers_whole_job, 8)[0]
    ours = command_seconds(8, True)["auto"]
    show("Subject 8", [{"peers (s)": theirs, "auto (s)": ours, "ratio": theirs / ours}])


if __name__ == "__main__":
    main(
        commands,
        two_cores,
        whole_job,
        decompositions,
        commands_without_numba,
        other_models,
        dipoles,
    )
