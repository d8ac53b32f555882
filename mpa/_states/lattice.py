"""The sites and labels of a model as its user names them, and as its mathematics does.

The mathematics sees a plain model. Its labels count from 0 and leave out the empty types, and its
sites may be mirrored so that q ≤ 1. A `Lattice` checks a user's sites and labels, translates them
inward, and translates tables outward again.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import inputs, words


@dataclass(frozen=True, eq=False)
class Lattice:
    """Where a model's particles live.

    Attributes
    ----------
    shape
        Sites count round a "ring", along a "line" without end, or from end to end of a "segment".
    sites
        How many sites there are. The line has 0 here.
    supply
        For each of the labels 1..N+1, the most sites that it can hold at once.
    mirrored
        Whether the plain model is read from right to left.
    """

    shape: Literal["ring", "line", "segment"]
    sites: int
    supply: Array
    mirrored: bool

    @property
    def hole(self) -> int:
        return len(self.supply)

    @cached_property
    def labels(self) -> Array:
        """The user's label for each plain label."""
        return np.flatnonzero(self.supply) + 1

    @property
    def axis_length(self) -> int:
        """The length of an axis of labels. The holes have a place only if there are any."""
        return self.hole if self.supply[-1] else self.hole - 1

    def site(self, given: Any, name: str) -> int:
        """The plain site for one of the user's."""
        site = inputs.whole(given, name, -math.inf)
        if self.shape == "line":
            return -site if self.mirrored else site
        if self.shape == "segment":
            self._require_inside(site, name)
        site %= self.sites
        return self.sites - 1 - site if self.mirrored else site

    def window_start(self, start: Any, width: int) -> int:
        """The first plain site of the window whose first site, for the user, is `start`."""
        first = self.site(start, "start")
        if self.shape != "line" and width > self.sites:
            raise ValueError(
                f"width must be at most the {self.sites} sites of the {self.shape}, not {width}"
            )
        last = self.site(int(start) + width - 1, "start + width - 1")
        return last if self.mirrored else first

    def distances(self, start: int, given: Sequence[Any], name: str) -> Sequence[int]:
        """Plain distances for the user's, which count from the user's site `start`."""
        if not isinstance(given, range):
            given = [inputs.whole(each, name, -math.inf) for each in given]
        if self.shape == "segment" and given:
            for distance in min(given), max(given):
                self._require_inside(start + distance, "start + distance")
        if not self.mirrored:
            return given
        if isinstance(given, range):
            return range(-given.start, -given.stop, -given.step)
        return [-distance for distance in given]

    def _require_inside(self, site: int, name: str) -> None:
        if not 0 <= site < self.sites:
            raise ValueError(
                f"{name} must be a site of the segment, from 0 to {self.sites - 1}, but is {site}"
            )

    def pattern(self, word: Any, sites: Any) -> dict[int, int] | None:
        """Labels on some sites, as plain labels by plain site; None if the supply rules it out."""
        labels = words.with_holes(words.read_one(word), self.hole - 1)
        given = range(len(labels)) if sites is None else inputs.sequence(sites, "sites", "[0, 5]")
        places = [self.site(site, "each of sites") for site in given]
        if len(places) != len(labels):
            raise ValueError(f"word has {len(labels)} labels, but sites has {len(places)} entries")
        if len(set(places)) < len(places):
            among = f" of the {self.sites} in the {self.shape}" if self.sites else ""
            raise ValueError(f"the labels must lie on distinct sites{among}")
        if (np.bincount(labels, minlength=self.hole + 1)[1:] > self.supply).any():
            return None
        return dict(zip(places, np.searchsorted(self.labels, labels).tolist(), strict=True))

    def checked_label(self, given: Any) -> int:
        """One of 1..N+1 that occurs. A hole may be written as in a configuration."""
        label = words.label(given) or self.hole
        if label > self.hole:
            raise ValueError(
                f"label must be a type from 1 to {self.hole - 1} or a hole, not {label}"
            )
        if not self.supply[label - 1]:
            what = "holes" if label == self.hole else f"particle of type {label}"
            raise ValueError(f"label must occur in the {self.shape}, but it has no {what}")
        return label

    def plain_label(self, given: Any) -> int:
        return int(np.searchsorted(self.labels, self.checked_label(given)))

    def outward(self, table: Array, axes: int) -> Array:
        """A table whose last axes are plain labels, with zeros put in for the empty types."""
        if len(self.labels) == self.axis_length:
            return np.ascontiguousarray(table)
        zero = Fraction(0) if table.dtype == object else 0.0
        result = np.full(table.shape[:-axes] + (self.axis_length,) * axes, zero)
        places: Any = ..., *np.ix_(*[self.labels - 1] * axes)
        result[places] = table
        return result
