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
    seconds, ica = timed(relica.fit, epochs, rng=0, n_jobs=1, **options)
    status = Path("/proc/self/status").read_text()
    peak = int(status.split("VmHWM:")[1].split()[0]) / 1e3
    size = epochs.get_data(copy=False).nbytes / 1e6
    row = {"data (MB)": size, "seconds": seconds, "peak (MB)": peak}
    counts = {key: ica.settings_[key] for key in ("n_components", "n_converged")}
    return row | counts | {"stable": ica.annotations["stable"].sum()}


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


def dense(n_channels):
    """Describe a recording with 10 n^2 samples, and sources on half the channels."""
    sources = {"n_dipolar": n_channels // 4, "n_non_dipolar": n_channels // 4}
    trials = {"n_trials": 10 * n_channels**2 // 1024, "duration": 8.0}
    return {"n_channels": n_channels} | sources | trials


def high_density():
    """Time converged runs and the approximate call. Arithmetic grows as n^4 here."""
    for n_channels in (64, 128, 256):
        data, real = dense(n_channels), {"n_runs": 2, "dipoles": False}
        rows = [
            {"call": "3 decompositions"} | apart(measure, data, real),
            {"call": "approximate"} | apart(measure, data, {"approximate": True}),
        ]
        show(f"{n_channels} channels", rows)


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
    main(growth, high_density, limits)
