"""The covariance of two thresholds on two sites of a ring with site weights.

The sites have the weights x and y, and cut the others into a near arc, which follows the first
site, and a far arc. Let K ≤ K' be the thresholds, and k = K' − K. The events that the first site
holds one of the K' strongest particles, and the second one of the K strongest, have the covariance

    − x y/(e_K e_K') Σ_(j≥1) Σ_(a=0..k) E_j(a) Σ_r s_near(j + a, r) s_far(j + k − a, K − j − r).

With the thresholds the other way round, E_j(k − a) stands for E_j(a). The factors E are those of
the plain ring, and s(m, r) = e_r e_(r+m−1) − e_(r−1) e_(r+m) is a Schur function of an arc's
weights. No term is negative. docs/derivations/site-weights.md derives the sum and its error.

In floats, e_r is tilted by z^r and e_(r+m−1) by z'^(r+m−1), so that the terms that matter are near
1. The others are cut. In whole numbers nothing is tilted or cut.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers
from mpa._numbers.arrays import Array
from mpa._runtime import deadline

Arithmetic: TypeAlias = Literal["floats", "decimals", "integers"]

ROUNDING = 1e-14  # a bound on the relative error of a sum in floats
_NEGLIGIBLE = 1e-100  # factors below it are dropped, as their products would be slow subnormals
_HUGE = Decimal("1e200")  # stands for a ratio of polynomials that is beyond floats, or infinite


class Covariances(NamedTuple):
    """The two covariances, named by the threshold that the first site has."""

    upper_first: Any
    lower_first: Any


class _Window(NamedTuple):
    """The tilted polynomials that matter: e_n z^n = scale · values[n − start]."""

    start: int
    values: Array
    scale: Any

    @property
    def stop(self) -> int:
        return self.start + len(self.values)


class _Schur(NamedTuple):
    """An arc's tilted s(m, r) = scale · values[m − rows.start, r − columns.start]."""

    rows: range
    columns: range
    values: Array
    scale: Any


def cut(sites: int) -> float:
    """What is below this share of the largest term is left out, unless the job is exact."""
    return 1e-17 / (sites + 1.0) ** 4


