"""Partitions, with their zeros: their columns, and the monomials that lie under them."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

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
    # Each entry is the start of a partition, with its sum.
    waiting: list[tuple[Parts, int]] = [((), 0)]
    while waiting:
        start, total = waiting.pop()
        if total == sums[-1]:
            yield start + (0,) * (len(shape) - len(start))
            continue
        least = math.ceil((sums[-1] - total) / (len(shape) - len(start)))
        most = min((*start[-1:], sums[len(start)] - total))
        waiting += [((*start, part), total + part) for part in range(least, most + 1)]


class Dominated(NamedTuple):
    """The number of `dominated` partitions, and that of all their rearrangements."""

    partitions: float
    monomials: float


def count_dominated(shape: Parts) -> Dominated:
    """The exact numbers, or bounds if counting would take long."""
    sites = len(shape)
    size = sum(shape)
    if shape[0] < 2:
        return Dominated(1, magnitude(formulas.log_binomial(sites, size)))
    if shape[0] * size * min(sites, size) ** 2 > _COUNTING_STEPS:
        return _bound_dominated(shape)
    # By the rows used so far and their sum. Equal parts are added together, the largest first.
    sums = [0, *itertools.accumulate(shape)]
    partitions = Counter({(0, 0): 1})
    words = Counter({(0, 0): 1})
    for part in range(shape[0], 0, -1):
        for (used, total), ways, orders in [(key, partitions[key], words[key]) for key in words]:
            for more in range(1, sites - used + 1):
                if total + more * part > sums[used + more]:
                    break
                partitions[used + more, total + more * part] += ways
                words[used + more, total + more * part] += orders * math.comb(sites - used, more)
    complete = [(used, total) for used, total in words if total == size]
    monomials = sum(words[key] for key in complete)
    return Dominated(sum(partitions[key] for key in complete), magnitude(math.log(monomials)))


def _bound_dominated(shape: Parts) -> Dominated:
    """A monomial has the degree of the shape, and is a product of one set for each column."""
    sites = len(shape)
    size = sum(shape)
    columns = [length(lowered(shape, level)) for level in range(shape[0])]
    by_columns = sum(formulas.log_binomial(sites, column) for column in columns)
    by_degree = formulas.log_binomial(size + sites - 1, size)
    monomials = magnitude(min(by_columns, by_degree))
    orders = magnitude(min(formulas.log_factorial(sites), 699))
    return Dominated(1 + monomials / orders, monomials)


def count_between(parts: Parts) -> float:
    """The compositions whose partial sums lie between those of the parts and of the sorted parts.

    Their entries are within the range of the parts, too. Since T_i moves degree only between
    neighbours, these include every monomial of F at q = 0. It is infinite if counting takes long.
    """
    core = lowered(parts, min(parts))
    size = sum(core)
    if len(core) * size * max(core) > 100 * _COUNTING_STEPS:
        return math.inf
    sums = np.arange(size + 1)
    ways = (sums == 0).astype(float)
    bounds = zip(itertools.accumulate(core), itertools.accumulate(shape_of(parts)), strict=True)
    for least, most in bounds:
        ways = np.convolve(ways, np.ones(max(core) + 1))[: size + 1]
        ways = np.where((least <= sums) & (sums <= most), ways, 0)
    return float(ways[size])
