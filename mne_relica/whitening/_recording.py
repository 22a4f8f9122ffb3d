"""Cut Epochs and Raw into the units that get resampled."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import mne
import numpy as np
from mne.io import BaseRaw

from ..base import (
    Array,
    Notes,
    check_int,
    check_positive,
    either,
    list_names,
    refusal,
)
from ..recordings import good_stretches
from ._channels import channel_index, check_channel_count
from ._rejection import (
    REJECT_SECONDS,
    AmplitudeTest,
    Limits,
    amplitude_test,
    clean_parts,
)

Inst: TypeAlias = mne.BaseEpochs | BaseRaw | Sequence[mne.BaseEpochs]


_FEWEST_SAMPLED = 8


@dataclass(frozen=True)
class Recording:
    """Trials, or blocks of continuous data, that are read one at a time."""

    info: mne.Info  # the picked channels
    readers: Sequence[Callable[[], Array]]  # each gives channels x times
    epochs: Sequence[mne.BaseEpochs]  # empty for continuous data
    decim: int
    places: Sequence[int]  # a trial's number among all; a block's first sample
    reject: Limits  # what was applied here

    def __iter__(self) -> Iterator[Array]:
        """Yield each trial as channels x times."""
        return (read() for read in self.readers)

    def __len__(self) -> int:
        """Count the trials."""
        return len(self.readers)

    @property
    def sfreq(self) -> float:
        """The sampling rate of the trials."""
        return self.info["sfreq"] / self.decim

    @property
    def dropped(self) -> list[int]:
        """The trials that the limits dropped."""
        return sorted(set(range(sum(map(len, self.epochs)))) - set(self.places))

    def sample(self, n_values: float = 2.5e6) -> list[Array]:
        """Read trials from all over the recording: so many values, or a few trials."""
        most = max(_FEWEST_SAMPLED, int(n_values / self.readers[len(self) // 2]().size))
        chosen = np.linspace(0, len(self) - 1, min(most, len(self))).astype(int)
        return [self.readers[number]() for number in chosen]


def as_list(inst: object) -> list[Any]:
    """Return the recordings in ``inst``, refusing any other type."""
    if isinstance(inst, mne.BaseEpochs | BaseRaw):
        return [inst]
    got = type(inst).__name__
    if isinstance(inst, list | tuple):
        if inst and all(isinstance(item, mne.BaseEpochs) for item in inst):
            return list(inst)
        kinds = sorted({type(item).__name__ for item in inst})
        got = f"a list of {list_names(kinds)}" if inst else "an empty list"
    raise TypeError(
        f"inst must be Epochs, Raw or a list of Epochs, got {got}. Wrap an array in "
        "mne.EpochsArray, and join Raw objects with mne.concatenate_raws."
    )


def cut_recording(
    inst: Inst,
    names: Sequence[str],
    *,
    decim: int | None = None,
    reject: Limits = None,
    flat: Limits = None,
    block_duration: float = 4.0,
    as_mne: bool = False,
    notes: Notes | None = None,
) -> Recording:
    """Find the usable trials of ``inst`` on the named channels.

    ``as_mne`` makes the limits drop exactly the samples that ``ICA.fit`` drops.
    """
    items, notes = as_list(inst), Notes() if notes is None else notes
    check_channel_count(len(names))
    step = 1 if decim is None else check_int("decim", decim, 1)
    seconds = check_positive("block_duration", block_duration)
    first = items[0].info
    info = mne.pick_info(first, channel_index(first, names), verbose="error")
    tests = [amplitude_test(item.info, names, reject, flat, notes) for item in items]
    if isinstance(inst, BaseRaw):
        blocks = _blocks(
            _usable(inst, step, tests[0], as_mne), seconds, first["sfreq"] / step
        )
        read = partial(_read, inst, channel_index(first, names))
        starts = [block[0] for block in blocks]
        return Recording(
            info, [partial(read, block) for block in blocks], (), step, starts, reject
        )

    readers: dict[int, Callable[[], Array]] = {}
    loaded: list[Any] = []
    for number, (epochs, test) in enumerate(zip(items, tests, strict=True)):
        if not np.isclose(epochs.info["sfreq"], info["sfreq"]):
            raise ValueError(
                f"Epochs {number} are sampled at {epochs.info['sfreq']:g} Hz and the "
                f"first at {info['sfreq']:g} Hz. Resample them to one rate."
            )
        index = channel_index(epochs.info, names, "first Epochs")
        if not epochs.preload:  # loading drops bad trials in place
            epochs = epochs.copy().load_data()
        if len(epochs):
            trials = epochs.get_data(copy=False)[:, :, ::step]
            for place, trial in enumerate(trials, sum(map(len, loaded))):
                if test is None or test.passes(trial[test.index]):
                    readers[place] = partial(np.take, trial, index, axis=0)
            loaded.append(epochs)
    if len(readers) < 2:
        raise refusal(
            "few-trials",
            f"Resampling needs at least 2 trials, and {len(readers)} is left.",
            either(
                "Use more epochs, loosen reject, or pass the Raw to resample its "
                "blocks.",
                for_files="Use a longer recording.",
            ),
        )
    return Recording(info, list(readers.values()), loaded, step, list(readers), reject)


def _read(raw: BaseRaw, index: Array, samples: range) -> Array:
    data = raw.get_data(index, samples[0], samples[-1] + 1)
    return data[:, :: samples.step]


def _usable(
    raw: BaseRaw, step: int, test: AmplitudeTest | None, as_mne: bool
) -> list[range]:
    """Return the stretches of samples that annotations, decim and limits leave."""
    stretches, seen = [], 0
    for start, stop in good_stretches(raw):
        stretches.append(range(start + -seen % step, stop, step))
        seen += stop - start
    if test is None:
        return stretches

    def is_clean(parts: list[range]) -> bool:
        return test.passes(np.hstack([_read(raw, test.index, part) for part in parts]))

    window = int(np.ceil(REJECT_SECONDS * raw.info["sfreq"] / step))
    return list(clean_parts(stretches, window, is_clean, as_mne))


def _blocks(stretches: list[range], seconds: float, rate: float) -> list[range]:
    blocks = []
    for stretch in filter(len, stretches):
        n_blocks = np.clip(round(len(stretch) / (seconds * rate)), 1, len(stretch))
        edges = np.linspace(0, len(stretch), n_blocks + 1).astype(int)
        blocks += [stretch[a:b] for a, b in pairwise(edges)]
    if len(blocks) < 2:
        raise refusal(
            "few-blocks",
            f"Resampling needs at least 2 blocks of {seconds:g} s, and {len(blocks)} "
            "is left.",
            either(
                "Use a longer recording, check its bad annotations and reject, or "
                "lower "
                "block_duration.",
                for_files="Use a longer recording, or check its bad annotations.",
            ),
        )
    return blocks


def as_epochs(epochs: Any) -> list[Any]:
    """Return a list of loaded Epochs, leaving the user's own as they are."""
    items = list(epochs) if isinstance(epochs, list | tuple) else [epochs]
    if not items or not all(isinstance(item, mne.BaseEpochs) for item in items):
        raise TypeError(
            f"epochs must be Epochs or a list of Epochs, got {type(epochs).__name__}. "
            "Cut a Raw with mne.Epochs or mne.make_fixed_length_epochs."
        )
    return [item if item.preload else item.copy().load_data() for item in items]


def segments(inst: Any, names: list[str], longest: float = np.inf) -> Iterator[Array]:
    """Yield the trials, or the good stretches of a Raw, as channels x times.

    A stretch is cut into equal parts of at most ``longest`` seconds.
    """
    parts: Iterable[Array]
    if isinstance(inst, mne.io.BaseRaw):
        index = channel_index(inst.info, names)
        size = longest * inst.info["sfreq"]
        edges = (
            np.linspace(start, stop, int((stop - start - 1) // size) + 2).astype(int)
            for start, stop in good_stretches(inst)
        )
        parts = (inst.get_data(index, *span) for x in edges for span in pairwise(x))
    else:
        parts = (
            trial[index]
            for item in as_epochs(inst)
            for index in [channel_index(item.info, names)]
            for trial in item.get_data(copy=False)
        )
    empty = True
    for part in parts:
        if not (finite := np.isfinite(part).all(axis=1)).all():
            raise ValueError(
                f"Channels {list_names(np.array(names)[~finite])} hold NaN or infinite "
                "values. Drop those trials, or annotate the spans as bad."
            )
        empty = False
        yield part
    if empty:
        raise ValueError(
            "No data is left. Check the dropped epochs or bad annotations."
        )
