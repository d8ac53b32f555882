"""Numbers and words as text, and the short tables that results show of themselves."""

import html
import itertools
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array

SHOWN_ROWS = 24
_WIDEST_CELL = 100


def integer(value: int) -> str:
    if value.bit_length() < 2000:
        return str(value)
    from flint import fmpz  # str() refuses integers of more than 4,300 digits

    return str(fmpz(value))


def number(value: Any) -> str:
    """A probability for reading: a fraction in full, a float to 12 significant digits."""
    if not isinstance(value, Fraction):
        return f"{value:.12g}"
    return f"{integer(value.numerator)}/{integer(value.denominator)}".removesuffix("/1")


def latex_number(text: str) -> str:
    """What `number` wrote, in LaTeX."""
    above, slash, below = text.partition("/")
    if slash:
        return rf"\frac{{{above}}}{{{below}}}"
    digits, mark, exponent = text.partition("e")
    return rf"{digits} \times 10^{{{int(exponent)}}}" if mark else text


def joined(batch: Array, separator: str) -> list[str]:
    """Each row of labels as text."""
    if batch.max(initial=0) > 9:
        return [separator.join(map(str, row)) for row in batch.tolist()]
    # Single digits are written all at once, as bytes.
    count, sites = batch.shape
    gap = len(separator)
    codes = np.empty((count, sites, 1 + gap), np.uint8)
    codes[:, :, 0] = batch + ord("0")
    codes[:, :, 1:] = list(separator.encode())
    text = codes.tobytes().decode()
    width = sites * (1 + gap)
    return [text[start : start + width - gap] for start in range(0, len(text), width)]


def shorten(cell: str, width: int = _WIDEST_CELL) -> str:
    return cell if len(cell) <= width else f"{cell[: width // 2 - 3]} ... {cell[2 - width // 2 :]}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


class View(NamedTuple):
    """What a result shows: a title, at most `limit` of its rows, and notes."""

    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[str]]
    total: int
    notes: Sequence[str] = ()
    limit: int = SHOWN_ROWS

    def _cut(self) -> tuple[list[list[str]], list[str]]:
        rows = [[shorten(cell) for cell in row] for row in itertools.islice(self.rows, self.limit)]
        more = [f"... and {self.total - len(rows):,} more"] if self.total > len(rows) else []
        return rows, [*more, *self.notes]

    def text(self) -> str:
        rows, notes = self._cut()
        return "\n".join([self.title, *aligned([self.header, *rows]), *notes])

    def html(self) -> str:
        rows, notes = self._cut()
        body = "".join(_html_row("td", row) for row in rows)
        return (
            f"<table><caption>{html.escape(self.title)}</caption>"
            f"<thead>{_html_row('th', self.header)}</thead><tbody>{body}</tbody></table>"
            + "".join(f"<p>{html.escape(note)}</p>" for note in notes)
        )


def _html_row(tag: str, cells: Sequence[str]) -> str:
    style = 'style="text-align:left;font-family:monospace;white-space:pre"'
    return f"<tr>{''.join(f'<{tag} {style}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"


class Tabular:
    """A result that prints as a table, and shows as one in a notebook."""

    def _view(self) -> View:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._view().text()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._view().title}>"

    def _repr_html_(self) -> str:
        return self._view().html()
