"""The random part of a sample with site weights: K services on a set S, with a chance ∝ ∏_S x_i.

This is the law of independent bits with the odds λx_i, given that K of them are set, for any λ.
We take a λ that makes K typical. A bit that is set with chance p is a fair coin with chance
2 min(p, 1 − p), and otherwise has its likelier value. A trial decides only which bits are coins.
If there are m of them and j must be set, it is accepted in proportion to C(m, j)/2^m, and a uniform
j of them are set. The coins hold at least half of the variance, so few trials are needed at any L.

The acceptance is scaled for at least μ − 10√μ coins, where μ is their mean number. By Chernoff's
bound, fewer have a chance below e^−50, which is far below the 2^−53 of a random float.
`plain.weighted_subset` draws the same sets.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy import uint64

from mpa._numbers.arrays import Array, Floats, Integers
from mpa._numbers.randomness import Geometric, skips, uniform
from mpa._queues.sampler.bitsets import EMPTY, ONE, split
from mpa._queues.sampler.lines import Lines
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans

_REACH = 200  # odds beyond 2^±200 are certainties
_POWERS = np.ldexp(1.0, np.arange(-_REACH, _REACH + 1))
_SLICE_SITES = 2**20  # between chances to interrupt


class Odds(NamedTuple):
    """The odds λx_i of each site on each line, in parts, so that the weights may have any size.

    The weight is x_i = mantissas[i] · 2^exponents[i], and a line has λ = tilts[n] · 2^shifts[n].
    """

    mantissas: Floats
    exponents: Integers
    tilts: Floats
    shifts: Integers

    def onward(self, line: int) -> "Odds":
        """The same odds, with the lines counted from this one."""
        return self._replace(tilts=self.tilts[line:], shifts=self.shifts[line:])


def odds_of(weights: Sequence[Fraction], services: Integers, workers: Workers) -> Odds:
    """Choose λ for lines with these numbers of services, which increase."""
    parts = [_mantissa_and_exponent(weight) for weight in weights]
    exponents = np.array([exponent for _, exponent in parts], np.int64)
    odds = Odds(
        mantissas=np.array([mantissa for mantissa, _ in parts]),
        exponents=exponents,
        tilts=np.ones(len(services)),
        shifts=-np.sort(exponents)[-services],  # brings the K-th largest weight near 1
    )
    for first, stop in spans(len(services), max(1, _SLICE_SITES // len(weights))):
        _tilt(odds.onward(first), services[first:stop])
        workers.advance(0)
    return odds


def _mantissa_and_exponent(weight: Fraction) -> tuple[float, int]:
    """Write a weight as m · 2^e with 1/2 < m < 2, though it may be beyond the range of floats."""
    top, bottom = weight.as_integer_ratio()
    exponent = top.bit_length() - bottom.bit_length()
    if exponent > 0:
        return top / (bottom << exponent), exponent
    return (top << -exponent) / bottom, exponent


@helper
def _signed_chance(odds: Odds, line: int, site: int) -> float:
    """Return p for a bit that is set with a chance p < 1/2, and otherwise p − 1.

    So the size is the chance of the less likely value, which keeps its digits however small it is,
    and the sign is negative for a bit that is likely to be set.
    """
    exponent = max(-_REACH, min(odds.exponents[site] + odds.shifts[line], _REACH))
    ratio = odds.mantissas[site] * odds.tilts[line] * _POWERS[uint64(exponent + _REACH)]
    return float((ratio if ratio < 1 else -1.0) / (1 + ratio))


@kernel
def _tilt(odds: Odds, services: Integers) -> None:
    """Bisect for the tilt of each line, until the mean number of set bits is near K.

    The shift brings the K-th largest weight near 1. So the mean is below K − 3/4 at a tilt of
    1/(8L), and above K − 1/4 at 8L. A λ that suits one line often suits the next, and is then kept.
    """
    sites = len(odds.mantissas)
    likely, excess, variance = -1, 0.0, 0.0  # of no λ yet, so the first line cannot keep it
    for line in range(len(services)):
        deviation = likely - services[line] + excess
        if _is_typical(deviation, variance):
            odds.tilts[line] = odds.tilts[line - 1]
            odds.shifts[line] = odds.shifts[line - 1]
        low, high = 1 / (8 * sites), 8.0 * sites
        while not _is_typical(deviation, variance):
            odds.tilts[line] = math.sqrt(low * high)
            likely, excess, variance = _moments(odds, line)
            deviation = likely - services[line] + excess
            if deviation < 0:
                low = odds.tilts[line]
            else:
                high = odds.tilts[line]


@helper
def _moments(odds: Odds, line: int) -> tuple[int, float, float]:
    """The mean number of set bits, as the likely bits and an excess over them, and its variance."""
    likely = 0
    excess = variance = 0.0
    for site in range(len(odds.mantissas)):
        chance = _signed_chance(odds, line, site)
        likely += chance < 0
        excess += chance
        variance += abs(chance) * (1 - abs(chance))
    return likely, excess, variance


@helper
def _is_typical(deviation: float, variance: float) -> bool:
    """Whether K is near enough to the mean. Any λ gives the right law, but a seed depends on it."""
    return abs(deviation) < 0.3 + 0.4 * math.sqrt(variance)


def draw(odds: Odds, law: Geometric | float, state: Array, lines: Lines) -> None:
    """Fill in `lines.free` and `lines.skips`, and move on the state of the stream."""
    sites = len(odds.mantissas)
    _draw(odds, law, state, lines, np.empty(sites), np.empty(sites, np.uint32))


@kernel
def _draw(
    odds: Odds, law: Geometric | float, state: Array, lines: Lines, chances: Floats, coins: Array
) -> None:
    for sample in range(len(lines.free)):
        for line in range(lines.free.shape[1]):
            arrivals = lines.occupied[line]
            services = lines.occupied[line + 1]
            for site in range(len(chances)):
                chances[site] = 2 * _signed_chance(odds, line, site)
            _choose(chances, services, state, coins, lines.free[sample, line])
            skips(state, law, lines.skips[sample, line], arrivals, services)


@helper
def _choose(chances: Floats, services: int, state: Array, coins: Array, free: Array) -> None:
    """Make `free` a random set of services. `coins` is scratch space for a list of sites.

    `chances` are those of being a coin, with a minus sign where the bit is otherwise set.
    """
    likely, mean_coins = _set_likely_bits(chances, free)
    fewest = max(0, int(mean_coins - 10 * math.sqrt(mean_coins)))
    while True:
        found, likely_coins = _find_coins(chances, state, coins)
        heads = services - (likely - likely_coins)
        if 0 <= heads <= found and uniform(state) < _acceptance(found, heads, fewest):
            break
    for coin in range(found):  # a uniform choice of the heads
        is_head = uniform(state) * (found - coin) < heads
        index, bit = split(uint64(coins[coin]))
        free[index] = (free[index] & ~(ONE << bit)) | (uint64(is_head) << bit)
        heads -= is_head


@helper
def _set_likely_bits(chances: Floats, free: Array) -> tuple[int, float]:
    """Give each bit its likelier value. Return how many are set, and the mean number of coins."""
    likely = 0
    mean_coins = 0.0
    for index in range(len(free)):
        word = EMPTY
        for site in range(64 * index, min(64 * index + 64, len(chances))):
            chance = chances[uint64(site)]
            word |= uint64(chance < 0) << uint64(site & 63)
            likely += chance < 0
            mean_coins += abs(chance)
        free[index] = word
    return likely, mean_coins


@helper
def _find_coins(chances: Floats, state: Array, coins: Array) -> tuple[int, int]:
    """List the coins of one trial. Return how many they are, and how many are on likely bits."""
    found = likely_coins = 0
    for site in range(len(chances)):
        is_coin = uniform(state) < abs(chances[site])
        coins[uint64(found)] = site  # the next site overwrites it, unless it is a coin
        found += is_coin
        likely_coins += is_coin & (chances[site] < 0)
    return found, likely_coins


@helper
def _acceptance(coins: int, heads: int, fewest: int) -> float:
    """C(coins, heads)/2^coins, over the largest value that this has for `fewest` coins.

    The largest value for m coins is that for m − 1, times m/(m + 1) if m is odd. From there, each
    step away from the middle of the row multiplies by C(m, k)/C(m, k + 1) = (k + 1)/(m − k).
    """
    ratio = 1.0
    first_odd = (fewest + 1) | 1
    for odd in range(first_odd, coins + 1, 2):
        ratio *= odd / (odd + 1)
    for k in range(min(heads, coins - heads), coins // 2):
        ratio *= (k + 1) / (coins - k)
    return ratio
