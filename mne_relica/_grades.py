"""The grades of one decomposition, and the evidence behind them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from .base import Array, check_fraction, check_option, digest, warn
from .dipoles import Head, fit_pairs, fit_single
from .stability import Clusters, Group, Runs, classify, find_knee

COLUMNS = {
    "reliability_class": "1 stable and dipolar, 2 stable only, 3 not stable; missing "
    "for a stable component with no dipole fit",
    "qic": "Quality index of the component's cluster",
    "match": "Similarity of the component to its cluster's centroid",
    "dipolarity": "Share of the component's map that one dipole explains",
    "x": "Dipole position towards the right ear, in the head frame",
    "y": "Dipole position towards the nose, in the head frame",
    "z": "Dipole position upwards, in the head frame",
    "dipolarity_exemplar": "Dipolarity of the cluster's exemplar",
    "dipolarity_std": "Standard deviation of dipolarity over the cluster",
    "borderline": "Not stable, yet dipolar in most runs",
    "explained_variance": "Share of the sensor variance",
    "qic_low": "Lower end of the 95% interval of qic",
    "qic_high": "Upper end of the 95% interval of qic",
    "stable": "Both qic and match reach the threshold",
    "undecided": "The interval of qic holds the threshold, so the class is open",
    "subspace": "Number of the stable subspace that an unstable component is in",
    "confidence_radius": "Radius around the dipole that holds 95% of the cluster's",
    "qx": "Dipole moment along x, for one standard deviation of the source",
    "qy": "Dipole moment along y, for one standard deviation of the source",
    "qz": "Dipole moment along z, for one standard deviation of the source",
    "bilateral": "A mirrored pair of dipoles fits clearly better than one",
    "dipolarity_pair": "Share of the map that a mirrored pair explains",
    "pair_x": "Position of the pair's right dipole, towards the right ear",
    "pair_y": "Position of the pair's right dipole, towards the nose",
    "pair_z": "Position of the pair's right dipole, upwards",
}
DTYPES = dict.fromkeys(COLUMNS, "float64") | {
    **dict.fromkeys(("reliability_class", "subspace"), "Int64"),
    **dict.fromkeys(("borderline", "stable", "undecided", "bilateral"), "bool"),
}
CLASS_NAMES = {
    1: "stable and dipolar",
    2: "stable, not dipolar",
    3: "not stable",
    0: "stable, no dipole fit",
}
DIPOLE = ["dipolarity", "x", "y", "z"]
_LOWEST_KNEE = 0.7


@dataclass(frozen=True)
class Evidence:
    """The runs and their clusters: what the file beside the FIF holds."""

    runs: Runs
    clusters: Clusters
    dipoles: Array  # runs x n x DIPOLE; NaN with no fit
    maps: Array  # of the ICA's own components, for sources of unit variance


@dataclass(frozen=True)
class Grades:
    """All that a `ReliableICA` has beyond an ICA."""

    table: pd.DataFrame
    settings: dict[str, Any]
    notes: tuple[str, ...]
    groups: tuple[Group, ...]
    fingerprint: str  # of the decomposition
    runs_id: str
    evidence: Evidence | None

    @property
    def classes(self) -> Array:
        """Class of each component, and 0 for a stable one with no dipole fit."""
        return self.table["reliability_class"].fillna(0).to_numpy(dtype=int)

    @property
    def has_dipoles(self) -> bool:
        """Whether dipoles have been fitted."""
        return self.settings["head"] is not None

    def counts(self) -> dict[int, int]:
        """Count the components of each class that can occur."""
        possible = (1, 2, 3) if self.has_dipoles else (0, 3)
        counts = {key: int((self.classes == key).sum()) for key in CLASS_NAMES}
        return {key: n for key, n in counts.items() if n or key in possible}

    def labels(self) -> dict[str, list[int]]:
        """Return the classes in the form of ``ICA.labels_``."""
        masks = {f"relica/class-{key}": self.classes == key for key in (1, 2, 3)}
        if not self.has_dipoles:
            masks["relica/stable"] = self.classes == 0
        return {name: np.flatnonzero(mask).tolist() for name, mask in masks.items()}

    def require_evidence(self) -> Evidence:
        """Return the runs, or say why they are gone."""
        if self.evidence is None:
            raise RuntimeError(
                "This needs the runs, and the ICA was read without its .npz file. Put "
                "that file beside the FIF file and read it again, or call relica.fit."
            )
        return self.evidence

    def classified(self, qic_rule: float | str, dipolarity: float) -> "Grades":
        """Return the grades under other thresholds."""
        qic = resolve_threshold(qic_rule, self.settings["method"], self.table["qic"])
        table = classify(self.table, self.groups, qic, dipolarity)
        table = table.reindex(columns=list(COLUMNS)).fillna({"bilateral": 0})
        settings = self.settings | {
            "qic_rule": qic_rule,
            "qic_threshold": qic,
            "dipolarity_threshold": dipolarity,
        }
        return replace(self, table=table.astype(DTYPES), settings=settings)

    def with_dipoles(self, head: Head, n_jobs: int | None) -> "Grades":
        """Return the grades with a dipole for every component and every member."""
        evidence = self.require_evidence()
        runs, clusters = evidence.runs, evidence.clusters
        maps = np.hstack([runs.maps(run) for run in range(len(runs.unmixing))])
        members = fit_single(head, maps, n_jobs)[DIPOLE].to_numpy()
        members = members.reshape(*clusters.labels.shape, len(DIPOLE))
        own = fit_single(head, evidence.maps)
        own = own.join(fit_pairs(head, evidence.maps, own["dipolarity"].to_numpy()))
        own = own.join(_spread(clusters, members, own[["x", "y", "z"]].to_numpy()))
        model = {"centre": head.centre.tolist(), "radius": head.radius}
        return replace(
            self,
            table=self.table.assign(**{str(name): own[name] for name in own}),
            settings=self.settings | {"head": model | {"n_channels": len(head.picks)}},
            evidence=replace(evidence, dipoles=members),
        ).classified(self.settings["qic_rule"], self.settings["dipolarity_threshold"])


def _spread(clusters: Clusters, members: Array, positions: Array) -> pd.DataFrame:
    """Summarise the dipoles of each component's cluster."""
    rows = []
    for cluster, position in zip(clusters.assignment, positions, strict=True):
        fits = members[clusters.labels == cluster]
        fits = fits[np.isfinite(fits[:, 0])]
        exemplar = members[tuple(clusters.exemplars[cluster])][0]
        if len(fits) < 2:
            rows.append((exemplar, np.nan, np.nan))
            continue
        distances = np.linalg.norm(fits[:, 1:] - position, axis=1)
        # This quantile holds one more draw with a chance of 95%, from 19 runs up.
        radius = np.quantile(distances, 0.95, method="weibull")
        rows.append((exemplar, fits[:, 0].std(ddof=1), radius))
    return pd.DataFrame(
        rows, columns=["dipolarity_exemplar", "dipolarity_std", "confidence_radius"]
    )


