"""The columns that are no sites, such as the times or the runs of a trajectory."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._text.display import shorten

_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "<na>", "nat"}


class Column(NamedTuple):
    """A column may mix numbers and text, as one of times with a #DIV/0! does."""

    name: str
    values: Array  # floats, with NaN for text and for an empty cell
    codes: Array | None = None  # for each cell 0, or the place of its text in `texts`, from 1
    texts: Sequence[str] = ()

    @property
    def is_text(self) -> bool:
        return self.codes is not None and 2 * int(np.count_nonzero(self.codes)) > len(self.codes)

    @property
    def varies(self) -> bool:
        """Whether it is more than a parameter, or an empty column."""
        if self.codes is not None and self.codes.min() != self.codes.max():
            return True
        return not (np.isnan(self.values).all() or self.values.min() == self.values.max())

    def groups(self) -> Array:
        """A number for each cell, which equal cells share: numbers by size, then texts in turn."""
        ranks = np.unique(self.values, return_inverse=True)[1]
        return ranks if self.codes is None else ranks + self.codes

    def cell(self, row: int) -> str:
        """What a cell holds, for a message."""
        if self.codes is not None and self.codes[row]:
            return repr(shorten(self.texts[self.codes[row] - 1], 30))
        return "an empty cell" if np.isnan(self.values[row]) else f"{self.values[row]:g}"

    def __str__(self) -> str:
        return f"the column {shorten(self.name, 30)!r}"


class Gatherer:
    """Makes a `Column` of cells that come block by block."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._values: list[Array] = []
        self._codes: list[Array] = []
        self._texts: dict[str, int] = {}

    def add(self, cells: Sequence[str] | Array) -> int:
        """Take further cells, and return the bytes of memory that they need."""
        known = len(self._texts)
        try:
            values = np.array(cells, float)
            codes = np.broadcast_to(np.int32(0), len(values))
        except ValueError:
            pairs = np.array([self._read(cell.strip()) for cell in cells])
            values, codes = pairs[:, 0].copy(), pairs[:, 1].astype(np.int32)
        self._values.append(values)
        self._codes.append(codes)
        for_texts = timings.TEXT_BYTES * (len(self._texts) - known)
        return values.nbytes + (codes.nbytes + for_texts if self._texts else 0)

    def _read(self, cell: str) -> tuple[float, int]:
        try:
            return math.nan if cell.lower() in _MISSING else float(cell.replace(",", ".")), 0
        except ValueError:
            return math.nan, self._texts.setdefault(cell, len(self._texts) + 1)

    def column(self) -> Column:
        codes = np.concatenate(self._codes) if self._texts else None
        return Column(self._name, np.concatenate(self._values), codes, list(self._texts))


def of(name: str, cells: Sequence[str] | Array) -> Column:
    gatherer = Gatherer(name)
    gatherer.add(cells)
    return gatherer.column()
