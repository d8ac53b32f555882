"""The lines above the rows. Does one of them, a title or a comment, name the columns?"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mpa._reading.options import Options
from mpa._reading.rules import names, witness
from mpa._reading.rules.rule import ASK, NO, YES, Answer, decide, yes_if
from mpa._reading.rules.witness import Row, Witness


class Line(NamedTuple):
    """A line that may name the columns."""

    names: Row
    is_comment: bool
    is_spaced: bool  # whether mere spaces divide it, as they do the words of a sentence

    @property
    def is_header(self) -> bool:
        """Whether it is neither a comment nor a sentence."""
        numbered = 2 * len(names.lettered(self.names)) > len(self.names)
        return not self.is_comment and (not self.is_spaced or numbered or self.is_terse)

    @property
    def is_terse(self) -> bool:
        return all(len(name) < 3 or names.role(name) for name in self.names)


class Naming(NamedTuple):
    """The names of the columns, if they have any, and how far they are to be trusted."""

    names: Row
    binding: bool = True  # whether a row with another number of cells is a fault
    doubted: bool = False  # whether only a comment says that some columns are no sites


class Proposal(NamedTuple):
    """A line, and the rows that it would name."""

    line: Line
    rows: Witness
    width: int  # of the first row
    padding: int  # empty cells after those
    said: Options

    @property
    def others(self) -> list[int]:
        """The columns that the line would set aside."""
        sites = set(names.suggested(self.line.names))
        return [n for n in range(len(self.line.names)) if n not in sites]


def count(rows: Sequence[Row]) -> int:
    """The number of titles: rows of words before the first row of values."""
    for n, row in enumerate(rows):
        if not witness.is_wordy(row) or (n and _is_named_by(rows[n - 1], row)):
            return n
    tabular = (n for n, row in enumerate(rows) if len(row) == len(rows[-1]) > 1)
    return next((n for n in tabular if any(map(witness.is_value, rows[n]))), len(rows))


def _is_named_by(above: Row, row: Row) -> bool:
    """Under a plain header, a row with enough numbers is no title, whatever text is beside them."""
    if not are_plain(above) or are_plain(row) or _numbers_columns(row):
        return False
    sites, numbers = len(names.numbered(above)), len(re.findall(r"\d+", " ".join(row)))
    return numbers >= sites if sites else numbers > 0 and len(row) == len(above)


def _numbers_columns(row: Row) -> bool:
    family = [row[n] for n in names.numbered(row)]
    return bool(family) and witness.counts_up(family, 0, 1)


def are_plain(row: Row) -> bool:
    """Whether these can hardly be anything but names: they number the sites, or name a word."""
    return bool(names.lettered(row)) or (len(row) > 1 and names.word_column(row) is not None)


def can_name(row: Row) -> bool:
    """Whether a header that is mostly numbers can be used to name columns by."""
    return _numbers_columns(row) or not all(map(witness.is_value, row))


def wrong_length(case: Proposal) -> Answer | None:
    """No, unless it has a name for each column. A header with more sites than the rows is kept."""
    line, size = case.line, len(case.line.names)
    abridged = not {"...", "..", "…"}.isdisjoint(line.names)
    if abridged or not re.search(r"\w", "".join(line.names)) or size + case.width <= 2:
        return NO
    if case.width <= size <= case.width + case.padding:
        return None
    overlong = size > case.width > 1 and len(names.numbered(line.names)) >= case.width
    known = all(names.role(line.names[n]) not in (None, "tally") for n in case.others)
    return YES if overlong and not line.is_comment and (known or not line.is_spaced) else NO


def header_row(case: Proposal) -> Answer | None:
    """Yes, if it is no comment, and is either divided into cells or plainly no sentence."""
    line = case.line
    if line.is_spaced and (word := names.word_column(line.names)) is not None:
        if not case.rows.holds_words(word):
            return NO
        return None if line.is_comment else YES
    return YES if line.is_header else None


def borne_out(case: Proposal) -> Answer | None:
    """Yes, if the values of a column that it would set aside are unlike a site."""
    line, rows = case.line, case.rows
    sites = names.suggested(line.names)
    plain = are_plain(line.names)
    if len(sites) < 2:
        return yes_if(case.others and any(map(rows.holds_words, sites)))
    if not plain and not rows.is_even:
        return None

    def is_no_site(n: int) -> bool:
        if rows.alike() and (rows.varies(n) or not plain):  # the rows refute it
            return False
        if names.role(line.names[n]) not in (None, "tally"):
            return rows.is_foreign(n, sites)
        spoils = len(rows.rows) >= witness.MANY and rows.spoils(n, sites)
        return plain and (rows.strays(n) > 0 or spoils or rows.has_index())

    return YES if any(map(is_no_site, case.others)) else None


def asked_for(case: Proposal) -> Answer | None:
    """Yes, if `columns` uses one of its names."""
    wanted = {end for entry in case.said.columns or () for end in (entry, *entry.split("-"))}
    used = [name for name in wanted.intersection(case.line.names) if not witness.is_value(name)]
    return YES if any(used) else None


def comment_alone(case: Proposal) -> Answer | None:
    """Ask about the likes of `# step s1 s2`, if the rows neither bear it out nor refute it."""
    line = case.line
    roles = [names.role(line.names[n]) for n in case.others]
    plausible = roles and None not in roles and "tally" not in roles
    return ASK if plausible and names.lettered(line.names) else None


RULES = (wrong_length, header_row, borne_out, asked_for, comment_alone)
OTHERWISE = NO


def naming(lines: Iterable[Line], rows: Witness, padding: int, said: Options) -> Naming:
    """The names on the last line that the rules accept. Plain names come before any others."""
    width = len(rows.rows[0])
    for line in sorted(lines, key=lambda each: are_plain(each.names))[::-1]:
        for reading in _readings(line, rows, said):
            case = Proposal(reading, rows, width, padding, said)
            if (answer := decide(RULES, case, OTHERWISE)) is not NO:
                return Naming(reading.names, not line.is_comment, answer is ASK)
    return Naming([])


def _readings(line: Line, rows: Witness, said: Options) -> Iterable[Line]:
    """The names on a line, with one for an index if that is lacking."""
    for each in _without_caption(line) if line.is_spaced else [line]:
        if len(each.names) != len(rows.rows[0]) - 1:
            yield each
        elif said.index_column or _lacks_index_name(each, rows):
            yield each._replace(names=["", *each.names])


def _without_caption(line: Line) -> list[Line]:
    """A line with a caption, such as "columns:", counts as a comment.

    A caption such as "time:" may be a name as well. What follows "counts" is no list of columns.
    """
    captions = [n for n, name in enumerate(line.names[:-1]) if name.endswith((":", "="))]
    first = line.names[captions[0] if captions else 0]
    if names.role(first) == "tally" and (captions or first.lower() == "counts"):
        return []
    if not captions:
        return [line]
    starts = [0, captions[0] + 1] if names.role(first) in ("time", "step") else [captions[0] + 1]
    return [Line(line.names[start:], True, True) for start in starts]


def _lacks_index_name(line: Line, rows: Witness) -> bool:
    """R and pandas print no name above the index. But spaces may also have split a word."""
    word = names.word_column(line.names)
    if rows.alike() or (word is not None and len(rows.rows[0][word + 1]) < 3):
        return False
    foreign = rows.is_foreign(0, range(1, rows.width))
    if not line.is_header:
        evident = rows.has_index() or rows.strays(0) > 0 or (foreign and len(rows.rows) > 2)
        return evident and are_plain(line.names)
    if word is not None or names.numbered(line.names):
        return foreign or len(rows.rows) == 1 or witness.counts_up(rows.cells(0), 0, 1)
    return rows.has_index() or (line.is_terse and witness.counts_up(rows.cells(0), 0))
