"""Take only the artefact out of a component, and leave the brain's signal in it.

What stands above a source's own calm spectrum, at some time and frequency, is taken for
the artefact. The idea follows wavelet-enhanced ICA (Castellanos and Makarov 2006).
"""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.preprocessing import ICA
from scipy import ndimage, signal

from ..base import Array
from ..recordings import good_stretches, is_heartbeat, pieces
from ..whitening import channel_index, ica_filters, ica_maps

_WINDOW, _DRIFT = 0.5, 4.0  # s
_CALM = 0.3  # the quantile over time of a source's power that counts as calm
_MARGIN = 10.0  # times that power, up to which nothing is removed
# An artefact that never rests has no calm. So the calm may be at most this many times a
# usual channel's, and must fall above this frequency, as the brain's power does.
_STRONGEST, _FALLS_FROM = 5.0, 13.0
_MOST_OTHERS = 24  # unmarked components, from which the brain's part is predicted
_SAMPLE, _BLOCK = 300.0, 30.0  # s


class Targeting:
    """The calm spectra of some components, beside which their artefacts show.

    Its methods take the ICA's channels x times, or trials x channels x times.
    """

    def __init__(
        self, ica: ICA, exclude: Sequence[int], sample: Sequence[Array], sfreq: float
    ) -> None:
        filters, marked = ica_filters(ica), list(exclude)
        others = [n for n in range(len(filters)) if n not in marked][:_MOST_OTHERS]
        self.maps, self._sfreq = ica_maps(ica)[:, marked], sfreq
        self._marked, self._others = filters[marked], filters[others]
        longest = max(sample, key=lambda part: part.shape[1])
        self._size = min(max(8, round(_WINDOW * sfreq)), longest.shape[1]) // 4 * 4
        if self._size < 8:
            raise ValueError("A targeted removal needs at least 8 samples in a row.")
        sample = [part for part in sample if part.shape[1] >= self._size]

        def spectra(weights: Array) -> Array:
            return np.concatenate(
                [self._transform(weights @ x) for x in sample], axis=2
            )

        marked_spectra, rest = spectra(self._marked), spectra(self._others)
        by_frequency = _as_real(rest.swapaxes(0, 1))
        self._weights = np.array(
            [_regress(source, by_frequency) for source in marked_spectra]
        )
        strongest = np.full(marked_spectra.shape[:2], np.inf)
        kinds = np.array(ica.info.get_channel_types())
        unmarked = np.eye(len(kinds)) - self.maps @ self._marked
        for kind in set(kinds) - {"eog", "ecg"}:
            rows = np.flatnonzero(kinds == kind)
            channels = spectra(unmarked[rows[:: len(rows) // 12 + 1]])
            usual = np.median(np.quantile(_power(channels), _CALM, axis=2), axis=0)
            peaks = np.abs(self.maps[rows]).max(axis=0)[:, None]
            strongest = np.minimum(strongest, _STRONGEST * usual / peaks**2)
        # What the others share of such an artefact is no brain signal.
        never_rests = np.quantile(_power(marked_spectra), _CALM, axis=2) > strongest
        self._weights[never_rests] = 0
        calm = np.quantile(_power(marked_spectra - self._predict(rest)), _CALM, axis=2)
        calm = np.minimum(calm, strongest)
        freqs = np.fft.rfftfreq(self._size, 1 / sfreq)
        if (fast := freqs >= _FALLS_FROM).any():
            falling = np.minimum(
                calm[:, fast], calm[:, fast][:, :1] * _FALLS_FROM / freqs[fast]
            )
            calm[:, fast] = np.minimum.accumulate(falling, axis=1)
        # A heart beats too often to leave any calm, so its component goes whole.
        beats = np.array([self._marked @ x for x in sample if x.shape == longest.shape])
        calm[[is_heartbeat(x, sfreq) for x in beats.transpose(1, 0, 2)]] = 0
        self._limits = _MARGIN * calm[..., None]

    def _transform(self, signals: Array) -> Array:
        """Return signals x frequencies x times, without the slow drift."""
        signals = signals - _drift(signals, self._sfreq)
        return np.asarray(signal.stft(signals, boundary="even", **self._frames)[2])

    @property
    def _frames(self) -> dict[str, int]:
        return {"nperseg": self._size, "noverlap": 3 * self._size // 4}

    def _back(self, spectra: Array, n_times: int) -> Array:
        return np.asarray(signal.istft(spectra, **self._frames)[1][..., :n_times])

    def _predict(self, others: Array) -> Array:
        """Return the part of the marked sources that the others share: the brain's."""
        shared = self._weights.swapaxes(0, 1) @ _as_real(others.swapaxes(-3, -2))
        return np.asarray(shared.view(complex).swapaxes(-3, -2))

    def _split(self, data: Array) -> tuple[Array, Array, Array]:
        """Return the marked sources, their shared part, and how much else goes."""
        sources = self._transform(self._marked @ data)
        shared = self._predict(self._transform(self._others @ data))
        power = _power(sources - shared)
        calm = np.minimum(self._limits / np.where(power > 0, power, np.inf), 1)
        # A Wiener filter would keep `calm`. Half of that stays of a clear artefact.
        return sources, shared, 1 - calm * (1 + calm) / 2

    def artefact(self, data: Array) -> Array:
        """Return the part of the channels that is to go."""
        if data.shape[-1] < self._size or not np.isfinite(data).all():
            return np.zeros_like(data)
        sources, shared, gains = self._split(data)
        return np.asarray(
            self.maps @ self._back((sources - shared) * gains, data.shape[-1])
        )

    def mean_artefacts(self, trials: Array) -> Array:
        """Return the mean of all that lies at each artefact's times and frequencies.

        It is marked x channels x times. Any resample's filter can be applied to it.
        """
        total = np.zeros((len(self._marked), *trials.shape[1:]))
        for trial in trials:
            sources, shared, gains = self._split(trial)
            channels = self._transform(trial)
            # This makes the ICA's own filters give exactly what it removes.
            missing = sources - shared - np.tensordot(self._marked, channels, 1)
            spectra = channels + self.maps.T[:, :, None, None] * missing[:, None]
            total += self._back(spectra * gains[:, None], trial.shape[1])
        return np.asarray(total / len(trials))


def _drift(signals: Array, sfreq: float) -> Array:
    """Return a running mean, in which blinks and other large waves are clipped."""
    step = max(1, round(sfreq / 10))
    size = round(_DRIFT * sfreq / step) | 1
    coarse = ndimage.uniform_filter1d(signals, step)[..., ::step]
    level = ndimage.median_filter(coarse, (*[1] * (coarse.ndim - 1), size))
    limit = 4 * np.median(np.abs(coarse - level), axis=-1, keepdims=True)
    level = ndimage.uniform_filter1d(level + (coarse - level).clip(-limit, limit), size)
    smooth = ndimage.uniform_filter1d(level.repeat(step, -1), size * step // 2)
    return np.asarray(smooth[..., : signals.shape[-1]])


def _power(spectra: Array) -> Array:
    return np.asarray(ndimage.uniform_filter1d(np.abs(spectra) ** 2, 3))


def _as_real(spectra: Array) -> Array:
    """Put real and imaginary parts side by side, since real products are faster."""
    return np.ascontiguousarray(spectra).view(float)


def _regress(source: Array, others: Array) -> Array:
    """Return frequencies x others. Times with an artefact count for little.

    ``others`` is frequencies x others x times, as `_as_real` gives it.
    """
    power = _power(source)
    weights = 1 / np.maximum(power, np.median(power, axis=1, keepdims=True) + 1e-300)
    weights = (weights / weights.max(axis=1, keepdims=True)).repeat(2, axis=1)
    weighted, count = others * weights[:, None], others.shape[1]
    gram = weighted @ others.swapaxes(1, 2)
    # With few windows, chance would explain much of the source.
    gram *= 1 + np.eye(count) * (1e-3 + 4 * count / source.shape[1])
    products = weighted @ _as_real(source)[..., None]
    return np.asarray(np.linalg.pinv(gram, hermitian=True) @ products)[..., 0]


def sample_of(inst: Any, names: list[str]) -> list[Array]:
    """Return a few minutes of good stretches or trials from all over the data."""
    index, sfreq = channel_index(inst.info, names), inst.info["sfreq"]
    most, size = round(_SAMPLE * sfreq), round(_BLOCK * sfreq)
    if isinstance(inst, mne.BaseEpochs):
        step = len(inst) * len(inst.times) // most + 1
        parts = list(inst.get_data(index, item=slice(None, None, step)))
    else:
        stretches = good_stretches(inst)
        blocks = [
            (n, min(n + size, b)) for a, b in stretches for n in range(a, b, size)
        ]
        step = max(1, round(sum(stop - start for start, stop in blocks) / most))
        parts = [inst.get_data(index, *block) for block in blocks[::step]]
    if not (parts := [part for part in parts if np.isfinite(part).all()]):
        raise ValueError("All the data is NaN or annotated as bad, so it has no calm.")
    return parts


def remove_targeted(ica: ICA, inst: Any, exclude: Sequence[int]) -> Any:
    """Remove the artefacts within some components, in place."""
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            "A targeted removal finds each artefact where it occurs, so it needs Raw "
            f"or Epochs, got {type(inst).__name__}. Clean the trials, and average them."
        )
    if not inst.preload:
        raise RuntimeError("The data is not in memory. Call load_data first.")
    if not len(exclude):
        return inst
    index, sfreq = channel_index(inst.info, ica.ch_names), inst.info["sfreq"]
    targeting = Targeting(ica, exclude, sample_of(inst, ica.ch_names), sfreq)
    if isinstance(inst, mne.BaseEpochs):
        low, high = inst.baseline or (np.inf, np.inf)
        base = (inst.times >= low) & (inst.times <= high)

        def clean(trials: Array) -> Array:
            for trial in trials:
                artefact = targeting.artefact(trial)
                if base.any():  # it stays at zero
                    artefact -= artefact[:, base].mean(axis=1, keepdims=True)
                trial -= artefact
            return trials

        return inst.apply_function(clean, index, channel_wise=False, verbose="error")
    reach = max(8, round(_DRIFT * sfreq))  # by which blocks overlap, to hide their ends
    for start, stop in pieces(inst):
        before = np.empty((len(index), 0))
        for first in range(start, stop, 8 * reach):
            last = min(first + 8 * reach, stop)
            data = np.c_[before, inst.get_data(index, first, min(last + reach, stop))]
            inside = slice(before.shape[1], before.shape[1] + last - first)
            inst[index, first:last] = (data - targeting.artefact(data))[:, inside]
            before = data[:, inside][:, -reach:]
    return inst
