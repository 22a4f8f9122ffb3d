"""Time and peak memory as the job grows, each in a new process."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

from common import main, mne_ica, show, timed

import mne_relica as relica

METHODS = ("spectral", "infomax")
CALLS = {
    "3 decompositions": {"n_runs": 2, "dipoles": False},
    "approximate": {"approximate": True},
}


def _memory(pid, field):
    return int(Path(f"/proc/{pid}/status").read_text().split(field)[1].split()[0]) / 1e3


def measure(data, options):
    """Simulate and fit, counting the memory from the start of the fit (Linux).

    The peaks of any workers are added, so memory that they share counts for each.
    """
    epochs = relica.simulation.simulate_epochs(rng=0, **data).epochs
    Path("/proc/self/clear_refs").write_text("5")
    seconds, ica = timed(relica.fit, epochs, rng=0, **{"n_jobs": 1} | options)
    workers = multiprocessing.active_children()
    peak = sum(_memory(pid, "VmHWM:") for pid in ["self", *(x.pid for x in workers)])
    for worker in workers:
        worker.terminate()
    size = epochs.get_data(copy=False).nbytes / 1e6
    row = {"data (MB)": size, "seconds": seconds, "peak (MB)": peak}
    counts = {key: ica.settings_[key] for key in ("n_components", "n_converged")}
    return row | counts | {"stable": ica.annotations["stable"].sum()}


def apart(function, *args):
    """Call a function in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def growth():
    """Take ten times the samples, with one job."""
    rows = [
        {"method": method, "trials": n}
        | apart(
            measure, {"n_dipolar": 30, "n_trials": n}, {"n_runs": 15, "method": method}
        )
        for method in METHODS
        for n in (360, 3600)
    ]
    show("32 channels, trials of 256 samples", rows)


def dense(n_channels):
    """Describe 10 n^2 samples at 500 Hz, with sources on half the channels."""
    sources = {"n_dipolar": n_channels // 4, "n_non_dipolar": n_channels // 4}
    trials = {"n_trials": 10 * n_channels**2 // 2000, "duration": 4.0, "sfreq": 500.0}
    return {"n_channels": n_channels} | sources | trials


def _high_density(n_channels, methods, names):
    for method, name in product(methods, names):
        options = CALLS[name] | {"method": method, "n_jobs": 2}
        row = apart(measure, dense(n_channels), options)
        show(f"{n_channels} channels, {method}, {name}, on two cores", [row])


def channels_128():
    """Time real decompositions and the approximate call of both models."""
    _high_density(128, METHODS, CALLS)


def picard_128():
    """Time one ungraded fit of MNE's Picard on the same data, with all cores."""
    epochs = relica.simulation.simulate_epochs(rng=0, **dense(128)).epochs
    seconds, ica = timed(mne_ica("Picard", 128, 0).fit, epochs)
    show("Picard", [{"seconds": seconds, "iterations": ica.n_iter_}])


def spectral_256():
    """Do as for 128 channels. The arithmetic of a pass is 16 times as much."""
    _high_density(256, ["spectral"], CALLS)


def infomax_256():
    """Do the same for Infomax, whose decompositions take minutes each."""
    _high_density(256, ["infomax"], CALLS)


def _capped(n_channels, options):
    epochs = relica.simulation.simulate_epochs(n_channels=n_channels, rng=0).epochs
    resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9,) * 2)

    def refusal():
        try:
            relica.fit(epochs, **options)
        except (MemoryError, ValueError) as error:
            return error

    return timed(refusal)


def limits():
    """Ask for too much under a cap of 3 GB."""
    print("\nRefusals")
    for case in (
        (32, {"n_runs": 10**6}),
        (256, {"n_runs": 5000}),
        (256, {"broken_runs": "keep"}),
    ):
        print("{:.1f} s: {}".format(*apart(_capped, *case)))


if __name__ == "__main__":
    main(growth, channels_128, picard_128, spectral_256, infomax_256, limits)
