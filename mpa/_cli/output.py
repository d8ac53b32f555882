"""Writing results to standard output as they come, and messages to standard error."""

import contextlib
import itertools
import math
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from mpa._reading import inputs
from mpa._runtime import machine
from mpa._text import writer
from mpa._text.display import joined as joined
from mpa._text.writer import Listing
from mpa._text.writer import value as value

_WHOLE_TABLE = 1000  # the most rows that are shown unasked
_SHORT_TABLE = 20  # how many are shown of a longer table


def tell(message: str) -> None:
    """One line on standard error. If nobody is listening there, the command goes on."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print("mpa:", *message.splitlines(), file=sys.stderr)


def verdict(report: object, passed: bool) -> int:
    """Print the report of a check, and return its exit status even if nobody reads it."""
    try:
        print(report)
    except OSError as error:
        if not machine.is_closed_pipe(error):
            raise
    return int(not passed)


def write(parts: Iterable[str]) -> None:
    waiting = iter(parts)
    while block := list(itertools.islice(waiting, 256)):
        sys.stdout.write("".join(block))


def configurations(
    form: str,
    head: dict[str, Any],
    title: str,
    names: Sequence[str],
    rows: Iterable[Sequence[str]],
) -> None:
    """Rows that start with a configuration, its labels separated by spaces, and go on with values.

    JSON starts with `head`, and a table with `title`. LaTeX takes one value in a row.
    """
    if form == "json":
        rows = ((f"[{_with_commas(word)}]", *values) for word, *values in rows)
    listing = Listing(title, ["configuration", *names], rows, head, equation=_probability_of)
    write(writer.pieces(listing, form))


def _with_commas(word: str) -> str:
    return word.replace(" ", ", ")


def _probability_of(word: str, probability: str) -> tuple[str, str]:
    return f"P({_with_commas(word)})", probability


def rows_wanted(options: Namespace) -> float | None:
    """How many rows the flags ask for. None stands for a table that is cut short if it is long."""
    if options.limit is not None:
        return inputs.whole(options.limit, "--limit")
    return math.inf if options.all or options.format != "table" else None


def rows_shown(wanted: float | None, total: int) -> int:
    usual = total if total <= _WHOLE_TABLE else _SHORT_TABLE
    return usual if wanted is None else int(min(wanted, total))


def say_rest(options: Namespace, shown: int, total: int) -> None:
    if shown < total and options.format == "table":
        print(f"... and {total - shown:,} more; use --all or --format csv")


def is_redirected() -> bool:
    """Whether a progress bar would stay clear of the results."""
    return not machine.on_terminal("stdout")
