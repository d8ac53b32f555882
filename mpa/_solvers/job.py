"""What a solver is asked, and what it returns."""

import dataclasses
from collections.abc import Callable
from concurrent.futures import Executor
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from mpa._model import enumeration, formulas
from mpa._model.layout import Layout
from mpa._model.system import Plain
from mpa._runtime.budget import Budget
from mpa._runtime.jit import Array
from mpa._runtime.workers import Workers

Probability: TypeAlias = Decimal | Fraction
Evaluator: TypeAlias = Callable[[Array], Probability]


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


def by_class(ring: Plain, words: Array, values: Array, denominator: int = 0) -> Table:
    """The table with these values for one word of each rotation class."""
    layout = Layout(ring.counts)
    stored = np.zeros(layout.size, values.dtype)
    stored[layout.slots(words)] = values
    return Table(layout, stored, denominator)


def evaluate_all(evaluate: Evaluator, words: Array, label: str) -> Array:
    values = np.empty(len(words), object)
    with Workers(label if len(words) > 1 else "", len(words)) as workers:
        for index, word in enumerate(words):
            values[index] = evaluate(word)
            workers.advance()
    return values


def tabulate(job: Job, evaluate: Evaluator, label: str) -> tuple[Table, float]:
    """A table made word by word, and the mass that it lacks."""
    words, orbits = enumeration.classes(job.ring.counts)
    values = evaluate_all(evaluate, words, label)
    if job.exact:
        common = formulas.denominator(*job.ring)
        numerators = np.array([int(value * common) for value in values], object)
        return by_class(job.ring, words, numerators, common), 0.0
    floats = values.astype(float)
    return by_class(job.ring, words, floats), max(0.0, 1 - float((floats * orbits).sum()))
