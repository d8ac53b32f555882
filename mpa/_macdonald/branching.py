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
from typing import NamedTuple, TypeAlias

import numpy as np

from mpa._macdonald import shapes
from mpa._macdonald.arithmetic import Element, Exact, Size
from mpa._macdonald.parameters import Point, height
from mpa._macdonald.shapes import Parts
from mpa._numbers.arrays import Array
from mpa._runtime import deadline, timings
from mpa._runtime.budget import Cost
from mpa._runtime.workers import Workers

Factor: TypeAlias = tuple[int, int, int]  # (a, b, d): the cyclotomic Φ_d(q^a t^b), a and b coprime


class Node(NamedTuple):
    """One polynomial that the rule needs."""

    shape: Parts
    variables: Sequence[int]  # an entry for each: its exponent, or its place in x

    def below(self, inner: Parts) -> "Node":
        """The node that is left when the first variable takes the strip outside `inner`."""
        return Node(inner, self.variables[1:])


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
    unchanged = [j for j, column in enumerate(_legs(inner)) if column == columns[j]]
    for i, (long, short) in enumerate(zip(outer, inner, strict=False)):
        if long == short:
            continue
        for j in unchanged:
            if j < short:
                # (1 − q^arm t^(leg+1))/(1 − q^(arm+1) t^leg) in `inner`, over that in `outer`.
                leg = columns[j] - i - 1
                powers[short - j - 1, leg + 1] += 1
                powers[short - j, leg] -= 1
                powers[long - j - 1, leg + 1] -= 1
                powers[long - j, leg] += 1
    return powers


@functools.lru_cache(maxsize=4096)
def _factors(a: int, b: int) -> tuple[Factor, ...]:
    """The irreducible factors of 1 − q^a t^b."""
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
        """The power of each factor in ψ, times the outer denominator over the inner one."""
        found = Counter[Factor]()
        powers = _psi(outer, inner)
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
        """The weights of these strips as numerators, and their least common denominator."""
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
    plan = _plan(roots, inners)
    weights = _Weights(numbers)
    values: dict[Node, Element] = {}
    with Workers("branching", 1 + sum(map(len, plan.values()))) as workers:
        for node in sorted(plan, key=lambda node: len(node.variables)):
            if not node.variables:
                values[node] = numbers.one
                continue
            tops, bottom = weights.over_common(node.shape, plan[node])
            total = numbers.one * 0
            for inner, top in zip(plan[node], tops, strict=True):
                cells = sum(node.shape) - sum(inner)
                total += weigh(node, cells, top) * values[node.below(inner)]
                workers.advance()
            values[node] = total / bottom
    return [values[root] for root in roots]


def _plan(
    roots: list[Node], inners: Callable[[Node], tuple[Parts, ...]]
) -> dict[Node, tuple[Parts, ...]]:
    """Every node that the roots need, with the shapes that its strips leave."""
    plan: dict[Node, tuple[Parts, ...]] = {}
    waiting = list(roots)
    while waiting:
        node = waiting.pop()
        if node not in plan:
            deadline.check()
            plan[node] = inners(node) if node.variables else ()
            waiting += map(node.below, plan[node])
    return plan


def expand(shape: Parts, numbers: Exact) -> tuple[dict[Parts, Element], list[Element]]:
    """The numerators of P at decreasing exponents, and the factors of their denominator."""

    @functools.cache
    def by_size(outer: Parts, rows: int) -> dict[int, list[Parts]]:
        found: dict[int, list[Parts]] = {}
        for inner in _inners(outer, rows):
            found.setdefault(sum(inner), []).append(inner)
        return found

    def inners(node: Node) -> tuple[Parts, ...]:
        """Only a shape that dominates the remaining exponents has their monomial."""
        rest = node.variables[1:]
        sums = list(itertools.accumulate(rest))
        each = by_size(node.shape, min(len(node.shape), len(rest)))[sum(rest)]
        return tuple(mu for mu in each if all(map(operator.ge, itertools.accumulate(mu), sums)))

    exponents = list(shapes.dominated(shape))
    roots = [Node(_nonzero(shape), _nonzero(each)) for each in exponents]
    tops = _branch(roots, inners, lambda node, size, top: top, numbers)
    below = [numbers.binomial(a, b) for a, b in binomials(shape)]
    return dict(zip(exponents, tops, strict=True)), below


