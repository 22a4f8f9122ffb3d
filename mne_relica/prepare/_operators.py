"""Filters, maps and sources of any MNE ICA, in physical units."""

import mne
import numpy as np
from mne.preprocessing import ICA

from .._utils import Array
from ._channels import channel_index, projection_vectors


def check_fitted(ica: object) -> None:
    """Refuse anything but a fitted ICA."""
    if not isinstance(ica, ICA):
        raise TypeError(
            f"ica must be an mne.preprocessing.ICA, got {type(ica).__name__}."
        )
    if ica.current_fit == "unfitted":
        raise ValueError("The ICA is not fitted. Call ica.fit(inst) first.")
    if ica.info is None:
        raise ValueError("The ICA has no channel information. Set ica.info first.")


def pre_whitening(pre_whitener: Array, info: mne.Info) -> Array:
    """Return the matrix that MNE applies before its PCA."""
    if pre_whitener.shape[1] > 1:  # from a noise covariance, projectors included
        return pre_whitener
    removed = projection_vectors(info)
    return (np.eye(len(removed)) - removed @ removed.T) / pre_whitener


def ica_filters(ica: ICA) -> Array:
    """Return the components x channels matrix that gives the sources."""
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[: ica.n_components_]
    return unmixing @ pre_whitening(ica.pre_whitener_, ica.info)


def ica_maps(ica: ICA) -> Array:
    """Return the channels x components maps, in the channels' own units."""
    if ica.pre_whitener_.shape[1] > 1:
        return np.linalg.pinv(ica.pre_whitener_, rcond=1e-14) @ ica.get_components()
    return ica.pre_whitener_ * ica.get_components()


def ica_sources(ica: ICA, info: mne.Info, data: Array, picks: Array) -> Array:
    """Return some sources of ``data``, whose axes end in (channels, times)."""
    filters = np.zeros((len(picks), info["nchan"]))
    index = channel_index(info, ica.ch_names)
    filters[:, index] = ica_filters(ica)[picks]
    unused = np.setdiff1d(np.arange(info["nchan"]), index)
    if any(not np.isfinite(data[..., channel, :]).all() for channel in unused):
        filters, data = filters[:, index], data[..., index, :]
    sources = filters @ data
    if not np.isfinite(sources).all():
        raise ValueError("The data holds NaN or infinite values. Remove them first.")
    if ica.pca_mean_ is not None:
        centre = ica.pca_components_[: ica.n_components_] @ ica.pca_mean_
        sources -= (ica.unmixing_matrix_[picks] @ centre)[:, None]
    return sources
