"""The product of the sites' matrices for any number of types, multiplied out layer by layer.

`layers` says where the coefficients are, and `terms` what a site does to them. Each block of the
next layer gathers its own terms, so threads never write to the same place. A site may be left
free, which sums over its labels. `plain.weight` is the plain twin.
"""

import inspect
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers import long_floats, q_numbers, scalars
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array
from mpa._runtime import jit
from mpa._runtime.workers import Workers
from mpa._solvers import two_types
from mpa._solvers.job import Probability
from mpa._solvers.ordering import gathering, layers, outside, terms
from mpa._solvers.ordering.gathering import Factors, Walk
from mpa._solvers.ordering.layers import Layer
from mpa._solvers.ordering.plan import Plan
from mpa._solvers.ordering.terms import ABSORB, ALPHA, KEEP, PASS
from mpa._states import formulas


class Product:
    """The weights of the words of one ring, by one plan.

    A weight is the probability times the `placements` of the `whole_weights` in an exact job, and
    else times the `decimal_placements`.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.job = job = plan.job
        self.weights: Sequence[Any] = [1] * job.ring.sites
        if job.weights is not None:
            scaled: Any = formulas.whole_weights if job.exact else formulas.balanced
            self.weights = scaled(job.weights)
        parts = list(formulas.oscillators(job.ring.counts))
        with precise():
            q = self._scalar(job.ring.q)
            self.traces = [two_types.rules(q, part.customers, part.alphas).traces for part in parts]
            customers = max(part.customers for part in parts)
            alphas = max(part.alphas for part in parts)
            self.factors = self._factors(two_types.rules(q, customers, alphas))
            self.powers = {
                weight: self._pack(q_numbers.powers(self._scalar(weight), job.ring.types + 1))
                for weight in set(self.weights[plan.skipped :])
            }

    def _scalar(self, value: Fraction | int) -> Any:
        return scalars.rational(value) if self.job.exact else to_decimal(value)

    def _pack(self, values: Sequence[Any]) -> Array:
        if self.plan.arithmetic == "long floats":
            return long_floats.pack(values)
        return np.array(values, object if self.job.exact else float)

    def _unpack(self, state: Array) -> list[Any]:
        if self.plan.arithmetic == "long floats":
            return long_floats.unpack(state)
        return list(state if self.job.exact else map(Decimal, state.tolist()))

    def _factors(self, rule: two_types.Rules) -> Factors:
        ones = rule.powers[:1] * len(rule.gaps)
        starts = np.zeros(4, np.int64)
        starts[KEEP] = 0
        starts[ABSORB] = len(ones)
        starts[ALPHA] = starts[PASS] = len(ones) + len(rule.gaps)
        return Factors(self._pack(ones + rule.gaps + rule.powers), starts)

    def weight(self, word: Array) -> Probability:
        """The weight of one word, summed over the labels of the sites that are `FREE`."""
        labels, weights = word[self.plan.skipped :], self.weights[self.plan.skipped :]
        following = layers.layers(self.job.ring.counts, labels)
        seconds = self.plan.kernel_seconds
        with jit.job(seconds), Workers("ordering", seconds) as workers:
            layer = next(following)
            state = self._first_state(layer, workers)
            for label, weight, after in zip(labels.tolist(), weights, following, strict=True):
                state = self._site(label, self.powers[weight], layer, state, after, workers)
                layer = after
        return self._trace(state, layer)

    def _first_state(self, layer: Layer, workers: Workers) -> Array:
        """The number 1, or the product of the sites that are skipped."""
        plan = self.plan
        if not plan.skipped:
            return self.factors.values[:1]
        weights = self.weights[: plan.skipped]
        state = outside.state(self.job, weights, layer, workers, plan.outside_seconds)
        return long_floats.nearest(state) if plan.arithmetic == "floats" else state

    def _site(
        self, label: int, powers: Array, old: Layer, state: Array, new: Layer, workers: Workers
    ) -> Array:
        """The coefficients after one more site, whose weight has these powers."""
        site = terms.of_site(self.job.ring.types, label)
        result = np.zeros((new.offsets[-1], *state.shape[1:]), state.dtype)
        gather = gathering.gather
        if self.job.exact:  # fractions hold the interpreter's lock, so threads would gain nothing
            gather = inspect.unwrap(gather)
            workers.threads = 1

        def task(first: int, stop: int) -> None:
            walk = Walk(*(np.zeros(len(self.traces), np.int64) for _ in Walk._fields))
            gather(site, powers, self.factors, old, state, new, result, first, stop, walk)

        workers.cover(task, len(new.tallies), self.plan.site_seconds)
        return result

    def _trace(self, state: Array, layer: Layer) -> Probability:
        """After the last site there is one block, and in it j = i for every oscillator."""
        with precise():
            values: Any = np.array(self._unpack(state), object).reshape(layer.axes.length[0])
            for traces in reversed(self.traces):
                values = np.dot(values, traces[: values.shape[-1]])
        return scalars.fraction(values) if self.job.exact else Decimal(values)
