"""The coefficients of a window's polynomial at given q and counts, in any kind of number."""

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from mpa._correlations.window import equations
from mpa._correlations.window.equations import Factors, Sums
from mpa._correlations.window.forms import Block, Order
from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array
from mpa._numbers.portable import log_fraction

Gaps: TypeAlias = tuple[int, ...]  # between the K of neighbouring lines
Source: TypeAlias = Callable[[Order, Gaps], Array]  # the coefficients of an event at x = 1

FIRST_BITS = 256
_NEARLY_ZERO = Fraction(1, 2**64)
_KEPT_BLOCKS = 128


class Solver:
    """Runs the steps of `equations`. All coefficients come out multiplied by `scale`.

    Gaps from `far` on are not told apart: `q` to the power of any of them is `remote`.
    """

    def __init__(
        self,
        q: Any,
        scale: Any,
        far: float = math.inf,
        remote: Any = None,
        power: Callable[[Any, int], Any] = pow,
    ) -> None:
        self._scale, self._far = scale, far
        self._power = functools.lru_cache(_KEPT_BLOCKS)(
            lambda n: power(q, n) if n < far else remote
        )
        self._block = functools.lru_cache(_KEPT_BLOCKS)(self._solve)
        self._q = q

    def __call__(self, order: Order, gaps: Gaps) -> Array:
        readout = equations.readout(order)
        totals = [0, *itertools.accumulate(int(min(gap, self._far)) for gap in gaps)]
        values = self._symbols(readout.blocks, totals)
        return _sums(readout.sums, self._factors(readout.factors, totals), values)

    def _solve(self, repeats: tuple[int, ...], totals: tuple[int, ...]) -> Array:
        system, own = equations.system(repeats), Block(tuple(range(len(repeats))), repeats)
        values = self._symbols(system.blocks, list(totals), own)
        factors = self._factors(system.factors, list(totals))
        for unknowns, pivots, sums in system.steps:
            values[unknowns] = -_sums(sums, factors, values) / factors[pivots]
        return values[system.blocks[own]]

    def _symbols(
        self, blocks: dict[Block, range], totals: list[int], unknown: Block | None = None
    ) -> Array:
        values = np.empty(1 + sum(map(len, blocks.values())), object)
        values.fill(self._scale * 0)
        values[0] = self._scale
        for block, places in blocks.items():
            if block != unknown:
                own = tuple(totals[line] - totals[block.lines[0]] for line in block.lines)
                values[places.start : places.stop] = self._block(block.repeats, own)
        return values

    def _factors(self, factors: Factors, totals: list[int]) -> Array:
        terms = np.empty(len(factors.table), object)
        for row, (integer, power, upper, lower) in enumerate(factors.table.tolist()):
            terms[row] = integer * self._q**power * self._power(totals[upper] - totals[lower])
        return np.add.reduceat(terms[factors.terms], factors.starts)


def _sums(sums: Sums, factors: Array, values: Array) -> Array:
    return np.add.reduceat(factors[sums.factors] * values[sums.symbols], sums.starts)


def far_gap(q: Fraction, bits: int) -> float:
    """The gap from which q^gap is below 2^−bits."""
    return math.ceil(bits * math.log(2) / -log_fraction(q or _NEARLY_ZERO))


def in_balls(q: Fraction, bits: int) -> Solver:
    """For 0 < q < 1, inside `balls.precision(bits)`."""
    base, far = balls.ball(q), far_gap(q, bits)
    return Solver(base, balls.ball(1), far, (base**far).union(0))


def accurate(q: Fraction) -> Source:
    """Balls of radius below 2^−64, for q < 1. The precision doubles until they are."""
    if not q:
        whole = exact(q)
        return lambda order, gaps: whole(order, gaps) * balls.ball(1)
    solver, bits = functools.cache(functools.partial(in_balls, q)), FIRST_BITS

    def source(order: Order, gaps: Gaps) -> Array:
        nonlocal bits
        while True:
            with balls.precision(bits):
                values = solver(bits)(order, gaps)
                if values.sum().rad() < 2.0**-64:
                    return values
            bits *= 2

    return source


def exact(q: Fraction) -> Source:
    """Fractions, for 0 ≤ q < 1."""
    if q:
        return Solver(scalars.rational(q), scalars.rational(1))
    # The steps divide by q, and a coefficient can have a pole at 0. Poles cancel in a probability.
    near = accurate(_NEARLY_ZERO)
    return lambda order, gaps: np.vectorize(_constant_term, [object])(near(order, gaps))


def _constant_term(value: Any) -> int:
    """Of a Laurent series with short whole coefficients, from its value at `_NEARLY_ZERO`."""
    base = _NEARLY_ZERO.denominator
    scaled = scalars.fraction(scalars.middle(value))
    constant = (round(scaled) + base // 2) % base - base // 2
    assert abs(constant) < 2**32 and abs(scaled - round(scaled)) < 2.0**-32
    return constant


def denominator_exponents(totals: list[int], sites: int) -> list[int]:
    """The n of factors 1 − q^n whose product is a common denominator of an event's coefficients."""
    pairs = itertools.combinations(totals, 2)
    return [upper - lower + shift for lower, upper in pairs for shift in range(sites)]


def polynomials(order: Order, totals: list[int]) -> tuple[Array, Any]:
    """Numerators in q, and their denominator. FLINT raises if a division leaves a remainder."""
    from flint import fmpz_poly

    def power(q: Any, n: int) -> Any:  # FLINT's own would take memory of the order n²
        return fmpz_poly([0] * n + [1])

    q, sites = fmpz_poly([0, 1]), len(order)
    poles = q ** (sites * sites // 2)  # those at 0
    common = math.prod((1 - power(q, n) for n in denominator_exponents(totals, sites)), start=poles)
    return Solver(q, common, power=power)(order, tuple(np.diff(totals).tolist())), common
