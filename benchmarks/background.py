"""EEG that is mostly background: hundreds of dipoles with 1/f spectra."""

from functools import cache

import mne
import numpy as np
from common import similarity

import mne_relica as relica

N_BACKGROUND, SECONDS, SFREQ = 400, 720, 160.0


@cache
def _lead_field(n_channels):
    """Return the cap, and channels x dipoles x 3 from MNE's own spherical head."""
    info = relica.simulation.simulate_epochs(
        n_channels=n_channels, sfreq=SFREQ
    ).epochs.info
    sphere = mne.make_sphere_model("auto", "auto", info)
    rng = np.random.default_rng(0)
    ways = rng.normal(size=(2000, 3))
    ways[:, 2] = np.abs(ways[:, 2])
    ways /= np.linalg.norm(ways, axis=1, keepdims=True)
    places = sphere["r0"] + ways * sphere.radius * rng.uniform(0.5, 0.8, (2000, 1))
    space = mne.setup_volume_source_space(pos={"rr": places, "nn": ways})
    gain = mne.make_forward_solution(info, None, space, sphere, meg=False)["sol"][
        "data"
    ]
    return info, (gain - gain.mean(axis=0)).reshape(n_channels, -1, 3)


def _noise(gains, rng):
    """Return Gaussian signals of unit variance, with these amplitude spectra."""
    spectra = rng.normal(size=(*gains.shape, 2)).view(complex)[..., 0]
    signals = np.fft.irfft(gains * spectra)
    return signals / signals.std(axis=1, keepdims=True)


def simulate(n_channels, n_rhythms, seed, sensor_noise=0.1):
    """Return 4 s epochs, and the rhythms' maps as rows.

    A rhythm is nearly Gaussian: a peak 3 Hz wide between 6 and 25 Hz, whose amplitude
    changes by about 20%. Each holds 0.5 to 3% as much variance as the background.
    """
    (info, lead), rng = _lead_field(n_channels), np.random.default_rng(seed)
    chosen = rng.permutation(lead.shape[1])[: N_BACKGROUND + n_rhythms]
    maps = np.einsum("cdk,dk->dc", lead[:, chosen], rng.normal(size=(len(chosen), 3)))
    freqs = np.fft.rfftfreq(int(SECONDS * SFREQ), 1 / SFREQ)
    slope = (freqs >= 1) / np.sqrt(np.maximum(freqs, 1))
    # The dipoles are Gaussian with one spectrum, so their covariance says all.
    factor = np.linalg.qr(maps[n_rhythms:], mode="r").T
    data = factor @ _noise(np.tile(slope, (n_channels, 1)), rng)
    data /= data.std()
    maps = maps[:n_rhythms] / maps[:n_rhythms].std(axis=1, keepdims=True)
    for row in maps:
        peak = np.exp(-(((freqs - rng.uniform(6, 25)) / 1.5) ** 2))
        rhythm, level = _noise(np.array([peak, np.exp(-((freqs / 0.5) ** 2))]), rng)
        size = np.sqrt(rng.uniform(0.005, 0.03))
        data += size * np.outer(row, rhythm * np.exp(0.2 * level))
    data += sensor_noise * rng.normal(size=data.shape)
    trials = 1e-5 * data.reshape(n_channels, -1, int(4 * SFREQ)).swapaxes(0, 1)
    return mne.EpochsArray(trials, info).set_eeg_reference(), maps


def count_found(ica, maps):
    """Count the class 1 components that have a rhythm's map, and those that do not."""
    best = ica.get_components().T[ica.labels_["relica/class-1"]]
    r = similarity(best, maps) if len(best) and len(maps) else np.zeros((len(best), 1))
    true = len(set(r.argmax(axis=1)[r.max(axis=1) >= 0.95]))
    return {"true": true, "false": len(best) - true}
