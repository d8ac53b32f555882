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
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._macdonald import hecke, shapes
from mpa._macdonald.arithmetic import Element, Exact, Ratio, Size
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


class _Work(NamedTuple):
    entries: float  # that carriers pass, in all
    positions: float  # that they pass, each of which is a few calls of NumPy
    held: float  # the most entries at one time


def _work(shape: Parts, symmetric: bool) -> _Work:
    entries = positions = held = 0.0
    for number, line in enumerate(_lines(shape), 1):
        is_last = number == shape[0]
        # The sites at which one hole can be made. The last line of F has only one set of holes.
        lifts = 1 if is_last and not symmetric else line.occupied + 1
        for holes in range(line.sites - line.occupied):
            length = line.sites - holes
            if is_last:
                sets, lifted_share = float(lifts), 1 / lifts
            else:
                sets = magnitude(formulas.log_binomial(line.occupied + holes + 1, line.occupied))
                lifted_share = 1 / (holes + 1)
            size = formulas.rough_configurations(line.words(holes)) * sets
            entries += size * (length if line.counts else 1)
            positions += lifts * (1 + length * len(line.counts))
            held = max(held, size * (2 + length * lifted_share))
    return _Work(entries, positions, held)


def cost(parts: Parts, symmetric: bool, x: Sequence[Fraction], point: Point | None) -> Cost:
    """The cost of `value`: exactly at a point, and in floats if there is none."""
    shape = shapes.shape_of(parts)
    work = _work(shape, symmetric)
    entry = Cost(2 * timings.ARRAY_ENTRY, timings.STEPS_FLOAT_BYTES)
    if point is not None:
        size = Size.over(point, hecke.binomials(shape), shape[0] * sum(map(height, x)))
        entry = Cost(size.seconds, size.memory * timings.STEPS_FILLED_RATIO)
    seconds = work.entries * entry.seconds + work.positions * timings.ARRAY_CALL
    return Cost(timings.STEPS_OPERATION_RATIO * seconds, work.held * entry.memory, "steps")


def value(
    parts: Parts, symmetric: bool, x: Sequence[Fraction], numbers: Exact
) -> tuple[Element, list[Element]]:
    """The numerator of the value for parts that include a zero, and its denominator's factors."""
    shape = shapes.shape_of(parts)
    ratios = [numbers.ratio(each) for each in x]
    spare = numbers.t.bottom ** len(x)  # lets a carrier divide by it all round the ring
    values = numbers.boxed(numbers.one * spare)
    below = [spare]
    with Workers("evaluating", _work(shape, symmetric).entries) as workers:
        for number, line in enumerate(_lines(shape), 1):
            holes = line.sites - line.occupied
            is_last = number == shape[0]
            only = [part == 0 for part in parts] if is_last and not symmetric else None
            table = _run(values, line, ratios, only, is_last, numbers, workers)
            values = table[:, 0] if is_last else _by_word(table, (*line.words(holes), holes))
            below += line.denominator(holes, numbers)
            below += [each.bottom for each in ratios]
    top = values.sum() if symmetric else values[_rank(parts)]
    return top, below


def _rank(parts: Parts) -> int:
    """The place of the nonzero parts among their rearrangements, in decreasing order."""
    left = Counter(part for part in parts if part)
    rank = 0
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
    x: Sequence[Ratio],
    only: Sequence[bool] | None,
    summed: bool,
    numbers: Exact,
    workers: Workers,
) -> Array:
    """The table of a line: for all sets of holes, for `only` one, or `summed` over them."""
    most = line.sites - line.occupied
    words = [np.asfortranarray(enumeration.words(line.words(holes))) for holes in range(most)]
    cleared = values[:, None] * numbers.boxed(numbers.product(line.denominator(0, numbers)))
    tables = {0: cleared}  # by the number of holes on the sites so far
    for site, weight in enumerate(x):
        may_stay = only is None or not only[site]
        may_lift = only is None or only[site]
        found: dict[int, list[Array]] = defaultdict(list)
        for holes in sorted(tables, reverse=True):
            table = tables.pop(holes)
            if may_stay and site - holes < line.occupied:
                found[holes].append(table * numbers.boxed(weight.top))
            if may_lift and holes < most:
                lifted = _lift(table, words[holes], site - holes, line, numbers, workers)
                found[holes + 1].append(lifted * numbers.boxed(weight.bottom))
        join = _sum if summed else np.hstack
        tables = {holes: join(each) for holes, each in found.items()}
    return tables[most]


def _sum(tables: list[Array]) -> Array:
    return sum(tables[1:], tables[0])


def _lift(
    table: Array, words: Array, start: int, line: _Line, numbers: Exact, workers: Workers
) -> Array:
    """One step, which lifts the particle at this position among the occupied sites.

    waiting[p] has the states in which the letter at position p is the carrier. The types move in
    order of strength, since a carrier only ever displaces a weaker one.
    """
    if not line.counts:
        return table
    positions = words.shape[1]
    # For each older type, the particles that are weaker than it, and those that are not stronger.
    weaker = [positions - each for each in itertools.accumulate(line.counts)]
    not_stronger = [positions, *weaker[:-1]]
    # With one hole more, the line's denominator gains one factor for each type and loses another.
    gained = list(map(numbers.binomial, line.excess, weaker))
    lost = list(map(numbers.binomial, line.excess, not_stronger))
    waiting = np.empty((positions, *table.shape), table.dtype)
    waiting[:] = numbers.boxed(numbers.one * 0)
    waiting[start] = table * numbers.boxed(numbers.product(gained))
    for label, excess in enumerate(line.excess):
        rows = [np.flatnonzero(column == label) for column in words.T]
        meets = [np.flatnonzero(words[rows[p], p + 1] > label) for p in range(positions - 1)]
        # A first lap finds what reaches the end of the ring. All later laps form a geometric
        # series, with the sum q^a/(1 − q^a t^n), which enters the second lap at its start.
        nothing = waiting[start, rows[start]] * 0
        at_end = _lap(nothing, waiting, rows, meets, numbers, settle=False)
        crossing = numbers.q.top**excess * numbers.t.bottom ** weaker[label]
        entering = at_end / numbers.boxed(gained[label]) * numbers.boxed(crossing)
        del nothing, at_end
        _lap(entering, waiting, rows, meets, numbers, settle=True)
        workers.advance(len(rows[0]) * table.shape[1] * positions)
    newest = len(line.counts)
    vanished = [waiting[p, column == newest] for p, column in enumerate(words.T)]
    return _sum(vanished) / numbers.boxed(numbers.product(lost))


def _lap(
    flow: Array,
    waiting: Array,
    rows: list[Array],
    meets: list[Array],
    numbers: Exact,
    settle: bool,
) -> Array:
    """Take the carriers of one type from the start of the ring to its end, and return them.

    The words that have the carrier at p are rows[p]. Without it they are the same for every p,
    and in the same order, so `flow` needs no reordering as it moves. Among them, meets[p] have a
    weaker particle next. A share t passes it, and if they `settle` the rest makes it the carrier.
    """
    top, bottom = map(numbers.boxed, numbers.t)
    stop = numbers.boxed(numbers.binomial(0, 1))
    for p, met in enumerate(meets):
        flow += waiting[p, rows[p]]
        share = flow[met] / bottom
        flow[met] = share * top
        if settle:
            waiting[p + 1, rows[p][met]] += share * stop
    return flow + waiting[-1, rows[-1]]
