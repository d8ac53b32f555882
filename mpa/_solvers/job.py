"""What a solver is asked, and what it returns."""

import dataclasses
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime.budget import Budget
from mpa._runtime.workers import Workers, spans
from mpa._states import enumeration, formulas
from mpa._states.layout import Layout
from mpa._states.system import Counts, Plain

Probability: TypeAlias = Decimal | Fraction
Evaluator: TypeAlias = Callable[[Array], Probability]

LEAST_ACCURATE = 1e-280  # below this, an entry of a table in floats may have lost digits
# A sum of n nearly equal floats, taken one by one, is off by some 3e-17 n: its roundings add up.
LONGEST_SUM = 20_000


@dataclasses.dataclass(frozen=True)
class Job:
    ring: Plain
    exact: bool = False
    dim: int | None = None
    tol: float = 1e-12
    discipline: str = "standard"
    executor: Executor | None = None
    budget: Budget = dataclasses.field(default_factory=Budget)
    weights: tuple[Fraction, ...] | None = None  # of the sites

    @property
    def cyclic(self) -> bool:
        """Whether the rotations of a word have the same probability, and so share a slot."""
        return self.weights is None

    @property
    def stored(self) -> float:
        """Roughly how many values make the whole law."""
        words = formulas.rough_configurations(self.ring.counts)
        return words / self.ring.sites if self.cyclic else words

    @property
    def bits(self) -> float:
        """About the length of the common denominator."""
        return formulas.denominator_bits(*self.ring, self.weights)

    def layout(self) -> Layout:
        return Layout(self.ring.counts, cyclic=self.cyclic)


class Table(NamedTuple):
    """A whole distribution: floats by slot, or Python integers over a common denominator."""

    layout: Layout
    values: Array
    denominator: int = 0
    lost: float = 0.0  # to truncation

    def at(self, words: Array) -> Array:
        """The probabilities of a batch of plain words, as floats or fractions."""
        slots = self.layout.slots(words)
        if not self.denominator:
            return self.values[slots]
        distinct, where = np.unique(slots, return_inverse=True)
        fractions = [Fraction(value, self.denominator) for value in self.values[distinct]]
        return np.array(fractions, object)[where]


def stored_batches(counts: Counts, cyclic: bool) -> Iterator[tuple[Array, Array]]:
    """The words whose values make the whole law, and how many configurations each stands for."""
    if cyclic:
        return enumeration.class_batches(counts)
    parts = spans(formulas.configurations(counts), enumeration.batch_size(sum(counts)))
    return ((enumeration.words(counts, a, b), np.ones(b - a, np.int64)) for a, b in parts)


def stored_words(counts: Counts, cyclic: bool) -> tuple[Array, Array]:
    """All of `stored_batches` at once."""
    batches, orbits = zip(*stored_batches(counts, cyclic), strict=True)
    return np.concatenate(batches), np.concatenate(orbits)


def table_of(layout: Layout, words: Array, values: Array, denominator: int = 0) -> Table:
    """The table with these values for the `stored_words`."""
    stored = np.zeros(layout.size, values.dtype)
    stored[layout.slots(words)] = values
    return Table(layout, stored, denominator)


def evaluate_all(evaluate: Evaluator, words: Array, label: str) -> Array:
    values = np.empty(len(words), object)
    label = label if len(words) > 1 else ""
    with Workers(label, len(words)) as workers, np.errstate(under="ignore"):
        for index, word in enumerate(words):
            values[index] = evaluate(word)
            workers.advance()
    return values


def tabulate(job: Job, evaluate: Evaluator, label: str) -> tuple[Table, float]:
    """A table made word by word, and the mass that it lacks."""
    words, orbits = stored_words(job.ring.counts, job.cyclic)
    values = evaluate_all(evaluate, words, label)
    if job.exact:
        common = formulas.denominator(*job.ring, job.weights)
        numerators = np.array([int(value * common) for value in values], object)
        return table_of(job.layout(), words, numerators, common), 0.0
    with np.errstate(under="ignore"):
        floats = values.astype(float)
    return table_of(job.layout(), words, floats), max(0.0, 1 - float((floats * orbits).sum()))
