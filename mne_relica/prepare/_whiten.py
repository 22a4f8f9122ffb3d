"""Measure the data's covariance and rank, and whiten it once."""

import hashlib
from dataclasses import dataclass
from numbers import Integral

import mne
import numpy as np

from ..base import Array, check_int, check_number, list_names
from ._operators import pre_whitening
from ._recording import Recording

_SINGLE_ROUNDING = 3e-8  # RMS relative error of a value stored as float32


@dataclass(frozen=True)
class Moments:
    """Mean and covariance of the channels over all trials."""

    mean: Array
    covariance: Array
    lengths: Array  # samples in each trial
    flat: Array  # channels that carry nothing
    digest: str  # of the data

    @property
    def std(self) -> Array:
        """Standard deviation of each channel."""
        return np.sqrt(np.diag(self.covariance))


@dataclass(frozen=True)
class Pca:
    """Principal components, in the form that an MNE ICA keeps them."""

    pre_whitener: Array
    operator: Array  # pre-whitening with projectors, channels x channels
    components: Array
    variance: Array
    mean: Array
    rank: int

    def count(self, n_components: float | None) -> int:
        """Resolve ``n_components`` as MNE does, but never above the rank."""
        if n_components is None:
            return self.rank
        if isinstance(n_components, Integral):
            count = check_int("n_components", n_components, 2)
            if count > self.rank:
                raise ValueError(
                    f"n_components={count} is above the data's rank of {self.rank}. "
                    "A reference, interpolation or an earlier ICA each lower the "
                    f"rank. Ask for {self.rank} at most, or pass None."
                )
            return count
        share = check_number("n_components", n_components)
        if not 0 < share < 1:
            raise ValueError(
                "n_components must be an integer, or a share of variance between 0 "
                f"and 1, got {share}."
            )
        count = int((np.cumsum(self.variance) <= share * self.variance.sum()).sum()) + 1
        if count < 2:
            raise ValueError(
                f"One principal component holds over {share:g} of the variance. Raise "
                "n_components, or mark a very large channel as bad."
            )
        return min(count, self.rank)

    def whitener(self, count: int) -> Array:
        """Return the matrix from channels to the first principal components."""
        scale = np.sqrt(self.variance[:count, None])
        return self.components[:count] @ self.operator / scale


@dataclass(frozen=True)
class Whitened:
    """All trials end to end, with zero mean and unit covariance."""

    data: Array  # float32 samples x (n + 1); a last column of ones serves centring
    lengths: Array


def measure(recording: Recording) -> Moments:
    """Accumulate the moments trial by trial, refusing values that are not finite."""
    names = np.array(recording.info["ch_names"])
    total, products = np.zeros(len(names)), np.zeros((len(names), len(names)))
    origin, state = np.zeros(len(names)), hashlib.sha256()
    lengths: list[int] = []
    for trial in recording:
        if np.iscomplexobj(trial):
            raise ValueError("The data is complex. ICA needs the real signal.")
        finite = np.isfinite(trial).all(axis=1)
        if not finite.all():
            raise ValueError(
                f"Channels {list_names(names[~finite])} hold NaN or infinite values. "
                "Mark the channels as bad, drop those trials, or annotate the spans "
                "with mne.preprocessing.annotate_nan."
            )
        state.update(trial.tobytes())
        if not lengths:  # an offset would swamp the sums of squares
            origin = np.median(trial, axis=1)
        shifted = trial - origin[:, None]
        total += shifted.sum(axis=1)
        products += shifted @ shifted.T
        lengths.append(trial.shape[1])
    n_samples = sum(lengths)
    shift = total / n_samples
    covariance = (products - n_samples * np.outer(shift, shift)) / (n_samples - 1)
    std = np.sqrt(np.maximum(np.diag(covariance), 0))
    mean = origin + shift
    flat = std <= 1e-12 * np.abs(mean)
    for group in _type_groups(recording.info):
        if not flat[group].all():
            flat |= group & (std < 1e-6 * np.median(std[group & ~flat]))
    covariance[flat] = covariance[:, flat] = 0
    return Moments(mean, covariance, np.array(lengths), flat, state.hexdigest())


def _type_groups(info: mne.Info) -> list[Array]:
    kinds = np.array(info.get_channel_types())
    return [kinds == kind for kind in np.unique(kinds)]


