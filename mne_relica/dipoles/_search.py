"""Find the best position for many maps at once: a grid scan, then Gauss-Newton."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base import Array, unit_rows

Design = Callable[[Array], Array]  # positions x 3 -> positions x moments x channels

_GRID_STEPS = 9  # along a radius
_SHELL_POINTS = 800
# In m, by the size of a float: the shift for the derivative, and the tolerance.
_PRECISION = {8: (1e-7, 2e-5), 4: (2e-5, 2e-4)}
_MAX_STEPS = 50
_CHUNK_BYTES = 2**17


@dataclass(frozen=True)
class Region:
    """Where a source may lie: within ``reach`` of the anchor that is nearest to it."""

    points: Array  # to scan
    anchor: Callable[[Array], Array]
    reach: float
    longest_step: float
    ridge: float = 0.0  # on the moments of MEG, which are the last

    def confine(self, positions: Array) -> Array:
        """Return the nearest positions inside."""
        offsets = positions - (anchors := self.anchor(positions))
        distance = np.linalg.norm(offsets, axis=1, keepdims=True)
        return anchors + offsets * self.reach / np.maximum(distance, self.reach)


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


def _gram(lead: Array, ridge: float = 0.0) -> Array:
    """Return L L', with a ridge for the radial moment, which MEG cannot see."""
    gram = (lead @ lead.transpose(0, 2, 1)).astype(float, copy=False)
    diagonal = np.einsum("nii->ni", gram)
    size = diagonal.reshape(len(gram), -1, 3).sum(axis=2).repeat(3, axis=1)
    diagonal += 1e-10 * size + 1e-100
    diagonal[:, -3:] += ridge * size[:, -3:]
    return gram


def scan(design: Design, region: Region, maps: Array) -> Array:
    """Return the point that explains most of each map."""
    grid, bases = region.points, []
    for part in np.array_split(grid, -(-len(grid) // 128)):
        lead = design(part)
        bases.append(
            np.linalg.inv(np.linalg.cholesky(_gram(lead, region.ridge))) @ lead
        )
    basis = np.concatenate(bases).transpose(1, 2, 0).astype(np.float32, order="C")
    best = []
    for part in np.array_split(maps.astype(np.float32), -(-len(maps) // 32)):
        explained = np.zeros((len(part), len(grid)), dtype=np.float32)
        for moment in basis:
            explained += np.square(share := part @ moment, out=share)
        best.append(np.argmax(explained, axis=1))
    return grid[np.concatenate(best)]


def refine(design: Design, region: Region, start: Array, maps: Array) -> Fit:
    """Move each source downhill from ``start``, in the precision of ``maps``."""
    step = max(32, _CHUNK_BYTES // maps[0].nbytes)
    parts = [
        _descend(
            design, region, start[first : first + step], maps[first : first + step]
        )
        for first in range(0, len(maps), step)
    ]
    return Fit(*(np.concatenate(values) for values in zip(*parts, strict=True)))


def _solve(
    design: Design, position: Array, maps: Array, ridge: float
) -> tuple[Array, ...]:
    """Return the lead field, its inverse Gram matrix, the moment and the residual."""
    lead = design(position)
    inverse = np.linalg.inv(_gram(lead, ridge))
    moment = (inverse @ (lead @ maps[:, :, None])).transpose(0, 2, 1).astype(lead.dtype)
    return lead, inverse, moment, maps - (moment @ lead)[:, 0]


def _descend(
    design: Design, region: Region, start: Array, maps: Array
) -> tuple[Array, Array, Array]:
    """Minimise over the position alone; the moment is linear (variable projection)."""
    delta, tolerance = _PRECISION[maps.itemsize]
    position, shifts = start.astype(maps.dtype), delta * np.eye(3, dtype=maps.dtype)
    state = _solve(design, position, maps, region.ridge)
    cost = (state[3] ** 2).sum(axis=1)
    stretch = np.ones(len(maps))
    active = np.arange(len(maps))
    for _ in range(_MAX_STEPS):
        here = position[active]
        lead, inverse, moment, residual = (x[active] for x in state)
        fields = [moment @ design(here + shift) for shift in shifts]
        jacobian = (np.concatenate(fields, axis=1) - moment @ lead) / delta
        overlap = (jacobian @ lead.transpose(0, 2, 1)) @ inverse
        jacobian -= overlap.astype(lead.dtype) @ lead
        descent = jacobian @ residual[:, :, None]
        offset = here - region.anchor(here)
        step = _bounded_step(_gram(jacobian), descent, offset, region.reach)
        step *= stretch[active, None]
        length = np.linalg.norm(step, axis=1, keepdims=True)
        moved = here + step * np.minimum(
            1, region.longest_step / np.maximum(length, 1e-30)
        )
        moved = region.confine(moved).astype(maps.dtype)

        trial = _solve(design, moved, maps[active], region.ridge)
        gain = cost[active] - (trial[3] ** 2).sum(axis=1)
        # Gauss-Newton misjudges the curvature where the residual is large. The
        # parabola through this step's slope and gain corrects the next one's length.
        slope = 2 * ((moved - here) * descent[:, :, 0]).sum(axis=1)
        best = slope / np.maximum(2 * (slope - gain), 1e-30)
        stretch[active] *= np.clip(best, 0.2, np.where(gain > 0, 2, 0.5))
        better = active[gain > 0]
        position[better], cost[better] = moved[gain > 0], cost[better] - gain[gain > 0]
        for values, new in zip(state, trial, strict=True):
            values[better] = new[gain > 0]
        active = active[np.linalg.norm(moved - here, axis=1) > tolerance]
        if not len(active):
            break
    return position, state[2][:, 0], np.clip(1 - cost, 0, 1)


def _bounded_step(hessian: Array, descent: Array, here: Array, limit: float) -> Array:
    """Return the Newton step, along the surface if it would leave through it."""
    outward = unit_rows(here)[:, :, None]
    free, response = np.split(
        np.linalg.solve(hessian, np.concatenate([descent, outward], axis=2)), 2, axis=2
    )
    room = limit - np.linalg.norm(here, axis=1)
    excess = np.maximum((free * outward).sum(axis=(1, 2)) - room, 0)
    force = excess / np.maximum((response * outward).sum(axis=(1, 2)), 1e-300)
    return (free - force[:, None, None] * response)[:, :, 0]
