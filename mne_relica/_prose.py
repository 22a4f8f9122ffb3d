"""The grades in words: a summary, remarks on a component, a methods paragraph."""

import numpy as np
import pandas as pd

from ._grades import CLASS_NAMES, Grades

_DRAWN = {
    "trials": "bootstrap resamples of the {n_trials} trials",
    "blocks": "bootstrap resamples of {n_trials} blocks of the continuous data",
    "points": "bootstrap resamples of the {n_samples} time points",
    None: "repeats on the unresampled data",
}
_STARTS = {
    "random": "each from a random start",
    "fixed": "all from one random start",
    "reference": "all starting from the decomposition of the full data",
}
_SIMILARITY = {
    "sources": "absolute correlation of their time courses",
    "maps": "absolute correlation of their maps",
    "filters": "absolute cosine of their spatial filters",
}
_CLUSTERING = {
    "rematch": "matching each run one to one to the cluster centroids",
    "drop": "average linkage, keeping the {n_kept} runs with one component in each "
    "cluster (Artoni et al. 2012)",
    "keep": "average linkage (Himberg et al. 2004)",
}
_METHODS = {"infomax": "Infomax", "fastica": "FastICA", "picard": "Picard"}
_MEANING = {
    1: "They come back in every resample, and one dipole explains each map.",
    2: "They come back, but one dipole does not explain them: often a muscle, a loose "
    "electrode, or two synchronous sources.",
    3: "They change when the data is resampled, so draw no conclusion from one alone.",
    0: "They come back in every resample.",
}
REFERENCES = (
    "Artoni, Menicucci, Delorme, Makeig and Micera (2014). RELICA: a method for "
    "estimating the reliability of independent components. NeuroImage 103, 391-400.",
    "Himberg, Hyvärinen and Esposito (2004). Validating the independent components of "
    "neuroimaging time series via clustering and visualization. NeuroImage 22, "
    "1214-1222.",
    "Gramfort et al. (2013). MEG and EEG data analysis with MNE-Python. Frontiers in "
    "Neuroscience 7, 267.",
)


def _numbers(mask: object) -> str:
    return ", ".join(map(str, np.flatnonzero(np.asarray(mask))))


def summary(grades: Grades) -> list[str]:
    """Say what was found, a point at a time."""
    table, points = grades.table, []
    for key, count in grades.counts().items():
        name = f"class {key}, {CLASS_NAMES[key]}" if key else CLASS_NAMES[key]
        which = f" ({_numbers(grades.classes == key)})" if count and key != 3 else ""
        meaning = f" {_MEANING[key]}" if count else ""
        points.append(f"{count} of {len(table)} components are {name}{which}.{meaning}")
    for column, text in (
        ("undecided", "Class left open by the interval of QIc, and marked with ?"),
        ("borderline", "Not stable, yet dipolar in most runs, so worth a look"),
        ("bilateral", "Clearly better explained by a mirrored pair of dipoles"),
    ):
        if table[column].any():
            points.append(f"{text}: {_numbers(table[column])}.")
    for _, group in table.groupby("subspace"):
        points.append(
            f"Components {', '.join(map(str, group.index))} mix with each other, but "
            "span one space in every run: keep or remove them together."
        )
    return [*points, "Stable does not mean brain: a blink is usually class 1."]


def remarks(row: pd.Series, threshold: float) -> str:
    """Describe one row of the table."""
    parts = [f"QIc {row.qic:.3f} ({row.qic_low:.3f} to {row.qic_high:.3f})"]
    parts.append(f"match {row['match']:.3f}")
    if np.isfinite(row.dipolarity):
        parts.append(f"dipolarity {row.dipolarity:.3f}")
        parts.append(f"95% of its dipoles within {1000 * row.confidence_radius:.0f} mm")
    parts.append(f"{row.explained_variance:.1%} of the variance")
    flags = {
        "Its class is open.": row.undecided,
        "Its cluster is stable, but this component differs from it.": (
            row.qic >= threshold > row["match"]
        ),
        "Borderline.": row.borderline,
        f"A mirrored pair explains {row.dipolarity_pair:.3f}.": row.bilateral,
        f"Part of stable subspace {row.subspace}.": pd.notna(row.subspace),
    }
    return " ".join([", ".join(parts) + ".", *(text for text in flags if flags[text])])


def methods(grades: Grades) -> str:
    """Return a paragraph for a paper."""
    s = grades.settings
    method = _METHODS.get(s["method"], s["method"])
    method = f"extended {method}" if s["fit_params"].get("extended") else method
    solver = {"builtin": "built-in solver; ", "mne": "MNE's solver; "}.get(
        s["solver"], ""
    )
    versions = ", ".join(f"{name} {number}" for name, number in s["versions"].items())
    text = (
        f"The reliability of {len(grades.table)} independent components was assessed "
        f"with RELICA (Artoni et al. 2014) in MNE-Python (Gramfort et al. 2013; "
        f"{versions}). The data was whitened to {s['n_components']} dimensions, and "
        f"{s['n_runs']} {_DRAWN[s['resample']].format(**s)} were decomposed by "
        f"{method}, {_STARTS[s['init']]} ({solver}seed {s['seed']}; "
        f"{s['n_converged']} runs converged). "
        f"Components were compared by the {_SIMILARITY[s['similarity']]} "
        f"and clustered by {_CLUSTERING[s['broken_runs']].format(**s)}. A component of "
        "the full data counted as stable if both its cluster's quality index (QIc; "
        "Himberg et al. 2004) and its similarity to the cluster's centroid reached "
        f"{s['qic_threshold']:.3g}"
        f"{', the knee of the sorted QIc' * (s['qic_rule'] == 'knee')}. "
    )
    if s["n_runs_auto"]:
        text += "Runs were added until the classes were settled, up to a cap. "
    if grades.has_dipoles:
        head = s["head"]
        text += (
            f"One equivalent dipole was fitted to each map on {head['n_channels']} "
            f"channels in a spherical head of radius {1000 * head['radius']:.0f} mm, "
            "and a component counted as dipolar if that explained at least "
            f"{s['dipolarity_threshold']:.3g} of its map. "
        )
    counts = "; ".join(f"{n} {CLASS_NAMES[key]}" for key, n in grades.counts().items())
    return text + f"Median QIc was {grades.table['qic'].median():.2f} ({counts})."
