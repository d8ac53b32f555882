"""The top of a table: its titles, and the names of its columns."""

import itertools
import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from mpa._reading import columns, evidence
from mpa._reading.evidence import Row
from mpa._reading.options import Options, yes_or_no
from mpa._reading.table import Record, Table, cells, delimiter
from mpa._runtime import spelling
from mpa._text.display import shorten

_PROSE = {"of", "the", "for", "with", "from", "my", "and", "after", "every", "=", "is"}


class Top(NamedTuple):
    skipped: int  # records
    repeats: frozenset[str]  # lines that are skipped wherever they come
    margin: int  # empty columns on the left, which do not count
    names: Row  # one for each column, or none
    rows: list[Row]  # the first ones below


def find(head: Sequence[Record], table: Table, said: Options) -> Top:
    """What the first records show. What is set aside goes into the table's notes."""
    rows = list(map(_trimmed, head))
    titles = _titles(rows) if table.names is None else 0
    if titles == len(rows):
        raise ValueError("it holds no configuration")
    margin = min(len([*itertools.takewhile(operator.not_, row)]) for row in rows[titles:])
    rows = [row if any(row[:margin]) else row[margin:] for row in rows]
    first, repeats = rows[titles], {record.text for record in head[:titles]}

    comments = ([*map(str.strip, cells(each))] for each in table.comments)
    above = [*filter(_is_savetxt_header, comments)]
    above += [rows[n] for n in range(titles) if not _is_prose(head[n], head[titles])]
    names = table.names or _names(above, len(first), head[titles].padding)
    place = f"{table.unit} {head[titles].number}"
    skipped = titles + _has_header(rows[titles:], names, table, said, place)
    unsettled = not names and said.header is not False and table.names is None
    if unsettled and evidence.counts_up(first, 0, 1) and len(first) > 2:
        _check_numbering(rows[titles:], skipped > titles, place, table.notes)
    if skipped > titles and _is_no_configuration(first, rows[skipped:], table.notes):
        repeats.add(head[titles].text)
    below = [rows[n] for n in range(skipped, len(rows)) if head[n].text not in repeats]
    if not below:
        raise ValueError("it holds no configuration after its header")
    if skipped > titles:
        telling = are_plain(first) or not all(map(evidence.is_value, first))
        names = _names([first], len(below[0]), head[skipped].padding) if telling else []
    if names and len(names) == len(below[0]) - 1:
        names = ["", *names] if said.index_column or _lacks_index_name(names, below) else []

    for record in head[:skipped]:
        shown = shorten(" ".join(record.cells), 60)
        table.notes.append(f"{table.unit} {record.number} is taken as a title or header: {shown!r}")
    return Top(skipped, frozenset(repeats), margin, names, below)


def _trimmed(record: Record) -> Row:
    return [cell.strip(" \t'") for cell in record.cells]


def _titles(rows: Sequence[Row]) -> int:
    """The number of rows of words. Under a plain header, text beside the labels makes no title."""
    for n, row in enumerate(rows):
        if not evidence.is_title(row):
            return n
        if n and are_plain(above := rows[n - 1], lettered=True) and not are_plain(row):
            sites, numbers = len(columns.numbered(above)), re.findall(r"\d+", " ".join(row))
            if len(numbers) >= sites if sites else numbers and len(row) == len(above):
                return n
    tabular = (n for n, row in enumerate(rows) if len(row) == len(rows[-1]) > 1)
    return next((n for n in tabular if any(map(evidence.is_value, rows[n]))), len(rows))


def are_plain(names: Sequence[str], lettered: bool = False) -> bool:
    """Whether these can only be the names of columns: they number the sites or name a word."""
    family = columns.numbered(names)
    if any(name.lower() in columns.WORD_NAMES for name in names) and len(names) > 1:
        return True
    if family and evidence.is_value(names[family[0]]):
        return not lettered and evidence.counts_up([names[n] for n in family], 0, 1)
    return bool(family)


def _is_savetxt_header(comment: Row) -> bool:
    timed = any(columns.role(name) in ("time", "step") for name in comment)
    family = [n for n in columns.numbered(comment) if not _is_counter(comment[n])]
    return are_plain(comment, lettered=not timed) and (timed or bool(family))


def _is_counter(name: str) -> bool:
    """Such as run1, which numbers no site."""
    return len(stem := name.rstrip("0123456789")) > 1 and bool(columns.role(stem))


def _is_prose(title: Record, row: Record) -> bool:
    """Words between spaces name the columns only if they are plain, or fit the rows and rules."""
    names = _trimmed(title)
    if delimiter(title.text) != " ":
        return False
    if are_plain(names, lettered=True):  # but not "One configuration per line"
        return not columns.numbered(names) and all(len(cell) < 2 for cell in row.cells)
    try:
        columns.site_columns(names)
    except ValueError:
        return columns.role(names[-1]) != "tally"
    return delimiter(row.text) != " " or not _PROSE.isdisjoint(names)


def _names(titles: Sequence[Row], width: int, padding: int) -> Row:
    """The last title that has a name for each column, or for all but the first. Plain ones win."""
    found: Row = []
    for title in titles:
        fits = width - 1 <= len(title) <= width + padding and len(title) + width > 2
        too_long = len(title) > width > 1 and len(columns.numbered(title)) >= width
        ruled = not re.search(r"\w", "".join(title))
        if (fits or too_long) and not ruled and (are_plain(title) or not are_plain(found)):
            found = title
    return found


def _lacks_index_name(names: Row, rows: Sequence[Row]) -> bool:
    """R and pandas print no name above the index. But spaces may also have split a word."""
    if names[-1].lower() in columns.WORD_NAMES and len(rows[0][-1]) < 3:
        return False
    return (are_plain(names) and not evidence.alike(rows)) or bool(evidence.has_index(rows))


def _has_header(rows: Sequence[Row], names: Row, table: Table, said: Options, place: str) -> bool:
    """Whether the first row of numbers is a header."""
    if said.header is False or (said.header is None and table.names is not None):
        return False
    if said.header is None and are_plain(names, lettered=True):
        return False
    found = evidence.is_header(rows[0], rows[1:], bool(said.index_column or said.columns))
    if said.header:  # the user may mean the names above
        return not names or found is not False
    if found is None:
        raise ValueError(
            f"{place}: {shorten(','.join(rows[0]), 40)} may be a header or a "
            f"configuration; say which with {yes_or_no('header')}"
        )
    return found


def _check_numbering(rows: Sequence[Row], is_header: bool, place: str, notes: list[str]) -> None:
    """A first row 1,2,3,... may be both a header and a configuration of the ring."""
    first, *below = rows
    if is_header and evidence.differs(first, below):
        return
    if lines := evidence.period(first, below):
        flag = spelling.either("header=False", "--header no")
        raise ValueError(
            f"{place}: {shorten(','.join(first), 40)} comes again every {lines} rows, like the "
            "header of a file in chunks, but it is also a configuration; name the columns s1, s2, "
            f"..., or if it is no header, say so with {flag}"
        )
    if not is_header and first[0] == "1" and len(below) >= evidence.MANY and evidence.alike(rows):
        flag = spelling.either("header=True", "--header yes")
        notes.append(f"{place} is read as a configuration; if it numbers the columns, pass {flag}")


def _is_no_configuration(header: Row, rows: Sequence[Row], notes: list[str]) -> bool:
    """Whether a later copy of a header of numbers can only be the header again."""
    if not all(map(evidence.is_value, header)) or evidence.differs(header, rows):
        return True
    if header in rows:
        notes.append("later rows that equal the header are read as configurations")
    return False
