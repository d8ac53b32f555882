"""The terms of a site's matrix X_n^(N), and what each does to an oscillator in normal order.

A term of the recursion (2.2) of Martin's paper is a *column* of his diagram: a label for each line.
It multiplies each oscillator by I, α, δ or ε. A δ either passes the ε^j and α^k, or is absorbed by
an ε, so a column splits further into *terms* that take each coefficient to just one other.
"""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mpa._algebra import operators
from mpa._numbers.arrays import Integers

FREE = -1  # in place of a label, for a site that may hold any

# The moves of one oscillator, with their factors. An ε raises j, but the tallies see to that.
KEEP = 0  # 1
ALPHA = 1  # q^j
PASS = 2  # q^(j+k), and i rises by 1
ABSORB = 3  # 1 − q^j

_MOVES = {"identity": [KEEP], "epsilon": [KEEP], "alpha": [ALPHA], "delta": [PASS, ABSORB]}


class Terms(NamedTuple):
    """Some terms, with lines and labels counted from 0."""

    labels: Integers  # [term, line]; the hole of line n is n + 1
    moves: Integers  # [term, oscillator]
    occupied: Integers  # the lines with a particle, each of which brings the site's weight
    columns: int  # how many columns the terms come from


def columns(types: int, label: int) -> Iterator[tuple[list[int], list[str]]]:
    """The columns that end in this label: their labels, and the oscillators' factors by name."""
    if types == 1:
        yield [label], []
        return
    departure = operators.labels(types)[label]
    for below, arrival in enumerate(operators.labels(types - 1)):
        if names := operators.factors(types, arrival, departure):
            for labels, inner in columns(types - 1, below):
                yield [*labels, label], names + inner


@functools.cache
def of_site(types: int, label: int) -> Terms:
    """The terms of a site that holds this label, or is `FREE`."""
    labels = range(types + 1) if label == FREE else [label]
    found = [column for each in labels for column in columns(types, each)]
    rows = [
        (column, moves)
        for column, names in found
        for moves in itertools.product(*(_MOVES[name] for name in names))
    ]
    by_line, moves = (np.array(each, np.int64) for each in zip(*rows, strict=True))
    return Terms(by_line, moves, (by_line <= np.arange(types)).sum(axis=1), len(found))
