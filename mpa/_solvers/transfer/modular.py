"""Exact values and polynomials from runs of the kernel modulo primes.

By `thm:denominators`, a probability times the common denominator is a polynomial in q with
non-negative integer coefficients. At a rational q it gives an integer no larger than the
denominator. At q = 1 the law is uniform, which gives the sum of the coefficients and so bounds
each. Primes are taken until their product exceeds the bound.
"""

import math
from concurrent.futures import Executor
from fractions import Fraction

import numpy as np

from mpa._model import formulas
from mpa._model.layout import Layout
from mpa._model.system import Counts
from mpa._runtime import jit
from mpa._runtime.arithmetic import Numbers
from mpa._runtime.budget import Cost
from mpa._runtime.jit import Array, kernel
from mpa._runtime.workers import Workers, cores
from mpa._solvers import integers
from mpa._solvers.job import Job, Table
from mpa._solvers.transfer import route, run

_SLOWDOWN = 2.5  # of a run modulo a prime, against one in floats


def _residues(chosen: route.Route, q: Fraction, prime: int, factor: int) -> Array:
    with jit.job(chosen.kernel_seconds):
        return run.solve(chosen, q, Numbers(prime), Workers(), factor).astype(np.int32)


def _can_divide(q: Fraction, sites: int, prime: int) -> bool:
    """Whether the denominator of q and all of [1], ..., [L] are invertible."""
    if q.denominator % prime == 0:
        return False
    return all(value != 0 for value in formulas.brackets(Numbers(prime).scalar(q), sites + 1)[1:])


def _runs_cost(counts: Counts, runs: float, numbers: float, primes: float, extra: float) -> Cost:
    """`numbers` is the count of integers to recover, and `extra` the time for each."""
    chosen = route.cheapest(counts)
    seconds = runs * (chosen.seconds * _SLOWDOWN + sum(counts) * 1e-6) + primes * primes * 2e-6
    seconds += integers.combine_seconds(numbers, primes) + numbers * extra
    memory = chosen.memory * cores() + numbers * primes * 9 + 50 * primes * primes
    return Cost(seconds, memory, detail=f"{runs:.0f} runs of {chosen}")


def _classes(counts: Counts) -> float:
    return formulas.rough_configurations(counts) / sum(counts)


def exact_cost(job: Job) -> Cost:
    primes = formulas.denominator_bits(*job.ring) // integers.PRIME_BITS + 1
    classes = _classes(job.ring.counts)
    cost = _runs_cost(job.ring.counts, primes, classes, primes, 3e-7)
    return Cost(cost.seconds, cost.memory + classes * (100 + 8 * primes), detail=cost.detail)


def exact_table(job: Job) -> Table:
    counts, q = job.ring
    chosen, common = route.cheapest(counts), formulas.denominator(counts, q)
    layout, seconds = run.final_layout(chosen), chosen.seconds * _SLOWDOWN
    primes = integers.primes_beyond(common, lambda p: _can_divide(q, layout.sites, p))
    residues = np.empty((len(primes), layout.size), np.int32)
    work = jit.job(len(primes) * chosen.kernel_seconds)
    with work, Workers("transfer", exact_cost(job).seconds, job.executor) as workers:
        tasks = ((chosen, q, prime, common % prime) for prime in primes)
        for row, values in enumerate(workers.map(_residues, tasks)):
            residues[row] = values
            workers.advance(seconds)
    with Workers("combining", integers.combine_seconds(layout.size, len(primes))) as workers:
        limbs = integers.combine(residues, primes, common, workers)
    return Table(layout, np.array(integers.from_limbs(limbs), object), common)


def polynomial_cost(counts: Counts) -> Cost:
    points = formulas.denominator_degree(counts) + 1
    primes = _coefficient_bits(counts) // integers.PRIME_BITS + 1
    numbers = _classes(counts) * points
    cost = _runs_cost(counts, primes * points, numbers, primes, primes * points * 3e-10)
    inverse = primes * points * points * (1e-6 + points * 1e-9)
    return Cost(cost.seconds + inverse, cost.memory + 80.0 * points * points, detail=cost.detail)


def _coefficient_bits(counts: Counts) -> float:
    lines = zip(counts[1:-1], formulas.occupied(counts)[1:], strict=True)
    orders = sum(formulas.log_factorial(a) - formulas.log_factorial(b) for b, a in lines)
    total = formulas.log_placements(counts) + orders - formulas.log_configurations(counts)
    return max(0.0, total) / math.log(2)


def coefficient_bound(counts: Counts) -> int:
    return formulas.denominator(counts, Fraction(1)) // formulas.configurations(counts)


def polynomials(counts: Counts, executor: Executor | None) -> tuple[Layout, Array]:
    """Limbs of the numerators' coefficients, by [slot, degree, limb]."""
    chosen, bound = route.cheapest(counts), coefficient_bound(counts)
    layout = run.final_layout(chosen)
    points = [Fraction(n) for n in range(formulas.denominator_degree(counts) + 1)]
    commons = [formulas.denominator(counts, q) for q in points]
    primes = integers.primes_beyond(
        bound, lambda p: all(_can_divide(q, layout.sites, p) for q in points)
    )
    residues = np.empty((len(primes), layout.size, len(points)), np.int32)
    work = jit.job(len(primes) * len(points) * chosen.kernel_seconds)
    with work, Workers("evaluating", len(primes) * len(points), executor) as workers:
        pairs = list(zip(points, commons, strict=True))
        tasks = ((chosen, q, prime, common % prime) for prime in primes for q, common in pairs)
        for number, values in enumerate(workers.map(_residues, tasks)):
            residues[number // len(points), :, number % len(points)] = values
            workers.advance()
    seconds = layout.size * len(points) ** 2 * 3e-10
    total = len(primes) * seconds + integers.combine_seconds(residues[0].size, len(primes))
    with jit.job(total), Workers("interpolating", total) as workers:
        for prime, values in zip(primes, residues, strict=True):
            _interpolate(values, prime, seconds, workers)
        limbs = integers.combine(residues.reshape(len(primes), -1), primes, bound, workers)
    return layout, limbs.reshape(layout.size, len(points), -1)


def _interpolate(values: Array, prime: int, seconds: float, workers: Workers) -> None:
    """Replace each row's values at q = 0, 1, ... by its coefficients."""
    from flint import nmod_mat

    size = values.shape[1]
    rows = [[pow(point, power, prime) for point in range(size)] for power in range(size)]
    entries = [int(entry) for entry in nmod_mat(rows, prime).inv().entries()]
    inverse = np.array(entries, np.uint32).reshape(size, size)

    def part(start: int, stop: int) -> None:
        _multiply(values[start:stop], inverse, prime, np.empty((2, size), np.uint64))

    workers.cover(part, len(values), seconds)


@kernel
def _multiply(rows: Array, matrix: Array, prime: int, sums: Array) -> None:
    """rows ← rows · matrix modulo the prime. Each entry is halved so that sums cannot overflow."""
    low, high, modulus = sums[0], sums[1], np.uint64(prime)
    for index in range(len(rows)):
        row = rows[index]
        for column in range(len(row)):
            low[column] = high[column] = 0
        for point in range(len(row)):
            small, large = np.uint32(row[point] & 0xFFFF), np.uint32(row[point] >> 16)
            weights = matrix[point]
            for column in range(len(row)):
                low[column] += np.uint64(small) * np.uint64(weights[column])
                high[column] += np.uint64(large) * np.uint64(weights[column])
        for column in range(len(row)):
            row[column] = (low[column] + high[column] % modulus * np.uint64(65536)) % modulus
