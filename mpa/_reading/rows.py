"""The rows of a user's table, from a file or from a DataFrame, and the columns beside them."""

import contextlib
import gzip
import itertools
import lzma
import os
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import aside, blocks, frames, inputs, labels, notes, options, words
from mpa._reading.formats import detect
from mpa._reading.formats.sources import NO_USE, Meter, Use
from mpa._reading.formats.table import Block, Record, Table, records
from mpa._reading.options import Options
from mpa._reading.rules import layout, witness
from mpa._reading.rules.layout import Layout
from mpa._runtime import spelling
from mpa._runtime.budget import Budget
from mpa._runtime.workers import Workers, spans

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | words.DataFrame

_PLAUSIBLE_LABEL = 99
_PIECE = 2**20  # labels that are checked at a time
_DAMAGE = (EOFError, gzip.BadGzipFile, lzma.LZMAError, zipfile.BadZipFile, zlib.error)


class Places(NamedTuple):
    """Where each row came from, for messages."""

    before: str  # its number
    numbers: Sequence[Sequence[int] | Array]  # block by block, and mostly as ranges
    after: str = ""

    def of(self, row: int) -> str:
        for block in self.numbers:
            if row < len(block):
                break
            row -= len(block)
        return f"{self.before}{block[row]}{self.after}"


