"""Read and join runs, and name, type and place their channels."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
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
from ._markers import Span, add_spans, list_spans, translate_markers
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


@dataclass
class Detected:
    """What the heuristics made of a recording, so that it is read alike next time."""

    types: dict[str, str] = field(default_factory=dict)
    renamed: dict[str, str] = field(default_factory=dict)
    bads: list[str] = field(default_factory=list)  # besides those that were marked
    spans: list[Span] | None = None  # in the joined runs; None if they are not known
    lengths: list[int] = field(default_factory=list)  # of the runs, in samples
    mains: list[float] = field(default_factory=list)
    trials: list[int] = field(default_factory=list)  # that were dropped
    overruled: dict[str, str] = field(default_factory=dict)  # channels, by a person

    def of_run(self, number: int) -> "Detected":
        """Return what holds for one of the joined runs."""
        if self.spans is None:
            return self
        first, length = sum(self.lengths[:number]), self.lengths[number]
        spans = [
            (max(start - first, 0), min(stop - first, length), text, names)
            for start, stop, text, names in self.spans
            if start - first < length and stop > first
        ]
        trials = [n - first for n in self.trials if 0 <= n - first < length]
        return replace(self, spans=spans, lengths=[length], trials=trials)


def identify(
    runs: list[Any],
    choices: Choices,
    notes: Notes,
    known: Detected | None = None,
    *,
    is_one_of_many: bool = False,
) -> tuple[Any, Detected]:
    """Join the runs, using them up, and name, type and place their channels.

    What is ``known`` from an earlier reading stands, whatever this release would go by.
    One recording of many may lack an input that the choices name.
    """
    known, detected = known or Detected(), Detected(lengths=[len(run) for run in runs])
    references = mixed_references(runs[0])
    for run in runs:
        names = standard_names(run) if choices.rename else {}
        names |= {k: v for k, v in known.renamed.items() if k in run.ch_names}
        if names := {old: new for old, new in names.items() if old not in known.types}:
            run.rename_channels(names)
            detected.renamed |= names
        respell(run, list(known.types) or runs[0].ch_names)
    del run  # so that joining can free it
    inst = join(runs, notes, keeps_reference=choices.reference is None)
    if detected.renamed:
        examples = (f"{old} to {new}" for old, new in detected.renamed.items())
        notes.log("step", f"Renamed {list_names(examples, 3)}.")

    resolve = partial(find_channels, inst, detected.renamed)
    kinds = {"eog": choices.eog, "ecg": choices.ecg, "misc": choices.misc}
    chosen = {}
    for kind, given in kinds.items():
        if given is not None:
            chosen[kind] = resolve(
                given, notes if is_one_of_many or known.types else None
            )
    set_kinds(inst, chosen, notes)
    # Naming some inputs makes no EEG of the others, but an empty list does.
    type_by_content(
        inst, notes, [k for k, v in kinds.items() if v is not None and not len(v)]
    )
    for name, kind in zip(inst.ch_names, inst.get_channel_types(), strict=True):
        if known.types.get(name, kind) != kind:
            retype(inst, [name], known.types[name])
    check_unit(inst, notes)
    bads = list(dict.fromkeys([*inst.info["bads"], *resolve(choices.bads)]))
    inst.info["bads"] = bads
    if bads:
        notes.log("step", f"Left out the bad channels {list_names(bads)}.")
    set_montage(inst, choices.montage, references, notes)
    with detecting(inst, detected):
        if known.spans is not None:
            inst.info["bads"] += [name for name in known.bads if name not in bads]
            add_spans(inst, known.spans)
        elif isinstance(inst, mne.io.BaseRaw):
            mark_breaks(inst, detected.lengths, notes)
    return inst, detected


@contextmanager
def detecting(inst: Any, detected: Detected) -> Iterator[None]:
    """Keep the channels' types, and the bad channels and spans that get marked."""
    bads, spans = set(inst.info["bads"]), set(list_spans(inst))
    yield
    detected.types = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    detected.bads += [name for name in inst.info["bads"] if name not in bads]
    new = [span for span in list_spans(inst) if span not in spans]
    detected.spans = [*(detected.spans or ()), *new]


def find_channels(
    inst: Any, renamed: Mapping[str, str], given: Names, notes: Notes | None = None
) -> list[str]:
    """Return the channels that a user means, by their old or their new names.

    An unknown name is an error, or with ``notes`` a warning.
    """
    names = [given] if isinstance(given, str) else given
    names = list(dict.fromkeys(renamed.get(name, name) for name in names))
    matches = loosely(names, inst.ch_names)
    if unknown := [name for name in names if name not in matches]:
        finding = (
            f"The recording has no channels {list_names(unknown)}. It has "
            f"{list_names(inst.ch_names)}."
        )
        if notes is None:
            raise ValueError(finding)
        notes.warn("unknown-channels", finding)
    return [matches[name] for name in names if name in matches]
