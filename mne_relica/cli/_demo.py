"""``mne-relica demo``."""

from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from .._fit import fit
from ..io import check_targets
from ..simulation import simulate_epochs
from ..study import Progress, make_folder, targets, write


def demo(console: Progress, out: Path | None, overwrite: bool) -> None:
    """Grade a simulation, and print the classes beside the truth."""
    files = targets(out or Path(mkdtemp(prefix="relica-demo-")), "demo")
    make_folder(files.ica.parent)
    check_targets(files, overwrite)
    simulation = simulate_epochs(n_dipolar=5, n_channels=19, n_trials=60, rng=0)
    console.say(repr(simulation))
    ica = fit(simulation.epochs, n_components=12, n_runs=40, n_jobs=1, rng=0)
    paired, grades = simulation.match(ica), ica.annotations
    truth = simulation.truth.set_index(paired["component"]).reindex(grades.index)
    error = 1000 * np.linalg.norm(grades[[*"xyz"]] - truth[[*"xyz"]], axis=1)
    rows = grades[["reliability_class", "qic", "dipolarity"]].round(3)
    rows.insert(0, "truth", truth["kind"].fillna("noise"))
    rows = rows.assign(error_mm=error.round(1)).reset_index()
    print(rows.to_string(index=False, na_rep=""))
    console.say(repr(ica))
    write(files, ica, simulation.epochs, "mne-relica demo", console)
    console.say(f"Report: {files.report}")
