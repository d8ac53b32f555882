"""Random convoys, by the walk of Martin's Proposition 6.4."""

from fractions import Fraction

import numpy as np

from mpa._lines import queue_length
from mpa._numbers import randomness
from mpa._numbers.arrays import Array, Floats
from mpa._numbers.portable import power
from mpa._numbers.randomness import uniform
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans

_SITES = 2**22  # between chances to interrupt


def cost(q: Fraction, count: int, length: int) -> Cost:
    """Of so many convoys of this length."""
    count = min(count, 10**100)
    length = min(length, 10**100)
    start = 2 * queue_length.terms(q) if q < 1 else 0
    return Cost(
        count * (length + start) * timings.WALK_STEP, count * (length + timings.CONVOY_BYTES)
    )


def members(q: Fraction, labels: Floats, length: int, rng: "np.random.Generator") -> Array:
    """For each label W_0, and each site i = 1..length, whether W_i = W_0."""
    found = np.zeros((len(labels), length), bool)
    if q < 1 and found.size:
        lengths = queue_length.draw(q, q, len(labels), rng)  # equation (6.7) has ρ = q
        state = randomness.stream(randomness.entropy(rng))
        with jit.job(found.size * timings.WALK_STEP), Workers("convoys", found.size) as workers:
            for start, stop in spans(found.size, _SITES):
                _walk(labels, lengths, float(q), state, start, stop, found)
                workers.advance(stop - start)
    return found


@kernel
def _walk(
    labels: Array, lengths: Array, q: float, state: Array, start: int, stop: int, members: Array
) -> None:
    """The steps of equation (6.8) for the entries range(start, stop) of the flattened `members`."""
    row, site = divmod(start, members.shape[1])
    for _ in range(start, stop):
        rate = labels[row] * (1 - labels[row])
        drawn = uniform(state)
        if drawn < rate:
            members[row, site] = drawn < rate * power(q, lengths[row])
            lengths[row] -= not members[row, site]
        elif drawn < 2 * rate:
            lengths[row] += 1
        site += 1
        if site == members.shape[1]:
            row, site = row + 1, 0
