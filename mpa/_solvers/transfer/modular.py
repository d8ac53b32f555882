"""Exact values and polynomials from runs of the kernel modulo primes.

By Theorem 1.3, a probability times the common denominator is a polynomial in q with
non-negative integer coefficients. At a rational q it gives an integer no larger than the
denominator. At q = 1 the law is uniform, which gives the sum of the coefficients and so bounds
each. Primes are taken until their product exceeds the bound.

Reversing a word turns q into 1/q, and so reverses its coefficients. A run at q therefore also gives
the values at 1/q, and half as many runs as coefficients are enough.
"""

import math
from concurrent.futures import Executor
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers import integers, q_numbers
from mpa._numbers.arithmetic import Numbers
from mpa._numbers.arrays import Array
from mpa._runtime import jit, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans
from mpa._solvers.job import Job, Table
from mpa._solvers.transfer import planning, run
from mpa._states import formulas
from mpa._states.layout import Layout
from mpa._states.system import Counts


def _residues(
    plan: planning.Plan, q: Fraction, prime: int, factor: int, weights: list[int] | None = None
) -> Array:
    with jit.job(plan.kernel_seconds):
        values = run.solve(plan.route, q, Numbers(prime), Workers(), weights, factor)
    return values.astype(np.int32)


def _can_divide(q: Fraction, sites: int, prime: int) -> bool:
    """Whether the denominator of q and all of [1], ..., [L] are invertible."""
    if q.denominator % prime == 0:
        return False
    return all(value != 0 for value in q_numbers.brackets(Numbers(prime).scalar(q), sites + 1)[1:])


def _factor(counts: Counts, q: Fraction) -> int:
    """The common denominator over `placements`, which `run.solve` does not divide by."""
    return formulas.denominator(counts, q) // formulas.placements(counts)


class _Runs(NamedTuple):
    """The runs of a job, each on one thread, and the integers that come of them."""

    plan: planning.Plan
    points: float
    primes: float
    extra: Cost  # of each integer, once the runs are over

    @property
    def numbers(self) -> float:
        return self.plan.slots * self.points

    @property
    def total(self) -> float:
        """The number of runs, each of which serves two points."""
        return (self.points + 1) // 2 * self.primes

    def memory(self, threads: int) -> float:
        """A thread also has two finished runs waiting."""
        each = self.plan.memory(1) + 8 * self.plan.slots
        running = min(threads, self.total) * each
        residues = limbs = 4 * self.numbers * self.primes
        inverses = self.primes**2 * timings.RESIDUE_INVERSE_BYTES
        combining = limbs + inverses + self.numbers * self.extra.memory
        return residues + max(running, combining + self.plan.memory(1))

    def cost(self, budget: Budget) -> Cost:
        plan = self.plan
        runs = self.total
        sites = sum(plan.route.counts)
        seconds = runs * (plan.python_seconds + sites * timings.PYTHON_STEP)
        seconds += self.primes**2 * timings.PYTHON_STEP
        seconds += runs * plan.kernel_seconds * timings.RESIDUE_RATIO / min(2, runs)
        seconds += integers.combine_seconds(self.numbers, self.primes)
        seconds += self.numbers * self.extra.seconds
        memory = self.memory(planning.threads(self.memory, budget))
        return Cost(seconds, memory, detail=f"{runs:.0f} runs of {plan.route}")


def _exact_runs(job: Job) -> _Runs:
    primes = formulas.denominator_bits(*job.ring, job.weights) // integers.PRIME_BITS + 1
    plan = planning.cheapest(job.ring.counts, job.weights is None)
    size = timings.RESIDUE_INTEGER_BYTES + primes * timings.RESIDUE_LIMB_BYTES
    return _Runs(plan, 1, primes, Cost(timings.RESIDUE_INTEGER, size))


def exact_cost(job: Job) -> Cost:
    return _exact_runs(job).cost(job.budget)


def exact_table(job: Job) -> Table:
    """The whole law as integers over the common denominator, from one run for each prime."""
    counts, q = job.ring
    runs = _exact_runs(job)
    plan = runs.plan
    layout = plan.route.final_layout
    common = formulas.denominator(counts, q, job.weights)
    factor = _factor(counts, q)
    weights = None if job.weights is None else formulas.whole_weights(job.weights)
    primes = integers.primes_beyond(common, lambda p: _can_divide(q, layout.sites, p))
    residues = np.empty((len(primes), layout.size), np.int32)
    work = jit.job(len(primes) * plan.kernel_seconds)
    with work, Workers("transfer", len(primes), job.executor) as workers:
        workers.threads = planning.threads(runs.memory, job.budget)
        tasks = ((plan, q, prime, factor % prime, weights) for prime in primes)
        for row, values in enumerate(workers.map(_residues, tasks)):
            residues[row] = values
            workers.advance()
    with Workers("combining", integers.combine_seconds(layout.size, len(primes))) as workers:
        limbs = integers.combine(residues, primes, common, workers)
    return Table(layout, np.array(integers.from_limbs(limbs), object), common)


