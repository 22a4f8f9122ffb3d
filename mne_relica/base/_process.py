"""What this process may use of the machine, and how its workers end."""

import atexit
import os
import shutil
import threading
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import mkdtemp

import joblib


def usable_cores() -> int:
    """Count the cores. SLURM does not bind a job to its own on every cluster."""
    allotted = os.environ.get("SLURM_CPUS_PER_TASK", "")
    if allotted.isdecimal() and int(allotted) > 0:
        return min(int(allotted), int(joblib.cpu_count()))
    return int(joblib.cpu_count())


@cache
def end_with_parent(parent: int) -> None:
    """End this worker when the process that started it is gone, by any signal."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.getppid() == parent:  # or else it is that process, or a cluster's worker
        threading.Thread(target=watch, daemon=True).start()


def provide_numba_cache() -> None:
    """Give Numba a folder if it has none, since MNE's own kernels then fail to load."""
    if "NUMBA_CACHE_DIR" in os.environ or not (mne := find_spec("mne")):
        return
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    existing = next(path for path in (home, *home.parents) if os.path.exists(path))
    folders = (os.path.dirname(mne.origin or ""), existing)
    if not any(os.path.isdir(x) and os.access(x, os.W_OK) for x in folders):
        os.environ["NUMBA_CACHE_DIR"] = folder = mkdtemp(prefix="numba-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
