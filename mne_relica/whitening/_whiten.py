"""Find the principal components, and whiten the data once."""

from dataclasses import dataclass
from numbers import Integral

import mne
import numpy as np

from ..base import Array, Notes, arg, check_int, check_number, list_names, refusal
from ._moments import Moments, type_scale
from ._operators import pre_whitening
from ._rank import Span
from ._recording import Recording


@dataclass(frozen=True)
class Pca:
    """Principal components, in the form that an MNE ICA keeps them."""

    pre_whitener: Array
    operator: Array  # pre-whitening with projectors, channels x channels
    components: Array
    variance: Array
    mean: Array
    rank: int
    n_signal: int  # the rank without the dimensions of rounding noise

    def count(self, n_components: float | None) -> int:
        """Resolve ``n_components`` as MNE does, but never above the rank."""
        if n_components is None:
            return self.n_signal
        if isinstance(n_components, Integral):
            count = check_int("n_components", n_components, 2)
            if count > self.rank:
                finding = f" is above the data's rank of {self.rank}."
                raise refusal(
                    "argument",
                    arg("n_components", count) + finding,
                    "A reference, interpolation or an earlier ICA each lower the rank. "
                    f"Ask for {self.rank} at most, or leave it out.",
                )
            return count
        share = check_number("n_components", n_components)
        if not 0 < share < 1:
            finding = " must be an integer, or a share of variance between 0 and 1"
            raise refusal("argument", arg("n_components") + f"{finding}, got {share}.")
        count = int((np.cumsum(self.variance) <= share * self.variance.sum()).sum()) + 1
        if count < 2:
            raise refusal(
                "argument",
                f"One principal component holds over {share:g} of the variance.",
                "Raise " + arg("n_components") + ", or mark a huge channel as bad.",
            )
        return min(count, self.n_signal)

    def whitener(self, count: int) -> Array:
        """Return the matrix from channels to the first principal components."""
        scale = np.sqrt(self.variance[:count, None])
        return self.components[:count] @ self.operator / scale


@dataclass(frozen=True)
class Whitened:
    """All trials end to end, with zero mean and unit covariance."""

    data: Array  # float32 samples x (n + 1); a last column of ones serves centring
    lengths: Array
    sfreq: float

    def sources(self, rows: Array, most_samples: int) -> list[Array]:
        """Unmix trials from all over the data, each as components x times."""
        trials = np.split(self.data[:, :-1], np.cumsum(self.lengths)[:-1])
        step = min(-(-len(self.data) // most_samples), len(trials) // 2)
        return [rows.astype(np.float32) @ trial.T for trial in trials[::step]]


def whitener_of_noise(noise_cov: mne.Covariance, info: mne.Info, notes: Notes) -> Array:
    """Return the matrix that whitens the noise."""
    if not isinstance(noise_cov, mne.Covariance):
        raise TypeError(
            f"noise_cov must be an mne.Covariance, got {type(noise_cov).__name__}."
        )
    if missing := set(info["ch_names"]) - set(noise_cov["names"]):
        raise ValueError(
            f"noise_cov lacks channels {list_names(sorted(missing))}. Compute it on "
            "all channels, or leave those out of picks."
        )
    with notes.passing_on("noise-cov"):
        return mne.cov.compute_whitener(noise_cov, info, picks=info["ch_names"])[0]


def fit_pca(
    moments: Moments,
    span: Span,
    info: mne.Info,
    noise_whitener: Array | None = None,
    within: Array | None = None,
) -> Pca:
    """Find the principal components, of the data's image under ``within`` if given."""
    scale = type_scale(moments, info)
    pre_whitener = scale if noise_whitener is None else noise_whitener
    operator = pre_whitening(pre_whitener, info) if within is None else within
    factor = span.factor
    # A projector can lower the rank again. Unit directions show that at any variance.
    image = operator * scale.T @ np.linalg.qr(factor / scale)[0]
    rank = min(_rank_of(image), _maxwell_rank(info))
    if rank < 2:
        raise ValueError(
            f"The data has rank {rank}, and ICA needs at least 2. Its channels are "
            "flat or copies of one another."
        )
    n_signal = max(2, min(rank, _rank_of(image[:, : span.n_signal])))
    vectors, singular, _ = np.linalg.svd(operator @ factor)
    variance = np.zeros(len(vectors))
    variance[:rank] = singular[:rank] ** 2
    largest = vectors[np.abs(vectors).argmax(axis=0), np.arange(len(vectors))]
    components = (vectors * np.sign(largest)).T  # signs that no channel order changes
    return Pca(
        pre_whitener,
        operator,
        components,
        variance,
        operator @ moments.mean,
        rank,
        n_signal,
    )


def _rank_of(image: Array) -> int:
    kept = np.linalg.svd(image, compute_uv=False) if image.size else np.zeros(1)
    return int((kept > 1e-9 * kept[0]).sum())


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
    return Whitened(data, moments.lengths, recording.sfreq)
