"""The random part of a sample with site weights: K services on a set S, with a chance ∝ ∏_S x_i.

This is the law of independent bits with the odds λx_i, given that K of them are set, for any λ.
We take a λ that makes K typical. A bit that is set with chance p is a fair coin with chance
2 min(p, 1 − p), and otherwise has its likelier value. A trial decides only which bits are coins.
If there are m of them and j must be set, it is accepted in proportion to C(m, j)/2^m, and a uniform
j of them are set. The coins hold at least half of the variance, so few trials are needed at any L.

The acceptance is scaled for at least μ − 10√μ coins, where μ is their mean number. By Chernoff's
bound, fewer have a chance below e^−50, which is far below the 2^−53 of a random float.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array, Floats, Integers
from mpa._numbers.randomness import Geometric, skips, uniform
from mpa._queues.sampler.serving import Lines
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans

_u = np.uint64
_REACH = 200  # odds beyond 2^±200 are certainties
_POWERS = np.ldexp(1.0, np.arange(-_REACH, _REACH + 1))
_SLICE_SITES = 2**20  # between chances to interrupt


class Odds(NamedTuple):
    """Numbers as mantissa · 2^exponent, so that the weights may have any size."""

    mantissas: Floats  # [site]: of x_i
    exponents: Integers
    tilts: Floats  # [line]: of λ
    shifts: Integers

    def onward(self, line: int) -> "Odds":
        return self._replace(tilts=self.tilts[line:], shifts=self.shifts[line:])


def odds_of(weights: Sequence[Fraction], services: Integers, workers: Workers) -> Odds:
    """For lines with these numbers of services, which increase."""
    ratios = [weight.as_integer_ratio() for weight in weights]
    twos = [top.bit_length() - bottom.bit_length() for top, bottom in ratios]
    mantissas = [
        a / (b << e) if e > 0 else (a << -e) / b for (a, b), e in zip(ratios, twos, strict=True)
    ]
    exponents = np.array(twos, np.int64)
    odds = Odds(
        np.array(mantissas), exponents, np.ones(len(services)), -np.sort(exponents)[-services]
    )
    for first, stop in spans(len(services), max(1, _SLICE_SITES // len(weights))):
        _tilt(odds.onward(first), services[first:stop])
        workers.advance(0)
    return odds


@helper
def _chance(odds: Odds, line: int, site: int) -> float:
    """The chance of the less likely value of a bit; negative if that is to be clear."""
    exponent = max(-_REACH, min(odds.exponents[site] + odds.shifts[line], _REACH))
    ratio = odds.mantissas[site] * odds.tilts[line] * _POWERS[_u(exponent + _REACH)]
    return float((ratio if ratio < 1 else -1.0) / (1 + ratio))


@kernel
def _tilt(odds: Odds, services: Integers) -> None:
    """Bisect for each λ, until the mean number of set bits is near K.

    The shift brings the K-th largest weight near 1. So the mean is below K − 3/4 at a tilt of
    1/(8L), and above K − 1/4 at 8L. A λ that suits one line often suits the next.
    """
    sites = len(odds.mantissas)
    likely, excess, variance = -1, 0.0, 0.0  # the mean is likely + excess
    for line in range(len(services)):
        if _is_typical(likely - services[line] + excess, variance):
            odds.tilts[line], odds.shifts[line] = odds.tilts[line - 1], odds.shifts[line - 1]
        low, high = 1 / (8 * sites), 8.0 * sites
        while not _is_typical(likely - services[line] + excess, variance):
            odds.tilts[line] = tilt = math.sqrt(low * high)
            likely, excess, variance = 0, 0.0, 0.0
            for site in range(sites):
                chance = _chance(odds, line, site)
                likely, excess = likely + (chance < 0), excess + chance
                variance += abs(chance) * (1 - abs(chance))
            low, high = (tilt, high) if likely - services[line] + excess < 0 else (low, tilt)


@helper
def _is_typical(deviation: float, variance: float) -> bool:
    return abs(deviation) < 0.3 + 0.4 * math.sqrt(variance)


def draw(odds: Odds, law: Geometric | float, state: Array, lines: Lines) -> None:
    sites = len(odds.mantissas)
    _draw(odds, law, state, lines, np.empty(sites), np.empty(sites, np.uint32))


@kernel
def _draw(
    odds: Odds, law: Geometric | float, state: Array, lines: Lines, chances: Floats, coins: Array
) -> None:
    for sample in range(len(lines.free)):
        for line in range(lines.free.shape[1]):
            arrivals, services = lines.occupied[line], lines.occupied[line + 1]
            for site in range(len(chances)):
                chances[site] = 2 * _chance(odds, line, site)
            _choose(chances, services, state, coins, lines.free[sample, line])
            skips(state, law, lines.skips[sample, line], arrivals, services)


@helper
def _choose(chances: Floats, services: int, state: Array, coins: Array, free: Array) -> None:
    """`chances` are those of being a coin; negative where the bit is otherwise set."""
    mean, likely = 0.0, 0
    for index in range(len(free)):
        word = _u(0)
        for site in range(64 * index, min(64 * index + 64, len(chances))):
            chance = chances[_u(site)]
            word |= _u(chance < 0) << _u(site & 63)
            mean, likely = mean + abs(chance), likely + (chance < 0)
        free[index] = word
    fewest = max(0, int(mean - 10 * math.sqrt(mean)))
    while True:
        found, heads = 0, services - likely
        for site in range(len(chances)):
            is_coin = uniform(state) < abs(chances[site])
            coins[_u(found)] = site
            found, heads = found + is_coin, heads + (is_coin & (chances[site] < 0))
        if 0 <= heads <= found and uniform(state) < _acceptance(found, heads, fewest):
            break
    for coin in range(found):
        at, bit = _u(coins[coin]) >> _u(6), _u(coins[coin]) & _u(63)
        is_set = uniform(state) * (found - coin) < heads
        free[at] = free[at] & ~(_u(1) << bit) | _u(is_set) << bit
        heads -= is_set


@helper
def _acceptance(coins: int, heads: int, fewest: int) -> float:
    """C(coins, heads)/2^coins, over the largest value that this has for `fewest` coins."""
    ratio = 1.0
    for odd in range((fewest + 1) | 1, coins + 1, 2):
        ratio *= odd / (odd + 1)
    for k in range(min(heads, coins - heads), coins // 2):
        ratio *= (k + 1) / (coins - k)
    return ratio
