"""Filters and maps of any MNE ICA, in physical units."""

import mne
import numpy as np
from mne.preprocessing import ICA

from ..base import Array, digest
from ._channels import projection_vectors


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


def fingerprint(ica: ICA) -> str:
    """Identify a decomposition by the matrices that give its sources."""
    basis = ica.pca_components_[: ica.n_components_]
    return digest(ica.unmixing_matrix_, basis, ica.pre_whitener_)


def fitted_covariance(ica: ICA) -> Array:
    """Return the covariance of the data that an ICA was fitted on."""
    if ica.method == "imported_eeglab":  # its maps have the size of their sources
        return ica_maps(ica) @ ica_maps(ica).T
    n = min(len(ica.pca_components_), len(ica.pca_explained_variance_))
    factor = ica.pca_components_[:n].T * np.sqrt(
        ica.pca_explained_variance_[:n].clip(0)
    )
    if ica.pre_whitener_.shape[1] > 1:
        factor = np.linalg.pinv(ica.pre_whitener_, rcond=1e-14) @ factor
    else:
        factor = ica.pre_whitener_ * factor
    return factor @ factor.T


def channel_means(ica: ICA) -> Array:
    """Return the means that the ICA takes off before it unmixes."""
    mean = np.zeros(len(ica.ch_names)) if ica.pca_mean_ is None else ica.pca_mean_
    if ica.pre_whitener_.shape[1] > 1:
        return np.linalg.pinv(ica.pre_whitener_, rcond=1e-14) @ mean
    return ica.pre_whitener_[:, 0] * mean


def is_live(std: Array, usual: float) -> Array:
    """Tell sources from the rounding error that ``ICA.apply`` leaves of them."""
    return std > 1e-5 * usual