def _polynomial_runs(counts: Counts) -> _Runs:
    points = formulas.denominator_degree(counts) + 1
    primes = _coefficient_bits(counts) // integers.PRIME_BITS + 1
    return _Runs(
        planning.cheapest(counts),
        points,
        primes,
        Cost(primes * points * timings.RESIDUE_PRODUCT, 0),
    )


def polynomial_cost(counts: Counts, budget: Budget | None = None) -> Cost:
    runs = _polynomial_runs(counts)
    cost = runs.cost(budget or Budget())
    entries = float(runs.points) ** 2  # of the matrix that is inverted for each prime
    each = timings.PYTHON_STEP + 3 * runs.points * timings.FLINT_PRODUCT
    seconds = cost.seconds + runs.primes * entries * each
    return Cost(seconds, cost.memory + entries * timings.RESIDUE_MATRIX_BYTES, detail=cost.detail)


def _coefficient_bits(counts: Counts) -> float:
    """About log2 of `coefficient_bound`."""
    lines = zip(counts[1:-1], formulas.occupied(counts)[1:], strict=True)
    orders = sum(formulas.log_factorial(a) - formulas.log_factorial(b) for b, a in lines)
    total = formulas.log_placements(counts) + orders - formulas.log_configurations(counts)
    return max(0.0, total) / math.log(2)


def coefficient_bound(counts: Counts) -> int:
    """The sum of the coefficients of any numerator, which is its value at q = 1."""
    return formulas.denominator(counts, Fraction(1)) // formulas.configurations(counts)


def polynomials(
    counts: Counts, executor: Executor | None, budget: Budget | None = None
) -> tuple[Layout, Array]:
    """Limbs of the numerators' coefficients, by [slot, degree, limb]."""
    runs = _polynomial_runs(counts)
    plan = runs.plan
    layout = plan.route.final_layout
    bound = coefficient_bound(counts)
    size = formulas.denominator_degree(counts) + 1
    points = [Fraction(2 + n) for n in range((size + 1) // 2)]
    primes = integers.primes_beyond(
        bound, lambda p: all(_can_divide(q, layout.sites, p) for q in points)
    )
    residues = np.empty((len(primes), layout.size, size), np.int32)
    work = jit.job(len(primes) * len(points) * plan.kernel_seconds)
    with work, Workers("evaluating", len(primes) * len(points), executor) as workers:
        workers.threads = planning.threads(runs.memory, budget or Budget())
        pairs = [(q, _factor(counts, q)) for q in points]
        tasks = ((plan, q, prime, factor % prime) for prime in primes for q, factor in pairs)
        for number, values in enumerate(workers.map(_residues, tasks)):
            which_prime, which_point = divmod(number, len(points))
            residues[which_prime, :, which_point] = values
            workers.advance()
    seconds = layout.size * size**2 * timings.RESIDUE_PRODUCT
    total = len(primes) * seconds + integers.combine_seconds(residues[0].size, len(primes))
    with jit.job(total), Workers("interpolating", total) as workers:
        # The remaining columns take the values of the reversed word.
        for start, stop in spans(layout.size, 1 + 2**18 // (size * len(primes))):
            reverse = layout.slots(layout.words(start, stop)[:, ::-1])
            residues[:, start:stop, len(points) :] = residues[:, reverse, : size - len(points)]
        for prime, values in zip(primes, residues, strict=True):
            _interpolate(values, prime, seconds, workers)
        limbs = integers.combine(residues.reshape(len(primes), -1), primes, bound, workers)
    return layout, limbs.reshape(layout.size, size, -1)


def _interpolate(values: Array, prime: int, seconds: float, workers: Workers) -> None:
    """Replace each row by its coefficients.

    It holds the values at q = 2, 3, ..., and then those of the reversed polynomial.
    """
    from flint import nmod_mat

    size = values.shape[1]
    powers = [[pow(2 + n, k, prime) for n in range((size + 1) // 2)] for k in range(size)]
    rows = [(own + other)[:size] for own, other in zip(powers, powers[::-1], strict=True)]
    entries = [int(entry) for entry in nmod_mat(rows, prime).inv().entries()]
    inverse = np.array(entries, np.uint32).reshape(size, size)

    def part(start: int, stop: int) -> None:
        _multiply(values[start:stop], inverse, prime, np.empty((2, size), np.uint64))

    workers.cover(part, len(values), seconds)


@kernel
def _multiply(rows: Array, matrix: Array, prime: int, sums: Array) -> None:
    """rows ← rows · matrix modulo the prime. Entries are split in two, so no sum overflows."""
    low, high = sums[0], sums[1]
    modulus = np.uint64(prime)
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
