"""Cut Epochs and Raw into the units that get resampled."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias

import mne
import numpy as np
from mne.io import BaseRaw

from ..base import Array, check_int, check_number, check_positive, list_names
from ._channels import channel_index, check_channel_count

Inst: TypeAlias = mne.BaseEpochs | BaseRaw | Sequence[mne.BaseEpochs]
Limits = Mapping[str, float] | None

_REJECT_SECONDS = 2.0  # the window of ICA.fit


@dataclass(frozen=True)
class Recording:
    """Trials, or blocks of continuous data, that are read one at a time."""

    info: mne.Info  # the picked channels
    readers: Sequence[Callable[[], Array]]  # each gives channels x times
    epochs: Sequence[mne.BaseEpochs]  # empty for continuous data

    def __iter__(self) -> Iterator[Array]:
        """Yield each trial as channels x times."""
        return (read() for read in self.readers)

    def __len__(self) -> int:
        """Count the trials."""
        return len(self.readers)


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
) -> Recording:
    """Find the usable trials of ``inst`` on the named channels."""
    items = as_list(inst)
    check_channel_count(len(names))
    step = 1 if decim is None else check_int("decim", decim, 1)
    seconds = check_positive("block_duration", block_duration)
    first = items[0].info
    info = mne.pick_info(first, channel_index(first, names), verbose="error")
    keep = _amplitude_test(first, info, reject, flat)
    if isinstance(inst, BaseRaw):
        return Recording(info, _raw_blocks(inst, names, step, keep, seconds), ())

    readers: list[Callable[[], Array]] = []
    loaded = []
    for number, epochs in enumerate(items):
        if not np.isclose(epochs.info["sfreq"], info["sfreq"]):
            raise ValueError(
                f"Epochs {number} are sampled at {epochs.info['sfreq']:g} Hz and the "
                f"first at {info['sfreq']:g} Hz. Resample them to one rate."
            )
        index = channel_index(epochs.info, names, "first Epochs")
        if not epochs.preload:  # loading drops bad trials in place
            epochs = epochs.copy().load_data()
        if len(epochs):
            loaded.append(epochs)
            for trial in epochs.get_data(copy=False):
                readers.append(partial(np.take, trial[:, ::step], index, axis=0))
    if keep is not None:
        readers = [read for read in readers if keep(read())]
    if len(readers) < 2:
        raise ValueError(
            f"Resampling needs at least 2 trials, and {len(readers)} is left. Use more "
            "epochs, loosen reject, or pass the Raw, which is resampled in blocks."
        )
    return Recording(info, readers, loaded)


def good_stretches(raw: BaseRaw) -> list[tuple[int, int]]:
    """Return the (start, stop) samples between bad annotations and boundaries."""
    good = np.ones(raw.n_times, dtype=bool)
    cuts = {0, int(raw.n_times)}
    for annotation in raw.annotations:
        text = annotation["description"].lower()
        times = annotation["onset"] - raw.first_time + np.r_[0, annotation["duration"]]
        samples = np.round(np.nan_to_num(times, nan=times[0]) * raw.info["sfreq"])
        start, stop = np.clip(samples, 0, raw.n_times).astype(int).tolist()
        if text.startswith("bad"):
            good[start:stop] = False
            cuts |= {start, stop}
        elif text.startswith(("edge", "boundary")):
            cuts.add(start)
    edges = sorted(cuts)
    return [(a, b) for a, b in pairwise(edges) if good[a]]


def _raw_blocks(
    raw: BaseRaw,
    names: Sequence[str],
    step: int,
    keep: Callable[[Array], bool] | None,
    seconds: float,
) -> list[Callable[[], Array]]:
    index = channel_index(raw.info, names)
    rate = raw.info["sfreq"] / step

    def read(samples: range) -> Array:
        data = raw.get_data(index, samples[0], samples[-1] + 1, verbose="error")
        return data[:, ::step]

    stretches, seen = [], 0
    for start, stop in good_stretches(raw):
        stretches.append(range(start + -seen % step, stop, step))
        seen += stop - start
    if keep is not None:
        window = int(np.ceil(_REJECT_SECONDS * rate))
        stretches = [
            part
            for stretch in stretches
            for part in _clean_parts(stretch, window, lambda span: keep(read(span)))
        ]
    blocks = []
    for stretch in filter(len, stretches):
        n_blocks = np.clip(round(len(stretch) / (seconds * rate)), 1, len(stretch))
        edges = np.linspace(0, len(stretch), n_blocks + 1).astype(int)
        blocks += [stretch[a:b] for a, b in pairwise(edges)]
    if len(blocks) < 2:
        raise ValueError(
            f"Resampling needs at least 2 blocks of {seconds:g} s, and {len(blocks)} "
            "is left. Use a longer recording, check its bad annotations and reject, "
            "or lower block_duration."
        )
    return [partial(read, block) for block in blocks]


def _clean_parts(
    stretch: range, window: int, is_clean: Callable[[range], bool]
) -> Iterator[range]:
    start = 0
    for first in range(0, len(stretch), window):
        if not is_clean(stretch[first : first + window]):
            yield stretch[start:first]
            start = first + window
    yield stretch[start:]


def _amplitude_test(
    full: mne.Info, info: mne.Info, reject: Limits, flat: Limits
) -> Callable[[Array], bool] | None:
    """Turn peak-to-peak limits per channel type into a test of one trial."""
    if reject is None and flat is None:
        return None
    kinds = info.get_channel_types()
    bounds = []
    for name, limits, default in (("flat", flat, 0.0), ("reject", reject, np.inf)):
        limits = {} if limits is None else limits
        if not isinstance(limits, Mapping):
            raise TypeError(f"{name} must be a dict such as dict(eeg=200e-6).")
        for kind, limit in limits.items():
            check_number(f"{name}[{kind!r}]", limit)
            if kind not in full.get_channel_types():
                raise ValueError(
                    f"{name} has a limit for {kind!r}, but no channel has that type. "
                    f"Use {list_names(sorted(set(kinds)))}."
                )
        bounds.append(np.array([limits.get(kind, default) for kind in kinds]))

    def keep(trial: Array) -> bool:
        swing = np.ptp(trial, axis=1)
        return not ((swing < bounds[0]) | (swing > bounds[1])).any()

    return keep
