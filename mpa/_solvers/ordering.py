"""The trace of one word without truncation, at a cost polynomial in the number of sites.

Every oscillator is kept in the normal order δ^i α^k ε^j of `two_types`. The state is an array of
coefficients with two axes, i and j, for each oscillator. Its k needs no axis: it counts weaker
departures from its line, which are those of the word plus the customers in the later queues.
"""

import itertools
import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._algebra import operators
from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost, out_of_reach
from mpa._runtime.workers import Workers
from mpa._solvers import truncation, two_types
from mpa._solvers.job import Evaluator, Job, Probability
from mpa._states import formulas
from mpa._states.formulas import Oscillator
from mpa._states.system import Counts, Plain

_MOST_TYPES = 7


def _states(counts: Counts) -> float:
    return math.prod((part.customers + 1.0) ** 2 for part in formulas.oscillators(counts))


def _easier(counts: Counts) -> Counts:
    """The counts or their mirror image, whichever has fewer states."""
    return min(counts, counts[::-1], key=_states)


def _uses_kernel(job: Job) -> bool:
    return job.ring.types == 2 and job.cyclic and not job.exact


def _uses_fractions(job: Job) -> bool:
    """Site weights that are too far apart for floats are multiplied out exactly."""
    fits = job.cyclic or formulas.fits_floats(_easier(job.ring.counts), job.weights)
    return job.exact or not fits


def cost(job: Job, words: float) -> Cost:
    ring, counts, exact = job.ring, _easier(job.ring.counts), _uses_fractions(job)
    if _uses_kernel(job):
        each = two_types.word_cost(counts)
        return Cost(words * each.seconds, each.memory)
    if ring.types > _MOST_TYPES:
        return out_of_reach(f"this method takes at most {_MOST_TYPES} types")
    if not (exact or formulas.fits_floats(counts)):
        return out_of_reach(formulas.BEYOND_FLOATS)
    bits = job.bits if exact else 0
    entry = timings.FLINT_ENTRY + bits**1.3 * timings.FLINT_BIT if exact else timings.ARRAY_ENTRY
    size = 120 + bits / 4 if exact else 8
    states, passes = _states(counts), ring.types * (ring.types**2 - 1) + 0.01
    seconds = words * ring.sites * passes * (timings.ARRAY_CALL + states * entry)
    seconds += truncation.setup_seconds(job) * (1 + bits / 2000)
    forced = f", in fractions since {formulas.BEYOND_FLOATS}" * (exact and not job.exact)
    return Cost(
        seconds, states * size * (2 * ring.types + 4), detail=f"{states:.3g} states{forced}"
    )


def kernel_seconds(job: Job) -> float:
    return two_types.word_seconds(job.ring.counts) if _uses_kernel(job) else 0.0


def evaluator(job: Job) -> Evaluator:
    ring, exact = Plain(_easier(job.ring.counts), job.ring.q), _uses_fractions(job)
    mirrored, weights = ring.counts != job.ring.counts, job.weights
    if weights and mirrored:  # the mirror image chooses the sites without a service
        weights = tuple(1 / each for each in reversed(weights))
    with precise():
        count = formulas.placements if exact else formulas.decimal_placements
        placements = count(ring.counts, weights)
    factors: list[Any] = [1] * ring.sites
    if weights:
        factors = (
            formulas.whole_weights(weights) if exact else [*map(float, formulas.balanced(weights))]
        )

    def evaluate(word: Array) -> Probability:
        word = ring.types - word[::-1] if mirrored else word
        if ring.types < 2:
            product = math.prod(itertools.compress(factors, word == 0))
            weight: Any = Fraction(product) if exact else Decimal(product)
        elif _uses_kernel(job):
            weight = two_types.weight(ring, word)
        else:
            weight = _Product(ring, exact).weight(word, factors)
        with precise():
            probability: Probability = weight / placements
        return probability

    return evaluate


