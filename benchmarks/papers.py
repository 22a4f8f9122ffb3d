"""The analyses of the related papers, on the real recordings."""

from itertools import product

import mne
import numpy as np
import pandas as pd
from common import checkpoint, grade, main, read_epochs, read_raws, show
from scipy.ndimage import binary_dilation
from scipy.signal import find_peaks

import mne_relica as relica

# Height (µV), length (s) and rate (per second) of the simulated blinks.
BLINKS = (
    (150, 0.3, 0.25),
    (50, 0.3, 0.25),
    (400, 0.3, 0.25),
    (150, 0.15, 0.25),
    (150, 0.5, 0.25),
    (150, 0.3, 0.1),
    (150, 0.3, 0.6),
)


def halves():
    """Hold the split-half verdict against the classes."""
    epochs, ica = grade(1)
    table = relica.split_half(epochs, ica=ica, rng=0).table.join(ica.annotations)
    table["and r >= 0.9"] = table["reliable"] & (table["min_correlation"] >= 0.9)
    counts = table.groupby("reliability_class")[["reliable", "and r >= 0.9"]]
    show("Subject 1", counts.sum().assign(size=counts.size()))


def noise(seed, n_trials, tmin=0.0):
    """Return Gaussian noise on 32 channels, in trials of 2 s."""
    data = np.random.default_rng(seed).normal(0, 1e-5, (n_trials, 32, 256))
    return mne.EpochsArray(data, mne.create_info(32, 128.0, "eeg"), tmin=tmin)


def chance():
    """Measure what pure noise gives: split halves, ERD/ERS and relative entropy."""
    tables = [relica.split_half(noise(n, 60), rng=n).table for n in range(30)]
    rows = [(t["reliable"].sum(), t["min_correlation"].max()) for t in tables]
    passed = pd.DataFrame(rows, columns=["reliable of 32", "highest min_correlation"])
    show("Split halves", passed.agg(["min", "mean", "max"]))
    ica, rows = relica.fit(noise(0, 60), n_runs=2, dipoles=False, rng=0), []
    for n_trials, tmin in product((20, 50, 200), (-0.2, -0.5, -1.0)):
        table = relica.erp_measures(ica, noise(1, n_trials, tmin), [8, 12, 20]).table
        means = table[["erd", "relative_entropy"]].mean().to_dict()
        rows.append({"trials": n_trials, "tmin": tmin} | means)
    show("Event-related measures", rows)


def methods():
    """Compare four algorithms on 50 resamples."""
    for subject in (1, 2):
        folders = {
            "infomax": "",
            "extended-infomax": "-extended",
            "fastica": "-fastica",
            "spectral": "-spectral",
        }
        chosen = {
            name: {"method": name, "checkpoint": checkpoint(f"subject-{subject}{end}")}
            for name, end in folders.items()
        }
        found = relica.compare_methods(read_epochs(subject), chosen, n_runs=50, rng=0)
        converged = [ica.settings_["n_converged"] for ica in found.icas.values()]
        show(f"Subject {subject}", found.table.assign(converged=converged))
        worst = found.pairs.groupby(["method", "reliability_class", "component"])
        recurs = worst["correlation"].median() >= 0.9
        show("Found by two others", recurs.groupby(level=[0, 1]).agg(["sum", "size"]))


def sessions():
    """Split subject 1's runs into three recordings."""
    insts = [read_epochs(1, range(first, first + 4)) for first in (3, 7, 11)]
    icas = [
        relica.fit(inst, n_runs=30, rng=0, checkpoint=checkpoint(f"session-{n}"))
        for n, inst in enumerate(insts)
    ]
    summary = relica.cluster_sessions(icas, insts).summary
    weak = (summary["threshold"] < 0.8).sum()
    print(f"\n{weak} clusters needed a threshold below 0.8")
    print(f"{len(summary)} clusters, {(summary['n_sessions'] == 3).sum()} complete")
    print(f"{summary['stable'].sum()} are stable")
    show("Over the clusters", summary[["icc", "occ"]].agg(["mean", "min", "max"]))


def frontal(raw):
    """Return the slow part of the channels above the eyes."""
    return raw.copy().pick(["Fp1", "Fpz", "Fp2"]).filter(None, 10).get_data().mean(0)


