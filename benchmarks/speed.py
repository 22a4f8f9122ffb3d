"""Speed as ratios to MNE, in one run. Nothing else may run on the machine."""

import mne
import numpy as np
from common import (
    ica_filters,
    ica_maps,
    infomax_loss,
    main,
    read_epochs,
    resample,
    show,
    timed,
)
from mne.preprocessing import ICA
from threadpoolctl import threadpool_limits

import mne_relica as relica

N_RUNS = 30
MODELS = {
    "Infomax": ("infomax", {}),
    "FastICA": ("fastica", {}),
    "Picard": ("picard", {}),
    "Picard, not orthogonal": ("picard", {"ortho": False, "extended": False}),
    "Extended Infomax": ("infomax", {"extended": True}),
}


def one_core(epochs, **options):
    """Fit on one core, and return the seconds and the ICA."""
    return timed(relica.fit, epochs, rng=0, n_jobs=1, **options)


def peer(epochs, ica, name, run):
    """Time ``ICA.fit`` on one of the ICA's resamples."""
    method, params = MODELS[name]
    theirs = ICA(ica.n_components_, method=method, fit_params=dict(params))
    theirs.random_state = theirs.rng = run
    return timed(theirs.fit, resample(epochs, ica, run))


def solvers():
    """Compare the whole fit, per decomposition, with each of MNE's solvers."""
    repeats = {"Infomax": 2, "FastICA": 3}
    with threadpool_limits(1):
        for subject, names in ((1, list(MODELS)[:3]), (2, list(MODELS))):
            epochs, rows = read_epochs(subject), []
            total, ica = one_core(epochs, n_runs=N_RUNS)
            default = total / (N_RUNS + 1)
            for name in names:
                fits = [peer(epochs, ica, name, n) for n in range(repeats.get(name, 1))]
                theirs, ours = np.mean([seconds for seconds, _ in fits]), default
                if name == "Infomax":
                    gains = [
                        infomax_loss(ica_filters(fit), drawn)
                        - infomax_loss(ica.get_run(run)[0], drawn)
                        for run, (_, fit) in enumerate(fits)
                        for drawn in [resample(epochs, ica, run)]
                    ]
                else:
                    method, params = MODELS[name]
                    options = {"method": method, "fit_params": params, "n_runs": 7}
                    ours = one_core(epochs, **options)[0] / 8
                rows.append(
                    {
                        "model": name,
                        "MNE (s)": theirs,
                        "ours (s)": ours,
                        "ratio": theirs / ours,
                        "ratio to our Infomax": theirs / default,
                    }
                )
            show(f"Subject {subject}: a decomposition on one thread", rows)
            share = timed(ica.add_dipoles, n_jobs=1)[0] / total
            print(f"Share of the time in dipole fits: {share:.1%}")
            print(f"Our log-likelihood less MNE's (nats): {np.round(gains, 4)}")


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
    """Time ``relica.fit(epochs)`` on the reference case, and on one core."""
    epochs = read_epochs(1)
    seconds, ica = timed(relica.fit, epochs, rng=0)
    print(f"\nThe default call took {seconds:.0f} s: {ica}")
    print(f"QIc of 0.95 or more: {(ica.annotations['qic'] >= 0.95).sum()}")
    one, two = (
        timed(relica.fit, epochs, n_runs=N_RUNS + 1, rng=0, n_jobs=n)[0] for n in (1, 2)
    )
    show("Jobs", [{"one (s)": one, "two (s)": two, "ratio": one / two}])


if __name__ == "__main__":
    main(solvers, dipoles, default_call)
