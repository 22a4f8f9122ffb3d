"""Predict how a resample moves the optimum, by one Newton step."""

from dataclasses import dataclass

import numpy as np

from ..base import Array, unit_rows
from ._hessian import Hessian, skew
from ._solution import Solution

_DAMPINGS = (0.0, *(5e-4 * 2.0**k for k in range(13)))
_LOCAL = 1.0  # radians by which a component may turn, as a root mean square


@dataclass(frozen=True)
class Check(Solution):
    """A real run, with what a Newton step would know of the sample that it saw."""

    moments: Array | None = None


class Newton:
    """The loss of all the data to second order, and each trial's gradient."""

    def __init__(
        self, unmixing: Array, lengths: Array, trials: Array, hessian: Hessian
    ) -> None:
        """Take the optimum, and each trial's length and sums of the moments."""
        self.rows = unit_rows(unmixing)  # a step E leads to expm(E) @ rows
        self.damping = 0.0  # added to each eigenvalue of the Hessian
        self._scale = np.linalg.norm(unmixing, axis=1)
        self._lengths, self._trials, self._hessian = lengths, trials, hessian
        self._centre = trials.sum(axis=0, dtype=float) / lengths.sum()

    def moments(self, counts: Array) -> Array:
        """Return the moments of runs x trials resamples, without a pass."""
        shares = counts / (counts @ self._lengths)[:, None]
        return np.tensordot(shares.astype(np.float32), self._trials, 1)

    def steps(self, moments: Array) -> Array:
        """Return runs x n x n steps to the optima of samples with these moments."""
        return self._solve(moments)[0]

    def damp(self, moments: Array) -> None:
        """Raise ``damping`` until the Hessian is definite and these steps are local.

        A valley that is nearly flat bends, and a long straight step would leave it.
        """
        for self.damping in _DAMPINGS:
            steps, definite = self._solve(moments)
            if definite and (steps**2).sum(axis=2).mean(axis=0).max() < _LOCAL**2:
                break

    def _solve(self, moments: Array) -> tuple[Array, bool]:
        change = (moments[:, : len(self._centre)] - self._centre).astype(np.float32)
        if self._hessian.score is not None:  # whiten anew, and then only rotate
            stretch = -change[:, 1] / 2
            pull = skew(change[:, 0]) + self._hessian(stretch)
        else:
            stretch, pull = 0, change[:, 0]
        steps, definite = self._hessian.solve(-pull, self.damping)
        if self.damping:  # a second round undoes it wherever the loss is not flat
            steps += self._hessian.solve(self.damping * steps, self.damping)[0]
        return (steps + stretch) * self._scale / self._scale[:, None], definite


def newton_bytes(n_trials: int, n_components: int) -> float:
    """Return the memory that `Newton` takes at most."""
    return 4.0 * n_components**2 * (2 * n_trials + 3 * n_components)
