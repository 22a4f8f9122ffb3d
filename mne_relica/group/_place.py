"""How well maps fit a place in the brain or a template, and what chance would give."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.transforms import apply_trans

from ..base import Array, digest, unit_rows
from ..dipoles import Head, sphere_to_mni
from ..recordings import channel_positions, has_position, standard_montage
from ._describe import quiet_head
from ._profile import template_currents, template_lead

_SPACING, _NEAR = 0.01, 0.025  # m
_DEPTH = 0.68  # of the way from the centre to an electrode, where the cortex lies
_RIDGE = 0.01
_CHANCE = 0.1  # how often a source drawn at random may pass the floor
_N_DRAWN = 1000  # such sources
_NOISE_CHANCE = 0.01  # how often a map of noise may pass for dipolar
_N_NOISE = 300  # such maps
_MOST_KEPT = 32  # scanners, of 1.5 MB for 64 channels


@dataclass(frozen=True)
class Target:
    """What is looked for. Without ``currents`` it is a place, and else a map."""

    mni: Array
    electrode: str = ""
    currents: Array | None = None


def electrode_target(name: str, infos: list[mne.Info]) -> Target | None:
    """Return the cortex under an electrode of the data, or of the 10-05 system."""
    for info in infos:
        for channel, is_placed in zip(info["chs"], has_position(info), strict=True):
            is_meant = is_placed and channel["ch_name"].lower() == name.lower()
            if is_meant and (scanner := scanner_for(info)):
                place = apply_trans(scanner.to_mni, scanner.under(channel))
                return Target(place, channel["ch_name"])
    centre = sphere_to_mni(np.zeros(3), 1.0)[:3, 3]
    for known, position in standard_montage().get_positions()["ch_pos"].items():
        if known.lower() == name.lower():
            return Target(centre + _DEPTH * (position - centre), known)
    return None


def _standardised(kernel: Array, lead: Array) -> Array:
    """Scale points x moments x channels, so that a dipole peaks at its own point."""
    values, vectors = np.linalg.eigh(kernel @ lead.transpose(0, 2, 1))
    # MEG sees nothing of a radial dipole.
    values = np.where(values > 1e-6 * values[:, -1:], values, np.inf)
    scaled = (vectors / np.sqrt(values)[:, None]).transpose(0, 2, 1) @ kernel
    return np.asarray(scaled.reshape(-1, lead.shape[2]), np.float32)


def _power(kernel: Array, fields: Array) -> Array:
    """Return points x fields."""
    moments = kernel @ unit_rows(fields).T.astype(np.float32)
    return np.asarray(np.square(moments).reshape(-1, 3, len(fields)).sum(axis=1))


class Scanner:
    """The sLORETA of some sensors (Pascual-Marqui 2002), on a grid in a sphere."""

    def __init__(self, head: Head, info: mne.Info) -> None:
        self.head, self._info = head, info
        self.to_mni = np.array(head.summary().to_mni)
        axis = np.arange(-head.limit, head.limit, _SPACING) + _SPACING / 3
        points = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
        radii = np.linalg.norm(points, axis=1) / head.limit
        self._points = points[(radii > 0.25) & (radii < 0.95)]
        lead = head.normalise(head.lead(self._points))
        flat = lead.reshape(-1, lead.shape[2])
        gram = flat.T @ flat
        gram += _RIDGE * gram.diagonal().mean() * np.eye(len(gram))
        self._kernel = _standardised(lead @ np.linalg.inv(gram), lead)

        rng = np.random.default_rng(0)
        # Where EEG and MEG find sources: in the cortex, and seldom below the ears.
        is_cortex = (radii > 0.55) & (radii < 0.95) & (points[:, 2] > -0.3 * head.limit)
        fields = head.lead(rng.choice(points[is_cortex], _N_DRAWN))
        self._drawn = head.normalise((rng.normal(size=(_N_DRAWN, 1, 3)) @ fields)[:, 0])
        noise = head.normalise(rng.normal(size=(_N_NOISE, len(head.picks))))
        dipolarity = _power(_standardised(lead, lead), noise).max(axis=0)
        self.dipolarity_floor = float(np.quantile(dipolarity, 1 - _NOISE_CHANCE))
        self._floors: dict[str, float] = {}

    def under(self, channel: dict[str, Any]) -> Array:
        """Return the cortex under a sensor, in the head frame."""
        place = channel["loc"][:3]
        if channel["coord_frame"] == mne.io.constants.FIFF.FIFFV_COORD_DEVICE:
            place = apply_trans(self._info["dev_head_t"] or np.eye(4), place)
        way = unit_rows(place - self.head.centre)
        return np.asarray(self.head.centre + _DEPTH * self.head.radius * way)

    def _fields(self, maps: Array) -> Array:
        return unit_rows(self.head.normalise(maps[self.head.picks].T))

    def currents(self, values: Array) -> Array:
        """Return one map in a form that other sensors can record."""
        return template_currents(self.head, self._fields(values[:, None]))[0]

    def _place(self, target: Target) -> Array:
        """Return the target from the centre, under any such electrode of this cap."""
        info = self._info
        if target.electrode in info["ch_names"]:
            pick = info["ch_names"].index(target.electrode)
            if has_position(info)[pick]:
                return np.asarray(self.under(info["chs"][pick]) - self.head.centre)
        place = apply_trans(np.linalg.inv(self.to_mni), target.mni) - self.head.centre
        return np.asarray(place)

    def _fit(self, fields: Array, target: Target) -> Array:
        if target.currents is not None:
            template = unit_rows(target.currents @ template_lead(self.head))
            return np.asarray(np.abs(unit_rows(fields) @ template))
        distances = np.linalg.norm(self._points - self._place(target), axis=1)
        is_near = distances < max(_NEAR, distances.min() + _SPACING)
        power = _power(self._kernel, fields)
        return np.asarray(power[is_near].mean(axis=0) / power.max(axis=0), float)

    def fit(self, maps: Array, target: Target) -> Array:
        """Return how well channels x n maps fit, from 0 to 1.

        For a place it is the power near that, as a share of the largest anywhere. For a
        template it is the correlation.
        """
        return self._fit(self._fields(maps), target)

    def floor(self, target: Target) -> float:
        """Return the fit that few dipoles at random places reach."""
        key = digest(
            target.mni, np.r_[[] if target.currents is None else target.currents]
        )
        if key not in self._floors:
            fits = [self._fit(x, target) for x in np.array_split(self._drawn, 8)]
            self._floors[key] = float(np.quantile(np.concatenate(fits), 1 - _CHANCE))
        return self._floors[key]

    def direction(self, values: Array, target: Target) -> Array:
        """Return a vector, alike in all people, that turns round with a map's sign."""
        if target.currents is not None:
            return self.currents(values)
        place = self._place(target)
        place *= min(1, 0.9 * self.head.limit / np.linalg.norm(place))
        lead = self.head.normalise(self.head.lead(place[None]))[0]
        moment = np.linalg.lstsq(lead.T, self._fields(values[:, None])[0], rcond=1e-4)[
            0
        ]
        return unit_rows(self.to_mni[:3, :3] @ moment)


_SCANNERS: dict[str, Scanner | None] = {}


def scanner_for(info: mne.Info, left_out: list[str] | None = None) -> Scanner | None:
    """Return the scanner of some sensors, or None if they have no positions."""
    to_head = info["dev_head_t"]["trans"] if info["dev_head_t"] else np.eye(4)
    parts = [np.nan_to_num(channel_positions(info)), to_head]
    parts += [x["data"]["data"] for x in info["projs"] if x["active"]]
    key = f"{digest(*parts)} {info['ch_names']} {left_out or []}"
    if key not in _SCANNERS:
        if len(_SCANNERS) >= _MOST_KEPT:
            del _SCANNERS[next(iter(_SCANNERS))]
        head = quiet_head(info, left_out or [])
        _SCANNERS[key] = None if head is None else Scanner(head, info)
    return _SCANNERS[key]
