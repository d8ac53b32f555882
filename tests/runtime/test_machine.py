import errno
import io
import os
import sys
from types import SimpleNamespace

import psutil
import pytest

from mpa._cli.main import main
from mpa._runtime import machine


def write_groups(root, group, files):
    files = {f"sys/fs/cgroup/{name}": content for name, content in files.items()}
    for name, content in (files | {"proc/self/cgroup": group}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{content}\n")


@pytest.mark.parametrize(
    ("group", "files", "expected"),
    [
        ("0::/", {"memory.max": "max"}, 1024_000),
        (
            "0::/",
            {"memory.max": 900, "memory.current": 500, "memory.stat": "inactive_file 50"},
            450,
        ),
        (
            "0::/",
            {
                "memory.max": 900,
                "memory.current": 890,
                "memory.stat": "anon 90\nactive_file 700\ninactive_file 60\nslab_reclaimable 40",
            },
            810,
        ),
        (
            "4:memory:/",
            {
                "memory/memory.limit_in_bytes": 800,
                "memory/memory.usage_in_bytes": 790,
                "memory/memory.stat": "active_file 1\ntotal_active_file 700",
            },
            710,
        ),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 700, "a/memory.current": 100}, 600),
        (
            "4:cpu,memory:/x",
            {"memory/memory.limit_in_bytes": 800, "memory/memory.usage_in_bytes": 1},
            799,
        ),
    ],
)
def test_container_limits(tmp_path, monkeypatch, group, files, expected):
    write_groups(tmp_path, group, files)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1024_000))
    assert machine.free_memory(tmp_path) == expected


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_other_systems_report_their_own_memory(tmp_path, monkeypatch, platform):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=3 * 10**11))
    assert machine.free_memory(tmp_path) == 3e11


@pytest.mark.parametrize(
    ("group", "files", "expected"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/a/b", {"cpu.max": "max 100000", "a/b/cpu.max": "50000 100000"}, 1),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("0::/a", {"cpu.max": "", "a/cpu.max": "max 100000"}, 64),
        ("0::/a", {"a/cpu.max": "100 0"}, 64),
        ("3:cpu,cpuacct:/x", {"cpu/x/cpu.cfs_quota_us": 500, "cpu/x/cpu.cfs_period_us": 100}, 5),
        ("3:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 64),
        ("3:cpuset:/x", {"cpu/x/cpu.cfs_quota_us": 500, "cpu/x/cpu.cfs_period_us": 100}, 64),
    ],
)
def test_a_quota_limits_the_threads(tmp_path, monkeypatch, group, files, expected):
    write_groups(tmp_path, group, files)
    read = machine._quota_cores
    monkeypatch.delenv("MPA_THREADS", raising=False)
    monkeypatch.setattr(machine, "_quota_cores", lambda process: read(process, tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    assert machine.cores() == expected
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: {5})
    assert machine.cores() == 1


@pytest.mark.parametrize(
    ("platform", "error", "status"),
    [
        ("win32", OSError(errno.EINVAL, "Invalid argument"), 0),
        ("win32", OSError(errno.EINVAL, "Invalid argument", "a?.txt"), 2),
        ("linux", OSError(errno.EINVAL, "Invalid argument"), 2),
        ("linux", BrokenPipeError(), 0),
    ],
)
def test_a_closed_pipe_is_no_failure(monkeypatch, platform, error, status):
    class Closed(io.StringIO):
        def write(self, text):
            raise error

    monkeypatch.setattr(machine, "sys", SimpleNamespace(**vars(sys) | {"platform": platform}))
    monkeypatch.setattr(sys, "stdout", Closed())
    assert main(["distribution", "--counts", "1,1", "--q", "0.3"]) == status
