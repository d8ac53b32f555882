"""NumPy's arrays and Excel's workbooks as tables."""

import itertools
import math
import sys
import tokenize
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import columns, sources
from mpa._reading.sources import PER_CHARACTER, PIECE, Meter, Stream
from mpa._reading.table import Block, Table, blocks, joined
from mpa._reading.text import COMMENT
from mpa._runtime import extras
from mpa._runtime.workers import spans

_PER_SHARED_BYTE = 6  # of memory, for the strings that openpyxl holds throughout


def npy(stream: Stream, meter: Meter) -> Table:
    """`numpy.load` would allocate whatever the header claims, and hold the array at full width."""
    shape, by_columns, kind = _header(stream)
    if any((kind[name] if name else kind).base.kind not in "iufUS" for name in kind.names or [""]):
        raise ValueError(f"it holds an array of {kind}; save an array of integers")
    if len(shape) not in (1, 2 - bool(kind.names)) or min(*shape, kind.itemsize) <= 0:
        raise ValueError(f"it holds an array of shape {shape}, not (rows, sites)")
    numeric = kind.kind in "iuf"
    count, width = shape if len(shape) == 2 else (1, *shape) if numeric else (*shape, 1)
    meter.require_row(2 * width, "row 1")

    def take(rows: int) -> Array:
        meter.require(size := rows * width * kind.itemsize)
        if len(data := stream.read(size)) < size:
            raise ValueError(f"its length does not fit one array of shape {shape}")
        part = np.frombuffer(data, kind).reshape(rows, width, order="F" if by_columns else "C")
        for field in [part[name] for name in kind.names or ()] or [part]:
            _require_characters(field)
        return part

    def parts() -> Iterator[Block]:
        whole = take(count) if by_columns else None
        meter.hold(0 if whole is None else whole.nbytes)
        for start, stop in spans(count, math.ceil(PIECE / (width * kind.itemsize))):
            part = take(stop - start) if whole is None else whole[start:stop]
            yield Block(range(start + 1, stop + 1), part if numeric else [*map(_line, part)])
        if stream.read(1):
            raise ValueError(f"its length does not fit one array of shape {shape}")

    return Table(parts(), "row", list(kind.names or ()), even=numeric)


def _header(stream: Stream) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    formats = np.lib.format
    try:
        old = formats.read_magic(stream) == (1, 0)
        return (formats.read_array_header_1_0 if old else formats.read_array_header_2_0)(stream)
    except (ValueError, SyntaxError, TypeError, tokenize.TokenError):
        raise ValueError("its .npy header is damaged") from None


def _require_characters(field: Array) -> None:
    """NumPy raises a SystemError for a code past the end of Unicode."""
    if field.dtype.kind == "U":
        codes = np.frombuffer(field.tobytes(), f"{field.dtype.byteorder}u4")
        if codes.max(initial=0) > sys.maxunicode:
            raise ValueError("its strings are damaged")


def _line(row: Array) -> str:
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
    found = npy(archive.open(f"{chosen}.npy"), meter)
    found.notes = notes
    if sole and not member and len(shapes) > 1:
        found.notes.append(f"of its {len(shapes)} arrays, only {chosen!r} is read")
    for name, shape in shapes.items():
        if name not in (chosen, "counts") and shape == shapes[chosen][:1] and columns.role(name):
            meter.require(PER_CHARACTER * 4 * shape[0])
            parts = npy(archive.open(f"{name}.npy"), meter).blocks
            found.beside[name] = [_cell(x) for part in parts for x in np.ravel(part.rows).tolist()]
    return found


def workbook(file: Stream, archive: zipfile.ZipFile, meter: Meter, member: str | None) -> Table:
    openpyxl = extras.require("openpyxl", "xlsx")
    shared = sum(each.file_size for each in archive.infolist() if "worksheets" not in each.filename)
    meter.require(_PER_SHARED_BYTE * shared)
    meter.hold(_PER_SHARED_BYTE * shared)
    book = _excel(openpyxl.load_workbook, file, read_only=True, data_only=True)
    sheets = {each.title: each for each in book.worksheets if next(_sheet(each), None)}
    notes: list[str] = []
    chosen = sheets[sources.choose(list(sheets), member, "sheet", notes)]
    return Table(blocks(_sheet(chosen)), "row", even=True, notes=notes)


def _sheet(sheet: Any) -> Iterator[tuple[int, str]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would lose cells
    rows = enumerate(sheet.iter_rows(values_only=True), 1)
    width = 0
    while some := _excel(list, itertools.islice(rows, 100)):
        for number, row in some:
            cells = ["" if each is None else str(each) for each in row]
            if any(cells) and not COMMENT.match(cells[0]):
                width = max(width, len(cells))
                yield number, joined(cells) + "," * (width - len(cells))


def _excel(call: Any, *arguments: Any, **keywords: Any) -> Any:
    """openpyxl warns about styles that it drops, and has no error of its own for damage."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return call(*arguments, **keywords)
    except (AttributeError, LookupError, SyntaxError, TypeError, ValueError) as error:
        raise ValueError(f"it starts as a workbook, but is damaged: {error}") from None
