"""The spectral model beside Infomax. Each fit has 15 resamples, unless it says more."""

from functools import cache
from itertools import product

import mne
import numpy as np
import pandas as pd
from background import count_found, simulate
from common import (
    DATA,
    HELD_OUT,
    PEOPLE,
    checkpoint,
    cut,
    ica_filters,
    ica_maps,
    main,
    read_person,
    show,
    similarity,
    with_hum,
)
from papers import BLINKS, blink_free
from scipy.optimize import linear_sum_assignment
from scipy.stats import ttest_ind
from sklearn.metrics import roc_auc_score

import mne_relica as relica

METHODS, RECURS = ("infomax", "spectral"), 0.9


def fit(inst, method, name, n_runs=15, rng=0, **options):
    """Grade, sharing the resamples between the parts of this script."""
    folder = checkpoint(f"{method}-{name}")
    return relica.fit(
        inst, method=method, n_runs=n_runs, rng=rng, checkpoint=folder, **options
    )


@cache
def person(subject, method):
    """Return one of the eight people, graded and labelled."""
    epochs = cut(read_person(subject))
    return fit(epochs, method, f"person-{subject}").add_labels(epochs)


def counts(ica):
    """Count the components that matter."""
    table = ica.annotations
    best = table["reliability_class"].isin([1])
    found = {"stable": table["stable"], "dipolar": table["dipolarity"] >= 0.85}
    found["class 1"] = best
    if "label" in table:
        found["brain"] = best & (table["label"] == "brain")
        found["stable muscle"] = table["stable"] & (table["label"] == "muscle artifact")
    return {name: int(mask.sum()) for name, mask in found.items()}


def table_of(rows, *names):
    """Return a table whose index has these levels."""
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(list(names))


def brain():
    """Count the components that are class 1 and that ICLabel calls brain."""
    rows = {}
    for subject, method in product(PEOPLE, METHODS):
        ica, epochs = person(subject, method), cut(read_person(subject))
        rows[subject in HELD_OUT, subject, method] = counts(ica) | {
            "median QIc": ica.annotations["qic"].median(),
            "MIR": relica.mutual_information_reduction(ica, epochs),
        }
    table = table_of(rows, "held out", "subject", "method")
    show("The eight people", table.unstack())
    show("Sums", table.groupby(["held out", "method"]).sum())


