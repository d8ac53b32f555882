"""P_λ by the branching rule, from Macdonald's "Symmetric Functions and Hall Polynomials", VI.7:

    P_λ(x_1, ..., x_k) = Σ ψ_(λ/μ) x_k^|λ/μ| P_μ(x_1, ..., x_(k−1)), over horizontal strips λ/μ.

It gives the value at a point, and the coefficient of x^ν from the strips of sizes ν_1, ν_2, ...
What is stored is P_μ times ∏ (1 − q^arm t^(leg+1)) over the cells with an arm, a polynomial.
Products of such binomials are counts of their irreducible factors, which cancel for free.
"""

import functools
import itertools
import math
import operator
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from mpa._macdonald import shapes
from mpa._macdonald.arithmetic import Element, Exact, Size
from mpa._macdonald.parameters import Point, height
from mpa._macdonald.shapes import Parts
from mpa._runtime import timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers

Factor: TypeAlias = tuple[int, int, int]  # (a, b, d): the cyclotomic Φ_d(q^a t^b), a and b coprime
Node: TypeAlias = tuple[Parts, Sequence[int]]  # a shape, and an entry for each variable it has


def _legs(shape: Parts) -> list[int]:
    """The length of each column."""
    return [sum(part > j for part in shape) for j in range(max(shape, default=0))]


def binomials(shape: Parts) -> list[tuple[int, int]]:
    """The (a, b) of the factors 1 − q^a t^b of a common denominator."""
    columns = _legs(shape)
    return [(part - j - 1, columns[j] - i) for i, part in enumerate(shape) for j in range(part - 1)]


def _psi(outer: Parts, inner: Parts) -> Counter[tuple[int, int]]:
    """The power of each binomial in ψ. Its cells share a row with the strip, but no column."""
    powers: Counter[tuple[int, int]] = Counter()
    columns = _legs(outer)
    same = [j for j, column in enumerate(_legs(inner)) if column == columns[j]]
    for i, (long, short) in enumerate(zip(outer, inner, strict=False)):
        for j in same if long > short else ():
            if j < short:
                leg = columns[j] - i - 1
                powers[short - j - 1, leg + 1] += 1
                powers[short - j, leg] -= 1
                powers[long - j - 1, leg + 1] -= 1
                powers[long - j, leg] += 1
    return powers


