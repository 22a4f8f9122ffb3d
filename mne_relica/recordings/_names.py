"""What a channel's name says about it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..base import list_names
from ._montage import standard_montage

_REFERENCE = re.compile(r"[-_ :/]+(ref\d?|le|re|ar|avg?|car|[am][12]|a1a2|m1m2)$", re.I)
_KINDS = {
    "eog": r"eog|^(eeg )?(loc|roc|[ilus]o[12])\b",
    "ecg": r"e[ck]g",
    "emg": r"emg",
    "resp": r"^resp",
    "stim": r"^(status|trig(ger)?|marker|event|photic(-ref)?)$",
}


def standard_names(inst: Any) -> dict[str, str]:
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


def set_kinds(inst: Any, chosen: Mapping[str, Sequence[str] | None]) -> list[str]:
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
