"""Windows of the line from queues in tandem (Martin's Theorem 3.2), stationary from the first site.

The first queue starts from its exact law. Each later one starts empty, after those before it have
settled, and runs for a proven time. The customers of types up to n in a queue form a one-type
queue, with up-step p = λ(1 − μ) and down-step at most s = (1 − λ)μ. Couple two copies through the
same arrivals, services and refusals, and let the levels k and k+1 lie θ^k apart, with
θ = min(1/√ρ, 1/q). One step shrinks the mean distance by κ = 1 − (θ − 1)(s/θ − p). So an empty
and a stationary copy still differ after T steps with a chance of at most κ^T E[θ^Q]/(θ − 1), and
log E[θ^Q] ≤ ρ(θ − 1)/((1 − ρθ)(1 − q)). These chances add up to at most `DISTANCE`.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._lines import queue_length
from mpa._numbers import randomness
from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._numbers.randomness import Geometric, geometrics, uniform
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans

DISTANCE = 1e-12  # in total variation
_SITES = 2**16  # that pass through all queues together


def settling_time(lam: Fraction, mu: Fraction, q: Fraction, distance: Fraction | float) -> float:
    """Steps after which a queue that started empty is within `distance` of a stationary one."""
    with precise():
        scalar = Numbers().scalar
        rho, up, down = map(scalar, (queue_length.load(lam, mu), lam * (1 - mu), (1 - lam) * mu))
        theta = 1 / max(rho.sqrt(), scalar(q), Decimal("1e-3"))
        rate = (theta - 1) * (down / theta - up)
        if rate <= Decimal("1e-30") or rho * theta >= 1:
            return math.inf
        log_moment = rho * (theta - 1) / ((1 - rho * theta) * scalar(1 - q))
        return float(
            math.ceil((log_moment - ((theta - 1) * scalar(Fraction(distance))).ln()) / rate)
        )


class Plan(NamedTuple):
    thresholds: Sequence[Fraction]  # u_1 < ... < u_N < 1
    mirrored: bool
    burn_ins: list[float]  # by queue

    @property
    def steps(self) -> float:
        """Of single queues, before the window starts."""
        return sum(time * _work(queue + 1) for queue, time in enumerate(self.burn_ins))


def _work(queues: int) -> float:
    return (queues + 1) * (1 + queues / 20)


def plan(thresholds: Sequence[Fraction], q: Fraction) -> Plan:
    """The quicker of the line and its mirror image."""
    plans, share = [], DISTANCE / 2 / max(1, math.comb(len(thresholds), 2))
    for mirrored in (False, True):
        u = [1 - each for each in reversed(thresholds)] if mirrored else thresholds
        times = (max(settling_time(lam, u[n], q, share) for lam in u[:n]) for n in range(2, len(u)))
        plans.append(Plan(u, mirrored, [0, *times][: len(u) - 1]))
    return min(plans, key=lambda each: each.steps)


def cost(chosen: Plan, q: Fraction, length: int) -> Cost:
    steps = chosen.steps + length * _work(len(chosen.burn_ins))
    seconds = (steps + 2 * queue_length.terms(q)) * timings.WALK_STEP
    return Cost(seconds, 20.0 * length, detail=f"{sum(chosen.burn_ins):.3g} sites of burn-in")


def sample(chosen: Plan, q: Fraction, length: int, rng: "np.random.Generator") -> Array:
    """Plain labels."""
    rates, queues = np.array(chosen.thresholds, float), len(chosen.burn_ins)
    lengths = np.zeros((queues + 1, queues + 2), np.int64)
    if queues:
        lengths[1, :1] = queue_length.draw(queue_length.load(*chosen.thresholds[:2]), q, 1, rng)
    state, law = randomness.stream(randomness.entropy(rng)), randomness.geometric_law(q)
    window, spare = np.empty(length, np.int32), np.empty(_SITES, np.int32)
    marks, total = np.empty(_SITES, np.int64), chosen.steps + length * _work(queues)
    with jit.job(total * timings.WALK_STEP), Workers("sampling", total) as workers:
        for active, time in enumerate(chosen.burn_ins, 1):
            for start, stop in spans(int(time), _SITES):
                _run(rates[: active + 1], lengths, state, law, marks, spare[: stop - start])
                workers.advance((stop - start) * _work(active))
        for start, stop in spans(length, _SITES):
            _run(rates, lengths, state, law, marks, window[start:stop])
            workers.advance((stop - start) * _work(queues))
    return len(rates) - window[::-1] if chosen.mirrored else window


@kernel
def _run(
    rates: Array, lengths: Array, state: Array, law: Geometric, marks: Array, labels: Array
) -> None:
    """Line n has the labels 0..n and the hole n+1. Its queue holds lengths[n, label] customers.

    A service is refused `mark` times, by the customers in order of type, unless it comes to one
    who has just arrived.
    """
    for site in range(len(labels)):
        labels[site] = uniform(state) >= rates[0]
    for line in range(1, len(rates)):
        geometrics(state, law, marks, len(labels))
        waiting = lengths[line]
        for site in range(len(labels)):
            arrival, served = labels[site], uniform(state) < rates[line]
            refusing = passed = 0
            for label in range(line):
                refusing += waiting[label]
                passed += refusing <= marks[site]
            departure = min(passed, arrival) if served else line + 1
            waiting[np.uint64(arrival)] += 1  # the entries from `line` on are idle
            waiting[np.uint64(departure)] -= 1
            labels[site] = departure
