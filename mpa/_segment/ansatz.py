"""The matrices and the right vector of a plain segment, with its trapped types merged.

D stands for type 1, A for a trapped particle and E for a hole. They obey

    DE − qED = D + E,    DA − qAD = A,    AE − qEA = A,
    ⟨W| (αE − γD) = ⟨W|,    (βD − δE) |V⟩ = |V⟩,

and a word has the weight ⟨W| X_1 ... X_L |V⟩ (Derrida, Evans, Hakim and Pasquier 1993; Uchiyama
2008). The basis is

    (k, j) = ⟨W| A^k (D − λ_0) ... (D − λ_(j−1)),    λ_j = [j] + y q^j,

where j is called the level. Any number y will do. Each matrix changes the level by at most one, so
the n free sites reach only the levels 0..n, and nothing is truncated. The functions here work with
FLINT's fractions and with its balls. docs/derivations/segment.md derives every formula.
"""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import q_numbers, scalars
from mpa._numbers.arrays import Array
from mpa._segment.plain import PlainSegment

# The numbers of the matrices in `Ansatz.bands`. That of E on the vectors (k, ·) is HOLE + k.
PARTICLE, TRAPPED, HOLE = 0, 1, 2
DOWN, STAY, UP = 0, 1, 2

_LOST_BITS = 30  # a difference of balls that loses more is formed from fractions


class Ansatz(NamedTuple):
    """A representation, whose left vector is (0, 0).

    `bands[matrix, j]` holds the entries from the level j to j − 1, j and j + 1. None is negative.
    `right[j]` is (K, j) |V⟩, up to a common factor.
    """

    bands: Array
    right: Array


class _Basis(NamedTuple):
    """The numbers that depend only on the level j."""

    powers: Array  # q^j
    brackets: Array  # [j]
    nodes: Array  # λ_j
    z: Any  # 1 − (1 − q) y


def exact(segment: PlainSegment) -> Ansatz:
    """In fractions. It has y = 0, which leaves a recurrence of three terms for the right vector."""
    one = scalars.rational(1)
    if segment.current_sign == 0:
        return _equilibrium(segment, one)
    basis = _basis(segment, one, y=one * 0, z=one)
    bands = _bands(segment, basis, one)
    _, beta, _, delta = map(scalars.rational, segment.rates)
    holes, pivots = bands[-1], _pivots(segment, basis, one)
    numerators = [one]
    for j in range(segment.free):
        following = (1 - beta * basis.nodes[j] + delta * holes[j, STAY]) * numerators[j]
        if j > 0:
            following += delta * holes[j, DOWN] * pivots[j - 1] * numerators[j - 1]
        numerators.append(following)
    return Ansatz(bands, right_vector(np.array(numerators), pivots, one))


def in_balls(segment: PlainSegment) -> Ansatz:
    """In balls of the present precision, with the y for which the right vector is a product."""
    from flint import arb

    one = arb(1)
    if segment.current_sign == 0:
        return _equilibrium(segment, one)
    c, z = _roots(segment, one)
    basis = _basis(segment, one, y=1 / (c + scalars.like(segment.rates.beta, one)), z=z)
    pushed = _after_trapped(segment, one)[-1].on(basis.nodes)
    factors = (basis.nodes + basis.powers * pushed * z) * c
    numerators = np.cumprod(np.array([one, *factors[:-1]]))
    right = right_vector(numerators, _pivots(segment, basis, one), one)
    return Ansatz(_bands(segment, basis, one), right)


def right_vector(numerators: Array, pivots: Array, one: Any) -> Array:
    """m_j = N_j / (p_0 ... p_(j−1)), times the product of all the pivots p, of which one may be 0.

    In balls no N_j is negative, so signs come only from the pivots β − γδ q^(j+2K) / α.
    """
    return numerators * np.cumprod(np.array([one, *pivots[::-1]]))[::-1]


