"""Measures of evoked and induced activity (Michalopoulos 2012)."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA
from mne.time_frequency import AverageTFRArray
from mne.utils import logger

from ...base import (
    Array,
    Picks,
    Verbose,
    check_int,
    check_option,
    check_picks,
    list_names,
    require_memory,
    warn,
    working,
)
from ...whitening import (
    as_epochs,
    channel_index,
    check_fitted,
    ica_filters,
    ica_maps,
    segments,
)
from .._inputs import common_times
from .._same_data import check_same_data
from ._measures_result import ErpMeasures
from ._summaries import Averages
from ._tfr import CHANGES, MEASURES, PHASE_LOCKED, edge_mask, measure_signal

Baseline = tuple[float | None, float | None] | str

_MIN_TRIALS = 5


def _baseline_mask(baseline: Baseline, times: Array, step: float) -> Array:
    if isinstance(baseline, str):
        check_option("baseline, unless it is (start, stop),", baseline, ("auto",))
        baseline = (None, 0 if times[0] < 0 < times[-1] else None)
        if baseline[1] is None:
            logger.info("The epochs do not span time 0, so all of each is the baseline")
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise TypeError(f"baseline must be (start, stop) in seconds, got {baseline!r}.")
    start = times[0] if baseline[0] is None else baseline[0]
    stop = times[-1] if baseline[1] is None else baseline[1]
    mask = (times >= start - 1e-9) & (times <= stop + 1e-9)
    if start < times[0] - step or stop > times[-1] + step or not mask.any():
        raise ValueError(
            f"The baseline {baseline} lies outside the epoch or holds no sample. "
            f"Choose a span from {times[0]:g} to {times[-1]:g} s."
        )
    return mask


def _warn_about_edges(freqs: Array, baseline: Array, window: Array) -> None:
    for mask, what, outcome in (
        (baseline, "the baseline", "ERD/ERS and the relative entropies are NaN"),
        (window, "the time after the baseline", "the summaries leave them out"),
    ):
        if len(lost := freqs[~mask.any(axis=1)]):
            warn(
                f"At {list_names([f'{freq:g}' for freq in lost])} Hz, all of {what} "
                f"lies where the wavelets run over the epoch's edge, so {outcome}. "
                "Use longer epochs or fewer n_cycles."
            )


def _wavelets(
    freqs: Any, n_cycles: Any, sfreq: float, n_times: int
) -> tuple[Array, Array]:
    freqs = np.atleast_1d(np.array(freqs, dtype=float))
    rising = freqs.ndim == 1 and freqs.size and (np.diff(freqs) > 0).all()
    if not (rising and freqs[0] > 0 and freqs[-1] < sfreq / 2):
        raise ValueError(f"freqs must rise, from above 0 to below {sfreq / 2:g} Hz.")
    cycles = np.array(freqs / 2 if n_cycles is None else n_cycles, dtype=float)
    if cycles.shape not in ((), freqs.shape) or not (cycles > 0).all():
        raise ValueError(
            "n_cycles must be a positive number, or one for each frequency."
        )
    longest = max(map(len, mne.time_frequency.morlet(sfreq, freqs, cycles)))
    if longest > n_times:
        raise ValueError(
            f"A wavelet of {longest} samples is longer than the epochs' {n_times}. Use "
            "fewer n_cycles, higher freqs or longer epochs."
        )
    return freqs, np.broadcast_to(cycles, freqs.shape)


def erp_measures(
    ica: ICA,
    epochs: Any,
    freqs: Any,
    *,
    picks: Picks = None,
    channels: Sequence[str] | None = None,
    induced: bool = False,
    baseline: Baseline = "auto",
    n_cycles: Any = None,
    decim: int = 1,
    verbose: Verbose = None,
) -> ErpMeasures:
    """Measure the phase-locked and the induced activity of components.

    The measures are spectral energy, ITC, PIC, PsIC, ERD/ERS and three kinds of
    intertrial entropy; :ref:`erp-measures` has their formulas. The relative entropy
    has a floor: where nothing changes it reads about 0.65 bits, and more with
    a short baseline.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A plain or graded ICA.
    epochs : mne.Epochs | list of mne.Epochs
        The trials. A list is pooled.
    freqs : array-like
        Rising frequencies, in Hz.
    picks : int | array-like of int | slice | None
        The components. The default is all. One that has been removed from the epochs
        gives NaN.
    channels : list of str | None
        If given, the picked components are projected back to these channels, and the
        channels are measured.
    induced : bool
        Whether to subtract the average from each trial first. Spectral energy and PIC
        are then zero by construction.
    baseline : tuple | "auto"
        The start and stop of the reference for ERD/ERS and the entropies, in seconds.
        ``"auto"`` is the time up to 0, or the whole epoch if it has none. Each
        frequency's edges are left out: ``n_cycles / (pi * freq)`` seconds at both
        ends of the epoch, or 0.16 s by default.
    n_cycles : float | array-like | None
        The cycles of the Morlet wavelets. The default is ``freqs / 2``.
    decim : int
        Keep every so many time points.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    measures : ErpMeasures
        The measures as MNE time-frequency objects, and their summaries.
    """
    check_fitted(ica)
    items, chosen = as_epochs(epochs), check_picks(picks, ica.n_components_)
    chosen, times = pd.unique(chosen), common_times(items)
    sfreq, n_trials = items[0].info["sfreq"], sum(map(len, items))
    if n_trials < _MIN_TRIALS:
        raise ValueError(f"{n_trials} trials are too few. Use at least {_MIN_TRIALS}.")
    freqs, cycles = _wavelets(freqs, n_cycles, sfreq, len(times))
    edges = edge_mask(times, freqs, cycles)[:, :: check_int("decim", decim, 1)]
    if edges.all(axis=1).any():
        raise ValueError(f"decim={decim} leaves only the epoch's edges. Lower it.")
    all_times, times = times, times[::decim]
    filters, index = ica_filters(ica)[chosen], pd.Index(chosen, name="component")
    info = mne.create_info([f"ICA{pick:03}" for pick in chosen], sfreq / decim, "misc")
    if channels is not None:
        index = pd.Index(np.atleast_1d(channels).tolist(), name="channel")
        for name in index:
            check_option("Each of channels", name, ica.ch_names)
        filters = ica_maps(ica)[channel_index(ica.info, index)][:, chosen] @ filters
        info = _resampled(
            mne.pick_info(items[0].info, channel_index(items[0].info, index)), decim
        )
    shape = (len(MEASURES), len(index), len(freqs), len(times))
    require_memory(
        8.0 * np.prod(shape), "The measures", "Use picks, decim or fewer freqs."
    )

    with working(verbose):
        mask = _baseline_mask(baseline, times, decim / sfreq)
        reference, window = mask & ~edges, (times > times[mask][-1]) & ~edges
        if not window.any():
            window = ~edges
        _warn_about_edges(freqs, reference, window)
        live = check_same_data(ica, items)[chosen]
        data = np.array(list(segments(items, ica.ch_names)))
        data -= data.mean(axis=(0, 2), keepdims=True)
        average, maps = data.mean(axis=0), np.empty(shape)
        for row, weights in enumerate(filters):
            trials = weights @ data - (weights @ average if induced else 0)
            maps[:, row] = measure_signal(
                trials, sfreq, freqs, cycles, decim, reference, ~edges
            )
        dead = ~live if channels is None else np.full(len(index), not live.any())
        maps[:, dead], filters[dead] = np.nan, 0
        tfrs = {
            name: AverageTFRArray(
                info.copy(),
                values,
                times,
                freqs,
                nave=n_trials,
                comment=name,
                method="morlet",
            )
            for name, values in zip(MEASURES, maps, strict=True)
        }
    void = {}
    if induced:
        for name in PHASE_LOCKED:
            tfrs[name].data[:] *= 0  # the average has only rounding error left
            void[name] = "induced=True removes the average"
    if np.array_equal(reference, window):
        void |= dict.fromkeys(CHANGES, "the whole epoch is the baseline")
    averages = Averages(
        all_times, filters @ average, dict(zip(ica.ch_names, average, strict=True))
    )
    return ErpMeasures(tfrs, chosen.tolist(), edges, index, window, averages, void)


def _resampled(info: mne.Info, decim: int) -> mne.Info:
    probe = mne.EvokedArray(np.zeros((info["nchan"], decim + 1)), info, verbose="error")
    return probe.decimate(decim, verbose="error").info
