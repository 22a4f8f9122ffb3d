"""The two iterations: preconditioned L-BFGS, and FastICA's fixed point."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..base import Array
from ._kernel import Measurable, Sample, Statistics
from ._likelihood import Model
from ._solution import Solution, inverse_root

_MEMORY = 15
_REFRESH = 5  # steps between updates of the preconditioner, which cost half a pass
_MAX_SWITCHES = 8  # a near-Gaussian source would change its sign for ever
_LINE_STEPS = 10
_ROUNDING = 1e-6  # of the loss, from summing in float32
_MOMENTUM = 0.8
_SETTLED = 0.05  # 1 - cosine of FastICA's largest turn, below which momentum is safe

History = deque[tuple[Array, Array, float]]


@dataclass
class Memory:
    """What L-BFGS has learnt of the curvature, which also serves a larger sample."""

    history: History = field(default_factory=lambda: deque(maxlen=_MEMORY))
    gains: Array = field(default_factory=lambda: np.empty(0))  # for which it holds


def _decorrelate(unmixing: Array, sample: Measurable) -> Array:
    return inverse_root(unmixing @ sample.covariance @ unmixing.T) @ unmixing


def _direction(
    gradient: Array, history: History, precondition: Callable[[Array], Array]
) -> Array:
    """Run the two-loop recursion of L-BFGS."""
    q, alphas = gradient.copy(), []
    for s, y, rho in reversed(history):
        alphas.append(rho * np.vdot(s, q))
        q -= alphas[-1] * y
    z = precondition(q)
    if history:
        _, y, rho = history[-1]
        z *= np.clip(1 / (rho * np.vdot(y, precondition(y))), 0.3, 3)
    for (s, y, rho), alpha in zip(history, reversed(alphas), strict=True):
        z += (alpha - rho * np.vdot(y, z)) * s
    return -z


def lbfgs(
    model: Model,
    sample: Measurable,
    unmixing: Array,
    tol: float,
    max_iter: int,
    memory: Memory,
) -> Solution:
    """Minimise the loss until no entry of the relative gradient is above ``tol``."""

    def evaluate(matrix: Array, full: bool) -> tuple[Statistics, Array]:
        slope = full and model.switch == "stability"
        stats = sample.statistics(matrix, slope=slope, curvature=full)
        return stats, matrix @ sample.covariance @ matrix.T

    if model.orthogonal:
        unmixing = _decorrelate(unmixing, sample)
    state, fresh = evaluate(unmixing, True), True
    gains, history = model.gains(*state), memory.history
    if not np.array_equal(gains, memory.gains):
        history.clear()
    n_iter = n_switches = 0
    while True:
        may_switch = model.switch is not None and n_switches < _MAX_SWITCHES
        if fresh:
            if may_switch and (model.gains(*state) != gains).any():
                gains, n_switches = model.gains(*state), n_switches + 1
                history.clear()
            memory.gains = gains
            precondition = model.preconditioner(*state, gains)
            units = model.units(state[0])
            loss = model.loss(*state, gains, unmixing)
            gradient = model.gradient(*state, gains)
        converged = bool(np.abs(gradient / units).max() < tol)
        if converged and may_switch and not fresh:  # are the signs still right?
            state, fresh = evaluate(unmixing, True), True
            continue
        if converged or n_iter == max_iter:
            return Solution(unmixing, converged, n_iter)

        n_iter += 1
        refresh = n_iter % _REFRESH == 0
        step = _direction(gradient, history, precondition)
        step *= min(1, 0.5 / np.abs(step).max())
        for _ in range(_LINE_STEPS):
            moved = model.move(step, unmixing)
            trial = evaluate(moved, refresh)
            rise = model.loss(*trial, gains, moved) - loss
            if rise < _ROUNDING:
                break
            slope = float(np.vdot(step, gradient))  # go to the parabola's minimum
            step *= min(0.5, max(0.1, -slope / (2 * (rise - slope))))
        else:
            if not history:
                return Solution(unmixing, False, n_iter)
            history.clear()
            continue
        change = model.gradient(*trial, gains) - gradient
        loss, gradient = loss + rise, gradient + change
        if (curvature := float(np.vdot(step, change))) > 1e-14:
            history.append((step, change, 1 / curvature))
        unmixing, state, fresh = moved, trial, refresh


def fixed_point(sample: Sample, unmixing: Array, tol: float, max_iter: int) -> Solution:
    """Run symmetric FastICA with log cosh, to scikit-learn's stopping rule.

    Weak components creep the same way for dozens of steps, so those that keep their
    course get momentum. The fixed points, and the step that is tested, are FastICA's.
    """
    unmixing = _decorrelate(unmixing, sample)
    velocity = np.zeros_like(unmixing)
    for n_iter in range(1, max_iter + 1):
        stats = sample.statistics(unmixing, loss=False, slope=True)
        update = stats.score - np.diag(stats.slope)
        rotation = inverse_root(update @ update.T) @ update
        rotation[np.diag(rotation) < 0] *= -1
        change = np.abs(np.diag(rotation) - 1).max()
        if change < tol:
            return Solution(_decorrelate(rotation @ unmixing, sample), True, n_iter)
        turn = (rotation - rotation.T) / 2
        on_course = ((turn * velocity).sum(axis=1) > 0) & (change < _SETTLED)
        push = _MOMENTUM * velocity * np.outer(on_course, on_course)
        unmixing = _decorrelate((rotation + push @ rotation) @ unmixing, sample)
        velocity = turn + push
    return Solution(unmixing, False, max_iter)
