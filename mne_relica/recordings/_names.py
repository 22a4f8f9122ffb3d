"""What a channel's name says about it."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import combinations
from typing import Any

import mne

from ..base import Notes, list_names
from ._info import data_picks, names_of, retype

_COMMON = re.compile(r"[-_ :/]+(ref\d?|le|re|ar|avg?|car|a1a2|m1m2|a12|g2|\d{4})$")
_NO_CONTACT = re.compile(r"e[ckmo]g|ainp", re.I)
_MOST = 0.6  # of the names, which must share a prefix or suffix
EARS = ("a1", "a2", "m1", "m2")
_KINDS = {
    "eog": r"eog|^(eeg |pol )?(loc|roc|[ilus]o[12]|[hv]e[olru]|[lr]hec?|[lr]ve)\b",
    "ecg": r"e[ck]g",
    "emg": r"emg|^(pol )?(chin|[lr]?[ _]?leg)(?![a-z])",
    "resp": r"^resp",
    "stim": r"^(eeg |pol )?(status|trig(ger)?s?|mark(er)?s?|events?(/markers)?|sti"
    r"|photic(-ref)?|digi(tal)?)[ _]?\d*$",
    # EDF+ starts a label with the signal's type. MEG there has no sensors' geometry.
    "misc": r"^(meg|mcg|erg|ep|temp|sound|event|marker)[-_ ]|^meg\d|^(eeg |pol )?("
    # Numbered inputs of amplifiers.
    r"(dc|bip|bp|aux|exg|erg|gsr|ainp|adc|ana(log)?|misc|ext|in(put)?)[-_ ]?\d*(-\w+)?$"
    # Motion sensors.
    r"|(acc(el\w*)?|gyro?\w*|magn\w*|quat\w*)[-_ .]?([xyzw]|\d+|channel \d+)?$"
    r"|(acc|gyro)[-_ ]|[xyz][-_](dir|acc)|[xyz]$"
    # Other sensors, and the amplifier's own figures.
    r"|(s[pa]o2|osat|etco2|co2(wave)?|pulse(.?rate)?|plet(h\w*)?|ppg|[hp]r$|ibi|eda|temp(erature)?$"
    r"|(air)?flow|thor\w*|chest|abd\w*|snor\w*|nasal\w*|therm\w*|position|light"
    r"|photo\w*|audio|mic|battery|counter|interpolated|time(stamp)?\w*|packet\w*"
    r"|gaze\w*|pupil\w*"
    r"|sample.?(index|counter)|bursts|suppr)(?![a-z])|(raw_)?cq(_|$))"
    r"|^(pol )?\$|^pol (e|x\d+|pg[12])$",
}


def builtin_montage(name: str) -> mne.channels.DigMontage | None:
    """Return one of MNE's montages, by its present or its former name."""
    known = {
        builtin.lower(): builtin for builtin in mne.channels.get_builtin_montages()
    }
    rest = re.sub("^(standard|colin27)_", "", name := name.lower())
    other_spellings = [f"colin27_{rest}", f"standard_{rest}"] if rest != name else []
    for spelling in (name, *other_spellings):
        if spelling in known:
            return mne.channels.make_standard_montage(known[spelling])
    return None


@cache
def _standard_montage() -> mne.channels.DigMontage:
    return builtin_montage("standard_1005")


def standard_montage() -> mne.channels.DigMontage:
    """Return the 10-05 system."""
    return _standard_montage().copy()


@cache
def electrodes() -> dict[str, str]:
    """Map the lower-case names of the 10-05 system to their standard spelling."""
    return {name.lower(): name for name in standard_montage().ch_names}


def bare_name(name: str) -> str:
    """Return a name in lower case, with no padding, type or common reference."""
    bare = re.sub(r"^eeg[-_ :]*(?=[a-z])", "", name.lower().strip(" ."))
    return _COMMON.sub("", bare).strip(" .")


