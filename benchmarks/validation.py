"""Do the grades mean something? The figures of the manual's validation page."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from common import checkpoint, grade, main, read_epochs, show
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import roc_auc_score
from threadpoolctl import threadpool_limits

import mne_relica as relica
from mne_relica import _grading
from mne_relica.base import Notes, correlate_rows
from mne_relica.io import Checkpoint
from mne_relica.prepare import ica_maps, prepare
from mne_relica.simulation import simulate_epochs
from mne_relica.solvers import choose_algorithm
from mne_relica.stability import FULL_DATA, find_clusters, run_features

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


def recurrence():
    """Grade one half of subject 1, and look for each map in the other half."""
    halves = [read_epochs(1, range(3, 9)), read_epochs(1, range(9, 15))]
    kinds = {"trials": "trials", "starts": None, "points": "points"}
    icas = {
        (half, name): relica.fit(
            halves[half],
            n_runs=40,
            resample=unit,
            rng=half,
            checkpoint=checkpoint(f"half-{half}-{name}"),
        )
        for half, (name, unit) in product((0, 1), kinds.items())
    }
    tables = []
    for (half, name), ica in icas.items():
        other = icas[1 - half, "trials"]
        r = np.abs(correlate_rows(ica_maps(ica).T, ica_maps(other).T))
        best = r[linear_sum_assignment(r, maximize=True)]
        tables.append(ica.annotations.assign(varied=name, r=best))
    table = pd.concat(tables)
    table = table.assign(at_90=table["r"] >= 0.9, at_95=table["r"] >= SAME_MAP)
    measures = {"n": ("r", "size"), "median_r": ("r", "median")}
    measures |= {name: (name, "mean") for name in ("at_90", "at_95")}
    for key in ("reliability_class", "stable"):
        show("Maps that recur", table.groupby(["varied", key]).agg(**measures))
    for name, own in table.groupby("varied"):
        area = roc_auc_score(own["at_95"], own["qic"])
        print(f"{name}: median QIc {own['qic'].median():.3f}, ROC area {area:.3f}")


def _coverage(ica):
    """Hold each block of 40 runs against the QIc of all the other runs."""
    runs = ica._graded().evidence.runs
    features = run_features(runs, "sources")
    reference = np.linalg.pinv(ica._graded().evidence.maps) @ runs.space.dewhitener
    sides = []
    for first in range(0, len(features) - 39, 40):
        block = np.arange(first, first + 40)
        few = find_clusters(features[block], reference, "rematch")
        many = find_clusters(np.delete(features, block, axis=0), reference, "rematch")
        endless = many.qic - (1 - np.diag(many.similarity)) / (many.sizes - 1)
        bounds = np.c_[few.interval[:, 0] - endless, endless - few.interval[:, 1]]
        sides.append(np.c_[bounds > 0, np.diff(few.interval)][few.qic > 0.8])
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
    icas = {"simulated": relica.fit(sim.epochs, n_runs=800, rng=1, dipoles=False)}
    icas |= {f"subject {n}": grade(n, 300, dipoles=False)[1] for n in (1, 2)}
    rows = {name: _coverage(ica) for name, ica in icas.items()}
    show("95% intervals at 40 runs, for QIc above 0.8", pd.DataFrame(rows).T)


def auto():
    """Compare ``n_runs="auto"`` with 300 runs of the same seed."""
    rows = []
    for subject in (1, 2):
        short, long = (grade(subject, n_runs)[1] for n_runs in ("auto", 300))
        r = np.abs(correlate_rows(ica_maps(short).T, ica_maps(long).T))
        partner = linear_sum_assignment(r, maximize=True)[1]
        a, b = (ica.annotations["reliability_class"] for ica in (short, long))
        same = (a.to_numpy() == b[partner].to_numpy()).sum()
        rows.append(
            {"subject": subject, "runs": short.n_runs_, "same": same, "of": len(a)}
        )
    show('n_runs="auto"', rows)


def _misses(inst, n_starts, name=None, **options):
    """Decompose all the data from many starts, and match each with the same runs."""
    problem, plan = prepare(inst, **options), _grading.Plan()
    algorithm = choose_algorithm(None, None, "auto", None, Notes())
    folder = name and checkpoint(name)
    store = folder and Checkpoint(folder, seeded=True)
    runner = _grading.make_runner(problem, algorithm, plan, 0, None, store)
    runner.compute(range(40))
    runs, matches = runner.collect(40, problem.space), []
    for seed in range(n_starts):
        solution = replace(runner.job, seed=seed).solve(FULL_DATA)
        ica = _grading.make_ica(problem, algorithm, solution)
        found = _grading.match_runs(ica, problem, runs, plan)
        matches += list(found.match[found.qic >= 0.9])
    row = {"starts": n_starts, "clusters": len(matches), "lowest match": min(matches)}
    return row | {"missed": np.less(matches, 0.9).sum()}


def local_optima():
    """Count the clusters of QIc 0.9 or more that a full decomposition misses."""
    rows = {}
    with threadpool_limits(1):
        for n in (1, 2):
            epochs, name = read_epochs(n), f"subject {n}"
            rows[name] = _misses(epochs, 10, f"subject-{n}")
            rows[f"{name}, 12 components"] = _misses(epochs, 40, n_components=12)
        for seed in range(4):
            sim = simulate_epochs(n_dipolar=14, n_channels=19, n_trials=30, rng=seed)
            rows[f"simulation {seed}"] = _misses(sim.epochs, 40)
    show("Local optima", pd.DataFrame(rows).T)


if __name__ == "__main__":
    main(simulations, recurrence, intervals, auto, local_optima)
