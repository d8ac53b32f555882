"""F_μ or P_λ at a point, by one-particle steps on the values of all rearrangements.

Each column of the shape, from the shortest, is a line. It reads the holes of the last line as its
newest type, and multiplies by x_i where site i stays occupied. Elsewhere the particle is lifted. As
a carrier whose part is a more than the newest, with n weaker particles on the ring, it passes r of
them and displaces the next with weight (1 − t) t^r/(1 − q^a t^n), times q^a if it crosses the end
of the ring. A carrier of the newest type vanishes.

The order of the lifts does not matter, so they go from left to right. A table has a row for each
word on the occupied sites, in lexicographic order, and a column for each set of holes so far, in
colexicographic order. Nothing divides by an x_i, and for 0 ≤ q, t ≤ 1 no weight is negative.
"""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._macdonald import hecke, shapes
from mpa._macdonald.arithmetic import Element, Exact, Size
from mpa._macdonald.parameters import Point, height
from mpa._macdonald.shapes import Parts
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost, magnitude
from mpa._runtime.workers import Workers
from mpa._states import enumeration, formulas


class _Line(NamedTuple):
    excess: Parts  # of the part of each older type over the newest
    counts: Parts  # of the older types
    sites: int
    occupied: int

    def words(self, holes: int) -> Parts:
        """The counts of the labels on the occupied sites."""
        return (*self.counts, self.sites - holes - sum(self.counts))

    def denominator(self, holes: int, numbers: Exact) -> list[Element]:
        """The factors that clear all weights of this line, once it has these holes."""
        each = itertools.chain(*map(itertools.repeat, self.excess, self.counts))
        return [numbers.binomial(a, self.sites - holes - j) for j, a in enumerate(each)]


def _lines(shape: Parts) -> Iterator[_Line]:
    for level in range(shape[0], 0, -1):
        older = Counter(part - level for part in shape if part > level)
        occupied = sum(part >= level for part in shape)
        yield _Line(tuple(older), tuple(older.values()), len(shape), occupied)


def _work(shape: Parts, last_in_full: bool) -> tuple[float, float, float]:
    """The entries that carriers pass, the positions that they pass, and the most entries held."""
    entries = positions = held = 0.0
    for number, line in enumerate(_lines(shape), 1):
        last, kept = number == shape[0], line.occupied
        lifts = 1 if last and not last_in_full else kept + 1
        for holes in range(line.sites - kept):
            sets = lifts if last else magnitude(formulas.log_binomial(kept + holes + 1, kept))
            size = formulas.rough_configurations(line.words(holes)) * sets
            entries += size * (line.sites - holes if line.counts else 1)
            positions += lifts * (1 + (line.sites - holes) * len(line.counts))
            held = max(held, size * (2 + (line.sites - holes) / (holes + 1 if not last else lifts)))
    return entries, positions, held


def cost(parts: Parts, symmetric: bool, x: Sequence[Fraction], point: Point | None) -> Cost:
    """In floats if there is no point."""
    shape = shapes.shape_of(parts)
    entries, positions, held = _work(shape, symmetric)
    seconds, memory = 2 * timings.ARRAY_ENTRY, 12.0
    if point is not None:
        size = Size.over(point, hecke.binomials(shape), shape[0] * sum(map(height, x)))
        seconds, memory = size.seconds, size.memory * (1 if point.symbols else 0.5)
    return Cost(4 * (entries * seconds + positions * timings.ARRAY_CALL), held * memory, "steps")


def value(
    parts: Parts, symmetric: bool, x: Sequence[Fraction], numbers: Exact
) -> tuple[Element, list[Element]]:
    """The numerator of the value for parts that include a zero, and its denominator's factors."""
    shape, ratios = shapes.shape_of(parts), [numbers.ratio(each) for each in x]
    spare = numbers.t[1] ** len(x)  # lets a carrier divide by the bottom of t all round the ring
    values, below = numbers.boxed(numbers.one * spare), [spare]
    with Workers("evaluating", _work(shape, symmetric)[0]) as workers:
        for number, line in enumerate(_lines(shape), 1):
            holes, last = line.sites - line.occupied, number == shape[0]
            only = [not part for part in parts] if last and not symmetric else None
            values = _run(values, line, ratios, only, last, numbers, workers)
            below += [*line.denominator(holes, numbers), *(bottom for _, bottom in ratios)]
            values = values[:, 0] if last else _by_word(values, (*line.words(holes), holes))
    return values.sum() if symmetric else values[_rank(parts)], below


