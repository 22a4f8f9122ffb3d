"""Source models: the loss, its relative gradient and an approximate Hessian."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..base import Array
from ._kernel import Statistics

_MIN_CURVATURE = 0.02
_KURTOSIS_BIAS = 0.02  # as in extended Infomax: a Gaussian counts as super-Gaussian


@dataclass(frozen=True)
class Model:
    """The loss ``sum_i E[a_i log cosh y_i + b y_i^2 / 2] - log|det W|``.

    Infomax's logistic model, 2 log cosh(y / 2), is a = 2 on sources of half the
    size. An extended model picks the sign of each a_i by the rule in ``switch``.
    """

    gain: float = 1.0  # |a_i|
    quadratic: float = 0.0  # b
    switch: Literal["kurtosis", "stability"] | None = None
    orthogonal: bool = False
    steep: bool = False  # the curvatures of pairs differ by orders of magnitude

    def gains(self, stats: Statistics, covariance: Array) -> Array:
        """Return each source's a_i."""
        variance = np.diag(covariance)
        if self.switch == "kurtosis":
            evidence = stats.fourth / variance**2 - 3 + _KURTOSIS_BIAS
        elif self.switch == "stability":
            evidence = stats.slope * variance - np.diag(stats.score)
        else:
            evidence = np.ones(len(variance))
        return np.where(evidence >= 0, self.gain, -self.gain)

    def loss(
        self, stats: Statistics, covariance: Array, gains: Array, unmixing: Array
    ) -> float:
        """Return the negative log-likelihood per sample, up to a constant."""
        energy = gains @ stats.energy + self.quadratic * np.trace(covariance) / 2
        return float(energy - np.linalg.slogdet(unmixing)[1])

    def gradient(self, stats: Statistics, covariance: Array, gains: Array) -> Array:
        """Return G, with loss((I + E) W) = loss(W) + sum(G * E) for small E."""
        gradient = gains[:, None] * stats.score + self.quadratic * covariance
        if self.orthogonal:
            return (gradient - gradient.T) / 2
        return gradient - np.eye(len(gains))

    def units(self, stats: Statistics) -> Array | float:
        """Return the size in which the tolerance counts each entry of the gradient."""
        return np.sqrt(np.maximum(stats.curvature, 1)) if self.steep else 1.0

    def preconditioner(
        self, stats: Statistics, covariance: Array, gains: Array
    ) -> Callable[[Array], Array]:
        """Return the inverse of the Hessian's 2 x 2 blocks (Ablin et al. 2018)."""
        h = gains[:, None] * stats.curvature + self.quadratic * np.diag(covariance)
        if self.orthogonal:
            h -= (gains * np.diag(stats.score))[:, None]
            pairs = np.maximum(np.abs(h + h.T) / 2, _MIN_CURVATURE / 2)
            return lambda gradient: gradient / pairs
        diagonal = np.diag(h) + 1
        smallest = (h + h.T - np.sqrt((h - h.T) ** 2 + 4)) / 2
        h = h + np.maximum(_MIN_CURVATURE - smallest, 0)
        determinant = h * h.T - 1
        np.fill_diagonal(determinant, 1)
        same, other = h.T / determinant, 1 / determinant
        np.fill_diagonal(same, 1 / diagonal)
        np.fill_diagonal(other, 0)

        def precondition(gradient: Array) -> Array:
            result = same.astype(gradient.dtype, copy=False) * gradient
            result -= other.astype(gradient.dtype, copy=False) * gradient.swapaxes(
                -1, -2
            )
            return np.asarray(result)

        return precondition

    def move(self, step: Array, unmixing: Array) -> Array:
        """Return exp(step) @ unmixing to second order, exactly orthogonal if asked."""
        if self.orthogonal:
            eye = np.eye(len(step))
            return np.linalg.solve(eye - step / 2, (eye + step / 2) @ unmixing)
        return unmixing + step @ (unmixing + step @ unmixing / 2)


# FastICA's fixed points are this model's stationary points (Ablin et al. 2018).
FASTICA = Model(1, 0, "stability", orthogonal=True)
