"""Views of the grades as tables and MNE objects."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..artefacts import CAUTIONS, reasons_for
from ..base import Picks, check_picks, unit_rows
from ..dipoles import DIPOLE, head_to_mni
from ..stability import Evidence
from ._columns import CLASS_NAMES
from ._grades import Grades


def member_table(evidence: Evidence) -> pd.DataFrame:
    """Return a row for each component of each run."""
    labels = evidence.clusters.labels
    exemplar = np.zeros(labels.shape, dtype=bool)
    exemplar[tuple(evidence.clusters.exemplars.T)] = True
    run, row = np.indices(labels.shape)
    columns: dict[str, Any] = {
        "run": run,
        "row": row,
        "cluster": labels,
        "exemplar": exemplar,
    }
    columns |= dict(zip(DIPOLE, np.moveaxis(evidence.dipoles, 2, 0), strict=True))
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def cluster_table(evidence: Evidence) -> pd.DataFrame:
    """Return a row for each cluster."""
    clusters = evidence.clusters
    owned, first = np.unique(clusters.assignment, return_index=True)
    component = pd.Series(first, owned, dtype="Int64").reindex(range(len(clusters.qic)))
    columns = {
        "component": component,
        "size": clusters.sizes,
        "qic": clusters.qic,
        "exemplar_run": clusters.exemplars[:, 0],
        "exemplar_row": clusters.exemplars[:, 1],
    }
    return pd.DataFrame(columns).rename_axis("cluster")


def run_table(evidence: Evidence) -> pd.DataFrame:
    """Return a row for each run."""
    kept = evidence.clusters.labels[:, 0] >= 0
    table = pd.DataFrame({"converged": evidence.runs.converged, "kept": kept})
    return table.rename_axis("run")


def located(grades: Grades, picks: Picks) -> pd.DataFrame:
    """Return the picked rows of the table, which must have dipoles."""
    grades.require_head()
    return grades.table.iloc[check_picks(picks, len(grades.table))]


def mne_dipoles(grades: Grades, picks: Picks) -> mne.Dipole:
    """Return the picked components' dipoles."""
    table = located(grades, picks)
    moment = table[["qx", "qy", "qz"]].to_numpy()
    return mne.Dipole(
        times=table.index.to_numpy(dtype=float),
        pos=table[["x", "y", "z"]].to_numpy(copy=True),
        amplitude=np.linalg.norm(moment, axis=1),
        ori=unit_rows(moment),
        gof=100 * table["dipolarity"].to_numpy(),
        name="RELICA",
    )


def mni_positions(grades: Grades, info: mne.Info, picks: Picks) -> pd.DataFrame:
    """Move the dipoles to the template's frame."""
    table = located(grades, picks)[["x", "y", "z"]]
    moved = mne.transforms.apply_trans(
        head_to_mni(info, grades.require_head()), table.to_numpy()
    )
    return pd.DataFrame(moved, table.index, table.columns)


class _PrintedWhole(pd.DataFrame):
    """A table of which pandas hides no row or column, however small the terminal."""

    def __repr__(self) -> str:
        return str(self.to_string(max_colwidth=45))


def short_table(grades: Grades, exclude: Sequence[int]) -> pd.DataFrame:
    """Return the few columns by which a user decides."""
    table, reasons = grades.annotations, reasons_for(exclude)
    short = table.filter(["reliability_class", "qic", "dipolarity", "label"]).round(2)
    flags = table[list(CAUTIONS)]
    short = short.rename(columns={"reliability_class": "class"}).assign(
        caution=flags.idxmax(axis=1).where(flags.any(axis=1), ""),
        excluded=[reasons.get(n, "yes") if n in exclude else "" for n in table.index],
    )
    return _PrintedWhole(short)


def summary_lines(grades: Grades, exclude: Sequence[int]) -> dict[str, str]:
    """Return the lines of the notebook view."""
    settings = grades.settings
    state = (
        "approximate" if settings.approximate else f"{settings.n_converged} converged"
    )
    lines = {
        "Method": settings.method,
        "Components": str(len(grades.table)),
        "Runs": f"{settings.n_runs} ({state})",
        "Median QIc": f"{grades.table['qic'].median():.3f}",
        "Thresholds": f"QIc {settings.qic_threshold:.3g}, dipolarity "
        f"{settings.dipolarity_threshold:.3g}",
    }
    for key, count in grades.counts().items():
        name = f"Class {key}: {CLASS_NAMES[key]}" if key else CLASS_NAMES[key]
        numbers = ", ".join(map(str, np.flatnonzero(grades.classes == key)))
        lines[name[0].upper() + name[1:]] = f"{count} ({numbers})" if count else "0"
    if grades.kinds is not None:
        counts = grades.annotations["label"].value_counts()
        lines["Labels"] = ", ".join(f"{n} {kind}" for kind, n in counts.items())
    return lines | {"Marked for exclusion": ", ".join(map(str, exclude)) or "none"}


def summary_line(grades: Grades) -> str:
    """Return the body of the ``repr``."""
    counts = ", ".join(
        f"{n} class {key}" if key else f"{n} {CLASS_NAMES[key]}"
        for key, n in grades.counts().items()
    )
    settings = grades.settings
    runs = "approximate runs" if settings.approximate else "runs"
    return (
        f"{len(grades.table)} components, {settings.n_runs} {runs} of "
        f"{settings.method} | {counts} | "
        f"median QIc {grades.table['qic'].median():.2f}"
    )
