"""Windows of the line from queues in tandem (Martin's Theorem 3.2), stationary from the first site.

The first queue starts from its exact law. Each later one starts empty, after those before it have
settled, and runs for a time that a coupling proves to be enough. The chances that a queue has not
settled add up to at most `DISTANCE`.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._lines import queue_length
from mpa._numbers import randomness
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.arrays import Array
from mpa._numbers.randomness import Geometric, geometrics, uniform
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans

DISTANCE = 1e-12  # in total variation
_SITES = 2**16  # that pass through all queues together


def settling_time(lam: Fraction, mu: Fraction, q: Fraction, distance: Fraction | float) -> float:
    """Steps after which a queue that started empty is within `distance` of a stationary one.

    Let the levels k and k + 1 lie θ^k apart. One step shrinks the mean distance between two coupled
    queues by the factor 1 − rate. So after t steps they differ with a chance of at most
    e^(−rate t) E[θ^Q]/(θ − 1).
    """
    with precise():
        rho = to_decimal(queue_length.load(lam, mu))
        up = to_decimal(lam * (1 - mu))
        down = to_decimal((1 - lam) * mu)
        theta = 1 / max(rho.sqrt(), to_decimal(q), Decimal("1e-3"))
        rate = (theta - 1) * (down / theta - up)
        if rate <= Decimal("1e-30") or rho * theta >= 1:
            return math.inf
        log_moment = rho * (theta - 1) / ((1 - rho * theta) * to_decimal(1 - q))
        log_allowed = ((theta - 1) * to_decimal(Fraction(distance))).ln()
        return float(math.ceil((log_moment - log_allowed) / rate))


class Plan(NamedTuple):
    """Which queues to run, and for how long before the window starts."""

    thresholds: Sequence[Fraction]  # u_1 < ... < u_N < 1
    mirrored: bool
    burn_ins: list[float]  # by queue

    @property
    def steps(self) -> float:
        """Of single queues, before the window starts."""
        return sum(time * _work(queue + 1) for queue, time in enumerate(self.burn_ins))


def _work(queues: int) -> float:
    """Of one site in so many queues, as a number of steps of a single queue.

    The choice of a plan rests on this, and so do the samples of a seed. It must not be refitted.
    """
    return (queues + 1) * (1 + queues / 20)


def _burn_ins(thresholds: Sequence[Fraction], q: Fraction) -> list[float]:
    """A queue has settled when, for each n, its customers of the types up to n have."""
    share = DISTANCE / 2 / max(1, math.comb(len(thresholds), 2))
    times = [0.0] if len(thresholds) > 1 else []  # the first queue starts from its law
    for line in range(2, len(thresholds)):
        mu = thresholds[line]
        times.append(max(settling_time(lam, mu, q, share) for lam in thresholds[:line]))
    return times


def plan(thresholds: Sequence[Fraction], q: Fraction) -> Plan:
    """The quicker of the line and its mirror image."""
    mirror = [1 - u for u in reversed(thresholds)]
    plans = (
        Plan(thresholds, False, _burn_ins(thresholds, q)),
        Plan(mirror, True, _burn_ins(mirror, q)),
    )
    return min(plans, key=lambda each: each.steps)


def cost(chosen: Plan, q: Fraction, length: int) -> Cost:
    """Of `sample`."""
    steps = chosen.steps + length * _work(len(chosen.burn_ins))
    seconds = (steps + 2 * queue_length.terms(q)) * timings.WALK_STEP
    memory = float(length) * timings.LINE_SITE_BYTES
    return Cost(seconds, memory, detail=f"{sum(chosen.burn_ins):.3g} sites of burn-in")


def sample(chosen: Plan, q: Fraction, length: int, rng: "np.random.Generator") -> Array:
    """The plain labels of so many consecutive sites."""
    rates = np.array(chosen.thresholds, float)
    queues = len(chosen.burn_ins)
    lengths = np.zeros((queues + 1, queues + 2), np.int64)
    if queues:
        lengths[1, :1] = queue_length.draw(queue_length.load(*chosen.thresholds[:2]), q, 1, rng)
    state = randomness.stream(randomness.entropy(rng))
    law = randomness.geometric_law(q)
    window = np.empty(length, np.int32)
    discarded = np.empty(_SITES, np.int32)  # the labels of the burn-in
    marks = np.empty(_SITES, np.int64)
    total = chosen.steps + length * _work(queues)
    with jit.job(total * timings.WALK_STEP), Workers("sampling", total) as workers:
        for active, time in enumerate(chosen.burn_ins, 1):
            for start, stop in spans(int(time), _SITES):
                _run(rates[: active + 1], lengths, state, law, marks, discarded[: stop - start])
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
            arrival = labels[site]
            served = uniform(state) < rates[line]
            refusing = 0  # the customers of the labels so far
            passed = 0  # the labels whose customers all refuse
            for label in range(line):
                refusing += waiting[label]
                passed += refusing <= marks[site]
            departure = min(passed, arrival) if served else line + 1
            waiting[np.uint64(arrival)] += 1  # the entries from `line` on are idle
            waiting[np.uint64(departure)] -= 1
            labels[site] = departure
