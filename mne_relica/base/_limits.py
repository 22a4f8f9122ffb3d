"""The sizes that the package accepts, and the memory that is left."""

import os
import sys
from contextlib import suppress
from pathlib import Path

MAX_CHANNELS = 1024
MAX_RUNS = 5000


def available_memory() -> float:
    """Return the bytes that this process can still take; ``inf`` if unknown."""
    limits = [float("inf")]
    if sys.platform != "win32":
        import resource

        page = os.sysconf("SC_PAGE_SIZE")
        limits.append(page * os.sysconf("SC_PHYS_PAGES"))
        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            with suppress(OSError, ValueError):
                cap -= page * int(Path("/proc/self/statm").read_text().split()[0])
            limits.append(cap)
    with suppress(OSError, ValueError, IndexError):
        text = Path("/proc/meminfo").read_text()
        limits.append(1024 * int(text.split("MemAvailable:")[1].split()[0]))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(limits)


def require_memory(n_bytes: float, what: str, way_out: str) -> None:
    """Refuse a job that will not fit, before it starts."""
    available = available_memory()
    if n_bytes > available:
        raise MemoryError(
            f"{what} needs about {n_bytes / 1e9:.1f} GB of memory, and the limit here "
            f"is {available / 1e9:.1f} GB. {way_out}"
        )
