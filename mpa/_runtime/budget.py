"""Estimates of time and memory, and the refusal of jobs that exceed the budget."""

import math
import numbers
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mpa._runtime import spelling

DEFAULT_SECONDS = 900.0
_SHARE = 0.8  # of the free memory that one job may take
_ALWAYS_FITS = 2**24
_RESERVED = 6e8  # address space that the compiler, libraries and thread stacks map later
_UNKNOWN_MEMORY = 8e9


class TooLargeError(Exception):
    """A job would exceed the memory or time budget. Raised before the work starts."""


@dataclass(frozen=True, repr=False)
class Cost:
    """An estimate for a job that has not run.

    Attributes
    ----------
    seconds : float
        Running time on two cores of a present-day machine, good to a factor of about three.
    memory : float
        Peak memory in bytes.
    method : str
        The method that the estimate is for.
    detail : str
        What decides the cost: the route, the truncation or the contraction order.
    """

    seconds: float
    memory: float
    method: str = ""
    detail: str = ""

    def __str__(self) -> str:
        return f"{_duration(self.seconds)} and {_size(self.memory)}"

    def __repr__(self) -> str:
        return f"<Cost of {self.method!r}: {self}{'; ' * bool(self.detail)}{self.detail}>"


OUT_OF_REACH = Cost(math.inf, math.inf)


@dataclass(frozen=True)
class Budget:
    """The limits that a caller set; None stands for the default."""

    max_memory: float | None = None
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not isinstance(value, numbers.Real):
                raise TypeError(f"{name} must be a number or None, not {value!r}")
            if value is not None and (value <= 0 or value != value):
                raise ValueError(f"{name} must be positive, not {value!r}")

    def excess(self, cost: Cost) -> list[str]:
        """The limits that a cost exceeds, each with the keyword that lifts it."""
        over = []
        if self.max_memory is not None or not cost.memory <= _ALWAYS_FITS:
            memory = self.max_memory or _SHARE * free_memory()
            if not cost.memory <= memory or math.isinf(cost.memory):
                over.append(f"{_size(memory)} ({spelling.option('max_memory')}, in bytes)")
        seconds = self.max_seconds or DEFAULT_SECONDS
        if not cost.seconds <= seconds or math.isinf(cost.seconds):
            over.append(f"{_duration(seconds)} ({spelling.option('max_seconds')})")
        return over

    def fits(self, cost: Cost) -> bool:
        return not self.excess(cost)

    def require(self, cost: Cost, job: str, instead: str) -> None:
        """Raise `TooLargeError` unless the cost fits."""
        if over := self.excess(cost):
            raise TooLargeError(
                f"{job} would take an estimated {cost}, past the budget of {' and '.join(over)}. "
                f"Raise the budget, or {instead}."
            )


def magnitude(logarithm: float) -> float:
    """exp, but infinite in place of an overflow."""
    return math.exp(logarithm) if logarithm < 700 else math.inf


def _scaled(value: float, units: list[tuple[float, str]]) -> str:
    scale, unit = next((entry for entry in reversed(units) if value >= entry[0]), units[0])
    return f"{value / scale:.3g} {unit}" if math.isfinite(value) else f"countless {unit}"


def _size(size: float) -> str:
    return _scaled(size, [(1e3, "kB"), (1e6, "MB"), (1e9, "GB"), (1e12, "TB")])


def _duration(seconds: float) -> str:
    units = [(1e-3, "ms"), (1, "s"), (3600, "hours"), (86400, "days"), (3.156e7, "years")]
    return _scaled(seconds, units)


def free_memory(root: Path = Path("/")) -> float:
    """Bytes that this process can still take: the least that system, container and ulimit allow."""
    return max(0.0, min([_system_memory(root), *_container_memory(root), *_ulimit_memory(root)]))


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def _field(path: Path, name: str) -> int | None:
    """The number after `name` in a file of 'name value' lines."""
    rows = (line.split() for line in _read(path).splitlines())
    return next((int(row[1]) for row in rows if row and row[0].rstrip(":") == name), None)


def _system_memory(root: Path) -> float:
    if (available := _field(root / "proc/meminfo", "MemAvailable")) is not None:
        return 1024.0 * available
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 0.75
    except (AttributeError, ValueError, OSError):
        return _UNKNOWN_MEMORY


def _container_memory(root: Path) -> Iterator[float]:
    """Room left in each enclosing control group, of version 1 or 2. File cache counts as room."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers:
            base, names = "", ("memory.max", "memory.current", "inactive_file")
        elif "memory" in controllers.split(","):
            base = "memory"
            names = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
        else:
            continue
        inner = Path(group.lstrip("/"))
        for each in (inner, *inner.parents):
            folder = root / "sys/fs/cgroup" / base / each
            limit, used = (_read(folder / name).strip() for name in names[:2])
            if limit.isdigit():
                yield int(limit) - int(used or 0) + (_field(folder / "memory.stat", names[2]) or 0)


def _ulimit_memory(root: Path) -> Iterator[float]:
    try:
        import resource
    except ImportError:  # Windows
        return
    for kind, name in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            room = limit - 1024 * (_field(root / "proc/self/status", name) or 0)
            yield max(room - _RESERVED, room / 4)
