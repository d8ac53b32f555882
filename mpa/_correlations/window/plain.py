"""The formulas of docs/derivations/windows.md, word for word, on FLINT's polynomials.

Nothing in the library calls this module. It is here to be read first, and the tests hold the tuned
code to it: by the theorem on that page, polynomials that pass `top_holds` and `rotation_holds` give
the true probabilities, however they were found.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpa._correlations.window.shapes import Order


@dataclass(frozen=True)
class Polynomials:
    """The polynomials of the events on some sites and lines.

    Attributes
    ----------
    x, z
        The variables of the sites and of the lines.
    q, powers
        q, and q^K_m for each line, as numbers or as further variables.
    rising
        Gives C for thresholds that never fall, on the first sites and on their own lines only.
    """

    x: list[Any]
    z: list[Any]
    q: Any
    powers: list[Any]
    rising: Callable[[Order], Any]

    def event(self, order: Order) -> Any:
        """C for any thresholds on the first sites, by the rules (exchange) and (idle)."""
        for site in range(len(order) - 1):
            left, right = order[site : site + 2]
            if left > right:
                before = self.event((*order[:site], right, left, *order[site + 2 :]))
                return self.hecke(before, self.x[site], self.x[site + 1])
        idle = [z for line, z in enumerate(self.z) if line not in order]
        return self.rising(order) * math.prod(1 + z * x for z in idle for x in self.x[: len(order)])

    def hecke(self, f: Any, x: Any, y: Any) -> Any:
        exchanged = _substituted(f, [x, y], [y, x])
        return self.q * f - (self.q * x - y) * ((f - exchanged) / (x - y))

    def top_holds(self, order: Order, site: int) -> bool:
        """Whether C has the degrees 1 to M in this site's x, and obeys (top) there."""
        x = self.x[site]
        constant, *_, top = _coefficients(self.event(order), x, len(self.z))
        without = self.event(order[:site] + order[site + 1 :])
        without = _substituted(without, self.x[site:-1], self.x[site + 1 :])
        return bool(constant == 0 and top == math.prod(self.z) * without)

    def rotation_holds(self, rest: Order, a: int) -> bool:
        """Whether (rotation) holds for a site with the line a, and other sites with these lines."""
        q = self.q
        back = self.event((*rest, a))
        front = self.event((a, *rest))
        for c in range(a):
            front += (1 - q ** rest.count(c)) * self.event((c, *rest))
        front = _substituted(front, self.x, [self.x[-1], *self.x[:-1]])
        p = sum(line <= a for line in rest)
        for m, z in enumerate(self.z):
            others = self.z[:m] + self.z[m + 1 :]
            left = math.prod(q * z - w for w in others) * self._at_root(back, z)
            shifted = _substituted(self._at_root(front, z), [z], [q * z])
            right = math.prod(z - w for w in others) * shifted
            if self.powers[m] * q ** (p + 1) * left != self.powers[a] * right:
                return False
        return True

    def _at_root(self, f: Any, z: Any) -> Any:
        """z^M f at x_r = −1/z."""
        lines = len(self.z)
        parts = enumerate(_coefficients(f, self.x[-1], lines))
        return sum((-1) ** power * z ** (lines - power) * part for power, part in parts)

    def value(self, order: Order, weights: list[Any], shares: Any) -> Any:
        """The formula (value): V of an event, from the weights of its sites and shares[m, b]."""
        sites = len(self.x)
        return sum(
            coefficient
            * math.prod(x ** int(power) for x, power in zip(weights, powers[:sites], strict=True))
            * math.prod(shares[m, int(b)] for m, b in enumerate(powers[sites:]))
            for powers, coefficient in self.event(order).to_dict().items()
        )


def _substituted(f: Any, old: list[Any], new: list[Any]) -> Any:
    """f with the old variables replaced, all at once."""
    return f.compose(*(new[old.index(x)] if x in old else x for x in f.context().gens()))


def _coefficients(f: Any, x: Any, degree: int) -> list[Any]:
    """The coefficients of x^0, x^1, ...; the last one takes all that has at least this degree."""
    found = []
    for _ in range(degree):
        f, remainder = divmod(f, x)
        found.append(remainder)
    return [*found, f]
