"""What a `Layout` needs only if it comes from a pickle of the time of file format 1."""

import functools
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._states import subsets


class Tables(tuple[Any, ...]):
    """Those pickles hold an object of this class, which is dropped on loading."""

    def __new__(cls, *fields: Any) -> "Tables":
        return super().__new__(cls)


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of such a layout, as `Layout` has them. All those layouts were cyclic."""
    return {name: value for name, value in state.items() if name != "tables"} | {"cyclic": True}


def slots(flat: Any, words: Array) -> Array:
    """The slots that such a layout gave to words. `flat` is the same `Layout` without rotations.

    Each digit ranked the complement of a level's sites, and complements come in reverse order. So
    the slots of `flat` were counted from the end, and a word had the least among its rotations.
    """
    turned = (flat.slots(np.roll(words, turn, axis=1)) for turn in range(flat.sites))
    least = flat.size - 1 - functools.reduce(np.maximum, turned)
    anchor_ranks, places = np.divmod(least, flat.row_size)
    complements = subsets.necklaces(flat.sites, flat.sites - flat.by_level[0])
    return np.searchsorted(complements.ranks, anchor_ranks) * flat.row_size + places
