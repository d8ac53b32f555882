"""The queue behind two types on the line, as a walk on finitely many levels.

Arrivals have the rate λ and services the rate μ. A site has type 1 (label 0) if a customer leaves,
type 2 (label 1) if a service goes unused, and a hole (label 2) if there is no service.

After n unused services have been *seen*, the length of the queue is J + G. Here G is independent of
J, and has the stationary law with ρ q^n in place of ρ. At first J = 0, and J moves by at most one
at a site. So only the law of J is stepped, by the table in `Queue.moves`. No entry of the table is
negative, and no infinite sum is left.

A *law* is an array with the levels of J along its last axis, and one row for each case.
"""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._lines import cylinders, queue_length
from mpa._lines.arithmetics import Arithmetic
from mpa._numbers import q_numbers
from mpa._numbers.arrays import Array
from mpa._numbers.portable import log_fraction
from mpa._runtime import deadline
from mpa._runtime.budget import Cost
from mpa._runtime.workers import spans

PARTICLE, UNUSED, HOLE = 0, 1, 2
FREE = 3  # any label; an unused service is not counted as seen
NOT_UNUSED = 4  # a particle or a hole

STRIDE = 32  # steps between two changes of a law's shape
_TAIL = 50  # −log of a mass that is left out, for estimates


class Chances(NamedTuple):
    """What happens at one site."""

    both: Any  # an arrival and a service: λμ
    up: Any  # an arrival alone: λ(1 − μ)
    down: Any  # a service alone: (1 − λ)μ
    neither: Any  # (1 − λ)(1 − μ)
    surplus: Any  # down − up = μ − λ

    @staticmethod
    def of(lam: Any, mu: Any, one: Any = 1) -> "Chances":
        idle, closed = one - lam, one - mu
        return Chances(lam * mu, lam * closed, idle * mu, idle * closed, mu - lam)


class Moves(NamedTuple):
    """For each level, the chances to stay, to rise and to fall. None stands for zero."""

    stay: Any
    rise: Any = None
    fall: Any = None

    def __call__(self, law: Any) -> Any:
        """The law one site later. Its top level must be empty, unless nothing rises."""
        after = self.stay * law
        if self.rise is not None:
            after[:, 1:] += (self.rise * law)[:, :-1]
        if self.fall is not None:
            after[:, :-1] += (self.fall * law)[:, 1:]
        return after


