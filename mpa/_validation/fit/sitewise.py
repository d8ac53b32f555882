"""The tests of a model whose law differs from site to site: its profile and its neighbours.

A segment and a weighted ring each supply what they expect. Sites here are the user's.
"""

import dataclasses
import zlib
from abc import abstractmethod
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.workers import spans
from mpa._solvers.job import Table
from mpa._states import enumeration
from mpa._validation.fit import blocks, counts, diagnosis, places, totals
from mpa._validation.fit.blocks import Blocks
from mpa._validation.fit.places import Counts, Scan
from mpa._validation.fit.result import Fit, Profile, Test
from mpa._validation.fit.subject import LEAST_SAMPLES, Findings, Subject, require_rows

MOST_GROUPS = 6  # of labels
MOST_LISTED = 1e5  # configurations, for each to be counted
_SLOWEST = 1.0  # the memory of a density or a pair, as a share of the relaxation time


class Seen(NamedTuple):
    """All that the tests take from the rows."""

    blocks: Blocks
    sites: Counts
    bonds: Counts
    checksum: int  # of the counts, as a seed that is repeatable and yet new for other rows

    @property
    def time(self) -> float:
        """The number of independent rows, or the length of a trajectory."""
        return float(self.blocks.sizes.sum())


class Comparison(NamedTuple):
    """Some counts against their means."""

    seen: Counts
    due: Array
    scan: Scan

    @staticmethod
    def of(name: str, blocks: Blocks, seen: Counts, due: Array) -> "Comparison":
        excess = seen._replace(table=seen.table - due)
        return Comparison(seen, due, places.scan(name, blocks, excess, _SLOWEST))

    def describe(self, time: float, due_as: str = "expected") -> str:
        """The stretch that is most off, in numbers."""
        worst, borders = self.scan.worst, self.seen.borders
        seen, due = (worst.mean(table, borders, time) for table in (self.seen.table, self.due))
        return f"seen {seen:.4g}, {due_as} {due:.4g}, z = {worst.z:+.1f}"


class Results(NamedTuple):
    """The tests of some rows against one law. A single site has no neighbours."""

    profile: Comparison
    neighbours: Comparison | None
    tests: tuple[Test, ...]

    @property
    def pvalue(self) -> float:
        return totals.combined(*self.tests)


