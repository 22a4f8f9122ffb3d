"""Mutual information reduction."""

from collections.abc import Iterable

import numpy as np
from mne.preprocessing import ICA
from mne.utils import logger
from scipy.stats import differential_entropy

from ...base import Array, Verbose, working
from ...whitening import Inst, as_list, check_fitted, pre_whitening, segments
from .._same_data import check_same_data

_ROWS = 16  # signals held at a time
_FEWEST = 10  # samples


def _entropy(values: Array) -> float:
    """Estimate differential entropy in nats from m-spacings (Vasicek 1976).

    Equal values are spread over their step, as they were before they were rounded.
    """
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 2 or len(values) < _FEWEST:
        raise ValueError(
            "A signal is flat or too short, so it has no entropy to estimate."
        )
    gaps = np.diff(levels)
    step = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]]).repeat(counts)
    rank = np.arange(len(values)) - (np.cumsum(counts) - counts).repeat(counts)
    spread = levels.repeat(counts) + step * ((rank + 0.5) / counts.repeat(counts) - 0.5)
    m = round(len(values) ** (1 / 3))
    # Its bias depends on m and the length alone, so it cancels between two sums.
    return float(differential_entropy(spread, window_length=m, method="vasicek"))


def _total_entropy(filters: Array, parts: Iterable[Array]) -> float:
    total = 0.0
    for first in range(0, len(filters), _ROWS):
        signals = np.hstack([filters[first : first + _ROWS] @ part for part in parts])
        total += sum(map(_entropy, signals))
    return total


def _principal_mixing(maps: Array, filters: Array, parts: list[Array]) -> Array:
    """Return the matrix from some sources to the principal components of their sum."""
    covariance = np.atleast_2d(np.cov(np.hstack([filters @ part for part in parts])))
    axes = np.linalg.eigh(maps @ covariance @ maps.T)[1][:, -len(filters) :]
    return axes.T @ maps


def mutual_information_reduction(
    ica: ICA, inst: Inst, *, verbose: Verbose = None
) -> float:
    r"""Measure how much dependence between the channels an ICA removes.

    This is :math:`\log|\det W| + \sum h(channels) - \sum h(sources)`, with the
    entropies :math:`h` from the spacings of the sorted values.
    An ICA with fewer components than channels
    is measured from its principal components instead, which gives a far smaller
    number: compare only decompositions of the same data and size.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        Any fitted ICA.
    inst : mne.Epochs | mne.io.Raw | list of mne.Epochs
        The data. Spans that are annotated as bad are left out, and so are components
        that have been removed from it.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    mir : float
        In bits per second.
    """
    check_fitted(ica)
    sfreq, n = as_list(inst)[0].info["sfreq"], ica.n_components_
    with working(verbose):
        live = check_same_data(ica, inst)
        parts = list(segments(inst, ica.ch_names))
        before = ica.pca_components_[:n] @ pre_whitening(ica.pre_whitener_, ica.info)
        filters, unmixing = ica.unmixing_matrix_ @ before, ica.unmixing_matrix_
        if not live.all():
            filters, n = filters[live], live.sum()
            mixing = _principal_mixing(ica.get_components()[:, live], filters, parts)
            before, unmixing = mixing @ filters, np.linalg.inv(mixing)
        if n == len(ica.ch_names):
            before, unmixing = np.eye(n), filters
        else:
            logger.info(
                f"Below full rank, MIR is measured from {n} principal components"
            )
        nats = _total_entropy(before, parts) - _total_entropy(filters, parts)
    return float((nats + np.linalg.slogdet(unmixing)[1]) / np.log(2) * sfreq)
