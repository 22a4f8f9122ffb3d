"""The solver's passes over the data, beside the core's peak."""

from unittest.mock import patch

import numpy as np
from common import cut, each_path, main, read_person, show, timed
from scale import apart
from threadpoolctl import threadpool_limits

from mne_relica.base import Notes
from mne_relica.solvers import choose_algorithm
from mne_relica.solvers._kernel import Sample
from mne_relica.stability import Job
from mne_relica.whitening import prepare


def matrix_peak():
    """Return the best float32 operations per second of a matrix product."""
    a, out = np.ones((2, 1024, 1024), dtype=np.float32)
    return 2 * 1024**3 / min(timed(np.matmul, a, a, out)[0] for _ in range(200))


def _runs(problem, method, peak):
    algorithm = choose_algorithm(method, None, "auto", None, Notes())
    whitened = problem.whiten()
    solver = algorithm.suited_to(problem, Notes()).solver_for(whitened)
    job = Job(whitened, solver, 0, "trials", "random")
    seconds, runs = timed(list, map(job.solve, range(6)))
    products = sum(run.n_products for run in runs)
    work = 2 * products * problem.n_components**2
    row = {"steps on all the data": np.mean([run.n_iter for run in runs])}
    row["seconds"], row["at the peak"] = seconds / len(runs), work / peak / len(runs)
    return row | {"share of peak": work / seconds / peak}


def share_of_peak():
    """Count the matrix products of six runs, for three ordinary people."""
    rows = []
    with threadpool_limits(1):
        peak = matrix_peak()
        for subject in (6, 8, 10):
            problem = prepare(cut(read_person(subject)))
            for method in ("infomax", "spectral"):
                for path in each_path():
                    row = {"subject": subject, "method": method, "path": path}
                    rows.append(row | _runs(problem, method, peak))
    show(f"A run, beside a peak of {peak / 1e9:.0f} GFLOPS", rows)


def _gain_by_warming(n):
    data = np.random.default_rng(0).standard_normal((20000, n + 1), np.float32)
    sample = Sample(data, np.ones(len(data), int), numba=True)

    def seconds():
        return min(timed(sample.statistics, np.eye(n))[0] for _ in range(7))

    with threadpool_limits(1):
        with patch("mne_relica.solvers._kernel.keep_blas_warm"):
            cold = seconds()
        return cold / seconds()


def cold_blas():
    """Time a pass in a new process, before and after one large product."""
    gains = {n: apart(_gain_by_warming, n) for n in (128, 256)}
    show("Times as fast after the large product, by the number of components", [gains])


if __name__ == "__main__":
    main(share_of_peak, cold_blas)