class Sum:
    """The sum for one pair of thresholds, at any distance. Use it inside `precise()`.

    `whole` holds the elementary symmetric polynomials of the whole ring.
    """

    def __init__(
        self, whole: Array, lower: int, upper: int, q: Fraction, arithmetic: Arithmetic
    ) -> None:
        self.lower, self.gap, self.arithmetic = lower, upper - lower, arithmetic
        if arithmetic == "integers":
            self._prepare_integers(whole, upper, q)
        else:
            self._prepare_tilts(whole, upper, q)

    def _prepare_integers(self, whole: Array, upper: int, q: Fraction) -> None:
        self.tilts: tuple[Any, Any] = 1, 1
        self.cut: Any = 0
        factors = _factors(q, self.gap, shifts=min(self.lower, len(whole) - 1 - upper))
        common = math.lcm(*(factor.denominator for factor in factors.flat))
        self.factors: Array = np.frompyfunc(int, 1, 1)(factors * common)
        self.unit: Any = Fraction(1, common * whole[self.lower] * whole[upper])

    def _prepare_tilts(self, whole: Array, upper: int, q: Fraction) -> None:
        lower = self.lower
        low, high = whole[lower - 1] / whole[lower], whole[upper] / whole[upper + 1]
        self.tilts = low, high
        self.cut = Decimal(cut(len(whole) - 1))
        shifts = self._shifts(whole, upper)
        # Term j has its polynomials tilted by low^(K − j) high^(K' + j − 2), which is undone here.
        untilting = np.array(q_numbers.powers(low / high, shifts))
        self.factors = _factors(Numbers().scalar(q), self.gap, shifts) * untilting[:, None]
        self.unit = 1 / (whole[lower] * low ** (lower - 1) * whole[upper] * high ** (upper - 1))
        if self.arithmetic == "floats":
            self.factors = np.where(self.factors > _NEGLIGIBLE, self.factors, 0).astype(float)

    def _shifts(self, whole: Array, upper: int) -> int:
        """The last j that matters. The terms of j + 2 go at most as e_(K−j) e_(K'+j)."""
        most = min(self.lower, len(whole) - 1 - upper)
        least = self.cut * whole[self.lower] * whole[upper]
        small = (j for j in range(most) if whole[self.lower - j] * whole[upper + j] < least)
        return next(small, most - 1) + 1

    def over(self, near: Array, far: Array) -> Covariances:
        """The covariances divided by x y, given the polynomials of the two arcs."""
        first, second = self._schur(near), self._schur(far)
        upper_terms, lower_terms = [], []
        for j, factors in enumerate(self.factors, 1):
            offsets = _meeting(first.rows, second.rows, 2 * j + self.gap)
            offsets = range(max(offsets.start, j), min(offsets.stop, j + self.gap + 1))
            columns = _meeting(first.columns, second.columns, self.lower - j)
            if not offsets or not columns:
                continue
            left = _block(first, offsets, columns)
            right = _block(
                second, _mirror(offsets, 2 * j + self.gap), _mirror(columns, self.lower - j)
            )
            by_offset = (left * right[::-1, ::-1]).sum(axis=1)
            chosen = slice(offsets.start - j, offsets.stop - j)
            upper_terms.append((by_offset * factors[chosen]).sum())
            lower_terms.append((by_offset * factors[::-1][chosen]).sum())
            deadline.check()
        scale = -self.unit * first.scale * second.scale
        return Covariances(scale * self._total(upper_terms), scale * self._total(lower_terms))

    def _total(self, terms: list[Any]) -> Any:
        return Decimal(math.fsum(terms)) if self.arithmetic == "floats" else sum(terms)

    def _window(self, polynomials: Array, tilt: Any) -> _Window:
        if self.arithmetic == "integers":
            return _Window(0, polynomials, 1)
        tilted = polynomials * np.array(q_numbers.powers(tilt, len(polynomials)))
        largest = tilted.max()
        kept = np.flatnonzero(tilted >= largest * self.cut)
        return _Window(int(kept[0]), tilted[kept] / largest, largest)

    def _schur(self, polynomials: Array) -> _Schur:
        """The table of an arc, for the m that the sum can reach."""
        low, high = (self._window(polynomials, tilt) for tilt in self.tilts)
        last = min(high.stop - low.start, len(self.factors) + self.gap)
        rows = range(max(1, high.start - low.stop + 2), last + 1)
        columns = range(low.start, low.stop)
        partners = np.add.outer(np.array(rows, int), np.array(columns)) - 1 - high.start
        is_kept = (partners >= 0) & (partners < len(high.values))
        values = self._differences(polynomials, low, high, partners * is_kept)
        return _Schur(rows, columns, np.where(is_kept, values, 0), low.scale * high.scale)

    def _differences(self, e: Array, low: _Window, high: _Window, partners: Array) -> Array:
        """e_r e_n − e_(r−1) e_(n+1), tilted, where n is high.start + partners[m, r]."""
        padded = np.concatenate([[0], e, [0]])
        before = padded[low.start : low.stop]  # e_(r−1)
        after = padded[high.start + 2 : high.stop + 2]  # e_(n+1)
        if self.arithmetic == "integers":
            return np.asarray(e * e[partners] - before * after[partners])
        # The difference is e_r e_n (1 − ρ_r/ρ_(n+1)). Both ρ are taken in units of the higher tilt.
        unit = self.tilts[1]
        smaller = before / (unit * e[low.start : low.stop])
        pairs = zip(e[high.start : high.stop], after * unit, strict=True)
        larger = np.array([min(a / b, _HUGE) if b else _HUGE for a, b in pairs])
        if self.arithmetic == "decimals":
            return np.asarray(low.values * high.values[partners] * (1 - smaller / larger[partners]))
        (smaller, smaller_rest), (larger, larger_rest) = _split(smaller), _split(larger)
        distances = (larger[partners] - smaller) + (larger_rest[partners] - smaller_rest)
        products = low.values.astype(float) * high.values.astype(float)[partners]
        return np.asarray(products * (distances / larger[partners]))


def _split(decimals: Array) -> tuple[Array, Array]:
    """The nearest floats and what they leave over, so that a difference keeps its digits."""
    nearest = decimals.astype(float)
    return nearest, (decimals - np.array(list(map(Decimal, nearest.tolist())))).astype(float)


def _mirror(numbers: range, total: int) -> range:
    """The numbers that make up the total with these."""
    return range(total - numbers.stop + 1, total - numbers.start + 1)


def _meeting(own: range, other: range, total: int) -> range:
    """The numbers of `own` that make up the total with one of `other`."""
    partners = _mirror(other, total)
    return range(max(own.start, partners.start), min(own.stop, partners.stop))


def _block(table: _Schur, rows: range, columns: range) -> Array:
    top, left = rows.start - table.rows.start, columns.start - table.columns.start
    return table.values[top : top + len(rows), left : left + len(columns)]


def _factors(q: Any, gap: int, shifts: int) -> Array:
    """E_j(a) as [j − 1, a], in the arithmetic of q.

    This is `pair.plain.factors` with 1 − q divided out, so that it subtracts nothing. Decimals then
    keep their digits near q = 1, and q = 1 itself is no special case.
    """
    powers = np.array(q_numbers.powers(q, gap + shifts + 1))
    brackets = q_numbers.brackets(q, gap + shifts + 2)
    by_offset = powers[: gap + 1]
    inner, rows = powers[0], [by_offset / brackets[gap + 1]]
    for j in range(1, shifts):
        inner = (by_offset * brackets[j] * inner + powers[j] * brackets[gap]) / brackets[gap + j]
        rows.append(by_offset * (q * brackets[j] * rows[-1] + inner) / brackets[gap + j + 1])
    return np.array(rows)
