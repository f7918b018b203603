"""How much of the machine this process may use, which in a container is less than it has."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from gpviz.threads import cores

__all__ = ["BYTES_FOR_A_PROCESS", "cores", "memory", "spare_memory", "workers_that_fit"]

_GROUPS_OF_THIS_PROCESS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
BYTES_FOR_A_PROCESS = 400 << 20  # a warm worker holds about 300 MB before it has any work


def memory() -> int:
    """Return the bytes of memory that this process and its workers may use between them."""
    return min([psutil.virtual_memory().total, *_group_memory_limits()])


def spare_memory() -> int:
    """Return the bytes that this process may yet take, under the machine's limits and its own."""
    process = psutil.Process()
    used = process.memory_info()
    spare = [memory() - used.rss]
    if sys.platform == "linux":
        for kind, counted in ((psutil.RLIMIT_DATA, used.data), (psutil.RLIMIT_AS, used.vms)):
            if (limit := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY:
                spare.append(limit - counted)
    return max(min(spare), 0)


def workers_that_fit() -> int:
    """Count the workers that the memory holds beside this process. It is at least one."""
    return max(memory() // BYTES_FOR_A_PROCESS - 1, 1)


def _group_memory_limits() -> Iterator[int]:
    """Yield the limits of this process's Linux control group, and of the groups above it.

    psutil reports only the host's memory. Dask reads only the topmost group, and so misses the
    limit of a batch job or a service.
    """
    if not _GROUPS_OF_THIS_PROCESS.exists():
        return
    for line in _GROUPS_OF_THIS_PROCESS.read_text("utf-8", "surrogateescape").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:  # version 2 has one tree for all controllers
            tree, name = _GROUPS, "memory.max"
        elif "memory" in controllers.split(","):
            tree, name = _GROUPS / "memory", "memory.limit_in_bytes"
        else:
            continue
        group = PurePosixPath(path).relative_to("/")
        for folder in (group, *group.parents):
            # A container sees its own group at the top of the tree, and "max" means no limit.
            with contextlib.suppress(OSError, ValueError):
                yield int((tree / folder / name).read_bytes())
