"""Judge a blink removal on data whose clean form is known (APECS)."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from mne.io import BaseRaw
from scipy.linalg import orth

from ..._ica import attach_grades
from ...artefacts import (
    detect_blinks,
    find_layout,
    frontal_weights,
    join_filtered,
    read_template,
)
from ...base import (
    Array,
    Notes,
    Seed,
    Verbose,
    check_fraction,
    check_positive,
    make_seed,
    unit_rows,
    working,
)
from ...dipoles import make_head
from ...recordings import good_stretches
from ...solvers import Method, choose_algorithm, make_ica
from ...stability import FULL_DATA, Plan, make_runner, warn_about_convergence
from ...whitening import Problem, channel_index, prepare, segments, warn_about_data
from ._evaluate_result import BlinkEvaluation
from ._score import score_removal

_EYES = np.array([[-0.33, 0.85, -0.4], [0.33, 0.85, -0.4]])  # in head radii
_EYE_MOMENT = np.array([0.0, 0.5, 0.85])


def _blink_map(problem: Problem, given: Any) -> Array:
    """Return the map with a peak of 1, in the baseline's own reference."""
    info = problem.recording.info
    if given is not None:
        values = read_template(given, info["ch_names"], np.arange(info["nchan"]))
    else:  # the eyes lie outside the skull, so take them in a uniform conductor
        head, values = make_head(info, None, (), Notes()), np.zeros(info["nchan"])
        positions = np.array([info["chs"][pick]["loc"][:3] for pick in head.picks])
        offsets = unit_rows(positions - head.centre)[:, None] - 0.85 * unit_rows(_EYES)
        fields = offsets @ _EYE_MOMENT / np.linalg.norm(offsets, axis=2) ** 3
        values[head.picks] = fields.sum(axis=1)
    # A part outside the data's span would make the blink trivial to separate.
    span = orth(problem.space.dewhitener)
    values = span @ (span.T @ values)
    return values / np.abs(values).max()


def _blink_train(
    raw: BaseRaw, duration: float, rate: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return a train of pulses of about unit height, and the samples of their peaks."""
    sfreq, train, peaks = raw.info["sfreq"], np.zeros(raw.n_times), []
    half, gap = max(2, round(duration * sfreq / 2)), sfreq / rate
    if gap <= 2 * half:
        raise ValueError("Blinks of this duration and rate would overlap. Lower one.")
    pulse = np.hanning(2 * half + 1)
    for start, stop in good_stretches(raw):
        place = start + half + rng.uniform(0, gap - 2 * half)
        while (peak := int(place)) + half < stop:
            train[peak - half : peak + half + 1] += rng.uniform(0.8, 1.2) * pulse
            peaks.append(peak)
            place += 2 * half + rng.uniform(0.5, 1.5) * (gap - 2 * half)
    if len(peaks) < 3:
        raise ValueError("The baseline has room for under 3 blinks. Use more data.")
    return train, np.array(peaks)


def _warn_of_blinks(raw: BaseRaw, notes: Notes) -> None:
    layout, sfreq = find_layout(raw.info), raw.info["sfreq"]
    if len(layout.front):
        names = [raw.ch_names[pick] for pick in layout.picks]
        slow = join_filtered(segments(raw, names), sfreq)
        blinks = detect_blinks(slow, layout, frontal_weights(slow, layout), sfreq)
        if n := len(blinks.peaks):
            notes.warn(
                "blinks",
                f"The baseline has {n} blinks of its own, whose removal will count as"
                " an error.",
                "Annotate them as bad, or record with closed eyes.",
            )


def evaluate_blink_removal(
    baseline: BaseRaw,
    *,
    amplitude: float = 150e-6,
    duration: float = 0.3,
    rate: float = 0.25,
    blink_map: Any = None,
    tolerance: float | Sequence[float] = 0.95,
    n_components: float | None = None,
    method: Method | None = None,
    fit_params: Mapping[str, Any] | None = None,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
) -> BlinkEvaluation:
    """Add simulated blinks to blink-free EEG, remove them, and compare the two.

    The contaminated data is decomposed, and :func:`find_blinks` picks components by
    the template that it takes from that data: it does not know the true map.

    Parameters
    ----------
    baseline : mne.io.Raw
        High-pass filtered EEG with no blinks outside its bad annotations. It is not
        modified.
    amplitude : float
        The mean height of a blink in the channel where it is largest, in volts.
    duration : float
        Its length, in seconds.
    rate : float
        Blinks per second.
    blink_map : array | dict | mne.Evoked | None
        The map of the blinks, on the good EEG channels. The default is the field of a
        dipole in each eye, which needs positions.
    tolerance : float | list of float
        One or more tolerances for :func:`find_blinks`.
    n_components : int | float | None
        As in :func:`fit`.
    method, fit_params : str | callable | None, dict | None
        The algorithm, as in :func:`fit`.
    rng, random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Two names for the seed.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    evaluation : BlinkEvaluation
        The correlations and the blink-locked averages.
    """
    if not isinstance(baseline, BaseRaw):
        raise TypeError(f"baseline must be a Raw, got {type(baseline).__name__}.")
    for name, value in (
        ("amplitude", amplitude),
        ("duration", duration),
        ("rate", rate),
    ):
        check_positive(name, value)
    tolerances = [
        check_fraction("tolerance", t) for t in np.ravel(tolerance).tolist() or [None]
    ]
    seed, notes = make_seed(rng, random_state), Notes()
    with working(verbose):
        algorithm = choose_algorithm(method, fit_params, "auto", None, notes)
        problem = prepare(baseline, picks="eeg")
        raw = baseline.copy().pick(
            channel_index(baseline.info, problem.recording.info["ch_names"])
        )
        clean = raw.load_data().get_data()
        _warn_of_blinks(raw, notes)
        train, peaks = _blink_train(raw, duration, rate, np.random.default_rng(seed))
        raw[:] = clean + amplitude * np.outer(_blink_map(problem, blink_map), train)

        problem = prepare(raw, n_components=n_components)
        warn_about_data(problem, notes, resampled=False)
        algorithm = algorithm.suited_to(problem, notes)
        runner = make_runner(problem, algorithm, Plan(n_jobs=1), seed)
        runner.compute([FULL_DATA])
        warn_about_convergence(runner, 0, notes)
        ica = attach_grades(
            make_ica(problem, algorithm, runner.solutions[FULL_DATA]), None
        )
        return score_removal(
            ica, raw, clean, train, peaks, list(dict.fromkeys(tolerances))
        )
