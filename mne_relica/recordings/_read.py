"""Read and join runs, and name, type and place their channels."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import mne

from ..base import Notes, list_names
from ._breaks import mark_breaks
from ._choices import Choices, Names
from ._content import check_unit, type_by_content
from ._info import retype
from ._join import join
from ._markers import translate_markers
from ._montage import set_montage
from ._names import loosely, mixed_references, respell, set_kinds, standard_names
from ._readers import read_data
from ._sidecars import apply_sidecars


def read_run(path: Path, choices: Choices, notes: Notes) -> Any:
    """Return the Raw or Epochs in one file, with what its sidecars and markers say."""
    inst = read_data(path, choices.reader_options, notes)
    apply_sidecars(inst, path, choices.reader_options, notes)
    if isinstance(inst, mne.io.BaseRaw):
        translate_markers(inst)
    return inst


def identify(
    runs: list[Any], choices: Choices, notes: Notes, like: mne.Info | None = None
) -> tuple[Any, dict[str, str]]:
    """Join the runs, using them up, and return them with the channels' new names.

    The channels of ``like``, an ICA's info, keep the names and types that they have
    there, whatever an earlier release went by. The others follow the first run.
    """
    known = (
        dict(zip(like["ch_names"], like.get_channel_types(), strict=True))
        if like
        else {}
    )
    references, mapping = mixed_references(runs[0]), dict[str, str]()
    for run in runs:
        own = standard_names(run) if choices.rename else {}
        if own := {old: new for old, new in own.items() if old not in known}:
            run.rename_channels(own)
            mapping |= own
        respell(run, list(known) or runs[0].ch_names)
    del run  # so that joining can free it
    inst = join(runs, notes)
    if mapping:
        examples = list_names((f"{old} to {new}" for old, new in mapping.items()), 3)
        notes.log("step", f"Renamed {examples}.")

    resolve = partial(find_channels, inst, mapping)
    kinds = {"eog": choices.eog, "ecg": choices.ecg, "misc": choices.misc}
    set_kinds(inst, {k: resolve(v) for k, v in kinds.items() if v is not None}, notes)
    if choices.misc is None:
        type_by_content(inst, notes)
    for name, kind in zip(inst.ch_names, inst.get_channel_types(), strict=True):
        if kind == "misc" and known.get(name) == "eeg":
            retype(inst, [name], "eeg")
    check_unit(inst, notes)
    bads = list(dict.fromkeys([*inst.info["bads"], *resolve(choices.bads)]))
    inst.info["bads"] = bads
    if bads:
        notes.log("step", f"Left out the bad channels {list_names(bads)}.")
    set_montage(inst, choices.montage, references, notes)
    if isinstance(inst, mne.io.BaseRaw):
        mark_breaks(inst, notes)
    return inst, mapping


def find_channels(inst: Any, renamed: Mapping[str, str], given: Names) -> list[str]:
    """Return the channels that a user means, by their old or their new names."""
    names = [given] if isinstance(given, str) else given
    names = list(dict.fromkeys(renamed.get(name, name) for name in names))
    matches = loosely(names, inst.ch_names)
    if unknown := [name for name in names if name not in matches]:
        raise ValueError(
            f"The recording has no channels {list_names(unknown)}. It has "
            f"{list_names(inst.ch_names)}."
        )
    return [matches[name] for name in names]
