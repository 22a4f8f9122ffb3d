"""The solver's passes over the data, beside the core's peak. It alone looks inside."""

import numpy as np
from common import each_path, main, read_epochs, show, timed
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
    rows = []
    with threadpool_limits(1):
        peak = matrix_peak()
        for subject in (1, 2):
            problem = prepare(read_epochs(subject))
            whitened = problem.whiten()
            for path in each_path():
                solver = choose_algorithm(None, None, "auto", None, Notes()).solve
                job = Job(whitened, solver, 0, "trials", "random")
                seconds, runs = timed(list, map(job.solve, range(10)))
                products = sum(run.n_products for run in runs)
                drawn = sum(whitened.lengths @ (job.counts(n) > 0) for n in range(10))
                work = 2 * products * problem.n_components**2
                row = {"subject": subject, "path": path, "passes": products / 2 / drawn}
                rows.append(row | {"share of peak": work / seconds / peak})
    show(f"A run, beside a peak of {peak / 1e9:.0f} GFLOPS", rows)


if __name__ == "__main__":
    main(share_of_peak)
