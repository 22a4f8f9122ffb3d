"""What predicts that a component comes back in the other half of a recording."""

from itertools import product

import numpy as np
import pandas as pd
from common import checkpoint, ica_maps, main, read_epochs, show, similarity
from scipy.optimize import linear_sum_assignment
from scipy.stats import kurtosis
from sklearn.metrics import roc_auc_score

import mne_relica as relica

N_RUNS, RECURS = 30, 0.9
PREDICTORS = [
    "qic",
    "map_stability",
    "explained_variance",
    "kurtosis",
    "dipolarity",
    "label_probability",
    "p_brain",
]


def _sources(ica, epochs):
    return np.hstack(ica.get_sources(epochs).get_data())


def _graded_halves(subject, split, resample="trials"):
    """Grade each half, and pair its components one to one with the other's."""
    epochs = read_epochs(subject)
    n = len(epochs) // 2
    halves = (
        (epochs[:n], epochs[n:])
        if split == "consecutive"
        else (epochs[::2], epochs[1::2])
    )
    icas = [
        relica.fit(
            half,
            n_runs=N_RUNS,
            resample=resample,
            rng=number,
            checkpoint=checkpoint(f"half-{subject}-{split}-{number}-{resample}"),
        ).add_labels(half)
        for number, half in enumerate(halves)
    ]
    r = {  # both halves' filters see all the data
        "time course": similarity(*(_sources(ica, epochs) for ica in icas)),
        "map": similarity(*(ica_maps(ica).T for ica in icas)),
    }
    tables = []
    for ica, half, turn in zip(icas, halves, (np.asarray, np.transpose), strict=True):
        table = ica.annotations.assign(kurtosis=kurtosis(_sources(ica, half), axis=1))
        for name, values in r.items():
            pairs = linear_sum_assignment(turn(values), maximize=True)
            table[name] = turn(values)[pairs] >= RECURS
        tables.append(table)
    return pd.concat(tables)


def predictors():
    """Put the grades beside what a user has for free."""
    cases = list(product((1, 2), ("consecutive", "interleaved")))
    tables = {case: _graded_halves(*case) for case in cases}
    for name in ("time course", "map"):
        areas = {
            case: {key: roc_auc_score(t[name], t[key].fillna(0)) for key in PREDICTORS}
            | {"recur": t[name].sum()}
            for case, t in tables.items()
        }
        show(f"ROC areas: the {name} recurs", pd.DataFrame(areas))
    table = pd.concat(tables.values(), ignore_index=True)
    show("Time courses", table.groupby("stable")["time course"].agg(["sum", "size"]))
    bands = pd.cut(table["map_stability"], [0, 0.8, 0.9, 0.95, 1], right=False)
    show("Maps", table.groupby(bands, observed=False)["map"].agg(["sum", "size"]))
    stable = table[table["stable"]].groupby("unstable_map")
    show("Maps of the stable", stable["map"].agg(["sum", "size"]))


def what_varies():
    """Draw trials, time points or nothing, in consecutive halves of subject 1."""
    rows = {}
    for resample in ("trials", "points", None):
        table = _graded_halves(1, "consecutive", resample)
        recurs = table["time course"]
        rows[str(resample)] = {
            "median QIc": table["qic"].median(),
            "stable": table["stable"].sum(),
            "of these, recur": recurs[table["stable"]].sum(),
            "ROC area": roc_auc_score(recurs, table["qic"]),
        }
    show("Time courses", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main(predictors, what_varies)
