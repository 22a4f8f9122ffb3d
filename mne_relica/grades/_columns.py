"""The columns of the table, and the names of the classes."""

import re

import pandas as pd

from ..artefacts import CAUTIONS, Labels

STABLE_MAP = 0.9  # the map_stability below which a map is flagged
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
    "borderline": "Not stable, yet dipolar in most resamples",
    "explained_variance": "Share of the sensor variance",
    "qic_low": "Lower end of the 95% interval of qic",
    "qic_high": "Upper end of the 95% interval of qic",
    "stable": "Both qic and match reach the threshold",
    "undecided": "The interval of qic holds the threshold, so the class is open",
    "subspace": "Number of the stable subspace that an unstable component is in",
    "confidence_radius": "Repeatability of the position: the radius that holds 95% of "
    "the resamples' dipoles. It does not bound the distance to the true source",
    "qx": "Dipole moment along x, for one standard deviation of the source",
    "qy": "Dipole moment along y, for one standard deviation of the source",
    "qz": "Dipole moment along z, for one standard deviation of the source",
    "bilateral": "A mirrored pair of dipoles fits clearly better than one",
    "dipolarity_pair": "Share of the map that a mirrored pair explains",
    "pair_x": "Position of the pair's right dipole, towards the right ear",
    "pair_y": "Position of the pair's right dipole, towards the nose",
    "pair_z": "Position of the pair's right dipole, upwards",
    "map_stability": "Mean absolute correlation of the component's map with those of "
    "its cluster's members",
    "map_std": "Standard deviation of those maps, as a share of the map: both as RMS "
    "over the channels",
    "unstable_map": f"Stable, yet map_stability is below {STABLE_MAP}",
    "outside_brain": "The dipole lies outside the template's brain, as an eye's does",
    **CAUTIONS,
}
DTYPES = dict.fromkeys(COLUMNS, "float64") | {
    **dict.fromkeys(("reliability_class", "subspace"), "Int64"),
    **dict.fromkeys(
        ("borderline", "stable", "undecided", "bilateral", "unstable_map"), "bool"
    ),
    **dict.fromkeys(("outside_brain", *CAUTIONS), "bool"),
}
CLASS_NAMES = {
    1: "stable and dipolar",
    2: "stable, not dipolar",
    3: "not stable",
    0: "stable, no dipole fit",
}


def label_columns(probabilities: pd.DataFrame) -> pd.DataFrame:
    """Return the columns for components x kinds of probabilities."""
    best = {
        "label": probabilities.idxmax(axis=1),
        "label_probability": probabilities.max(axis=1),
    }
    return pd.DataFrame(best).join(probabilities.rename(columns=_probability_column))


def describe_labels(labels: Labels) -> dict[str, str]:
    """Describe those columns."""
    return {
        "label": f"The most probable kind of source, by {labels.classifier}",
        "label_probability": "Its probability",
    } | {
        _probability_column(kind): f"Probability of the kind: {kind}"
        for kind in labels.probabilities
    }


def _probability_column(kind: str) -> str:
    return "p_" + re.sub(r"\W", "_", kind)
