"""What one entry of a configuration stands for, in a call or in a cell of a table."""

import functools
import math
import numbers
import re
import reprlib
from typing import Any

import numpy as np

from mpa._text.display import shorten

EMPTY = "a cell is empty; write a hole as 0"
LARGEST = 2**53

_HOLES = {".", "_", "∞", "inf", "infinity", "none"}
_SEPARATORS = re.compile(r"\s*[,;]\s*|\s+")


def label(token: Any) -> int:
    """The label that one entry stands for, with 0 for every explicit mark of a hole."""
    value = token
    if isinstance(token, str):
        if token.strip().lower() in _HOLES:
            return 0
        try:
            value = float(token) if "_" not in token else math.nan
        except ValueError:
            value = math.nan
    elif token is None or (isinstance(token, numbers.Real) and token == math.inf):
        return 0
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 <= value < LARGEST  # type: ignore[operator]
        or value != math.floor(value)
    ):
        shown = reprlib.repr(token.item() if isinstance(token, np.generic) else token)
        raise ValueError(
            f"{shown} is not a label; use 1, 2, ... for types and 0, '.', '_' or inf for a hole"
        )
    return int(float(value))


def split(text: str) -> list[str]:
    """The entries of a configuration written as text."""
    text = text.strip().strip("[](){}").strip()
    if _SEPARATORS.search(text):
        return _SEPARATORS.split(text.removesuffix(","))
    return list(text.replace("inf", "∞"))


@functools.lru_cache(maxsize=2**16)
def of_cell(cell: str) -> int:
    """The label in a cell, which may stand in single quotes or have a decimal comma."""
    cell = cell.strip().strip("'")
    if not cell:
        raise ValueError(EMPTY)
    return label(cell.replace(",", ".") if re.fullmatch(r"\d+,\d+([eE].*)?", cell) else cell)


def of_word(cell: str) -> list[int]:
    """The labels of a whole configuration that stands in one cell."""
    cell = cell.strip().strip("'")
    entries = split(cell)
    if len(entries) == len(cell) and "." in entries and "0" in entries:
        raise ValueError(
            f"{shorten(cell, 30)!r} may be one number or a word with two kinds of hole; "
            "put all sites of a configuration on one row, with spaces between them"
        )
    if not entries:
        raise ValueError("the configuration is empty")
    return list(map(of_cell, entries))
