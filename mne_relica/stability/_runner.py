"""Set up the runs, and compute each once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from mne.preprocessing import ICA
from mne.utils import ProgressBar, logger
from sklearn.exceptions import ConvergenceWarning

from ..base import Array, Notes, Workers, arg, digest, either
from ..solvers import Algorithm, Solution
from ..whitening import Problem, Space, fingerprint
from ._derive import Derivation
from ._plan import Plan, check_algorithm
from ._runs import FULL_DATA, Job, Runs


class Store(Protocol):
    """Somewhere to keep finished runs."""

    def open(self, identity: dict[str, Any], whitener: Array, seed: int) -> int:
        """Start or resume the runs of one job, and return their seed."""

    def load(self, run: int) -> Solution | None:
        """Return a finished run, if there is one."""

    def save(self, run: int, solution: Solution) -> None:
        """Keep a run."""


class Runner:
    """Computes each run once, in parallel, keeping it in ``store`` if given."""

    def __init__(
        self, job: Job, n_jobs: int | None, task_bytes: float, store: Store | None
    ) -> None:
        self.job, self._store = job, store
        self._resources = (n_jobs, task_bytes)
        self._workers = Workers(Job.solve, job, *self._resources)
        self.solutions: dict[int, Solution] = {}

    def start_from(self, reference: Array) -> None:
        """Start all later runs from one unmixing matrix."""
        self.job = replace(self.job, reference=reference.astype(float))
        self._workers = Workers(Job.solve, self.job, *self._resources)

    def compute(self, runs: Sequence[int]) -> None:
        """Make sure that these runs are in ``solutions``."""
        pending = [run for run in runs if run not in self.solutions]
        if self._store is not None:
            stored = {run: self._store.load(run) for run in pending}
            loaded = {run: item for run, item in stored.items() if item is not None}
            if loaded:
                logger.info(f"Read {len(loaded)} decompositions from the checkpoint")
            self.solutions |= loaded
            pending = [run for run in pending if run not in loaded]
        if not pending:
            return
        results = self._results(pending)
        for _ in ProgressBar(range(len(pending)), mesg="Decompositions"):
            run, solution = next(results)
            self.solutions[run] = solution
            if self._store is not None:
                self._store.save(run, solution)
        next(results, None)  # lets joblib clean up

    def _results(self, runs: list[int]) -> Iterator[tuple[int, Solution]]:
        return self._workers.map(runs)

    def collect(self, n_runs: int, space: Space) -> Runs:
        """Return the first ``n_runs`` runs, which have been computed."""
        solutions = [self.solutions[run] for run in range(n_runs)]
        counts = np.zeros((n_runs, 0), dtype=np.int16)
        if self.job.resample != "points":
            counts = np.array([self.job.counts(run) for run in range(n_runs)], np.int16)
        return Runs(
            np.array([solution.unmixing for solution in solutions]),
            np.array([solution.converged for solution in solutions]),
            counts,
            space,
        )


class ApproximateRunner(Runner):
    """Decomposes all the data, and derives the other runs from that."""

    def __init__(
        self,
        job: Job,
        n_jobs: int | None,
        task_bytes: float,
        store: Store | None,
        notes: Notes,
    ) -> None:
        super().__init__(job, n_jobs, task_bytes, store)
        self._notes = notes
        self._derivation: Derivation | None = None

    def compute(self, runs: Sequence[int]) -> None:
        """Make sure that these runs are in ``solutions``, and that of all the data."""
        super().compute([FULL_DATA])
        super().compute(runs)

    def _results(self, runs: list[int]) -> Iterator[tuple[int, Solution]]:
        if runs == [FULL_DATA]:
            return super()._results(runs)
        if self._derivation is None:
            logger.info("Deriving the resamples from the decomposition of all the data")
            full = self.solutions[FULL_DATA]
            self._derivation = Derivation(self.job, full, self._resources, self._notes)
        return self._derivation.map(runs)


def make_runner(
    problem: Problem,
    algorithm: Algorithm,
    plan: Plan,
    seed: int,
    ica: ICA | None = None,
    checkpoint: Store | None = None,
    notes: Notes | None = None,
) -> Runner:
    """Whiten the data and set up the runs."""
    check_algorithm(plan, algorithm)
    unit = plan.unit(problem)
    start = None
    if plan.init == "reference" and ica is not None:
        start = problem.components(ica).rows
        if len(start) != problem.n_components:
            raise ValueError(
                f"init='reference' needs resamples with the ICA's {len(start)} "
                "components. Leave n_components and picks out, or use init='random'."
            )
    if checkpoint is not None:
        identity = {
            "data": problem.moments.digest + digest(problem.moments.lengths),
            "n_components": problem.n_components,
            "method or fit_params": algorithm.identity,
            "solver": algorithm.solver,
            "resample": unit,
            "init": plan.init if start is None or ica is None else fingerprint(ica),
        }
        if plan.approximate:  # real runs keep the identity that they always had
            identity |= {"solver": "approximate", "approximate": True}
        seed = checkpoint.open(identity, problem.space.whitener, seed)
    whitened = problem.whiten()
    job = Job(whitened, algorithm.solver_for(whitened), seed, unit, plan.init, start)
    copies = 0.4 if algorithm.solver == "builtin" else 12  # of the data, in each run
    copies += algorithm.method == "spectral"
    options = (job, plan.n_jobs, copies * whitened.data.nbytes, checkpoint)
    notes = Notes() if notes is None else notes
    runner = (
        ApproximateRunner(*options, notes) if plan.approximate else Runner(*options)
    )
    if plan.init == "reference" and start is None:
        runner.compute([FULL_DATA])
        runner.start_from(runner.solutions[FULL_DATA].unmixing)
    return runner


def warn_about_convergence(runner: Runner, n_runs: int, notes: Notes) -> None:
    """Count the decompositions that stopped short, and pass on what the method said."""
    said = {
        text: category
        for _, solution in sorted(runner.solutions.items())
        for text, category in solution.warnings
    }
    for text, category in said.items():
        notes.warn("method", text, category=category)
    fix = either(
        "Raise fit_params['max_iter'], or use fewer components.",
        for_files="Try a lower "
        + arg("n_components")
        + ", or another "
        + arg("method")
        + ".",
    )
    if failed := sum(not runner.solutions[run].converged for run in range(n_runs)):
        notes.warn(
            "convergence",
            f"{failed} of {n_runs} decompositions did not converge, which can lower "
            "QIc.",
            fix,
            ConvergenceWarning,
        )
    if FULL_DATA in runner.solutions and not runner.solutions[FULL_DATA].converged:
        notes.warn(
            "convergence",
            "The decomposition of all the data did not converge.",
            fix,
            ConvergenceWarning,
        )
