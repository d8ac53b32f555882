"""Which of a table's columns are the sites: by the options, else the names, else the rows."""

from collections.abc import Sequence
from typing import NamedTuple

from mpa._reading import columns, evidence, header, options
from mpa._reading.evidence import Row
from mpa._reading.options import Options
from mpa._reading.table import Record, Table
from mpa._runtime import spelling
from mpa._text.display import shorten


class Layout(NamedTuple):
    top: header.Top
    width: int
    sites: Sequence[int]
    aside: dict[str, int]  # the other columns, by name where they have one of their own
    ragged: bool  # whether the sites run to the end of each row, however long


def find(head: Sequence[Record], table: Table, said: Options, numeric: bool) -> Layout:
    """An array of numbers is `numeric`; it has no index unless the user says so."""
    top = header.find(head, table, said)
    names, width = top.names, len(top.names or top.rows[0])
    try:
        sites = _sites(top.rows, names, said, numeric)
    except ValueError as error:
        first = head[max(0, top.skipped - bool(names))]
        raise ValueError(f"{table.unit} {first.number}: {error}") from None
    aside: dict[str, int] = {}
    for n in _others(sites, width):
        number = f"number {n}" if str(n) in names else str(n)
        aside[names[n] if names and names[n] and names[n] not in aside else number] = n
    table.notes += _left_out(aside, names)
    fixed = table.even or said.columns or table.names or header.are_plain(names)
    ragged = not fixed and not (names and aside) and sites[-1] == width - 1
    return Layout(top._replace(rows=[]), width, sites, aside, ragged)


def _sites(rows: Sequence[Row], names: Row, said: Options, numeric: bool) -> Sequence[int]:
    width, index = len(names or rows[0]), said.index_column
    if said.columns:
        sites = options.positions(said.columns, names, width)
        if index and 0 in sites:
            raise ValueError(f"{spelling.option('columns')} includes the index column")
        return sites
    if index and width == 1:
        raise ValueError("it holds nothing beside the index column")
    found = _by_name(rows, names, index) if names else range(bool(index), width)
    if header.are_plain(names, lettered=True) or len(found) == 1:
        return found
    rows = [row[: found[-1] + 1] for row in rows] if names else rows
    if index is None and not found[0] and not numeric and not header.are_plain(names):
        if (counted := evidence.has_index(rows)) is None:
            raise ValueError(
                "the first column may be an index or a site; say which with "
                f"{options.yes_or_no('index_column')}, or use {spelling.option('columns')}"
            )
        found = found[counted:]
    if likely := evidence.likely_sites([row[found[0] :] for row in rows], trusted=index is False):
        span = "-".join(str(found[0] + n) for n in sorted({likely[0], likely[-1]}))
        raise ValueError(
            f"only the columns {span}, counted from 0, look like sites; "
            f"say which are with {spelling.option('columns', span)} or the like; '0-' takes all"
        )
    return found


def _by_name(rows: Sequence[Row], names: Row, index: bool | None) -> Sequence[int]:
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
            raise ValueError(f"{error}; {remedy}") from None
    if names[found[0]].lower() in columns.WORD_NAMES:
        return found
    found = [0] * (index is False) + found
    others = _others(found, len(names))
    if others and not index and evidence.are_sites(rows, others):
        return range(len(names))
    if doubtful := [n for n in columns.doubtful(names, found) if n >= first]:
        table = evidence.as_labels(rows, len(names))
        try:
            for n in doubtful:
                columns.require_no_site(names[n], table[:, n], table[:, found])
        except ValueError as error:
            raise ValueError(f"{error}; {remedy}") from None
    if len(found) == 1 and all(len("".join(row[found[0] :][:1])) < 2 for row in rows):
        raise ValueError(f"only {shorten(names[found[0]], 30)!r} may be a site; {remedy}")
    return found


def _others(sites: Sequence[int], width: int) -> list[int]:
    return sorted(set(range(width)).difference(sites)) if len(sites) < width else []


def _left_out(aside: dict[str, int], names: Row) -> list[str]:
    if len(aside) > 5:
        return [f"the columns {shorten(', '.join(aside))} are left out"]
    index = 0 in aside.values() and (not names or columns.role(names[0]) == "index")
    others = [f"the column {shorten(name, 30)!r} is left out" for name in aside][index:]
    return ["the first column is taken as an index"] * index + others
