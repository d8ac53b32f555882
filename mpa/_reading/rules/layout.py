"""The layout of a file, from its first records: `titles`, then `header`, then `sites`."""

import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from mpa._reading.formats.table import Record, Table, cells, delimiter
from mpa._reading.options import Options, yes_or_no
from mpa._reading.rules import header, sites, titles, witness
from mpa._reading.rules.header import FirstRow
from mpa._reading.rules.rule import ASK, YES, decide
from mpa._reading.rules.titles import Line, Naming
from mpa._reading.rules.witness import Row, Witness
from mpa._runtime import spelling
from mpa._text.display import shorten


class Top(NamedTuple):
    """What stands above the rows, and to their left."""

    skipped: int  # records
    repeats: frozenset[str]  # lines that are skipped wherever they come
    margin: int  # empty columns on the left, which do not count


class Layout(NamedTuple):
    top: Top
    names: Row
    width: int
    sites: Sequence[int]
    aside: dict[str, int]  # the other columns, by name where they have one of their own
    ragged: bool  # whether the sites run to the end of each row, however long
    lone: bool  # whether there is only one row


def find(head: Sequence[Record], table: Table, said: Options, numeric: bool) -> Layout:
    """What is set aside goes into the table's notes. An array of numbers is `numeric`."""
    top, naming, rows = _top(head, table, said)
    columns = sites.Columns(naming, rows, said, unindexed=numeric)
    try:
        found = sites.find(columns)
    except ValueError as error:
        first = head[max(0, top.skipped - bool(naming.names))]
        raise ValueError(f"{table.unit} {first.number}: {error}") from None
    aside = sites.beside(columns, found)
    table.notes += sites.notes(columns, aside)
    counted = naming.binding and (columns.numbered or columns.word is not None)
    fixed = table.even or said.columns or table.names or counted or (naming.names and aside)
    ragged = not fixed and found[-1] == columns.width - 1
    return Layout(top, naming.names, columns.width, found, aside, ragged, len(rows.rows) == 1)


def _top(head: Sequence[Record], table: Table, said: Options) -> tuple[Top, Naming, Witness]:
    rows = [_trimmed(record.cells) for record in head]
    skipped = titles.count(rows) if table.names is None else 0
    if skipped == len(rows):
        raise ValueError("it holds no configuration")
    margin = min(len([*itertools.takewhile(operator.not_, row)]) for row in rows[skipped:])
    rows = [row if any(row[:margin]) else row[margin:] for row in rows]
    repeats = {record.text for record in head[:skipped]}

    def below() -> Witness:
        kept = [rows[n] for n in range(skipped, len(rows)) if head[n].text not in repeats]
        if not kept:
            raise ValueError("it holds no configuration after its header")
        return Witness(kept, said.conserved)

    lines = [Line(_trimmed(cells(each)), True, True) for each in table.comments if cells(each)]
    lines += [Line(rows[n], False, delimiter(head[n].text) == " ") for n in range(skipped)]
    naming = titles.naming(lines, below(), head[skipped].padding, said)
    if table.names is not None:
        naming = Naming(table.names)

    plain = naming.binding and titles.are_plain(naming.names)
    stored = table.names is not None and not said.header
    first = FirstRow(below().rows, said, plain or stored)
    if _is_header(first, naming, f"{table.unit} {head[skipped].number}", table.notes):
        if _recurs_as_header(first, rows[skipped + 1 :], table.notes):
            repeats.add(head[skipped].text)
        skipped += 1
        lines = [Line(first.cells, False, False)] if titles.can_name(first.cells) else []
        naming = titles.naming(lines, below(), head[skipped].padding, said)

    for record in head[:skipped]:
        shown = shorten(" ".join(record.cells), 60)
        table.notes.append(f"{table.unit} {record.number} is taken as a title or header: {shown!r}")
    return Top(skipped, frozenset(repeats), margin), naming, below()


def _trimmed(row: Row) -> Row:
    return [cell.strip(" \t'") for cell in row]


def _is_header(first: FirstRow, naming: Naming, place: str, notes: list[str]) -> bool:
    """The answer of the rules, with a word of caution about a first row such as 1,2,3,4."""
    answer = decide(header.RULES, first, header.OTHERWISE)
    shown = f"{place}: {shorten(','.join(first.cells), 40)}"
    if answer is ASK:
        raise ValueError(
            f"{shown} may be a header or a configuration; say which with {yes_or_no('header')}"
        )
    settled = naming.names or first.named_above or first.said.header is False
    numbering = len(first.cells) > 2 and witness.counts_up(first.cells, 0, 1)
    if settled or not numbering or first.stands_out:
        return answer is YES
    if lines := first.period():
        flag = spelling.either("header=False", "--header no")
        raise ValueError(
            f"{shown} comes again every {lines} rows, like the header of a file in chunks, but it "
            f"is also a configuration; name the columns s1, s2, ..., or if it is no header, say so "
            f"with {flag}"
        )
    if answer is not YES and len(first.below.rows) >= witness.MANY:
        flag = spelling.either("header=True", "--header yes")
        notes.append(f"{place} is read as a configuration; if it numbers the columns, pass {flag}")
    return answer is YES


def _recurs_as_header(first: FirstRow, later: Sequence[Row], notes: list[str]) -> bool:
    """Whether a later copy of a header of numbers can only be the header again."""
    if not all(map(witness.is_value, first.cells)) or first.stands_out:
        return True
    if first.cells in later:
        notes.append("later rows that equal the header are read as configurations")
    return False
