"""The grades of one decomposition, and the evidence behind them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..artefacts import CAUTIONS, Labels, find_cautions
from ..base import Array, Note, Notes, arg, check_fraction, digest, either, numbered
from ..dipoles import ClusterDipoles, HeadSummary
from ..stability import (
    Evidence,
    Group,
    Matched,
    check_qic_rule,
    find_groups,
    is_open,
    measure_maps,
    resolve_threshold,
    select_groups,
)
from ..whitening import Whitened, fingerprint, ica_maps
from ._columns import CLASS_NAMES, COLUMNS, DTYPES, STABLE_MAP, label_columns
from ._settings import Settings

_LOWEST_KNEE, _MOST_SAMPLES = 0.7, 60_000


@dataclass(frozen=True)
class Grades:
    """All that a `ReliableICA` has beyond an ICA."""

    table: pd.DataFrame
    settings: Settings
    notes: tuple[Note, ...]
    groups: tuple[Group, ...]
    fingerprint: str  # of the decomposition
    runs_id: str
    evidence: Evidence | None
    kinds: Labels | None = None

    @property
    def annotations(self) -> pd.DataFrame:
        """A copy of the table, with the labels if there are any."""
        if self.kinds is None:
            return self.table.copy()
        return self.table.join(label_columns(self.kinds.probabilities))

    @property
    def classes(self) -> Array:
        """Class of each component, and 0 for a stable one with no dipole fit."""
        return self.table["reliability_class"].fillna(0).to_numpy(dtype=int)

    @property
    def cautions(self) -> pd.Series:
        """Why each component is no one source in the brain, or an empty text."""
        flags = self.table[list(CAUTIONS)]
        return flags.idxmax(axis=1).map(CAUTIONS).where(flags.any(axis=1), "")

    @property
    def has_dipoles(self) -> bool:
        """Whether dipoles have been fitted."""
        return self.settings.head is not None

    def counts(self) -> dict[int, int]:
        """Count the components of each class that can occur."""
        possible = (1, 2, 3) if self.has_dipoles else (0, 3)
        counts = {key: int((self.classes == key).sum()) for key in CLASS_NAMES}
        return {key: n for key, n in counts.items() if n or key in possible}

    def labels(self) -> dict[str, list[int]]:
        """Return the classes in the form of ``ICA.labels_``."""
        masks = {f"relica/class-{key}": self.classes == key for key in (1, 2, 3)}
        if not self.has_dipoles or (self.classes == 0).any():
            masks["relica/stable"] = self.classes == 0
        return {name: np.flatnonzero(mask).tolist() for name, mask in masks.items()}

    def require_evidence(self) -> Evidence:
        """Return the runs, or say why they are gone."""
        if self.evidence is None:
            raise RuntimeError(
                "This needs the resamples, and the ICA was read without its .npz file. "
                "Put that file beside the FIF file and read it again, or call "
                "relica.fit."
            )
        return self.evidence

    def require_head(self) -> HeadSummary:
        """Return the head model, or say how to get dipoles."""
        if self.settings.head is None:
            raise RuntimeError(
                "This ICA has no dipoles. Set a montage on the data, and call "
                "ica.add_dipoles(inst.info)."
            )
        return self.settings.head

    def classified(
        self, qic_rule: float | str | None = None, dipolarity: float | None = None
    ) -> "Grades":
        """Return the grades under other thresholds; ``None`` keeps one."""
        s = self.settings
        rule = s.qic_rule if qic_rule is None else check_qic_rule(qic_rule)
        if dipolarity is None:
            dipolarity = s.dipolarity_threshold
        dipolarity = check_fraction("dipolarity_threshold", dipolarity)
        qic = resolve_threshold(rule, s.method, self.table["qic"])
        table = classify(self.table, self.groups, qic, dipolarity)
        table = table.reindex(columns=list(COLUMNS)).fillna(
            {"bilateral": 0, "outside_brain": 0}
        )
        s = replace(
            s, qic_rule=rule, qic_threshold=qic, dipolarity_threshold=dipolarity
        )
        return replace(self, table=table.astype(DTYPES), settings=s)

    def with_dipoles(self, fitted: ClusterDipoles) -> "Grades":
        """Return the grades with these dipoles, and the classes that follow."""
        return replace(
            self,
            table=self.table.assign(**dict(fitted.table.items())),
            settings=replace(self.settings, head=fitted.head),
            evidence=replace(self.require_evidence(), dipoles=fitted.members),
        ).classified()

    def with_notes(
        self, notes: Iterable[Note], outdated: Collection[str] = ()
    ) -> "Grades":
        """Return the grades with more notes, and without those of some kinds."""
        kept = [note for note in self.notes if note.kind not in outdated]
        return replace(self, notes=(*kept, *notes))

    def with_labels_of(self, other: "Grades | None") -> "Grades":
        """Return the grades with the labels that the same components had before."""
        if other is None or other.kinds is None:
            return self
        notes = [note for note in other.notes if note.kind == "labels"]
        return replace(self, kinds=other.kinds).with_notes(notes)


def make_grades(
    matched: Matched,
    evidence: Evidence,
    run_maps: Array,
    settings: Settings,
    dipoles: ClusterDipoles | None,
    whitened: Whitened,
) -> Grades:
    """Gather what the stages measured, and classify."""
    runs, clusters, components = matched.runs, matched.clusters, matched.components
    columns = {
        "qic": matched.qic,
        "match": matched.match,
        "explained_variance": components.explained_variance,
        **measure_maps(evidence, run_maps),
        "qic_low": matched.interval[:, 0],
        "qic_high": matched.interval[:, 1],
    }
    sources, ica = whitened.sources(components.rows, _MOST_SAMPLES), matched.ica
    columns |= dict(find_cautions(ica.info, ica_maps(ica), sources, whitened.sfreq))
    grades = Grades(
        pd.DataFrame(columns).reindex(columns=list(COLUMNS)).rename_axis("component"),
        settings,
        (),
        tuple(find_groups(runs, clusters, components.rows, matched.discarded)),
        fingerprint(matched.ica),
        digest(runs.unmixing, clusters.labels),
        evidence,
    )
    return grades.classified() if dipoles is None else grades.with_dipoles(dipoles)


def classify(
    table: pd.DataFrame,
    groups: Sequence[Group],
    qic_threshold: float,
    dipolarity_threshold: float,
) -> pd.DataFrame:
    """Return ``table`` with the columns that depend on the thresholds."""
    stable = (table["qic"] >= qic_threshold) & (table["match"] >= qic_threshold)
    dipolar = table["dipolarity"] >= dipolarity_threshold
    classes = pd.Series(np.where(stable, np.where(dipolar, 1, 2), 3), table.index)
    unknown = stable & table["dipolarity"].isna()
    lower = table["dipolarity_exemplar"] - table["dipolarity_std"]
    subspace = pd.Series(pd.NA, table.index, dtype="Int64")
    for number, group in enumerate(
        select_groups(groups, stable.to_numpy(), qic_threshold)
    ):
        subspace.iloc[list(group.components)] = number
    low, high, match = table[["qic_low", "qic_high", "match"]].to_numpy().T
    return table.assign(
        reliability_class=classes.astype("Int64").mask(unknown),
        stable=stable,
        borderline=~stable & (lower >= dipolarity_threshold),
        undecided=is_open(low, high, match, qic_threshold),
        subspace=subspace,
        unstable_map=stable & (table["map_stability"] < STABLE_MAP),
    )


def warn_about_knee(s: Settings, notes: Notes) -> None:
    """Say so if the sharpest drop lies among components that are plainly unstable."""
    knee, usual = s.qic_threshold, s.similarity == "sources"
    if s.qic_rule == "knee" and usual and knee < _LOWEST_KNEE:
        notes.warn(
            "knee",
            f"The knee lies at a QIc of {knee:.2f}, so unstable components count as "
            "stable.",
            either(
                "Look at plot_qic, and give qic_threshold a number.",
                for_files="Look at the sorted QIc, and give "
                + arg("qic_threshold")
                + " a number.",
            ),
        )


def tell_of_cautions(grades: Grades, notes: Notes) -> None:
    """Name the components whose class would pass them off as sources in the brain."""
    table = grades.table
    for name, text in CAUTIONS.items():
        offered = table["stable"] if name == "blend" else grades.classes == 1
        if len(chosen := table.index[table[name] & offered]):
            is_told = any(note.kind == "sub-gaussian" for note in notes)
            tell = notes.warn if name == "blend" and not is_told else notes.log
            finding = f"Do not take {numbered(chosen)} for a source in the brain."
            if len(chosen) > 1:
                finding = f"Do not take {numbered(chosen)} for sources in the brain."
                text = text.replace("It ", "Each ").replace("Its ", "Each one's ")
            tell(name, f"{finding} {text}.")