def _rank(parts: Parts) -> int:
    """The place of the nonzero parts among their rearrangements, in decreasing order."""
    left, rank = Counter(part for part in parts if part), 0
    for part in filter(None, parts):
        larger = sum(count for other, count in left.items() if other > part)
        rank += formulas.configurations(tuple(left.values())) * larger // left.total()
        left[part] -= 1
    return rank


def _by_word(table: Array, counts: Parts) -> Array:
    """A finished table as a vector over whole words, whose last label is the hole."""
    order = np.lexsort((enumeration.words(counts) == len(counts) - 1).T)
    values = np.empty(table.size, table.dtype)
    values[order] = table.T.ravel()
    return values


def _run(
    values: Array,
    line: _Line,
    x: Sequence[tuple[Element, Element]],
    only: Sequence[bool] | None,
    summed: bool,
    numbers: Exact,
    workers: Workers,
) -> Array:
    """The table of a line: for all sets of holes, for `only` one, or `summed` over them."""
    most = line.sites - line.occupied
    words = [np.asfortranarray(enumeration.words(line.words(holes))) for holes in range(most)]
    tables = {0: values[:, None] * numbers.boxed(numbers.product(line.denominator(0, numbers)))}
    for site, (top, bottom) in enumerate(x):
        found: dict[int, list[Array]] = {}
        for holes in sorted(tables, reverse=True):
            table = tables.pop(holes)
            if site - holes < line.occupied and not (only and only[site]):
                found[holes] = [table * numbers.boxed(top)]
            if holes < most and (only is None or only[site]):
                lifted = _lift(table, words[holes], site - holes, line, numbers, workers)
                found.setdefault(holes + 1, []).append(lifted * numbers.boxed(bottom))
        tables = {
            h: sum(each[1:], each[0]) if summed else np.hstack(each) for h, each in found.items()
        }
    return tables[most]


def _lift(
    table: Array, words: Array, start: int, line: _Line, numbers: Exact, workers: Workers
) -> Array:
    """One step. waiting[p] has the states in which the letter at position p is the carrier."""
    if not line.counts:
        return table
    positions, stronger = words.shape[1], [0, *itertools.accumulate(line.counts)]
    gained = [
        numbers.binomial(a, positions - k) for a, k in zip(line.excess, stronger[1:], strict=True)
    ]
    lost = [numbers.binomial(a, positions - k) for a, k in zip(line.excess, stronger, strict=False)]
    waiting = np.empty((positions, *table.shape), table.dtype)
    waiting[:] = numbers.boxed(numbers.one * 0)
    waiting[start] = table * numbers.boxed(numbers.product(gained))
    for label, a in enumerate(line.excess):
        rows = [np.flatnonzero(column == label) for column in words.T]
        weaker = [np.flatnonzero(words[rows[p], p + 1] > label) for p in range(positions - 1)]
        laps = numbers.monomial(a, 0)[0] * numbers.t[1] ** (positions - stronger[label + 1])
        flow = _lap(waiting[start, rows[start]] * 0, waiting, rows, weaker, False, numbers)
        flow = flow / numbers.boxed(gained[label]) * numbers.boxed(laps)
        _lap(flow, waiting, rows, weaker, True, numbers)
        workers.advance(len(rows[0]) * table.shape[1] * positions)
    vanished = [waiting[p, column == len(line.counts)] for p, column in enumerate(words.T)]
    return sum(vanished[1:], vanished[0]) / numbers.boxed(numbers.product(lost))


def _lap(
    flow: Array,
    waiting: Array,
    rows: list[Array],
    weaker: list[Array],
    settle: bool,
    numbers: Exact,
) -> Array:
    """Take the carriers of one type from the start of the ring to its end, and return them.

    The words that have the carrier at p are rows[p]. Without it they are the same for every p,
    and in the same order, so `flow` needs no reordering as it moves.
    """
    top, bottom, stop = map(numbers.boxed, (*numbers.t, numbers.binomial(0, 1)))
    for p, met in enumerate(weaker):
        flow += waiting[p, rows[p]]
        share = flow[met] / bottom
        flow[met] = share * top
        if settle:
            waiting[p + 1, rows[p][met]] += share * stop
    return flow + waiting[-1, rows[-1]]
