"""The memory and the cores that this process may use."""

import errno
import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_RESERVED = 6e8  # address space that the compiler, libraries and thread stacks map later

# By version of control groups: the CPU quota and its period; the limit of memory and its use; and
# the parts of that use which can be taken back.
_QUOTA_FILES = {1: ("cpu.cfs_quota_us", "cpu.cfs_period_us"), 2: ("cpu.max",)}
_MEMORY_FILES = {
    1: ("memory.limit_in_bytes", "memory.usage_in_bytes"),
    2: ("memory.max", "memory.current"),
}
_RECLAIMABLE = {
    1: ("total_active_file", "total_inactive_file"),
    2: ("active_file", "inactive_file", "slab_reclaimable"),
}


def cores() -> int:
    """The number of local threads: MPA_THREADS, or else what affinity and quotas allow."""
    if text := os.environ.get("MPA_THREADS"):
        if not text.isdecimal() or int(text) < 1:
            raise ValueError(f"MPA_THREADS must be a positive whole number, not {text!r}")
        return int(text)
    return min(_allowed_cores(), _quota_cores(os.getpid()))


def _allowed_cores() -> int:
    """The affinity can change while the process runs, so it is asked for each time."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    import psutil

    process = psutil.Process()
    return len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else os.cpu_count() or 1


@functools.cache
def _quota_cores(process: int, root: Path = Path("/")) -> int:
    """The cores that the tightest CPU quota pays for, rounded up. It is read once in a process."""
    least = sys.maxsize
    for version, folder in _groups("cpu", root):
        words = " ".join(_read(folder / name) for name in _QUOTA_FILES[version]).split()
        # A group without a quota has "max" or -1 there, or an empty file.
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quota, period = map(int, words)
            least = min(least, math.ceil(quota / period))
    return least


def free_memory(root: Path = Path("/")) -> float:
    """Bytes that this process can still take: the least that system, container and ulimit allow."""
    import psutil

    rooms = [psutil.virtual_memory().available, *_container_memory(root), *_ulimit_memory()]
    return max(0.0, float(min(rooms)))


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _groups(controller: str, root: Path) -> Iterator[tuple[int, Path]]:
    """The version and folder of each control group that encloses this process, innermost first."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            version, base = 2, root / "sys/fs/cgroup"
        elif controller in controllers.split(","):
            version, base = 1, root / "sys/fs/cgroup" / controller
        else:
            continue
        inner = Path(group.lstrip("/"))
        yield from ((version, base / each) for each in (inner, *inner.parents))


def _container_memory(root: Path) -> Iterator[float]:
    """Room left in each enclosing control group, which psutil does not see."""
    for version, folder in _groups("memory", root):
        limit, used = (_read(folder / name).strip() for name in _MEMORY_FILES[version])
        if limit.isdigit():
            rows = map(str.split, _read(folder / "memory.stat").splitlines())
            cache = sum(int(row[1]) for row in rows if row and row[0] in _RECLAIMABLE[version])
            yield int(limit) - max(0, int(used or 0) - cache)


def _ulimit_memory() -> Iterator[float]:
    if sys.platform != "linux":  # elsewhere these limits are absent or not enforced
        return
    import resource

    import psutil

    for kind, name in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room = limit - getattr(psutil.Process().memory_info(), name)
            yield max(room - _RESERVED, room / 4)


def on_terminal(stream: str = "stderr") -> bool:
    """Whether a person may be watching this stream."""
    try:
        return bool(getattr(sys, stream).isatty())
    except (AttributeError, OSError, ValueError):  # missing, closed, or replaced by a mere writer
        return False


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone. Windows reports that as EINVAL."""
    if isinstance(error, BrokenPipeError):
        return True
    return sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
