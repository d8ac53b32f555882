"""Configurations from a user's file, one for each row. The rules are stated in docs/files.md.

A file passes through these modules in turn:

sources   unpacks and decodes its bytes, within the budget;
formats   makes a `Table` of numbered lines of it, by `text`, `json_tables` or `arrays`;
header    finds the titles and the names of the columns;
layout    finds the sites, and like `header` asks `evidence` where names do not tell;
labels    reads the rows block by block, and `aside` the other columns.
"""

import contextlib
import gzip
import itertools
import logging
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Literal, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import formats, inputs, labels, layout, options, words
from mpa._reading.aside import Column
from mpa._reading.json_tables import ORIENTS
from mpa._reading.layout import Layout
from mpa._reading.options import Options
from mpa._reading.sources import Meter
from mpa._reading.table import Block, Record, Table, records
from mpa._runtime import spelling
from mpa._runtime.budget import Budget
from mpa._runtime.workers import Workers

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

_HEAD, _HEAD_CELLS = 1000, 2**20  # records, and cells in them, that decide the layout
_PLAUSIBLE_LABEL = 99
_DAMAGE = (EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error)


class Rows(NamedTuple):
    """The labels of all rows in one array, with 0 for a marked hole."""

    labels: Array
    lengths: Array
    numbers: Array
    source: str  # what comes before a row's number in a message
    notes: list[str]
    aside: dict[str, Array]

    def place(self, row: int) -> str:
        return f"{self.source} {self.numbers[row]}"

    def by_length(self) -> Iterator[tuple[Array, Array]]:
        """The indices of the rows of each length, and those rows as a matrix."""
        lengths = self.lengths.astype(np.int64)
        starts = np.cumsum(lengths) - lengths
        for length in np.unique(lengths):
            chosen = np.flatnonzero(lengths == length)
            whole = len(chosen) == len(starts)
            places = slice(None) if whole else starts[chosen, None] + np.arange(length)
            yield chosen, self.labels[places].reshape(len(chosen), length)

    def require_plausible(self) -> None:
        """Without a ring to check against, this is what tells a stray number from a label."""
        if self.labels.max() <= _PLAUSIBLE_LABEL:
            return
        for chosen, batch in self.by_length():
            largest = batch.max(axis=1)
            if largest.max() > max(batch.shape[1] + 1, _PLAUSIBLE_LABEL):
                hint = f", or name the sites with {spelling.option('columns')}"
                raise ValueError(
                    f"{self.place(chosen[largest.argmax()])}: the label {largest.max()} is too "
                    f"large for {batch.shape[1]} sites; give one configuration per row, and "
                    f"nothing beside it{hint * (self.source != 'word')}"
                )


def read_configurations(
    path: Source,
    columns: options.Columns | None = None,
    *,
    header: bool | None = None,
    index_column: bool | None = None,
    member: str | None = None,
    orient: Literal["columns", "index"] | None = None,
    max_memory: float | None = None,
) -> Array:
    """The configurations in a file, as an (n, L) array with 0 for the holes that are marked.

    It reads text, JSON, .npy, .npz and .xlsx, compressed or not, by the rules of the command line.
    Each title, header or column that is set aside is reported to the logger "mpa", which prints to
    standard error by default. What is ambiguous raises a ValueError that names the keyword to give.

    Parameters
    ----------
    path
        A path, "-" for standard input, or a file that is open in binary mode.
    columns
        The sites in their order, or one column of whole words: names, positions from 0, or text
        such as "s1-s8", "1,2,3" or "2-". A range includes both ends.
    header
        Whether the first row of numbers is a header.
    index_column
        Whether the first column is an index.
    member
        The array of a .npz file, the sheet of a workbook, or the file in a zip archive.
    orient : {"columns", "index"}
        Whether the members of a JSON object are columns or rows, as in pandas.
    max_memory
        The budget in bytes. Setting it also lifts the limit on the length of a row.
    """
    for name, value in ("header", header), ("index_column", index_column):
        if value is not None and not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be True, False or None, not {value!r}")
    if orient is not None:
        inputs.choice(orient, "orient", ORIENTS)
    said = Options(options.entries(columns), header, index_column, member, orient)
    found = read(path, Budget(max_memory), said)
    for note in found.notes:
        logging.getLogger("mpa").warning("%s", note)
    if row := int((found.lengths != found.lengths[0]).argmax()):
        raise ValueError(
            f"{found.place(row)}: this row has {found.lengths[row]} sites, but the first has "
            f"{found.lengths[0]}"
        )
    if columns is None:
        found.require_plausible()
    return found.labels.reshape(len(found.lengths), -1)


