"""The labels in a block of rows, and the cells beside them.

`careful` states what a row means. `quick` gives the same for a regular block, or else gives up.
"""

import array
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import table, words
from mpa._reading.layout import Layout
from mpa._reading.table import Block, Record
from mpa._runtime import spelling
from mpa._text.display import shorten

EMPTY = "a cell is empty; write a hole as 0"
_DIGITS = bytes(0 if chr(n) in "._" else "0123456789".find(chr(n)) % 256 for n in range(256))


class Batch(NamedTuple):
    labels: Array  # of all rows, in one run
    lengths: Array
    numbers: Sequence[int] | Array
    paddings: Array
    aside: Sequence[Sequence[str] | Array]  # for each column that is no site


def careful(block: Block, layout: Layout, unit: str, even: bool) -> Batch:
    labels, shapes, others = array.array("q"), [], list(layout.aside.values())
    aside: list[list[str]] = [[] for _ in others]
    for record in table.records(block):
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
    return Batch(np.frombuffer(labels, np.int64), lengths, numbers, paddings, aside)


def _fitted(record: Record, layout: Layout, even: bool) -> list[str]:
    """A cell for each column of the layout. Those beside the sites may be empty."""
    if record.cells[0].strip() in ("...", ".."):
        raise ValueError("'...' marks rows that a printout left out; use numpy.savetxt or to_csv")
    if "".join(record.cells[: layout.top.margin]).strip():
        raise ValueError("a cell lies to the left of the columns of the rows before")
    cells = record.cells[layout.top.margin :]
    missing = layout.width - len(cells)
    if layout.ragged or not missing:
        return cells
    placed = even or len(layout.sites) == 1 or missing <= record.padding
    if missing > 0 and placed and max(layout.sites) < len(cells):
        return cells + [""] * missing
    kind = "columns" if len(layout.sites) < layout.width else "sites"
    source = "the header names" if layout.top.names else "the first row has"
    cause = f"{source} {layout.width} {kind}, but this row has {len(cells)}"
    raise ValueError(cause + "; write a hole as 0" * (missing > 0))


def _hint(record: Record, unit: str) -> str:
    if record.text.count('"') % 2:
        return "; a quote has no partner, and a cell must not span lines"
    comment = "; put # before a line that is no configuration" * (unit == "line")
    choice = (
        f"; if some columns are no sites, name those that are with {spelling.option('columns')}"
    )
    return comment + choice * (len(record.cells) > 1)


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
    others, rows, padding = list(layout.aside.values()), block.rows, 0
    if not isinstance(rows, list):
        if len(layout.sites) == 1 < layout.width:  # whole words, held as numbers
            return None
        matrix = _whole(rows[:, np.asarray(layout.sites)])
        aside: Sequence[Sequence[str] | Array] = [rows[:, n] for n in others]
    elif not rows or layout.top.margin:
        return None
    elif len(layout.sites) == 1:
        matrix, aside = _word_column(rows, layout)
    else:
        matrix, aside, padding = _site_columns(rows, layout)
    if matrix is None:
        return None
    count, sites = matrix.shape
    return Batch(
        matrix.ravel(), np.full(count, sites), block.numbers, np.full(count, padding), aside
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
    mark = table.delimiter(lines[0])
    text = _unquoted("\n".join(lines), mark)
    first, last = layout.sites[0], layout.sites[-1]
    rivals = table.DELIMITERS.partition(mark)[0] + '"[({'
    if any(each in text for each in rivals) or [*layout.sites] != [*range(first, last + 1)]:
        return None, [], 0
    gap, left, right = mark.strip(" ") or None, first, layout.width - 1 - last
    texts: Sequence[str] = text.split("\n")
    if padding := int(bool(gap) and not right and all(each.endswith(mark) for each in texts)):
        texts = [each[:-1] for each in texts]
    before: Sequence[Sequence[str]] = []
    after: Sequence[Sequence[str]] = []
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


def _unquoted(text: str, mark: str) -> str:
    """Without the quotes round cells that need none."""
    if '"' not in text:
        return text
    bare = text.replace('"', "")
    if text == '"' + bare.replace(mark, f'"{mark}"').replace("\n", '"\n"') + '"' and mark != " ":
        return bare
    return re.sub(rf'"(?<![^{mark}\n]")([^"\s{mark}]+)"(?![^{mark}\n])', r"\1", text)


def _matrix(texts: Sequence[str], mark: str) -> Array | None:
    """Rows of equal length, with this mark between their labels."""
    if (digits := _digits(texts, mark)) is not None:
        return digits
    text = "".join(texts)
    if not mark or not all(map(str.strip, texts)):
        return None
    kind = float if any(each in text for each in ".eEnN") else np.int64  # integers parse faster
    try:
        found = np.loadtxt(texts, kind, comments=None, delimiter=mark.strip(" ") or None, ndmin=2)
    except ValueError:
        return None
    return _whole(found) if found.shape[1] > 1 else None


def _digits(texts: Sequence[str], mark: str) -> Array | None:
    """The usual case, read without parsing: each label is one character, all spelt alike."""
    found = re.match(rf"(?:\d((?:\.0+)?(?:e\+0+)?)|[._])({re.escape(mark)} ?)", texts[0])
    if not found or len(set(map(len, texts))) > 1:
        return None
    zeros, gap = (found[1] or "", found[2]) if mark else ("", "")
    data, tail = (gap.join(texts) + gap).encode(), (zeros + gap).encode()
    if len(texts[0] + gap) % (len(tail) + 1) or not data.isascii():
        return None
    codes = np.frombuffer(data, np.uint8).reshape(-1, len(tail) + 1)
    marks = codes[:, 0].tobytes()
    clash = (b"." in marks or b"_" in marks) and (zeros or (not gap and b"0" in marks))
    digits = np.frombuffer(marks.translate(_DIGITS), np.int8)
    if clash or digits.min() < 0 or (codes[:, 1:] != np.frombuffer(tail, np.uint8)).any():
        return None
    return digits.reshape(len(texts), -1)


def _whole(matrix: Array) -> Array | None:
    try:
        return words.read(matrix)
    except ValueError:
        return None
