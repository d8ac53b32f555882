"""The algebra of the X_n^(N) for any N, decided exactly from a relation among their blocks.

For arrivals m and k and departures x and y of one line, the relation is

    r(y,x) a_{m,y} a_{k,x} − r(x,y) a_{m,x} a_{k,y} − r(m,k) (a_{k,x} a_{m,y} − a_{m,x} a_{k,y})
        = â_{m,x} a_{k,y} − a_{m,x} â_{k,y}.

Here r is the swap rate, and â is (1 − q) a if the departure is a particle and 0 otherwise. If this
holds on the lines 1..N, the relations among the X_n^(N) follow by induction on N; the steps are in
docs/derivations/algebra.md.
"""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from mpa._algebra import normal_order, operators
from mpa._algebra.normal_order import Expression, Monomial, Word
from mpa._algebra.operators import HOLE
from mpa._algebra.residuals import Relation, Report
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers
from mpa._text import display

Polynomial: TypeAlias = tuple[int, ...]  # in q, from the lowest degree

_SCOPE = "Decided exactly by normal ordering, for all q and with no truncation."


class Block(NamedTuple):
    """The indices of a_{arrival,departure}."""

    arrival: float
    departure: float


class _Failure(NamedTuple):
    """A relation that does not hold, with the blocks that it involves."""

    relation: Relation
    blocks: set[Block]


class _Line:
    """The blocks a_{m,n}^(N) of one line, and the relations among them."""

    def __init__(self, types: int) -> None:
        self.types = types
        self.arrivals = operators.labels(types - 1)
        self.departures = operators.labels(types)
        self._words: dict[Block, list[Word]] = {}  # of the blocks that are not zero
        for arrival, departure in itertools.product(self.arrivals, self.departures):
            names = operators.factors(types, arrival, departure)
            if names is not None:
                words: list[Word] = [() if name == "identity" else (name,) for name in names]
                self._words[Block(arrival, departure)] = words

    def residual(self, m: float, k: float, x: float, y: float) -> Expression:
        """The left side of the relation, less its right side."""
        straight = self._product(Block(m, x), Block(k, y))
        departures_swapped = self._product(Block(m, y), Block(k, x))
        arrivals_swapped = self._product(Block(k, x), Block(m, y))
        total: Expression = Counter()
        _add(total, +1, _rate(y, x), departures_swapped)
        _add(total, -1, _rate(x, y), straight)
        _add(total, -1, _rate(m, k), arrivals_swapped)
        _add(total, +1, _rate(m, k), straight)
        _add(total, -1, _hat(x), straight)
        _add(total, +1, _hat(y), straight)
        return total

    def failures(self, m: float, k: float) -> Iterator[_Failure]:
        """The relations for these two arrivals that do not hold."""
        for x, y in itertools.product(self.departures, repeat=2):
            largest = float(max(map(abs, self.residual(m, k, x, y).values()), default=0))
            if largest:
                name = f"line {self.types}, arrivals {_pair(m, k)}, departures {_pair(x, y)}"
                blocks = {Block(m, x), Block(m, y), Block(k, x), Block(k, y)}
                yield _Failure(Relation(name, False, largest, 1.0, None, 0.0, None), blocks)

    def _product(self, left: Block, right: Block) -> Expression:
        if left not in self._words or right not in self._words:
            return Counter()
        return normal_order.product(self._words[left], self._words[right])


def _rate(left: float, right: float) -> Polynomial:
    """The rate at which these neighbours swap."""
    if left == right:
        return ()
    return (1,) if left > right else (0, 1)


def _hat(departure: float) -> Polynomial:
    """The factor that turns a block into its hat."""
    return (1, -1) if departure < HOLE else ()


def _add(total: Expression, sign: int, factor: Polynomial, terms: Expression) -> None:
    """Add sign · factor · terms to the total."""
    for degree, weight in enumerate(factor):
        for monomial, coefficient in terms.items():
            total[Monomial(monomial.power + degree, monomial.words)] += sign * weight * coefficient


def _pair(first: float, second: float) -> str:
    """Two labels. A hole is written inf, as `site_block` takes it."""
    return f"({first:g}, {second:g})"


def _count(types: int) -> int:
    """The number of relations on the line that has so many types."""
    return types**2 * (types + 1) ** 2


@dataclasses.dataclass(frozen=True, repr=False)
class ExactReport(Report):
    """A `Report` with no entries, edge or tolerance to show."""

    def _view(self) -> display.View:
        failed_first = sorted(self.relations, key=lambda each: each.ok)
        rows = ([each.name, "ok" if each.ok else "FAILED"] for each in failed_first)
        title = f"the relations among the blocks: {self._verdict}"
        return display.View(title, ["relation", "status"], rows, len(self.relations), [self.scope])


def cost(types: int) -> Cost:
    """Line N has N²(N + 1)² relations on N − 1 oscillators, which add up to about N^6/6 factors."""
    factors = (min(types, 10**6) + 2.0) ** 6 / 6
    return Cost(factors * timings.BLOCK_FACTOR, timings.BLOCK_BYTES * min(types, 1e6) ** 3)


def check(types: int, budget: Budget) -> Report:
    """Decide the relations of the lines 1..types, and stop after a line on which one fails."""
    budget.require(cost(types), f"Checking the blocks of {types} types", "take fewer types")
    relations = []
    problem = ""
    with Workers("relations", sum(map(_count, range(1, types + 1)))) as workers:
        for number in range(1, types + 1):
            failures = _failures(_Line(number), workers)
            if failures:
                relations += [failure.relation for failure in failures]
                problem = _suspects(number, failures)
                break
            name = f"line {number}, all {_count(number):,} relations"
            relations.append(Relation(name, True, 0.0, 0.0, None, 0.0, None))
    return ExactReport(tuple(relations), tol=0.0, edge=0, problem=problem, scope=_SCOPE)


def _failures(line: _Line, workers: Workers) -> list[_Failure]:
    found: list[_Failure] = []
    for m, k in itertools.product(line.arrivals, repeat=2):
        found += line.failures(m, k)
        workers.advance(len(line.departures) ** 2)
    return found


def _suspects(number: int, failures: list[_Failure]) -> str:
    """If one block is wrong, it occurs in every relation that fails."""
    common = set.intersection(*(failure.blocks for failure in failures))
    if not common:
        return f"several blocks of line {number} are wrong"
    names = " or ".join(f"a{_pair(*block)}" for block in sorted(common))
    return f"the block {names} of line {number} is wrong"