def read(path: Source, budget: Budget, said: Options, aside: bool = False) -> Rows:
    """What is set aside is listed in the notes. With `aside`, such columns are handed over too."""
    with _opened(path) as (file, name), Workers("reading") as workers, _naming(name):
        meter = Meter(file, name, budget, workers)
        table = formats.table(file, meter, said)
        head, blocks = _head(table.blocks)
        numeric = bool(blocks) and not isinstance(blocks[0].rows, list)
        found = layout.find(head, table, said, numeric)
        del head
        table.blocks = _without(found.top.skipped, itertools.chain(blocks, table.blocks))
        rows = _collect(table, found, meter, aside)
    notes = [f"{name}: {note}" for note in rows.notes]
    return rows._replace(source=f"{name}, {rows.source}", notes=notes)


def from_words(texts: Sequence[str]) -> Rows:
    found = []
    for number, text in enumerate(texts, 1):
        try:
            found.append(labels.word(text))
        except ValueError as error:
            raise ValueError(f"word {number}: {error}") from None
    lengths, numbers = np.array([*map(len, found)]), np.arange(len(found)) + 1
    return Rows(np.concatenate(found), lengths, numbers, "word", [], {})


@contextlib.contextmanager
def _opened(path: Source) -> Iterator[tuple[IO[bytes], str]]:
    if path == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        yield sys.stdin.buffer, "standard input"
    elif isinstance(path, str | os.PathLike):
        with open(path, "rb") as file:
            yield file, os.fspath(path)
    elif hasattr(path, "read") and isinstance(path.read(0), bytes):
        yield path, str(getattr(path, "name", "the file"))
    else:
        raise TypeError(f"path must be a path or a file in binary mode, not {type(path).__name__}")


@contextlib.contextmanager
def _naming(name: str) -> Iterator[None]:
    """Errors say which file they are about."""
    try:
        yield
    except ValueError as error:
        joint = ", " if str(error).startswith(("line ", "row ")) else ": "
        raise ValueError(f"{name}{joint}{error}") from None
    except RecursionError:
        raise ValueError(f"{name}: its lists are nested too deeply") from None
    except (*_DAMAGE, NotImplementedError, OSError) as error:
        if getattr(error, "errno", None):  # bz2 reports damage as an OSError without one
            raise
        raise ValueError(f"{name}: it is cut short or cannot be unpacked: {error}") from None


def _head(blocks: Iterator[Block]) -> tuple[list[Record], list[Block]]:
    """The first records, and the blocks that they come from."""
    head: list[Record] = []
    taken, size = list[Block](), 0
    for block in blocks:
        for record in records(block):
            if not taken or taken[-1] is not block:
                taken.append(block)
            head.append(record)
            size += len(record.cells) + len(record.cells[-1])
            if len(head) >= _HEAD or (size > _HEAD_CELLS and len(head) > 3):
                return head, taken
    return head, taken


def _without(count: int, blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks after this many records."""
    for block in blocks:
        if count:
            gone = [*itertools.islice(records(Block(range(len(block.rows)), block.rows)), count)]
            start, count = gone[-1].number + 1 if gone else 0, count - len(gone)
            block = Block(block.numbers[start:], block.rows[start:])
        yield block


def _without_repeats(block: Block, repeats: frozenset[str]) -> Block:
    if not isinstance(block.rows, list) or repeats.isdisjoint(map(str.strip, block.rows)):
        return block
    kept = [n for n, line in enumerate(block.rows) if line.strip() not in repeats]
    return Block([block.numbers[n] for n in kept], [block.rows[n] for n in kept])


def _collect(table: Table, found: Layout, meter: Meter, aside: bool) -> Rows:
    parts, repeated = [], 0
    others = {name: Column() for name in found.aside} if aside else {}
    for block in table.blocks:
        fresh = _without_repeats(block, found.top.repeats)
        repeated += len(block.rows) - len(fresh.rows)
        batch = labels.quick(fresh, found) or labels.careful(fresh, found, table.unit, table.even)
        parts.append([_narrow(each) for each in batch[:4]])
        added = [
            column.add(cells) for column, cells in zip(others.values(), batch.aside, strict=False)
        ]
        meter.keep(sum(each.nbytes for each in parts[-1]) + sum(added))
    flat, lengths, numbers, paddings = map(np.concatenate, zip(*parts, strict=True))
    short = (paddings > paddings.min()) & (lengths < lengths.max())
    if found.ragged and short.any():
        raise ValueError(f"{table.unit} {numbers[short.argmax()]}: {labels.EMPTY}")
    if repeated:
        table.notes.append(f"later lines that repeat a title or header are left out: {repeated:,}")
    for name, cells in table.beside.items():
        if aside and len(cells) == len(lengths):
            others.setdefault(name, Column(cells))
    values = {name: column.values() for name, column in others.items()}
    return Rows(flat, lengths, numbers, table.unit, table.notes, values)


def _narrow(values: Sequence[int] | Array) -> Array:
    found = np.arange(values.start, values.stop) if isinstance(values, range) else np.array(values)
    return found.astype(words.label_type(int(found.max(initial=0))))
