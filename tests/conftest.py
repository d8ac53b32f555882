import contextlib
import os
import subprocess
import sys
from typing import NamedTuple

import pytest

from mpa._cli.main import main

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    """Kernels run compiled, also in the small jobs that most tests are."""
    monkeypatch.setenv("MPA_COMPILE", "always")


@pytest.fixture
def interpreted(monkeypatch):
    """A context in which kernels run as plain Python."""

    @contextlib.contextmanager
    def context():
        with monkeypatch.context() as patch:
            patch.setenv("MPA_COMPILE", "never")
            yield

    return context


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run the command line in this process. The first argument is split at spaces."""

    def run(line, *more):
        try:
            status = main([*line.split(), *map(str, more)])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def python(tmp_path):
    """Run a new interpreter in an empty folder, and return what it prints."""

    def run(*arguments, **environment):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"MPA_COMPILE": "auto"} | environment,
            capture_output=True,
            text=True,
            timeout=600,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
