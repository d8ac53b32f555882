"""Estimates for the sweeps, in each number system."""

import math
from typing import NamedTuple

from mpa._numbers import scalars
from mpa._numbers.arithmetic import logarithm
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._segment import doubled, sweeps
from mpa._segment.plain import PlainSegment

_TERMS = 3  # products in an entry of a vector
_DOUBLED_BYTES = 24
_SPARE_BITS = 128


class Work(NamedTuple):
    """What a formula does, in any number system. An entry is one level of one row."""

    entries: float  # that are made, each by one matrix
    held: float  # entries that are in memory at once
    calls: float  # products of vectors and matrices
    results: float = 0

    def plus(self, other: "Work") -> "Work":
        return Work(*(a + b for a, b in zip(self, other, strict=True)))


def vector_entries(segment: PlainSegment) -> float:
    """The most entries that one vector has."""
    return (min(segment.held, segment.free) + 1.0) * (segment.free + 1)


def sweep(segment: PlainSegment, passes: float = 1) -> Work:
    """Carrying one vector so many times across the segment."""
    return carrying(segment, 1, passes * segment.sites)


def carrying(segment: PlainSegment, vectors: float, sites: float) -> Work:
    """Carrying so many vectors together across so many sites."""
    rows = (segment.held + 1.0) * (segment.free + 1) / (segment.sites + 1)
    levels = (segment.free + 1) * (1 - segment.free / (2 * segment.sites))
    labels = len(sweeps.labels_of(segment))
    held = 2 * labels * vectors * vector_entries(segment)
    return Work(vectors * sites * rows * levels * labels, held, sites)


def facing(segment: PlainSegment, cuts: int) -> Work:
    """For `sweeps.facing`."""
    entries = cuts * (segment.held + 1.0) * (segment.free + 1)
    if entries <= sweeps.KEPT_ENTRIES:
        return sweep(segment)._replace(held=entries)
    return sweep(segment, 2)._replace(held=2 * math.sqrt(cuts) * vector_entries(segment))


def _coefficients(segment: PlainSegment) -> float:
    return _TERMS * (segment.held + 3.0) * (segment.free + 1)


def in_doubled(segment: PlainSegment, work: Work) -> Cost:
    seconds = work.entries * timings.SEGMENT_ENTRY
    seconds += work.calls * timings.SEGMENT_CALL
    seconds += _coefficients(segment) * timings.SEGMENT_COEFFICIENT
    memory = work.held * _DOUBLED_BYTES + work.results * timings.SEGMENT_RESULT_BYTES
    memory += _coefficients(segment) * 3 * timings.BALL_BYTES
    return Cost(seconds, memory, "ansatz", f"floats of {doubled.BITS} bits")


def in_objects(segment: PlainSegment, work: Work, bits: float, exact: bool) -> Cost:
    """In fractions or balls of this length."""
    products = _TERMS * (work.entries + _coefficients(segment)) + work.results
    seconds = products * scalars.product_seconds(bits, exact)
    seconds += _TERMS * work.calls * timings.SEGMENT_CALL
    seconds += work.results * timings.SEGMENT_OBJECT_RESULT
    numbers = work.held + 2 * work.results + _coefficients(segment)
    memory = numbers * (timings.BALL_BYTES + bits / (4 if exact else 8))
    return Cost(seconds, memory, "ansatz", "fractions" if exact else f"balls of {bits:,.0f} bits")


def exact_bits(segment: PlainSegment) -> float:
    """About the length of a weight: it has a degree near L²/2 in q, and near L in each rate."""
    sites, q = segment.sites, segment.q
    rates = sum(math.log2(rate.numerator + rate.denominator) for rate in segment.rates)
    degree = segment.free * (sites + segment.held) / 2 + segment.held * segment.free
    return (
        degree * math.log2(max(q.numerator, q.denominator)) + sites * (rates + math.log2(sites)) / 2
    )


def ball_bits(segment: PlainSegment) -> int:
    """A first guess at the precision that balls need where terms of both signs cancel.

    With n negative pivots, their product is up to q^(−n²/2) times too large. The most that has
    been seen to cancel is about the square root of that.
    """
    pivots = segment.negative_pivots
    lost = pivots**2 / 4 * -logarithm(segment.q) / math.log(2) if pivots > 1 else 0
    return _SPARE_BITS + math.ceil(lost / 2)
