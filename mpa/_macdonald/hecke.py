"""F_μ in full, by the recursion of Knop and Sahi.

For decreasing parts F is the nonsymmetric Macdonald polynomial E, which grows by a column at a
time. To add one of K cells to ν, move ν_K, ..., ν_1 in turn past the last L − K zeros, rotate them
to the front again, and multiply by x_1 ⋯ x_K. Then T_i exchanges parts until they stand as in μ.

A polynomial is a dict from exponents to elements: only then is a coefficient in q and t one object
for FLINT, whose own exchange of two variables would take a step for each of its terms.
"""

import bisect
import functools
from collections import defaultdict
from collections.abc import Iterator
from typing import TypeAlias

from mpa._macdonald import shapes
from mpa._macdonald.arithmetic import Element, Exact, Size
from mpa._macdonald.parameters import Point, height
from mpa._macdonald.shapes import Parts
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers

Terms: TypeAlias = dict[Parts, Element]


def _columns(shape: Parts) -> Iterator[tuple[Parts, int]]:
    """Each shape on the way, with the number of cells in the column that it gains."""
    for level in range(shape[0], 0, -1):
        yield shapes.lowered(shape, level), shapes.length(shapes.lowered(shape, level - 1))


def binomials(shape: Parts) -> list[tuple[int, int]]:
    """The (a, b) of the factors 1 − q^a t^b of a common denominator."""
    return [(a, cells - j) for inner, cells in _columns(shape) for j, a in enumerate(inner) if a]


def _passes(parts: Parts) -> Iterator[range]:
    """For each site from the last, the T_i that bring its part there from the sorted ones."""
    left = sorted(-part for part in parts)
    for site in reversed(range(len(parts))):
        start = bisect.bisect_right(left, -parts[site]) - 1
        del left[start]
        yield range(start, site)


def most_terms(shape: Parts) -> float:
    """A bound. F is the variables of its first column times a polynomial under the other columns,
    and the complement of the shape has as many terms."""
    complement = [shape[0] - part for part in reversed(shape)]
    return min(shapes.count_dominated(shapes.lowered(each, 1))[1] for each in (shape, complement))


def _visits(parts: Parts) -> float:
    """About how many monomials pass through a T_i. They grow like a volume as columns are added."""
    shape, moves = shapes.shape_of(parts), float(sum(map(len, _passes(parts))))
    for inner, cells in _columns(shape):
        share = ((inner[0] + 1) / shape[0]) ** (len(shape) - 1)
        moves += share * (1 + shapes.length(inner) * (len(shape) - cells))
    return 0.4 * most_terms(shape) * (1 + moves)


def cost(parts: Parts, point: Point) -> Cost:
    shape = shapes.shape_of(parts)
    size = Size.over(point, binomials(shape))
    operations = 4 + (shape[0] * height(point.q.value) / 400 if point.q else 0)  # q^a may be long
    exponents = 2 * timings.PYTHON_STEP + len(parts) * timings.INTEGER_ENTRY
    seconds = _visits(parts) * (operations * size.seconds + exponents)
    return Cost(seconds, 3 * most_terms(shape) * (size.memory + 150 + 8 * len(parts)), "recursion")


def expand(parts: Parts, numbers: Exact) -> tuple[Terms, list[Element]]:
    """The numerators of F for parts that include a zero, and the factors of their denominator."""
    shape, sites = shapes.shape_of(parts), len(parts)
    spare = numbers.t[1] ** sites  # lets a run of T_i divide by the bottom of t
    f = {(0,) * sites: numbers.one * spare}
    with Workers("expanding", _visits(parts)) as workers:
        for inner, cells in _columns(shape):
            for j in reversed(range(shapes.length(inner))):
                ahead = inner.index(inner[j]) + inner[j + 1 :].count(inner[j])  # larger, or moved
                zeros = range(j, j + sites - cells)
                f = _pass_zeros(f, zeros, inner[j], cells - ahead, numbers, workers)
            f = _add_column(f, sites - cells, numbers)
        for run in _passes(parts):
            for i in run:
                f = exchange(f, i, numbers)
                workers.advance(len(f))
    return f, [spare, *(numbers.binomial(a, b) for a, b in binomials(shape))]


def exchange(f: Terms, i: int, numbers: Exact) -> Terms:
    """T_i f = g + t (f' − g), where f' has x_i and y = x_(i+1) exchanged.

    Here g = y (f − f')/(x_i − y): a running sum over monomials that differ only in these two.
    """
    strings: dict[tuple[Parts, int, Parts], dict[int, Element]] = defaultdict(dict)
    for powers, value in f.items():
        strings[powers[:i], powers[i] + powers[i + 1], powers[i + 2 :]][powers[i]] = value
    (top, bottom), zero, result = numbers.t, numbers.one * 0, {}
    divide = bottom != 1
    for (before, degree, after), string in strings.items():
        low, g = min(min(string), degree - max(string)), zero
        for power in range(low, degree - low + 1):
            rest = string.get(power, zero) - g
            g = string.get(degree - power, zero) - rest
            if value := g + top * (rest / bottom if divide else rest):
                result[(*before, power, degree - power, *after)] = value
    return result


def _pass_zeros(f: Terms, run: range, a: int, b: int, numbers: Exact, workers: Workers) -> Terms:
    """Move a part past m zeros, and multiply by 1 − q^a t^b.

    Since f is symmetric in the variables of the zeros, the m intertwiners telescope to
    T_m ⋯ T_1 + (1 − t)/(1 − q^a t^b) · (1 + T_1 + ... + T_(m−1) ⋯ T_1).
    """
    stay = numbers.binomial(0, 1) * numbers.monomial(a, b - 1)[1]
    total: Terms = {}
    for i in run:
        _add_multiple(total, stay, f)
        f = exchange(f, i, numbers)
        workers.advance(len(f))
    _add_multiple(total, numbers.binomial(a, b), f)
    return {powers: value for powers, value in total.items() if value}


def _add_multiple(total: Terms, factor: Element, f: Terms) -> None:
    for powers, value in f.items():
        total[powers] = total[powers] + factor * value if powers in total else factor * value


def _add_column(f: Terms, zeros: int, numbers: Exact) -> Terms:
    """x_1 ⋯ x_K f(q x_(K+1), ..., q x_L, x_1, ..., x_K), where K = L − zeros."""
    result, power_of_q = {}, functools.cache(lambda n: numbers.monomial(n, 0))
    for powers, value in f.items():
        top, bottom = power_of_q(sum(powers[:zeros]))
        if top:
            rotated = (*[power + 1 for power in powers[zeros:]], *powers[:zeros])
            result[rotated] = value * top if bottom == 1 else value * top / bottom
    return result
