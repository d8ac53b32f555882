"""Reading back what `save` wrote. The format is described in docs/saved-results.md."""

import contextlib
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpa._numbers import integers
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Parameter
from mpa._results import archive
from mpa._results.archive import DamageError, Reader
from mpa._results.distribution import Distribution, saved_slots
from mpa._results.rational import RationalFunctions, is_divisor
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost, TooLargeError
from mpa._solvers.job import Table
from mpa._solvers.methods import MOST_LABELS
from mpa._states import formulas
from mpa._states.layout import Layout, layout_cost
from mpa._states.segments import DRIFTS, Rates, SegmentFrame
from mpa._states.system import Frame

_KINDS = ("distribution", "exact distribution", "rational functions")


def load(path: archive.FilePath, *, max_memory: float | None = None) -> Any:
    """Read a result that `save` wrote. Nothing in a file is executed.

    Parameters
    ----------
    path : str or path
        The file.
    max_memory : optional
        A shared keyword; see `help(mpa)`.

    Returns
    -------
    Distribution or RationalFunctions
        The result that was saved, with the same values.

    Raises
    ------
    ValueError
        If the file is damaged, is of another kind, or has a format too new for this release.

    Examples
    --------
    >>> mpa.Ring([1, 1], sites=3, q="1/2").distribution(exact=True).save("law.mpa")
    >>> law = mpa.load("law.mpa")
    >>> law.q, law["12."]
    (Fraction(1, 2), Fraction(5, 27))
    """
    name, budget = os.fspath(path), Budget(max_memory, math.inf)
    with open(name, "rb") as file:
        try:
            reader = Reader(file, name)
            result = _read(reader, budget)
            reader.finish()
        except DamageError as error:
            raise ValueError(f"{name!r} is damaged: {error}") from None
    return result


def _field(reader: Reader, name: str, *kinds: type) -> Any:
    if type(value := reader.header.get(name)) not in kinds:
        raise DamageError(f"its header lacks a valid {name!r}")
    return value


@contextlib.contextmanager
def _as_damage() -> Iterator[None]:
    """What would be a bad argument from a user is damage in a header."""
    try:
        yield
    except (TypeError, ValueError, OverflowError, TooLargeError) as error:
        raise DamageError(str(error)) from None


def _read(reader: Reader, budget: Budget) -> Distribution | RationalFunctions:
    with _as_damage():
        kind = inputs.choice(_field(reader, "kind", str), "kind", _KINDS)
        ring = Frame.of(_field(reader, "counts", list), _field(reader, "sites", int))
        width = 0 if kind == _KINDS[0] else inputs.whole(_field(reader, "limbs", int), "limbs", 1)
    if kind == _KINDS[2]:
        return _functions(reader, ring, width, budget)
    return _distribution(reader, ring, width, budget)


def _functions(reader: Reader, frame: Frame, width: int, budget: Budget) -> RationalFunctions:
    with _as_damage():
        divisor = [int(text, 16) for text in _field(reader, "divisor", list)]
    shape = (formulas.denominator_degree(frame.plain_counts) + 1, width)
    layout = _layout(reader, frame, 4 * math.prod(shape), 0, budget)
    limbs = _values(reader, layout, integers.LIMB, shape)
    if not is_divisor(divisor, frame.plain_counts):
        raise DamageError("its divisor does not divide the denominator")
    return RationalFunctions(frame, layout, limbs, divisor)


def _distribution(reader: Reader, ring: Frame, width: int, budget: Budget) -> Distribution:
    """`width` is the number of limbs of an integer, or 0 for floats."""
    with _as_damage():
        q = _parameter(_field(reader, "q", str), _field(reader, "q_is_float", bool))
        frame = _segment(reader, ring) if reader.version == 3 else _ring(reader, ring, q)
    lost = _field(reader, "error_bound", int, float)
    layout = _layout(reader, frame, 4 * width or 8, 4 * width, budget)
    if width:
        table = _exact_table(reader, layout, width)
    else:
        table = Table(layout, _values(reader, layout, float, ()))
    in_range = (table.values >= 0) & (table.values <= (table.denominator or 1))
    if not 0 <= lost <= 1 or not in_range.all():
        raise DamageError("it holds a probability outside [0, 1]")
    return Distribution(frame, q, table._replace(lost=float(lost)), _field(reader, "method", str))


def _parameter(text: Any, is_float: Any) -> Parameter:
    value = inputs.parameter(text, "each parameter").value
    return Parameter(value, float(value) if is_float else None)


def _parameters(reader: Reader, name: str, count: int) -> tuple[Parameter, ...]:
    texts, floats = _field(reader, f"{name}s", list), _field(reader, f"{name}_is_float", list)
    if not len(texts) == len(floats) == count:
        raise DamageError(f"its header does not have {count} {name}s")
    return tuple(map(_parameter, texts, floats))


def _ring(reader: Reader, ring: Frame, q: Parameter) -> Frame:
    weights = _parameters(reader, "weight", ring.sites) if reader.version == 2 else ()
    if not all(each.value for each in weights):
        raise DamageError("it lacks a positive weight for each site")
    return Frame(ring.counts, ring.sites, q.value > 1, weights)


def _segment(reader: Reader, ring: Frame) -> SegmentFrame:
    if ring.counts[:1] != (0,):
        raise DamageError("the counts of a segment must start with 0")
    drift = inputs.choice(_field(reader, "drift", str), "drift", DRIFTS)
    rates = _parameters(reader, "rate", len(Rates._fields))
    return SegmentFrame(ring.counts, ring.sites, given_rates=rates, drift=drift)


def _layout(reader: Reader, frame: Frame, each: int, extra: int, budget: Budget) -> Layout:
    """The layout, once the file is seen to have `each` bytes for every value and `extra` more."""
    values = _stored_values(frame, most=2 * reader.size)
    if values is None or reader.size != extra + each * values:
        raise DamageError(f"its length does not fit counts {frame}; it may be cut short")
    memory = reader.size * (timings.LOADED_EXACT_RATIO if extra else 1)
    job, instead = "Loading this file", "use a larger machine"
    if isinstance(frame, SegmentFrame):
        budget.require(Cost(0, 2 * memory), job, instead)
        return frame.layout
    counts, cyclic = frame.plain_counts, not frame.weights
    budget.require(Cost(0, layout_cost(counts, cyclic=cyclic).memory + memory), job, instead)
    return Layout(counts, cyclic=cyclic)


def _stored_values(frame: Frame, most: int) -> int | None:
    """How many values a file of this model holds; None, at once, if far more than `most`."""
    if isinstance(frame, SegmentFrame):
        return frame.layout.size if frame.rough_configurations <= most else None
    counts = frame.plain_counts
    if len(counts) > MOST_LABELS or not formulas.rough_configurations(counts) / frame.sites <= most:
        return None
    return formulas.configurations(counts) if frame.weights else formulas.rotation_classes(counts)


def _values(reader: Reader, layout: Layout, dtype: Any, shape: tuple[int, ...]) -> Array:
    values = np.zeros((layout.size, *shape), dtype)
    for slots in saved_slots(layout):
        values[slots] = reader.take(dtype, (len(slots), *shape))
    return values


def _exact_table(reader: Reader, layout: Layout, width: int) -> Table:
    (denominator,) = integers.from_limbs(reader.take(integers.LIMB, (width,)))
    if not denominator:
        raise DamageError("its denominator is zero")
    numerators = integers.from_limbs(_values(reader, layout, integers.LIMB, (width,)))
    return Table(layout, np.array(numerators, object), denominator)
