"""The built-in solver's answer beside that of MNE's Infomax."""

import numpy as np
from common import checkpoint, infomax_loss, main, read_epochs, resample, show
from mne.preprocessing import ICA

import mne_relica as relica


def qic():
    """Grade one decomposition with both solvers, on the same resamples."""
    epochs = read_epochs(1)
    epochs.pick(epochs.ch_names[::3])
    options = {"n_runs": 30, "rng": 0, "dipoles": False}
    theirs = relica.fit(
        epochs, solver="mne", checkpoint=checkpoint("third-mne"), **options
    )
    ours = relica.fit(epochs, **options)
    sources = [np.hstack(ica.get_sources(epochs).get_data()) for ica in (theirs, ours)]
    r = np.abs(np.corrcoef(*sources))[: len(sources[0]), len(sources[0]) :]
    a, b = theirs.annotations["qic"], ours.annotations["qic"][r.argmax(axis=1)]
    high = np.maximum(a.to_numpy(), b.to_numpy()) > 0.9
    difference = np.abs(a.to_numpy() - b.to_numpy())[high]
    gains = [
        infomax_loss(theirs.get_run(run)[0], drawn)
        - infomax_loss(ours.get_run(run)[0], drawn)
        for run in range(30)
        for drawn in [resample(epochs, ours, run)]
    ]
    row = {
        "QIc above 0.9": high.sum(),
        "median difference": np.median(difference),
        "largest": difference.max(),
        "lowest |r| of the stable": r.max(axis=1)[theirs.annotations["stable"]].min(),
        "mean gain in log-likelihood": np.mean(gains),
    }
    show("Every third channel of subject 1, 30 runs", [row])


def information():
    """Compare the decompositions of all the data, in nats a sample."""
    epochs = read_epochs(1)
    ours = relica.fit(epochs, rng=0, checkpoint=checkpoint("subject-1"))
    theirs = ICA(ours.n_components_, method="infomax")
    theirs.random_state = theirs.rng = 0
    theirs.fit(epochs)
    nats = np.log(2) / epochs.info["sfreq"]
    row = {
        name: nats * relica.mutual_information_reduction(ica, epochs)
        for name, ica in (("ours", ours), ("MNE", theirs))
    }
    sources = [np.hstack(ica.get_sources(epochs).get_data()) for ica in (ours, theirs)]
    r = np.abs(np.corrcoef(*sources))[:63, 63:].max(axis=1)
    row["lowest |r| of the stable"] = r[ours.annotations["stable"]].min()
    show("Mutual information reduction on the reference case", [row])


if __name__ == "__main__":
    main(qic, information)