@functools.lru_cache(maxsize=4096)
def _factors(a: int, b: int) -> tuple[Factor, ...]:
    n = math.gcd(a, b)
    return tuple((a // n, b // n, d) for d in range(1, n + 1) if n % d == 0)


class _Weights:
    """ψ between stored numerators, remembered for one job."""

    def __init__(self, numbers: Exact) -> None:
        self.numbers = numbers
        self.factor = functools.cache(self._factor)
        self.binomials = functools.cache(binomials)
        self.over_common = functools.cache(self._over_common)

    def _factor(self, factor: Factor) -> Element:
        from flint import fmpz_poly

        a, b, d = factor
        top, bottom = self.numbers.monomial(a, b)
        rising = fmpz_poly.cyclotomic(d).coeffs()[::-1]  # so that Φ_1(z) is 1 − z
        return sum(c * top**k * bottom ** (len(rising) - k - 1) for k, c in enumerate(rising))

    def _strip(self, outer: Parts, inner: Parts) -> Counter[Factor]:
        powers, found = _psi(outer, inner), Counter[Factor]()
        powers.update(self.binomials(outer))
        powers.subtract(self.binomials(inner))
        for pair, power in powers.items():
            for factor in _factors(*pair) if power else ():
                found[factor] += power
        return found

    def _product(self, powers: Counter[Factor]) -> Element:
        return self.numbers.product(map(self.factor, powers.elements()))

    def _over_common(
        self, outer: Parts, inners: tuple[Parts, ...]
    ) -> tuple[list[Element], Element]:
        strips = [self._strip(outer, inner) for inner in inners]
        common = functools.reduce(Counter.__or__, (-strip for strip in strips), Counter[Factor]())
        return [self._product(strip + common) for strip in strips], self._product(common)


def _nonzero(parts: Parts) -> Parts:
    return parts[: shapes.length(parts)]


def _inners(shape: Parts, rows: int) -> Iterator[Parts]:
    """The shapes of at most so many rows that a horizontal strip leaves."""
    ranges = (range(below, part + 1) for part, below in itertools.pairwise((*shape, 0)))
    return map(_nonzero, itertools.product(*itertools.islice(ranges, rows)))


def _branch(
    roots: list[Node],
    inners: Callable[[Node], tuple[Parts, ...]],
    weigh: Callable[[Node, int, Element], Element],
    numbers: Exact,
) -> list[Element]:
    """The numerators at the roots. `weigh` multiplies a term by what a strip of its size adds."""
    plan: dict[Node, tuple[Parts, ...]] = {}
    waiting = list(roots)
    while waiting:
        if (node := waiting.pop()) not in plan:
            plan[node] = inners(node) if node[1] else ()
            waiting += [(inner, node[1][1:]) for inner in plan[node]]
    weights, values = _Weights(numbers), dict[Node, Element]()
    with Workers("branching", 1 + sum(map(len, plan.values()))) as workers:
        for node in sorted(plan, key=lambda node: len(node[1])):
            (shape, rest), total = node, numbers.one * (not node[1])
            tops, bottom = weights.over_common(shape, plan[node])
            for inner, top in zip(plan[node], tops, strict=True):
                total += weigh(node, sum(shape) - sum(inner), top) * values[inner, rest[1:]]
                workers.advance()
            values[node] = total / bottom
    return [values[root] for root in roots]


def expand(shape: Parts, numbers: Exact) -> tuple[dict[Parts, Element], list[Element]]:
    """The numerators of P at decreasing exponents, and the factors of their denominator."""

    @functools.cache
    def by_size(outer: Parts, rows: int) -> dict[int, list[Parts]]:
        found: dict[int, list[Parts]] = {}
        for inner in _inners(outer, rows):
            found.setdefault(sum(inner), []).append(inner)
        return found

    def inners(node: Node) -> tuple[Parts, ...]:
        outer, (_, *rest) = node
        sums = list(itertools.accumulate(rest))
        each = by_size(outer, min(len(outer), len(rest)))[sum(rest)]
        return tuple(mu for mu in each if all(map(operator.ge, itertools.accumulate(mu), sums)))

    exponents = list(shapes.dominated(shape))
    roots: list[Node] = [(_nonzero(shape), _nonzero(each)) for each in exponents]
    tops = _branch(roots, inners, lambda node, size, top: top, numbers)
    below = [numbers.binomial(a, b) for a, b in binomials(shape)]
    return dict(zip(exponents, tops, strict=True)), below


def value(shape: Parts, x: Sequence[Fraction], numbers: Exact) -> tuple[Element, list[Element]]:
    """The numerator of the value, and the factors of its denominator."""
    ratios = [numbers.ratio(each) for each in x]

    def inners(node: Node) -> tuple[Parts, ...]:
        return tuple(_inners(node[0], len(node[1]) - 1))

    def weigh(node: Node, size: int, term: Element) -> Element:
        top, bottom = ratios[node[1][0]]
        return term * (top**size * bottom ** (shape[0] - size))

    (total,) = _branch([(_nonzero(shape), range(len(x)))], inners, weigh, numbers)
    below = [numbers.binomial(a, b) for a, b in binomials(shape)]
    return total, [*below, *(bottom ** shape[0] for _, bottom in ratios)]


def _strips(shape: Parts, variables: int) -> float:
    """The number of strips that take away the last of so many variables."""
    rows = min(variables, shapes.length(shape))
    sizes = np.arange(shape[0] + 1)
    ways = np.ones(len(sizes))  # for each length of the inner row above
    with np.errstate(over="ignore"):
        for i in range(rows):
            allowed = (shape[i + len(shape) - variables] <= sizes) & (sizes <= shape[i])
            ways = np.where(allowed, np.cumsum(ways[::-1])[::-1] if i else ways, 0)
            ways = np.cumsum(ways[::-1])[::-1] if i < variables - 1 else ways
        return float(ways.sum())


def cost(shape: Parts, x: Sequence[Fraction] | None, point: Point) -> Cost:
    """Of the value at x, or without x of the coefficients."""
    if x is None:
        shape = shape[: sum(shape) + 1]  # further variables bring no new coefficient
    step = min(len(shape), 1 + len(shape) * (100 + shapes.length(shape)) // 2000)
    levels = range(len(shape) - step // 2, 0, -step)  # a sample, if there are many
    counts = [_strips(shape, variables) for variables in levels]
    products = sum(counts) * step
    if x is None:
        products *= 0.2 * shapes.count_dominated(shape)[0] ** 0.25
    strips = min(products, max(counts) * (1 + shapes.length(shape) / 4))  # the distinct ones
    size = Size.over(point, binomials(shape), shape[0] * sum(map(height, x or ())))
    seconds = (strips * (sum(shape) + 5) + 4 * products) * timings.PYTHON_STEP
    seconds += products * size.seconds * math.cbrt(1 + size.terms * size.bits)  # of long elements
    return Cost(seconds, (strips + products / 8) * (200 + size.memory / 2), "branching")
