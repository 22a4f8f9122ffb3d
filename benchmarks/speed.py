"""Speed as ratios to MNE, in one run. Nothing else may run on the machine."""

import mne
import numpy as np
import pandas as pd
from common import (
    MODELS,
    each_path,
    ica_filters,
    ica_maps,
    infomax_loss,
    main,
    mne_ica,
    model_options,
    read_epochs,
    resample,
    show,
    timed,
    with_hum,
)
from threadpoolctl import threadpool_limits

import mne_relica as relica

N_RUNS = 20


def one_core(epochs, **options):
    """Fit on one core, and return the seconds and the ICA."""
    return timed(relica.fit, epochs, rng=0, n_jobs=1, **options)


def per_run(epochs, name, n_runs):
    """Return the whole fit's seconds per decomposition by each path, and an ICA."""
    seconds = {}
    for path in each_path():
        total, ica = one_core(epochs, n_runs=n_runs, **model_options(name))
        seconds[path] = total / (n_runs + 1)
    return seconds, ica


def ratios(theirs, ours):
    """Return a row of times, and of their ratios to MNE's."""
    row = {"MNE (s)": theirs} | {f"{path} (s)": ours[path] for path in ours}
    return row | {f"{path} ratio": theirs / ours[path] for path in ours}


def warm_up(epochs):
    """Have Numba compile, as it does once after an installation."""
    one_core(epochs[:20], n_components=5, n_runs=2, dipoles=False)


def infomax():
    """Compare a real run, and the whole approximate call, with one ``ICA.fit``."""
    cases = {"subject 1": read_epochs(1), "subject 2": read_epochs(2)}
    cases["subject 2, hum"] = with_hum(cases["subject 2"])
    real, approximate = {}, {}
    with threadpool_limits(1):
        warm_up(cases["subject 2"])
        for case, epochs in cases.items():
            ours, ica = per_run(epochs, "Infomax", N_RUNS)
            theirs, fit = timed(mne_ica("Infomax", ica.n_components_, 0).fit, epochs)
            losses = [infomax_loss(ica_filters(x), epochs) for x in (fit, ica)]
            real[case] = ratios(theirs, ours) | {"gain (nats)": losses[0] - losses[1]}
            ours = {path: one_core(epochs, approximate=True)[0] for path in each_path()}
            approximate[case] = ratios(theirs, ours)
    show("Infomax: a decomposition on one thread", pd.DataFrame(real).T)
    show("The whole call with 150 approximate runs", pd.DataFrame(approximate).T)


def other_models():
    """Compare a run with ``ICA.fit`` on the same resamples."""
    rows = []
    with threadpool_limits(1):
        for subject, names in ((1, ["FastICA"]), (2, list(MODELS)[1:])):
            epochs = read_epochs(subject)
            warm_up(epochs)
            for name in names:
                fast = name == "FastICA"  # its number of steps varies most
                ours, ica = per_run(epochs, name, N_RUNS if fast else 10)
                theirs = [
                    timed(mne_ica(name, 63, run).fit, resample(epochs, ica, run))[0]
                    for run in range(4 if fast else 1)
                ]
                row = {"subject": subject, "model": name}
                rows.append(row | ratios(np.mean(theirs), ours))
    show("A decomposition on one thread", rows)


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


def default_call():
    """Time ``relica.fit(epochs)`` on the reference case, with all cores."""
    epochs = read_epochs(1)
    for approximate in (False, True):
        seconds, ica = timed(relica.fit, epochs, rng=0, approximate=approximate)
        print(f"\nThe call took {seconds:.0f} s: {ica}")


if __name__ == "__main__":
    main(infomax, other_models, dipoles, default_call)
