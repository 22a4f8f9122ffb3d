"""`find_bads`: the channels and spans that no ICA should see."""

from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.utils import logger

from ..base import Verbose, counted, list_names, log_level, working
from ..recordings import Span, add_spans, data_picks, foreign_inputs, list_spans
from ._bad_channels import LONGEST, odd_channels, reference_fault, silent_channels
from ._bad_spans import beyond_repair, channel_spans, shared_spans
from ._survey import Survey, survey

_KINDS = ("eeg", "mag", "grad", "seeg", "ecog", "dbs")
_LOWEST_RATE = 20.0  # Hz


@dataclass(frozen=True, repr=False, eq=False)
class Bads:
    """The result of :func:`find_bads`.

    Attributes
    ----------
    channels : pandas.DataFrame
        A row for each bad channel, with its ``name`` and the ``reason`` in words.
    spans : mne.Annotations
        The bad spans, in seconds from the first sample. A span of one channel names it
        in ``ch_names``. For Epochs, the time runs through the trials end to end.
    trials : list of int
        For Epochs, the trials that have a bad span, by their place.
    reference : str
        What is wrong with the EEG's reference, or an empty string.
    """

    channels: pd.DataFrame
    spans: mne.Annotations
    trials: list[int]
    reference: str
    _spans: list[Span] = field(default_factory=list)
    _shape: tuple[int, int] = (0, 0)  # len(inst), and that of its times
    _seconds: float = 0.0

    def apply(self, inst: Any) -> Any:
        """Mark the channels and annotate the spans, or drop the trials, in place.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            The data that was searched, or a filtered copy. Its own marks stay.

        Returns
        -------
        inst : mne.io.Raw | mne.Epochs
            The same object.
        """
        names = self.channels["name"].tolist()
        if (len(inst), len(inst.times)) != self._shape or set(names) - set(
            inst.ch_names
        ):
            raise ValueError(
                "inst has another length or other channels than the data that was "
                "searched. Call find_bads on this data."
            )
        inst.info["bads"] = list(dict.fromkeys([*inst.info["bads"], *names]))
        if isinstance(inst, mne.BaseEpochs):
            return inst.drop(self.trials, reason="find_bads", verbose="error")
        present = set(list_spans(inst))
        add_spans(inst, [span for span in self._spans if span not in present])
        return inst

    def plot(self, *, axes: Any = None, show: bool = True) -> Any:
        """Show when each fault occurs, with a row for each channel that has one.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            Where to draw. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        import matplotlib.pyplot as plt  # not before it is needed, as it is slow

        bars = [
            (name, 0.0, self._seconds, "bad channel") for name in self.channels["name"]
        ]
        for span in self.spans:
            name = (span.get("ch_names") or ["all channels"])[0]
            bars.append((name, span["onset"], span["duration"], span["description"]))
        table = pd.DataFrame(bars, columns=["name", "onset", "duration", "kind"])
        if axes is None:
            size = 8, 1.5 + 0.25 * table["name"].nunique()
            axes = plt.subplots(figsize=size, layout="constrained")[1]
        for kind, rows in table.groupby("kind"):
            names = [name.replace("$", r"\$") for name in rows["name"]]
            axes.barh(names, rows["duration"], left=rows["onset"], label=kind)
        axes.set(xlim=(0, self._seconds), xlabel="Time (s)")
        if bars:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        else:
            axes.set(yticks=[], title="No bad channel or span")
        if show and plt.get_backend().lower() != "agg":
            plt.show()
        return axes.figure

    def __repr__(self) -> str:
        """Count what was found."""
        reference = ", a bad reference" if self.reference else ""
        return f"<Bads | {summarise(self) or 'no bad channel or span'}{reference}>"


def lost_share(bads: Bads) -> float:
    """Return the share of the trials, or of the time, that all channels lose."""
    lost = sum(stop - start for start, stop, _, names in bads._spans if not names)
    return (len(bads.trials) or lost) / bads._shape[0]


def summarise(bads: Bads) -> str:
    """Count what was found, or return an empty string."""
    parts, n_single = [], sum(map(bool, bads.spans.ch_names))
    if names := bads.channels["name"].tolist():
        parts.append(f"{counted(len(names), 'bad channel')} ({list_names(names, 99)})")
    if bads.trials:
        return " and ".join([*parts, counted(len(bads.trials), "bad trial")])
    if n_shared := len(bads.spans) - n_single:
        parts.append(
            f"{counted(n_shared, 'bad span')} ({lost_share(bads):.1%} of the time)"
        )
    if n_single:
        parts.append(f"{counted(n_single, 'span')} of one channel")
    return " and ".join(parts)


def find_bads(inst: Any, *, verbose: Verbose = None) -> Bads:
    """Find bad channels and bad spans, and change nothing.

    A channel is bad if it is flat, noisy, of the wrong gain, bridged, often without
    signal, or no EEG. A span is bad if a movement, saturation or a loose cap spoils
    most channels, or if one channel pops. Blinks, muscle and large brain waves are left
    alone. It needs no positions and no filter, uses no random numbers, and passes over
    what is already marked. :doc:`/auto` has the method.

    Parameters
    ----------
    inst : mne.io.Raw | mne.Epochs
        EEG, MEG or intracranial data. Give it in the reference in which it was
        recorded, since an average hides a dead channel.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    bads : Bads
        The channels and the spans. Its ``apply`` marks them.
    """
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(f"inst must be Raw or Epochs, got {type(inst).__name__}.")
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst = inst.copy().load_data()
    kinds, good = np.array(inst.get_channel_types()), data_picks(inst.info)
    if not set(kinds[good]) & set(_KINDS) or inst.info["sfreq"] < _LOWEST_RATE:
        raise ValueError(
            "find_bads needs good EEG, MEG or intracranial channels, sampled at "
            f"{_LOWEST_RATE:g} Hz or more. Mark the faults of other data by hand."
        )
    spans: list[Span] = []
    reference = ""
    with working("error"):
        reasons = {k: text for k, (_, text) in foreign_inputs(inst).items()}
        good = good[[inst.ch_names[pick] not in reasons for pick in good]]
        for kind in _KINDS:
            if kind not in kinds[good]:
                continue
            rest = _examine(
                survey(inst, good[kinds[good] == kind], kind), reasons, spans
            )
            reference = reference or reference_fault(rest)
    names = [name for name in inst.ch_names if name in reasons]
    table = pd.DataFrame(
        {"name": names, "reason": map(reasons.get, names)}, dtype=object
    )
    spans.sort()
    sfreq, n_times = inst.info["sfreq"], len(inst.times)
    starts, stops, texts, channels = zip(*spans, strict=True) if spans else ((),) * 4
    onsets, lengths = np.array(starts) / sfreq, np.subtract(stops, starts) / sfreq
    marks = mne.Annotations(onsets, lengths, list(texts), ch_names=list(channels))
    is_raw = isinstance(inst, mne.io.BaseRaw)
    trials = [] if is_raw else sorted({start // n_times for start in starts})
    seconds = n_times / sfreq * (1 if is_raw else len(inst))
    bads = Bads(table, marks, trials, reference, spans, (len(inst), n_times), seconds)
    with log_level(verbose):
        logger.info("Found %s. %s", summarise(bads) or "nothing bad", reference)
    return bads


def _examine(seen: Survey, reasons: dict[str, str], spans: list[Span]) -> Survey:
    """Add the faults of one type of channels, and return the good ones."""

    def without(bad: dict[str, str]) -> Survey:
        reasons.update(bad)
        return seen[~np.isin(seen.names, list(bad))] if bad else seen

    if not len((seen := without(silent_channels(seen))).names):
        return seen
    for _ in range(2):  # a bad channel may have hidden another
        if (bad := odd_channels(seen)) and len(bad) < len(seen.names):
            seen = without(bad)
        else:
            break
    while True:
        shared = shared_spans(seen)
        is_lost = np.any(list(shared.values()), axis=0)
        single = channel_spans(seen, is_lost)
        shares = np.any(list(single.values()), axis=0).sum(1) / max(1, (~is_lost).sum())
        if (shares <= LONGEST).all() or (shares > LONGEST).all():
            break
        text = "It pops or drops out for {:.0%} of the time."
        often = np.flatnonzero(shares > LONGEST)
        seen = without({str(seen.names[n]): text.format(shares[n]) for n in often})
    is_many = beyond_repair(seen, np.any(list(single.values()), axis=0))
    shared["BAD_movement"] |= is_many & ~is_lost
    single = {text: masks & ~is_many for text, masks in single.items()}
    for text, mask in shared.items():
        spans += [(*span, text, ()) for span in seen.stretches(mask)]
    for text, masks in single.items():
        for name, mask in zip(seen.names.tolist(), masks, strict=True):
            spans += [(*span, text, (name,)) for span in seen.stretches(mask)]
    return seen
