"""The probability of an event on a ring of two types, with no shortcut.

The tests hold `arcs.probability` to it. It multiplies out the matrices of all L sites by formula
(1) of docs/derivations/arcs.md, and takes the trace by formula (2).
"""

from collections import defaultdict
from fractions import Fraction
from math import comb, prod

from mpa._states.system import Plain


def probability(ring: Plain, event: dict[int, range]) -> Fraction:
    """The probability that each site of the event holds a label in its range, for q < 1."""
    (all_ones, all_twos, _), q = ring
    # The coefficient of δ^i α^twos ε^j, summed over the words so far with so many of each type.
    terms = {(0, 0, 0, 0): Fraction(1)}
    for site in range(ring.sites):
        allowed = event.get(site, range(3))
        longer: dict[tuple[int, int, int, int], Fraction] = defaultdict(Fraction)
        for (ones, twos, i, j), value in terms.items():
            if 0 in allowed and ones < all_ones:  # times I + δ
                longer[ones + 1, twos, i, j] += value
                longer[ones + 1, twos, i + 1, j] += value * q ** (j + twos)
                longer[ones + 1, twos, i, max(j - 1, 0)] += value * (1 - q**j)
            if 1 in allowed and twos < all_twos:  # times α
                longer[ones, twos + 1, i, j] += value * q**j
            if 2 in allowed:  # times I + ε
                longer[ones, twos, i, j] += value
                longer[ones, twos, i, j + 1] += value
        terms = longer
    weight = Fraction(0)
    for i in range(all_ones + 1):
        trace = prod((1 - q**r) / (1 - q ** (all_twos + r)) for r in range(1, i + 1))
        weight += terms.get((all_ones, all_twos, i, i), 0) * trace
    return weight / (comb(ring.sites, all_ones) * comb(ring.sites, all_ones + all_twos))
