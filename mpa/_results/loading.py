"""Reading back what `save` wrote. The format is described in docs/saved-results.md."""

import math
import os
from typing import Any

import numpy as np

from mpa._numbers import integers
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Parameter
from mpa._results import archive
from mpa._results.archive import DamageError, Reader
from mpa._results.distribution import Distribution
from mpa._results.rational import RationalFunctions, is_divisor
from mpa._runtime.budget import Budget, Cost, TooLargeError
from mpa._solvers.job import Table, stored_batches
from mpa._solvers.methods import MOST_LABELS
from mpa._states import formulas
from mpa._states.layout import Layout, layout_cost
from mpa._states.system import Frame

_KINDS = ("distribution", "exact distribution", "rational functions")


def load(path: archive.FilePath, *, max_memory: float | None = None) -> Any:
    """The `Distribution` or `RationalFunctions` that `save` wrote to this file.

    A damaged, foreign or newer file raises `ValueError`. Nothing in a file is executed.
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


def _read(reader: Reader, budget: Budget) -> Distribution | RationalFunctions:
    try:
        kind = inputs.choice(_field(reader, "kind", str), "kind", _KINDS)
        frame = Frame.of(_field(reader, "counts", list), _field(reader, "sites", int))
        width = 0 if kind == _KINDS[0] else inputs.whole(_field(reader, "limbs", int), "limbs", 1)
        if kind == _KINDS[2]:
            divisor = [int(text, 16) for text in _field(reader, "divisor", list)]
        else:
            q = _parameter(_field(reader, "q", str), _field(reader, "q_is_float", bool))
            frame = Frame(frame.counts, frame.sites, q.value > 1, _weights(reader, frame.sites))
    except (TypeError, ValueError, OverflowError, TooLargeError) as error:
        raise DamageError(str(error)) from None
    if kind == _KINDS[2]:
        shape = (formulas.denominator_degree(frame.plain_counts) + 1, width)
        layout = _layout(reader, frame, 4 * math.prod(shape), 0, budget)
        limbs = _values(reader, layout, integers.LIMB, shape)
        if not is_divisor(divisor, frame.plain_counts):
            raise DamageError("its divisor does not divide the denominator")
        return RationalFunctions(frame, layout, limbs, divisor)
    lost = _field(reader, "error_bound", int, float)
    layout = _layout(reader, frame, 4 * width or 8, 4 * width, budget)
    table = (
        _exact_table(reader, layout, width)
        if width
        else Table(layout, _values(reader, layout, float, ()))
    )
    if (
        not 0 <= lost <= 1
        or not ((table.values >= 0) & (table.values <= (table.denominator or 1))).all()
    ):
        raise DamageError("it holds a probability outside [0, 1]")
    return Distribution(frame, q, table._replace(lost=float(lost)), _field(reader, "method", str))


def _parameter(text: Any, is_float: Any) -> Parameter:
    value = inputs.parameter(text, "q and each weight").value
    return Parameter(value, float(value) if is_float else None)


def _weights(reader: Reader, sites: int) -> tuple[Parameter, ...]:
    if reader.version < 2:
        return ()
    texts, floats = _field(reader, "weights", list), _field(reader, "weight_is_float", list)
    weights = tuple(map(_parameter, texts, floats))
    if not len(texts) == len(floats) == sites or not all(each.value for each in weights):
        raise DamageError("it lacks a positive weight for each site")
    return weights


def _layout(reader: Reader, frame: Frame, each: int, extra: int, budget: Budget) -> Layout:
    """The layout, once the file is seen to have `each` bytes for every value and `extra` more."""
    counts, cyclic = frame.plain_counts, not frame.weights
    stored = formulas.rotation_classes if cyclic else formulas.configurations
    plausible = formulas.rough_configurations(counts) / frame.sites <= 2 * reader.size
    if not plausible or len(counts) > MOST_LABELS or reader.size != extra + each * stored(counts):
        raise DamageError(f"its length does not fit counts {frame}; it may be cut short")
    cost = Cost(0, layout_cost(counts, cyclic=cyclic).memory + reader.size * (1 + 10 * bool(extra)))
    budget.require(cost, "Loading this file", "use a larger machine")
    return Layout(counts, cyclic=cyclic)


def _values(reader: Reader, layout: Layout, dtype: Any, shape: tuple[int, ...]) -> Array:
    values = np.zeros((layout.size, *shape), dtype)
    for words, _ in stored_batches(layout.counts, layout.cyclic):
        values[layout.slots(words)] = reader.take(dtype, (len(words), *shape))
    return values


def _exact_table(reader: Reader, layout: Layout, width: int) -> Table:
    (denominator,) = integers.from_limbs(reader.take(integers.LIMB, (width,)))
    if not denominator:
        raise DamageError("its denominator is zero")
    numerators = integers.from_limbs(_values(reader, layout, integers.LIMB, (width,)))
    return Table(layout, np.array(numerators, object), denominator)
