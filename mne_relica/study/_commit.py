"""Change a record and its files as one, whenever the process may be killed.

A step writes its files into a staging folder. Renaming the new record over the old one
is the commit. The files are then moved to their names, by this process or by whoever
next holds the lock. A staged file that the record does not list is discarded.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from ..base import arg, list_names, read_json, refusal, to_json
from ..io import put_in_place
from ._progress import Progress
from ._record import Record, Step


def free_name(path: Path) -> Path:
    """Return a name for keeping an old file, which nothing takes for a result."""
    names = (f"{path.stem}_previous-{number}{path.suffix}" for number in count(1))
    return next(new for new in map(path.with_name, names) if not new.exists())


class Ledger:
    """A record on disk, with its lock and its staging folder."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.parent
        self._staging = path.with_name(f".{path.stem}.new")
        self._drafts = self._staging / "files"
        self._earlier = self._staging / "earlier.json"  # the outputs before the commit
        self.record = self.load()

    def load(self) -> Record:
        """Read the record as it is now."""
        return Record.read(self.path) or Record("The group")

    @property
    def is_interrupted(self) -> bool:
        """Whether a step has begun to write, and has not ended."""
        return self._staging.exists()

    @contextmanager
    def locked(self, progress: Progress) -> Iterator[None]:
        """Keep other commands out, and bring the record up to date."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.path.with_name(f".{self.path.stem}.lock"), mode=0o666)
        try:
            lock.acquire(timeout=2)
        except Timeout:
            progress.say(f"  Waiting for another command's work on {self.record.name}.")
            lock.acquire()
        except NotImplementedError:
            progress.warn(f"{self.folder} has no locks, so run one command at a time.")
        try:
            self._finish(progress)
            yield
        finally:
            try:
                self._finish(progress)
            finally:
                lock.release()

    def draft(self, path: Path) -> Path:
        """Return where to write a file that the next commit puts at ``path``."""
        self._drafts.mkdir(parents=True, exist_ok=True)
        return self._drafts / path.name

    def write(self, path: Path, content: str | bytes) -> None:
        """Replace one file at once."""
        self._staging.mkdir(exist_ok=True)
        draft = self._staging / "draft"
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        put_in_place(draft, path)

    def make_room(self, overwrite: bool, progress: Progress) -> None:
        """Refuse to replace a stranger's file, and keep one of ours that was edited."""
        outputs = self.record.outputs
        paths = [self.folder / draft.name for draft in sorted(self._drafts.iterdir())]
        for path in paths:
            if not path.exists() or overwrite:
                continue
            if path.name not in outputs:
                finding = f"{path} exists, and was not written by mne-relica."
                advice = "Move it, or pass " + arg("overwrite", True) + "."
                raise refusal("exists", finding, advice, FileExistsError)
            if path.suffix != ".json" and not self.is_whole(path.name):
                os.replace(path, kept := free_name(path))
                progress.warn(f"  {path.name} was changed, and is kept as {kept.name}.")

    def is_whole(self, name: str) -> bool:
        """Tell whether an output is as it was written."""
        path, expected = self.folder / name, self.record.outputs[name]
        return path.is_file() and expected in (None, self.record.checksum(path))

    def commit(self, progress: Progress, **steps: Step | None) -> None:
        """Store the record, with any step whose outputs are the drafts. None drops."""
        record, earlier = self.record, self.record.outputs
        for name, step in steps.items():
            record.errors.pop(name, None)
            if step is None:
                record.steps.pop(name, None)
                continue
            record.steps[name] = step
            for draft in sorted(self._drafts.glob("*")):
                with draft.open("rb+") as file:
                    os.fsync(file.fileno())
                step.outputs[draft.name] = record.checksum(draft)
        self._staging.mkdir(exist_ok=True)
        self._earlier.write_text(to_json(earlier), "utf-8")
        self.write(self.path, record.text())
        self._finish(progress)

    def _finish(self, progress: Progress) -> None:
        """Make the files what the record on disk says."""
        self.record = record = self.load()
        if not self._staging.exists():
            return
        outputs, removed = record.outputs, []
        for draft in sorted(self._drafts.glob("*")):
            if draft.is_file() and record.checksum(draft) == outputs.get(draft.name):
                put_in_place(draft, self.folder / draft.name)
        for name, old in read_json(self._earlier).items():
            path = self.folder / Path(name).name
            if name not in outputs and path.is_file():
                if old in (None, record.checksum(path)):
                    path.unlink()
                    removed.append(name)
                else:
                    os.replace(path, kept := free_name(path))
                    progress.warn(f"  {name} was changed, and is kept as {kept.name}.")
        with suppress(FileNotFoundError):
            shutil.rmtree(self._staging)
        if removed:
            progress.say(f"  Deleted what is outdated: {list_names(removed, 99)}.")
