"""From the user's objects to what the solvers need, and back to an ICA."""

from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA

from ..base import Array, Notes, arg, list_names, require_memory, unit_rows
from ._channels import pick_channels
from ._moments import Moments, measure, type_scale
from ._operators import check_fitted, ica_filters, ica_maps, pre_whitening
from ._rank import Span, find_span
from ._recording import Inst, Recording, as_list, cut_recording
from ._reference import in_reference_of
from ._rejection import Limits, limits_of_ica
from ._whiten import Pca, Whitened, fit_pca, whiten, whitener_of_noise


@dataclass(frozen=True)
class Space:
    """The whitened space in which all runs take place."""

    whitener: Array  # n x channels
    dewhitener: Array  # channels x n
    scale: Array  # of each channel's type, to make the types comparable


@dataclass(frozen=True)
class Components:
    """An ICA's components, as the runs' are described."""

    rows: Array  # correlation of each source with each whitened dimension
    filters: Array  # components x channels
    maps: Array  # channels x components, for sources of unit variance
    explained_variance: Array


@dataclass(frozen=True)
class Problem:
    """A checked recording and its whitening."""

    recording: Recording
    moments: Moments
    pca: Pca
    space: Space

    @property
    def n_components(self) -> int:
        """Dimension of the whitened space."""
        return len(self.space.whitener)

    def reduced(self, n_components: int) -> "Problem":
        """Return the problem in its first principal components."""
        n, space = self.pca.count(n_components), self.space
        return replace(
            self, space=Space(space.whitener[:n], space.dewhitener[:, :n], space.scale)
        )

    def discarded_variance(self) -> float:
        """Return the largest variance outside the space, or 0 if it has full rank."""
        maps = self.space.dewhitener
        scale = np.outer(self.space.scale, self.space.scale)
        rest = (self.moments.covariance - maps @ maps.T) / scale
        largest = float(np.linalg.eigvalsh(rest)[-1])
        return largest if largest > 1e-8 else 0.0

    def whiten(self) -> Whitened:
        """Read the trials again, and whiten them."""
        n_bytes = 4.0 * self.moments.lengths.sum() * (self.n_components + 1)
        way_out = "Use " + arg("decim") + " or fewer components."
        require_memory(n_bytes, "The whitened data", way_out)
        return whiten(self.recording, self.moments, self.space.whitener)

    def components(self, ica: ICA) -> Components:
        """Describe the components of an ICA of these channels."""
        filters, covariance = ica_filters(ica), self.moments.covariance
        spread = filters @ covariance
        std = np.sqrt(np.einsum("ij,ij->i", spread, filters))
        maps, scale = ica_maps(ica) * std, self.space.scale
        power = ((maps / scale[:, None]) ** 2).sum(axis=0)
        return Components(
            spread @ self.space.whitener.T / std[:, None],
            filters / std[:, None],
            maps,
            power / ((self.moments.std / scale) ** 2).sum(),
        )

    def fitted_attributes(self, unmixing: Array) -> dict[str, Any]:
        """Return what ``ICA.fit`` sets, for an unmixing of the whitened data."""
        pca, n, epochs = self.pca, self.n_components, self.recording.epochs
        unmixing = unit_rows(unmixing) / np.sqrt(pca.variance[:n])
        maps = pca.components[:n].T @ np.linalg.inv(unmixing)
        unmixing *= np.sign(maps[np.abs(maps).argmax(axis=0), np.arange(n)])[:, None]
        unmixing = unmixing[np.argsort(-(maps**2).sum(axis=0), kind="stable")]
        info = self.recording.info.copy()
        epochs_reject = epochs[0].reject if epochs else None
        return {
            "current_fit": "epochs" if epochs else "raw",
            "info": info,
            "ch_names": list(info["ch_names"]),
            "n_components_": n,
            "n_samples_": int(self.moments.lengths.sum()),
            "reject_": {**(epochs_reject or {}), **(self.recording.reject or {})}
            or None,
            "pre_whitener_": pca.pre_whitener,
            "pca_mean_": pca.mean,
            "pca_components_": pca.components,
            "pca_explained_variance_": pca.variance,
            "unmixing_matrix_": unmixing,
            "mixing_matrix_": np.linalg.inv(unmixing),
        }


def prepare(
    inst: Inst,
    *,
    ica: ICA | None = None,
    picks: Any = None,
    n_components: float | None = None,
    noise_cov: mne.Covariance | None = None,
    reject: Limits = None,
    made_here: bool | None = None,
    notes: Notes | None = None,
    **cutting: Any,
) -> Problem:
    """Check the data and find its whitening; ``cutting`` goes to `cut_recording`.

    ``made_here`` says that ``ica`` was fitted by this package, and not by MNE.
    """
    items, notes = as_list(inst), Notes() if notes is None else notes
    info = items[0].info.copy()
    bads = {name for item in items for name in item.info["bads"]}
    info["bads"] = [name for name in info["ch_names"] if name in bads]
    if ica is not None:
        check_fitted(ica)
        if noise_cov is not None:
            raise ValueError("An ICA brings its own whitening. Leave noise_cov out.")
        items = [in_reference_of(ica, item, notes) for item in items]
        inst = items if isinstance(inst, list | tuple) else items[0]
    names = pick_channels(info, picks) if ica is None else list(ica.ch_names)
    if ica is not None and reject is None:
        reject = limits_of_ica(ica, items, bool(made_here), notes)
        cutting["as_mne"] = not made_here and reject is not None
    recording = cut_recording(inst, names, reject=reject, notes=notes, **cutting)
    moments = measure(recording)
    span = find_span(recording, moments)
    if ica is None:
        noise = (
            None
            if noise_cov is None
            else whitener_of_noise(noise_cov, recording.info, notes)
        )
        pca = fit_pca(moments, span, recording.info, noise)
    else:
        chosen = None if picks is None else pick_channels(info, picks)
        pca = _pca_of_ica(ica, moments, span, recording.info, chosen, n_components)
    whole = ica is not None and n_components is None and picks is None
    whitener = pca.whitener(pca.rank if whole else pca.count(n_components))
    scale = type_scale(moments, recording.info)[:, 0]
    space = Space(whitener, moments.covariance @ whitener.T, scale)
    return Problem(recording, moments, pca, space)


def _pca_of_ica(
    ica: ICA,
    moments: Moments,
    span: Span,
    info: mne.Info,
    picks: list[str] | None,
    n_components: float | None,
) -> Pca:
    """Find principal components in the ICA's subspace, unless that is overridden."""
    operator = pre_whitening(ica.pre_whitener_, ica.info)
    basis = ica.pca_components_[: ica.n_components_]
    pca = fit_pca(moments, span, info, within=basis.T @ basis @ operator)
    if pca.rank < ica.n_components_:
        raise ValueError(
            f"The ICA has {ica.n_components_} components, but this data has rank "
            f"{pca.rank} in their space, so some are not real. Pass the data as it was "
            f"when the ICA was fitted, or refit with n_components={pca.rank}."
        )
    if picks is not None:
        if extra := [name for name in picks if name not in ica.ch_names]:
            raise ValueError(
                f"picks has channels {list_names(extra)}, which the ICA lacks. Leave "
                "picks out to use the ICA's channels."
            )
        if len(picks) < len(ica.ch_names):
            chosen = np.isin(ica.ch_names, picks)
            return fit_pca(
                moments, span, info, within=chosen[:, None] * operator * chosen
            )
    return (
        pca if n_components is None else fit_pca(moments, span, info, within=operator)
    )