class SiteBySite(Subject):
    """A model that is tested place by place, among a few groups of consecutive labels."""

    due_pairs_are = "expected"  # as a note calls them

    @property
    @abstractmethod
    def groups(self) -> Array:
        """The group of each plain label."""

    @abstractmethod
    def densities(self) -> Array:
        """[site, group]: the exact profile."""

    @abstractmethod
    def due_pairs(self, seen: Seen) -> Array:
        """A table that has the same mean as that of `seen.bonds`, if the rows have this law."""

    @abstractmethod
    def table(self) -> Table | None:
        """The law of the plain words, if they are few."""

    @abstractmethod
    def causes(self, seen: Seen, results: Results, pvalue: float) -> list[str]:
        """What might explain the rejection of rows with this p-value."""

    def own_tests(self, seen: Seen) -> list[Test]:
        """Those that only this kind of model has."""
        return []

    @property
    def kinds(self) -> int:
        return int(self.groups[-1]) + 1

    @property
    def bonds(self) -> int:
        sites = self.frame.sites
        return sites if self.frame.lattice.shape == "ring" and sites > 1 else sites - 1

    @property
    def statistics(self) -> int:
        """The size of a block's larger table."""
        return max(len(self._borders(width)) * self.kinds**width for width in (1, 2))

    def _borders(self, width: int) -> Array:
        return places.borders(self.frame.sites if width == 1 else self.bonds, self.kinds**width)

    def waves(self, words: Array) -> Array:
        """For each group: its size, its centre of mass and its distance from the middle.

        The last group follows from the others. All are whole numbers, so equal rows agree exactly.
        """
        sites = self.frame.sites
        offsets = 2.0 * np.arange(sites) - (sites - 1)
        shapes = np.transpose([np.ones(sites), offsets, np.abs(offsets)])
        found = np.empty((len(words), self.kinds - 1, 3))
        for start, stop in spans(len(words), enumeration.batch_size(8 * sites)):
            batch = self.groups.take(words[start:stop])
            for group in range(self.kinds - 1):
                found[start:stop, group] = (batch == group).astype(float) @ shapes
        return found.reshape(len(words), -1)

    def count(self, words: Array, parts: Blocks) -> Seen:
        rows = self.frame.orient(words)
        sites, bonds = (
            Counts.of(parts, rows, self.groups, width, self._borders(width)) for width in (1, 2)
        )
        return Seen(parts, sites, bonds, zlib.crc32(bonds.table.tobytes()))

    def compare(self, seen: Seen) -> Results:
        due = seen.sites.due(seen.blocks, self.densities())
        profile = Comparison.of("profile, worst stretch", seen.blocks, seen.sites, due)
        if not self.bonds:
            return Results(profile, None, totals.informed(profile.scan.test, *self.own_tests(seen)))
        name = "neighbours, worst stretch"
        pairs = Comparison.of(name, seen.blocks, seen.bonds, self.due_pairs(seen))
        tests = profile.scan.test, pairs.scan.test, _all_pairs(seen, pairs), *self.own_tests(seen)
        return Results(profile, pairs, totals.informed(*tests))

    def independent(self, words: Array) -> Findings:
        size = len(words)
        require_rows(size, LEAST_SAMPLES, self.frame.lattice.shape)
        seen = self.count(words, blocks.dealt(size, blocks.block_count(size, self.statistics)))
        results = self.compare(seen)
        tests = results.tests
        if (table := self.table()) is not None:
            slots = table.layout.slots(words)
            listed = counts.cell_test("counts of configurations", slots, table.values)
            tests = totals.informed(listed, *tests)
        return self.findings(Fit(totals.combined(*tests), size, tests, float(size)), seen, results)

    def findings(self, fit: Fit, seen: Seen, results: Results) -> Findings:
        """The same fit, with the places that are most off and what a picture needs."""
        scores = np.zeros((self.kinds, self.kinds))
        if results.neighbours is not None:
            scores = results.neighbours.scan.whole.reshape(scores.shape)
        full = dataclasses.replace(
            fit,
            notes=(*fit.notes, *self._most_off(seen, results)),
            _residuals=diagnosis.residuals(self.frame, self.groups, scores),
            _profile=_profile(seen, results.profile),
        )
        if fit.pvalue >= diagnosis.FITS:
            return Findings(full, list)
        return Findings(full, lambda: self.causes(seen, results, fit.pvalue))

    def _most_off(self, seen: Seen, results: Results) -> Iterable[str]:
        names = diagnosis.group_names(self.frame, self.groups)
        profile, pairs, _ = results
        if (worst := profile.scan.worst).z:
            where = self.name_sites(worst.start, worst.stop - 1)
            name = names[worst.column]
            what = f"that of {'the holes' if name == 'hole' else f'type {name}'} on {where}"
            yield f"The density that is most off is {what}: {profile.describe(seen.time)}."
        if pairs is not None and (worst := pairs.scan.worst).z:
            left, right = divmod(worst.column, self.kinds)
            what = f"({names[left]}, {names[right]}) on {self.name_sites(worst.start, worst.stop)}"
            numbers = pairs.describe(seen.time, self.due_pairs_are)
            yield f"The neighbours that are most off are {what}: {numbers}."

    def name_sites(self, first: int, last: int) -> str:
        """On a ring, the site after the last is site 0."""
        sites = self.frame.sites
        if first == last:
            return f"site {first}"
        if last - first >= sites - 1 and sites > 2:
            return "all sites"
        return f"the sites {first} {'and' if last == first + 1 else 'to'} {last % sites}"

    def fitting(self, seen: Seen, pvalue: float) -> float | None:
        """The p-value of rows under this law, if it explains their `pvalue` under another."""
        own = self.compare(seen).pvalue
        return own if diagnosis.explains(own, pvalue) else None


def _all_pairs(seen: Seen, pairs: Comparison) -> Test:
    """Hotelling's test of the neighbours, summed over the bonds. A wrong q shifts them all."""
    name = "neighbours, all pairs"
    summed = pairs.scan.finest.map(lambda x: x.sum(axis=-2))
    if summed.dof < 2 * len(summed.seen):  # too few to estimate the covariance
        return Test(name, 0.0, 0, 1.0)
    return totals.joint(name, summed, 0.0, float(seen.blocks.clump(1)))


def _profile(seen: Seen, profile: Comparison) -> Profile:
    def per_site(by_place: Array) -> tuple[tuple[float, ...], ...]:
        return tuple(map(tuple, (by_place / seen.time / seen.sites.widths[:, None]).tolist()))

    middles = seen.sites.borders[:-1] + (seen.sites.widths - 1) / 2
    return Profile(
        sites=tuple(middles.tolist()),
        seen=per_site(seen.sites.table.sum(axis=0)),
        exact=per_site(profile.due.sum(axis=0)),
        errors=per_site(np.sqrt(profile.scan.finest.variance)),
        pvalue=profile.scan.test.pvalue,
    )