def blink_free():
    """Mark as bad all of subject 1 that is within 1 s of a frontal swing of 50 µV."""
    raw = mne.concatenate_raws(read_raws(1, range(1, 15)))
    sfreq = raw.info["sfreq"]
    bad = binary_dilation(np.abs(frontal(raw)) > 50e-6, iterations=int(sfreq))
    starts, stops = np.flatnonzero(np.diff(np.r_[0, bad, 0])).reshape(-1, 2).T / sfreq
    raw.annotations.append(starts, stops - starts, "bad_eyes")
    return raw, (~bad).sum() / sfreq


def simulated_blinks():
    """Add seven kinds of blinks to a real baseline, and remove them."""
    raw, seconds = blink_free()
    probe = relica.fit(raw, n_components=10, n_runs=2, rng=0)
    print(f"\nBaseline of {seconds:.0f} s: {relica.match_blinks(probe, raw).n_blinks}")
    closed = read_raws(1, [2])[0]
    print(f"Blinks in run 2: {relica.match_blinks(probe, closed).n_blinks}")
    clean, rows = raw.get_data(reject_by_annotation="omit"), []
    for seed, (height, duration, rate) in enumerate(BLINKS):
        for method in ("infomax", "fastica"):
            found = relica.evaluate_blink_removal(
                raw,
                amplitude=1e-6 * height,
                duration=duration,
                rate=rate,
                tolerance=[0.95, 0.9, 0.85],
                method=method,
                rng=seed,
            )
            row = {"µV": height, "s": duration, "rate": rate, "method": method}
            row |= found.table["overall"].to_dict()
            row |= found.table.loc[0.95, ["uncleaned", "n_removed"]].to_dict()
            data, ica = found.contaminated, found.ica
            eog = ica.find_bads_eog(data, ch_name="Fpz")[0]
            left = ica.apply(data.copy(), exclude=eog)
            left = left.get_data(reject_by_annotation="omit")
            row["find_bads_eog"] = np.corrcoef(left, clean).diagonal(len(clean)).mean()
            rows.append(row | {"n_eog": len(eog)})
    show("Correlation with the baseline", rows)


def real_blinks():
    """Measure how much of the frontal peak of real blinks goes."""
    rows = []
    for subject in (1, 2):
        raw, ica = mne.concatenate_raws(read_raws(subject)), grade(subject)[1]
        blinks = relica.find_blinks(ica, raw)[0]
        causal = raw.copy().filter(1.0, None, method="iir", phase="forward")
        found, shifted = (relica.match_blinks(ica, data) for data in (raw, causal))
        before, after = frontal(raw), frontal(ica.apply(raw.copy(), exclude=blinks))
        peaks = find_peaks(before, 0.5 * np.quantile(before, 0.999), distance=80)[0]
        rows.append(
            {
                "subject": subject,
                "components": blinks,
                "classes": ica.annotations["reliability_class"][blinks].tolist(),
                "blinks": found.n_blinks,
                "after a causal filter": shifted.n_blinks,
                "left": found.left,
                "before (µV)": 1e6 * before[peaks].mean(),
                "after (µV)": 1e6 * after[peaks].mean(),
            }
        )
    show("Real blinks", rows)


def mu_rhythm():
    """List subject 1's components that lose most 10 to 13 Hz power in movement."""
    raw = mne.concatenate_raws(read_raws(1))
    narrow = raw.copy().filter(7, 30)
    cases = {
        "Reference case": (raw, grade(1)[1]),
        "7 to 30 Hz": (narrow, relica.fit(narrow, n_components=15, decim=2, rng=0)),
    }
    events = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})[0]
    for name, (data, ica) in cases.items():
        epochs = mne.Epochs(data, events, tmin=-2, tmax=3, baseline=None)
        found = relica.erp_measures(ica, epochs, [10, 11, 12, 13], baseline=(-1.5, 0))
        table = ica.annotations[["reliability_class", "qic", "dipolarity", *"xyz"]]
        erd = found.band_table({"mu": (10, 14)})["erd"].to_numpy()
        show(name, table.assign(erd=erd).nsmallest(4, "erd"))


if __name__ == "__main__":
    main(halves, chance, methods, sessions, simulated_blinks, real_blinks, mu_rhythm)
