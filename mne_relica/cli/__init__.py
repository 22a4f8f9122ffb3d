"""The ``mne-relica`` command. It imports MNE only once there is work to do."""

import sys
from collections.abc import Sequence

from ._arguments import make_parser

__all__ = ["main"]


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
        from ._commands import execute

        return execute(**vars(options))
    except KeyboardInterrupt:
        print("mne-relica: interrupted", file=sys.stderr)
        return 130
