"""The ``mne-relica`` command. It imports MNE only once there is work to do."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

from ._arguments import make_parser

__all__ = ["main"]


@contextmanager
def _without_collection() -> Iterator[None]:
    """Spare Python the search for garbage among modules, now and later."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : list of str | None
        The arguments. The default is those of the process.

    Returns
    -------
    status : int
        0 if all went well, 1 if a file failed, 130 after Ctrl-C.
    """
    options = make_parser().parse_args(argv)
    try:
        with _without_collection() if argv is None else nullcontext():
            from ._commands import execute

        return execute(**vars(options))
    except KeyboardInterrupt:
        print("mne-relica: interrupted", file=sys.stderr)
        return 130
