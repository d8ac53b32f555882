"""The form that every format is brought to: numbered lines, and the rule for their cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mpa._numbers.arrays import Array
from mpa._reading.formats.sources import PIECE

DELIMITERS = ";\t,| "  # the first that stands between cells is the one of a line

_QUOTED = re.compile(r'"[^"]*"')
_GROUP = re.compile(r'("[^"]*")|(?<![^\s,;|])[\[{(]([\d.,_∞\s]*)[\]})](?![^\s,;|])')
_TRUTHS = {"T": "1", "F": "0", "TRUE": "1", "FALSE": "0", ".TRUE.": "1", ".FALSE.": "0"}
_TRUTH = re.compile(r"\b(?:[TF]+|[Tt]rue|TRUE|[Ff]alse|FALSE)\b")
_NEEDS_QUOTES = re.compile(r'[\s,;|"\[({]')


class Block(NamedTuple):
    """Some rows of a file, as lines of text or as a matrix of numbers."""

    numbers: Sequence[int]  # of the rows, for messages
    rows: list[str] | Array

    def lines(self) -> Iterable[str]:
        if isinstance(self.rows, list):
            return self.rows
        return (",".join(map(str, row.tolist())) for row in self.rows)


@dataclass
class Table:
    """A file that is being read, and what its format tells about it."""

    blocks: Iterator[Block]
    unit: str = "line"  # what the blocks number
    names: list[str] | None = None  # if the format holds them apart from the rows; [] for none
    even: bool = False  # whether the format gives every row the same width
    comments: Sequence[str] = ()  # before the first row; one of them may name the columns
    notes: list[str] = field(default_factory=list)
    beside: dict[str, list[str]] = field(default_factory=dict)  # lists that may go with the rows


class Record(NamedTuple):
    number: int
    cells: list[str]
    padding: int  # the number of empty cells after them
    text: str


def blocks(lines: Iterable[tuple[int, str]]) -> Iterator[Block]:
    numbers, rows, size = [], [], 0
    for number, line in lines:
        numbers.append(number)
        rows.append(line)
        size += len(line) + 1
        if size >= PIECE:
            yield Block(numbers, rows)
            numbers, rows, size = [], [], 0
    if rows:
        yield Block(numbers, rows)


def records(block: Block) -> Iterator[Record]:
    """The rows that hold anything."""
    for number, line in zip(block.numbers, block.lines(), strict=True):
        found = _occupations(cells(line)) if _may_hold_truths(line) else cells(line)
        size = len(found)
        while found and not found[-1].strip():
            found.pop()
        if found:
            yield Record(number, found, size - len(found), line.strip())


def _may_hold_truths(line: str) -> bool:
    return any(mark in line for mark in "TFtf") and bool(_TRUTH.search(line))


def _occupations(row: list[str]) -> list[str]:
    """A row that is mostly T and F, or true and false, with 1 and 0 in their place."""
    if len(row) == 1 and re.fullmatch("[TF]{2,}", row[0].strip()):
        row = list(row[0].strip())
    found = [_TRUTHS.get(cell.strip().upper(), cell) for cell in row]
    changed = sum(new != old for new, old in zip(found, row, strict=True))
    words = sum(cell.strip()[:1].isalpha() for cell in found)
    return found if changed > max(1, 2 * words) else row


def delimiter(line: str) -> str:
    bare = _QUOTED.sub("x", line) if '"' in line else line
    if ";" in bare and ";" in bare.rstrip("; \t"):
        return ";"
    if "\t" in bare and "\t" in bare.strip() and not re.search(r",\s*\t|\t\s*,", bare):
        return "\t"
    return "," if "," in bare else "|" if "|" in bare else " "


def cells(line: str) -> list[str]:
    """Quotes or brackets hold a cell together. Cells may keep spaces round them."""
    if "[" in line or "(" in line or "{" in line:
        line = _GROUP.sub(lambda found: found[1] or f'"{found[2]}"', line)
    mark = delimiter(line)
    if mark != "\t":
        line = line.strip() if mark == ";" else line.rstrip("; \t").lstrip()
    if '"' not in line:
        return line.split() if mark == " " else line.split(mark)
    try:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    except csv.Error:  # a cell is longer than the limit that csv has for the whole process
        hidden = _QUOTED.sub(lambda found: found[0][1:-1].replace(mark, "\0"), line)
        parts = filter(None, hidden.split(" ")) if mark == " " else hidden.split(mark)
        return [part.replace("\0", mark) for part in parts]


def joined(entries: Iterable[str]) -> str:
    """The line that has these cells."""
    entries = list(entries)
    if _NEEDS_QUOTES.search("".join(entries)):
        entries = ['"' + each.replace('"', "'").replace("\n", " ") + '"' for each in entries]
    return ",".join(entries)
