"""The values of a column that is no site, such as the times or the runs of a trajectory."""

import math
from collections.abc import Sequence

import numpy as np

from mpa._numbers.arrays import Array

_MISSING = {"", "na", "n/a", "#n/a", "null", "none"}
_PER_TEXT = 150  # bytes for an entry of the dictionary of codes


class Column:
    """Floats, with NaN for an empty cell; or, if any cell is text, a code for each distinct one."""

    def __init__(self, cells: Sequence[str] = ()) -> None:
        self._parts: list[Array] = []
        self._codes: dict[object, int] = {}
        self.add(cells)

    def add(self, cells: Sequence[str] | Array) -> int:
        """Take further cells, and return the memory that they need."""
        known = len(self._codes)
        try:
            part = np.array(cells, float)
        except ValueError:
            values = list(map(_value, cells))
            part = self._coded(values) if str in map(type, values) else np.array(values)
        self._parts.append(part)
        return part.nbytes + _PER_TEXT * (len(self._codes) - known)

    def values(self) -> Array:
        if not self._codes:
            return np.concatenate(self._parts)
        coded = [self._coded(x.tolist()) if x.dtype.kind == "f" else x for x in self._parts]
        return np.concatenate(coded)

    def _coded(self, values: Sequence[float | str]) -> Array:
        codes = [self._codes.setdefault(str(each), len(self._codes)) for each in values]
        return np.array(codes, np.int64)


def _value(cell: str) -> float | str:
    cell = cell.strip()
    try:
        return math.nan if cell.lower() in _MISSING else float(cell.replace(",", "."))
    except ValueError:
        return cell
