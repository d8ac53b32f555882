"""The labels in a block of rows, and the cells beside them.

`careful` states what a row means. `quick` gives the same for a regular block, or else gives up.
"""

import array
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import labels, options, words
from mpa._reading.formats import table
from mpa._reading.formats.table import Block, Record
from mpa._reading.rules import witness
from mpa._reading.rules.layout import Layout
from mpa._runtime import spelling

_DIGITS = bytes(0 if chr(n) in "._" else "0123456789".find(chr(n)) % 256 for n in range(256))


class Batch(NamedTuple):
    labels: Array  # of all rows, in one run
    lengths: Array
    numbers: Sequence[int] | Array
    paddings: Array
    aside: Sequence[Sequence[str] | Array]  # for each column that is no site


def careful(block: Block, layout: Layout, unit: str, even: bool) -> Batch:
    """Read the rows one by one, and name the first that is no configuration."""
    found = array.array("q")
    shapes = []
    others = list(layout.aside.values())
    aside: list[list[str]] = [[] for _ in others]
    for record in table.records(block):
        try:
            cells = _fitted(record, layout, even)
            sites = cells[layout.sites[0] :] if layout.ragged else [cells[n] for n in layout.sites]
            row = (
                [*map(labels.of_cell, sites)] if len(sites) > 1 else labels.of_word("".join(sites))
            )
        except ValueError as error:
            raise ValueError(
                f"{unit} {record.number}: {error}{_hint(record, layout, unit)}"
            ) from None
        found.extend(row)
        shapes.append((len(row), record.number, record.padding))
        for column, n in zip(aside, others, strict=True):
            column.append(cells[n])
    lengths, numbers, paddings = np.array(shapes, np.int64).reshape(-1, 3).T
    return Batch(np.frombuffer(found, np.int64), lengths, numbers, paddings, aside)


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
    source = "the header names" if layout.names else "the first row has"
    cause = f"{source} {layout.width} {kind}, but this row has {len(cells)}"
    raise ValueError(f"{cause}; write a hole as 0" if missing > 0 else cause)


def _hint(record: Record, layout: Layout, unit: str) -> str:
    if record.text.count('"') % 2:
        return "; a quote has no partner, and a cell must not span lines"
    hint = "; put # before a line that is no configuration" if unit == "line" else ""
    if len(record.cells) < 2:
        return hint
    # Among several rows, one odd cell is more likely a slip than a column that is no site.
    cells = record.cells[layout.top.margin :]
    valid = [n for n in layout.sites if n < len(cells) and witness.label(cells[n]) >= 0]
    spelt = options.spelt(valid, layout.names, layout.width) if layout.lone and valid else None
    option = spelling.option("columns", spelt)
    return f"{hint}; if some columns are no sites, name those that are with {option}"


def quick(block: Block, layout: Layout) -> Batch | None:
    """Read all rows at once with NumPy, if they are regular enough."""
    others = list(layout.aside.values())
    rows = block.rows
    padding = 0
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
    gap = mark.strip(" ") or None
    left, right = first, layout.width - 1 - last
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
