"""The built-in solver's answer beside MNE's, and approximate runs beside real ones."""

import mne
import numpy as np
import pandas as pd
from cleaning import graded
from common import (
    DATA,
    MODELS,
    checkpoint,
    infomax_loss,
    main,
    mne_ica,
    model_options,
    read_epochs,
    resample,
    show,
    with_hum,
)

import mne_relica as relica


def qic():
    """Grade one decomposition with both solvers, on the same resamples."""
    epochs = read_epochs(1)
    epochs.pick(epochs.ch_names[::3])
    options = {"n_runs": 15, "rng": 0, "dipoles": False}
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
        for run in range(15)
        for drawn in [resample(epochs, ours, run)]
    ]
    row = {
        "QIc above 0.9": high.sum(),
        "median difference": np.median(difference),
        "largest": difference.max(),
        "lowest |r| of the stable": r.max(axis=1)[theirs.annotations["stable"]].min(),
        "mean gain in log-likelihood": np.mean(gains),
    }
    show("Every third channel of subject 1, 15 runs", [row])


def information():
    """Compare the decompositions of all the data, in nats a sample."""
    epochs = read_epochs(1)
    ours = relica.fit(epochs, rng=0, checkpoint=checkpoint("subject-1"))
    theirs = mne_ica("Infomax", ours.n_components_, 0).fit(epochs)
    nats = np.log(2) / epochs.info["sfreq"]
    row = {
        name: nats * relica.mutual_information_reduction(ica, epochs)
        for name, ica in (("ours", ours), ("MNE", theirs))
    }
    sources = [np.hstack(ica.get_sources(epochs).get_data()) for ica in (ours, theirs)]
    r = np.abs(np.corrcoef(*sources))[:63, 63:].max(axis=1)
    row["lowest |r| of the stable"] = r[ours.annotations["stable"]].min()
    show("Mutual information reduction on the reference case", [row])


def hum():
    """Count the starts from which each model isolates both components of hum."""
    epochs, rows = with_hum(read_epochs(1, (3, 4))), []

    def isolates(ica):
        spectrum = ica.get_sources(epochs).compute_psd(picks="all", method="welch")
        power = spectrum.get_data(picks="all").mean(axis=0)
        near = np.abs(spectrum.freqs - 50) < 2
        return (power[:, near].sum(axis=1) > 0.9 * power.sum(axis=1)).sum() == 2

    for name in MODELS:
        options = {"n_components": 30, "n_runs": 2, "n_jobs": 1, "dipoles": False}
        options |= model_options(name)
        ours = [relica.fit(epochs, rng=seed, **options) for seed in range(6)]
        theirs = [mne_ica(name, 30, seed).fit(epochs) for seed in range(6)]
        row = {"model": name}
        for who, fits in (("ours", ours), ("MNE", theirs)):
            bits = [relica.mutual_information_reduction(ica, epochs) for ica in fits]
            row[f"{who}: isolated"] = sum(map(isolates, fits))
            row[f"{who}: MIR"] = np.mean(bits) * np.log(2) / epochs.info["sfreq"]
        rows.append(row)
    show("Six starts on 30 components with hum; MIR in nats a sample", rows)


def approximate():
    """Compare approximate runs with real ones, on the same resamples."""
    rows, one, two = [], read_epochs(1), read_epochs(2)
    tutorial = mne.io.read_raw_eeglab(DATA / "eeglab/eeglab_data.set", preload=True)
    for case, inst, name, seed in (
        ("subject-1", one, "Infomax", 0),
        ("subject-2", two, "Infomax", 0),
        ("subject-1-seed-1", one, "Infomax", 1),
        ("subject-2-seed-1", two, "Infomax", 1),
        ("subject-2-hum", with_hum(two), "Infomax", 1),
        ("subject-2-extended", two, "Extended Infomax", 1),
        ("subject-2-picard", two, "Picard", 1),
        ("subject-2-fastica", two, "FastICA", 1),
        ("eeglab", tutorial.filter(1.0, None), "Infomax", 1),
    ):
        options = {"rng": seed, "dipoles": False} | model_options(name)
        options["n_runs"] = 150 if name == "Infomax" else 60
        real = relica.fit(inst, checkpoint=checkpoint(case), **options).annotations
        derived = relica.fit(inst, approximate=True, **options).annotations
        error, high = derived["qic"] - real["qic"], real["qic"] > 0.9
        maps = derived["map_stability"] - real["map_stability"]
        print(f"Graded {case}", flush=True)
        rows.append(
            {
                "case": case,
                "stable, real": real["stable"].sum(),
                "approximate": derived["stable"].sum(),
                "same verdict": (real["stable"] == derived["stable"]).mean(),
                "QIc > 0.9: median error": error[high].abs().median(),
                "largest": error[high].abs().max(),
                "others: median": error[~high].abs().median(),
                "map stability: median": maps[high].abs().median(),
            }
        )
    show("Approximate runs beside real ones", rows)


def approximate_spectral():
    """Do the same for the spectral model, on the eight people."""
    study, rows = relica.read_study(graded("spectral")[0]), {}
    for name in study.names:
        real, raw = study.read_ica(name).annotations, study.read_data(name)
        options = {"method": "spectral", "approximate": True, "dipoles": False}
        derived = relica.fit(raw, rng=0, **options).annotations
        error = (derived["qic"] - real["qic"])[real["qic"] > 0.9].abs()
        rows[name] = {
            "stable, real": real["stable"].sum(),
            "approximate": derived["stable"].sum(),
            "same verdict": (real["stable"] == derived["stable"]).mean(),
            "QIc > 0.9: median error": error.median(),
            "largest": error.max(),
        }
    show("Approximate runs beside real ones", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main(qic, information, hum, approximate, approximate_spectral)
