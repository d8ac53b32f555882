"""Multi-line diagrams: the record of every choice that Martin's Algorithm 2 makes."""

import bisect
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

_SHOWN_SITES = 40  # in a notebook
_SHOWN_LINES = 20

Pairing = tuple[tuple[int, int], ...]  # the site of each arrival of a line, and that of its service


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

    It records every choice of Martin's Algorithm 2. There is one line for each type that has
    particles, and the particles of one line are the arrivals of a `Queue` whose departures are the
    next. Arrivals take their services by type, and from left to right within a type.

    In print, `3>1` sends the particle on site 3 to site 1 of the next line.

    Attributes
    ----------
    lines : numpy.ndarray
        The labels, indexed by [line, site], with N+1 for an empty site.
    pairings : tuple
        For each line but the last, the pairs (site on it, site on the next line), in the order in
        which they were chosen.
    hole : int
        The label N+1.

    Examples
    --------
    >>> diagram = mpa.Ring([1, 1, 1], sites=4, q=0.3).diagram(rng=0)
    >>> print(diagram)
    . . . 1   3>1
    . 1 2 .   1>2 2>3
    3 . 1 2
    >>> diagram.configuration
    array([3, 4, 1, 2])
    """

    def __init__(self, setting: Setting, lines: Sequence[Any], pairings: Sequence[Pairing]) -> None:
        """`lines` begin with an empty line above the first, and `pairings` with its empty one."""
        self._setting = setting
        self.lines: Array = np.array(lines[1:], np.int64).reshape(-1, setting.frame.sites)
        self.pairings = tuple(pairings[1:])
        self.hole = setting.frame.hole

    @property
    def configuration(self) -> Array:
        """The last line, which has the stationary law if the diagram is random."""
        return self.lines[-1] if len(self.lines) else np.full(self.lines.shape[1], self.hole)

    @property
    def probability(self) -> float | Fraction:
        """The chance of this diagram: a float, or a fraction if it was made with `exact=True`."""
        return self._chance if self._setting.exact else float(self._chance)

    @property
    def log_probability(self) -> float:
        """The natural logarithm of the chance, which a float holds however small that is."""
        return logarithm(self._chance)

    @cached_property
    def _chance(self) -> Any:
        """Multiply 1/C(L, K) for each line, and q^r/[s] for each arrival that is not forced.

        Such an arrival refuses r of s free services, as in equation (1.3).
        """
        setting = self._setting
        refusals, choices = self._refusals_and_choices()
        with precise():
            q = setting.q if setting.exact else Numbers().scalar(setting.q)
            brackets = q_numbers.brackets(q, max(choices, default=0) + 1)
            denominator = q * 0 + 1  # 1, as the same kind of number
            for free, arrivals in choices.items():
                denominator *= brackets[free] ** arrivals
            for _, services in setting.lines:
                denominator *= math.comb(setting.frame.sites, services)
            return (q**refusals if refusals else 1) / denominator

    def _refusals_and_choices(self) -> tuple[int, Counter[int]]:
        """The number of all refusals, and for each s how many arrivals chose among s services."""
        refusals = 0
        choices = Counter[int]()
        for line, pairing in zip(self.lines[1:], self.pairings, strict=True):
            free = np.flatnonzero(line != self.hole).tolist()
            for site, service in pairing:
                start, forced = rules.first_offer(free, site, self._setting.discipline)
                taken = bisect.bisect_left(free, service)
                refusals += (taken - start) % len(free)
                choices[len(free)] += not forced
                del free[taken]
        return refusals, choices

    def __repr__(self) -> str:
        return f"<Diagram: {len(self.lines)} lines, counts {self._setting.frame}>"

    def __str__(self) -> str:
        return self._text(self.lines.shape[1], len(self.lines))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self._text(_SHOWN_SITES, _SHOWN_LINES))}</pre>"

    def _text(self, sites: int, lines: int) -> str:
        """Each line, followed by the moves 'from>to' of its particles that change site."""
        width = len(str(self.hole - 1))
        rows = []
        shown = itertools.zip_longest(self.lines[:lines], self.pairings[:lines], fillvalue=())
        for line, pairing in shown:
            cells = ["." if label == self.hole else str(label) for label in line[:sites]]
            labels = " ".join(cell.rjust(width) for cell in cells)
            if len(line) > sites:
                labels += " ..."
            moves = " ".join(f"{a}>{b}" for a, b in pairing if a != b and a < sites)
            rows.append(f"{labels}   {moves}".rstrip())
        if len(self.lines) > lines:
            rows.append("...")
        return "\n".join(rows)


def departures(
    arrivals: Sequence[int], services: Sequence[int], pairs: Pairing, unused: int, hole: int
) -> list[int]:
    """The line that these pairs give, by equation (1.4). Unused services get the label `unused`."""
    line = [hole] * len(arrivals)
    for site in services:
        line[site] = unused
    for site, service in pairs:
        line[service] = arrivals[site]
    return line


def sample_cost(setting: Setting) -> Cost:
    """Estimate `sample`."""
    sites = setting.frame.sites
    sizes = [float(services) for _, services in setting.lines]
    services = sum(sizes)
    cells = float(sites) * len(sizes)
    # Each arrival of the next line takes one service out of a list, which shifts the rest.
    shifts = sum(arrivals * size for arrivals, size in itertools.pairwise(sizes))
    seconds = (
        services * timings.DIAGRAM_SERVICE
        + cells * timings.DIAGRAM_CELL
        + shifts * timings.LIST_SHIFT
    )
    return Cost(seconds, services * timings.DIAGRAM_SERVICE_BYTES + (8 + 8) * cells)


def sample(setting: Setting, rng: "np.random.Generator") -> Diagram:
    """Draw a diagram by Algorithm 2."""
    frame = setting.frame
    lines: list[list[int]] = [[frame.hole] * frame.sites]
    pairings: list[Pairing] = []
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
    """Estimate `every`, from the number of diagrams."""
    sites = setting.frame.sites
    log_diagrams = 0.0
    arrivals = 0
    for _, services in setting.lines:
        log_diagrams += _log_ways(setting, arrivals, services)
        if math.isinf(magnitude(log_diagrams)):
            break
        arrivals = services
    cells = sites * len(setting.lines)
    each = timings.LISTED_DIAGRAM + cells * timings.LISTED_DIAGRAM_CELL
    return Cost(magnitude(log_diagrams) * each, 0)


@np.errstate(under="ignore")
def _log_ways(setting: Setting, arrivals: int, services: int) -> float:
    """The logarithm of the number of ways to place the K services of a line and serve a arrivals.

    Arrivals have no choice at q = 0, and otherwise a free one in the alternative discipline. In the
    standard one, let m of them have no service at their site. Each of the m starts a chain of later
    arrivals that lose their own service to the one before. With a last class for those that keep
    theirs, the chains are one of S(a + 1, m + 1) partitions, where S is Stirling's number. They end
    in m of the K − a + m services at sites without an arrival.
    """
    sites = setting.frame.sites
    log_sets = formulas.log_binomial(sites, services)
    spare = services - arrivals
    if not setting.q or (services == sites and setting.discipline == "standard"):
        return log_sets
    if setting.discipline != "standard":
        return log_sets + formulas.log_factorial(services) - formulas.log_factorial(spare)
    if math.isinf(magnitude(arrivals * math.log(2))):  # one chain alone has so many courses
        return math.inf
    chains = np.arange(min(arrivals, sites - services) + 1)
    log_partitions = np.where(chains == 0, 0.0, -np.inf)
    for _ in range(arrivals):  # it joins a class, or starts a chain
        starting = np.append(-np.inf, log_partitions[:-1])
        log_partitions = np.logaddexp(log_partitions + np.log(chains + 1), starting)
    log_ends = [
        formulas.log_binomial(sites - arrivals, spare + m)
        + formulas.log_factorial(spare + m)
        - formulas.log_factorial(spare)
        for m in chains.tolist()
    ]
    return float(np.logaddexp.reduce(log_partitions + log_ends))


def _pairings(order: Sequence[int], services: list[int], setting: Setting) -> Iterator[Pairing]:
    """Yield every way in which the arrivals at the sites `order` can take these services.

    The stack holds unfinished ways, each with the services that it leaves free. It stands in for
    recursion, whose depth would be the number of arrivals.
    """
    stack: list[tuple[Pairing, list[int]]] = [((), services)]
    while stack:
        pairs, free = stack.pop()
        if len(pairs) == len(order):
            yield pairs
            continue
        site = order[len(pairs)]
        start, forced = rules.first_offer(free, site, setting.discipline)
        possible = [start] if forced or not setting.q else range(len(free))
        for n in reversed(possible):  # so that the leftmost service comes off the stack first
            stack.append(((*pairs, (site, free[n])), free[:n] + free[n + 1 :]))


def every(setting: Setting) -> Iterator[Diagram]:
    """The diagrams that have a positive probability."""
    frame = setting.frame
    plan = setting.lines

    def extend(lines: list[list[int]], pairings: list[Pairing]) -> Iterator[Diagram]:
        if len(pairings) == len(plan):
            yield Diagram(setting, lines, pairings)
            return
        label, size = plan[len(pairings)]
        order = rules.arrival_order(lines[-1], frame.hole)
        for services in itertools.combinations(range(frame.sites), size):
            for pairs in _pairings(order, list(services), setting):
                line = departures(lines[-1], services, pairs, label, frame.hole)
                yield from extend([*lines, line], [*pairings, pairs])

    return extend([[frame.hole] * frame.sites], [])
