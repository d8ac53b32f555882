"""Excel's workbooks as tables. A cell with a formula counts by the value that is stored with it."""

import functools
import itertools
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from mpa._reading.formats import sources
from mpa._reading.formats.sources import Meter, Stream
from mpa._reading.formats.table import Table, blocks, joined
from mpa._reading.formats.text import COMMENT
from mpa._reading.rules import names
from mpa._runtime import extras, timings

_UNCOMPUTED = "#UNCOMPUTED!"


def table(file: Stream, archive: zipfile.ZipFile, meter: Meter, member: str | None) -> Table:
    """openpyxl shows either formulas or values, so a sheet that has formulas is opened twice."""
    openpyxl = extras.require("openpyxl", "xlsx")
    shared = sum(each.file_size for each in archive.infolist() if "worksheets" not in each.filename)

    def load(values: bool) -> Any:
        meter.require(timings.SHARED_STRING_BYTES * shared)
        meter.hold(timings.SHARED_STRING_BYTES * shared)
        return _excel(openpyxl.load_workbook, file, read_only=True, data_only=values)

    sheets = {each.title: each for each in load(False).worksheets if _is_used(each)}
    notes: list[str] = []
    title = sources.choose(list(sheets), member, "sheet", notes)
    stored = functools.cache(lambda: _rows(load(True)[title]))
    # A program that cannot compute formulas may store 0 for each, and leave them to Excel.
    left_to_excel = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    lines = _lines(sheets[title], stored, (None, 0) if left_to_excel else (None,))
    return Table(blocks(lines), "row", even=True, notes=notes)


def _rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # some programs state them wrongly, which would lose cells
    rows = enumerate(sheet.iter_rows(), 1)
    while some := _excel(list, itertools.islice(rows, 100)):
        yield from some


def _texts(row: Any) -> list[str]:
    """The cells of a row as text, or none if it is empty or a comment."""
    cells = ["" if cell.value is None else str(cell.value) for cell in row]
    return cells if any(cells) and not COMMENT.match(cells[0]) else []


def _is_used(sheet: Any) -> bool:
    return any(_texts(row) for _, row in _rows(sheet))


def _lines(
    sheet: Any, stored: Callable[[], Iterator[tuple[int, Any]]], unset: tuple[int | None, ...]
) -> Iterator[tuple[int, str]]:
    """A formula without a value is let pass only below a name such as time, where it is no site."""
    width = 0
    no_sites: set[int] = set()
    for number, row in _rows(sheet):
        cells = _texts(row)
        if formulas := [n for n in range(len(cells)) if row[n].data_type == "f"]:
            values = next(each for other, each in stored() if other == number)
        for n in formulas:
            is_unset = values[n].data_type == "n" and values[n].value in unset
            if is_unset and n not in no_sites:
                raise ValueError(
                    f"row {number}: the formula in the cell {row[n].coordinate} has no stored "
                    "value; open the workbook in a spreadsheet program and save it again"
                )
            value = _UNCOMPUTED if is_unset else values[n].value
            cells[n] = "" if value is None else str(value)
        no_sites.update(n for n, x in enumerate(cells) if x[:2].isalpha() and names.role(x))
        if any(cells):
            width = max(width, len(cells))
            yield number, joined(cells) + "," * (width - len(cells))


def _excel(call: Any, *arguments: Any, **keywords: Any) -> Any:
    """openpyxl warns about styles that it drops, and has no error of its own for damage."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return call(*arguments, **keywords)
    except (AttributeError, LookupError, SyntaxError, TypeError, ValueError) as error:
        raise ValueError(f"it starts as a workbook, but is damaged: {error}") from None
