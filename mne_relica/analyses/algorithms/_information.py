"""Mutual information reduction."""

from collections.abc import Iterable

import numpy as np
from mne.preprocessing import ICA
from mne.utils import logger

from ...base import Array, Verbose, working
from ...prepare import Inst, as_list, check_fitted, pre_whitening
from .._inputs import segments
from .._same_data import check_same_data

_ROWS = 16  # signals held at a time


def _entropy(values: Array) -> float:
    """Estimate differential entropy in nats, from a histogram with its bias removed."""
    n_bins, span = round(3 * np.log2(1 + len(values) / 10)), np.ptp(values)
    if span == 0 or n_bins < 2:
        raise ValueError(
            "A signal is flat or too short, so it has no entropy to estimate."
        )
    shares = np.histogram(values, n_bins)[0] / len(values)
    shares = shares[shares > 0]
    bias = (n_bins - 1) / (2 * len(values))
    return float(-shares @ np.log(shares) + bias + np.log(span / n_bins))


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
    entropies :math:`h` from histograms. An ICA with fewer components than channels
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
