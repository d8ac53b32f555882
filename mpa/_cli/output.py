"""Writing results to standard output as they come, and messages to standard error."""

import contextlib
import itertools
import json
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from mpa._runtime.machine import on_terminal
from mpa._text import display
from mpa._text.display import joined as joined

_ALIGNED_ROWS = 1000  # that set the widths of a table


def tell(message: str) -> None:
    """One line on standard error. If nobody is listening there, the command goes on."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print("mpa:", *message.splitlines(), file=sys.stderr)


def verdict(report: object, passed: bool) -> int:
    """Print the report of a check, and return its exit status even if nobody reads it."""
    with contextlib.suppress(BrokenPipeError):
        print(report)
    return int(not passed)


def write(parts: Iterable[str]) -> None:
    waiting = iter(parts)
    while block := list(itertools.islice(waiting, 256)):
        sys.stdout.write("".join(block))


def value(number: float | Decimal | Fraction, form: str) -> str:
    """A probability, rounded in a table only. One too small for a float keeps its digits."""
    if form == "latex":
        return display.latex_number(value(number, "table"))
    if isinstance(number, Decimal):
        if 0 < number < sys.float_info.min:
            return f"{number:.11e}"
        number = float(number)
    if isinstance(number, Fraction):
        return json.dumps(display.number(number)) if form == "json" else display.number(number)
    return display.number(number) if form == "table" else repr(number)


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
        members = "".join(f", {json.dumps(name)}: %s" for name in names)
        layout = f'{{"configuration": [%s]{members}}}'
        objects = (layout % (word.replace(" ", ", "), *values) for word, *values in rows)
        write(display.json_parts(head, "probabilities", objects))
        return
    if form == "latex":
        lines = (rf"P({word.replace(' ', ', ')}) &= {entry}" for word, entry in rows)
        sys.stdout.write(f"% {title}\n\\begin{{aligned}}\n")
        write(r"\\ " * (number > 0) + line + "\n" for number, line in enumerate(lines))
        sys.stdout.write("\\end{aligned}\n")
        return
    waiting = itertools.chain([("configuration", *names)], rows)
    if form == "csv":
        write(",".join(row) + "\n" for row in waiting)
        return
    first = list(itertools.islice(waiting, _ALIGNED_ROWS))
    widths = [min(60, max(map(len, column))) for column in zip(*first, strict=True)]
    layout = "".join(f"%-{width}s  " for width in widths[:-1]) + "%s\n"
    sys.stdout.write(f"{title}\n" * bool(title))
    write(layout % tuple(row) for row in itertools.chain(first, waiting))


def is_redirected() -> bool:
    """Whether a progress bar would stay clear of the results."""
    return not on_terminal("stdout")
