"""DataFrames, Series, named tuples and arrays with named fields, read by the rules for files.

They are known by their attributes, so pandas is never imported.
"""

import numbers
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import aside, notes
from mpa._reading.options import Options
from mpa._reading.rules import names, sites
from mpa._reading.rules.titles import Naming
from mpa._reading.rules.witness import Row, Witness, head_length
from mpa._runtime import spelling


class NamedTable(NamedTuple):
    """A table in memory, whatever holds it."""

    holder: Any
    keys: list[Any]  # the names of its columns, which need not be text
    column: Callable[[int], Array]  # by position, since names may repeat
    is_row: bool = False  # whether it is one row of a table, and stands for one configuration

    @property
    def names(self) -> Row:
        """Of the levels of a name, as pivot() leaves them, the last that is not empty counts."""
        levels = (key if isinstance(key, tuple) else (key,) for key in self.keys)
        return [next((str(x) for x in reversed(each) if str(x)), "") for each in levels]


def opened(given: Any) -> NamedTable | None:
    """The columns of a table or of one of its rows, or None if this is neither."""
    if (keys := _row_keys(given)) is not None:
        cells = given.tolist() if hasattr(given, "tolist") else given
        return NamedTable(given, keys, lambda n: _column_of([cells[n]]), is_row=True)
    if isinstance(given, np.ndarray):
        fields = list(given.dtype.names or ())
        return NamedTable(given, fields, lambda n: given[fields[n]]) if fields else None
    if isinstance(given, list | tuple):
        return _of_rows(given)
    if (found := getattr(given, "column_names", getattr(given, "columns", None))) is None:
        return None
    if hasattr(given, "iloc"):
        return NamedTable(given, list(found), lambda n: np.asarray(given.iloc[:, n]))
    return NamedTable(given, list(found), lambda n: np.asarray(given[found[n]]))


def _row_keys(given: Any) -> list[Any] | None:
    """The names in a record, a named tuple, or a Series that is a row and not a list of words."""
    if isinstance(given, np.ndarray | np.void):
        return list(given.dtype.names) if given.dtype.names and given.ndim == 0 else None
    if hasattr(given, "_fields"):
        return list(given._fields)
    if not hasattr(given, "iloc") or given.ndim != 1:
        return None
    texts = [key for key in given.index if isinstance(key, str)]
    numbered = given.dtype.kind in "iuf" and names.numbered(texts)
    known = any(map(names.role, texts)) or names.word_column(texts) is not None
    return list(given.index) if numbered or known else None


def _of_rows(given: Sequence[Any]) -> NamedTable | None:
    """A list of rows with the same names, as from itertuples()."""
    keys = _row_keys(given[0]) if len(given) else None
    if keys is None or any(_row_keys(row) != keys for row in given):
        return None
    rows = [row.tolist() if hasattr(row, "tolist") else row for row in given]
    return NamedTable(given, keys, lambda n: _column_of([row[n] for row in rows]))


def _column_of(cells: list[Any]) -> Array:
    if all(isinstance(cell, numbers.Real) for cell in cells):
        return np.array(cells)
    return np.fromiter(cells, object, len(cells))


class Parts(NamedTuple):
    values: Array  # of the sites, side by side; or the one column of whole words, alone
    others: dict[str, int]  # the positions of the other columns
    notes: list[str]


def divide(table: NamedTable, said: Options, trusting: bool = False) -> Parts:
    """The sites of a table, and what is beside them."""
    unnamed = all(isinstance(key, numbers.Integral) for key in table.keys)
    as_array = unnamed and (trusting or table.keys != sorted(table.keys))
    if as_array and not (said.columns or said.index_column):
        values = np.asarray(table.holder)
        holds_words = values.shape[1:] == (1,) and values.dtype == object
        return Parts(values[:, 0] if holds_words else values, {}, [])
    found = [table.column(n) for n in range(len(table.keys))]
    all_sites = len(names.lettered(table.names)) == len(found)
    head = Witness([] if all_sites else _head(found), said.conserved)
    columns = sites.Columns(Naming(table.names), head, said, trusting=trusting)
    chosen = sites.find(columns)
    others = sites.beside(columns, chosen)
    return Parts(_side_by_side([found[n] for n in chosen]), others, sites.notes(columns, others))


def _head(columns: Sequence[Array]) -> list[Row]:
    """The first rows, as a file would hold them."""
    length = head_length(len(columns))
    cells = ([_cell(value) for value in column[:length].tolist()] for column in columns)
    return list(map(list, zip(*cells, strict=True)))


def _cell(value: Any) -> str:
    return str(int(value) if isinstance(value, bool) else value).removesuffix(".0")


def _side_by_side(columns: Sequence[Array]) -> Array:
    if len(columns) == 1:
        return columns[0]
    same = all(each.dtype.kind in "iuf" for each in columns) or len({c.dtype for c in columns}) == 1
    return np.stack([each if same else each.astype(object) for each in columns], axis=-1)


def site_values(table: NamedTable, name: str) -> Array:
    """The sites of a table that was passed to a call in place of an array of words."""
    try:
        parts = divide(table, Options(), trusting=True)
    except ValueError as error:
        raise ValueError(f"in {name}, {error}{through('read_configurations')}") from None
    if not table.is_row:
        notes.tell(f"{name}: {note}" for note in parts.notes)
    return parts.values


def through(reader: str) -> str:
    """The end of a message that names an option, for a call that has no such option."""
    return spelling.either(f" in mpa.{reader}(table, ...), and pass on its result", "")


def beside(table: NamedTable, others: dict[str, int]) -> dict[str, aside.Column]:
    """The columns that are no sites. The index of pandas is among them, as it is in its files."""
    found = {name: table.column(n) for name, n in others.items()}
    index = getattr(table.holder, "index", None)
    if type(index).__name__ != "RangeIndex" or getattr(index, "name", None) is not None:
        for level, name in enumerate(getattr(index, "names", ())):
            values = np.asarray(index.get_level_values(level))  # type: ignore[union-attr]
            found.setdefault(str(level if name is None else name), values)
    return {name: aside.of(name, _numbers_or_text(values)) for name, values in found.items()}


def _numbers_or_text(values: Array) -> Array | list[str]:
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s")
    return values if values.dtype.kind in "iufb" and values.ndim == 1 else list(map(str, values))
