"""What the first rows of a table show.

A header 0,1,2,3, an index 0,1,2,... and a count of steps are also valid labels. The strongest
witness is that samples of one ring all have the same counts. Rows of an open system do not, so
unequal counts alone never tell against a row or a column.
"""

import functools
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from mpa._reading import labels

Row: TypeAlias = list[str]

MANY = 10  # rows that do not agree by chance
EDGE = 3  # columns at either end that may be something else than sites
NO_LABEL = -1

_VALUE = re.compile(
    r"[-+]?[\d.,_∞ ]+(e[-+]?\d+)?|-?inf(inity)?|none|nan?|n/a|null|true|false|#.+|\?", re.IGNORECASE
)
_HEAD_ROWS = 1000
_HEAD_CELLS = 2**20
_GLANCE = 10**4  # cells or characters of a row that tell what kind of row it is


def head_length(width: int) -> int:
    """The number of rows of this width that the rules see."""
    return min(_HEAD_ROWS, max(4, _HEAD_CELLS // width))


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, or a mark of a missing one, and no name."""
    return bool(_VALUE.fullmatch(cell[:_GLANCE]))


def is_wordy(row: Row) -> bool:
    """Whether words outweigh values, so that a configuration with a slip is taken for no title."""
    cells = [cell[:_GLANCE] for cell in row[:_GLANCE] if cell] or [""]
    values = list(map(is_value, cells))
    if len(cells) == 1:
        marks = sum(each in "0123456789. " for each in cells[0])
        return not values[0] and 2 * marks <= len(cells[0])
    return 2 * sum(values) < len(cells) + (not values[0])


@functools.lru_cache(maxsize=2**16)
def label(cell: str) -> int:
    try:
        return labels.of_cell(cell)
    except ValueError:
        return NO_LABEL


def counts_up(cells: Sequence[str], *starts: int) -> bool:
    """Whether the cells are consecutive numbers from one of these starts."""
    return any(all(cell == str(n) for n, cell in enumerate(cells, start)) for start in starts)


def alike(rows: Iterable[Row]) -> bool:
    """Whether there are several rows, which hold labels only, and all have the same counts."""
    contents = (sorted(map(label, labels.split(row[0]) if len(row) == 1 else row)) for row in rows)
    first, second = next(contents, None), next(contents, None)
    if not first or first != second or first[0] == NO_LABEL:
        return False
    return all(each == first for each in contents)


class Witness:
    """The first rows below the header, which may differ in length."""

    def __init__(self, rows: Sequence[Row], conserved: bool) -> None:
        self.rows = rows
        self.width = max(map(len, rows), default=0)
        self.is_even = len(set(map(len, rows))) == 1
        self._conserved = conserved
        self._alike: dict[tuple[int, ...], bool] = {}

    def cells(self, n: int) -> list[str]:
        return [row[n] if n < len(row) else "" for row in self.rows]

    def labels(self, n: int) -> list[int]:
        return list(map(label, self.cells(n)))

    def alike(self, columns: Iterable[int] | None = None) -> bool:
        """Whether the rows have equal counts in these columns, or in all, and should have."""
        key = tuple(range(self.width) if columns is None else sorted(columns))
        if key not in self._alike:
            parts = ([row[n] for n in key if n < len(row)] for row in self.rows)
            self._alike[key] = self._conserved and alike(parts)
        return self._alike[key]

    def varies(self, n: int) -> bool:
        return len(set(self.cells(n))) > 1

    def strays(self, n: int) -> int:
        """The number of cells of a column that are no labels, or are large for so few sites."""
        return sum(not 0 <= each <= self.width + 1 for each in self.labels(n))

    def rises(self, n: int) -> bool:
        """Whether a column rises from row to row; or rises now and then, and never falls."""
        steps = [after - before for before, after in itertools.pairwise(self.labels(n))]
        if len(steps) < 2 or min(steps) < 0:
            return False
        return min(steps) > 0 or (len(steps) + 1 >= MANY and max(steps) > 0)

    def spoils(self, n: int, sites: Iterable[int]) -> bool:
        """Whether the rows have equal counts in `sites`, and lose them with this column."""
        return self.varies(n) and self.alike(sites)

    def is_stuck(self, n: int) -> bool:
        """Whether a column stays the same for many rows, while most others change."""
        if len(self.rows) < MANY or self.varies(n):
            return False
        return 2 * sum(map(self.varies, range(self.width))) > self.width

    def is_foreign(self, n: int, sites: Iterable[int]) -> bool:
        """Whether the values of a column are unlike those of a site beside these."""
        return bool(self.strays(n)) or self.rises(n) or self.spoils(n, sites) or self.is_stuck(n)

    def holds_words(self, n: int) -> bool:
        return any(len(cell) > 1 for cell in self.cells(n))

    def has_index(self) -> bool:
        """Whether the first column counts the rows, past any label or beside equal counts."""
        column = self.cells(0)
        if len(column) < 2 or not counts_up(column, 0, 1) or self.alike():
            return False
        return len(column) > self.width + 1 or (column[0] == "0" and self.spoils_first())

    def spoils_first(self) -> bool:
        return self.spoils(0, range(1, self.width))

    def core(self, columns: Sequence[int], trusted: int | None) -> Sequence[int]:
        """These columns without the fewest at their edges that look like times or tallies.

        The column `trusted` is known to be a site.
        """
        if (
            len(self.rows) < 2
            or len(columns) > 10 * _GLANCE
            or not self.is_even
            or self.alike(columns)
        ):
            return columns
        for left, right in sorted(itertools.product(range(EDGE + 1), repeat=2), key=sum)[1:]:
            inner = columns[left : max(0, len(columns) - right)]
            outer = [*columns[:left], *columns[left + len(inner) :]]
            if self._may_be_all(inner) and trusted not in outer and self._spoil(outer, inner):
                return inner
        left = len(list(itertools.takewhile(self._is_plainly_foreign, columns[:EDGE])))
        right = len(list(itertools.takewhile(self._is_plainly_foreign, columns[::-1][:EDGE])))
        inner = columns[left : max(0, len(columns) - right)]
        return inner if self._may_be_all(inner) and trusted not in columns[:left] else columns

    def _may_be_all(self, columns: Sequence[int]) -> bool:
        """Whether these may be all the sites. A single column would have to hold whole words."""
        first = self.rows[0][columns[0]] if columns else ""
        return len(columns) > 1 or (len(first) > 1 and is_value(first))

    def _spoil(self, outer: Sequence[int], inner: Sequence[int]) -> bool:
        """Whether the counts are equal without the outer columns, and that is no accident."""
        if not self.alike(inner):
            return False
        telling = len(self.rows) >= MANY or any(map(self.rises, outer))
        return any(self.strays(n) > 1 for n in outer) or (telling and any(map(self.varies, inner)))

    def _is_plainly_foreign(self, n: int) -> bool:
        """Whether a column has hardly a label, or rises past all that so few sites could have."""
        no_labels = self.labels(n).count(NO_LABEL)
        return no_labels > max(1, len(self.rows) / 2) or (self.strays(n) > 1 and self.rises(n))
