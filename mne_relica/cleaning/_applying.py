"""Make an ICA and a choice of its components ready for MNE's ``apply``."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import mne
import numpy as np
from mne.io import BaseRaw
from mne.io.constants import FIFF
from mne.preprocessing import ICA
from mne.utils import logger

from ..base import Notes, as_components, list_names, numbered, warn
from ..recordings import data_picks
from ..whitening import channel_index, find_change


def choose_components(
    ica: ICA, include: Any, exclude: Any
) -> tuple[list[int] | None, list[int]]:
    """Return both as lists, and warn where MNE would silently do something else."""
    n = ica.n_components_
    given = [] if exclude is None else as_components("exclude", exclude, n)
    removed = {*given, *as_components("ica.exclude", ica.exclude, n)}
    if unknown := sorted(removed - set(range(n))):
        warn(
            f"exclude has {list_names(unknown)}, which is ignored: the components "
            f"are 0 to {n - 1}."
        )
    if include is None:
        return None, sorted(removed)
    kept = as_components("include", include, n)
    if unknown := [number for number in kept if not -n <= number < n]:
        raise ValueError(
            f"include must be components from 0 to {n - 1}, got {list_names(unknown)}."
        )
    kept = [number % n for number in kept]
    if not kept:
        warn(
            "include is empty, and MNE then keeps every component that is not in "
            "exclude. To keep none, pass all components as exclude."
        )
    # MNE's own methods pass an empty exclude to say that they mean include alone.
    if (both := sorted(removed & set(kept))) and (exclude is None or given):
        warn(
            f"MNE keeps what is in both include and exclude: {numbered(both)}. To "
            "remove one, take it out of include."
        )
    return kept, sorted(removed)


def in_order_of(ica: ICA, inst: Any) -> ICA:
    """Put the channels of ``ica``, a copy, in the order of the data.

    MNE takes the data's channels in the data's order, whatever that of the ICA.
    """
    ica.exclude = []  # choose_components has them
    if not isinstance(inst, BaseRaw | mne.BaseEpochs | mne.Evoked):
        return ica  # for MNE to refuse
    if not set(ica.ch_names) <= set(inst.ch_names):
        missing = [name for name in ica.ch_names if name not in inst.ch_names]
        raise MissingChannelsError(
            f"The data lacks channels {list_names(missing)} of the ICA. Rename its "
            "channels to match, or read it as the ICA's was, with read_recording."
        )
    order = np.argsort(channel_index(inst.info, ica.ch_names))
    if (np.diff(order) < 0).any():
        ica.info = mne.pick_info(ica.info, order, verbose="error")
        ica.ch_names = ica.info["ch_names"]
        ica.pca_components_ = ica.pca_components_[:, order]
        ica.pca_mean_ = None if ica.pca_mean_ is None else ica.pca_mean_[order]
        whitener = ica.pre_whitener_[order]
        ica.pre_whitener_ = whitener[:, order] if whitener.shape[1] > 1 else whitener
    return ica


def warn_of_other_data(ica: ICA, inst: Any) -> None:
    """Warn of what has changed since the fit, and spoils a removal."""
    if not isinstance(inst, BaseRaw | mne.BaseEpochs | mne.Evoked):
        return
    info, kinds = inst.info, set(ica.info.get_channel_types())
    if spoilt := [name for name in info["bads"] if name in ica.ch_names]:
        warn(
            f"The ICA has {list_names(spoilt)}, which this data marks as bad, so the "
            "removal spreads that fault to other channels. Interpolate first, or fit "
            "the ICA without."
        )
    good = mne.pick_info(info, data_picks(info)) if len(data_picks(info)) else None
    pairs = zip(good.ch_names, good.get_channel_types(), strict=True) if good else ()
    if missed := [x for x, kind in pairs if kind in kinds and x not in ica.ch_names]:
        warn(
            f"The ICA lacks {list_names(missed)}, so the artefacts stay there. Keep "
            "such channels marked as bad, and interpolate them after the removal."
        )
    applied = {x["desc"] for x in ica.info["projs"] if x["active"]}
    new = [
        x["desc"]
        for x in info["projs"]
        if x["active"]
        and x["desc"] not in applied
        and x["kind"] != FIFF.FIFFV_PROJ_ITEM_EEG_AVREF  # see in_its_reference
        and not set(x["data"]["col_names"]).isdisjoint(ica.ch_names)
    ]
    if new:
        warn(
            f"The projectors {list_names(new)} are applied to this data, but were not "
            "for the ICA, whose components so do not fit. Apply them before the fit, "
            "or cut the epochs with proj=False and apply them after the removal."
        )


@contextmanager
def in_its_reference(ica: ICA, inst: Any) -> Iterator[None]:
    """Give data the ICA's EEG reference for a while, or warn that it cannot have it."""
    loaded = isinstance(inst, mne.Evoked) or getattr(inst, "preload", False)
    change = find_change(ica, inst) if loaded else None  # MNE refuses the rest
    if change is None or change.theirs is None or change.own is None:
        if change is not None:
            change.warn(Notes())
        yield
        return
    logger.info("%s It is cleaned in the first, and keeps its own.", change.finding)
    change.subtract(change.theirs, inst)
    try:
        yield
    finally:
        change.subtract(change.own, inst)


def apply_to_baselined(ica: ICA, inst: Any, exclude: Sequence[int]) -> Any:
    """Remove components in place, so that any baseline stays at zero.

    Without the ICA's means the removal is linear. So it holds for a baseline that has
    been cropped off too, which MNE could not correct again.
    """
    adjusted = ica.copy()
    adjusted.exclude = []
    if getattr(inst, "baseline", None) is not None:
        adjusted.pca_mean_ = None
    return adjusted.apply(inst, exclude=list(exclude), on_baseline="ignore")


class MissingChannelsError(ValueError, RuntimeError):
    """MNE raises the one for a Raw, and the other for Epochs."""
