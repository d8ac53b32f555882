"""DataFrames, Series and arrays with named fields, read by the rules of a file's header.

They are known by their attributes, so pandas is never imported.
"""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import columns


def column_names(table: Any) -> list[Any] | None:
    """The names of a table's columns, or None if this is no table."""
    if isinstance(table, np.ndarray | np.void):
        return table.dtype.names and list(table.dtype.names)  # type: ignore[return-value]
    if hasattr(table, "_fields"):  # a row of itertuples()
        return list(table._fields)
    if hasattr(table, "iloc") and table.ndim == 1:  # a Series with names is a row of a table
        names = list(table.index)
        texts = [each for each in names if isinstance(each, str)]
        return names if any(map(_is_known, texts)) or _are_sites(texts, table) else None
    found = getattr(table, "column_names", getattr(table, "columns", None))
    return None if found is None else list(found)


def _is_known(name: str) -> bool:
    return bool(columns.role(name)) or name.lower() in columns.WORD_NAMES


def _are_sites(names: list[str], series: Any) -> bool:
    return series.dtype.kind in "iuf" and bool(columns.numbered(names))


def is_row(table: Any) -> bool:
    """Whether something with `column_names` is only one row of a table."""
    if hasattr(table, "iloc"):
        return table.ndim == 1
    return isinstance(table, tuple) or getattr(table, "ndim", None) == 0


def site_values(table: Any, names: Sequence[Any], name: str) -> Array:
    """The columns that are sites, side by side; or the one column of whole words, alone."""
    if all(isinstance(each, numbers.Integral) for each in names):
        values = np.asarray(table)
        return values[:, 0] if values.shape[1:] == (1,) and values.dtype == object else values
    texts = [_text(each) for each in names]
    try:
        chosen = columns.site_columns(texts)
        # A file's reader sets an odd first column aside with a note; here nobody would see one.
        if len(chosen) > 1 and chosen[0] and not columns.role(texts[0]):
            raise ValueError(f"the column {texts[0]!r} is not named like the sites")
        found = [_column(table, names, position) for position in chosen]
        numeric = all(each.dtype.kind in "iuf" for each in found)
        for n in columns.doubtful(texts, chosen) if numeric else ():
            if (values := np.ravel(_column(table, names, n))).dtype.kind in "iuf" and len(values):
                columns.require_no_site(texts[n], values.astype(float), np.column_stack(found))
    except ValueError as error:
        raise ValueError(
            f"in {name}, {error}; pass the sites alone and in order, as in table[names].to_numpy()"
        ) from None
    if len(found) == 1:
        return found[0]
    return np.stack([each if numeric else each.astype(object) for each in found], axis=-1)


def _column(table: Any, names: Sequence[Any], position: int) -> Array:
    if hasattr(table, "iloc"):  # names may repeat in pandas
        return np.asarray(table.iloc[position] if is_row(table) else table.iloc[:, position])
    return np.asarray(table[position if isinstance(table, tuple) else names[position]])


def beside(table: Any) -> list[str]:
    """The names of the columns that are no sites, in anything that `words.read` has taken."""
    texts = [_text(each) for each in column_names(table) or ()]
    sites = set(columns.site_columns(texts) if any(map(columns.role, texts)) else range(len(texts)))
    return [text for position, text in enumerate(texts) if position not in sites]


def _text(name: Any) -> str:
    """Of the levels of a name, as pivot() leaves them, the last that is not empty."""
    levels = name if isinstance(name, tuple) else (name,)
    return next((str(level) for level in reversed(levels) if str(level)), "")
