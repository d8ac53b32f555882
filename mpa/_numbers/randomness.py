"""Random numbers inside kernels: NumPy's SFC64 stream, and geometric variables from it."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._numbers.bits import lowest
from mpa._numbers.portable import exp, expm1, log1p, log_fraction
from mpa._runtime.jit import helper, specialised

_u = np.uint64
_CELLS = 2**14
_GUIDES = 2**10
_SHARES = np.arange(_GUIDES) / _GUIDES
_FRACTION = 2.0**-53


def entropy(rng: "np.random.Generator") -> tuple[int, ...]:
    """A seed for a family of streams. It is all that is drawn from the caller's generator."""
    return tuple(rng.integers(0, 2**63, 2).tolist())


def stream(seed: tuple[int, ...], number: int = 0) -> Array:
    """The state of one stream of the family."""
    generator = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(number,)))
    return np.array(generator.state["state"]["state"], np.uint64)


@helper
def bits(state: Array) -> Any:
    """64 random bits."""
    a, b, c, counter = state[0], state[1], state[2], state[3]
    result = a + b + counter
    state[0], state[1] = b ^ (b >> _u(11)), c + (c << _u(3))
    state[2], state[3] = ((c << _u(24)) | (c >> _u(40))) + result, counter + _u(1)
    return result


@helper
def uniform(state: Array) -> float:
    """A multiple of 2^−53 in [0, 1)."""
    return float(np.int64(bits(state) >> _u(11))) * _FRACTION


class Geometric(NamedTuple):
    """The law (1 − q) q^k, k ≥ 0, as a table of equally likely cells and what is left over."""

    log_q: float
    cells: Array  # a value, or −1 for the leftover
    leftover: Array  # its cumulative masses; the last is for all values from there on
    guide: Array  # where the search for a mass starts, by its share of the leftover


def geometric_law(q: Fraction) -> Geometric:
    log_q = log_fraction(q)
    values = np.arange(_last_value(log_q) + 1)
    if len(values) * log_q > -2:  # the table would seldom decide
        undecided = np.full(_CELLS, -1, np.int16)
        return Geometric(log_q, undecided, np.ones(1), np.zeros(_GUIDES, np.intp))
    with np.errstate(under="ignore"):
        masses = _CELLS * exp(values * max(log_q, -1e3))  # in cells; the last is the whole tail
        masses[:-1] *= (q.denominator - q.numerator) / q.denominator
    copies = masses.astype(np.int64)
    copies[-1] = 0
    leftover = (masses - copies).cumsum()
    # The cells that no value has filled stand for the leftover.
    values[-1] = -1
    copies[-1] = _CELLS - copies.sum()
    cells = values.astype(np.int16).repeat(copies)
    return Geometric(log_q, cells, leftover, leftover.searchsorted(_SHARES * leftover[-1]))


def _last_value(log_q: float) -> int:
    """Where the table ends: at a tail of e^−10, which is less than a cell, if there is room."""
    return min(_CELLS // 2, math.ceil(min(-10 / log_q, _CELLS)) + 1)


@helper
def _leftover(state: Array, law: Geometric) -> Any:
    """A value from the part of the law that the cells do not cover."""
    last = len(law.leftover) - 1
    drawn = uniform(state)
    level = drawn * law.leftover[last]
    value = law.guide[np.int64(drawn * _GUIDES)]
    while value < last and law.leftover[value] <= level:
        value += 1
    if value < last:
        return value
    # The tail is geometric again.
    beyond = log1p(-uniform(state)) / law.log_q
    return last + np.int64(beyond if beyond < 4e18 else 4e18)


@helper
def geometrics(state: Array, law: Geometric, values: Array, count: int) -> None:
    """Draw at least `count` values; `values` has room for the next multiple of four."""
    for start in range(0, count, 4):
        drawn = bits(state)  # 16 bits for each of four cells
        undecided = 0  # negative once any of them is
        for t in range(4):
            value = law.cells[drawn >> _u(16 * t) & _u(_CELLS - 1)]
            values[_u(start + t)] = value
            undecided |= value
        if undecided < 0:
            waiting = _u(0)  # a bit for each undecided value
            for t in range(4):
                waiting |= _u(values[_u(start + t)] < 0) << _u(t)
            while waiting:
                values[_u(start + lowest(waiting))] = _leftover(state, law)
                waiting &= waiting - _u(1)


@helper
def cut_geometric(level: float, log_q: float, size: int) -> int:
    """The quantile at this level of the law q^k/[size] on k < size."""
    return min(int(log1p(level * expm1(size * log_q)) / log_q), size - 1)


def skip_law(q: Fraction) -> Geometric | float:
    """The table, or only log q where variables are so large that floats lose their remainders."""
    law = geometric_law(q)
    return law if len(law.leftover) > 1 else law.log_q


@helper
def _whole_skips(state: Array, law: Any, values: Array, count: int, left: int) -> None:
    geometrics(state, law, values, count)


@helper
def _remainders(state: Array, law: Any, values: Array, count: int, left: int) -> None:
    for t in range(count):
        values[t] = cut_geometric(uniform(state), law, left - t)


def _choose_skips(state: Any, law: Any, values: Any, count: Any, left: Any) -> Any:
    return _remainders if law.name == "float64" else _whole_skips


@specialised(_choose_skips)
def skips(state: Array, law: Geometric | float, values: Array, count: int, left: int) -> None:
    """Like `geometrics`, but value t need only be right modulo left − t. All are below 2^31."""
    (_remainders if isinstance(law, float) else _whole_skips)(state, law, values, count, left)
