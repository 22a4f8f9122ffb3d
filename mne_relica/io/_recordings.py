"""Read a recording for the command line, and make it ready for ICA."""

import re
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from .._montage import standard_montage
from .._utils import list_names
from ..prepare import OVERLAP, has_position, overlaps

_MIN_HIGHPASS, _HIGHPASS = 0.5, 1.0  # Hz
_REFERENCE = re.compile(r"[-_ :/]+(ref\d?|le|re|ar|avg?|car|[am][12]|a1a2|m1m2)$", re.I)
_KINDS = {
    "eog": r"eog|^(eeg )?(loc|roc|[ilus]o[12])\b",
    "ecg": r"e[ck]g",
    "emg": r"emg",
    "resp": r"^resp",
    "stim": r"^(status|trig(ger)?|marker|event|photic(-ref)?)$",
}


def read_data(path: Path) -> Any:
    """Return the Raw or Epochs in a file, loaded."""
    if not path.exists():
        raise FileNotFoundError("There is no such file.")
    ending = "".join(
        path.suffixes[-2:] if path.suffix.lower() == ".gz" else path.suffix
    )
    if ending == ending.lower():
        return _read(path)
    # Some of MNE's readers want a lower-case ending, and look for files beside it.
    with TemporaryDirectory() as name:
        alias = Path(name, path.name.removesuffix(ending) + ending.lower())
        try:
            alias.symlink_to(path.resolve())
        except OSError:  # a system with no links, and so with no case either
            return _read(path)
        for other in path.parent.iterdir():
            for link in {other.name, other.stem + other.suffix.lower()}:
                if not Path(name, link).is_symlink():
                    Path(name, link).symlink_to(other.resolve())
        return _read(alias)


def _read(path: Path) -> Any:
    name = path.name.lower()
    try:
        try:
            return mne.io.read_raw(path, preload=True)
        except (TypeError, ValueError) as error:
            if name.endswith(".set") and "trials" in str(error):
                return mne.read_epochs_eeglab(path)
            if name.endswith((".fif", ".fif.gz")) and "No raw data" in str(error):
                return mne.read_epochs(path)
            raise
    except Exception as error:  # MNE's readers fail in many ways on bad bytes
        raise ValueError(
            f"MNE cannot read it as raw or epoched data ({error}). Check that the file "
            "is whole, and that its ending names its format."
        ) from error


def _standard_names(inst: Any) -> dict[str, str]:
    """Map the spellings of standard electrodes to their standard names."""
    known = {name.lower(): name for name in standard_montage().ch_names}
    found = {}
    for name, kind in zip(inst.ch_names, inst.get_channel_types(), strict=True):
        bare = re.sub(r"^eeg[-_ :]*", "", name.strip(" ."), flags=re.IGNORECASE)
        bare = _REFERENCE.sub("", bare).strip(" .").lower()
        if kind == "eeg" and bare in known:
            found[name] = known[bare]
    uses = Counter(found.get(name, name) for name in inst.ch_names)
    return {old: new for old, new in found.items() if old != new and uses[new] == 1}


def _set_kinds(inst: Any, chosen: Mapping[str, Sequence[str] | None]) -> list[str]:
    steps = []
    for kind, pattern in _KINDS.items():
        names = chosen.get(kind)
        if names is None:
            pairs = zip(inst.ch_names, inst.get_channel_types(), strict=True)
            names = [n for n, k in pairs if k == "eeg" and re.search(pattern, n, re.I)]
        if names:
            inst.set_channel_types(dict.fromkeys(names, kind), on_unit_change="ignore")
            steps.append(f"Typed {list_names(names)} as {kind.upper()}.")
    return steps