def _roots(segment: PlainSegment, one: Any) -> tuple[Any, Any]:
    """The c ≥ 0 and z ≥ 0 with c − βz = 1 − q − β + δ and cz = δ, found without subtracting."""
    _, beta, _, delta = segment.rates
    middle = 1 - segment.q - beta + delta
    if not delta:
        z = max(-middle, Fraction(0)) / beta
        return scalars.like(max(middle, Fraction(0)), one), scalars.like(z, one)
    root = scalars.like(middle**2 + 4 * beta * delta, one).sqrt()
    larger = (root + scalars.like(abs(middle), one)) / 2
    if middle >= 0:
        return larger, scalars.like(delta, one) / larger
    return scalars.like(beta * delta, one) / larger, larger / scalars.like(beta, one)


def _basis(segment: PlainSegment, one: Any, y: Any, z: Any) -> _Basis:
    powers = np.array(q_numbers.powers(scalars.like(segment.q, one), segment.free + 1))
    powers[0] = one
    brackets = np.cumsum(np.array([one * 0, *powers[:-1]]))
    return _Basis(powers, brackets, brackets + powers * y, z)


class _Linear(NamedTuple):
    """The operator u + gD."""

    u: Any
    g: Any

    def on(self, nodes: Array) -> Array:
        return nodes * self.g + self.u


def _after_trapped(segment: PlainSegment, one: Any) -> list[_Linear]:
    """What E does to ⟨W| A^k, for k = 0..K."""
    alpha, _, gamma, _ = (scalars.like(rate, one) for rate in segment.rates)
    q = scalars.like(segment.q, one)
    powers = [q**k for k in range(segment.held + 1)]
    return [
        _Linear(bracket + power * (1 + gamma * bracket) / alpha, power * power * gamma / alpha)
        for power, bracket in zip(powers, q_numbers.brackets(q, segment.held + 1), strict=True)
    ]


def _bands(segment: PlainSegment, basis: _Basis, one: Any) -> Array:
    powers, brackets, nodes, z = basis
    bands = np.full((HOLE + segment.held + 1, segment.free + 1, 3), one * 0)
    bands[PARTICLE, :, STAY] = nodes
    bands[PARTICLE, :, UP] = one
    lowering = bands[TRAPPED, :, DOWN]
    lowering[1:] = powers[:-1] * brackets[1:] * z
    bands[TRAPPED, :, STAY] = powers
    for hole, linear in zip(bands[HOLE:], _after_trapped(segment, one), strict=True):
        pushed = linear.on(nodes)
        hole[1:, DOWN] = brackets[1:] * nodes[:-1] + lowering[1:] * pushed[:-1]
        hole[:, STAY] = brackets + powers * pushed + lowering * linear.g
        hole[:, UP] = powers * linear.g
    return bands


def _pivots(segment: PlainSegment, basis: _Basis, one: Any) -> Array:
    """β − γδ q^(j+2K) / α for j = 0..n−1."""
    alpha, beta, gamma, delta = segment.rates
    backward = gamma * delta / alpha
    factor = scalars.like(backward, one) * scalars.like(segment.q, one) ** (2 * segment.held)
    pivots = -basis.powers[:-1] * factor + scalars.like(beta, one)
    if hasattr(one, "rad"):
        small = scalars.like(beta / 2**_LOST_BITS, one)
        for j in np.flatnonzero([not abs(pivot) > small for pivot in pivots]).tolist():
            pivots[j] = scalars.like(beta - backward * segment.q ** (j + 2 * segment.held), one)
    return pivots


def _equilibrium(segment: PlainSegment, one: Any) -> Ansatz:
    """Without a current the last pivot is 0, so only the paths that always rise have a weight."""
    basis = _basis(segment, one, y=one * 0, z=one)
    right = np.array([one * 0] * segment.free + [one])
    if segment.free and segment.rates.alpha:
        return Ansatz(_bands(segment, basis, one), right)
    # Here no site is free; or q = α = β = 0, and each of one or two sites follows its reservoir.
    bands = np.full((HOLE + segment.held + 1, segment.free + 1, 3), one * 0)
    bands[TRAPPED, :, STAY] = one
    if segment.free:
        bands[HOLE, 0, UP] = scalars.like(segment.rates.gamma, one)
        bands[PARTICLE, segment.free - 1, UP] = scalars.like(segment.rates.delta, one)
    return Ansatz(bands, right)
