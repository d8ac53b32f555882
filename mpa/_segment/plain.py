"""The door: whether a segment has one stationary law, and the plain segment with that law.

Reading the sites backwards, or the labels backwards, turns a segment into another segment. Of
these four images the plain one has α > 0 and a current to the right, whatever its q.
"""

import bisect
import functools
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from mpa._numbers.arithmetic import precise, to_decimal
from mpa._states.segments import Rates, SegmentFrame
from mpa._states.system import Counts

_CLEAR_SHARE = Decimal("1e-35")  # of the terms of a sum: more than rounding to 40 digits can make


class PlainSegment(NamedTuple):
    """A segment whose particles hop to the right at rate 1, and how it arose from the user's."""

    sites: int
    trapped: Counts  # without the empty types
    q: Fraction
    rates: Rates
    mirrored: bool = False  # its sites are the user's read backwards
    flipped: bool = False  # its labels are the user's read backwards: type 1 is the user's hole
    clock: Fraction = Fraction(1)  # the user's rates over its own

    @property
    def held(self) -> int:
        """K, the number of trapped particles."""
        return sum(self.trapped)

    @property
    def free(self) -> int:
        """n, the number of sites that hold type 1 or a hole."""
        return self.sites - self.held

    @property
    def current_unit(self) -> Fraction:
        """The user's current of type 1 to the right, when the plain one is 1."""
        return self.clock if self.mirrored == self.flipped else -self.clock

    def reflected(self) -> "PlainSegment":
        """The image with its sites read backwards, for q > 0."""
        alpha, beta, gamma, delta = (rate / self.q for rate in self.rates)
        return self._replace(
            q=1 / self.q,
            rates=Rates(delta, gamma, beta, alpha),
            mirrored=not self.mirrored,
            clock=self.clock * self.q,
        )

    def dual(self) -> "PlainSegment":
        """The image with both sites and labels read backwards: the process of the holes."""
        alpha, beta, gamma, delta = self.rates
        return self._replace(
            trapped=self.trapped[::-1],
            rates=Rates(beta, alpha, delta, gamma),
            mirrored=not self.mirrored,
            flipped=not self.flipped,
        )

    def excess(self, power: int) -> int:
        """The sign of αβ − γδ q^power. The power is formed only if the two are very close."""
        return _excess(self.rates, self.q, power)

    @property
    def current_sign(self) -> int:
        """It is 0 in equilibrium, where αβ = γδ q^(L+K−1)."""
        return self.excess(self.sites + self.held - 1) if self.free else 0

    @property
    def negative_pivots(self) -> int:
        """How many of αβ − γδ q^(2K+j), for j < n, are negative, if the current is positive.

        They come first. Only they give a weight terms of both signs: see `ansatz.right_vector`.
        """
        if self.current_sign <= 0 or self.excess(2 * self.held) >= 0:
            return 0
        return bisect.bisect_left(range(self.free), 0, key=lambda j: self.excess(2 * self.held + j))


@functools.lru_cache(maxsize=256)
def _excess(rates: Rates, q: Fraction, power: int) -> int:
    alpha, beta, gamma, delta = rates
    if not gamma * delta or (power and not q):
        return sign(alpha * beta)
    if not alpha * beta:
        return -1
    ratio = alpha * beta / (gamma * delta)
    if power:
        with precise():
            log_ratio, log_q = to_decimal(ratio).ln(), to_decimal(q).ln()
            difference = log_ratio - power * log_q
            if abs(difference) > _CLEAR_SHARE * (abs(log_ratio) + power * (1 + abs(log_q))):
                return 1 if difference > 0 else -1
    return sign(ratio - q**power)


def sign(value: Fraction | float) -> int:
    return (value > 0) - (value < 0)


def require_unique(frame: SegmentFrame, q: Fraction) -> None:
    """Raise ValueError unless the process has exactly one stationary law."""
    alpha, beta, gamma, delta = frame.rates
    if not frame.free:
        return
    if not any(frame.rates):
        raise ValueError(
            "with alpha, beta, gamma and delta all 0 the number of particles never changes, so the "
            "stationary law is not unique; make one of them positive"
        )
    if q or alpha or beta or frame.sites == 1:
        return
    if frame.sites == frame.free == 2 and gamma and delta:
        return
    raise ValueError(
        "with q, alpha and beta all 0 the particles can come to rest in several configurations, so "
        "the stationary law is not unique; make one of the three positive"
    )


def as_given(frame: SegmentFrame, q: Fraction) -> PlainSegment:
    """The user's segment, read along its drift."""
    trapped = tuple(filter(None, frame.trapped))
    return PlainSegment(frame.sites, trapped, q, frame.rates, mirrored=frame.drift == "left")


def plain_segment(frame: SegmentFrame, q: Fraction) -> PlainSegment:
    """The image that the solver sees. Its α is 0 only if q and β are 0 too, or no site is free."""
    segment = as_given(frame, q)
    alpha, beta, _, _ = segment.rates
    if not q and segment.current_sign < 0:  # only on a single site, where q plays no part
        segment = segment._replace(q=Fraction(1))
    if segment.q and (segment.current_sign < 0 or not (alpha or beta)):
        segment = segment.reflected()
    if not segment.rates.alpha:
        return segment.dual()
    if not segment.negative_pivots or not segment.rates.beta:
        return segment
    # Terms of both signs cancel least when the right end holds the particles back.
    alpha, beta, gamma, delta = segment.rates
    a, b = larger_root(segment.q, alpha, gamma), larger_root(segment.q, beta, delta)
    return segment.dual() if a > b else segment


def larger_root(q: Fraction, along: Fraction, against: Fraction) -> Fraction:
    """The a of the phase diagram for the rates α and γ, or its b for β and δ, to 40 digits.

    It is the larger root of along · z² − (1 − q − along + against) z − against.
    """
    middle = 1 - q - along + against
    with precise():
        root = Fraction(to_decimal(middle**2 + 4 * along * against).sqrt())
    return (middle + root) / (2 * along) if middle >= 0 else 2 * against / (root - middle)
