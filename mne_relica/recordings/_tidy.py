"""Read a recording for the command line, and make it ready for ICA."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..base import list_names
from ._filter import high_pass
from ._montage import set_montage
from ._names import set_kinds, standard_names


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
    mapping, steps = standard_names(inst) if rename else {}, []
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

    steps += set_kinds(inst, {k: v and resolve(v) for k, v in kinds.items()})
    inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *resolve(bads)]))
    if inst.info["bads"]:
        steps.append(f"Left out the bad channels {list_names(inst.info['bads'])}.")
    return steps + set_montage(inst, montage) + high_pass(inst, highpass)
