"""Clean an average with the ICA, and with each of its runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from ..base import Array, Notes
from ..stability import Evidence
from ..whitening import (
    as_list,
    channel_index,
    channel_means,
    find_change,
    ica_filters,
    ica_maps,
    in_reference_of,
)
from ._applying import apply_to_baselined
from ._targeted import Targeting, sample_of

_AVERAGED = ("meg", "eeg", "csd", "seeg", "ecog", "dbs", "fnirs")  # as by MNE


@dataclass(frozen=True)
class Cleanings:
    """One average, cleaned in many ways."""

    before: mne.Evoked
    evoked: mne.Evoked  # by the ICA
    runs: Array  # runs x channels x times

    def table(self) -> pd.DataFrame:
        """Return the RMS over time of each channel's cleaned average and of its SD."""
        values = {"rms": self.evoked.data, "std": self.runs.std(axis=0, ddof=1)}
        rms = {name: np.sqrt((x**2).mean(axis=1)) for name, x in values.items()}
        table = pd.DataFrame(rms, pd.Index(self.evoked.ch_names, name="channel"))
        return table.assign(
            relative_std=table["std"] / table["rms"].where(table["rms"] > 0)
        )

    def least_sure(self, count: int) -> list[int]:
        """Return the channels whose SD is largest beside their cleaned average."""
        relative = self.table()["relative_std"].fillna(0).to_numpy()
        return np.argsort(-relative, kind="stable")[:count].tolist()


def clean_by_runs(
    ica: ICA,
    evidence: Evidence,
    inst: Any,
    exclude: Sequence[int],
    artefacts: Array | None = None,
) -> Cleanings:
    """Remove, in each kept run, the members of the excluded components' clusters.

    Removal is linear, so it applies to the average as it does to the trials. A targeted
    one is linear once its times and frequencies are fixed, as in ``artefacts``.
    """
    before = _average(inst, ica.ch_names)
    index = channel_index(before.info, ica.ch_names)
    if not np.isfinite(before.data[index]).all():
        raise ValueError("The data holds NaN or infinite values. Drop those trials.")
    evoked = apply_to_baselined(ica, before.copy(), exclude)
    with mne.use_log_level("error"):  # any warning has just been given
        whole = apply_to_baselined(ica, before.copy(), ())
    runs, clusters = evidence.runs, evidence.clusters
    centred, back = before.data[index], np.eye(len(index))
    change = find_change(ica, before)
    if change and change.theirs is not None and change.own is not None:
        centred = change.matrix(change.theirs, ica.ch_names) @ centred
        back = change.matrix(change.own, ica.ch_names)
    if before.baseline is None:
        centred = centred - channel_means(ica)[:, None]
    parts = [(list(exclude), centred)]
    if artefacts is not None:
        if before.baseline is not None:
            artefacts = mne.baseline.rescale(
                artefacts, before.times, before.baseline, verbose="error"
            )
        parts = [([n], part) for n, part in zip(exclude, artefacts, strict=True)]
        evoked, maps, filters = whole.copy(), ica_maps(ica), ica_filters(ica)
        evoked.data[index] -= sum(
            back @ maps[:, n] @ (filters[n] @ x) for n, x in parts
        )
    cleaned = []
    for run in np.flatnonzero(clusters.labels[:, 0] >= 0).tolist():
        data = whole.data.copy()
        for components, part in parts:
            rows = np.isin(clusters.labels[run], clusters.assignment[components])
            data[index] -= (
                back @ runs.maps(run)[:, rows] @ (runs.filters(run)[rows] @ part)
            )
        cleaned.append(data)
    return Cleanings(before, evoked, np.array(cleaned))


def mean_artefacts(ica: ICA, inst: Any, exclude: Sequence[int]) -> Array:
    """Return what `clean_by_runs` needs for a targeted removal from trials."""
    if isinstance(inst, mne.Evoked) or not all(
        isinstance(x, mne.BaseEpochs) for x in as_list(inst)
    ):
        raise TypeError(
            "With targeted=True, inst must be Epochs: an average has no calm."
        )
    sums, n_trials = [], 0
    for item in (in_reference_of(ica, x, Notes()) for x in as_list(inst)):
        trials = item.get_data(channel_index(item.info, ica.ch_names))
        targeting = Targeting(
            ica, exclude, sample_of(item, ica.ch_names), item.info["sfreq"]
        )
        sums.append(len(trials) * targeting.mean_artefacts(trials))
        n_trials += len(trials)
    return np.asarray(np.sum(sums, axis=0) / n_trials)


def _average(inst: Any, names: list[str]) -> mne.Evoked:
    if isinstance(inst, mne.Evoked):
        return inst.copy()
    items = list(inst) if isinstance(inst, list | tuple) else [inst]
    if not items or not all(isinstance(item, mne.BaseEpochs) for item in items):
        raise TypeError(
            f"inst must be Epochs or an Evoked, got {type(inst).__name__}. Cut a Raw "
            "with mne.Epochs."
        )
    averages = []
    for item in items:
        loaded = item if item.preload else item.copy().load_data()
        usual = mne.pick_types(item.info, exclude=[], **dict.fromkeys(_AVERAGED, True))
        averages.append(
            loaded.average(np.union1d(usual, channel_index(item.info, names)))
        )
    return (
        averages[0]
        if len(items) == 1
        else mne.combine_evoked(
            mne.equalize_channels(averages, verbose="error"), "nave"
        )
    )
