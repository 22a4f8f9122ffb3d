"""Give an ICA to mne-icalabel's networks in the form that they were trained on."""

from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from mne.preprocessing import ICA

from ..base import Array, Notes, arg, either, import_extra, list_names, refusal
from ..recordings import channel_positions, good_stretches, has_position
from ..whitening import (
    Inst,
    as_list,
    channel_index,
    cut_recording,
    fitted_covariance,
    ica_filters,
    ica_maps,
    in_reference_of,
)
from ._iclabel import iclabel_probabilities

_KINDS = {
    "ICLabel": (
        "brain",
        "muscle artifact",
        "eye blink",
        "heart beat",
        "line noise",
        "channel noise",
        "other",
    ),
    "MEGnet": ("brain/other", "eye blink", "heart beat", "eye movement"),
}
NO_ARTEFACT = ("brain", "brain/other", "other")
_BAND = (1.0, 100.0)  # Hz
_MIN_SENSORS = 8
_OFFSET = 0.05  # of a source's SD; the mean that filtered data has by chance is smaller
_MOST_VALUES = 2.5e7  # of the data that ICLabel gets
_PIECE = 30.0  # s, into which continuous data is cut
_MEGNET_RATE = 250.0  # Hz
_MEGNET_COMPONENTS = 20
_MEGNET_SECONDS = (60, 300)  # the least that it needs, and the most that is used


@dataclass(frozen=True)
class Labels:
    """What a classifier made of the components."""

    classifier: str
    version: str  # of mne-icalabel
    probabilities: pd.DataFrame  # components x kinds


def label_components(ica: ICA, inst: Inst, notes: Notes) -> Labels:
    """Run MEGnet if the ICA has magnetometers, and else ICLabel."""
    for module in ("mne_icalabel", "onnxruntime"):
        import_extra(module, "labels", "Labelling components")
    items, kinds = as_list(inst), ica.info.get_channel_types()
    for item in items:
        channel_index(item.info, ica.ch_names)
    if "mag" not in kinds and "eeg" not in kinds:
        raise ValueError(
            "ICLabel needs EEG and MEGnet magnetometers, and this ICA has only "
            f"{list_names(sorted(set(kinds)))}."
        )
    items = [in_reference_of(ica, item, notes) for item in items]
    name = "MEGnet" if "mag" in kinds else "ICLabel"
    run = _megnet if name == "MEGnet" else _iclabel
    gaps = _band_gaps(items[0].info)
    with mne.use_log_level("error"):  # its own warnings would be about the stand-ins
        scores = np.array(run(ica, items, gaps), dtype=float)
    if not np.isfinite(scores).all():
        raise ValueError(
            f"{name} gave no probabilities. Check that the data is not flat."
        )
    if gaps:
        notes.log(
            "labels",
            f"Unlike what {name} was trained on, {'; '.join(gaps)}. Its labels are the "
            "less sure.",
        )
    scores /= scores.sum(axis=1, keepdims=True)
    return Labels(
        name, version("mne-icalabel"), pd.DataFrame(scores, columns=_KINDS[name])
    )


def _band_gaps(info: mne.Info) -> list[str]:
    low, high = info["highpass"], min(info["lowpass"], info["sfreq"] / 2)
    gaps = []
    if low > _BAND[0] + 0.01:
        gaps.append(f"the data starts at {low:g} Hz, not {_BAND[0]:g}")
    if high < _BAND[1]:
        gaps.append(f"the data ends at {high:g} Hz, not {_BAND[1]:g}")
    return gaps


def _in_band(
    items: list[Any], names: list[str], mixing: Array, most: float
) -> list[Array]:
    """Return ``mixing`` times the trials or good stretches, up to ``most`` samples."""
    info, raw = items[0].info, isinstance(items[0], BaseRaw)
    low = _BAND[0] if info["highpass"] < _BAND[0] else None
    high = _BAND[1] if min(info["lowpass"], info["sfreq"] / 2) > _BAND[1] + 1 else None
    if raw and items[0].n_times <= most:
        index = channel_index(info, names)
        parts = [items[0].get_data(index, *span) for span in good_stretches(items[0])]
    else:
        recording = cut_recording(
            items[0] if raw else items, names, block_duration=_PIECE
        )
        parts = recording.sample(most * len(names))
    if not parts or not all(np.isfinite(part).all() for part in parts):
        raise ValueError(
            "The data is all marked as bad, or holds NaN or infinite values."
        )
    parts = [mixing @ part for part in parts]
    offsets = [part.mean(axis=1, keepdims=True) for part in parts]
    if not raw:  # a trial's own mean is signal
        offsets = [np.mean(offsets, axis=0)] * len(parts)
    for part, offset in zip(parts, offsets, strict=True):
        part -= offset * (np.abs(offset) > _OFFSET * part.std(axis=1, keepdims=True))
    if low is None and high is None:
        return parts
    method = "fir" if raw else "iir"  # a FIR is longer than most epochs
    return [
        mne.filter.filter_data(x, info["sfreq"], low, high, method=method)
        for x in parts
    ]


