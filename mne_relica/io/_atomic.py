"""Replace a set of files only once all the new ones are whole."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

from ..base import arg, refusal


def check_targets(paths: Sequence[Path], overwrite: bool) -> None:
    """Refuse paths that cannot or may not be written."""
    for path in paths:
        if not path.parent.is_dir():
            raise FileNotFoundError(
                f"The folder {path.parent} does not exist. Create it first."
            )
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder. Choose another name.")
        if path.exists() and not overwrite:
            advice = "Pass " + arg("overwrite", True) + " to replace it."
            raise refusal("exists", f"{path} exists.", advice, FileExistsError)


@contextmanager
def replacing(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield drafts that then replace ``paths``, which share a folder, or none does.

    A path whose draft was not written is removed. Any other file that appears beside
    the drafts, such as the second part of a large FIF file, is put in place first.
    """
    folder = Path(mkdtemp(prefix=".relica-", dir=paths[0].parent))
    new, old = folder / "new", folder / "old"
    touched: list[Path] = []
    try:
        new.mkdir()
        old.mkdir()
        yield [new / path.name for path in paths]
        others = {paths[0].with_name(draft.name) for draft in new.iterdir()}
        paths = [*sorted(others - set(paths)), *paths]
        for draft in new.iterdir():
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        for path in paths:
            if path.exists():
                _keep(path, old / path.name)
        _inherit_access(paths, new)
        for path in paths:
            if (new / path.name).exists():
                os.replace(new / path.name, path)
            else:
                path.unlink(missing_ok=True)
            touched.append(path)
    except BaseException:
        for path in touched:  # if this fails too, the old files stay in the folder
            if (old / path.name).exists():
                shutil.move(old / path.name, path)
            else:
                path.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        raise
    shutil.rmtree(folder, ignore_errors=True)


def _keep(path: Path, copy: Path) -> None:
    try:
        os.link(path, copy)
    except OSError:  # a file system with no hard links
        shutil.copy2(path, copy)


def _inherit_access(paths: Sequence[Path], drafts: Path) -> None:
    """Give each draft its old file's permissions; a new file gets its neighbour's."""
    olds = [path for path in paths if path.exists()]
    for path in paths if olds else ():
        status = (path if path in olds else olds[0]).stat()
        if hasattr(os, "chown"):
            with suppress(OSError):  # only a member of the group may
                os.chown(drafts / path.name, -1, status.st_gid)
        with suppress(OSError):  # no draft, or a file system without permissions
            os.chmod(drafts / path.name, status.st_mode & 0o777)
