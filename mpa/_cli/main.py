"""The entry point: it runs a command and turns every failure into one line and an exit status."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from mpa._cli.arguments import build_parser
from mpa._cli.output import tell
from mpa._runtime import spelling
from mpa._runtime.budget import TooLargeError
from mpa._solvers.truncation import TruncationWarning

_BAD_INPUT, _INTERRUPTED = 2, 130


def _one_line(message: object) -> str:
    return " ".join(str(message).splitlines())


def _show_warning(message: object, *details: Any) -> None:
    tell(f"warning: {_one_line(message)}")


def _cause(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller job"
    return _one_line(error)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with (
            spelling.for_command_line(),
            warnings.catch_warnings(action="default", category=TruncationWarning),
        ):
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            options = build_parser().parse_args(arguments)
            status: int = options.run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:  # the reader has all it wants; keep Python's last flush quiet too
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        tell("interrupted")
        return _INTERRUPTED
    except (
        ArithmeticError,
        ImportError,
        MemoryError,
        OSError,
        TooLargeError,
        TypeError,
        ValueError,
    ) as error:
        tell(f"error: {_cause(error)}")
        return _BAD_INPUT
