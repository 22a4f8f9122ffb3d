"""A graded ICA with its data, as one of EEGLAB's ``.set`` files."""

from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from mne.io.constants import FIFF
from mne.preprocessing import ICA
from scipy.io import loadmat, savemat

from ..base import Array, Notes, as_components, list_names
from ..dipoles import NoHeadError, fit_sphere, head_to_mni
from ..grades import Grades, mni_positions
from ..recordings import (
    channel_positions,
    data_picks,
    has_any_reference,
    has_position,
    sample_covariance,
)
from ..whitening import channel_index, find_change, ica_filters, ica_maps
from ._atomic import check_targets, replacing
from ._eeglab_events import raw_events, trial_events, trial_table

_MICRO, _MILLI = 1e6, 1e3
_MOST_BYTES = 2**31  # of one variable in MATLAB's format 5
_NOTICEABLE, _FEWEST_FOR_SPHERE = 1e-3, 8  # a share of the variance; electrodes
_NONE = np.zeros((0, 0))
_ICLABEL = ("Brain", "Muscle", "Eye", "Heart", "Line Noise", "Channel Noise", "Other")
_EMPTY_TEXTS = "filepath subject group condition comments history icasplinefile datfile"
_EMPTY_ARRAYS = (
    "session run icaact urchanlocs eventdescription epochdescription stats specdata "
    "specicaact splinefile"
)


def write_eeglab(
    fname: str | PathLike[str],
    ica: ICA,
    grades: Grades,
    inst: Any,
    overwrite: bool,
    notes: Notes,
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
        change.warn(notes)
    _warn_of_losses(ica, inst, notes)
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
    events = raw_events(inst) if is_raw else trial_events(inst)
    centre, scale = _centre(info), _source_scale(ica)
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
        "chanlocs": _structs(_channels(info, centre)),
        "chaninfo": {"nosedir": "+X", "plotrad": _NONE, "shrink": _NONE},
        "ref": "average" if _has_average(inst) else "common",
        "event": _structs(events.assign(urevent=events.index + 1.0)),
        "urevent": _structs(events.drop(columns="epoch", errors="ignore")),
        "epoch": _NONE if is_raw else _structs(trial_table(events, inst)),
        "icachansind": used[order] + 1.0,
        "icasphere": np.eye(len(used)),
        "icaweights": ica_filters(ica)[:, order] / scale,
        "icawinv": scale * ica_maps(ica)[order],
        "reject": {"gcompreject": _rejected(ica)},
        "dipfit": _dipfit(ica, grades, used[order], centre)
        if grades.has_dipoles
        else _NONE,
        "etc": _etc(grades, info["bads"]),
    }
    with replacing([path]) as (draft,):
        savemat(draft, fields, appendmat=False, long_field_names=True)


def _warn_of_losses(ica: ICA, inst: Any, notes: Notes) -> None:
    """Say where EEGLAB would treat the data otherwise than MNE does."""
    variance = ica.pca_explained_variance_
    if (rest := variance[ica.n_components_ :].sum() / variance.sum()) > _NOTICEABLE:
        notes.warn(
            "eeglab",
            f"The components leave out {rest:.1%} of the variance. EEGLAB's "
            "pop_subcomp removes that too, since it rebuilds the data from the kept "
            "components.",
            "To keep it, fit all components, or clean the data here.",
        )
    if isinstance(inst, mne.BaseEpochs) and ("IGNORED",) in inst.drop_log:
        marks = () if inst.annotations is None else inst.annotations.description
        if set(marks) <= set(inst.event_id):
            notes.log(
                "eeglab",
                "The epochs have no annotations but their own events, so EEGLAB "
                "gets no "
                "others, such as responses.",
                "MNE keeps them all if you cut the epochs with an array of events.",
            )
    if bads := inst.info["bads"]:
        notes.warn(
            "eeglab",
            f"EEGLAB has no mark for bad channels, so it takes {list_names(bads, 99)} "
            "for good. They are listed in EEG.etc.mne_relica.bad_channels.",
            "Remove or interpolate them there, before any change of reference.",
        )


def _has_average(inst: Any) -> bool:
    eeg = mne.pick_types(inst.info, eeg=True)
    covariance = sample_covariance(inst, eeg) if len(eeg) > 2 else None
    return covariance is not None and has_any_reference(
        covariance, [np.full(len(eeg), 1 / len(eeg))]
    )