class Rows(NamedTuple):
    """The labels of all rows in one array, with 0 for a marked hole."""

    labels: Array
    lengths: Array
    places: Places
    notes: list[str]
    aside: dict[str, aside.Column]

    def matrix(self) -> Array:
        """The rows as an (n, L) array, which needs them to be of one length."""
        if row := int((self.lengths != self.lengths[0]).argmax()):
            raise ValueError(
                f"{self.places.of(row)}: this row has {self.lengths[row]} sites, but the first has "
                f"{self.lengths[0]}"
            )
        return self.labels.reshape(len(self.lengths), -1)

    def stretches(self) -> Iterator[list[tuple[Array, Array]]]:
        """Some consecutive rows at a time: for each length, their indices and their labels."""
        end = 0
        for start, stop in spans(len(self.lengths), 1 + _PIECE // (16 + int(self.lengths.max()))):
            lengths = self.lengths[start:stop].astype(np.int64)
            begin, end = end, end + int(lengths.sum())
            yield list(_by_length(self.labels[begin:end], lengths, start))

    def pieces(self) -> Iterator[tuple[Array, Array]]:
        return itertools.chain.from_iterable(self.stretches())

    def require_plausible(self, hint: str) -> None:
        """Without a model to check against, this is what tells a stray number from a label."""
        for chosen, batch in self.pieces() if self.labels.max() > _PLAUSIBLE_LABEL else ():
            largest = batch.max(axis=1)
            if largest.max() > max(batch.shape[1] + 1, _PLAUSIBLE_LABEL):
                raise ValueError(
                    f"{self.places.of(chosen[largest.argmax()])}: the label {largest.max()} is too "
                    f"large for {batch.shape[1]} sites; give one configuration per row, and "
                    f"nothing beside it{hint}"
                )

    def disagreement(self) -> list[str]:
        """A note on the first row with other counts, as in a wrapped or a transposed table."""
        if self.lengths.min() != self.lengths.max():
            return []
        # Rows have the same counts if random integers, one for each label, have the same sum.
        marks = np.random.default_rng(0).integers(2**32, size=2**16, dtype=np.uint32)
        first = marks[self.labels[: self.lengths[0]].astype(np.uint16)].sum(dtype=np.uint32)
        for chosen, batch in self.pieces():
            sums = np.einsum("ij->i", marks.take(batch.astype(np.uint16, copy=False)))
            if (differs := sums != first).any():
                quiet = spelling.either("; if that is meant, pass conserved=False", "")
                return [
                    f"{self.places.of(chosen[differs.argmax()])}: the rows' counts disagree, so "
                    "they are no samples of one ring. Check that each row is one configuration, "
                    f"and that the table is not wrapped or transposed{quiet}"
                ]
        return []


def _by_length(flat: Array, lengths: Array, start: int) -> Iterator[tuple[Array, Array]]:
    if lengths.min() == lengths.max():
        yield start + np.arange(len(lengths)), flat.reshape(len(lengths), -1)
        return
    ends = np.cumsum(lengths)
    for length in np.unique(lengths):
        chosen = np.flatnonzero(lengths == length)
        yield start + chosen, flat[ends[chosen, None] + np.arange(-length, 0)]


def read_configurations(
    path: Source,
    columns: options.Columns | None = None,
    *,
    header: bool | None = None,
    index_column: bool | None = None,
    member: str | None = None,
    orient: Literal["columns", "index"] | None = None,
    sites: inputs.Whole | None = None,
    conserved: bool = True,
    max_memory: float | None = None,
) -> Array:
    """Read the configurations in a file or a DataFrame, one from each row.

    It reads text, JSON, .npy, .npz and .xlsx, compressed or not, by the rules of the command line.
    Each title, header or column that is set aside is reported to the logger "mpa", which prints to
    standard error by default. What is ambiguous raises a ValueError that names the keyword to give.

    Parameters
    ----------
    path
        A path, "-" for standard input, a file that is open in binary mode, or a DataFrame.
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
    sites
        The number of sites. It settles doubts about columns, and other rows are refused.
    conserved
        False if the rows need not have equal counts, as on an open segment.
    max_memory
        The budget in bytes. Setting it also lifts the limit on the length of a row.

    Returns
    -------
    numpy.ndarray
        The labels, of shape (n, L), with 0 for the holes that are marked.

    Examples
    --------
    >>> import io, mpa
    >>> mpa.read_configurations(io.BytesIO(b"1 2 .\\n2 1 .\\n")).tolist()
    [[1, 2, 0], [2, 1, 0]]
    """
    said = options.checked(columns, header, index_column, member, orient, sites, conserved)
    found = read(path, Budget(max_memory), said)
    matrix = found.matrix()
    vet(found, said)
    return matrix


def vet(found: Rows, said: Options) -> None:
    """The checks for rows that no model is going to check."""
    if said.columns is None:
        found.require_plausible(f", or name the sites with {spelling.option('columns')}")
    if said.conserved:
        notes.tell(found.disagreement())


def read(
    source: Any, budget: Budget, said: Options, use: Use = NO_USE, name: str = "table"
) -> Rows:
    """Read a table and tell its notes. `use` is what the caller is going to do with the rows."""
    if (table := frames.opened(source)) is not None:
        inputs.refuse_masked(source, name)
        found = _from_frame(table, said, name)
    else:
        found = _from_file(source, budget, said, use)
    notes.tell(found.notes)
    if said.sites is not None and (wrong := found.lengths != np.int64(said.sites)).any():
        row = int(wrong.argmax())
        raise ValueError(
            f"{found.places.of(row)}: this row has {found.lengths[row]} sites, not {said.sites}; "
            f"give each configuration one row, or name the sites with {spelling.option('columns')}"
        )
    return found


def from_words(texts: Sequence[str]) -> Rows:
    """The rows of words that were typed one by one."""
    found = []
    for number, text in enumerate(texts, 1):
        try:
            found.append(labels.of_word(text))
        except ValueError as error:
            raise ValueError(f"word {number}: {error}") from None
    places = Places("word ", [range(1, len(found) + 1)])
    rows = Rows(np.concatenate(found), np.array([*map(len, found)]), places, [], {})
    rows.require_plausible("")
    return rows


def _from_frame(table: frames.NamedTable, said: Options, name: str) -> Rows:
    if not table.keys or not len(table.column(0)):
        raise ValueError(f"{name} has no rows, and so holds no configuration")
    try:
        values, others, remarks = frames.divide(table, said)
    except ValueError as error:
        remedy = frames.through("read_trajectory") if name == "samples" else ""
        raise ValueError(f"in {name}, {error}{remedy}") from None
    values = values.view(np.int8) if values.dtype == bool else values
    matrix = _narrow(words.read(words.in_cells(values, name), name))
    lengths = np.broadcast_to(matrix.shape[1], len(matrix))
    places = Places(f"{name}[", [range(len(matrix))], "]")
    remarks = [f"{name}: {note}" for note in remarks]
    return Rows(matrix.ravel(), lengths, places, remarks, frames.beside(table, others))


def _from_file(path: Any, budget: Budget, said: Options, use: Use) -> Rows:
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
        flat.append(_narrow(batch.labels))
        lengths.append(_narrow(batch.lengths))
        numbers.append(_compact(batch.numbers))
        memory = flat[-1].nbytes + lengths[-1].nbytes + getattr(numbers[-1], "nbytes", 0)
        memory += sum(each.add(cells) for each, cells in zip(gatherers, batch.aside, strict=False))
        meter.keep(memory, len(batch.lengths), len(batch.labels))
    others = {column.name: column for column in map(aside.Gatherer.column, gatherers)}
    for name, cells in table.beside.items():
        if wants_aside and len(cells) == sum(map(len, lengths)):
            others.setdefault(name, aside.of(name, cells))
    return Rows(np.concatenate(flat), np.concatenate(lengths), Places("", numbers), [], others)


def _narrow(values: Array) -> Array:
    return values.astype(words.label_type(int(values.max(initial=0))))


def _compact(numbers: Sequence[int] | Array) -> Sequence[int] | Array:
    """The numbers of some lines, as a range if they are consecutive."""
    if isinstance(numbers, range):
        return numbers
    found = np.array(numbers, np.int64)
    if len(found) and (np.diff(found) == 1).all():
        return range(found[0], found[-1] + 1)
    return _narrow(found)
