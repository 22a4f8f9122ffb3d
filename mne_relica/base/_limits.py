"""The sizes that the package accepts, and the memory that is left."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ._notes import refusal

MAX_CHANNELS = 1024
MAX_RUNS = 5000
# For cgroups of version 2 and 1: the limit, the usage, and the cache that gives way.
_CGROUP_FILES = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
}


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
    return min([*limits, *_room_in_cgroups()])


def _room_in_cgroups(
    membership: Path = Path("/proc/self/cgroup"), root: Path = Path("/sys/fs/cgroup")
) -> Iterator[int]:
    """Yield what is left of each limit, from the process's own group upwards.

    SLURM limits a job's group, and runs the process in a group below that.
    """
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= {name: group for name in controllers.split(",") if name in groups}
    for controller, (limit, usage, cache) in _CGROUP_FILES.items():
        group_path = Path(groups[controller].lstrip("/"))
        for folder in (
            root / controller / group for group in (group_path, *group_path.parents)
        ):
            with suppress(OSError, ValueError):  # no limit reads "max"
                room = int((folder / limit).read_text())
                with suppress(OSError, ValueError):
                    lines = (folder / "memory.stat").read_text().splitlines()
                    counts = dict(map(str.split, lines))
                    used = int((folder / usage).read_text())
                    room -= used - sum(int(counts.get(name, 0)) for name in cache)
                yield room


def require_memory(n_bytes: float, what: str, way_out: str) -> None:
    """Refuse a job that will not fit, before it starts."""
    available = available_memory()
    if n_bytes > available:
        finding = (
            f"{what} needs about {n_bytes / 1e9:.1f} GB of memory, and the limit here "
            f"is {available / 1e9:.1f} GB."
        )
        raise refusal("memory", finding, way_out, MemoryError)