def electrode_pairs(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Find the channels that are named after two electrodes, as ``Fp1-F7`` is."""
    pairs = {}
    for name in names:
        parts = re.split(r"[-_ :/.]+(?:eeg ?)?", bare_name(name))
        if len(parts) > 1 and parts[0] in electrodes() and parts[1] in electrodes():
            pairs[name] = (parts[0], parts[1])
    return pairs


def _referential(names: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Find the pairs whose second electrode is a reference, and no link of a chain."""
    pairs = electrode_pairs(names)
    n_single = sum(bare_name(name) in electrodes() for name in names)
    uses = Counter(second for first, second in pairs.values() if first not in EARS)
    to_ears = sum(uses[ear] for ear in EARS)
    shared = {name for name, n in uses.items() if n > max(2, len(pairs) / 2, n_single)}
    if to_ears > max(len(pairs) / 2, n_single):
        shared |= {ear for ear in EARS if uses[ear]}
    return {name: pair for name, pair in pairs.items() if pair[1] in shared}


def _affixed(names: Sequence[str]) -> dict[str, str]:
    """Find electrodes between a prefix and a suffix that most names share.

    Numbers in those may differ, as in ``01_Fp1``. Depth electrodes such as ``LC3`` also
    hold standard names, but none of the midline or the forehead.
    """
    shapes: dict[tuple[str, str], dict[str, str]] = {}
    for name in names:
        text = name.lower().strip(" .")
        for start, stop in combinations(range(len(text) + 1), 2):
            if text[start:stop] in electrodes() and not text[stop : stop + 1].isdigit():
                prefix = re.sub(r"\d+", "#", text[:start])
                suffix = re.sub(r"(?<![a-z\d])\d+", "#", text[stop:])
                shapes.setdefault((prefix, suffix), {})[name] = text[start:stop]
    (prefix, _), mapping = max(
        shapes.items(), key=lambda x: len(x[1]), default=(("", ""), {})
    )
    renamed = set(mapping.values())
    is_scalp = any(name.endswith("z") or name.startswith("fp") for name in renamed)
    rows = {name.rstrip("0123456789") for name in renamed}
    is_plain = (
        len(renamed) == len(names) and len(rows) > 1 and not prefix[-1:].isalpha()
    )
    return (
        mapping
        if len(renamed) >= max(3, _MOST * len(names)) and (is_scalp or is_plain)
        else {}
    )


def mixed_references(inst: Any) -> list[str]:
    """Return the references that the EEG's names give, if there are several."""
    pairs = _referential(names_of(inst, "eeg"))
    references = sorted({electrodes()[second] for _, second in pairs.values()})
    return references if len(references) > 1 else []


def standard_names(inst: Any) -> dict[str, str]:
    """Map the spellings of standard electrodes to their standard names."""
    names = names_of(inst, "eeg")
    bare = {name: bare_name(name) for name in names}
    bare |= {name: first for name, (first, _) in _referential(names).items()}
    odd = [
        name
        for name in names
        if bare[name] not in electrodes() and not kind_by_name(name)
    ]
    odd = sorted(set(odd) - set(electrode_pairs(odd)))
    if len(odd) > sum(name in electrodes() for name in bare.values()):
        bare |= _affixed(odd)
    mapping = {
        old: electrodes()[new] for old, new in bare.items() if new in electrodes()
    }
    uses = Counter(mapping.get(name, name) for name in inst.ch_names)
    return {old: new for old, new in mapping.items() if old != new and uses[new] == 1}


def respell(inst: Any, names: Sequence[str]) -> None:
    """Rename channels that are among ``names`` but for case, padding or prefix."""
    if mapping := loosely(inst.ch_names, names):
        inst.rename_channels({old: new for old, new in mapping.items() if old != new})


def loosely(given: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """Pair each given name with the one of ``names`` that alone can be meant."""
    mapping = {name: name for name in given if name in names}
    for simplify in (str.casefold, lambda name: re.sub(r"[\W_]", "", bare_name(name))):
        ours = [name for name in given if name not in mapping]
        theirs = [name for name in names if name not in mapping.values()]
        uses = Counter(map(simplify, ours + theirs))
        known = {simplify(name): name for name in theirs}
        mapping |= {
            n: known[key]
            for n in ours
            if uses[key := simplify(n)] == 2 and key in known
        }
    return mapping


def kind_by_name(name: str) -> str | None:
    """Return the type of a channel whose name says that it is no EEG."""
    kinds = (k for k, pattern in _KINDS.items() if re.search(pattern, name, re.I))
    return next(kinds, None)


def set_kinds(inst: Any, chosen: Mapping[str, list[str]], notes: Notes) -> None:
    """Type the chosen channels, and for the other types those with a telling name."""
    taken = {name for names in chosen.values() for name in names}
    guessed = {n: kind_by_name(n) for n in names_of(inst, "eeg") if n not in taken}
    # A lone derivation between the ears has neither the others' reference nor a place.
    pairs = electrode_pairs(names_of(inst, "eeg"))
    lone = [name for name, pair in pairs.items() if set(pair) <= set(EARS)]
    if (
        len(lone) == 1
        and lone[0] in guessed.keys() - _referential(names_of(inst, "eeg")).keys()
    ):
        guessed[lone[0]] = "misc"
    # Depth electrodes have all sorts of names, so only the plainest count there.
    depth = [name for name in names_of(inst, "seeg") if name not in taken]
    guessed |= {n: kind_by_name(n) for n in depth if _NO_CONTACT.match(n)}
    for kind in _KINDS:
        names = chosen.get(kind)
        if names is None or (names and kind == "misc"):
            names = [*(names or ()), *(n for n, x in guessed.items() if x == kind)]
            n_data = len(data_picks(inst.info, with_bads=True))
            if kind == "misc" and n_data - len(names) < 2:
                names = chosen.get(kind)  # an amplifier that calls all its inputs so
        if names:
            retype(inst, names, kind)
            notes.log("step", f"Typed {list_names(names)} as {kind.upper()}.")
