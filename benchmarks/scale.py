"""Time and peak memory as the job grows, each in a new process with one job."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from common import main, show, timed

import mne_relica as relica


def measure(data, options):
    """Simulate and fit, counting the memory from the start of the fit (Linux)."""
    epochs = relica.simulation.simulate_epochs(rng=0, **data).epochs
    Path("/proc/self/clear_refs").write_text("5")
    seconds, _ = timed(relica.fit, epochs, rng=0, n_jobs=1, **options)
    status = Path("/proc/self/status").read_text()
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1e3
    size = epochs.get_data(copy=False).nbytes / 1e6
    return {"data (MB)": size, "seconds": seconds, "peak (MB)": peak}


def apart(function, *args):
    """Call a function in a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def growth():
    """Take ten times the samples, and ten times the runs."""
    rows = [
        {"trials": n_trials, "runs": n_runs}
        | apart(measure, {"n_dipolar": 30, "n_trials": n_trials}, {"n_runs": n_runs})
        for n_trials, n_runs in ((200, 30), (2000, 30), (200, 300))
    ]
    show("32 channels, trials of 256 samples", rows)


def many_channels():
    """Cluster 38,400 components. More steps of the solver take no more memory."""
    data = {"n_channels": 256, "n_dipolar": 60, "n_trials": 100}
    options = {"n_runs": 150, "fit_params": {"max_iter": 5}}
    show("256 channels, 150 runs of 5 steps", [apart(measure, data, options)])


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
    main(growth, many_channels, limits)