def _read_montage(path: Path) -> mne.channels.DigMontage:
    """Read positions, minding no byte-order mark, blank line or padded name."""
    ending = path.suffix.lower()
    try:
        if ending == ".fif":
            return mne.channels.read_dig_fif(path)
        content = path.read_bytes()
        wide = content.startswith((BOM_UTF16_LE, BOM_UTF16_BE))
        lines = content.decode("utf-16" if wide else "utf-8-sig").splitlines()
        text = "".join(f"{line}\n" for line in lines if line.strip(" \t,"))
        with TemporaryDirectory() as name:
            (copy := Path(name, f"positions{ending}")).write_text(text, "utf-8")
            montage = mne.channels.read_custom_montage(copy)
        montage.rename_channels(lambda channel: str(channel).strip())
    except Exception as error:  # MNE's readers fail in many ways on bad text
        raise ValueError(
            f"Cannot read the positions in {path} ({error}). Save it in UTF-8 as .tsv: "
            "one header line, then a name and x, y, z in metres on each line."
        ) from error
    return montage


def _set_montage(inst: Any, choice: str) -> list[str]:
    eeg = np.array(inst.get_channel_types()) == "eeg"
    if choice.lower() == "none" or not eeg.any():
        return []
    folded = {name.lower() for name in inst.ch_names}
    if choice == "auto":
        if has_position(inst.info)[eeg].any():
            return ["Kept the file's own electrode positions."]
        montage, choice = standard_montage(), "the 10-05 system"
    elif choice in mne.channels.get_builtin_montages():
        montage = mne.channels.make_standard_montage(choice)
    elif Path(choice).is_file():
        montage = _read_montage(Path(choice))
        if folded.isdisjoint(name.lower() for name in montage.ch_names):
            raise ValueError(
                f"{choice} has a position for none of its channels, which are "
                f"{list_names(inst.ch_names)}. Check the names in the first column."
            )
    else:
        raise ValueError(
            f"--montage {choice} is neither a file nor one of MNE's montages: "
            f"{list_names(mne.channels.get_builtin_montages(), 50)}."
        )
    inst.set_montage(montage, match_case=len(folded) < len(eeg), on_missing="ignore")
    n_placed = has_position(inst.info)[eeg].sum()
    return [f"Placed {n_placed} of {eeg.sum()} EEG channels by {choice}."]


def _filter(inst: Any, highpass: float | None) -> list[str]:
    if highpass is None:
        if inst.info["highpass"] >= _MIN_HIGHPASS:
            return [f"Kept the data's high-pass of {inst.info['highpass']:g} Hz."]
        highpass = _HIGHPASS
    if not 0 <= highpass < inst.info["sfreq"] / 2:
        raise ValueError(
            f"--highpass must be from 0 to half the sampling rate, got {highpass}."
        )
    if highpass == 0:
        return []
    if isinstance(inst, mne.BaseEpochs):
        hidden = [OVERLAP] * overlaps(inst)  # from fit, once they are filtered
        inst.filter(highpass, None, method="iir")  # a FIR is longer than most epochs
        return [
            f"High-pass filtered each epoch at {highpass:g} Hz; filtering the raw data "
            "is better.",
            *hidden,
        ]
    inst.filter(
        highpass,
        None,
        skip_by_annotation=("edge", "boundary", "bad_acq_skip", "bad_nan"),
    )
    return [f"High-pass filtered at {highpass:g} Hz."]


def tidy(
    inst: Any,
    *,
    rename: bool,
    montage: str,
    kinds: Mapping[str, Sequence[str] | None],
    bads: Sequence[str],
    highpass: float | None,
) -> list[str]:
    """Name, type, place and filter the channels in place, and say what was done."""
    mapping, steps = _standard_names(inst) if rename else {}, []
    if mapping:
        inst.rename_channels(mapping)
        examples = list_names((f"{old} to {new}" for old, new in mapping.items()), 3)
        steps.append(f"Renamed {examples}.")

    def resolve(names: Sequence[str]) -> list[str]:
        names = [mapping.get(name, name) for name in names]
        if unknown := [name for name in names if name not in inst.ch_names]:
            raise ValueError(
                f"It has no channels {list_names(unknown)}. It has "
                f"{list_names(inst.ch_names)}."
            )
        return names

    steps += _set_kinds(inst, {k: v and resolve(v) for k, v in kinds.items()})
    inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *resolve(bads)]))
    if inst.info["bads"]:
        steps.append(f"Left out the bad channels {list_names(inst.info['bads'])}.")
    return steps + _set_montage(inst, montage) + _filter(inst, highpass)
