"""Is the first row of numbers a header, such as the 0,1,2,3 that pandas writes?"""

from collections.abc import Sequence
from functools import cached_property
from math import inf

import numpy as np

from mpa._reading.options import Options
from mpa._reading.rules import names, witness
from mpa._reading.rules.rule import ASK, NO, YES, Answer, yes_if
from mpa._reading.rules.witness import EDGE, MANY, Row, Witness, counts_up

_CHANCE = 1e-9  # below which a regular pattern is no accident


class FirstRow:
    """The first row that is no title, and the rows below it, apart from its copies."""

    def __init__(self, rows: Sequence[Row], said: Options, named_above: bool) -> None:
        self.cells, *self._rest = rows
        self.below = Witness([row for row in self._rest if row != self.cells], said.conserved)
        self.said = said
        self.named_above = named_above

    @property
    def has_company(self) -> bool:
        return bool(self._rest)

    @property
    def expects_others(self) -> bool:
        """Whether the user has said that there are other columns than sites."""
        return bool(self.said.index_column or self.said.columns)

    @cached_property
    def has_other_counts(self) -> bool:
        """Whether the rows below agree on their counts, and this one does not."""
        return self.below.alike() and not witness.alike([self.cells, self.below.rows[0]])

    @cached_property
    def _labels_below(self) -> set[int]:
        return {witness.label(cell) for row in self.below.rows for cell in row}

    @property
    def outgrows(self) -> bool:
        """Whether it ends far above all labels below, as a header does above occupations."""
        telling = len(self.below.rows) >= MANY or not self.said.conserved
        return telling and witness.label(self.cells[-1]) > max(self._labels_below, default=inf) + 1

    @property
    def may_be_occupations(self) -> bool:
        """Whether it is 0 or 0,1 above full rows, as one or two sites of a segment can be."""
        is_usual = not self.said.conserved or self.cells in self._rest
        return is_usual and len(self.cells) <= 2 and self._labels_below == {1}

    @property
    def stands_out(self) -> bool:
        if self.may_be_occupations:
            return False
        lone_zero = self.cells[0] == "0" and bool(self.below.rows) and 0 not in self._labels_below
        return lone_zero or self.has_other_counts or self.outgrows

    def period(self) -> int:
        """The lines in a chunk, if this row recurs too evenly for chance; or else 0."""
        same = np.array([row == self.cells for row in self._rest])
        for lines in range(3, len(same) // 3):
            if (each := same[lines - 1 :: lines]).all() and same.mean() ** len(each) < _CHANCE:
                return lines
        return 0


def your_choice(row: FirstRow) -> Answer | None:
    """As `header` says. Below a row of names, `header=True` means that row."""
    if row.said.header is None or (row.said.header and row.named_above):
        return None
    return yes_if(row.said.header)


def no_room(row: FirstRow) -> Answer | None:
    """No, if the sites have names already, or if there is no other row."""
    return NO if row.named_above or not row.has_company else None


def names_and_numbers(row: FirstRow) -> Answer | None:
    """Yes for `t,0,1,2`, if the name has a role or stands above other numbers than labels. Ask
    if it may be a slip. No for any other row with a word.
    """
    size = len(row.cells)
    edges = {*range(size)[:EDGE], *range(size)[-EDGE:]}
    words = [n for n in edges if not witness.is_value(row.cells[n])]
    if not words:
        return None
    numbers = [cell for n, cell in enumerate(row.cells) if n not in words]
    if "" in row.cells[1:] or not counts_up(numbers, 0, 1):
        return NO
    if any(names.role(row.cells[n]) for n in words):
        return YES
    below = row.below
    if not below.rows or not all(map(witness.is_value, below.rows[0])):
        return NO
    above_index = 0 in words and len(below.rows) > 1 and counts_up(below.cells(0), 0, 1)
    return YES if row.expects_others or above_index or any(map(below.strays, words)) else ASK


def one_short(row: FirstRow) -> Answer | None:
    """Yes for `0,1,2` or `1,2,3` above rows that are longer by an index."""
    below = row.below
    if {len(each) for each in below.rows} != {len(row.cells) + 1} or not counts_up(row.cells, 0, 1):
        return None
    column = below.cells(0)
    as_in_r = len(column) > 2 and counts_up(column, 1) and below.spoils_first()
    return (
        YES if row.expects_others or counts_up(column, 0) or as_in_r or below.has_index() else None
    )


def other_numbers(row: FirstRow) -> Answer | None:
    """No, unless it is `0,1,2,...`. But ask about other consecutive numbers that stand out."""
    width = len(row.below.rows[0]) if row.below.rows else len(row.cells)
    if counts_up(row.cells, 0) and len(row.cells) in (1, width, width - 1):
        return None
    if len(row.below.rows) < MANY or not 1 < len(row.cells) == width:
        return NO
    numbers = sorted(map(witness.label, row.cells))
    consecutive = numbers == list(range(numbers[0], numbers[0] + width))
    return ASK if consecutive and (row.has_other_counts or row.outgrows) else NO


def starts_an_index(row: FirstRow) -> Answer | None:
    """No, if its 0 starts an index beside equal counts. Ask if the column is another one."""
    whole = Witness([row.cells, *row.below.rows], row.said.conserved)
    if row.below.alike() or not whole.spoils_first():
        return None
    if counts_up(whole.cells(0), 0):
        return NO
    return ASK if len(row.below.rows) > 1 else None


def unlike_the_rest(row: FirstRow) -> Answer | None:
    """Yes, if the other rows agree on other counts, have no 0, or have far smaller labels."""
    return YES if row.stands_out else None


RULES = (
    your_choice,
    no_room,
    names_and_numbers,
    one_short,
    other_numbers,
    starts_an_index,
    unlike_the_rest,
)
OTHERWISE = ASK
