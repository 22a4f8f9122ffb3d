"""The runs and clusters, in an ``.npz`` beside the FIF file."""

from pathlib import Path

import numpy as np

from ..base import Array, digest
from ..dipoles import DIPOLE
from ..grades import Grades
from ..stability import Clusters, Evidence, Runs
from ..whitening import Space
from ._npz import Spec, read_arrays, stored_version, write_arrays

_FIX = "Restore it, or remove it to read the grades without the resamples."


def _identity(grades: Grades) -> str:
    """Tie the runs to one decomposition, one set of runs and one dipole fit."""
    dipoles = np.nan_to_num(grades.table[DIPOLE].to_numpy(dtype=float))
    return grades.fingerprint + grades.runs_id + digest(dipoles)


def write_runs(path: Path, grades: Grades, mixing: Array) -> None:
    """Write the evidence, and the mixing matrix, which FIF leaves out."""
    evidence = grades.require_evidence()
    arrays = vars(evidence.runs) | vars(evidence.runs.space) | vars(evidence.clusters)
    del arrays["space"]
    arrays |= {
        "dipoles": evidence.dipoles,
        "maps": evidence.maps,
        "mixing": mixing,
        "std": evidence.std,
    }
    write_arrays(path, arrays | {"identity": np.array(_identity(grades))})


def belongs_to(path: Path, grades: Grades) -> bool:
    """Tell whether a runs file is that of these grades."""
    identity = read_arrays(path, {"identity": ("U", ())}, _FIX)["identity"]
    return bool(identity.item() == _identity(grades))


def read_runs(path: Path, grades: Grades, n_channels: int) -> tuple[Evidence, Array]:
    """Undo `write_runs`."""
    if not belongs_to(path, grades):
        raise ValueError(f"The resamples in {path} belong to another ICA. {_FIX}")
    n_runs, n = grades.settings.n_runs, grades.settings.n_components
    n_own = len(grades.table)
    space: dict[str, Spec] = {
        "whitener": ("f", (n, n_channels)),
        "dewhitener": ("f", (n_channels, n)),
        "scale": ("f", (n_channels,)),
    }
    runs: dict[str, Spec] = {
        "unmixing": ("f", (n_runs, n, n)),
        "converged": ("b", (n_runs,)),
        "counts": ("i", (n_runs, None)),
    }
    clusters: dict[str, Spec] = {
        "labels": ("i", (n_runs, n)),
        "exemplars": ("i", (n, 2)),
        "qic": ("f", (n,)),
        "interval": ("f", (n, 2)),
        "similarity": ("f", (n, n)),
        "assignment": ("i", (n_own,)),
    }
    rest: dict[str, Spec] = {
        "dipoles": ("f", (n_runs, n, len(DIPOLE))),
        "maps": ("f", (n_channels, n_own)),
        "mixing": ("f", (n_own, n_own)),
    }
    if stored_version(path, _FIX) > 1:
        rest["std"] = ("f", (n_channels,))
    arrays = read_arrays(path, space | runs | clusters | rest, _FIX)
    # Format 1 has the channels' variance only as far as the runs' space holds it.
    arrays.setdefault("std", np.linalg.norm(arrays["dewhitener"], axis=1))
    if digest(arrays["unmixing"], arrays["labels"]) != grades.runs_id:
        raise ValueError(f"The resamples in {path} have been changed. {_FIX}")
    evidence = Evidence(
        Runs(
            space=Space(**{k: arrays[k] for k in space}), **{k: arrays[k] for k in runs}
        ),
        Clusters(**{k: arrays[k] for k in clusters}),
        arrays["dipoles"],
        arrays["maps"],
        arrays["std"],
    )
    return evidence, arrays["mixing"]