def check_qic_rule(rule: float | str) -> float | str:
    """Return a valid ``qic_threshold``."""
    if isinstance(rule, str):
        check_option("qic_threshold, unless it is a number,", rule, ("auto", "knee"))
        return rule
    return check_fraction("qic_threshold", rule)


def resolve_threshold(rule: float | str, method: str, qic: Any) -> float:
    """Turn ``qic_threshold`` into a number."""
    if rule == "auto":
        return 0.85 if method == "fastica" else 0.95
    return find_knee(np.asarray(qic)) if rule == "knee" else float(rule)


def warn_about_knee(grades: Grades) -> None:
    """Say so if the sharpest drop lies among components that are plainly unstable."""
    s = grades.settings
    knee, usual = s["qic_threshold"], s["similarity"] == "sources"
    if s["qic_rule"] == "knee" and usual and knee < _LOWEST_KNEE:
        warn(
            f"The knee lies at a QIc of {knee:.2f}, so unstable components count as "
            "stable. Look at plot_qic, and give qic_threshold a number."
        )


def fingerprint(ica: ICA) -> str:
    """Identify a decomposition by the matrices that give its sources."""
    basis = ica.pca_components_[: ica.n_components_]
    return digest(ica.unmixing_matrix_, basis, ica.pre_whitener_)
