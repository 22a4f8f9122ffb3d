"""Join the runs of one recording."""

from typing import Any

import mne
import numpy as np

from ..base import Notes, arg, either, list_names, refusal
from ._info import channel_positions, correct_info
from ._markers import add_marks
from ._reference import find_references, has_any_reference, sample_covariance

_MOVED = 0.005  # m
_APART = either(
    "Grade them apart.", for_files="Pass " + arg("separate_runs", True) + "."
)


def join(runs: list[Any], notes: Notes, *, keeps_reference: bool = True) -> Any:
    """Join runs on the channels that all have; one that is bad in any is bad."""
    if len(runs) == 1:
        return runs.pop()
    _check_alike(runs, notes)
    kinds = [dict(zip(r.ch_names, r.get_channel_types(), strict=True)) for r in runs]
    shared = [n for n, kind in kinds[0].items() if all(k.get(n) == kind for k in kinds)]
    if not shared:
        raise refusal("other-runs", "The runs have no channel in common.", _APART)
    if lost := sorted(
        {name for run_kinds in kinds for name in run_kinds} - set(shared)
    ):
        notes.warn(
            "runs",
            f"Channels {list_names(lost)} are missing from a run or have another type "
            "there, and are left out.",
        )
    bads = {name for run in runs for name in run.info["bads"]}
    band = {
        "highpass": min(run.info["highpass"] for run in runs),
        "lowpass": max(run.info["lowpass"] for run in runs),
    }
    for run in runs:
        run.pick(shared).reorder_channels(shared)
    correct_info(runs[0], **band, bads=[name for name in shared if name in bads])
    info = runs[0].info
    if keeps_reference:
        _check_references(runs, notes)
    notes.log("step", f"Joined {len(runs)} files.")
    if isinstance(runs[0], mne.BaseEpochs):
        _share_codes(runs)
    # Under one info, since MNE joins no runs that differ in calibration or position.
    parts = [_under(runs.pop(0), info) for _ in range(len(runs))]
    if isinstance(parts[0], mne.BaseEpochs):
        return mne.concatenate_epochs(parts, verbose="error")
    return mne.concatenate_raws(parts, verbose="error")


def _share_codes(runs: list[Any]) -> None:
    """Give each condition one code, whichever it has in each run."""
    codes: dict[str, int] = {}
    for run in runs:
        old = run.events[:, 2].copy()
        for name, code in run.event_id.items():
            free = code if code not in codes.values() else max(codes.values()) + 1
            run.events[old == code, 2] = codes.setdefault(name, free)
        run.event_id = {name: codes[name] for name in run.event_id}


def _under(run: Any, info: mne.Info) -> Any:
    if isinstance(run, mne.BaseEpochs):
        run.info, run.baseline = info.copy(), None
        return run
    raw = mne.io.RawArray(run.get_data(), info.copy(), verbose="error")
    old = run.annotations
    add_marks(raw, old, old.onset - run.first_time)
    return raw


def _check_alike(runs: list[Any], notes: Notes) -> None:
    def describe(run: Any) -> dict[str, object]:
        active = [proj for proj in run.info["projs"] if proj["active"]]
        is_raw = isinstance(run, mne.io.BaseRaw)
        return {
            "sampling rate": round(run.info["sfreq"], 3),
            "kind or epochs' times": is_raw or (run.tmin, run.tmax),
            "reference": run.info["custom_ref_applied"],
            "compensation grade": run.compensation_grade,
            "projectors": [proj["data"]["data"].round(6).tolist() for proj in active],
        }

    first, *others = map(describe, runs)
    if differing := [key for key in first if any(o[key] != first[key] for o in others)]:
        finding = f"The runs differ in their {list_names(differing)}"
        raise refusal(
            "other-runs", f"{finding}, so one ICA cannot describe them.", _APART
        )
    if (moved := _head_movement(runs)) > _MOVED:
        notes.warn(
            "other-runs",
            f"The head moved by {1000 * moved:.0f} mm against the sensors between the "
            "runs, which changes the maps. The dipoles use the first position.",
            _APART,
        )


def _head_movement(runs: list[Any]) -> float:
    """Return the sensors' mean shift as the head sees them, which a turn has too."""
    meg = mne.pick_types(runs[0].info, meg=True, ref_meg=False, exclude=())
    sensors = channel_positions(runs[0].info)[meg] if len(meg) else np.zeros((1, 3))
    transforms = [run.info["dev_head_t"] for run in runs if run.info["dev_head_t"]]
    places = [mne.transforms.apply_trans(to_head, sensors) for to_head in transforms]
    shifts = (np.linalg.norm(place - places[0], axis=1).mean() for place in places)
    return float(max(shifts, default=0.0))


def _check_references(runs: list[Any], notes: Notes) -> None:
    """Warn if the data shows different references, whatever the headers say."""
    picks = mne.pick_types(runs[0].info, eeg=True, exclude=())
    if len(picks) < 3:
        return
    covariances = [
        x for run in runs if (x := sample_covariance(run, picks)) is not None
    ]
    references = [find_references(covariance) for covariance in covariances]
    # One flat channel may be a fault, unless every run shows a reference.
    shown = [x for x in references if x and (all(references) or x[0].max() < 1)]
    if any(not has_any_reference(c, x) for x in shown for c in covariances):
        notes.warn(
            "mixed-references",
            "The runs have different EEG references, so one ICA fits none of them.",
            "Pass " + arg("reference", "average") + ".",
        )
