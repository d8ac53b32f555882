"""A file is read block by block, once its first records have decided its layout."""

import contextlib
import gzip
import itertools
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import aside, blocks, labels
from mpa._reading.formats import detect
from mpa._reading.formats.sources import Meter, Use
from mpa._reading.formats.table import Block, Record, Table, records
from mpa._reading.gathered import Places, Rows, narrow
from mpa._reading.options import Options
from mpa._reading.rules import layout, witness
from mpa._reading.rules.layout import Layout
from mpa._runtime.budget import Budget
from mpa._runtime.workers import Workers

_DAMAGE = (EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error)


def read(path: Any, budget: Budget, said: Options, use: Use) -> Rows:
    with _opened(path) as (file, name), Workers("reading") as workers, _naming(name):
        meter = Meter(file, name, budget, workers, use)
        table = detect.table(file, meter, said)
        head, taken = _head(table.blocks)
        numeric = bool(taken) and not isinstance(taken[0].rows, list)
        found = layout.find(head, table, said, numeric)
        del head
        table.blocks = _without(found.top.skipped, itertools.chain(taken, table.blocks))
        rows = _collect(table, found, meter, use.wants_aside)
    places = rows.places._replace(before=f"{name}, {table.unit} ")
    return rows._replace(places=places, notes=[f"{name}: {note}" for note in table.notes])


@contextlib.contextmanager
def _opened(path: Any) -> Iterator[tuple[IO[bytes], str]]:
    if isinstance(path, str) and path == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed")
        yield sys.stdin.buffer, "standard input"
    elif isinstance(path, str | os.PathLike):
        with open(path, "rb") as file:
            yield file, os.fspath(path)
    elif hasattr(path, "read") and isinstance(path.read(0), bytes):
        yield path, str(getattr(path, "name", "the file"))
    else:
        raise TypeError(
            f"path must be a path, a file in binary mode or a DataFrame, not {type(path).__name__}"
        )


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


def _head(source: Iterator[Block]) -> tuple[list[Record], list[Block]]:
    """The first records, and the blocks that they come from."""
    head: list[Record] = []
    taken: list[Block] = []
    for block in source:
        for record in records(block):
            if not taken or taken[-1] is not block:
                taken.append(block)
            head.append(record)
            if len(head) >= witness.head_length(len(record.cells) + len(record.cells[-1])):
                return head, taken
    return head, taken


def _without(count: int, source: Iterable[Block]) -> Iterator[Block]:
    """The blocks after this many records."""
    for block in source:
        if count:
            gone = [*itertools.islice(records(Block(range(len(block.rows)), block.rows)), count)]
            start = gone[-1].number + 1 if gone else 0
            count -= len(gone)
            block = Block(block.numbers[start:], block.rows[start:])
        yield block


def _without_repeats(block: Block, repeats: frozenset[str]) -> Block:
    if not isinstance(block.rows, list) or repeats.isdisjoint(map(str.strip, block.rows)):
        return block
    kept = [n for n, line in enumerate(block.rows) if line.strip() not in repeats]
    return Block([block.numbers[n] for n in kept], [block.rows[n] for n in kept])


def _batches(table: Table, found: Layout) -> Iterator[blocks.Batch]:
    """The rows of each block, without the titles that come again."""
    repeated = 0
    first_of_shape: dict[tuple[int, int], int] = {}  # by length, and by empty cells at the end
    for block in table.blocks:
        fresh = _without_repeats(block, found.top.repeats)
        repeated += len(block.rows) - len(fresh.rows)
        batch = blocks.quick(fresh, found) or blocks.careful(fresh, found, table.unit, table.even)
        changes = np.diff(batch.lengths, prepend=0) | np.diff(batch.paddings, prepend=0)
        for n in np.flatnonzero(changes).tolist():
            first_of_shape.setdefault((batch.lengths[n], batch.paddings[n]), batch.numbers[n])
        yield batch
    if repeated:
        table.notes.append(f"later lines that repeat a title or header are left out: {repeated:,}")
    lengths, paddings = zip(*first_of_shape, strict=True)
    for (length, padding), number in first_of_shape.items():
        if found.ragged and padding > min(paddings) and length < max(lengths):
            raise ValueError(f"{table.unit} {number}: {labels.EMPTY}")


def _collect(table: Table, found: Layout, meter: Meter, wants_aside: bool) -> Rows:
    flat, lengths = [], []
    numbers: list[Sequence[int] | Array] = []
    gatherers = [aside.Gatherer(name) for name in found.aside if wants_aside]
    for batch in _batches(table, found):
        flat.append(narrow(batch.labels))
        lengths.append(narrow(batch.lengths))
        numbers.append(_compact(batch.numbers))
        memory = flat[-1].nbytes + lengths[-1].nbytes + getattr(numbers[-1], "nbytes", 0)
        memory += sum(each.add(cells) for each, cells in zip(gatherers, batch.aside, strict=False))
        meter.keep(memory, len(batch.lengths), len(batch.labels))
    others = {column.name: column for column in map(aside.Gatherer.column, gatherers)}
    for name, cells in table.beside.items():
        if wants_aside and len(cells) == sum(map(len, lengths)):
            others.setdefault(name, aside.of(name, cells))
    return Rows(np.concatenate(flat), np.concatenate(lengths), Places("", numbers), [], others)


def _compact(numbers: Sequence[int] | Array) -> Sequence[int] | Array:
    """The numbers of some lines, as a range if they are consecutive."""
    if isinstance(numbers, range):
        return numbers
    found = np.array(numbers, np.int64)
    if len(found) and (np.diff(found) == 1).all():
        return range(found[0], found[-1] + 1)
    return narrow(found)
