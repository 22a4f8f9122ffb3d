"""Clusters across people: in simulated studies, at scale, and in the eight people."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import mkdtemp

import pandas as pd
from cleaning import graded
from common import checkpoint, main, show, timed

import mne_relica as relica

sys.path.append(str(Path(__file__).parents[1]))
from tests.study.people import grade_people, simulate_people

N_SHARED = 4


def study_of(n_people, n_shared, seed, **options):
    """Return a graded simulation, and the true source of each component."""
    name = "-".join(map(str, ["group", n_people, n_shared, seed, *options.values()]))
    folder = checkpoint(name) or Path(mkdtemp())
    if not (folder / "truth.csv").exists():
        folder.mkdir(exist_ok=True)
        people = simulate_people(n_people, n_shared, seed, **options)
        grade_people(people, folder)[1].to_csv(folder / "truth.csv")
    return folder / "out", pd.read_csv(folder / "truth.csv", index_col=[0, 1])


def score(found, truth):
    """Compare the stable clusters with the truth."""
    table = found.table.join(truth, on=["name", "component"])
    table = table[found.summary["stable"].to_numpy(bool)[table["cluster"]]]
    own = table.groupby("cluster")["source"].transform(lambda x: x.mode()[0])
    return {
        "clusters": len(found.summary),
        "stable": found.summary["stable"].sum(),
        "sources found": own[own >= 0].nunique(),
        "shared": (truth["source"] >= 0).sum(),
        "of these, placed": ((table["source"] == own) & (own >= 0)).sum(),
        "private": (truth["source"] < 0).sum(),
        "of these, taken": (table["source"] < 0).sum(),
    }


def shared():
    """Find four shared sources, in five small studies and three large ones."""
    rows = []
    for n_people, jitter in ((9, 0.005), (9, 0.01), (30, 0.005), (30, 0.01)):
        for seed in range(10, 15 if n_people < 30 else 13):  # not those of the tuning
            out, truth = study_of(n_people, N_SHARED, seed, jitter=jitter)
            row = {"people": n_people, "mm": 1000 * jitter, "sources": N_SHARED}
            rows.append(row | score(relica.read_study(out).cluster(), truth))
    show("Sums", pd.DataFrame(rows).groupby(["people", "mm"]).sum())


def nothing_shared():
    """Count the clusters of people who share no source, by both functions."""
    rows = []
    for seed in range(20):
        caps = {"caps": (32,)} if seed % 2 else {}
        study = relica.read_study(study_of(9, 0, 100 + seed, **caps)[0])
        results = {"Study.cluster": study.cluster()}
        if caps:
            icas, raws = (
                {name: read(name) for name in study.names}
                for read in (study.read_ica, study.read_data)
            )
            results["cluster_sessions"] = relica.cluster_sessions(icas, raws)
        for name, found in results.items():
            counts = {
                "clusters": len(found.summary),
                "stable": found.summary["stable"].sum(),
            }
            rows.append({"call": name, "studies": 1} | counts)
    show("Nine people", pd.DataFrame(rows).groupby("call").sum())


def _measure(out, truth):
    seconds, found = timed(lambda: relica.read_study(out).cluster(verbose="error"))
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return {"seconds": seconds, "peak (MB)": peak / 1e3} | score(found, truth)


def scale():
    """Cluster 50 people and 500, each in a new process (Linux)."""
    rows = {}
    for n_people in (50, 500):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows[n_people] = pool.submit(
                _measure, *study_of(n_people, N_SHARED, 0)
            ).result()
    show("By the number of people", pd.DataFrame(rows).T)


def eight_people():
    """Cluster the real recordings, as each model grades them."""
    for method in ("spectral", "infomax"):
        found = relica.read_study(
            graded(method, *["--n-runs", "15"] * (method == "infomax"))[0]
        ).cluster()
        show(method, found.summary)


if __name__ == "__main__":
    main(shared, nothing_shared, scale, eight_people)
