"""Event-related activity of each component, over the runs (Artoni et al. 2012)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from mne.utils import logger
from scipy import stats

from ..._ica import ReliableICA, require_grades
from ...base import (
    Array,
    Picks,
    check_option,
    check_picks,
    list_names,
    require_memory,
    warn,
)
from ...grades import Grades
from ...whitening import as_epochs, ica_filters, ica_maps, segments
from .._inputs import common_times, trial_conditions
from .._same_data import check_same_data
from ._templates_result import ActivityTemplates, run_moments

_MIN_TRIALS = 5


def _usual_conditions(labels: Array) -> dict[str, Array]:
    """Return the trials of each name in ``event_id`` that has enough of them."""
    masks = {name: labels == name for name in sorted(set(labels))}
    rare = [name for name, mask in masks.items() if mask.sum() < _MIN_TRIALS]
    if len(rare) == len(masks):
        raise ValueError(
            f"Each condition has too few trials, and needs {_MIN_TRIALS}. Use more "
            "epochs, or pool conditions by their tags."
        )
    if rare:
        warn(
            f"Conditions {list_names(rare)} have under {_MIN_TRIALS} trials, and are "
            "left out. Choose with conditions."
        )
    return {name: mask for name, mask in masks.items() if name not in rare}


def _condition_masks(
    labels: Array, conditions: Sequence[str] | None
) -> dict[str, Array]:
    if conditions is None:
        return _usual_conditions(labels)
    present, names = list(dict.fromkeys(labels)), np.ravel(conditions).tolist()
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"conditions must name one condition or more, each once, got {names!r}. "
            f"The epochs' event_id has {list_names(present)}."
        )
    masks = {}
    for name in names:
        tags = set(str(name).split("/"))  # as in epochs["left"], for "auditory/left"
        masks[name] = np.array([tags <= set(label.split("/")) for label in labels])
        if not masks[name].any():
            check_option("Each condition", name, present)
        if masks[name].sum() < _MIN_TRIALS:
            raise ValueError(
                f"Condition {name!r} has too few trials: {masks[name].sum()}, and it "
                f"needs {_MIN_TRIALS}. Leave it out of conditions, or use more epochs."
            )
    if len(names) > 1 and (masks[names[0]] & masks[names[1]]).any():
        raise ValueError(f"{names[0]!r} and {names[1]!r} share trials. Choose others.")
    return masks


def _run_counts(grades: Grades, n_trials: int) -> tuple[Array, Array]:
    """Return the trials to use, and how often each run drew each of them.

    Runs that drew from other trials, or from no trials, draw anew.
    """
    counts, settings = grades.require_evidence().runs.counts, grades.settings
    trials, dropped = np.arange(n_trials), settings.dropped
    if settings.resample == "trials":
        if dropped and n_trials == counts.shape[1] + len(dropped):
            trials = np.delete(trials, dropped)
        if len(trials) == counts.shape[1]:
            return trials, counts
        message = (
            f"The ICA was graded on {counts.shape[1]} trials and these are {n_trials}, "
            "so each resample draws anew from all of them."
        )
        if dropped == []:
            logger.info(message)
        else:
            warn(f"{message} First drop any that reject or flat left out of the fit.")
    rng, chances = np.random.default_rng(settings.seed), np.ones(n_trials) / n_trials
    return trials, rng.multinomial(n_trials, chances, size=len(counts))


def _member_filters(grades: Grades, chosen: Array, full_filters: Array) -> Array:
    """Return components x runs x channels, with the signs of the components' own."""
    evidence = grades.require_evidence()
    runs, clusters = evidence.runs, evidence.clusters
    filters = np.full((len(chosen), len(runs.unmixing), full_filters.shape[1]), np.nan)
    for n, cluster in enumerate(clusters.assignment[chosen]):
        correlation = runs.unmixing @ (full_filters[n] @ runs.space.dewhitener)
        score = np.where(clusters.labels == cluster, np.abs(correlation), -1)
        score[tuple(clusters.exemplars[cluster])] = 2
        for run in np.flatnonzero(score.max(axis=1) >= 0):
            row = score[run].argmax()
            sign = -1 if correlation[run, row] < 0 else 1
            filters[n, run] = sign * runs.unmixing[run, row] @ runs.space.whitener
    return filters


