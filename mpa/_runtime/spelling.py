"""The words of a message that depend on whether its reader calls functions or types commands."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

_command_line = ContextVar("command_line", default=False)


@contextlib.contextmanager
def for_command_line() -> Iterator[None]:
    token = _command_line.set(True)
    try:
        yield
    finally:
        _command_line.reset(token)


def either(python: str, command_line: str) -> str:
    return command_line if _command_line.get() else python


def option(name: str, value: object = None) -> str:
    """A keyword or its flag: dim or --dim, dim=5 or --dim 5, exact=True or --exact."""
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return either(name, flag)
    return either(f"{name}={value!r}", flag if value is True else f"{flag} {value}")


def call(name: str) -> str:
    """A method of a ring, or the command of the same name."""
    return either(f"{name}()", f"'mpa {name}'")
