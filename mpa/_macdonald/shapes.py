"""Partitions, with their zeros: their columns, and the monomials that lie under them."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from mpa._runtime.budget import magnitude
from mpa._states import formulas

Parts: TypeAlias = tuple[int, ...]

_COUNTING_STEPS = 2e6  # beyond which a bound takes the place of a count


def lowered(parts: Sequence[int], amount: int) -> Parts:
    """What is left without the first `amount` columns."""
    return tuple(max(part - amount, 0) for part in parts)


def shape_of(parts: Sequence[int]) -> Parts:
    """The sorted parts, less their least: a full column is only a factor x_1 ⋯ x_L."""
    return lowered(sorted(parts, reverse=True), min(parts))


def length(shape: Parts) -> int:
    return len(shape) - shape.count(0)


def rearrangements(parts: Parts) -> Iterator[Parts]:
    """Each one once."""
    least = min(parts)
    larger = tuple(part for part in parts if part != least)
    for order in rearrangements(larger) if larger else [()]:
        for places in itertools.combinations(range(len(parts)), len(larger)):
            word = [least] * len(parts)
            for place, part in zip(places, order, strict=True):
                word[place] = part
            yield tuple(word)


def count_rearrangements(parts: Parts) -> int:
    return formulas.configurations(tuple(Counter(parts).values()))


def dominated(shape: Parts) -> Iterator[Parts]:
    """The partitions of the same size and at most this length whose partial sums are no larger."""
    sums = list(itertools.accumulate(shape))
    waiting: list[tuple[Parts, int]] = [((), 0)]
    while waiting:
        start, total = waiting.pop()
        if total == sums[-1]:
            yield start + (0,) * (len(shape) - len(start))
            continue
        least = -(-(sums[-1] - total) // (len(shape) - len(start)))
        most = min((*start[-1:], sums[len(start)] - total))
        waiting += [((*start, part), total + part) for part in range(least, most + 1)]


def count_dominated(shape: Parts) -> tuple[float, float]:
    """The number of `dominated` partitions and that of all their rearrangements, or bounds."""
    sites, size, sums = len(shape), sum(shape), [0, *itertools.accumulate(shape)]
    if shape[0] < 2:
        return 1, magnitude(formulas.log_binomial(sites, size))
    if shape[0] * size * min(sites, size) ** 2 > _COUNTING_STEPS:
        columns = [length(lowered(shape, level)) for level in range(shape[0])]
        placements = sum(formulas.log_binomial(sites, column) for column in columns)
        bound = magnitude(min(placements, formulas.log_binomial(size + sites - 1, size)))
        return 1 + bound / magnitude(min(formulas.log_factorial(sites), 699)), bound
    partitions, words = Counter({(0, 0): 1}), Counter({(0, 0): 1})
    for part in range(shape[0], 0, -1):
        for (used, total), ways, orders in [(key, partitions[key], words[key]) for key in words]:
            for more in range(1, sites - used + 1):
                if total + more * part > sums[used + more]:
                    break
                partitions[used + more, total + more * part] += ways
                words[used + more, total + more * part] += orders * math.comb(sites - used, more)
    complete = [key for key in words if key[1] == size]
    orders = sum(words[key] for key in complete)
    return sum(partitions[key] for key in complete), magnitude(math.log(orders))