def _weighed(by_label: dict[float, Array], x: Any) -> dict[float, Array]:
    """A particle on a line brings the weight of its site."""
    if x == 1:
        return by_label
    return {n: state * x if n < operators.HOLE else state for n, state in by_label.items()}


class _Product:
    """A product of the X_n^(N), built up site by site."""

    def __init__(self, ring: Plain, exact: bool) -> None:
        self.ring, self.exact = ring, exact
        self.parts = list(formulas.oscillators(ring.counts))
        self.rules = {part: self._rules(part) for part in self.parts}
        self.shape = [part.customers + 1 for part in self.parts for _ in "ij"]
        axes = np.indices(self.shape, sparse=True)
        self.j = dict(zip(self.parts, axes[1::2], strict=True))
        waiting = {part: self.j[part] - axes[2 * n] for n, part in enumerate(self.parts)}
        self.later = {
            part: sum(
                customers
                for other, customers in waiting.items()
                if part.label < other.label <= part.line < other.line
            )
            for part in self.parts
        }

    def _rules(self, part: Oscillator) -> two_types.Rules:
        if self.exact:
            from flint import fmpq

            q = fmpq(*self.ring.q.as_integer_ratio())
            lists = two_types.rules(q, part.customers, part.alphas)
            return two_types.Rules(*(np.array(each, object) for each in lists))
        with precise():
            lists = two_types.rules(Numbers().scalar(self.ring.q), part.customers, part.alphas)
            return two_types.Rules(*map(Numbers().pack, lists))

    def weight(self, word: Array, factors: list[Any]) -> Probability:
        """The probability of the word times `placements`. `factors` has each site's x."""
        state = np.zeros(self.shape, object if self.exact else float)
        state.flat[0] = self.rules[self.parts[0]].powers[0]
        seen = np.zeros(len(self.ring.counts), np.int64)
        with Workers("ordering", len(word)) as workers, np.errstate(under="ignore"):
            for label, x in zip(word.tolist(), factors, strict=True):
                seen[label] += 1
                state = self._site(state, operators.labels(self.ring.types)[label], x, seen)
                workers.advance()
        for part in self.parts:
            state = (np.diagonal(state) * self.rules[part].traces).sum(axis=-1)
        total: Any = state
        return Fraction(int(total.p), int(total.q)) if self.exact else Decimal(float(total))

    def _site(self, state: Array, label: float, x: Any, seen: Array) -> Array:
        """Multiply by X_label(x), going up the lines with one array for each label on the line."""
        by_label = {label: state}
        for types in range(self.ring.types, 1, -1):
            parts = [part for part in self.parts if part.line == types - 1]
            arrived: dict[float, Array] = {}
            for n, departed in _weighed(by_label, x).items():
                for m in operators.labels(types - 1):
                    if names := operators.factors(types, m, n):
                        term = departed
                        for part, name in zip(parts, names, strict=True):
                            term = self._times(term, part, name, seen)
                        arrived[m] = arrived[m] + term if m in arrived else term
            by_label = arrived
        first, *others = _weighed(by_label, x).values()
        return sum(others, first)

    def _times(self, state: Array, part: Oscillator, name: str, seen: Array) -> Array:
        rule, j, axis = self.rules[part], self.j[part], 2 * self.parts.index(part)
        if name == "identity":
            return state
        if name == "alpha":
            return np.multiply(state, rule.powers[j])
        result = np.zeros_like(state)
        low, high = (slice(None, -1),), (slice(1, None),)
        on_i, on_j = (slice(None),) * axis, (slice(None),) * (axis + 1)
        if name == "epsilon":
            result[on_j + high] = state[on_j + low]
            return result
        alphas = seen[part.label + 1 : part.line + 1].sum() + self.later[part]
        passing = rule.powers[j + np.clip(alphas, 0, part.alphas)]
        np.multiply(state[on_i + low], passing, out=result[on_i + high])
        result[on_j + low] += state[on_j + high] * rule.gaps[j[on_j + high]]
        return result