def _contrast(groups: list[Array]) -> tuple[Array, Array, Array]:
    """Return one mean over trials less another or zero, half its 95% interval, and p.

    The standard error is that of endless bootstrap resamples of the trials, in closed
    form, so the number of runs plays no part. Welch's t allows for few trials.
    """
    parts = [np.maximum(x.var(axis=0, ddof=1) / len(x), 1e-100) for x in groups]
    variance = np.sum(parts, axis=0)
    freedom = variance**2 / sum(
        part**2 / (len(x) - 1) for part, x in zip(parts, groups, strict=True)
    )
    contrast = groups[0].mean(axis=0) - sum(x.mean(axis=0) for x in groups[1:])
    t, error = stats.t(freedom), np.sqrt(variance)
    return contrast, t.ppf(0.975) * error, 2 * t.sf(np.abs(contrast) / error)


def activity_templates(
    ica: ReliableICA,
    epochs: Any,
    *,
    conditions: Sequence[str] | None = None,
    picks: Picks = None,
) -> ActivityTemplates:
    """Average each component per condition and run, and contrast two conditions.

    A resample's template is its component's mean over the trials that the resample
    drew. Pooled subjects count as one set of trials, so the interval speaks of these
    subjects, not of their population.

    Parameters
    ----------
    ica : ReliableICA
        The graded ICA, with its resamples.
    epochs : mne.Epochs | list of mne.Epochs
        The trials that it was graded on, or epochs of the ``Raw`` that it was graded
        on. They may be baseline-corrected, filtered or cleaned by now. Trials that
        the fit rejected are left out. From any other trials, each resample draws anew.
    conditions : list of str | None
        Names or tags from ``event_id``. The first two are contrasted, and a single
        one is held against zero. The default is all that have five trials, in
        alphabetical order.
    picks : int | array-like of int | slice | None
        The components. The default is all. One that has been removed from the epochs
        gives NaN.

    Returns
    -------
    templates : ActivityTemplates
        The best templates, the sheaves and the contrast.
    """
    grades, items = require_grades(ica), as_epochs(epochs)
    chosen, times = check_picks(picks, ica.n_components_), common_times(items)
    trials, counts = _run_counts(grades, sum(map(len, items)))
    masks = _condition_masks(trial_conditions(items)[trials], conditions)
    dead = ~check_same_data(ica, items)[chosen]
    shape = (len(chosen), len(masks), len(counts), len(times))
    require_memory(
        32.0 * np.prod(shape), "The sheaves", "Choose components with picks."
    )

    parts, evidence = list(segments(items, ica.ch_names)), grades.require_evidence()
    data = np.array([parts[trial] for trial in trials])
    if all(item.baseline is None for item in items):
        data -= data.mean(axis=(0, 2), keepdims=True)
    full_filters, maps = ica_filters(ica)[chosen], evidence.maps[:, chosen]
    full_filters /= np.einsum("kc,ck->k", full_filters, maps)[
        :, None
    ]  # to unit variance
    filters = _member_filters(grades, chosen, full_filters)
    sheaf = np.full(shape, np.nan)
    for n, mask in enumerate(masks.values()):
        for run, weights in enumerate(counts * mask):
            if weights.any():
                mean = np.tensordot(weights / weights.sum(), data, 1)
                sheaf[:, n, run] = filters[:, run] @ mean
    sheaf[dead] = np.nan
    mean, std, n_members = run_moments(sheaf)
    spread = (
        stats.t.ppf(0.975, n_members - 1)
        * std
        * np.sqrt(1 + 1 / np.maximum(n_members, 1))
    )
    rows = np.arange(len(chosen))
    best_run = evidence.clusters.exemplars[evidence.clusters.assignment[chosen], 0]

    contrast, half, p = _contrast(
        [full_filters @ data[mask] for mask in list(masks.values())[:2]]
    )
    peak = np.abs(contrast / half).argmax(axis=1)
    contrast[dead] = p[dead] = np.nan
    columns = {
        "latency": times[peak],
        "contrast": contrast[rows, peak],
        "significant": (np.abs(contrast) > half).mean(axis=1),
    }
    table = pd.DataFrame(columns, pd.Index(chosen, name="component"))
    table.loc[dead] = np.nan
    return ActivityTemplates(
        chosen.tolist(),
        list(masks),
        times,
        sheaf[rows, :, best_run],
        sheaf,
        np.stack([mean - spread, mean + spread], axis=2),
        contrast,
        np.stack([contrast - half, contrast + half], axis=1),
        p,
        table,
        ica_maps(ica)[:, chosen],
        ica.info.copy(),
    )
