import os
import sys
from types import SimpleNamespace

import loky
import psutil
import pytest

from mpa._runtime import machine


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
    files = {f"sys/fs/cgroup/{name}": content for name, content in files.items()}
    files |= {"proc/self/cgroup": group}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=1024_000))
    assert machine.free_memory(tmp_path) == expected


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_other_systems_report_their_own_memory(tmp_path, monkeypatch, platform):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=3 * 10**11))
    assert machine.free_memory(tmp_path) == 3e11


def test_a_quota_limits_the_threads(monkeypatch):
    monkeypatch.delenv("MPA_THREADS", raising=False)
    monkeypatch.setattr(os, "getpid", lambda: -1)  # the count is taken once in each process
    monkeypatch.setattr(loky, "cpu_count", lambda: 37)
    assert machine.cores() == 37
