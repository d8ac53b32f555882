"""A long call into a C library, made in a child process so that Ctrl-C can stop it."""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from mpa._runtime.workers import Workers

Result = TypeVar("Result")

# Unlike multiprocessing, this never runs the user's main script again. The request and the answer
# share a file, since anything that Python loads at its start may print.
_PROGRAM = (
    "import pathlib, pickle, sys; file = pathlib.Path(sys.argv[1]); "
    "task, arguments = pickle.loads(file.read_bytes()); "
    "file.write_bytes(pickle.dumps(task(*arguments)))"
)
_TICK_SECONDS = 0.25


def call(task: Callable[..., Result], arguments: tuple[Any, ...], workers: Workers) -> Result:
    """task(*arguments). The workers advance by the seconds that pass."""
    settings: dict[str, Any] = dict.fromkeys(["stdin", "stdout"], subprocess.DEVNULL)
    settings["env"] = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "task")
        file.write_bytes(pickle.dumps((task, arguments)))
        command = [sys.executable, "-Pc", _PROGRAM, str(file)]
        with subprocess.Popen(command, stderr=subprocess.PIPE, **settings) as child:
            try:
                errors = _wait(child, workers)
            finally:
                child.kill()
        if not child.returncode:
            return pickle.loads(file.read_bytes())
    cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
    raise ChildProcessError(f"the solver ended with status {child.returncode}. {cause}".strip())


def _wait(child: "subprocess.Popen[bytes]", workers: Workers) -> bytes:
    while True:
        try:
            return child.communicate(timeout=_TICK_SECONDS)[1]
        except subprocess.TimeoutExpired:
            workers.advance(_TICK_SECONDS)
