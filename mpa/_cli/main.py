"""The entry point: it runs a command and turns every failure into one line and an exit status."""

import atexit
import contextlib
import gc
import os
import sys
import warnings
from collections.abc import Sequence

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours, and need not search numba's modules for garbage
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        print("mpa: interrupted", file=sys.stderr)
        return _INTERRUPTED


def _run(arguments: Sequence[str] | None) -> int:
    # These take a while, so they come where Ctrl-C is caught.
    from mpa._cli.arguments import build_parser
    from mpa._cli.output import tell
    from mpa._runtime import spelling
    from mpa._runtime.budget import TooLargeError
    from mpa._runtime.machine import is_closed_pipe
    from mpa._solvers.truncation import TruncationWarning

    failures = ArithmeticError, ImportError, MemoryError, OSError, TypeError, ValueError
    status = 0
    try:
        with spelling.for_command_line(), warnings.catch_warnings():
            warnings.simplefilter("default", TruncationWarning)
            warnings.showwarning = lambda message, *_: tell(f"warning: {message}")  # type: ignore
            options = build_parser().parse_args(arguments)
            status = options.run(options)
        sys.stdout.flush()
    except (*failures, TooLargeError) as error:
        if not (isinstance(error, OSError) and is_closed_pipe(error)):
            tell(f"error: {_cause(error)}")
            return _BAD_INPUT
        _discard_output()
    return status


def _discard_output() -> None:
    """The reader has all that it wants, so keep Python's last flush from complaining."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller job"
    return str(error)
