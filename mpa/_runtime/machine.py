"""The memory and the cores that this process may use."""

import functools
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_RESERVED = 6e8  # address space that the compiler, libraries and thread stacks map later
# By version of control groups: the folder, the limit, the use, and what can be taken back from it.
_GROUP_FILES = {
    1: ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes"),
    2: ("", "memory.max", "memory.current"),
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
    return _usable_cores(os.getpid())


@functools.cache
def _usable_cores(process: int) -> int:
    from loky import cpu_count

    return int(cpu_count())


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


def _container_memory(root: Path) -> Iterator[float]:
    """Room left in each enclosing control group, which psutil does not see."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        version, inner = 1 if controllers else 2, Path(group.lstrip("/"))
        base, *names = _GROUP_FILES[version]
        for each in (inner, *inner.parents):
            folder = root / "sys/fs/cgroup" / base / each
            limit, used = (_read(folder / name).strip() for name in names)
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
