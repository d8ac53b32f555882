"""Multi-line diagrams: the record of every choice that `multialgo` makes."""

import html
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, logarithm, precise
from mpa._numbers.arrays import Array
from mpa._queues import rules
from mpa._runtime import timings
from mpa._runtime.budget import Cost, magnitude
from mpa._runtime.workers import Workers
from mpa._states import formulas
from mpa._states.system import Frame

_SHOWN_SITES, _SHOWN_LINES = 40, 20

Pairs = tuple[tuple[int, int], ...]


class Setting(NamedTuple):
    """What the diagrams of one ring share. The rule holds as it stands for q ≥ 1 too."""

    frame: Frame
    q: Fraction
    discipline: str
    exact: bool

    @property
    def lines(self) -> list[tuple[int, int]]:
        """The new type and the number of services on each line."""
        totals = itertools.accumulate(self.frame.counts)
        numbered = enumerate(zip(self.frame.counts, totals, strict=True), 1)
        return [(label, total) for label, (count, total) in numbered if count]


class Diagram:
    """A multi-line diagram, from `Ring.diagram` or `Ring.diagrams`.

    There is one line for each type that has particles. Arrivals take their services by type, and
    from left to right within a type.

    Attributes
    ----------
    lines : ndarray
        The labels on each line, with N+1 for an empty site. The last line is the configuration.
    pairings : tuple
        For each line but the last, the pairs (site on it, site on the next line), in that order.
    hole : int
        The label N+1.
    """

    def __init__(self, setting: Setting, lines: Sequence[Any], pairings: Sequence[Pairs]) -> None:
        self._setting = setting
        self.lines: Array = np.array(lines[1:], np.int64).reshape(-1, setting.frame.sites)
        self.pairings, self.hole = tuple(pairings[1:]), setting.frame.hole

    @property
    def configuration(self) -> Array:
        return self.lines[-1] if len(self.lines) else np.full(self.lines.shape[1], self.hole)

    @property
    def probability(self) -> float | Fraction:
        """The chance of this diagram: a float, or a fraction if it was made with `exact=True`."""
        return self._chance if self._setting.exact else float(self._chance)

    @property
    def log_probability(self) -> float:
        return logarithm(self._chance)

    @cached_property
    def _chance(self) -> Any:
        frame, q, discipline, exact = self._setting
        refusals, choices = 0, Counter[int]()
        for line, pairs in zip(self.lines[1:], self.pairings, strict=True):
            free = np.flatnonzero(line != self.hole).tolist()
            for site, service in pairs:
                start, forced = rules.first_offer(free, site, discipline)
                refusals += (free.index(service) - start) % len(free)
                choices[len(free)] += not forced
                free.remove(service)
        with precise():
            base = q if exact else Numbers().scalar(q)
            brackets = q_numbers.brackets(base, max(choices, default=0) + 1)
            total = math.prod((brackets[s] ** n for s, n in choices.items()), start=base * 0 + 1)
            for _, services in self._setting.lines:
                total *= math.comb(frame.sites, services)
            return (base**refusals if refusals else 1) / total

    def __repr__(self) -> str:
        return f"<Diagram: {len(self.lines)} lines, counts {self._setting.frame}>"

    def __str__(self) -> str:
        return self._text(self.lines.shape[1], len(self.lines))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text(_SHOWN_SITES, _SHOWN_LINES))}</pre>"

    def _text(self, sites: int, lines: int) -> str:
        """Each line, followed by the moves 'from>to' of its particles that change site."""
        width, rows = len(str(self.hole - 1)), []
        for line, pairs in itertools.zip_longest(self.lines[:lines], self.pairings[:lines]):
            cells = ("." if label == self.hole else str(label) for label in line[:sites])
            moves = " ".join(f"{a}>{b}" for a, b in pairs or () if a != b and a < sites)
            cut = " ..." * (len(line) > sites)
            rows.append(f"{' '.join(cell.rjust(width) for cell in cells)}{cut}   {moves}".rstrip())
        return "\n".join(rows + ["..."] * (len(self.lines) > lines))


def departures(
    arrivals: Sequence[int], services: Sequence[int], pairs: Pairs, unused: int, hole: int
) -> list[int]:
    """The word `multistatring` that these pairings give."""
    line = [hole] * len(arrivals)
    for site in services:
        line[site] = unused
    for site, service in pairs:
        line[service] = arrivals[site]
    return line


def sample_cost(setting: Setting) -> Cost:
    sites, pairs = setting.frame.sites, sum(services for _, services in setting.lines)
    cells = float(sites) * len(setting.lines)
    steps = pairs * (2 + sites / 10**4) + cells / 10  # taking a service shifts the list of them
    return Cost(steps * timings.PYTHON_STEP, 150.0 * pairs + 16 * cells)


def sample(setting: Setting, rng: "np.random.Generator") -> Diagram:
    frame = setting.frame
    lines: list[list[int]] = [[frame.hole] * frame.sites]
    pairings: list[Pairs] = []
    with Workers("diagram", len(setting.lines)) as workers:
        for label, size in setting.lines:
            services = sorted(rng.choice(frame.sites, size, replace=False).tolist())
            order = rules.arrival_order(lines[-1], frame.hole)
            taken = rules.draw_services(order, services, setting.q, setting.discipline, rng)
            pairings.append(tuple(zip(order, taken, strict=True)))
            lines.append(departures(lines[-1], services, pairings[-1], label, frame.hole))
            workers.advance()
    return Diagram(setting, lines, pairings)


def enumeration_cost(setting: Setting) -> Cost:
    """From a bound on the number of diagrams."""
    total, before, sites = 0.0, 0, setting.frame.sites
    for _, services in setting.lines:
        total += formulas.log_binomial(sites, services)
        if setting.q and (services < sites or setting.discipline != "standard"):
            total += formulas.log_factorial(services) - formulas.log_factorial(services - before)
        before = services
    return Cost(magnitude(total) * (10 + sites * len(setting.lines) / 5) * timings.PYTHON_STEP, 0)


def _assignments(order: Sequence[int], free: list[int], setting: Setting) -> Iterator[Pairs]:
    stack: list[tuple[Pairs, list[int]]] = [((), free)]
    while stack:
        pairs, free = stack.pop()
        if len(pairs) == len(order):
            yield pairs
            continue
        site = order[len(pairs)]
        start, forced = rules.first_offer(free, site, setting.discipline)
        for n in [start] if forced or not setting.q else reversed(range(len(free))):
            stack.append(((*pairs, (site, free[n])), free[:n] + free[n + 1 :]))


def every(setting: Setting) -> Iterator[Diagram]:
    """The diagrams that have a positive probability."""
    frame, plan = setting.frame, setting.lines

    def extend(lines: list[list[int]], pairings: list[Pairs]) -> Iterator[Diagram]:
        if len(pairings) == len(plan):
            yield Diagram(setting, lines, pairings)
            return
        label, size = plan[len(pairings)]
        order = rules.arrival_order(lines[-1], frame.hole)
        for services in itertools.combinations(range(frame.sites), size):
            for pairs in _assignments(order, list(services), setting):
                line = departures(lines[-1], services, pairs, label, frame.hole)
                yield from extend([*lines, line], [*pairings, pairs])

    return extend([[frame.hole] * frame.sites], [])
