"""Replace a set of files only once all the new ones are whole."""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile, mkdtemp

from ..base import arg, refusal


def check_folder(folder: Path) -> None:
    """Refuse a file in the place of the output folder."""
    if folder.exists() and not folder.is_dir():
        finding = arg("out") + f" must name a folder, and {folder} is a file."
        raise refusal("argument", finding, "", NotADirectoryError)


def make_folder(folder: Path) -> None:
    """Find out before the work that the folder can be written."""
    check_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    TemporaryFile(dir=folder).close()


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
        for path in paths:
            if path.exists():
                _keep(path, old / path.name)
        olds = [path for path in paths if path.exists()]
        for path in paths:
            if (new / path.name).exists():
                put_in_place(new / path.name, path, *olds[:1])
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


def put_in_place(draft: Path, path: Path, neighbour: Path | None = None) -> None:
    """Rename a finished file. It gets the old one's permissions, or a neighbour's."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    if (model := path if path.exists() else neighbour) is not None:
        status = model.stat()
        if hasattr(os, "chown"):
            with suppress(OSError):  # only a member of the group may
                os.chown(draft, -1, status.st_gid)
        with suppress(OSError):  # a file system without permissions
            os.chmod(draft, status.st_mode & 0o777)
    os.replace(draft, path)
