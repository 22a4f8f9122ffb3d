"""A folder that keeps finished runs."""

import json
import os
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..base import Array, Notes
from ..solvers import Solution
from ..stability import FULL_DATA
from ._npz import Spec, read_arrays, write_arrays

_MANIFEST: dict[str, Spec] = {"identity": ("U", ()), "whitener": ("f", (None, None))}
_RUN: dict[str, Spec] = {
    "identity": ("U", ()),
    "unmixing": ("f", (None, None)),
    "converged": ("b", ()),
    "n_iter": ("i", ()),
}


class Checkpoint:
    """A manifest of what the runs depend on, and a file for each run."""

    def __init__(
        self, folder: str | PathLike[str], *, seeded: bool, notes: Notes | None = None
    ) -> None:
        if not isinstance(folder, str | PathLike):
            raise TypeError(f"checkpoint must name a folder, got {folder!r}.")
        self._folder, self._seeded = Path(folder).expanduser(), seeded
        self._identity, self._notes = "", Notes() if notes is None else notes
        if self._folder.exists() and not self._folder.is_dir():
            raise NotADirectoryError(f"checkpoint must name a folder, not {folder}.")

    def open(self, identity: dict[str, Any], whitener: Array, seed: int) -> int:
        """Start or resume, and return the seed: the stored one if none was given."""
        identity, manifest = identity | {"rng": seed}, self._folder / "checkpoint.npz"
        if manifest.exists():
            arrays = read_arrays(manifest, _MANIFEST, "Use another folder.")
            stored = json.loads(arrays["identity"].item())
            if not self._seeded:
                identity["rng"] = stored["rng"]
            other = [k for k in identity | stored if stored.get(k) != identity.get(k)]
            if not other and not _same(arrays["whitener"], whitener):
                other = ["whitening (noise_cov, projectors or ica)"]
            if other:
                raise ValueError(
                    f"The checkpoint in {self._folder} was made with other "
                    f"{', '.join(other)}. Repeat the call as it was, or use another "
                    "folder."
                )
        else:
            self._folder.mkdir(parents=True, exist_ok=True)
            text = np.array(json.dumps(identity, sort_keys=True))
            _write(manifest, {"identity": text, "whitener": whitener})
        self._identity = json.dumps(identity, sort_keys=True)
        return int(identity["rng"])

    def _path(self, run: int) -> Path:
        return self._folder / ("full.npz" if run == FULL_DATA else f"run-{run:04}.npz")

    def load(self, run: int) -> Solution | None:
        """Return a finished run, if there is one."""
        path = self._path(run)
        if not path.exists():
            return None
        try:
            arrays = read_arrays(path, _RUN, "The run is computed again.")
        except ValueError as error:
            self._notes.warn("checkpoint", str(error))
            return None
        if arrays["identity"].item() != f"{self._identity}{run}":
            raise ValueError(f"{path} is a run of another checkpoint. Remove it.")
        return Solution(
            arrays["unmixing"], bool(arrays["converged"]), int(arrays["n_iter"])
        )

    def save(self, run: int, solution: Solution) -> None:
        """Keep a run."""
        arrays = {
            "identity": f"{self._identity}{run}",
            "unmixing": solution.unmixing,
            "converged": solution.converged,
            "n_iter": solution.n_iter,
        }
        _write(self._path(run), {k: np.asarray(v) for k, v in arrays.items()})


def _write(path: Path, arrays: dict[str, Array]) -> None:
    draft = path.with_name(f".{path.stem}-{os.getpid()}.part")
    try:
        write_arrays(draft, arrays)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _same(stored: Array, whitener: Array) -> bool:
    """Allow for the rounding of another processor."""
    return stored.shape == whitener.shape and bool(
        np.all(np.abs(stored - whitener) <= 1e-4 * np.abs(whitener).max(axis=0))
    )
