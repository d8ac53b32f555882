"""The probability of an event, straight from its two rules. The tests hold the rest to this.

It keeps a polynomial in the weights of all the sites, and so reaches only a few.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mpa._lines import cylinders, exchange
from mpa._numbers import scalars


def event_probability(bounds: Sequence[Fraction], q: Fraction) -> Fraction:
    """The probability that each consecutive site is below its threshold. A free site has 1."""
    space = exchange.Polynomials(len(bounds), q)

    def site_factor(u: Fraction, x: Any) -> Any:
        """u x/d_u(x), times the symmetric product of d_v(x) over all the thresholds."""
        return scalars.rational(u) * x * cylinders.denominators(set(bounds) - {u}, x)

    @functools.cache
    def weighted(event: tuple[Fraction, ...]) -> Any:
        for site in range(len(event) - 1):
            before, (high, low), after = event[:site], event[site : site + 2], event[site + 2 :]
            if high > low:
                rising = weighted((*before, low, high, *after))
                level = weighted((*before, low, low, *after))
                return space.exchange(rising, site) + (1 - space.q) * level
        return math.prod(map(site_factor, event, space.weights))

    at_one = weighted(tuple(bounds)).subs(dict.fromkeys(range(len(bounds)), 1))
    return scalars.fraction(exchange.constant(at_one))
