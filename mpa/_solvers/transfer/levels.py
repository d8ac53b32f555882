"""The sizes of the exchanges that make up one step, and which of them share a pass."""

import functools
import math
from typing import NamedTuple

from mpa._runtime import timings
from mpa._states.system import Counts

ENTRIES_AT_ONCE = 2**17  # so that they stay in the cache from one level to the next
_SHORT_ROW = 2**16  # entries, up to which several levels share a pass


class Level(NamedTuple):
    """The sizes of one exchange."""

    sites: int  # those of this type, the weaker types and the hole
    particles: int  # of this type
    digits: int  # the ways to place them, once the hole is placed
    block: int  # the words of the weaker types
    gaps: int  # the places of the hole in the old values; 1 if they are the old law itself

    @property
    def old_row(self) -> int:
        return math.comb(self.sites, self.particles) * self.gaps * self.block

    @property
    def new_row(self) -> int:
        """The entries of a new row that has the hole on every site."""
        return self.sites * self.digits * self.block

    @property
    def is_short(self) -> bool:
        return self.new_row <= _SHORT_ROW

    @property
    def terms(self) -> int:
        """Those for one site of the hole."""
        return self.digits * (self.particles + 1)

    def seconds(self, rows: float, lists: float) -> float:
        """The time on one core for this many rows and lists of terms, each with one hole site."""
        return self.pair_seconds(rows) if self.particles == 1 else self.listed_seconds(rows, lists)

    def pair_seconds(self, rows: float) -> float:
        return rows * self.digits * (timings.TRANSFER_PAIR + self.block * timings.TRANSFER_PAIRED)

    def listed_seconds(self, rows: float, lists: float) -> float:
        return self.terms * (
            rows * self.block * timings.TRANSFER_TERM + lists * timings.TRANSFER_LISTING
        )


class Exchanges(NamedTuple):
    """Those of one step."""

    top: Level  # with type 1, which comes last
    groups: list[list[Level]]  # the others, weakest first; those of a group share one pass


@functools.lru_cache(maxsize=256)
def of_step(counts: Counts) -> Exchanges:
    """The exchanges of a step on words with these counts. All with short rows form one group."""
    found: list[Level] = []
    weaker_sites = counts[-1]
    block = 1
    for particles in reversed(counts[:-1]):
        sites = weaker_sites + particles
        digits = math.comb(sites - 1, particles)
        gaps = weaker_sites if found else 1
        found.append(Level(sites, particles, digits, block, gaps))
        weaker_sites = sites
        block *= digits
    top = found.pop()
    short = [level for level in found if level.is_short]
    long = [[level] for level in found[len(short) :]]
    return Exchanges(top, [short, *long] if short else long)


def in_pairs(group: list[Level]) -> bool:
    """Whether this pass mixes pairs. A long first level has blocks too short for that."""
    first = group[0]
    return all(level.particles == 1 for level in group) and (first.is_short or first.gaps > 1)


def group_seconds(group: list[Level], entries: float) -> float:
    """The time on one core for one pass to make this many entries."""
    rows = {each: entries / each.new_row * each.sites for each in group}
    if not in_pairs(group):
        return sum(each.listed_seconds(rows[each], each.sites) for each in group)
    transposing = entries * timings.TRANSFER_TURN if group[0].is_short else 0
    return transposing + sum(each.pair_seconds(rows[each]) for each in group)