class Queue:
    """The moves of J in one arithmetic, inside whose context it must be used."""

    def __init__(self, chances: Chances, q: Fraction, arithmetic: Arithmetic) -> None:
        """Each of the chances is a column of the arithmetic, with one row or a row for each law."""
        self.chances = chances
        self.arithmetic = arithmetic
        self._q = q
        self._tabulate(2)

    @staticmethod
    def of(lam: Fraction, mu: Fraction, q: Fraction, arithmetic: Arithmetic) -> "Queue":
        columns = (arithmetic.pack([arithmetic.scalar(c)])[:, None] for c in Chances.of(lam, mu))
        return Queue(Chances(*columns), q, arithmetic)

    def _tabulate(self, count: int) -> None:
        """The powers q^k, and the gaps 1 − q^k = (1 − q)[k] without cancellation."""
        base = self.arithmetic.scalar(self._q)
        first_gap = self.arithmetic.scalar(1 - self._q)
        self._powers = self.arithmetic.pack(q_numbers.powers(base, count))
        self._gaps = self.arithmetic.pack(first_gap * b for b in q_numbers.brackets(base, count))

    def moves(self, label: int, seen: Array | int, levels: int) -> Moves:
        """For a site with this label, after n = `seen` unused services, from each level j."""
        n = np.reshape(seen, (-1, 1))
        needed = max(levels, int(n.max()) + 1)
        if needed > self._powers.shape[0]:
            self._tabulate(2 * needed)
        q_j, gap_j = self._powers[None, :levels], self._gaps[None, :levels]
        q_n, gap_n = self._powers[n], self._gaps[n]
        both, up, down, neither, surplus = self.chances
        if label == PARTICLE:
            return Moves(both + up * q_n * q_j, fall=down * gap_j)
        if label == UNUSED:
            return Moves((surplus + up * gap_n) * q_j)
        if label == HOLE:
            return Moves(neither, rise=up)
        if label == NOT_UNUSED:
            return Moves(both + neither + up * q_n * q_j, up, down * gap_j)
        stay = both + neither + (down + up * q_n) * q_j
        return Moves(stay, up * (gap_n + q_n * gap_j), down * gap_j)

    def start(self, rows: int = 1) -> Any:
        """The law J = 0."""
        law = self.arithmetic.zeros(rows, 1)
        law[:, :] = self.arithmetic.pack([self.arithmetic.scalar(1)])
        return law

    def padded(self, law: Any, levels: int, rows: int = 0) -> Any:
        """The law with so many more empty levels and rows."""
        height, width = law.shape
        larger = self.arithmetic.zeros(height + rows, width + levels)
        larger[:height, :width] = law
        return larger

    def trimmed(self, law: Any) -> Any:
        """The law without the top levels that together are negligible."""
        masses = self.arithmetic.sizes(law).sum(axis=0)
        return law[:, : max(1, len(masses) - self.negligible_head(masses[::-1]))]

    def negligible_head(self, masses: Array) -> int:
        """How many of these masses, from the first on, may be left out."""
        if self.arithmetic.exact:
            return int((np.cumsum(masses != 0) == 0).sum())
        return int((np.cumsum(masses) <= self.arithmetic.negligible).sum())

    def free_sites(self, law: Any, seen: int, sites: int) -> Iterator[tuple[Any, Moves]]:
        """The law after each of 0, 1, ..., `sites` free sites, with its moves for a type 2."""
        yield law, self.moves(UNUSED, seen, law.shape[1])
        for start, stop in spans(sites, STRIDE):
            law = self.padded(self.trimmed(law), stop - start)
            free = self.moves(FREE, seen, law.shape[1])
            unused = self.moves(UNUSED, seen, law.shape[1])
            for _ in range(start, stop):
                deadline.check()
                law = free(law)
                yield law, unused

    def returns(self, last: int) -> Iterator[Any]:
        """P(type 2 at site d | type 2 at site 0) for d = 1..last, with an entry for each row."""
        start = self.start(self.chances.up.shape[0])
        for law, unused in itertools.islice(self.free_sites(start, 1, last - 1), last):
            yield unused(law).sum(1)

    def counting(self, seen: int, sites: int, most: float = math.inf) -> Iterator["Counted"]:
        """The joint law of J and the number of unused services, after 0, 1, ..., `sites` sites.

        The count starts at `seen`. Counts above `most` are given up, and it ends if none is left.
        """
        law = self.start()
        for start, stop in spans(sites + 1, STRIDE):
            masses = self.arithmetic.sizes(law).sum(axis=1)
            low = self.negligible_head(masses)
            high = len(masses) - self.negligible_head(masses[::-1])
            if low >= high:
                return
            seen += low
            rows = int(min(high - low + stop - start, most - seen + 1))
            law = self.padded(self.trimmed(law[low:high]), stop - start, rows - (high - low))
            counts = np.arange(seen, seen + rows)
            others = self.moves(NOT_UNUSED, counts, law.shape[1])
            unused = self.moves(UNUSED, counts, law.shape[1])
            for _ in range(start, stop):
                deadline.check()
                raised = unused(law)
                yield Counted(slice(seen, seen + rows), law, raised)
                law = others(law)
                law[1:] += raised[:-1]


class Counted(NamedTuple):
    """A law with one row for each count of unused services."""

    counts: slice
    law: Any
    unused_next: Any  # the part of the law in which the next site has an unused service


class Size(NamedTuple):
    """The work of a walk, for its estimate."""

    steps: float
    levels: float
    rows: float = 1
    bits: float = 0  # of an exact entry at the end

    def cost(self, arithmetic: Arithmetic) -> Cost:
        entries = self.levels * self.rows
        step = arithmetic.call_seconds + entries / 2 * arithmetic.entry_seconds(self.bits / 2)
        return Cost((self.steps + 5) * step, entries * arithmetic.entry_bytes(self.bits))


def free_size(lam: Fraction, mu: Fraction, q: Fraction, steps: int, exact: bool) -> Size:
    """Of so many free sites after one unused service.

    J spreads no faster than a simple walk, and slower for q near 1. It stays below its stationary
    law, which is geometric with the ratio ρ.
    """
    count = float(min(steps, 10**100))
    if exact:
        bits = count * cylinders.length_in_bits([lam, mu])
        return Size(count, count + 1, bits=bits + count**2 * math.log2(q.denominator) / 3)
    up = float(lam * (1 - mu))
    levels = min(count, 2 * math.sqrt(_TAIL * up * count), _TAIL * up * float(1 - q) * count)
    if 0 < lam < mu < 1:
        levels = min(levels, _TAIL / -log_fraction(queue_length.load(lam, mu)))
    return Size(count, levels + min(count + 1, 2 * STRIDE))


def counting_size(
    lam: Fraction, mu: Fraction, q: Fraction, steps: int, most: float, exact: bool
) -> Size:
    """Of `Queue.counting`. With each service that is seen, a part of G passes to J."""
    free = free_size(lam, mu, q, steps, exact)
    if exact:
        return free._replace(rows=min(most, free.steps) / 2 + 1)
    up = float(lam * (1 - mu))
    spread = 2 * math.sqrt(_TAIL * float(mu * (1 - lam)) * free.steps)
    handed_over = up * free.steps
    if q < 1:
        handed_over = min(handed_over, 1 / max(float(1 - q), 1e-100))
    levels = min(free.steps + 1, free.levels + handed_over)
    return Size(free.steps, levels, min(most, free.steps, spread + STRIDE) + 1)
