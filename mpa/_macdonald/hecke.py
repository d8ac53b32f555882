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


def most_terms(parts: Parts, point: Point) -> float:
    """A bound on the number of monomials of F.

    F is the variables of its first column times a polynomial under the other columns, and the
    complement of the shape has as many terms. At t = 1 each T_i merely exchanges two variables.
    """
    if point.t is not None and point.t.value == 1:
        return 1
    shape = shapes.shape_of(parts)
    complement = [shape[0] - part for part in reversed(shape)]
    most = min(
        shapes.count_dominated(shapes.lowered(each, 1)).monomials for each in (shape, complement)
    )
    return min(most, shapes.count_between(parts)) if _q_is_zero(point) else most


def _q_is_zero(point: Point) -> bool:
    """Then F is the one monomial x^μ for decreasing μ, and no column need be added."""
    return point.q is not None and point.q.value == 0


def _last_moves(parts: Parts) -> int:
    """The number of T_i that take the sorted parts to these."""
    return sum(map(len, _passes(parts)))


def coefficient_size(parts: Parts, point: Point) -> Size:
    if _q_is_zero(point):
        return Size.over(point, [(0, 1)] * min(_last_moves(parts), 10**6))
    return Size.over(point, binomials(shapes.shape_of(parts)))


def _visits(parts: Parts, point: Point) -> float:
    """About how many monomials pass through a T_i. They grow like a volume as columns are added."""
    shape = shapes.shape_of(parts)
    typical = timings.HECKE_VISIT_RATIO * most_terms(parts, point)
    last_moves = _last_moves(parts)
    if _q_is_zero(point):  # each T_i multiplies the monomials, so only the last few meet many
        return 1 + last_moves + typical * min(last_moves, len(parts) / 2)
    visits = (1 + last_moves) * (1 + typical)
    for inner, cells in _columns(shape):
        moves = 1 + shapes.length(inner) * (len(shape) - cells)
        share = ((inner[0] + 1) / shape[0]) ** (len(shape) - 1)
        visits += moves * (1 + share * typical)
    return visits


def cost(parts: Parts, point: Point) -> Cost:
    """The cost of `expand`."""
    shape = shapes.shape_of(parts)
    size = coefficient_size(parts, point)
    operations = 4.0  # on elements, for each monomial in `exchange`
    if point.q is not None:
        operations += shape[0] * height(point.q.value) / timings.HECKE_POWER_RATIO
    exponents = 2 * timings.PYTHON_STEP + len(parts) * timings.INTEGER_ENTRY
    seconds = _visits(parts, point) * (operations * size.seconds + exponents)
    monomial = size.memory + timings.HECKE_MONOMIAL_BYTES + 8 * len(parts)
    memory = timings.HECKE_PEAK_RATIO * most_terms(parts, point) * monomial
    return Cost(seconds, memory, "recursion")


def expand(parts: Parts, numbers: Exact) -> tuple[Terms, list[Element]]:
    """The numerators of F for parts that include a zero, and the factors of their denominator."""
    shape = shapes.shape_of(parts)
    with Workers("expanding", _visits(parts, numbers.point)) as workers:
        if _q_is_zero(numbers.point):
            below = [numbers.t.bottom ** _last_moves(parts)]  # each T_i divides by it once
            f = {shape: numbers.product(below)}
        else:
            f, below = _decreasing(shape, numbers, workers)
        for run in _passes(parts):
            for i in run:
                f = exchange(f, i, numbers)
                workers.advance(len(f))
    return f, below


def _decreasing(shape: Parts, numbers: Exact, workers: Workers) -> tuple[Terms, list[Element]]:
    """The same for decreasing parts, a column at a time."""
    sites = len(shape)
    spare = numbers.t.bottom**sites  # lets a run of T_i divide by the bottom of t
    f = {(0,) * sites: numbers.one * spare}
    for inner, cells in _columns(shape):
        for j in reversed(range(shapes.length(inner))):
            larger = inner.index(inner[j])
            moved = inner[j + 1 :].count(inner[j])  # equal parts that have passed already
            zeros = range(j, j + sites - cells)
            f = _pass_zeros(f, zeros, inner[j], cells - larger - moved, numbers, workers)
        f = _add_column(f, sites - cells, numbers)
    return f, [spare, *(numbers.binomial(a, b) for a, b in binomials(shape))]


def exchange(f: Terms, i: int, numbers: Exact) -> Terms:
    """T_i f = g + t (f' − g), where f' has x_i and y = x_(i+1) exchanged.

    Here g = y (f − f')/(x_i − y). Monomials that differ only in the powers of x_i and y, and have
    one degree in the two, form a *string*. Along it the coefficient of g is a running sum.
    """
    strings: dict[tuple[Parts, int, Parts], dict[int, Element]] = defaultdict(dict)
    for powers, value in f.items():
        strings[powers[:i], powers[i] + powers[i + 1], powers[i + 2 :]][powers[i]] = value
    top, bottom = numbers.t
    has_bottom = bottom != 1
    zero = numbers.one * 0
    result = {}
    for (before, degree, after), string in strings.items():
        lowest = min(min(string), degree - max(string))
        g = zero
        for power in range(lowest, degree - lowest + 1):
            # By (x_i − y) g = y (f − f'), f' − g here is f here less g at the power before.
            rest = string.get(power, zero) - g
            g = string.get(degree - power, zero) - rest
            if value := g + top * (rest / bottom if has_bottom else rest):
                result[(*before, power, degree - power, *after)] = value
    return result


def _pass_zeros(f: Terms, run: range, a: int, b: int, numbers: Exact, workers: Workers) -> Terms:
    """Move a part past m zeros, and multiply by 1 − q^a t^b.

    Since f is symmetric in the variables of the zeros, the m intertwiners telescope to
    T_m ⋯ T_1 + (1 − t)/(1 − q^a t^b) · (1 + T_1 + ... + T_(m−1) ⋯ T_1).
    """
    stay = numbers.binomial(0, 1) * numbers.monomial(a, b - 1).bottom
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
    power_of_q = functools.cache(lambda n: numbers.monomial(n, 0))
    result = {}
    for powers, value in f.items():
        top, bottom = power_of_q(sum(powers[:zeros]))
        if top:
            rotated = (*[power + 1 for power in powers[zeros:]], *powers[:zeros])
            result[rotated] = value * top if bottom == 1 else value * top / bottom
    return result