def value(shape: Parts, x: Sequence[Fraction], numbers: Exact) -> tuple[Element, list[Element]]:
    """The numerator of the value, and the factors of its denominator."""
    ratios = [numbers.ratio(each) for each in x]

    def inners(node: Node) -> tuple[Parts, ...]:
        return tuple(_inners(node.shape, len(node.variables) - 1))

    def weigh(node: Node, size: int, term: Element) -> Element:
        top, bottom = ratios[node.variables[0]]
        return term * (top**size * bottom ** (shape[0] - size))

    (total,) = _branch([Node(_nonzero(shape), range(len(x)))], inners, weigh, numbers)
    below = [numbers.binomial(a, b) for a, b in binomials(shape)]
    return total, [*below, *(bottom ** shape[0] for _, bottom in ratios)]


def _strips(shape: Parts, variables: int) -> float:
    """The number of strips that take away the last of so many variables.

    It counts pairs of an outer and an inner shape. Their rows interlace, so they are chosen in
    turn, each no longer than the one before.
    """
    lengths = np.arange(shape[0] + 1)
    ways = (lengths == shape[0]).astype(float)  # by the length of the row that was chosen last
    with np.errstate(over="ignore"):
        for i in range(min(variables, shapes.length(shape))):
            shortest = shape[i + len(shape) - variables]
            ways = np.where((shortest <= lengths) & (lengths <= shape[i]), _at_least(ways), 0)
            if i < variables - 1:
                ways = _at_least(ways)
        return float(ways.sum())


def _at_least(ways: Array) -> Array:
    """For each length, the sum of the ways for that length and all greater ones."""
    return np.cumsum(ways[::-1])[::-1]


class _Work(NamedTuple):
    products: float  # the terms of all uses of the rule
    strips: float  # the distinct strips among them, whose weights have to be found


def _work(shape: Parts, for_coefficients: bool) -> _Work:
    rows = shapes.length(shape)
    step = min(len(shape), 1 + len(shape) * (100 + rows) // 2000)  # a sample of many variables
    counts = [_strips(shape, variables) for variables in range(len(shape) - step // 2, 0, -step)]
    products = sum(counts) * step
    if for_coefficients:
        coefficients = shapes.count_dominated(shape).partitions
        products *= timings.BRANCHING_REPEAT_RATIO * coefficients**0.25
    distinct = max(counts) * (1 + timings.BRANCHING_DISTINCT_RATIO * rows)
    return _Work(products, min(products, distinct))


def cost(shape: Parts, x: Sequence[Fraction] | None, point: Point) -> Cost:
    """The cost of the value at x, or without x that of the coefficients."""
    if x is None:
        shape = shape[: sum(shape) + 1]  # further variables bring no new coefficient
    work = _work(shape, for_coefficients=x is None)
    size = Size.over(point, binomials(shape), shape[0] * sum(map(height, x or ())))
    weighing = timings.BRANCHING_STRIP + sum(shape) * timings.BRANCHING_CELL
    # Here both factors are long, unlike those that `size.seconds` is for.
    multiplying = size.seconds * math.cbrt(1 + size.terms * size.bits)
    if size.symbols == 1:
        multiplying /= timings.ELEMENT_DENSE_RATIO  # FLINT multiplies dense polynomials quickly
    seconds = work.strips * weighing + work.products * (timings.BRANCHING_PRODUCT + multiplying)
    kept = work.strips + timings.BRANCHING_KEPT_RATIO * work.products
    return Cost(seconds, kept * (timings.BRANCHING_NODE_BYTES + size.memory / 2), "branching")
