"""Which of a table's first rows are titles or a header, and which of its columns are the sites.

What the user says comes first, then the names of the columns, then the evidence of the rows.
"""

import itertools
import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from mpa._files import evidence, selection
from mpa._files.evidence import Row
from mpa._files.table import Record, Table, cells, delimiter
from mpa._model import columns
from mpa._runtime import spelling
from mpa._runtime.display import shorten

_PROSE = {"of", "the", "for", "with", "from", "my", "and", "after", "every", "=", "is"}


class Said(NamedTuple):
    """What the user says about the table; None leaves it to the rules."""

    columns: list[str] | None = None
    header: bool | None = None
    index_column: bool | None = None


@dataclass(frozen=True)
class Layout:
    """Columns are counted from the end of the margin."""

    skipped: int = 0  # records at the top
    margin: int = 0  # empty columns on the left
    width: int = 1
    sites: Sequence[int] = range(1)
    names: Sequence[str] = ()
    ragged: bool = True  # whether the sites run to the end of each row, however long
    repeats: frozenset[str] = frozenset()  # lines that are skipped wherever they come

    def aside(self) -> dict[str, int]:
        """The other columns, by name where they have one of their own."""
        found: dict[str, int] = {}
        for n in _others(self.sites, self.width):
            name = self.names[n] if self.names else ""
            found[name if name and name not in found else str(n)] = n
        return found


def _trimmed(record: Record) -> Row:
    return [cell.strip(" \t'") for cell in record.cells]


def find(head: Sequence[Record], table: Table, said: Said, numeric: bool) -> Layout:
    """The layout that the first records show. What it sets aside goes into the table's notes."""
    rows = list(map(_trimmed, head))
    titles = _titles(rows) if table.names is None else 0
    if titles == len(rows):
        raise ValueError("it holds no configuration")
    margin = min(len([*itertools.takewhile(operator.not_, row)]) for row in rows[titles:])
    body = [row if any(row[:margin]) else row[margin:] for row in rows] if margin else rows
    places = [f"{table.unit} {record.number}" for record in head]

    above = [[*map(str.strip, cells(each))] for each in table.comments]
    above = [*filter(_is_savetxt_header, above)]
    above += [body[n] for n in range(titles) if not _is_prose(head[n], head[titles])]
    names = table.names or _names(above, len(body[titles]), head[titles].padding)
    skipped = titles + _has_header(body[titles:], names, table, said, places[titles])
    repeats = {record.text for record in head[:titles]}
    if skipped > titles and _is_no_configuration(body[titles], body[skipped:], table.notes):
        repeats.add(head[titles].text)
    data = [body[n] for n in range(skipped, len(rows)) if head[n].text not in repeats]
    if not data:
        raise ValueError("it holds no configuration after its header")
    if skipped > titles:
        telling = _are_plain(body[titles]) or not all(map(evidence.is_value, body[titles]))
        names = _names([body[titles]] * telling, len(data[0]), head[skipped].padding)
    if names and len(names) == len(data[0]) - 1:
        names = ["", *names] if said.index_column or _lacks_index_name(names, data) else []

    width = len(names) or len(data[0])
    sites = _sites(data, names, said, numeric, places[max(0, skipped - bool(names))])
    fixed = table.even or bool(said.columns or table.names) or _are_plain(names)
    ragged = not fixed and sites[-1] == width - 1
    found = Layout(skipped, margin, width, sites, names, ragged, frozenset(repeats))
    for place, record in zip(places[:skipped], head, strict=False):
        shown = shorten(" ".join(record.cells), 60)
        table.notes.append(f"{place} is taken as a title or header: {shown!r}")
    table.notes += _left_out(found)
    return found


def _titles(rows: Sequence[Row]) -> int:
    """The number of rows of words. Under a plain header, text beside the labels makes no title."""
    for n, row in enumerate(rows):
        if not evidence.is_title(row):
            return n
        if n and _are_plain(above := rows[n - 1], lettered=True) and not _are_plain(row):
            sites, numbers = len(columns.numbered(above)), re.findall(r"\d+", " ".join(row))
            if len(numbers) >= sites if sites else numbers and len(row) == len(above):
                return n
    tabular = (n for n, row in enumerate(rows) if len(row) == len(rows[-1]) > 1)
    return next((n for n in tabular if any(map(evidence.is_value, rows[n]))), len(rows))


def _are_plain(names: Sequence[str], lettered: bool = False) -> bool:
    """Whether these can only be the names of columns: they number the sites or name a word."""
    family = columns.numbered(names)
    if any(name.lower() in columns.WORD_NAMES for name in names) and len(names) > 1:
        return True
    if family and evidence.is_value(names[family[0]]):
        return not lettered and evidence.counts_up([names[n] for n in family], 0, 1)
    return bool(family)


def _is_savetxt_header(comment: Row) -> bool:
    timed = any(columns.role(name) in ("time", "step") for name in comment)
    return _are_plain(comment, lettered=not timed) and (timed or bool(columns.numbered(comment)))


