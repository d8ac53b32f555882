"""The labels in a block of rows, and the cells beside them.

`careful` states what a row means. `quick` gives the same for a regular block, or else gives up.
"""

import array
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpa._files import table
from mpa._files.layout import Layout, trimmed
from mpa._files.table import Block, Record
from mpa._model import words
from mpa._runtime import spelling
from mpa._runtime.display import shorten
from mpa._runtime.jit import Array

EMPTY = "a cell is empty; write a hole as 0"
_DIGITS = np.full(256, -1, np.int8)
_DIGITS[list(b"0123456789._")] = [*range(10), 0, 0]


class Batch(NamedTuple):
    labels: Array  # of all rows, in one run
    lengths: Array
    numbers: Sequence[int] | Array
    paddings: Array
    aside: Sequence[Sequence[str] | Array]  # for each column that is no site


def careful(block: Block, layout: Layout, unit: str, even: bool) -> tuple[Batch, int]:
    """Also the number of rows that repeat the header."""
    labels, shapes, others = array.array("q"), [], list(layout.aside().values())
    aside: list[list[str]] = [[] for _ in others]
    repeated, sizes = 0, set(map(len, layout.repeats))
    for record in table.records(block):
        if len(record.cells) in sizes and _repeats(record, layout):
            repeated += 1
            continue
        try:
            cells = _fitted(record, layout, even)
            sites = cells[layout.sites[0] :] if layout.ragged else [cells[n] for n in layout.sites]
            row = list(map(_label, sites)) if len(sites) > 1 else word("".join(sites))
        except ValueError as error:
            raise ValueError(f"{unit} {record.number}: {error}{_hint(record, unit)}") from None
        labels.extend(row)
        shapes.append((len(row), record.number, record.padding))
        for column, n in zip(aside, others, strict=True):
            column.append(cells[n])
    lengths, numbers, paddings = np.array(shapes, np.int64).reshape(-1, 3).T
    return Batch(np.frombuffer(labels, np.int64), lengths, numbers, paddings, aside), repeated


def _repeats(record: Record, layout: Layout) -> bool:
    first = record.cells[0].strip(" \t'")
    return any(row[0] == first for row in layout.repeats) and (*trimmed(record),) in layout.repeats


def _fitted(record: Record, layout: Layout, even: bool) -> list[str]:
    """A cell for each column of the layout. Those beside the sites may be empty."""
    if record.cells[0].strip() in ("...", ".."):
        raise ValueError("'...' marks rows that a printout left out; use numpy.savetxt or to_csv")
    if "".join(record.cells[: layout.margin]).strip():
        raise ValueError("a cell lies to the left of the columns of the rows before")
    cells = record.cells[layout.margin :]
    missing = layout.width - len(cells)
    if layout.ragged or not missing:
        return cells
    placed = even or len(layout.sites) == 1 or missing <= record.padding
    if missing > 0 and placed and max(layout.sites) < len(cells):
        return cells + [""] * missing
    kind = "columns" if len(layout.sites) < layout.width else "sites"
    source = "the header names" if layout.names else "the first row has"
    cause = f"{source} {layout.width} {kind}, but this row has {len(cells)}"
    raise ValueError(cause + "; write a hole as 0" * (missing > 0))


def _hint(record: Record, unit: str) -> str:
    hints = ["; put # before a line that is no configuration"] * (unit == "line")
    hints += [
        f"; if some columns are no sites, name those that are with {spelling.option('columns')}"
    ]
    return "".join(hints[: len(hints) - (len(record.cells) == 1)])


@functools.lru_cache(maxsize=2**16)
def _label(cell: str) -> int:
    cell = cell.strip().strip("'")
    if not cell:
        raise ValueError(EMPTY)
    return words.label(cell.replace(",", ".") if re.fullmatch(r"\d+,\d+([eE].*)?", cell) else cell)


def word(cell: str) -> list[int]:
    """A whole configuration in one cell."""
    cell = cell.strip().strip("'")
    entries = words.split(cell)
    if len(entries) == len(cell) and "." in entries and "0" in entries:
        raise ValueError(
            f"{shorten(cell, 30)!r} may be one number or a word with two kinds of hole; "
            "put all sites of a configuration on one row, with spaces between them"
        )
    if not entries:
        raise ValueError("the configuration is empty")
    return list(map(_label, entries))


