"""The kernels for a type with a single particle, whose exchange mixes the entries in pairs.

Write v[x, y] for the block with the first level on site x and the second on site y. The first is
the particle before the exchange, and the hole after it. So the sum in `exchange` becomes

    new v[x, y] = v[y, x] + chance(x → y) · v[x, y].

The blocks [x, y] and [y, x] need only each other. They are therefore replaced where they stand,
which saves the list of terms, a second array and half of the loads.

Site y is stored as its rank among the sites other than x. On the way from x to a later y, the
particle passes y − x − 1 weaker ones, and on the way back round the ring it passes all the others.
"""

import numpy as np

from mpa._numbers.arithmetic import add_product
from mpa._numbers.arrays import Array
from mpa._runtime.jit import kernel

_u = np.uint64  # an unsigned index spares the test for a negative one


@kernel
def mix(values: Array, start: int, stop: int, skips: Array, modulus: int) -> None:
    """The exchange in values[row, x, y, word], for the words from `start` to `stop`."""
    rows, sites = values.shape[:2]
    for row in range(rows):
        for x in range(sites):
            for y in range(x + 1, sites):
                forth, back = skips[y - x - 1], skips[sites - 1 - (y - x)]
                here, there = values[row, x, y - 1], values[row, y, x]
                for word in range(start, stop):
                    a, b = here[_u(word)], there[_u(word)]
                    here[_u(word)] = add_product(b, forth, a, modulus)
                    there[_u(word)] = add_product(a, back, b, modulus)


@kernel
def mix_chosen(
    old: Array, new: Array, chosen: Array, start: int, stop: int, skips: Array, modulus: int
) -> None:
    """For each chosen (row, parent, x), put the parent's new v[x] into new[row, start:stop].

    The old law of two labels has one block for all the places of the hole.
    """
    _, sites, gaps, block = old.shape
    for i in range(len(chosen)):
        row, parent, x = _u(chosen[i, 0]), _u(chosen[i, 1]), chosen[i, 2]
        for digit in range(start, stop):
            wraps = digit < x
            y = digit if wraps else digit + 1
            chance = skips[_u(y - x - 1 + wraps * sites)]
            here = old[parent, _u(x), _u(digit if gaps > 1 else 0)]
            there = old[parent, _u(y), _u(x - wraps if gaps > 1 else 0)]
            result = new[row, _u(digit)]
            for word in range(block):
                result[word] = add_product(there[word], chance, here[word], modulus)


@kernel
def mix_turned(
    values: Array,
    start: int,
    stop: int,
    skips: Array,
    outer: Array,
    carried: Array,
    inner: Array,
    modulus: int,
) -> None:
    """The exchange in values[digit, outer part, inner part], which has only the blocks v[0, y].

    The partner v[y, 0] is found by turning the ring until y is site 0. That counts the digit from
    the other end, and turns the words of the block. The tables are the fields of `rotation.Turns`.
    `start` and `stop` count the pairs (digit, outer part).
    """
    digits, parts, size = values.shape
    for index in range(start, stop):
        digit, part = index // parts, index % parts
        other_digit, other_part = digits - 1 - digit, outer[digit, part]
        is_middle = other_digit == digit  # then both entries of a pair come up, and one must wait
        if is_middle and other_part < part:
            continue
        is_own_partner = is_middle and other_part == part
        forth, back = skips[digit], skips[other_digit]
        here, there = values[digit, part], values[other_digit, other_part]
        turned = inner[carried[digit, part]]
        for word in range(size):
            if is_own_partner and turned[word] < word:
                continue
            a, b = here[word], there[turned[word]]
            here[word] = add_product(b, forth, a, modulus)
            there[turned[word]] = add_product(a, back, b, modulus)
