"""The ways to a ring, and the sizes of their steps.

A route starts from two merged labels, whose law is uniform, or from three, whose law `two_types`
gives word by word. Each line then splits the weakest label. The mirror image of the ring has the
same law and may need far fewer steps, so a route can lead there instead.
"""

import math
from typing import NamedTuple

from mpa._solvers.job import LONGEST_SUM
from mpa._solvers.transfer import levels
from mpa._states import formulas
from mpa._states.layout import Layout
from mpa._states.system import Counts

_BATCH = 2**18  # entries that a batch of parents should lift
_LARGEST_PRIVATE_BATCH = 2**19


class Route(NamedTuple):
    counts: Counts  # reversed if `mirrored`
    mirrored: bool
    first: int  # the number of labels of the first ring
    cyclic: bool  # whether rotations are alike, which site weights forbid

    @property
    def rings(self) -> list[Counts]:
        """The counts of the rings on the way, in each of which the weakest labels are merged."""
        labels = range(self.first - 1, len(self.counts))
        return [(*self.counts[:last], sum(self.counts[last:])) for last in labels]

    def layout(self, ring: Counts) -> Layout:
        """That of a ring on the way. A line leaves its holes as the anchor."""
        if self.cyclic and self.first == len(self.counts):
            return Layout(ring)
        return Layout(ring, [len(ring) - 1, *range(len(ring) - 1)], cyclic=self.cyclic)

    @property
    def final_layout(self) -> Layout:
        layout = self.layout(self.counts)
        return layout.mirrored() if self.mirrored else layout

    @property
    def least_room(self) -> int:
        """The entries for each array of the `Storage`.

        A last line with one hole and several passes needs two arrays like the result in any case.
        """
        has_such_a_line = len(self.counts) > 3 and self.counts[-1] == 1
        return self.layout(self.counts).size if has_such_a_line else 0

    @property
    def scratch_room(self) -> int:
        """The same for a thread's `Scratch`, which only the levels below type 1 need."""
        if len(self.counts) <= 3:
            return 0
        return int(min(levels.ENTRIES_AT_ONCE, formulas.rough_configurations(self.counts)))

    def __str__(self) -> str:
        return " -> ".join(str(ring[::-1] if self.mirrored else ring) for ring in self.rings)


def routes(counts: Counts, cyclic: bool) -> list[Route]:
    """Every route to a ring, those with the fewest steps first."""
    firsts = [2, 3] if cyclic and len(counts) > 2 else [min(2, len(counts))]
    images = [(counts, False)]
    if counts != counts[::-1]:
        images.append((counts[::-1], True))
    found = [Route(*image, first, cyclic) for image in images for first in firsts]
    if cyclic and len(counts) == 3:
        # A sum has a term for each particle of type 1. With more labels, no such ring is in reach.
        found = [route for route in found if route.counts[0] <= LONGEST_SUM] or found
    return sorted(found, key=lambda route: sum(ring[-1] for ring in route.rings[1:]))


def before_step(counts: Counts, made: int) -> Counts:
    """The counts outside the holes, when the line that ends with `counts` has made so many."""
    return (*counts[:-2], counts[-2] + counts[-1] - made)


def batch_size(counts: Counts, parents: int) -> int:
    """How many parents a step lifts at once. With two labels, nothing is stored on the way."""
    lifted = formulas.configurations(counts) * counts[-1]
    return parents if len(counts) == 2 else min(parents, max(1, _BATCH // lifted))


def side_by_side(top: levels.Level) -> bool:
    """Whether each thread takes a batch of its own. Otherwise they share every pass of one."""
    return top.new_row <= _LARGEST_PRIVATE_BATCH


def step_seconds(counts: Counts, parents: int, children: int) -> float:
    """The time in the kernels, on one core."""
    top, groups = levels.of_step(counts)
    size = batch_size(counts, parents)
    lists = min(children, parents / size * top.sites)
    inner = sum(levels.group_seconds(group, size * top.new_row) for group in groups)
    return top.seconds(children, lists) + parents / size * inner


def ancestors(sites: int, holes: int, size: int, cyclic: bool) -> int:
    """A bound on the number of sets of this size that a line needs on its way to `holes`.

    The least set of a rotation class starts on site 0, and its last gap is the widest. That stays
    so if its last members are taken away together with their sites.
    """
    sites -= holes - size
    if not cyclic or size == 0:
        return math.comb(sites, size)
    rows = formulas.rotation_classes((holes, sites - size))
    if size in (1, holes):
        return rows if size > 1 else 1
    found = 0
    # For each width of the last gap, leave out the sets with wider gaps by inclusion and exclusion.
    for last in range(math.ceil(sites / size), sites - size + 2):
        for wider in range(min(size, (sites - size + 1) // last)):
            others = math.comb(sites - 1 - (wider + 1) * last, size - 2)
            found += (-1) ** wider * math.comb(size - 1, wider) * others
    return min(found, rows)
