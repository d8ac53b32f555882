"""What the first rows tell about a table whose names do not.

A header 0,1,2,3, an index 0,1,2,... and a count of steps are also valid labels. The witness is that
samples of one ring are `alike`: they all have the same counts. Where it is weak, the user is asked.
"""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import columns, words

Row: TypeAlias = list[str]

_VALUE = re.compile(
    r"[-+]?[\d.,_∞ ]+(e[-+]?\d+)?|-?inf(inity)?|none|nan?|n/a|null|true|false|#.+|\?", re.IGNORECASE
)
_ZERO = re.compile(r"0+(\.0*)?(e\+0+)?")
_GLANCE = 10**4  # cells or characters of a row that tell what kind of row it is
_EDGE = 3  # columns at either end that may be something else than sites
MANY = 10  # rows that do not agree by chance


def is_value(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell[:_GLANCE]))


def is_title(row: Row) -> bool:
    """Whether words outweigh values, so that a configuration with a slip is not taken for one."""
    cells = [cell[:_GLANCE] for cell in row[:_GLANCE] if cell] or [""]
    values = list(map(is_value, cells))
    if len(cells) == 1:
        marks = sum(each in "0123456789. " for each in cells[0])
        return not values[0] and 2 * marks <= len(cells[0])
    return 2 * sum(values) < len(cells) + (not values[0])


def alike(rows: Iterable[Row]) -> bool:
    """Whether there are several rows, all with the same counts."""
    rows = iter(rows)
    first, second = next(rows, None), next(rows, None)
    if first is None or second is None:
        return False
    counts = _counts(first)
    return all(_counts(row) == counts for row in itertools.chain([second], rows))


def _counts(row: Row) -> dict[str, int]:
    return dict(Counter(words.split(row[0]) if len(row) == 1 else row))


def are_sites(rows: Sequence[Row], doubted: Iterable[int]) -> bool:
    """Whether these columns trade labels with the others, as no time or index would."""
    return alike(rows) and all(len({row[n] for row in rows if n < len(row)}) > 1 for n in doubted)


def counts_up(cells: Sequence[str], *starts: int) -> bool:
    return any(all(cell == str(n) for n, cell in enumerate(cells, start)) for start in starts)


def is_header(first: Row, rows: Sequence[Row], named: bool) -> bool | None:
    """Whether a row that is mostly numbers names the columns; None if that is unclear.

    `named` is whether the user has said that there are other columns than sites.
    """
    if not rows:
        return False
    rows = [row for row in rows if row != first]
    column = [row[0] for row in rows if row]
    if texts := {cell for cell in {*first[:_EDGE], *first[-_EDGE:]} if not is_value(cell)}:
        if "" in first[1:] or not counts_up([cell for cell in first if cell not in texts], 0, 1):
            return False
        indexed = first[0] in texts and len(rows) > 1 and counts_up(column, 0, 1)
        alone = named and bool(rows) and all(map(is_value, rows[0]))
        return any(map(columns.role, texts)) or indexed or alone
    shorter = {len(row) for row in rows} == {len(first) + 1}
    if shorter and counts_up(first, 0, 1):
        by_r = len(rows) > 2 and counts_up(column, 1) and alike(row[1:] for row in rows)
        if named or by_r or counts_up(column, 0):
            return True
    if (
        len(rows) >= MANY
        and len(rows[0]) > 1
        and not counts_up(first, 0)
        and _are_consecutive(first)
    ):
        odd = len(first) == len(rows[0]) and alike(rows) and not alike([first, rows[0]])
        return None if odd else False
    if not counts_up(first, 0) or (rows and len(first) not in (1, len(rows[0]), len(rows[0]) - 1)):
        return False
    if len(first) > 1 and not alike(rows) and alike(row[1:] for row in (first, *rows)):
        if counts_up([first[0], *column], 0):
            return False  # the 0 starts an index
        if len(rows) > 1:
            return None
    return (rows and differs(first, rows)) or None


def _are_consecutive(cells: Row) -> bool:
    """In any order."""
    numbers = sorted(map(_label, cells))
    return numbers == [*range(numbers[0], numbers[0] + len(numbers))]


def period(first: Row, rows: Sequence[Row]) -> int:
    """The lines in a chunk, if the first row recurs too evenly for chance; or 0."""
    same = np.array([row == first for row in rows])
    for lines in range(3, len(rows) // 3):
        if (each := same[lines - 1 :: lines]).all() and same.mean() ** len(each) < 1e-9:
            return lines
    return 0


def differs(header: Row, rows: Sequence[Row]) -> bool:
    """Whether a header such as 0,1,2,3 is unlike the configurations below it."""
    rows = [row for row in rows if row != header]
    no_zero = header[0] == "0" and not any(map(_ZERO.fullmatch, set().union(*rows)))
    return no_zero or (alike(rows) and not alike([header, rows[0]]))


def has_index(rows: Sequence[Row]) -> bool | None:
    """Whether the first column counts the rows; None if that is unclear."""
    if len(rows) < 2 or min(map(len, rows)) < 2 or alike(rows):
        return False
    column, widths = [row[0] for row in rows], set(map(len, rows))
    rising, rests = counts_up(column, 0, 1), alike(row[1:] for row in rows)
    if rising and (len(rows) > max(widths) + 1 or (rests and column[0] == "0")):
        return True
    short_count = rising and len(widths) == 1 and (rests or len(rows) > 2 or column[0] == "0")
    labels = min(map(_label, column)) >= 0
    return None if short_count or (rests and labels and len(rows) > 2) else False


def likely_sites(rows: Sequence[Row], trusted: int) -> range | None:
    """The columns that are left, if some at the edges look like times or counts.

    The first `trusted` columns are sites.
    """
    width = len(rows[0])
    if len(rows) < 2 or width > 10 * _GLANCE or {*map(len, rows)} != {width} or alike(rows):
        return None
    edges = [n for n in range(trusted, width) if n < _EDGE or n >= width - _EDGE]
    labels = {n: [_label(row[n]) for row in rows] for n in edges}
    large = {n for n in edges if sum(not 0 <= each <= width + 1 for each in labels[n]) > 1}
    rising = {n for n in edges if len(rows) > 2 and labels[n] == sorted(set(labels[n]))}
    for left, right in sorted(itertools.product(range(_EDGE + 1), repeat=2), key=sum)[1:]:
        kept, outer = range(left, width - right), {*range(left), *range(width - right, width)}
        if not kept or not outer.issubset(edges):
            continue
        if len(kept) == 1 and not (len(rows[0][left]) > 1 and is_value(rows[0][left])):
            continue
        if outer <= large & rising:
            return kept
        inner = [row[left : kept.stop] for row in rows]
        if alike(inner):
            varied = inner.count(inner[0]) < len(inner)
            if outer & large or (varied and (outer & rising or len(rows) >= MANY)):
                return kept
    return None


def as_labels(rows: Sequence[Row], width: int) -> Array:
    """With −1 for a cell that is missing or no label."""
    return np.array([[*map(_label, row[:width])] + [-1] * (width - len(row)) for row in rows])


def _label(cell: str) -> int:
    try:
        return words.label(cell.replace(",", "."))
    except ValueError:
        return -1
