"""Closed-form lead fields of a sphere centred on the origin."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..base import Array


@dataclass(frozen=True)
class Electrodes:
    """EEG electrodes on the scalp of a layered sphere."""

    positions: Array  # electrodes x 3, all at one radius
    mu: Array  # Berg parameters
    weight: Array

    def lead(self, sources: Array) -> Array:
        """Return sources x 3 x electrodes, in V / (A m) (Berg and Scherg 1994).

        Three dipoles in a homogeneous sphere, at mu times the position, stand in for
        one in the layers. For electrode e, dipole at r and d = e - r, each gives
        [2 d / |d|^3 + (d / |d| + e / R) / (R |d| + e.d)] / (4 pi).
        """
        positions = self.positions.astype(sources.dtype)
        radius = float(np.linalg.norm(self.positions[0]))
        dot = sources @ positions.T
        square = (sources**2).sum(axis=1, keepdims=True)
        on_e, on_r = np.zeros((2, *dot.shape), dot.dtype)
        for mu, weight in zip(
            self.mu.tolist(), (self.weight / (4 * np.pi)).tolist(), strict=True
        ):
            e_d = radius**2 - mu * dot
            d_square = 2 * e_d + (mu**2 * square - radius**2)
            d = np.sqrt(d_square)
            tail = weight / (radius * d + e_d)
            on_d = (2 * weight / d_square + tail) / d
            on_e += on_d + tail / radius
            on_r += mu * on_d
        return on_e[:, None] * positions.T.copy() - on_r[:, None] * sources[:, :, None]


@dataclass(frozen=True)
class Coils:
    """MEG sensors, as weighted sums over integration points."""

    positions: Array  # points x 3
    normals: Array
    weights: sparse.csr_array  # channels x points

    def lead(self, sources: Array) -> Array:
        """Return sources x 3 x channels, in T / (A m) (Sarvas 1987).

        For a point p with normal n and a dipole q at r, the field is
        1e-7 q . r x (n / F - p (n . grad F) / F^2).
        """
        p = np.linalg.norm(self.positions, axis=1, keepdims=True)
        a_p = p**2 - self.positions @ sources.T  # points x sources
        a_square = 2 * a_p - p**2 + (sources**2).sum(axis=1)
        a = np.sqrt(a_square)
        inverse = 1 / (a * (p * a + a_p))
        common = a + 2 * p + a_p / a
        n_p = (self.normals * self.positions).sum(axis=1, keepdims=True)
        slope = (a_square / p + a + common) * n_p - common * (self.normals @ sources.T)
        slope *= inverse**2
        vector = np.array(
            [
                self.weights.multiply(normal).tocsr() @ inverse
                - self.weights.multiply(position).tocsr() @ slope
                for normal, position in zip(
                    self.normals.T, self.positions.T, strict=True
                )
            ]
        ).transpose(2, 0, 1)
        return 1e-7 * np.cross(np.eye(3), sources[:, None]) @ vector
