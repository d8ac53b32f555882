"""The phase of a segment: its bulk density and its current as the length grows.

For q < 1 each reservoir has a density of its own, 1/(1 + a) upstream and b/(1 + b) downstream,
and the bulk takes one of the two, or 1/2 (Derrida, Evans, Hakim and Pasquier 1993; Uchiyama,
Sasamoto and Wadati 2004). A fixed number of trapped particles changes nothing. The phase is
decided in fractions, so a point on a boundary is found to be on it.
"""

from fractions import Fraction
from typing import NamedTuple

from mpa._segment.plain import PlainSegment, larger_root, sign

_HALF = Fraction(1, 2)


class Phase(NamedTuple):
    """What a segment with given rates looks like as its length grows.

    Attributes
    ----------
    name : str
        "low density", "high density", "maximal current", "coexistence", "reverse bias" or, at
        q = 1, "symmetric".
    density : float
        The limit of the density of type 1, averaged over the sites.
    current : float
        The limit of its current to the right.
    """

    name: str
    density: float
    current: float


class _End(NamedTuple):
    """The polynomial z² − total · z + product of one reservoir. Its larger root is a or b."""

    total: Fraction
    product: Fraction

    @staticmethod
    def of(q: Fraction, along: Fraction, against: Fraction) -> "_End":
        return _End((1 - q - along + against) / along, -against / along)

    def root_minus(self, point: Fraction) -> int:
        """The sign of the larger root minus a point, given that the root is positive."""
        return 1 if point <= 0 else -sign(point * point - self.total * point + self.product)

    def compare(self, other: "_End") -> int:
        """The sign of a − b. It is that of the other polynomial at a, which is linear in a."""
        slope = self.total - other.total
        if not slope:
            return sign(other.product - self.product)
        return sign(slope) * self.root_minus((self.product - other.product) / slope)


def phase(segment: PlainSegment) -> Phase:
    """For the segment of `plain.as_given`."""
    if not any(segment.rates) or not (segment.q or any(segment.rates[:2])):
        raise ValueError(
            "a long segment with these rates has no unique stationary law, and so no phase; "
            "make alpha or beta positive"
        )
    if segment.q == 1:
        return _symmetric(segment)
    segment = segment.reflected() if segment.q > 1 else segment
    name, density = _bulk(segment)
    carried = density * (1 - density) if name != "reverse bias" else 0
    current = (1 - segment.q) * carried * segment.current_unit
    return Phase(name, 0.5 if name == "coexistence" else float(density), float(current))


def _symmetric(segment: PlainSegment) -> Phase:
    """The profile is linear between the densities of the reservoirs that are open."""
    alpha, beta, gamma, delta = segment.rates
    ends = [(alpha, gamma), (delta, beta)]
    densities = [enter / (enter + leave) for enter, leave in ends if enter + leave]
    return Phase("symmetric", float(sum(densities) / len(densities)), 0.0)


def _bulk(segment: PlainSegment) -> tuple[str, Fraction]:
    """The name, and the density that carries the current, for q < 1."""
    alpha, beta, gamma, delta = segment.rates
    if not (alpha or beta) and gamma and delta:
        return "reverse bias", _HALF
    if not alpha and (beta or gamma):
        return "low density", Fraction(0)
    if not beta:
        return "high density", Fraction(1)
    return _with_current(segment)


def _with_current(segment: PlainSegment) -> tuple[str, Fraction]:
    q, (alpha, beta, gamma, delta) = segment.q, segment.rates
    left, right = _End.of(q, alpha, gamma), _End.of(q, beta, delta)
    starves, blocks = (end.root_minus(Fraction(1)) > 0 for end in (left, right))
    if not (starves or blocks):
        return "maximal current", _HALF
    order = left.compare(right) if starves and blocks else starves - blocks
    if order < 0:
        return "high density", 1 - 1 / (1 + larger_root(q, beta, delta))
    return "low density" if order else "coexistence", 1 / (1 + larger_root(q, alpha, gamma))
