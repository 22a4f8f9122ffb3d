"""ICLabel's features and network (Pion-Tonachini et al. 2019), for all components.

mne-icalabel supplies the network. Its own functions make each map anew, pixel by pixel,
and start a thread for every core of the machine.
"""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal
from scipy.spatial.distance import cdist

from ..base import Array

_PIXELS = 32  # along the side of a map
_HEAD_RADIUS = 0.5
_N_VALUES = 100  # of a spectrum, in Hz, and of an autocorrelation, over one second
_NOTCH_DEPTH = 5.0  # on the network's scale, which is twice that of dB
_RANGE = 0.99  # the largest size of a feature
_BATCH = 8  # components that the network sees at a time


def iclabel_probabilities(
    places: Array, maps: Array, sources: Array, sfreq: float
) -> Array:
    """Return components x kinds.

    ``sources`` is components x times, or components x trials x times, in microvolts.
    """
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    network = onnxruntime.InferenceSession(_network_file(), options)
    images, spectra, correlations = iclabel_features(places, maps, sources, sfreq)
    results = []
    for start in range(0, len(images), _BATCH):
        batch = slice(start, start + _BATCH)
        # The network averages over both signs of a map, and over its mirror image.
        plain, mirrored = images[batch], images[batch, :, ::-1]
        inputs = {
            "topo": np.concatenate([plain, -plain, mirrored, -mirrored])[:, None],
            "psds": np.tile(spectra[batch, None, None], (4, 1, 1, 1)),
            "autocorr": np.tile(correlations[batch, None, None], (4, 1, 1, 1)),
        }
        inputs = {name: values.astype(np.float32) for name, values in inputs.items()}
        results.append(network.run(None, inputs)[0])
    return np.vstack(results)


def _network_file() -> str:
    package = find_spec("mne_icalabel")
    assert package is not None and package.origin is not None
    if not (files := sorted(Path(package.origin).parent.rglob("ICLabelNet.onnx"))):
        raise RuntimeError(
            "This mne-icalabel has no ICLabelNet.onnx. Install one that has: pip "
            "install mne-icalabel==0.10.0"
        )
    return str(files[0])


def iclabel_features(
    places: Array, maps: Array, sources: Array, sfreq: float
) -> tuple[Array, Array, Array]:
    """Return each component's image, spectrum and autocorrelation."""
    spectra = np.array([_spectrum(source, sfreq) for source in sources])
    correlations = np.array([_autocorrelation(source, sfreq) for source in sources])
    return _RANGE * _images(places, maps), _RANGE * spectra, _RANGE * correlations


def _images(places: Array, maps: Array) -> Array:
    """Interpolate by biharmonic splines, with the nose down the rows."""
    right, front, up = places.T
    radius = 0.5 - np.arctan2(up, np.hypot(right, front)) / np.pi
    radius *= _HEAD_RADIUS / np.clip(1.02 * radius.max(), _HEAD_RADIUS, 1)
    angle = np.arctan2(right, front)
    points = np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    axis = np.linspace(-_HEAD_RADIUS, _HEAD_RADIUS, _PIXELS)
    pixels = np.stack(np.meshgrid(axis, axis, indexing="ij"), axis=-1).reshape(-1, 2)

    def green(targets: Array) -> Array:
        distances = cdist(targets, points)
        return np.asarray(distances**2 * (np.log(np.maximum(distances, 1e-30)) - 1))

    images = green(pixels) @ np.linalg.lstsq(green(points), maps, rcond=None)[0]
    images[np.linalg.norm(pixels, axis=1) > _HEAD_RADIUS] = 0
    return (images / np.abs(images).max(axis=0)).T.reshape(-1, _PIXELS, _PIXELS)


def _windows(source: Array, size: int) -> Array:
    """Return windows x times, which overlap by half."""
    n_whole = source.shape[-1] // size
    starts = np.ceil(np.arange(2 * n_whole - 1) * size / 2).astype(int)
    return sliding_window_view(source, size, axis=-1)[..., starts, :].reshape(-1, size)


def _spectrum(source: Array, sfreq: float) -> Array:
    """Return the median power of windows of one second, from 1 to 100 Hz."""
    size, nyquist = min(source.shape[-1], int(sfreq)), int(sfreq // 2)
    taper = np.hamming(size)
    coefficients = fft.rfft(_windows(source, size) * taper)[:, 1 : _N_VALUES + 1]
    power = np.median(np.abs(coefficients) ** 2, axis=0) * 2 / (sfreq * taper @ taper)
    if nyquist <= _N_VALUES:
        power[-1] /= 2
    levels = np.pad(20 * np.log10(power), (0, _N_VALUES - len(power)), "edge")
    for line in (50, 60):  # a notch is filled in
        flanks = levels[[line - 2, line]]
        if flanks.min() - levels[line - 1] > _NOTCH_DEPTH:
            levels[line - 1] = flanks.mean()
    return np.asarray(levels / np.abs(levels).max())


def _autocorrelation(source: Array, sfreq: float) -> Array:
    """Return it at lags from 10 ms to 1 s. Long data is cut into windows of 3 s."""
    is_long = source.ndim == 1 and len(source) > 5 * sfreq
    trials = _windows(source, int(3 * sfreq)) if is_long else np.atleast_2d(source)
    size, n_lags = trials.shape[1], int(sfreq) + 1
    padded = fft.next_fast_len(size + n_lags, real=True)
    power = np.mean(np.abs(fft.rfft(trials, padded)) ** 2, axis=0)
    values = fft.irfft(power, padded)[:n_lags]
    values /= values[0]
    if is_long:
        values /= 1 - np.arange(n_lags) / size
    rate = int(sfreq)
    if n_lags * _N_VALUES > (_N_VALUES + 1) * rate:  # it would give a value too many
        rate += 1
    return np.asarray(signal.resample_poly(values, _N_VALUES, rate)[1:])
