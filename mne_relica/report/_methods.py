"""The methods paragraph, for a paper."""

from ..grades import CLASS_NAMES, Grades, Settings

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
METHODS = {"infomax": "Infomax", "fastica": "FastICA", "picard": "Picard"}
CLASSIFIERS = {
    "ICLabel": "ICLabel (Pion-Tonachini et al. 2019)",
    "MEGnet": "MEGnet (Treacher et al. 2021)",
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


def _runs(s: Settings) -> str:
    method = METHODS.get(s.method, s.method)
    method = f"extended {method}" if s.fit_params.get("extended") else method
    solver = {"builtin": "built-in solver; ", "mne": "MNE's solver; "}.get(s.solver, "")
    drawn = f"{s.n_runs} {_DRAWN[s.resample].format(**vars(s))}"
    if s.approximate:
        return (
            f"{drawn} gave approximate runs of {method}: each was derived from the "
            "decomposition of the full data by one Newton step, whose size was "
            "calibrated for each component against a few short decompositions from "
            f"random starts (seed {s.seed})."
        )
    return (
        f"{drawn} were decomposed by {method}, {_STARTS[s.init]} ({solver}seed "
        f"{s.seed}; {s.n_converged} runs converged)."
    )


def methods_paragraph(grades: Grades) -> str:
    """Return a paragraph for a paper."""
    s = grades.settings
    versions = ", ".join(f"{name} {number}" for name, number in s.versions.items())
    text = (
        f"The reliability of {len(grades.table)} independent components was assessed "
        f"with RELICA (Artoni et al. 2014) in MNE-Python (Gramfort et al. 2013; "
        f"{versions}). The data was whitened to {s.n_components} dimensions, and "
        f"{_runs(s)} "
        f"Components were compared by the {_SIMILARITY[s.similarity]} "
        f"and clustered by {_CLUSTERING[s.broken_runs].format(**vars(s))}. "
        "A component of the full data counted as stable if both its cluster's quality "
        "index (QIc; Himberg et al. 2004) and its similarity to the cluster's centroid "
        "reached "
        f"{s.qic_threshold:.3g}"
        f"{', the knee of the sorted QIc' * (s.qic_rule == 'knee')}. "
    )
    if grades.table["map_stability"].notna().any():
        text += (
            "Map stability was the mean absolute correlation of a component's map with "
            "those of its cluster. "
        )
    if s.n_runs_auto:
        text += "Runs were added until the classes were settled, up to a cap. "
    if head := s.head:
        model = f"a spherical head of radius {1000 * head.radius:.0f} mm"
        if head.spacing is not None:
            model = f"a forward model on a grid of {1000 * head.spacing:.2g} mm"
        elif head.in_helmet:
            model += ", centred in the helmet"
        text += (
            f"One equivalent dipole was fitted to each map on {head.n_channels} "
            f"channels in {model}, "
            "and a component counted as dipolar if that explained at least "
            f"{s.dipolarity_threshold:.3g} of its map. "
        )
    if kinds := grades.kinds:
        text += (
            f"Components were labelled by {CLASSIFIERS[kinds.classifier]} in "
            f"mne-icalabel {kinds.version}. "
        )
    counts = "; ".join(f"{n} {CLASS_NAMES[key]}" for key, n in grades.counts().items())
    return text + f"Median QIc was {grades.table['qic'].median():.2f} ({counts})."
