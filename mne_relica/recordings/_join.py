"""Join the runs of one recording."""

from typing import Any

import mne
import numpy as np

from ..base import Notes, list_names, refusal
from ._info import correct_info

_MOVED = 0.005  # m
_APART = "Grade them apart."


def join(runs: list[Any], notes: Notes) -> Any:
    """Join runs on the channels that all have; one that is bad in any is bad."""
    if len(runs) == 1:
        return runs.pop()
    _check_alike(runs, notes)
    kinds = [dict(zip(r.ch_names, r.get_channel_types(), strict=True)) for r in runs]
    shared = [n for n, kind in kinds[0].items() if all(k.get(n) == kind for k in kinds)]
    if not shared:
        raise refusal("other-runs", "The runs have no channel in common.", _APART)
    if lost := sorted({name for own in kinds for name in own} - set(shared)):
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
    raw.annotations.append(old.onset - run.first_time, old.duration, old.description)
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
    places = [t["trans"][:3, 3] for run in runs if (t := run.info["dev_head_t"])]
    moved = max((np.linalg.norm(place - places[0]) for place in places), default=0.0)
    if moved > _MOVED:
        notes.warn(
            "other-runs",
            f"The head moved by {1000 * moved:.0f} mm between the runs, which changes "
            "the maps. The dipoles use the first position.",
            _APART,
        )
