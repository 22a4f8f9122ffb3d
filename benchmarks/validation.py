"""Do the grades mean something? The figures of the manual's validation page."""

from itertools import product
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from common import grade, ica_maps, main, read_epochs, show, similarity
from scipy.optimize import linear_sum_assignment

import mne_relica as relica
from mne_relica.simulation import simulate_epochs

SAME_MAP = 0.95


def simulations():
    """Count true and false class 1 components, and sources inside their regions."""
    rows = []
    for seed, (noise, n_trials, _) in enumerate(
        product((0.2, 1, 2, 4), (20, 60, 180), range(3))
    ):
        sim = simulate_epochs(
            n_dipolar=10, n_channels=24, n_trials=n_trials, noise=noise, rng=seed
        )
        ica = relica.fit(sim.epochs, n_runs=40, rng=seed)
        table, pairs = ica.annotations, sim.match(ica)
        true = pairs[(pairs["correlation"] >= SAME_MAP) & (pairs["kind"] == "dipolar")]
        found = table.iloc[true["component"]].set_index(true.index)
        error = np.linalg.norm(
            found[[*"xyz"]] - sim.truth.loc[true.index, [*"xyz"]], axis=1
        )
        first = found["reliability_class"] == 1
        rows.append(
            {
                "noise": noise,
                "trials": n_trials,
                "dipolar sources": 10,
                "in the ICA": len(found),
                "class 1": len(ica.labels_["relica/class-1"]),
                "true": first.sum(),
                "in the region": (error <= found["confidence_radius"])[first].sum(),
                "errors": list(1e3 * error[first]),
                "radii": list(1e3 * found["confidence_radius"][first]),
            }
        )
    table = pd.DataFrame(rows).groupby(["noise", "trials"]).sum()
    for name in ("errors", "radii"):
        table[name] = table[name].map(lambda mm: np.median(mm or np.nan))
    show("Simulations: 10 dipolar and 2 other sources, 24 channels, 3 seeds", table)
    print(table.iloc[:, :-2].sum().to_string())


def _coverage(epochs, long, n_fits):
    """Hold fits of 40 runs, each with its own seed, against the QIc of a long one."""
    qic = long.annotations["qic"]
    endless, sides = qic - (1 - qic) / (long.n_runs_ - 1), []  # without the diagonal
    for seed in range(100, 100 + n_fits):
        few = relica.fit(epochs, ica=long, n_runs=40, rng=seed, dipoles=False)
        low, high, own = few.annotations[["qic_low", "qic_high", "qic"]].to_numpy().T
        sides.append(np.c_[endless < low, endless > high, high - low][own > 0.8])
    below, above, width = np.vstack(sides).T
    return {
        "intervals": len(width),
        "covered": 1 - below.mean() - above.mean(),
        "truth below": below.mean(),
        "truth above": above.mean(),
        "median width": np.median(width),
    }


def intervals():
    """Measure how often the interval of 40 runs holds the QIc of a long run."""
    sim = simulate_epochs(n_dipolar=12, n_channels=19, n_trials=40, noise=0.8, rng=1)
    long = relica.fit(sim.epochs, n_runs=800, rng=1, dipoles=False)
    rows = {"simulated": _coverage(sim.epochs, long, 20)}
    rows |= {f"subject {n}": _coverage(*grade(n, 300), 3) for n in (1, 2)}
    show("95% intervals at 40 runs, for QIc above 0.8", pd.DataFrame(rows).T)


def auto():
    """Compare ``n_runs="auto"`` with 300 runs of the same seed."""
    rows = []
    for subject in (1, 2):
        short, long = (grade(subject, n_runs)[1] for n_runs in ("auto", 300))
        r = similarity(ica_maps(short).T, ica_maps(long).T)
        partner = linear_sum_assignment(r, maximize=True)[1]
        a, b = (ica.annotations["reliability_class"] for ica in (short, long))
        same = (a.to_numpy() == b[partner].to_numpy()).sum()
        rows.append(
            {"subject": subject, "runs": short.n_runs_, "same": same, "of": len(a)}
        )
    show('n_runs="auto"', rows)


def _misses(epochs, n_starts, **options):
    """Decompose all the data from many starts, and grade each by the same runs."""
    matches = []
    with TemporaryDirectory() as folder:
        for seed in range(n_starts):
            own = relica.fit(epochs, n_runs=2, rng=seed, dipoles=False, **options)
            runs = {"n_runs": 40, "rng": 0, "checkpoint": folder}
            table = relica.fit(epochs, ica=own, dipoles=False, **runs).annotations
            matches += list(table["match"][table["qic"] >= 0.9])
    row = {"starts": n_starts, "clusters": len(matches), "lowest match": min(matches)}
    return row | {"missed": np.less(matches, 0.9).sum()}


def local_optima():
    """Count the clusters of QIc 0.9 or more that a full decomposition misses."""
    rows = {}
    for n in (1, 2):
        epochs, name = read_epochs(n), f"subject {n}"
        rows[name] = _misses(epochs, 10)
        rows[f"{name}, 12 components"] = _misses(epochs, 20, n_components=12)
    for seed in range(4):
        sim = simulate_epochs(n_dipolar=14, n_channels=19, n_trials=30, rng=seed)
        rows[f"simulation {seed}"] = _misses(sim.epochs, 40)
    show("Local optima", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main(simulations, intervals, auto, local_optima)
