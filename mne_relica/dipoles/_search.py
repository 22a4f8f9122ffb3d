"""Find the best position for many maps at once: a grid scan, then Gauss-Newton."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base import Array, unit_rows

Design = Callable[[Array], Array]  # positions x 3 -> positions x moments x channels

_GRID_STEPS = 9  # along a radius
_SHELL_POINTS = 800
_SHIFT = 1e-7  # m, for the derivative
_TOLERANCE = 2e-5  # m
_MAX_STEPS = 50
_CHUNK_VALUES = 16384


@dataclass(frozen=True)
class Fit:
    """For each map of unit length, the best source."""

    position: Array  # relative to the centre
    moment: Array
    explained: Array


def make_grid(limit: float) -> Array:
    """Fill the ball, and cover its surface, where noisy maps find their best fit."""
    axis = (np.arange(-_GRID_STEPS, _GRID_STEPS) + 0.5) / _GRID_STEPS
    cube = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    turn = np.arange(_SHELL_POINTS)
    z, angle = 1 - (2 * turn + 1) / _SHELL_POINTS, np.pi * (3 - np.sqrt(5)) * turn
    shell = np.c_[np.cos(angle), np.sin(angle)] * np.sqrt(1 - z**2)[:, None]
    return limit * np.r_[cube[np.linalg.norm(cube, axis=1) < 0.97], np.c_[shell, z]]


def _gram(lead: Array) -> Array:
    """Return L L', with a ridge for the radial moment, which MEG cannot see."""
    gram = lead @ lead.transpose(0, 2, 1)
    diagonal = np.einsum("nii->ni", gram)
    size = diagonal.reshape(len(gram), -1, 3).sum(axis=2).repeat(3, axis=1)
    diagonal += 1e-10 * size + 1e-100
    return gram


def scan(design: Design, grid: Array, maps: Array) -> Array:
    """Return the grid point that explains most of each map."""
    bases = []
    for part in np.array_split(grid, -(-len(grid) // 128)):
        lead = design(part)
        bases.append(np.linalg.inv(np.linalg.cholesky(_gram(lead))) @ lead)
    basis = np.concatenate(bases).transpose(1, 2, 0).astype(np.float32, order="C")
    best = []
    for part in np.array_split(maps.astype(np.float32), -(-len(maps) // 64)):
        explained = sum(np.square(part @ moment) for moment in basis)
        best.append(np.argmax(explained, axis=1))
    return grid[np.concatenate(best)]


def refine(design: Design, start: Array, maps: Array, limit: float) -> Fit:
    """Move each source downhill from ``start``, inside the ball of radius ``limit``."""
    step = max(32, _CHUNK_VALUES // maps.shape[1])
    parts = [
        _descend(design, start[first : first + step], maps[first : first + step], limit)
        for first in range(0, len(maps), step)
    ]
    return Fit(*(np.concatenate(values) for values in zip(*parts, strict=True)))


def _solve(design: Design, position: Array, maps: Array) -> tuple[Array, Array, Array]:
    lead = design(position)
    moment = np.linalg.solve(_gram(lead), lead @ maps[:, :, None]).transpose(0, 2, 1)
    return lead, moment, maps - (moment @ lead)[:, 0]


def _descend(
    design: Design, start: Array, maps: Array, limit: float
) -> tuple[Array, Array, Array]:
    """Minimise over the position alone; the moment is linear (variable projection)."""
    position = start.copy()
    lead, moment, residual = _solve(design, position, maps)
    cost = (residual**2).sum(axis=1)
    stretch = np.ones(len(maps))
    active = np.arange(len(maps))
    for _ in range(_MAX_STEPS):
        here, own = position[active], lead[active]
        jacobian = (
            np.concatenate(
                [
                    moment[active] @ (design(here + shift) - own)
                    for shift in _SHIFT * np.eye(3)
                ],
                axis=1,
            )
            / _SHIFT
        )
        overlap = np.linalg.solve(_gram(own), own @ jacobian.transpose(0, 2, 1))
        jacobian -= overlap.transpose(0, 2, 1) @ own
        descent = jacobian @ residual[active, :, None]
        step = _bounded_step(_gram(jacobian), descent, here, limit)
        step *= stretch[active, None]
        length = np.linalg.norm(step, axis=1, keepdims=True)
        moved = here + step * np.minimum(1, 0.2 * limit / np.maximum(length, 1e-30))
        distance = np.linalg.norm(moved, axis=1, keepdims=True)
        moved *= limit / np.maximum(distance, limit)

        trial = _solve(design, moved, maps[active])
        gain = cost[active] - (trial[2] ** 2).sum(axis=1)
        # Gauss-Newton misjudges the curvature where the residual is large. The
        # parabola through this step's slope and gain corrects the next one's length.
        slope = 2 * ((moved - here) * descent[:, :, 0]).sum(axis=1)
        best = slope / np.maximum(2 * (slope - gain), 1e-30)
        stretch[active] *= np.clip(best, 0.2, np.where(gain > 0, 2, 0.5))
        better = active[gain > 0]
        position[better], cost[better] = moved[gain > 0], cost[better] - gain[gain > 0]
        lead[better], moment[better], residual[better] = (x[gain > 0] for x in trial)
        active = active[np.linalg.norm(moved - here, axis=1) > _TOLERANCE]
        if not len(active):
            break
    return position, moment[:, 0], np.clip(1 - cost, 0, 1)


def _bounded_step(hessian: Array, descent: Array, here: Array, limit: float) -> Array:
    """Return the Newton step, along the surface if it would leave through it."""
    outward = unit_rows(here)[:, :, None]
    free, response = np.split(
        np.linalg.solve(hessian, np.concatenate([descent, outward], axis=2)), 2, axis=2
    )
    room = limit - np.linalg.norm(here, axis=1)
    excess = np.maximum((free * outward).sum(axis=(1, 2)) - room, 0)
    force = excess / (response * outward).sum(axis=(1, 2))
    return (free - force[:, None, None] * response)[:, :, 0]