def _covariance_factor(moments: Moments) -> Array:
    """Return F, channels x rank, with F F' the covariance less its rounding noise.

    The rank is read from the correlation matrix, so no channel's size matters. A
    dimension is lost when it is at the limit of double precision, or when a gap
    sets it off and it is as small as single precision would leave it.
    """
    live = ~moments.flat
    std = moments.std[live]
    factor = np.zeros((len(live), live.sum()))
    if not live.any():
        return factor
    correlation = moments.covariance[np.ix_(live, live)] / np.outer(std, std)
    values, vectors = np.linalg.eigh(correlation)
    size, vectors = np.sqrt(np.maximum(values[::-1], 1e-30)), vectors[:, ::-1]
    gap = np.r_[1, size[:-1] / size[1:]]
    offset = 1 + (moments.mean[live] / std) ** 2
    rounding = _SINGLE_ROUNDING * np.sqrt(offset @ vectors**2)
    lost = (size < 1e-7 * size[0]) | ((size < 3 * rounding) & (gap > 5))
    # A filter removes an offset, but not the rounding noise that came with it. The
    # first few dimensions are exempt: there a gap follows one dominant signal.
    late = np.arange(len(size)) >= max(3, len(size) // 8)
    lost |= (size < 3e-4) & (gap > 50) & late
    rank = int(np.argmax(lost)) if lost.any() else len(size)
    factor[live] = std[:, None] * vectors * size
    return factor[:, :rank]


def _noise_whitener(noise_cov: mne.Covariance, info: mne.Info) -> Array:
    if not isinstance(noise_cov, mne.Covariance):
        raise TypeError(
            f"noise_cov must be an mne.Covariance, got {type(noise_cov).__name__}."
        )
    if missing := set(info["ch_names"]) - set(noise_cov["names"]):
        raise ValueError(
            f"noise_cov lacks channels {list_names(sorted(missing))}. Compute it on "
            "all channels, or leave those out of picks."
        )
    return mne.cov.compute_whitener(noise_cov, info, picks=info["ch_names"])[0]


def type_scale(moments: Moments, info: mne.Info) -> Array:
    """Return, as a column, the RMS standard deviation of each channel's type."""
    scale = np.ones((info["nchan"], 1))
    for group in _type_groups(info):
        scale[group] = np.sqrt(np.mean(moments.std[group] ** 2)) or 1.0
    return scale


def fit_pca(
    moments: Moments,
    info: mne.Info,
    noise_cov: mne.Covariance | None = None,
    within: Array | None = None,
) -> Pca:
    """Find the principal components, of the data's image under ``within`` if given."""
    scale = type_scale(moments, info)
    pre_whitener = scale if noise_cov is None else _noise_whitener(noise_cov, info)
    operator = pre_whitening(pre_whitener, info) if within is None else within
    factor = _covariance_factor(moments)
    # A projector can lower the rank again. Unit directions show that at any variance.
    image = operator * scale.T @ np.linalg.qr(factor / scale)[0]
    kept = np.linalg.svd(image, compute_uv=False) if image.size else np.zeros(1)
    rank = min(int((kept > 1e-9 * kept[0]).sum()), _maxwell_rank(info))
    if rank < 2:
        raise ValueError(
            f"The data has rank {rank}, and ICA needs at least 2. Its channels are "
            "flat or copies of one another."
        )
    vectors, singular, _ = np.linalg.svd(operator @ factor)
    variance = np.zeros(len(vectors))
    variance[:rank] = singular[:rank] ** 2
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(len(vectors))]
    components = (vectors * np.sign(largest)).T  # signs that no channel order changes
    return Pca(
        pre_whitener, operator, components, variance, operator @ moments.mean, rank
    )


def _maxwell_rank(info: mne.Info) -> int:
    """Bound the rank by Maxwell filtering's, which head movement would hide."""
    n_meg = int(np.isin(info.get_channel_types(), ("mag", "grad")).sum())
    for record in info["proc_history"]:
        n_free = record.get("max_info", {}).get("sss_info", {}).get("nfree")
        if n_free:
            return int(info["nchan"] - n_meg + min(n_meg, n_free))
    return int(info["nchan"])


def whiten(recording: Recording, moments: Moments, whitener: Array) -> Whitened:
    """Apply ``whitener`` to every trial, making no other copy of the data."""
    data = np.ones((moments.lengths.sum(), len(whitener) + 1), dtype=np.float32)
    start = 0
    for trial in recording:
        stop = start + trial.shape[1]
        data[start:stop, :-1] = (trial.T - moments.mean) @ whitener.T
        start = stop
    return Whitened(data, moments.lengths)
