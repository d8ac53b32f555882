"""The bytes of a user's file: unpacked, decoded, and read within a budget.

A format is known by its first bytes, never by the name of the file.
"""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import stat
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any, NamedTuple, TypeAlias

from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers
from mpa._text.display import shorten

Stream: TypeAlias = IO[bytes]

PIECE = 2**18  # characters or bytes that are read at a time
LONGEST_ROW = 2**24  # characters, unless the caller sets max_memory

_OPENING = 2**17
_COMPRESSED: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9][1\x17]": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    rb"mpa-asep format ": "a saved result, not a list of configurations; use mpa.load",
    rb"\x28\xb5\x2f\xfd": "compressed by Zstandard; pipe it in through zstdcat",
    rb"(?s).{257}ustar": "a tar archive; unpack it",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted workbook; save it as .xlsx or CSV",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file; save the rows as CSV or .npy",
    rb"\x89HDF|MATLAB \d.\d MAT": "an HDF5 or MATLAB file; save the rows as CSV or .npy",
    rb"\x80[\x02-\x05]": "a pickle, which could run code; save the rows as CSV or .npy",
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = [*map(chr, range(9)), *map(chr, range(14, 32))]
_LATIN_1 = {0xDC00 + byte: byte for byte in range(128, 256)} | {0xFEFF: None}


class Use(NamedTuple):
    """What a caller needs after the reading, so that too large a file is refused at its start."""

    row_bytes: float = 0
    label_bytes: float = 0
    row_seconds: float = 0
    wants_aside: bool = False  # whether it needs the columns that are no sites


NO_USE = Use()


class Meter:
    """The memory that reading a file takes, checked against the budget before it is taken."""

    def __init__(self, file: Stream, name: str, budget: Budget, workers: Workers, use: Use) -> None:
        self._name = name
        self._budget = budget
        self._workers = workers
        self._use = use
        self._kept = self._held = self._done = 0.0
        self._rows = self._labels = 0
        try:
            status = os.fstat(file.fileno())
            self.follow(file, status.st_size if stat.S_ISREG(status.st_mode) else 0)
        except (AttributeError, OSError):
            self.follow(file, 0)

    def follow(self, file: Stream, size: int) -> None:
        """From now on, the position in this file tells how much is read, unless `size` is 0."""
        self._file = file
        self._size = size

    def require(self, memory: float, seconds: float = 0) -> None:
        """Make sure of this much beside what is kept."""
        # The default budget is a share of the free memory, which lacks what is taken already.
        taken = 0 if self._budget.max_memory is None else self._kept + self._held
        cost = Cost(seconds, taken + memory)
        self._budget.require(cost, f"Reading {self._name}", "split the file")

    def require_row(self, size: int, place: str) -> None:
        """Make sure that a row of this many characters may be read."""
        if size > LONGEST_ROW and self._budget.max_memory is None:
            raise ValueError(
                f"{place}: this row is too long, with over {LONGEST_ROW:,} characters; put each "
                f"configuration on its own line, or allow it with {spelling.option('max_memory')}"
            )
        self.require(timings.CHARACTER_BYTES * size)

    def keep(self, memory: float, rows: int, labels: int) -> None:
        """Count a part of the result, and foresee the rest from the share of the file that is read.

        The parts are joined at the end, which takes as much again.
        """
        self._kept += memory
        self._rows += rows
        self._labels += labels
        done = min(1, self._file.tell() / self._size) if self._size else 0
        self._workers.advance(done - self._done)
        self._done = done
        use, share = self._use, done or 1
        later = use.row_bytes * self._rows + use.label_bytes * self._labels
        seconds = (timings.READ_ROW + use.row_seconds) * self._rows
        seconds += timings.READ_LABEL * self._labels
        whole = (self._kept + max(self._kept, later)) / share
        self.require(whole - self._kept, seconds / share)

    def hold(self, memory: float) -> None:
        """Count what stays in use until the end, and does not grow with the rows."""
        self._held += memory


class _Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, since a pipe cannot seek."""

    def __init__(self, start: bytes, rest: Stream) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._start.read(len(buffer)) or self._rest.read(min(len(buffer), PIECE))
        buffer[: len(data)] = data
        return len(data)


def unpacked(stream: Stream) -> tuple[bytes, Stream]:
    """The first bytes of the content, and all of it, freed of up to three layers of compression."""
    for _ in range(4):
        start = b""
        while len(start) < 400 and (more := stream.read(400 - len(start))):
            start += more
        stream = io.BufferedReader(_Rejoined(start, stream))
        for magic, kind in _FOREIGN.items():
            if re.match(magic, start):
                raise ValueError(f"it is {kind}")
        unpack = next((each for magic, each in _COMPRESSED.items() if re.match(magic, start)), None)
        if unpack is None:
            return start, stream
        stream = unpack(stream)
    raise ValueError("it is compressed many times over; unpack it")


def in_memory(stream: Stream, meter: Meter) -> io.BytesIO:
    whole = io.BytesIO()
    while piece := stream.read(PIECE):
        meter.require(1.2 * (whole.tell() + len(piece)))
        whole.write(piece)
    meter.hold(whole.tell())
    return whole


def choose(names: Sequence[str], wanted: str | None, kind: str, notes: list[str]) -> str:
    """One of the files, arrays or sheets in a container: the only one, or that named samples."""
    plain = [name for name in names if name.lower() in ("samples", "configurations")] or names
    listed = shorten(", ".join(map(repr, names)))
    if not names:
        raise ValueError("it holds no configuration")
    if wanted is None and len(plain) > 1:
        raise ValueError(f"it holds the {kind}s {listed}; choose with {spelling.option('member')}")
    if wanted is not None and wanted not in names:
        raise ValueError(f"{spelling.option('member')} must be one of {listed}, not {wanted!r}")
    if wanted is None and len(names) > 1:
        notes.append(f"of the {kind}s {listed}, only {plain[0]!r} is read")
    return plain[0] if wanted is None else wanted


def text(start: bytes, stream: Stream) -> Iterator[str]:
    """The text in pieces. Bytes that are not UTF-8 count as Latin-1: labels are ASCII anyway."""
    encoding = _encoding(start)
    line = 1
    errors = "surrogateescape" if encoding == "utf-8" else "strict"
    reader = io.TextIOWrapper(stream, encoding, errors)
    try:
        while piece := reader.read(PIECE):
            piece = (piece if piece.isascii() else piece.translate(_LATIN_1)).rstrip("\x1a")
            if places := [piece.index(each) for each in _CONTROLS if each in piece]:
                line += piece.count("\n", 0, min(places))
                raise ValueError(
                    f"line {line}: {piece[min(places)]!r} is not text; save the rows as CSV or .npy"
                )
            line += piece.count("\n")
            yield piece
    except UnicodeError:
        raise ValueError(f"it starts as {encoding} text, but is cut short or damaged") from None


def opening(texts: Iterator[str]) -> str:
    """Enough of the text to tell how it is laid out."""
    found = ""
    while len(found) < _OPENING and (more := next(texts, None)) is not None:
        found += more
    return found


def _encoding(start: bytes) -> str:
    for mark, name in _MARKS.items():
        if start.startswith(mark):
            return name
    even, odd = start[::2].count(0), start[1::2].count(0)
    if 4 * max(even, odd) > len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