def _source_scale(ica: ICA) -> float:
    """Return the factor of the maps, which gives EEG sources a variance of 1.

    On loading, EEGLAB replaces maps that are within 1e-4 of the weights' pseudo-inverse
    by that. MEG maps in microtesla always are, so they are made larger.
    """
    sizes = np.abs(ica_maps(ica)).max(axis=1)
    is_meg = np.isin(ica.info.get_channel_types(), ("mag", "grad"))
    return 1 / float(np.median(sizes[is_meg])) if is_meg.any() else _MICRO


def _data(inst: Any, picks: Array) -> Array:
    """Return channels x times, or channels x times x trials."""
    shape = [len(picks), len(inst.times)]
    if not isinstance(inst, BaseRaw):
        shape.append(len(inst))
    if 4 * np.prod(shape) >= _MOST_BYTES:
        raise ValueError(
            f"The data has {4 * np.prod(shape) / 1e9:.1f} GB, and one .set file holds "
            "2.1 GB. Resample or crop it."
        )
    data, signals = np.empty(shape, np.float32), data_picks(inst.info, with_bads=True)
    for row, pick in enumerate(picks):
        values, channel = inst.get_data([pick]).squeeze(-2).T, inst.info["chs"][pick]
        in_volts = channel["unit"] in (FIFF.FIFF_UNIT_V, FIFF.FIFF_UNIT_T)
        if channel["kind"] == FIFF.FIFFV_MISC_CH:  # MNE drops the unit of these
            in_volts = not (np.abs(values) >= 1).any()
        data[row] = _MICRO * values if in_volts or pick in signals else values
    return data


def _centre(info: mne.Info) -> Array:
    """Return the centre of the electrodes' sphere, from which EEGLAB takes angles."""
    eeg = has_position(info) & (np.array(info.get_channel_types()) == "eeg")
    with suppress(NoHeadError):
        if eeg.sum() >= _FEWEST_FOR_SPHERE:
            return fit_sphere(channel_positions(info)[eeg])[0]
    return np.zeros(3)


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


def _channels(info: mne.Info, centre: Array) -> pd.DataFrame:
    """Give positions in mm with x to the nose and y to the left, and as angles."""
    places = np.where(has_position(info)[:, None], channel_positions(info), np.nan)
    places -= centre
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


def _rejected(ica: ICA) -> Array:
    marked = as_components("ica.exclude", ica.exclude, ica.n_components_)
    return np.isin(np.arange(ica.n_components_), marked).astype(float)


def _dipfit(ica: ICA, grades: Grades, channels: Array, centre: Array) -> dict[str, Any]:
    """Give the dipoles in the template's frame. DIPFIT finds its files by name."""
    table, to_mni = grades.table, head_to_mni(ica.info, grades.require_head())
    turn = to_mni[:3, :3]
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
        "coord_transform": _coord_transform(to_mni, centre),
        "model": _structs(pd.DataFrame(model)),
    }


def _coord_transform(to_mni: Array, centre: Array) -> Array:
    """Return the shifts, angles and scales with which DIPFIT moves the electrodes."""
    linear = to_mni[:3, :3] @ [[0, -1, 0], [1, 0, 0], [0, 0, 1]]  # from EEGLAB's axes
    scales = np.linalg.norm(linear, axis=0)
    turn = linear / scales
    angles = (
        np.arcsin(turn[1, 2]),
        np.arctan2(turn[0, 2], turn[2, 2]),
        np.arctan2(-turn[1, 0], turn[1, 1]),
    )
    return np.r_[_MILLI * (to_mni[:3, :3] @ centre + to_mni[:3, 3]), angles, scales]


def _etc(grades: Grades, bads: list[str]) -> dict[str, Any]:
    grade_columns = {
        name: values.to_numpy(dtype=float, na_value=np.nan)
        for name, values in grades.table.items()
    }
    grade_columns["bad_channels"] = _cell(bads)
    about = ("method", "n_runs", "qic_threshold", "dipolarity_threshold")
    for name in about:
        value = getattr(grades.settings, name)
        grade_columns[name] = value if isinstance(value, str) else float(value)
    if (kinds := grades.kinds) is None:
        return {"mne_relica": grade_columns}
    names = _ICLABEL if kinds.classifier == "ICLabel" else kinds.probabilities.columns
    labels = {
        "classes": _cell(names),
        "classifications": kinds.probabilities.to_numpy(np.float32),
        "version": "default",
    }
    return {
        "mne_relica": grade_columns,
        "ic_classification": {kinds.classifier: labels},
    }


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
