"""`fit`: prepare, solve, cluster, fit dipoles, classify."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import mne
from mne.bem import ConductorModel
from mne.preprocessing import ICA
from mne.utils import logger

from ._ica import ReliableICA, attach_grades, find_grades, made_here
from .base import Notes, Seed, Verbose, make_seed, working
from .dipoles import find_head, fit_clusters, with_references
from .grades import describe, make_grades, tell_of_cautions, warn_about_knee
from .io import Checkpoint
from .solvers import Method, choose_algorithm
from .stability import (
    Plan,
    check_algorithm,
    check_size,
    gather_evidence,
    make_runner,
    run_and_cluster,
    tell_of_background,
    warn_about_blends,
    warn_about_convergence,
)
from .whitening import (
    Inst,
    Limits,
    as_list,
    compare_with_ica,
    prepare,
    suspect_channels,
    warn_about_data,
)


def fit(
    inst: Inst,
    *,
    ica: ICA | None = None,
    n_runs: int | str = 150,
    n_components: float | None = None,
    method: Method | None = None,
    fit_params: Mapping[str, Any] | None = None,
    solver: str = "auto",
    picks: Any = None,
    decim: int | None = None,
    reject: Limits = None,
    flat: Limits = None,
    noise_cov: mne.Covariance | None = None,
    resample: str | None = "auto",
    block_duration: float = 4.0,
    init: str = "random",
    similarity: str = "sources",
    broken_runs: str = "rematch",
    qic_threshold: float | str = "auto",
    dipolarity_threshold: float = 0.85,
    dipoles: bool | str = "auto",
    sphere: ConductorModel | None = None,
    forward: mne.Forward | None = None,
    approximate: bool = False,
    max_runs: int = 300,
    checkpoint: str | PathLike[str] | None = None,
    n_jobs: int | None = None,
    rng: Seed = None,
    random_state: Seed = None,
    verbose: Verbose = None,
) -> ReliableICA:
    """Decompose the data, and grade each component by stability and dipolarity.

    This is RELICA (Artoni et al. 2014): many resamples of the trials are
    decomposed, their components are clustered, and a dipole is fitted to each.

    Parameters
    ----------
    inst : mne.Epochs | mne.io.Raw | list of mne.Epochs
        The data, high-pass filtered and not baseline-corrected. A list is pooled.
        Spans of a ``Raw`` that are annotated as bad are left out. Never modified.
    ica : mne.preprocessing.ICA | None
        A fitted ICA to grade. The result is a copy with the same matrices, order,
        ``exclude`` and labels. Its channels, subspace, limits and method apply unless
        you override them. By default all the data is decomposed anew.
    n_runs : int | "auto"
        The number of resamples. ``"auto"`` starts with 40 and adds 10 at a time,
        until each class is settled or plainly on the threshold.
    n_components : int | float | None
        A number of components, or a share of variance, as in MNE. The default is
        the data's rank.
    method : str | callable | None
        ``"spectral"`` for :ref:`the spectral model <spectral>`, which finds more brain
        rhythms; ``"extended-infomax"``; any method of MNE's ICA; or a function
        ``(data, rng) -> unmixing`` of whitened components x samples, which holds the
        drawn trials whole and in their order. The default is that of ``ica``, else
        Infomax (extended for an ICA from EEGLAB).
    fit_params : dict | None
        Options of the method, as in MNE. They go on top of those of ``ica``. The
        spectral model needs none, but takes ``bands``, their edges in Hz, and
        ``window``, in seconds.
    solver : "auto" | "mne"
        ``"auto"`` uses the built-in solver where it serves the method and all of
        ``fit_params``, and MNE otherwise. ``"mne"`` always uses ``ICA.fit``.
    picks : str | array-like | slice | None
        The channels, as in ``ICA.fit``. The default is all good data channels.
    decim : int | None
        Use only every so many samples.
    reject, flat : dict | None
        Peak-to-peak limits per channel type, as in ``ICA.fit``. They drop 2 s
        windows of a ``Raw``, and whole trials of ``Epochs``. A type that is not
        decomposed, such as EOG, counts too. The default is the ``reject_`` of ``ica``.
    noise_cov : mne.Covariance | None
        A noise covariance to pre-whiten with, as in MNE.
    resample : "auto" | "trials" | "blocks" | "points" | None
        What to draw with replacement: by default the trials of ``Epochs`` and
        blocks of a ``Raw``. ``"points"`` and ``None`` overestimate stability.
    block_duration : float
        The length of the blocks of a ``Raw``, in seconds.
    init : "random" | "fixed" | "reference"
        Start each resample at random, all from one random matrix, or all from the
        decomposition of all the data, which inflates QIc.
    similarity : "sources" | "maps" | "filters"
        What to correlate when components are compared.
    broken_runs : "rematch" | "drop" | "keep"
        What to do with a resample that has two components in one cluster: match every
        resample one to one to the clusters, drop it (the papers), or keep it (Icasso).
    qic_threshold : float | "auto" | "knee"
        The QIc from which a component is stable. ``"auto"`` is 0.95, and 0.85 for
        FastICA. ``"knee"`` is the QIc at the sharpest drop of the sorted values.
    dipolarity_threshold : float
        The dipolarity from which a component is dipolar.
    dipoles : bool | "auto"
        Whether to fit dipoles. ``"auto"`` does if the positions allow it, and
        ``True`` raises an error if they do not.
    sphere : mne.bem.ConductorModel | None
        A head model in place of the default; see :func:`fit_dipoles`.
    forward : mne.Forward | None
        A forward solution on a volume grid, in place of the sphere.
    approximate : bool
        Whether to derive the resamples from the decomposition of all the data, which is
        many times faster than computing them. It needs the built-in solver, and trials
        or blocks; see :ref:`approximate`.
    max_runs : int
        The cap for ``n_runs="auto"``.
    checkpoint : path-like | None
        A folder that keeps finished resamples. The same call goes on from there after
        an interruption, and a call with more resamples computes only the new ones.
    n_jobs : int | None
        The number of parallel jobs. The default is every core that the process may
        use, unless :class:`joblib.parallel_config` or the memory says otherwise.
    rng : int | numpy.random.Generator | numpy.random.RandomState | None
        The seed. One integer gives one answer for any ``n_jobs``.
    random_state : int | numpy.random.Generator | numpy.random.RandomState | None
        Another name for ``rng``.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    ica : ReliableICA
        A decomposition of all the data, with its grades in ``annotations`` and
        ``labels_``. Nothing is added to ``exclude``.
    """
    plan = Plan(
        n_runs=n_runs,
        max_runs=max_runs,
        approximate=approximate,
        resample=resample,
        init=init,
        similarity=similarity,
        broken_runs=broken_runs,
        qic_threshold=qic_threshold,
        dipolarity_threshold=dipolarity_threshold,
        n_jobs=n_jobs,
    )
    seed, notes = make_seed(rng, random_state), Notes()
    store = (
        None
        if checkpoint is None
        else Checkpoint(checkpoint, seeded=rng is not None, notes=notes)
    )
    with working(verbose):
        # Prepare
        algorithm = choose_algorithm(method, fit_params, solver, ica, notes)
        check_algorithm(plan, algorithm)
        problem = prepare(
            inst,
            ica=ica,
            picks=picks,
            n_components=n_components,
            noise_cov=noise_cov,
            decim=decim,
            reject=reject,
            flat=flat,
            block_duration=block_duration,
            made_here=made_here(ica),
            notes=notes,
        )
        if ica is not None:
            compare_with_ica(problem, ica, notes)
        algorithm = algorithm.suited_to(problem, notes)
        check_size(plan, problem, notes)
        warn_about_data(problem, notes)
        left_out = suspect_channels(problem, notes)
        sensors = with_references(problem.recording.info, as_list(inst)[0].info)
        head = find_head(sensors, dipoles, sphere, forward, left_out, notes)

        # Solve and cluster, in turns if n_runs is "auto"
        logger.info(f"Grading {problem.n_components} components by {algorithm.method}")
        runner = make_runner(problem, algorithm, plan, seed, ica, store, notes)
        matched = run_and_cluster(runner, problem, algorithm, plan, ica)
        warn_about_convergence(runner, len(matched.runs.unmixing), notes)
        warn_about_blends(matched, runner.job.whitened, algorithm, notes)

        # Fit dipoles
        evidence = gather_evidence(matched, problem.moments.std)
        maps = evidence.runs.maps()
        fitted = fit_clusters(head, evidence, maps, n_jobs, notes) if head else None

        # Classify
        settings = describe(
            problem,
            algorithm,
            plan,
            runner.job,
            matched,
            left_out=left_out,
            own_ica=ica is None,
        )
        warn_about_knee(settings, notes)
        whitened = runner.job.whitened
        if algorithm.method == "spectral":
            tell_of_background(matched, whitened, settings.qic_threshold, notes)
        grades = make_grades(matched, evidence, maps, settings, fitted, whitened)
        tell_of_cautions(grades, notes)
        grades = grades.with_notes(notes)

        result = attach_grades(matched.ica, grades.with_labels_of(find_grades(ica)))
        if ica is None:
            result.n_components, result.noise_cov = n_components, noise_cov
        logger.info("%r", result)
    return result