def halves():
    """Pair the time courses of the first half with those of the second."""
    tables = {}
    for subject, method in product(PEOPLE, METHODS):
        epochs = cut(read_person(subject))
        parts = epochs[: len(epochs) // 2], epochs[len(epochs) // 2 :]
        icas = [
            fit(x, method, f"half-{subject}-{n}", rng=n) for n, x in enumerate(parts)
        ]
        data = np.hstack(epochs.get_data())
        r = similarity(*(ica_filters(ica) @ data for ica in icas))
        tables[method, subject] = pd.concat(
            ica.annotations.assign(recurs=x[linear_sum_assignment(-x)] >= RECURS)
            for ica, x in zip(icas, (r, r.T), strict=True)
        )
    rows = {}
    for key, t in tables.items():
        best = t["recurs"][t["reliability_class"].isin([1])]
        rows[key] = {"pairs": t["recurs"].sum() // 2, "class 1": len(best)}
        rows[key] |= {"of these, recur": best.sum()}
        rows[key] |= {"ROC area of QIc": roc_auc_score(t["recurs"], t["qic"])}
    show("Halves", (table := table_of(rows, "method", "subject")).sort_index())
    show("Sums", table.groupby("method").sum().iloc[:, :3])


def _simulated(cases, n_rhythms):
    rows = {}
    for n_channels, seed, noise in cases:
        epochs, maps = simulate(n_channels, n_rhythms, seed, noise)
        for method in METHODS:
            ica = fit(epochs, method, f"sim-{n_channels}-{n_rhythms}-{seed}-{noise}")
            noted = any("background" in note for note in ica.notes_)
            found = {"stable": counts(ica)["stable"], "noted": noted}
            rows[method, n_channels, seed, noise] = count_found(ica, maps) | found
    table = table_of(rows, "method", "channels", "seed", "noise")
    return table.groupby(["method", "channels"]).sum()


def planted():
    """Plant ten rhythms in each of three recordings."""
    show("30 rhythms", _simulated(product((32, 64), range(3), [0.1]), 10))


def background():
    """Grade background alone, with little and with much sensor noise."""
    cases = product((16, 32, 64), (3, 4), (0.03, 0.3))
    show("Four recordings of each size", _simulated(cases, 0))


def blinks():
    """Add seven kinds of blinks to a real baseline, and remove them."""
    raw, rows = blink_free()[0], {}
    for (seed, (height, duration, rate)), method in product(enumerate(BLINKS), METHODS):
        blink = {"amplitude": 1e-6 * height, "duration": duration, "rate": rate}
        found = relica.evaluate_blink_removal(
            raw, **blink, tolerance=[0.95, 0.9], method=method, rng=seed
        )
        rows[height, duration, rate, method] = found.table["overall"].to_dict()
    table = table_of(rows, "µV", "s", "rate", "method")
    show("Correlation with the baseline, by tolerance", table.unstack())


def mu_rhythm():
    """Find class 1 components near the hand areas whose 8 to 13 Hz power falls."""
    rows = {}
    for subject, method in product(PEOPLE, METHODS):
        ica, epochs = person(subject, method), cut(read_person(subject))
        sources = ica.get_sources(epochs.copy().crop(0.5))
        power = sources.compute_psd("welch", 8, 13, picks="all").get_data().mean(axis=2)
        rest = epochs.events[:, 2] == epochs.event_id["T0"]
        test = ttest_ind(np.log(power[~rest]), np.log(power[rest]), alternative="less")
        change = power[~rest].mean(axis=0) / power[rest].mean(axis=0) - 1
        place = ica.get_mni_positions().to_numpy()
        distance = np.linalg.norm(
            np.c_[np.abs(place[:, 0]), place[:, 1:]] - [0.038, -0.022, 0.056], axis=1
        )
        found = (distance < 0.035) & (test.pvalue < 0.01) & (change < -0.1)
        found &= ica.annotations["reliability_class"].isin([1]).to_numpy()
        rows[subject, method] = {"n": found.sum(), "change": min([0, *change[found]])}
    show("Mu components", table_of(rows, "subject", "method").unstack())


def other_labs():
    """Grade two clinical recordings and EEGLAB's tutorial data as they are."""
    rows = {}
    for path in [
        *sorted(DATA.glob("arithmetic/*.edf")),
        DATA / "eeglab/eeglab_data.set",
    ]:
        raw = relica.read_recording(path)
        for method in METHODS:
            ica = fit(raw, method, path.stem).add_labels(raw)
            top = ica.fit_params.get("bands", [np.nan])[-1]
            rows[path.name, method] = counts(ica) | {
                "of": ica.n_components_,
                "top": top,
            }
    show("Other recordings", table_of(rows, "file", "method"))


def minutes():
    """Count the stable components in the first minutes of each person."""
    rows = {}
    for subject, method, length in product(PEOPLE, METHODS, (1.5, 3, 6, 12)):
        epochs = cut(read_person(subject))
        n = int(len(epochs) * length / 12)
        name = {6: f"half-{subject}-0", 12: f"person-{subject}"}.get(length)
        ica = fit(epochs[:n], method, name or f"minutes-{subject}-{length}")
        rows[method, length, subject] = counts(ica)
    table = table_of(rows, "method", "minutes", "subject")[["stable", "class 1"]]
    show("By length", table.groupby(["method", "minutes"]).agg(["mean", "min", "max"]))


def untuned():
    """Change what should not matter, and find the class 1 maps again."""
    rows = {}
    for subject in (2, 7):
        raw, usual = read_person(subject), person(subject, "spectral")
        epochs = cut(raw)
        cases = {
            "another seed": epochs,
            "1,000 Hz": cut(raw.copy().resample(1000)),
            "no notch": cut(read_person(subject, notch=False)),
            "hum added": with_hum(epochs),
            "continuous": raw,
            "trials of 0.7 s": mne.make_fixed_length_epochs(raw, 0.7, preload=True),
        }
        best = ica_maps(usual).T[usual.labels_["relica/class-1"]]
        for name, inst in cases.items():
            ica = fit(inst, "spectral", f"{name}-{subject}", rng=1)
            r = similarity(best, ica_maps(ica).T).max(axis=1)
            found = {"of": len(r), "again": (r >= 0.95).sum(), "median r": np.median(r)}
            rows[subject, name] = counts(ica) | found
    show("The class 1 maps of the usual fit", table_of(rows, "subject", "case"))


if __name__ == "__main__":
    real = brain, mu_rhythm, halves, minutes, other_labs, untuned
    main(planted, background, blinks, *real)