def _is_prose(title: Record, row: Record) -> bool:
    """Words between spaces name the columns only if they are plain, or fit the rows and rules."""
    names = _trimmed(title)
    if delimiter(title.text) != " ":
        return False
    if _are_plain(names, lettered=True):  # but not "One configuration per line"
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
        if (fits or too_long) and not ruled and (_are_plain(title) or not _are_plain(found)):
            found = title
    return found


def _lacks_index_name(names: Row, rows: Sequence[Row]) -> bool:
    """R and pandas print no name above the index. But spaces may also have split a word."""
    if names[-1].lower() in columns.WORD_NAMES and len(rows[0][-1]) < 3:
        return False
    return (_are_plain(names) and not evidence.alike(rows)) or bool(evidence.has_index(rows))


def _has_header(rows: Sequence[Row], names: Row, table: Table, said: Said, place: str) -> bool:
    """Whether the first row of numbers is a header."""
    if said.header is False or (said.header is None and table.names is not None):
        return False
    if said.header is None and _are_plain(names, lettered=True):
        return False
    found = evidence.is_header(rows[0], rows[1:], bool(said.index_column or said.columns))
    if said.header:  # the user may mean the names above
        return not names or found is not False
    if found is None:
        raise ValueError(
            f"{place}: {shorten(','.join(rows[0]), 40)} may be a header or a "
            f"configuration; say which with {_yes_or_no('header')}"
        )
    return found


def _is_no_configuration(header: Row, rows: Sequence[Row], notes: list[str]) -> bool:
    """Whether a later copy of a header of numbers can only be the header again."""
    if not all(map(evidence.is_value, header)) or evidence.differs(header, rows):
        return True
    if header in rows:
        notes.append("later rows that equal the header are read as configurations")
    return False


def _sites(rows: Sequence[Row], names: Row, said: Said, numeric: bool, place: str) -> Sequence[int]:
    width = len(names) or len(rows[0])
    if said.columns:
        sites = selection.positions(said.columns, names, width)
        if said.index_column and 0 in sites:
            raise ValueError(f"{spelling.option('columns')} includes the index column")
        return sites
    if said.index_column and width == 1:
        raise ValueError(f"{place}: it holds nothing beside the index column")
    found = (
        _by_name(rows, names, said.index_column, place)
        if names
        else range(bool(said.index_column), width)
    )
    if _are_plain(names, lettered=True) or len(found) == 1:
        return found
    if said.index_column is None and not found[0] and not numeric and not _are_plain(names):
        index = evidence.has_index([row[: found[-1] + 1] if names else row for row in rows])
        if index is None:
            raise ValueError(
                f"{place}: the first column may be an index or a site; say which with "
                f"{_yes_or_no('index_column')}, or name the sites with {spelling.option('columns')}"
            )
        found = found[index:]
    inner = [row[found[0] : found[-1] + 1] for row in rows] if len(found) < width else rows
    if likely := evidence.likely_sites(inner, trusted=said.index_column is False):
        span = "-".join(str(found[0] + n) for n in sorted({likely[0], likely[-1]}))
        raise ValueError(
            f"{place}: only the columns {span}, counted from 0, look like sites; "
            f"say which are with {spelling.option('columns', span)} or the like"
        )
    return found


def _by_name(rows: Sequence[Row], names: Row, index: bool | None, place: str) -> Sequence[int]:
    """The rows overrule the names if they show that the doubtful columns are sites too."""
    first = int(index is not None)  # the user has settled the first column
    remedy = f"name the sites, in their order, with {spelling.option('columns')}"
    try:
        found = [first + n for n in columns.site_columns(names[first:])]
    except ValueError as error:
        found = [n for n in range(first, len(names)) if not columns.role(names[n])]
        inner = [[row[n] for n in found if n < len(row)] for row in rows]
        unclear = isinstance(error, columns.UnclearError)
        if not (unclear and found and evidence.are_sites(inner, range(len(found)))):
            raise ValueError(f"{place}: {error}; {remedy}") from None
    if names[found[0]].lower() in columns.WORD_NAMES:
        return found
    found = [0] * (index is False) + found
    others = _others(found, len(names))
    if others and not index and evidence.are_sites(rows, others):
        return range(len(names))
    if len(found) == 1 and all(len("".join(row[found[0] :][:1])) < 2 for row in rows):
        raise ValueError(f"{place}: only {shorten(names[found[0]], 30)!r} may be a site; {remedy}")
    return found


def _others(sites: Sequence[int], width: int) -> list[int]:
    return sorted(set(range(width)).difference(sites)) if len(sites) < width else []


def _left_out(layout: Layout) -> list[str]:
    aside = layout.aside()
    if len(aside) > 5:
        return [f"the columns {shorten(', '.join(aside))} are left out"]
    unnamed = not layout.names or columns.role(layout.names[0]) == "index"
    return [
        "the first column is taken as an index"
        if unnamed and not n
        else f"the column {shorten(name, 30)!r} is left out"
        for name, n in aside.items()
    ]


def _yes_or_no(name: str) -> str:
    flag = spelling.option(name)
    return spelling.either(f"{name}=True or {name}=False", f"{flag} yes or {flag} no")