def _eeg_scale(ica: ICA, eeg: Array) -> float:
    """Return MNE's usual pre-whitener, as it is without a noise_cov or offsets."""
    if ica.method == "imported_eeglab":  # its sources are in the data's unit already
        return 1.0
    return float(np.sqrt(np.diag(fitted_covariance(ica))[eeg].mean()))


def _iclabel(ica: ICA, items: list[Any], gaps: list[str]) -> Array:
    """Project the filtered sources through average-referenced maps.

    Changing the data's reference instead would change the sources of this ICA.
    """
    eeg = np.array(ica.info.get_channel_types()) == "eeg"
    given = mne.pick_info(items[0].info, channel_index(items[0].info, ica.ch_names))
    source = max((ica.info, given), key=lambda info: has_position(info)[eeg].sum())
    picks = np.flatnonzero(eeg & has_position(source))
    if len(picks) < _MIN_SENSORS:
        raise refusal(
            "no-positions",
            f"ICLabel needs a map of at least {_MIN_SENSORS} electrodes, and "
            f"{len(picks)} EEG channels have a position.",
            either(
                "Call set_montage first.",
                for_files="Give positions with " + arg("montage") + ".",
            ),
        )
    if len(picks) < eeg.sum():
        gaps.append(f"{eeg.sum() - len(picks)} channels have no position")
    if ica.method != "imported_eeglab" and not (
        ica.method in ("infomax", "picard")  # Picard fits that model if not orthogonal
        and ica.fit_params.get("extended")
        and not ica.fit_params.get("ortho", ica.method == "picard")
    ):
        gaps.append("the ICA is not extended Infomax")
    # ICLabel's spectra hang on the sources' scale.
    scale = _eeg_scale(ica, eeg)
    parts = _in_band(
        items, ica.ch_names, scale * ica_filters(ica), _MOST_VALUES / len(picks)
    )
    maps = ica_maps(ica)[picks] / scale
    maps -= maps.mean(axis=0)
    lengths, continuous = {x.shape[1] for x in parts}, isinstance(items[0], BaseRaw)
    if not continuous and (len(lengths) > 1 or min(lengths) < given["sfreq"]):
        continuous = True  # its spectra need windows of 1 s
        gaps.append("the trials are joined end to end")
    sources = np.hstack(parts) if continuous else np.stack(parts, axis=1)
    sources *= 1e6
    places = channel_positions(source)[picks]
    return iclabel_probabilities(places, maps, sources, given["sfreq"])


def _megnet(ica: ICA, items: list[Any], gaps: list[str]) -> Array:
    from mne_icalabel.megnet import megnet_label_components

    sfreq, n = items[0].info["sfreq"], ica.n_components_
    parts = _in_band(items, ica.ch_names, ica_filters(ica), _MEGNET_SECONDS[1] * sfreq)
    sources = np.hstack(parts)
    if (seconds := sources.shape[1] / sfreq) < _MEGNET_SECONDS[0]:
        raise ValueError(
            f"MEGnet needs {_MEGNET_SECONDS[0]} s of data, and there are {seconds:.0f} "
            "s."
        )
    if (line := items[0].info["line_freq"]) and line + 2 < sfreq / 2:
        sources = mne.filter.notch_filter(sources, sfreq, line)
    sources = mne.filter.resample(sources, _MEGNET_RATE, sfreq, npad="auto")
    if not isinstance(items[0], BaseRaw):
        gaps.append("the trials are joined end to end")
    if n != _MEGNET_COMPONENTS:
        gaps.append(f"there are {n} components, not {_MEGNET_COMPONENTS}")
    if ica.method != "infomax":
        gaps.append("the ICA is not Infomax")
    info = mne.create_info(ica.ch_names, _MEGNET_RATE, ica.info.get_channel_types())
    return megnet_label_components(mne.io.RawArray(ica_maps(ica) @ sources, info), ica)
