"""NumPy's arrays as tables."""

import math
import sys
import tokenize
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading.formats import sources
from mpa._reading.formats.sources import PIECE, Meter, Stream
from mpa._reading.formats.table import Block, Table, joined
from mpa._reading.rules import names as naming
from mpa._runtime import timings
from mpa._runtime.workers import spans
from mpa._text.display import shorten

_LONGEST_HEADER = 2**21  # bytes, which name some 100,000 fields


def npy(stream: Stream, meter: Meter) -> Table:
    """`numpy.load` would allocate whatever the header claims, and hold the array at full width."""
    shape, by_columns, kind = _header(stream)
    if any((kind[name] if name else kind).base.kind not in "biufUS" for name in kind.names or [""]):
        raise ValueError(f"it holds an array of {shorten(str(kind))}; save an array of integers")
    if len(shape) not in (1, 2 - bool(kind.names)) or min(*shape, kind.itemsize) <= 0:
        raise ValueError(f"it holds an array of shape {shape}, not (rows, sites)")
    numeric = kind.kind in "biuf"
    if len(shape) == 1:  # numbers are one configuration; strings and records are one each
        shape = (1, *shape) if numeric else (*shape, 1)
    meter.require_row(2 * shape[1], "row 1")
    parts = _parts(
        stream, meter, shape, by_columns, np.dtype(np.int8) if kind.kind == "b" else kind
    )
    found = (part if numeric else Block(part.numbers, [*map(_line, part.rows)]) for part in parts)
    return Table(found, "row", list(kind.names or ()), even=numeric)


def _parts(
    stream: Stream, meter: Meter, shape: tuple[int, ...], by_columns: bool, kind: np.dtype[Any]
) -> Iterator[Block]:
    count, width = shape
    misfit = f"its length does not fit one array of shape {shape}"

    def take(rows: int) -> Array:
        meter.require(size := rows * width * kind.itemsize)
        if len(data := stream.read(size)) < size:
            raise ValueError(misfit)
        part = np.frombuffer(data, kind).reshape(rows, width, order="F" if by_columns else "C")
        for field in [part[name] for name in kind.names or ()] or [part]:
            _require_characters(field)
        return part

    whole = take(count) if by_columns else None
    meter.hold(0 if whole is None else whole.nbytes)
    for start, stop in spans(count, math.ceil(PIECE / (width * kind.itemsize))):
        part = take(stop - start) if whole is None else whole[start:stop]
        yield Block(range(start + 1, stop + 1), part)
    if stream.read(1):
        raise ValueError(misfit)


def _header(stream: Stream) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    formats: Any = np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        read = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        shape, by_columns, kind = read(stream, max_header_size=_LONGEST_HEADER)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
        if "max_header_size" in str(error):
            raise ValueError("it has too many fields; save a plain array of integers") from None
        raise ValueError("its .npy header is damaged") from None
    return shape, by_columns, kind


def _require_characters(field: Array) -> None:
    """NumPy raises a SystemError for a code past the end of Unicode."""
    if field.dtype.kind == "U":
        codes = np.frombuffer(field.tobytes(), f"{field.dtype.byteorder}u4")
        if codes.max(initial=0) > sys.maxunicode:
            raise ValueError("its strings are damaged")


def _line(row: Any) -> str:
    """A row of strings, or one record. A field that is an array is a configuration in one cell."""
    entries = row[0].tolist() if row.dtype.names else row.tolist()
    return joined(_cell(each) or "null" for each in entries)


def _cell(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return " ".join(map(str, value.tolist()))
    return value.decode("latin-1") if isinstance(value, bytes) else str(value)


def npz(archive: zipfile.ZipFile, meter: Meter, member: str | None) -> Table:
    """Unless one is asked for, the arrays with two axes come first. Times may lie beside them."""
    shapes = {name[:-4]: _header(archive.open(name))[0] for name in archive.namelist()}
    matrices = [name for name, shape in shapes.items() if len(shape) == 2]
    notes: list[str] = []
    sole = matrices[0] if len(matrices) == 1 and "samples" not in shapes else None
    chosen = sources.choose(list(shapes), member or sole, "array", notes)
    file = archive.open(f"{chosen}.npy")
    meter.follow(file, archive.getinfo(f"{chosen}.npy").file_size)
    found = npy(file, meter)
    found.notes = notes
    if sole and not member and len(shapes) > 1:
        found.notes.append(f"of its {len(shapes)} arrays, only {chosen!r} is read")
    for name, shape in shapes.items():
        if name not in (chosen, "counts") and shape == shapes[chosen][:1] and naming.role(name):
            meter.require(timings.CHARACTER_BYTES * 4 * shape[0])
            parts = npy(archive.open(f"{name}.npy"), meter).blocks
            found.beside[name] = [_cell(x) for part in parts for x in np.ravel(part.rows).tolist()]
    return found
