"""``mne-relica demo``."""

from argparse import Namespace
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from .._fit import fit
from ..simulation import simulate_epochs
from ._console import say
from ._output import make_folder, targets, write


def demo(options: Namespace) -> None:
    folder = options.out or Path(mkdtemp(prefix="relica-demo-"))
    paths = targets(folder, "demo", options.overwrite)
    make_folder(folder)
    simulation = simulate_epochs(n_dipolar=5, n_channels=19, n_trials=60, rng=0)
    say(simulation)
    ica = fit(simulation.epochs, n_components=12, n_runs=40, n_jobs=1, rng=0)
    paired, grades = simulation.match(ica), ica.annotations
    truth = simulation.truth.set_index(paired["component"]).reindex(grades.index)
    error = 1000 * np.linalg.norm(grades[[*"xyz"]] - truth[[*"xyz"]], axis=1)
    rows = grades[["reliability_class", "qic", "dipolarity"]].round(3)
    rows.insert(0, "truth", truth["kind"].fillna("noise"))
    rows = rows.assign(error_mm=error.round(1)).reset_index()
    print(rows.to_string(index=False, na_rep=""))
    say(repr(ica))
    write(paths, ica, simulation.epochs, "mne-relica demo", [])
    say(f"Report: {paths[-1]}")
