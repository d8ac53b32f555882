"""Configurations as users write them: text, sequences and arrays."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array, Integers
from mpa._reading import frames
from mpa._reading.inputs import Whole, choice, refuse_masked, sequence, whole
from mpa._reading.labels import LARGEST
from mpa._reading.labels import label as label
from mpa._reading.labels import split as split


class DataFrame(Protocol):
    """A DataFrame of pandas, Polars or the like."""

    @property
    def columns(self) -> Iterable[Any]: ...


class Vector(Protocol):
    """An array or a Series."""

    def __array__(self) -> Array: ...


# For type checkers: surely one configuration, surely many, and what may be either.
Label: TypeAlias = Whole | float | None
OneWord: TypeAlias = str | Sequence[Label]
ManyWords: TypeAlias = Sequence[list[Any] | tuple[Any, ...] | range | Array] | DataFrame
Word: TypeAlias = str | Sequence[Label | str] | Vector
Words: TypeAlias = Word | ManyWords | Sequence[Word]


def entries(words: Any, name: str) -> Any:
    """Text, a list or an array, whatever held the words. Of a table, only the sites are left."""
    refuse_masked(words, name)
    if (table := frames.opened(words)) is not None:
        found = in_cells(frames.site_values(table, name), name)
        return found[0] if table.is_row else found
    if isinstance(words, str) or (isinstance(words, np.ndarray) and words.dtype != object):
        return words
    parts = sequence(words, name, "[1, 2, 3] or '123'")
    if parts and frames.opened(parts[0]) is not None:
        return [read_one(row, f"each row of {name}") for row in parts]
    return parts


def in_cells(values: Array, name: str) -> Any:
    """The rows of a table's sites. If there is one column, each cell holds a whole word."""
    if values.ndim > 1:
        return values
    return [read_one(cell, f"each row of {name}") for cell in values.tolist()]


def read(words: Any, name: str = "word") -> Array:
    """One configuration or a batch as an integer array, with 0 for the marked holes."""
    words = entries(words, name)
    if isinstance(words, str):
        return np.array([label(token) for token in split(words)], np.int64)
    try:
        array = np.asarray(words)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    if array.ndim not in (1, 2):
        raise ValueError(f"{name} must have one entry for each site, not the shape {array.shape}")
    if array.dtype.kind in "iu" and array.min(initial=0) >= 0 and array.max(initial=0) < LARGEST:
        return array
    if array.dtype.kind == "f":
        finite = np.where(array == np.inf, 0, array)
        if ((finite >= 0) & (finite == np.floor(finite)) & (finite < np.float64(LARGEST))).all():
            return finite.astype(np.int64)
    return np.array([label(token) for token in array.flat], np.int64).reshape(array.shape)


def read_one(word: Any, name: str = "word") -> Array:
    labels = read(word, name)
    if labels.ndim != 1:
        raise ValueError(f"{name} must be one configuration, not an array of shape {labels.shape}")
    return labels.astype(np.int64)


def with_holes(labels: Array, types: int, name: str = "word") -> Array:
    """Labels from `read` with every hole as N+1."""
    if types >= LARGEST:
        raise ValueError(f"types must be less than 2^53, but is {types}")
    if labels.max(initial=0) > types + 1:
        raise ValueError(
            f"{name} holds the label {labels.max()}, but the types are 1..{types} "
            f"and {types + 1} is a hole"
        )
    labels = labels.astype(label_type(types + 1))
    labels[labels == 0] = types + 1
    return labels


def label_type(largest: int) -> Any:
    """The narrowest signed integer type for labels up to `largest`."""
    return np.min_scalar_type(-largest - 1)


def text(labels: Sequence[int] | Array, hole: int | None = None) -> str:
    """A configuration as text that reads back, with a dot for the label `hole`."""
    entries = ["." if each == hole else str(each) for each in np.asarray(labels).tolist()]
    return (" " if any(len(entry) > 1 for entry in entries) else "").join(entries)


def translate(
    word: Words,
    *,
    types: Whole,
    drift: Literal["right", "left"] = "right",
    strongest: Literal["lowest", "highest"] = "lowest",
    back: bool = False,
) -> Integers:
    """Rewrite configurations from another convention in that of `Ring`, or back.

    On a `Ring`, type 1 is strongest and drifts left. The translated word has the same probability
    at the same q. The defaults are the convention of Prolhac, Evans and Mallick.

    Parameters
    ----------
    word : word or many words
        A configuration, or an (n, L) array of them.
    types : int
        The number N of particle types.
    drift : {"right", "left"}, default "right"
        Where particles move at rate 1 in the other convention.
    strongest : {"lowest", "highest"}, default "lowest"
        Whether type 1 or type N overtakes all others in the other convention.
    back : bool, default False
        Translate from the convention of `Ring` into the other one.

    Returns
    -------
    numpy.ndarray
        The labels, of shape (L,) or (n, L). A hole is N+1, or 0 with `back=True`.

    Examples
    --------
    >>> mpa.translate("1230", types=3)
    array([4, 3, 2, 1])
    >>> mpa.translate([4, 1, 2, 3], types=3, strongest="highest", back=True)
    array([1, 2, 3, 0])
    """
    types = whole(types, "types")
    labels = with_holes(read(word), types).astype(np.int64)
    holes = labels == types + 1
    if choice(strongest, "strongest", ("lowest", "highest")) == "highest":
        labels = types + 1 - labels
    labels[holes] = 0 if back else types + 1
    flip = choice(drift, "drift", ("right", "left")) == "right"
    return labels[..., ::-1].copy() if flip else labels
