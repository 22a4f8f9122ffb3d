"""Event-related activity of each component, over the runs (Artoni et al. 2012)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..._ica import ReliableICA, require_grades
from ...base import Array, Picks, check_option, check_picks, list_names, require_memory
from ...grades import Grades
from ...prepare import ica_filters, ica_maps
from .._inputs import (
    as_epochs,
    check_same_data,
    common_times,
    segments,
    trial_conditions,
)
from ._templates_result import ActivityTemplates, run_moments

_MIN_TRIALS = 5


def _condition_masks(
    labels: Array, conditions: Sequence[str] | None
) -> dict[str, Array]:
    present = list(dict.fromkeys(labels))
    names = sorted(present) if conditions is None else conditions
    if isinstance(names, str) or len(set(names)) < 2:
        raise ValueError(
            f"A contrast needs two conditions, got {names!r}. The epochs' event_id has "
            f"{list_names(present)}."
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
    if (masks[names[0]] & masks[names[1]]).any():
        raise ValueError(f"{names[0]!r} and {names[1]!r} share trials. Choose others.")
    return masks


def _run_counts(grades: Grades, n_trials: int) -> Array:
    """Return how often each run drew each trial; new draws, if it drew no trials."""
    counts, settings = grades.require_evidence().runs.counts, grades.settings
    if settings.resample != "trials":
        rng, chances = (
            np.random.default_rng(settings.seed),
            np.ones(n_trials) / n_trials,
        )
        return rng.multinomial(n_trials, chances, size=len(counts))
    if counts.shape[1] != n_trials:
        raise ValueError(
            f"The ICA is of other data: it was graded on {counts.shape[1]} trials, and "
            f"these are {n_trials}. Pass the same epochs, and choose with conditions."
        )
    return counts


def _member_filters(grades: Grades, chosen: Array, own: Array) -> Array:
    """Return components x runs x channels, with the signs of the components' own."""
    evidence = grades.require_evidence()
    runs, clusters = evidence.runs, evidence.clusters
    filters = np.full((len(chosen), len(runs.unmixing), own.shape[1]), np.nan)
    for n, cluster in enumerate(clusters.assignment[chosen]):
        correlation = runs.unmixing @ (own[n] @ runs.space.dewhitener)
        score = np.where(clusters.labels == cluster, np.abs(correlation), -1)
        score[tuple(clusters.exemplars[cluster])] = 2
        for run in np.flatnonzero(score.max(axis=1) >= 0):
            row = score[run].argmax()
            sign = -1 if correlation[run, row] < 0 else 1
            filters[n, run] = sign * runs.unmixing[run, row] @ runs.space.whitener
    return filters


def _contrast(first: Array, second: Array) -> tuple[Array, Array]:
    """Return the difference of two means over trials, and half its 95% interval.

    The standard error is that of endless bootstrap resamples of the trials, in closed
    form, so the number of runs plays no part. Welch's t allows for few trials.
    """
    a, b = (np.maximum(x.var(axis=0, ddof=1) / len(x), 1e-100) for x in (first, second))
    freedom = (a + b) ** 2 / (a**2 / (len(first) - 1) + b**2 / (len(second) - 1))
    half = stats.t.ppf(0.975, freedom) * np.sqrt(a + b)
    return first.mean(axis=0) - second.mean(axis=0), half


def activity_templates(
    ica: ReliableICA,
    epochs: Any,
    *,
    conditions: Sequence[str] | None = None,
    picks: Picks = None,
) -> ActivityTemplates:
    """Average each component per condition and run, and contrast two conditions.

    A run's template is its component's mean over the trials that the run drew.
    Pooled subjects count as one set of trials, so the interval speaks of these
    subjects, not of their population.

    Parameters
    ----------
    ica : ReliableICA
        The graded ICA, with its runs.
    epochs : mne.Epochs | list of mne.Epochs
        The trials that it was graded on, or epochs of the ``Raw`` that it was graded
        on. They may be baseline-corrected or filtered by now.
    conditions : list of str | None
        Names or tags from ``event_id``. The first two are contrasted. The default is
        all, in alphabetical order.
    picks : int | array-like of int | slice | None
        The components. The default is all.

    Returns
    -------
    templates : ActivityTemplates
        The best templates, the sheaves and the contrast.
    """
    grades, items = require_grades(ica), as_epochs(epochs)
    chosen, times = check_picks(picks, ica.n_components_), common_times(items)
    masks = _condition_masks(trial_conditions(items), conditions)
    counts = _run_counts(grades, sum(map(len, items)))
    check_same_data(ica, items)
    shape = (len(chosen), len(masks), len(counts), len(times))
    require_memory(
        32.0 * np.prod(shape), "The sheaves", "Choose components with picks."
    )

    data, evidence = (
        np.array(list(segments(items, ica.ch_names))),
        grades.require_evidence(),
    )
    if all(item.baseline is None for item in items):
        data -= data.mean(axis=(0, 2), keepdims=True)
    own, maps = ica_filters(ica)[chosen], evidence.maps[:, chosen]
    own /= np.einsum("kc,ck->k", own, maps)[:, None]  # to unit variance
    filters, sheaf = _member_filters(grades, chosen, own), np.full(shape, np.nan)
    for n, mask in enumerate(masks.values()):
        for run, weights in enumerate(counts * mask):
            if weights.any():
                mean = np.tensordot(weights / weights.sum(), data, 1)
                sheaf[:, n, run] = filters[:, run] @ mean
    mean, std, n_members = run_moments(sheaf)
    spread = (
        stats.t.ppf(0.975, n_members - 1)
        * std
        * np.sqrt(1 + 1 / np.maximum(n_members, 1))
    )
    rows = np.arange(len(chosen))
    best_run = evidence.clusters.exemplars[evidence.clusters.assignment[chosen], 0]

    contrast, half = _contrast(*(own @ data[mask] for mask in list(masks.values())[:2]))
    peak = np.abs(contrast / half).argmax(axis=1)
    columns = {
        "latency": times[peak],
        "contrast": contrast[rows, peak],
        "significant": (np.abs(contrast) > half).mean(axis=1),
    }
    return ActivityTemplates(
        chosen.tolist(),
        list(masks),
        times,
        sheaf[rows, :, best_run],
        sheaf,
        np.stack([mean - spread, mean + spread], axis=2),
        contrast,
        np.stack([contrast - half, contrast + half], axis=1),
        pd.DataFrame(columns, pd.Index(chosen, name="component")),
        ica_maps(ica)[:, chosen],
        ica.info.copy(),
    )
