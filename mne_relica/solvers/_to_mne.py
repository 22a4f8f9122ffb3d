"""A solution in MNE's form."""

from copy import deepcopy

from mne.preprocessing import ICA

from ..whitening import Problem
from ._choose import Algorithm
from ._solution import Solution


def make_ica(problem: Problem, algorithm: Algorithm, solution: Solution) -> ICA:
    """Return the plain MNE ICA of a solution."""
    ica = ICA(n_components=problem.n_components, verbose="error")
    ica.method, ica.fit_params = algorithm.method, deepcopy(algorithm.fit_params)
    ica.max_iter = ica.fit_params.get("max_iter", ica.max_iter)
    vars(ica).update(problem.fitted_attributes(solution.unmixing.astype(float)))
    ica.n_iter_ = solution.n_iter
    return ica
