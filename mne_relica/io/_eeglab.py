"""A graded ICA with its data, as one of EEGLAB's ``.set`` files."""

from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from mne.preprocessing import ICA
from scipy.io import loadmat, savemat

from ..base import Array, Notes, as_components
from ..dipoles import head_to_mni
from ..grades import Grades, mni_positions
from ..recordings import channel_positions, has_position, is_break
from ..whitening import channel_index, find_change, ica_filters, ica_maps
from ._atomic import check_targets, replacing

_MICRO, _MILLI = 1e6, 1e3
_MOST_BYTES = 2**31  # of one variable in MATLAB's format 5
_NONE = np.zeros((0, 0))
_ICLABEL = ("Brain", "Muscle", "Eye", "Heart", "Line Noise", "Channel Noise", "Other")
_EMPTY_TEXTS = "filepath subject group condition comments history icasplinefile datfile"
_EMPTY_ARRAYS = (
    "session run icaact urchanlocs eventdescription epochdescription stats specdata "
    "specicaact splinefile"
)


def write_eeglab(
    fname: str | PathLike[str], ica: ICA, grades: Grades, inst: Any, overwrite: bool
) -> None:
    """Write the data in microvolts, and all that EEGLAB keeps of components."""
    path = Path(fname).expanduser()
    if path.suffix != ".set":
        raise ValueError(f"The file name must end in .set, got {path.name!r}.")
    if not isinstance(inst, BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be Raw or Epochs, got {type(inst).__name__}.")
    check_targets([path], overwrite)
    if not isinstance(inst, BaseRaw) and not inst.preload:
        inst = inst.copy().load_data()
    if change := find_change(ica, inst):
        change.warn(Notes())
    is_raw = isinstance(inst, BaseRaw)
    picks = np.flatnonzero(np.array(inst.get_channel_types()) != "stim")
    info = mne.pick_info(inst.info, picks, verbose="error")
    used = channel_index(info, ica.ch_names)
    order = np.argsort(used)
    content = dict.fromkeys(_EMPTY_TEXTS.split(), "") | {
        "setname": path.stem,
        "filename": path.name,
        "saved": "yes",
    }
    events = _events(inst) if is_raw else _trial_events(inst)
    fields: dict[str, Any] = {
        **content,
        **dict.fromkeys(_EMPTY_ARRAYS.split(), _NONE),
        "nbchan": float(len(picks)),
        "trials": 1.0 if is_raw else float(len(inst)),
        "pnts": float(len(inst.times)),
        "srate": float(info["sfreq"]),
        "xmin": float(inst.times[0]),
        "xmax": float(inst.times[-1]),
        "times": _MILLI * inst.times,
        "data": _data(inst, picks),
        "chanlocs": _structs(_channels(info)),
        "chaninfo": {"nosedir": "+X", "plotrad": _NONE, "shrink": _NONE},
        "ref": "common",
        "event": _structs(events.assign(urevent=events.index + 1.0)),
        "urevent": _structs(events.drop(columns="epoch", errors="ignore")),
        "epoch": _NONE if is_raw else _structs(_trials(events, inst)),
        "icachansind": used[order] + 1.0,
        "icasphere": np.eye(len(used)),
        "icaweights": ica_filters(ica)[:, order] / _MICRO,
        "icawinv": _MICRO * ica_maps(ica)[order],
        "reject": {"gcompreject": _rejected(ica)},
        "dipfit": _dipfit(ica, grades, used[order]) if grades.has_dipoles else _NONE,
        "etc": _etc(grades),
    }
    with replacing([path]) as (draft,):
        savemat(draft, fields, appendmat=False, long_field_names=True)


def _data(inst: Any, picks: Array) -> Array:
    """Return channels x times, or channels x times x trials."""
    shape = (len(picks), len(inst.times), *[len(inst)][isinstance(inst, BaseRaw) :])
    if 4 * np.prod(shape) >= _MOST_BYTES:
        raise ValueError(
            f"The data has {4 * np.prod(shape) / 1e9:.1f} GB, and one .set file holds "
            "2.1 GB. Resample or crop it."
        )
    data = np.empty(shape, np.float32)
    for part in np.array_split(np.arange(len(picks)), min(8, len(picks))):
        values = _MICRO * inst.get_data(picks[part])
        data[part] = values if values.ndim == 2 else values.transpose(1, 2, 0)
    return data


def _cell(items: Any) -> Array:
    return np.fromiter(items, dtype=object)


def _structs(table: pd.DataFrame) -> Array:
    """Return a structure for each row. MATLAB has an empty array where we have NaN."""
    rows = np.empty(len(table), [(name, object) for name in table])
    for name in table:
        rows[name] = _cell(_NONE if x is None or _is_nan(x) else x for x in table[name])
    return rows if len(rows) else _NONE


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and bool(np.isnan(value))


def _channels(info: mne.Info) -> pd.DataFrame:
    """Give positions in mm with x to the nose and y to the left, and as angles."""
    places = np.where(has_position(info)[:, None], channel_positions(info), np.nan)
    right, x, z = _MILLI * places.T
    azimuth = np.degrees(np.arctan2(-right, x))
    elevation = np.degrees(np.arctan2(z, np.hypot(x, right)))
    return pd.DataFrame(
        {
            "labels": info["ch_names"],
            "theta": -azimuth,
            "radius": 0.5 - elevation / 180,
            "X": x,
            "Y": -right,
            "Z": z,
            "sph_theta": azimuth,
            "sph_phi": elevation,
            "sph_radius": _MILLI * np.linalg.norm(places, axis=1),
            "type": [kind.upper() for kind in info.get_channel_types()],
            "urchan": np.arange(len(places)) + 1.0,
            "ref": "",
        }
    )


def _events(raw: BaseRaw) -> pd.DataFrame:
    """Return annotations, triggers and breaks, with latencies in samples from 1."""
    marks, sfreq, breaks = raw.annotations, raw.info["sfreq"], is_break(raw)
    samples = (marks.onset - raw.first_time) * sfreq
    own = ~breaks & (marks.description != "BAD boundary")
    texts = map(str, marks.description[own])
    rows = list(zip(texts, samples[own] + 1, marks.duration[own] * sfreq, strict=True))
    rows += [("boundary", at + 0.5, 0.0) for at in np.unique(samples[breaks].round())]
    if "stim" in raw.get_channel_types():
        found = mne.find_events(
            raw, consecutive=True, shortest_event=1, initial_event=True, verbose="error"
        )
        rows += [(str(code), at - raw.first_samp + 1.0, 0.0) for at, _, code in found]
    table = pd.DataFrame(rows, columns=["type", "latency", "duration"])
    return table.sort_values("latency", kind="stable", ignore_index=True)


def _trial_events(epochs: mne.BaseEpochs) -> pd.DataFrame:
    """Return each trial's own event, at time zero or as near to it as it reaches."""
    names = {code: name for name, code in epochs.event_id.items()}
    trials, zero = np.arange(len(epochs)), np.abs(epochs.times).argmin()
    return pd.DataFrame(
        {
            "type": [names.get(code, str(code)) for code in epochs.events[:, 2]],
            "latency": trials * len(epochs.times) + zero + 1.0,
            "duration": 0.0,
            "epoch": trials + 1.0,
        }
    )


def _trials(events: pd.DataFrame, epochs: mne.BaseEpochs) -> pd.DataFrame:
    latency = _MILLI * epochs.times[np.abs(epochs.times).argmin()]
    return pd.DataFrame(
        {
            "event": events["epoch"],
            "eventlatency": [_cell([latency]) for _ in events.index],
            "eventtype": [_cell([name]) for name in events["type"]],
        }
    )


def _rejected(ica: ICA) -> Array:
    marked = as_components("ica.exclude", ica.exclude, ica.n_components_)
    return np.isin(np.arange(ica.n_components_), marked).astype(float)


def _dipfit(ica: ICA, grades: Grades, channels: Array) -> dict[str, Any]:
    """Give the dipoles in the template's frame. DIPFIT finds its files by name."""
    table, turn = grades.table, head_to_mni(ica.info, grades.require_head())[:3, :3]
    places = _MILLI * mni_positions(grades, ica.info, None).to_numpy()
    moments = table[["qx", "qy", "qz"]].to_numpy() @ turn.T
    moments *= 1e9 / np.cbrt(np.linalg.det(turn))  # nA m
    fitted = table["dipolarity"].notna().to_numpy()
    model = {
        "posxyz": [x if ok else None for x, ok in zip(places, fitted, strict=True)],
        "momxyz": [x if ok else None for x, ok in zip(moments, fitted, strict=True)],
        "rv": 1 - table["dipolarity"].fillna(0).to_numpy(),
        "active": 1.0,
        "select": 1.0,
    }
    return {
        "hdmfile": "standard_vol.mat",
        "mrifile": "standard_mri.mat",
        "chanfile": "standard_1005.elc",
        "chansel": channels + 1.0,
        "coordformat": "MNI",
        "coord_transform": _NONE,
        "model": _structs(pd.DataFrame(model)),
    }


def _etc(grades: Grades) -> dict[str, Any]:
    own = {
        name: values.to_numpy(dtype=float, na_value=np.nan)
        for name, values in grades.table.items()
    }
    about = ("method", "n_runs", "qic_threshold", "dipolarity_threshold")
    for name in about:
        value = getattr(grades.settings, name)
        own[name] = value if isinstance(value, str) else float(value)
    if (kinds := grades.kinds) is None:
        return {"mne_relica": own}
    names = _ICLABEL if kinds.classifier == "ICLabel" else kinds.probabilities.columns
    labels = {
        "classes": _cell(names),
        "classifications": kinds.probabilities.to_numpy(np.float32),
        "version": "default",
    }
    return {"mne_relica": own, "ic_classification": {kinds.classifier: labels}}


def read_rejected(path: Path) -> list[int]:
    """Return the components that are marked in a ``.set`` file, which MNE ignores."""
    names = ["EEG", "reject"]
    try:
        content = loadmat(path, variable_names=names, simplify_cells=True)
    except NotImplementedError:  # MATLAB's format 7.3
        from pymatreader import read_mat  # MNE has needed it for this file too

        content = read_mat(path, variable_names=names)
    with suppress(KeyError, IndexError, TypeError):
        marked = content.get("EEG", content)["reject"]["gcompreject"]
        return np.flatnonzero(marked).tolist()
    return []
