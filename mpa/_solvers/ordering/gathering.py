"""The kernel that takes the coefficients of normal ordering from one layer to the next.

One term takes a box of the i in an old block to a box in a new block, and multiplies it by a factor
for each axis. The kernel walks through that box row by row, along its last axis.
"""

from typing import Any, NamedTuple

from mpa._numbers.arrays import Array, Integers
from mpa._numbers.long_floats import get, plus, put, times
from mpa._runtime.jit import helper, kernel
from mpa._solvers.ordering.layers import Layer
from mpa._solvers.ordering.terms import PASS, Terms


class Factors(NamedTuple):
    """The factors of the moves, end to end in one array, with the place at which each starts."""

    values: Array
    starts: Integers


class Walk(NamedTuple):
    """For each axis, how one term runs through a block. The kernel fills it in."""

    length: Integers  # the number of the i that lie in both blocks
    place: Integers  # in the factors, for the first of them
    old_stride: Integers
    new_stride: Integers
    cursor: Integers


@kernel
def gather(
    site: Terms,
    powers: Array,
    factors: Factors,
    old: Layer,
    state: Array,
    new: Layer,
    result: Array,
    first: int,
    stop: int,
    walk: Walk,
) -> None:
    """Add up the new blocks range(first, stop), each from the old blocks that lead to it."""
    for block in range(first, stop):
        if new.offsets[block] == new.offsets[block + 1]:
            continue
        for term in range(len(site.labels)):
            origin = 0
            for line in range(site.labels.shape[1]):
                origin += new.origins[line, new.tallies[block, line], site.labels[term, line]]
            if origin < 0:
                continue
            source, target, rows = _align(site.moves[term], factors, old, origin, new, block, walk)
            weight = get(powers, site.occupied[term])
            for _ in range(rows):
                _add_row(weight, factors.values, state, source, result, target, walk)
                source, target = _next_row(source, target, walk)


@helper
def _align(
    moves: Integers,
    factors: Factors,
    old: Layer,
    origin: int,
    new: Layer,
    block: int,
    walk: Walk,
) -> tuple[int, int, int]:
    """Fill in the walk. Return its first places in the two layers, and its number of rows."""
    source, target = old.offsets[origin], new.offsets[block]
    old_stride = new_stride = rows = 1
    last = len(moves) - 1
    for axis in range(last, -1, -1):
        move = moves[axis]
        old_least, old_length = old.axes.least[origin, axis], old.axes.length[origin, axis]
        new_least, new_length = new.axes.least[block, axis], new.axes.length[block, axis]
        if move == PASS:
            new_least -= 1  # in terms of the old i
        least = max(old_least, new_least)
        count = max(0, min(old_least + old_length, new_least + new_length) - least)
        j = least + old.axes.waiting[origin, axis]
        k = old.axes.alphas[origin, axis] if move == PASS else 0
        walk.length[axis] = count
        walk.place[axis] = factors.starts[move] + j + k
        walk.old_stride[axis], walk.new_stride[axis] = old_stride, new_stride
        source += (least - old_least) * old_stride
        target += (least - new_least) * new_stride
        old_stride *= old_length
        new_stride *= new_length
        rows *= min(count, 1) if axis == last else count
    return source, target, rows


@helper
def _add_row(
    weight: Any, factors: Array, state: Array, source: int, result: Array, target: int, walk: Walk
) -> None:
    """Add the coefficients along the last axis, with the others where the cursor stands."""
    last = len(walk.length) - 1
    for axis in range(last):
        weight = times(weight, get(factors, walk.place[axis] + walk.cursor[axis]))
    place = walk.place[last]
    for i in range(walk.length[last]):
        term = times(times(weight, get(factors, place + i)), get(state, source + i))
        put(result, target + i, plus(get(result, target + i), term))


@helper
def _next_row(source: int, target: int, walk: Walk) -> tuple[int, int]:
    """Move the cursor on like an odometer, which is back at 0 after the last row."""
    for axis in range(len(walk.length) - 2, -1, -1):
        if walk.cursor[axis] + 1 < walk.length[axis]:
            walk.cursor[axis] += 1
            return source + walk.old_stride[axis], target + walk.new_stride[axis]
        source -= walk.cursor[axis] * walk.old_stride[axis]
        target -= walk.cursor[axis] * walk.new_stride[axis]
        walk.cursor[axis] = 0
    return source, target
