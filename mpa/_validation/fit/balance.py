"""The flows of a segment, which in a stationary law are the same at both ends and on every bond.

Each flow is computed from the rows with the model's rates. The true flows of any simulator are
equal, so a computed one stands out exactly where the simulator has another rate. The profile cannot
tell that: one wrong rate at an end may shift all of it.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._states.segments import SegmentFrame
from mpa._validation.fit import places, totals
from mpa._validation.fit.places import Counts, Scan
from mpa._validation.fit.result import Test
from mpa._validation.fit.sitewise import Seen

_MEMORY = 0.3  # of a difference of flows, as a share of the relaxation time; most of it has none


class End(NamedTuple):
    """One reservoir, with the user's names for its rates."""

    side: str
    entry: str
    exit: str

    @property
    def place(self) -> int:
        return 0 if self.side == "left" else -1

    @property
    def inward(self) -> int:
        """The sign of a flow to the right that enters here."""
        return 1 if self.side == "left" else -1


def ends(frame: SegmentFrame) -> list[End]:
    """The end that the particles drift away from, and the other."""
    first, second = ("left", "right") if frame.drift == "right" else ("right", "left")
    return [End(first, "alpha", "gamma"), End(second, "delta", "beta")]


class Balance:
    """The flows that the rows give. The unit of time makes the largest rate 1."""

    def __init__(self, frame: SegmentFrame, q: Fraction, seen: Seen) -> None:
        self.frame = frame
        self.seen = seen
        self.unit = max(Fraction(1), q, *frame.rates)
        self.rates = {name: float(x / self.unit) for name, x in frame.rates._asdict().items()}
        self.fastest_hop = float(max(Fraction(1), q) / self.unit)
        self.hops = _hop_flows(seen.bonds, q, frame.drift)  # in units of the fastest hop
        self.mean_hop = self.hops.sum(axis=1) / max(1, frame.sites - 1)  # [block, threshold]

    def _occupied(self, end: End) -> tuple[Array, Array]:
        """For each block, how long the last site at this end held type 1, and how long a hole."""
        groups = self.seen.sites.table[:, end.place]
        return groups[:, 0], groups[:, -1]

    def _inflow(self, end: End) -> Array:
        particle, hole = self._occupied(end)
        return self.rates[end.entry] * hole - self.rates[end.exit] * particle

    def _passed_on(self, end: End) -> Array:
        """The flow that leads from this end into the bulk, or on one site out at the other end."""
        if self.frame.sites == 1:
            (other,) = set(ends(self.frame)) - {end}
            return -self._inflow(other)
        return np.asarray(end.inward * self.fastest_hop * self.mean_hop[:, 0])

    def end_test(self, end: End) -> Test:
        name, blocks = f"flow at the {end.side} end", self.seen.blocks
        excess = self._inflow(end) - self._passed_on(end)
        if not excess.any():
            return Test(name, 0.0, 0, 1.0)
        largest_step = max(self.rates[end.entry], self.rates[end.exit], self._bulk_step)
        total = places.totals_of(blocks, excess[:, None] / largest_step, _MEMORY)
        return totals.largest(name, totals.scores(total, 0.0, blocks.clump(self.frame.sites)))

    @property
    def _bulk_step(self) -> float:
        """The most that one pair of neighbours adds to `_passed_on`."""
        bonds = self.frame.sites - 1
        return self.fastest_hop / bonds if bonds else 1.0

    @property
    def has_bulk(self) -> bool:
        """Whether there are two bonds to compare, and something to cross them."""
        return self.frame.sites > 2 and bool(self.hops.size)

    def bulk_scan(self) -> Scan:
        """The flow on each stretch of bonds against the mean of all bonds."""
        bonds = self.seen.bonds
        excess = self.hops - bonds.widths[:, None] * self.mean_hop[:, None]
        return places.scan(
            "flow in the bulk", self.seen.blocks, Counts(excess, bonds.borders), _MEMORY
        )

    def tests(self) -> list[Test]:
        """Trapped particles that fill the segment leave nothing to the reservoirs."""
        found = [self.end_test(end) for end in ends(self.frame) if self.frame.free]
        if self.has_bulk:
            found.append(self.bulk_scan().test)
        return found

    def balancing_rates(self, end: End) -> dict[str, float]:
        """For each rate of an end, the value that would balance its flow, if there is one."""
        particle, hole = (float(each.sum()) for each in self._occupied(end))
        surplus = float((self._inflow(end) - self._passed_on(end)).sum())
        found = {}
        if hole:
            found[end.entry] = self.rates[end.entry] - surplus / hole
        if particle:
            found[end.exit] = self.rates[end.exit] + surplus / particle
        return {name: rate * float(self.unit) for name, rate in found.items() if rate >= 0}


def _hop_flows(bonds: Counts, q: Fraction, drift: str) -> Array:
    """[block, place, n]: the net flow to the right of the groups up to n."""
    kinds = math.isqrt(bonds.table.shape[-1])
    along, against = (float(rate / max(Fraction(1), q)) for rate in (Fraction(1), q))
    rightwards, leftwards = (along, against) if drift == "right" else (against, along)
    left, right, threshold = np.indices((kinds, kinds, kinds - 1))
    leaving = (left <= threshold) & (threshold < right)
    coming = (right <= threshold) & (threshold < left)
    flows = rightwards * leaving - leftwards * coming
    return np.asarray(bonds.table @ flows.reshape(kinds**2, kinds - 1))
