"""The kernels that add up listed terms. Nearly all the time of the transfer method is spent here.

Term 0 of every sum has the chance 1, and any other has skips[passed[output, term]]. The tests hold
each kernel to one line of NumPy.
"""

import numpy as np

from mpa._numbers.arithmetic import add_product
from mpa._numbers.arrays import Array
from mpa._runtime.jit import kernel
from mpa._solvers.transfer.vectors import STRIP, add_strip

_u = np.uint64  # an unsigned index spares the test for a negative one


@kernel
def add_blocks(
    old: Array,
    parents: Array,
    new: Array,
    rows: Array,
    first: int,
    origins: Array,
    passed: Array,
    skips: Array,
    modulus: int,
) -> None:
    """new[row, first + output] = Σ_term chance · old[parent, origin], strip by strip.

    A block must fill a strip. Its last strip ends where it does, and so may do some words again.
    """
    block = old.shape[2]
    for pair in range(len(rows)):
        parent, row = old[_u(parents[pair])], new[_u(rows[pair])]
        for output in range(len(origins)):
            for word in range(0, block, STRIP):
                start = min(word, block - STRIP)
                here = row[_u(first + output), _u(start) :]
                add_strip(parent, here, start, origins[output], passed[output], skips, modulus)


@kernel
def add_entries(
    old: Array,
    parents: Array,
    new: Array,
    rows: Array,
    first: int,
    origins: Array,
    passed: Array,
    skips: Array,
    modulus: int,
) -> None:
    """The same sums for blocks shorter than a strip. Four rows at a time share each term.

    The parents p, q, r, s give the sums a, b, c, d, which go into the rows w, x, y, z. If fewer
    than four rows are left, the last of them is done more than once.
    """
    last = len(rows) - 1
    for i in range(0, len(rows), 4):
        j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        p, q, r, s = _u(parents[i]), _u(parents[j]), _u(parents[k]), _u(parents[m])
        w, x, y, z = _u(rows[i]), _u(rows[j]), _u(rows[k]), _u(rows[m])
        for word in range(old.shape[2]):
            for output in range(len(origins)):
                at = _u(origins[output, 0])
                a, b, c, d = old[p, at, word], old[q, at, word], old[r, at, word], old[s, at, word]
                for term in range(1, origins.shape[1]):
                    at, chance = _u(origins[output, term]), skips[passed[output, term]]
                    a = add_product(a, chance, old[p, at, word], modulus)
                    b = add_product(b, chance, old[q, at, word], modulus)
                    c = add_product(c, chance, old[r, at, word], modulus)
                    d = add_product(d, chance, old[s, at, word], modulus)
                at = _u(first + output)
                new[w, at, word], new[x, at, word] = a, b
                new[y, at, word], new[z, at, word] = c, d


@kernel
def add_across(
    old: Array,
    new: Array,
    first: int,
    origins: Array,
    passed: Array,
    skips: Array,
    modulus: int,
    totals: Array,
) -> None:
    """The same sums from transposed rows, old[origin, (word, row)], of which there are many.

    A strip then runs across the rows. `totals` is scratch space for one.
    """
    rows, _, block = new.shape
    for row in range(0, rows, STRIP):
        top = min(row, rows - STRIP)
        for output in range(len(origins)):
            for word in range(block):
                start = word * rows + top
                add_strip(old, totals, start, origins[output], passed[output], skips, modulus)
                for lane in range(STRIP):
                    new[_u(top + lane), _u(first + output), word] = totals[lane]


@kernel
def add_turned(
    old: Array,
    new: Array,
    origins: Array,
    passed: Array,
    skips: Array,
    turns: Array,
    outer: Array,
    carried: Array,
    inner: Array,
    modulus: int,
) -> None:
    """new[output, word] = Σ_term chance · old[origin, the word turned left].

    The three tables are the fields of `rotation.Turns`.
    """
    size = inner.shape[1]
    for output in range(len(origins)):
        for part in range(outer.shape[1]):
            here = part * size
            for term in range(origins.shape[1]):
                origin, chance = _u(origins[output, term]), skips[passed[output, term]]
                turn = _u(turns[output, term])
                there = _u(outer[turn, part]) * _u(size)
                inner_turn = _u(carried[turn, part])
                if term == 0:
                    for word in range(size):
                        new[output, _u(here + word)] = old[origin, there + inner[inner_turn, word]]
                    continue
                for word in range(size):
                    total = new[output, _u(here + word)]
                    value = old[origin, there + inner[inner_turn, word]]
                    new[output, _u(here + word)] = add_product(total, chance, value, modulus)
