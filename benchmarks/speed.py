"""Speed as ratios to MNE, in one run. Nothing else may run on the machine."""

from pathlib import Path
from tempfile import mkdtemp

import mne
import numpy as np
import pandas as pd
from cleaning import FLAGS, command, data_set
from common import (
    MODELS,
    PEOPLE,
    cut,
    each_path,
    ica_filters,
    ica_maps,
    infomax_loss,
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


def _person(subject):
    raw = read_person(subject)
    warm_up(epochs := cut(raw))
    theirs, fit = timed(mne_ica("Infomax", 63, 0).fit, epochs)
    row = {"MNE (s)": theirs}
    for path in each_path():
        row[f"spectral, {path}"] = theirs / per_run(epochs, 25, method="spectral")[0]
        seconds, ica = per_run(epochs, 11)
        row[f"Infomax, {path}"] = theirs / seconds
    faster = per_run(cut(raw.resample(640)), 25, method="spectral")[0]
    row["640 Hz / 160 Hz"] = faster * row["spectral, Numba"] / theirs
    losses = [infomax_loss(ica_filters(x), epochs) for x in (fit, ica)]
    row["gain (nats)"] = losses[0] - losses[1]
    ours = {path: per_run(epochs, 7, method="fastica") for path in each_path()}
    drawn = (resample(epochs, ours["NumPy"][1], run) for run in range(2))
    theirs = np.mean([timed(mne_ica("FastICA", 63, 0).fit, x)[0] for x in drawn])
    row["FastICA (s)"] = theirs
    return row | {f"FastICA, {path}": theirs / ours[path][0] for path in ours}


def _approximate(subject):
    warm_up(epochs := cut(read_person(subject)))
    row = {"MNE (s)": timed(mne_ica("Infomax", 63, 0).fit, epochs)[0]}
    for path in each_path():
        seconds = one_core(epochs, method="spectral", approximate=True)[0]
        row[path] = row["MNE (s)"] / seconds
    return row


def _for_each_person(measure):
    rows = {}
    with threadpool_limits(1):
        for subject in PEOPLE:
            rows[subject] = measure(subject)
            print(f"Timed subject {subject}", flush=True)
    table = pd.DataFrame(rows).T
    show("Times as fast as MNE", pd.concat([table, table.agg(["median"])]))


def eight_people():
    """Compare a real run with one ``ICA.fit``."""
    _for_each_person(_person)


def approximate_call():
    """Compare the whole approximate call of the spectral model with one ``ICA.fit``."""
    _for_each_person(_approximate)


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


def commands():
    """Time the commands on one core for an ordinary person, beside one ICA.fit."""
    out, person, seconds = Path(mkdtemp()), ("--subjects", "08"), {}
    spectral = ("--method", "spectral", "--n-jobs", 1, *FLAGS)
    with threadpool_limits(1):
        peer = timed(mne_ica("Infomax", 63, 0).fit, cut(read_person(8)))[0]
    for name, words in {
        "run --approximate": ("run", *spectral, "--approximate"),
        "run": ("run", *spectral),
        "auto": ("auto", "--n-jobs", 1),
    }.items():
        seconds[name] = command(*words, "--out", out / name, data_set(), *person)
    seconds["mark and clean"] = sum(command(x, out / "run") for x in ("mark", "clean"))
    table = pd.DataFrame({"seconds": seconds | {"ICA.fit": peer}})
    show("One core", table.assign(share=table["seconds"] / peer))


def whole_job():
    """Time the other tools' whole job on one core, to hold against ``auto``."""
    with threadpool_limits(1):
        theirs = timed(_peers_whole_job, 8)[0]
    words = ("--out", mkdtemp(), "--subjects", "08", "--n-jobs", 1)
    show("Seconds", [{"peers": theirs, "auto": command("auto", data_set(), *words)}])


if __name__ == "__main__":
    main(eight_people, approximate_call, other_models, dipoles, commands, whole_job)