def quick(block: Block, layout: Layout) -> Batch | None:
    others, rows, padding = list(layout.aside().values()), block.rows, 0
    if not isinstance(rows, list):
        matrix = _whole(
            rows[:, layout.sites] if isinstance(layout.sites, list) else rows[:, layout.sites[0] :]
        )
        aside: Sequence[Sequence[str] | Array] = [rows[:, n] for n in others]
    elif not rows or layout.margin:
        return None
    elif len(layout.sites) == 1:
        matrix, aside = _word_column(rows, layout)
    else:
        matrix, aside, padding = _site_columns(rows, layout)
    if matrix is None or _may_repeat(matrix, layout):
        return None
    count, sites = matrix.shape
    return Batch(
        matrix.ravel(), np.full(count, sites), block.numbers, np.full(count, padding), aside
    )


def _may_repeat(matrix: Array, layout: Layout) -> bool:
    """Whether a row has the labels that a header of numbers would give."""
    headers = [[row[n] for n in layout.sites] for row in layout.repeats if len(row) == layout.width]
    return any(
        (matrix == list(map(int, names))).all(axis=1).any()
        for names in headers
        if len(names) == matrix.shape[1] and all(map(str.isdecimal, names))
    )


def _word_column(lines: list[str], layout: Layout) -> tuple[Array | None, list[Sequence[str]]]:
    rows = list(map(table.cells, lines))
    if set(map(len, rows)) != {layout.width}:
        return None, []
    columns: list[Sequence[str]] = list(zip(*rows, strict=True))
    texts = columns.pop(layout.sites[0])
    mark = "," if "," in texts[0] else " " if " " in texts[0] else ""
    return _matrix(texts, mark), columns


def _site_columns(
    lines: list[str], layout: Layout
) -> tuple[Array | None, list[Sequence[str]], int]:
    """The cells at the ends are split off, and the sites stay together as text."""
    mark, text = table.delimiter(lines[0]), "\n".join(lines)
    if '"' in text:
        text = re.sub(rf'"(?<![^{mark}\n]")([^"\s{mark}]+)"(?![^{mark}\n])', r"\1", text)
        lines = text.split("\n")
    first, last = min(layout.sites), max(layout.sites)
    left, right = first, layout.width - 1 - last
    rivals = ";\t,|"[: ";\t,| ".index(mark)]
    if any(each in text for each in f'"[({{{rivals}') or [*layout.sites] != [
        *range(first, last + 1)
    ]:
        return None, [], 0
    gap = None if mark == " " else mark
    if padding := int(lines[0].endswith(mark) and gap is not None and not right):
        if not all(line.endswith(mark) for line in lines):
            return None, [], 0
        lines = [line[:-1] for line in lines]
    before: Sequence[Sequence[str]] = []
    after: Sequence[Sequence[str]] = []
    texts: Sequence[str] = lines
    try:
        if left:
            *before, texts = zip(*(line.split(gap, left) for line in texts), strict=True)
        if right:
            texts, *after = zip(*(line.rsplit(gap, right) for line in texts), strict=True)
    except ValueError:
        return None, [], 0
    matrix = _matrix(texts, mark) if len(before) + len(after) == left + right else None
    fits = matrix is not None and matrix.shape[1] == len(layout.sites)
    return matrix if fits else None, [*before, *after], padding


def _matrix(texts: Sequence[str], mark: str) -> Array | None:
    """Rows of equal length, with this mark between their labels."""
    text = "\n".join(texts) + "\n"
    if not text.isascii() or not all(map(str.strip, texts)):
        return None
    gap = f"{mark} " if mark and texts[0][1:3] == f"{mark} " else mark
    size = len(texts[0]) + 1
    if len(text) == size * len(texts) and (size - 1 + len(gap)) % (len(gap) + 1) == 0:
        codes = np.frombuffer(text.encode(), np.uint8).reshape(len(texts), size)
        digits = _DIGITS[codes[:, : -1 : len(gap) + 1]]
        spaced = all(
            (codes[:, n + 1 : -1 : len(gap) + 1] == ord(x)).all() for n, x in enumerate(gap)
        )
        if spaced and digits.min() >= 0 and (gap or "." not in text or "0" not in text):
            return digits
    if not mark:
        return None
    try:
        found = np.loadtxt(texts, delimiter=mark.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return None
    return _whole(found) if found.shape[1] > 1 else None


def _whole(matrix: Array) -> Array | None:
    try:
        return words.read(matrix)
    except ValueError:
        return None
