"""A user's segment: its reservoirs, its configurations, and their places in a table.

Type 1 and the holes come and go, so together they fill the *free* sites in any way. The types
2..N are *trapped*, and their counts never change.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Parameter
from mpa._runtime import spelling
from mpa._runtime.budget import TooLargeError, magnitude
from mpa._states import formulas
from mpa._states.lattice import Lattice
from mpa._states.layout import Layout
from mpa._states.system import Counts, Frame, counts_text

DRIFTS = ("right", "left")
_MOST_SITES = 2**60


class Rates(NamedTuple):
    """The rates of type 1 at the ends. Upstream is the end that it drifts away from."""

    alpha: Fraction  # it enters upstream
    beta: Fraction  # it leaves downstream
    gamma: Fraction  # it leaves upstream
    delta: Fraction  # it enters downstream


@dataclass(frozen=True)
class SegmentFrame(Frame):
    """The `Frame` of a segment. Its `counts` are of the particles that never leave: 0 of type 1.

    Its plain words leave out the empty types, and are never reversed.
    """

    given_rates: tuple[Parameter, ...] = ()  # in the order of `Rates`
    drift: str = "right"

    @staticmethod
    def read(sites: Any, rates: list[Any], trapped: Any, drift: Any) -> "SegmentFrame":
        sites = inputs.whole(sites, "sites", 1)
        given = tuple(map(inputs.parameter, rates, Rates._fields))
        listed = inputs.sequence(trapped, "trapped", "[2, 1]")
        counts = [inputs.whole(count, "each of trapped") for count in listed]
        if sites > _MOST_SITES:
            limit = spelling.option("max_memory")
            raise TooLargeError(f"a segment of more than 2^60 sites is past every {limit}")
        if sum(counts) > sites:
            raise ValueError(
                f"trapped holds more particles ({sum(counts)}) than there are sites ({sites}); "
                "lower trapped or raise sites"
            )
        drift = inputs.choice(drift, "drift", DRIFTS)
        return SegmentFrame((0, *counts), sites, given_rates=given, drift=drift)

    @property
    def rates(self) -> Rates:
        return Rates(*(each.value for each in self.given_rates))

    @property
    def named_rates(self) -> dict[str, Parameter]:
        return dict(zip(Rates._fields, self.given_rates, strict=True))

    @property
    def trapped(self) -> Counts:
        """The counts of the types 2..N."""
        return self.counts[1:]

    @property
    def free(self) -> int:
        """The number of sites that hold type 1 or a hole."""
        return self.sites - sum(self.counts)

    @cached_property
    def all_counts(self) -> Array:
        """For each of the labels 1..N+1, the most sites that it can hold."""
        return np.array([self.free, *self.trapped, self.free], np.int64)

    @cached_property
    def lattice(self) -> Lattice:
        return Lattice("segment", self.sites, self.all_counts, mirrored=False)

    @cached_property
    def layout(self) -> "SegmentLayout":
        return SegmentLayout(self.free, tuple(filter(None, self.trapped)))

    @property
    def rough_configurations(self) -> float:
        """Their number as a float, possibly infinite, found at once for any segment."""
        placements = formulas.log_configurations((self.free, *filter(None, self.trapped)))
        return magnitude(placements + self.free * math.log(2))

    def misfits(self, batch: Array) -> Array:
        """For each row of labels 1..N+1, whether it has other counts of the trapped types."""
        wrong = np.zeros(len(batch), bool)
        for label, count in enumerate(self.trapped, 2):
            wrong |= (batch == label).sum(axis=1) != count
        return wrong

    def _mismatch(self, labels: Array, name: str) -> str:
        if labels.shape[-1] != self.sites:
            return f"{name} has {labels.shape[-1]} sites, but the segment has {self.sites}"
        found = np.bincount(labels.astype(np.int64), minlength=self.hole)[2 : self.hole]
        return (
            f"{name} has the counts {counts_text(found.tolist())} of the types from 2 on, but the "
            f"segment has trapped={counts_text(self.trapped)}; write a hole as 0 or {self.hole}"
        )

    @property
    def caption(self) -> str:
        """For a table of configurations."""
        rates = self.named_rates.items()
        hole = f" ({self.hole} is a hole)" if self.free else ""
        return f"{self}{hole}, " + ", ".join(f"{name} = {rate}" for name, rate in rates)

    def __str__(self) -> str:
        trapped = f", trapped {counts_text(self.trapped)}" if self.trapped else ""
        return f"a segment of {self.sites} sites with drift to the {self.drift}{trapped}"


class SegmentLayout(Layout):
    """The slot of a segment's plain word is its rank in lexicographic order.

    Of the words that go on from a given beginning, the share whose next label is a trapped type
    is that type's share of the sites left. Type 1 and the hole each take half of the rest.
    """

    def __init__(self, free: int, trapped: Counts) -> None:
        self.free = free
        self.trapped = trapped
        self.sites = free + sum(trapped)
        self.cyclic = False
        self.size = 2**free * formulas.configurations((free, *trapped))

    def slots(self, words: Array) -> Array:
        ranks = np.zeros(len(words), np.int64)
        tails = _Tails(self, len(words))
        for labels in words.T:
            ranks += tails.choose(labels, tails.by_label())
        return ranks

    def words(self, start: int = 0, stop: int | None = None) -> Array:
        ranks = np.arange(start, self.size if stop is None else stop)
        if not self.trapped:  # a word is its rank in binary
            digits = np.unpackbits(ranks.astype(">u8").view(np.uint8).reshape(-1, 8), axis=1)
            return np.ascontiguousarray(digits[:, -self.sites :], np.int8)
        words = np.empty((len(ranks), self.sites), np.int8)
        tails = _Tails(self, len(ranks))
        for site in range(self.sites):
            numbers = tails.by_label()
            words[:, site] = (numbers.cumsum(axis=0) <= ranks).sum(axis=0)
            ranks -= tails.choose(words[:, site], numbers)
        return words


class _Tails:
    """For a batch of words that are read from the left: the ways in which each could go on."""

    def __init__(self, layout: SegmentLayout, words: int) -> None:
        kinds = list(range(1, len(layout.trapped) + 1))
        self.kinds = np.array([0, *kinds, 0] if layout.free else kinds)  # of each label; 0 is free
        self.left = np.repeat([[layout.free], *zip(layout.trapped)], words, axis=1)
        self.sites = layout.sites
        self.ways = np.full(words, layout.size)

    def by_label(self) -> Array:
        """[label, word]: the ways that start with this label."""
        sharers = np.where(self.kinds == 0, 2, 1)[:, None]
        return self.ways * self.left[self.kinds] // (self.sites * sharers)

    def choose(self, labels: Array, numbers: Array) -> Array:
        """Read one more label of each word. Returns the ways that start with a lower one."""
        words = np.arange(len(labels))
        self.ways = numbers[labels, words]
        self.left[self.kinds[labels], words] -= 1
        self.sites -= 1
        return numbers.cumsum(axis=0)[labels, words] - self.ways
