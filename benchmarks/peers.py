"""Whole cleanings by other tools, from the extra ``benchmarks``.

Each takes a Raw with positions and the mains frequency, and ends with the ICA that
ICLabel's documentation asks for: extended, at 1 Hz, against the average.
"""

import mne
import numpy as np
from autoreject import AutoReject
from mne_denoise.asr import ASR
from mne_icalabel import label_components
from pyprep import PrepPipeline

import mne_relica as relica

MOST_COMPONENTS = 20  # which keeps the peers' ICA quick


def filtered(raw, mains):
    """Only filter, and take the average reference."""
    return raw.copy().notch_filter(mains).filter(1, None).set_eeg_reference()


def _without_artefacts(inst, fit_on, n_rebuilt=0):
    size = min(MOST_COMPONENTS, len(inst.ch_names) - 1 - n_rebuilt)
    params = {"extended": True, "ortho": False}
    ica = mne.preprocessing.ICA(size, method="picard", fit_params=params)
    ica.random_state = ica.rng = 0
    labels = label_components(fit_on, ica.fit(fit_on, decim=2), "iclabel")
    is_artefact = ~np.isin(labels["labels"], ["brain", "other"])
    exclude = np.flatnonzero(is_artefact & (labels["y_pred_proba"] >= 0.8))
    return ica.apply(inst, exclude=exclude.tolist())


def plain(raw, mains):
    """Run only the ICA and ICLabel, as MNE's tutorials do."""
    raw = filtered(raw, mains)
    return _without_artefacts(raw, raw)


def prep(raw, mains):
    """Run the PREP pipeline, which finds and interpolates bad channels."""
    params = {"ref_chs": "eeg", "reref_chs": "eeg", "line_freqs": []}
    raw = raw.copy().notch_filter(mains)
    pipeline = PrepPipeline(raw, params, raw.get_montage(), random_state=0)
    try:
        pipeline.fit()
        raw, n_rebuilt = pipeline.raw, len(pipeline.interpolated_channels)
    except ValueError as error:  # too many bad channels; only the ICA is left
        print(f"PREP gave up: {error}", flush=True)
        n_rebuilt = 0
    raw.info["bads"] = []
    raw.filter(1, None).set_eeg_reference()
    return _without_artefacts(raw, raw, n_rebuilt)


def autoreject(raw, mains):
    """Run autoreject before the ICA and after it, on pieces of two seconds."""
    raw = filtered(raw, mains)
    epochs = mne.make_fixed_length_epochs(
        raw, 2, preload=True, reject_by_annotation=False
    )

    def fitted():
        rejecter = AutoReject([1, 2, 4], cv=5, random_state=0, verbose=False)
        return rejecter.fit(epochs[:: len(epochs) // 30])

    is_bad = fitted().get_reject_log(epochs).bad_epochs
    _without_artefacts(epochs, epochs[~is_bad] if (~is_bad).sum() > 10 else epochs)
    repaired, log = fitted().transform(epochs, return_log=True)
    data, size = epochs.get_data(), len(epochs.times)
    data[~log.bad_epochs] = repaired.get_data()
    raw[:, : len(data) * size] = np.hstack(data)
    onsets = 2.0 * np.r_[np.flatnonzero(log.bad_epochs), len(data)]
    raw.annotations.append(raw.first_time + onsets, 2.0, "BAD_autoreject")
    return raw


def asr(raw, mains):
    """Run artefact subspace reconstruction with its defaults."""
    raw = raw.copy().notch_filter(mains).filter(1, None)
    raw = ASR().fit_transform(raw).set_eeg_reference()
    return _without_artefacts(raw, raw)


def auto(raw, mains):
    """Run ours, which finds the mains by itself."""
    return relica.auto_clean(raw, n_jobs=1, verbose="error")[0]
