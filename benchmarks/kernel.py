"""The solver's passes over the data, beside the core's peak. It alone looks inside."""

import numpy as np
from common import main, read_epochs, timed
from threadpoolctl import threadpool_limits

from mne_relica.base import Notes
from mne_relica.prepare import prepare
from mne_relica.solvers import choose_algorithm
from mne_relica.stability import Job


def matrix_peak():
    """Return the best float32 operations per second of a matrix product."""
    a, out = np.ones((2, 1024, 1024), dtype=np.float32)
    return 2 * 1024**3 / min(timed(np.matmul, a, a, out)[0] for _ in range(200))


def share_of_peak():
    """Count the matrix products of ten runs."""
    solver = choose_algorithm(None, None, "auto", None, Notes()).solve
    with threadpool_limits(1):
        peak = matrix_peak()
        for subject in (1, 2):
            problem = prepare(read_epochs(subject))
            job = Job(problem.whiten(), solver, 0, "trials", "random")
            seconds, runs = timed(list, map(job.solve, range(10)))
            work = 2 * sum(run.n_products for run in runs) * problem.n_components**2
            share = work / seconds / peak
            print(f"Subject {subject}: {share:.0%} of {peak / 1e9:.0f} GFLOPS")


if __name__ == "__main__":
    main(share_of_peak)
