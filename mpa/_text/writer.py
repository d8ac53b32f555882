"""The one writer of long tables: as aligned text, CSV, JSON or LaTeX.

A table is written in pieces as its rows come, so it need never fit in memory.
"""

import itertools
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from mpa._text import display

FORMS = ("table", "csv", "json", "latex")

_MEASURED_ROWS = 1000  # the first rows, which set the widths of the columns
_WIDEST_COLUMN = 60


class Listing(NamedTuple):
    """A table, with each cell already written as its form needs it; see `value`.

    Attributes
    ----------
    title
        The first line of a table of text, or the comment above LaTeX.
    names
        Those of the columns.
    head, key
        JSON is one object, with the members of `head` and then the rows under `key`.
    equation
        For LaTeX, the left and the right side of the equation that a row states.
    least_width
        That of a column of text.
    """

    title: str
    names: Sequence[str]
    rows: Iterable[Sequence[str]]
    head: Mapping[str, Any] = {}
    key: str = "probabilities"
    equation: Callable[..., tuple[str, str]] | None = None
    least_width: int = 0


def pieces(listing: Listing, form: str) -> Iterator[str]:
    """The text of a listing in one of the `FORMS`."""
    if form == "table":
        return _aligned(listing)
    if form == "csv":
        return (",".join(row) + "\n" for row in itertools.chain([listing.names], listing.rows))
    if form == "json":
        members = ", ".join(f"{json.dumps(name)}: %s" for name in listing.names)
        objects = (f"{{{members % tuple(row)}}}" for row in listing.rows)
        return json_object(listing.head, listing.key, objects)
    assert listing.equation is not None
    lines = latex_block(itertools.starmap(listing.equation, listing.rows))
    return (f"{line}\n" for line in itertools.chain([f"% {_one_line(listing.title)}"], lines))


def value(number: float | Decimal | Fraction, form: str) -> str:
    """A probability as a cell. It is rounded only in a table of text and in LaTeX.

    One that is too small for a float keeps its digits.
    """
    if form == "latex":
        return display.latex_number(value(number, "table"))
    if isinstance(number, Fraction):
        return json.dumps(display.number(number)) if form == "json" else display.number(number)
    if isinstance(number, Decimal) and 0 < number < sys.float_info.min:
        return f"{number:.11e}"
    return display.number(float(number)) if form == "table" else repr(float(number))


def json_object(head: Mapping[str, Any], key: str, rows: Iterable[str]) -> Iterator[str]:
    """A JSON object whose last member is a long list, in pieces."""
    with_empty_list = json.dumps({**head, key: []})
    yield with_empty_list.removesuffix("]}")
    for number, row in enumerate(rows):
        yield f",\n{row}" if number else f"\n{row}"
    yield "\n]}\n"


def latex_block(equations: Iterable[tuple[str, str]]) -> Iterator[str]:
    """The lines of an `aligned` block, from the two sides of each equation."""
    yield r"\begin{aligned}"
    for number, (left, right) in enumerate(equations):
        yield rf"\\ {left} &= {right}" if number else f"{left} &= {right}"
    yield r"\end{aligned}"


def _aligned(listing: Listing) -> Iterator[str]:
    if listing.title:
        yield f"{_one_line(listing.title)}\n"
    waiting = itertools.chain([listing.names], listing.rows)
    first = list(itertools.islice(waiting, _MEASURED_ROWS))
    longest = [max(map(len, column)) for column in zip(*first, strict=True)]
    widths = [min(max(length, listing.least_width), _WIDEST_COLUMN) for length in longest]
    layout = "".join(f"%-{width}s  " for width in widths[:-1]) + "%s\n"
    for row in itertools.chain(first, waiting):
        yield layout % tuple(row)


def _one_line(title: str) -> str:
    """A title may quote what the user typed, which must not break out of a comment."""
    return " ".join(title.split())
