"""The null vector of the Markov generator. It uses the dynamics alone, so it judges the others."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._model import enumeration, formulas
from mpa._model.layout import Layout, layout_cost
from mpa._model.system import Counts
from mpa._runtime import child, spelling
from mpa._runtime.budget import Cost
from mpa._runtime.jit import Array
from mpa._runtime.workers import Workers
from mpa._solvers.job import Job, Table, by_class

_DENSE = 500  # classes up to which elimination is quicker than iteration
_AIM, _ACCEPTED = 2e-14, 1e-11  # the imbalance of the flows at any state, as a share of them
_ROUNDS = 12
_UNINTERRUPTED_SECONDS = 1.0


def _swaps(words: Array, find: Callable[[Array], Array]) -> Iterator[tuple[Array, Array, Array]]:
    """For each bond: the words that it changes, where they go, and whether at rate 1 or q."""
    sites = words.shape[1]
    for left in range(sites):
        right = (left + 1) % sites
        rows = np.flatnonzero(words[:, left] != words[:, right])
        swapped = words[rows]
        swapped[:, [left, right]] = swapped[:, [right, left]]
        yield rows, find(swapped), swapped[:, left] < swapped[:, right]


def _assemble(words: Array, find: Callable[[Array], Array], q: float) -> Any:
    from scipy import sparse

    rows, columns, fast = map(np.concatenate, zip(*_swaps(words, find), strict=True))
    moves = rows != columns
    rates, shape = np.where(fast[moves], 1.0, q), (len(words), len(words))
    jumps = sparse.csr_array((rates, (rows[moves], columns[moves])), shape=shape)
    return sparse.csr_array(jumps - sparse.diags_array(jumps.sum(axis=1)))


def matrix_cost(counts: Counts) -> Cost:
    entries = formulas.rough_configurations(counts) * sum(counts)
    return Cost(entries * 3e-7, entries * 80)


def matrix(counts: Counts, q: float) -> Any:
    """The generator on all words in lexicographic order."""
    words = enumeration.words(counts)
    keys = enumeration.keys(words)
    return _assemble(words, lambda batch: np.searchsorted(keys, enumeration.keys(batch)), q)


def cost(job: Job) -> Cost:
    counts, sites = job.ring.counts, job.ring.sites
    classes = formulas.rough_configurations(counts) / sites
    entries = classes * min(sites, 2 * (sites - max(counts)) + 1)
    build = layout_cost(counts)
    seconds = (
        build.seconds
        + sites * 3e-5
        + classes * sites * (min(counts) * 5e-9)
        + entries * sites * 2e-8
    )
    if job.exact:
        bits = math.log2(sum(job.ring.q.as_integer_ratio())) + 1
        work = classes * classes * (classes * 3e-10 + formulas.denominator_bits(*job.ring) * 2e-9)
        return Cost(seconds + work * bits / 3, build.memory + classes * classes * 80)
    return Cost(seconds + 3e-3 + entries * sites**1.5 * 4e-8, build.memory + entries * 80)


def solve(job: Job) -> Table:
    ring, layout = job.ring, Layout(job.ring.counts)
    words, orbits = enumeration.classes(ring.counts)
    numbers = np.zeros(layout.size, np.int32)
    numbers[layout.slots(words)] = np.arange(len(words))

    def find(batch: Array) -> Array:
        return numbers[layout.slots(batch)]

    if job.exact:
        system, seconds = (len(words), list(_swaps(words, find)), ring.q), cost(job).seconds
        with Workers("generator", seconds) as workers:
            masses, common = (
                child.call(_exact_masses, system, workers)
                if seconds > _UNINTERRUPTED_SECONDS
                else _exact_masses(*system)
            )
        numerators = np.array(masses, object) * (ring.sites // orbits).astype(object)
        return by_class(ring, words, numerators, common * ring.sites)
    return by_class(ring, words, _masses(_assemble(words, find, float(ring.q))) / orbits)


def _exact_masses(
    size: int, bonds: list[tuple[Array, Array, Array]], q: Fraction
) -> tuple[list[int], int]:
    """Solve the balance equations with the first replaced by Σ = 1."""
    from flint import fmpz_mat

    balance, right = fmpz_mat(size, size), fmpz_mat(size, 1)
    for swaps in bonds:
        for origin, target, fast in zip(*(each.tolist() for each in swaps), strict=True):
            rate = q.denominator if fast else q.numerator
            balance[target, origin] += rate
            balance[origin, origin] -= rate
    for column in range(size):
        balance[0, column] = 1
    right[0, 0] = 1
    numerators, common = balance.solve(right).numer_denom()
    return [int(entry) for entry in numerators.entries()], int(common)


def _masses(generator: Any) -> Array:
    """The stationary law of an irreducible generator, positive and with a checked residual."""
    if generator.shape[0] == 1:
        return np.ones(1)
    small = generator.shape[0] <= _DENSE
    masses = _eliminate(generator.toarray()) if small else _iterate(generator)
    if not (error := imbalance(generator, masses)) <= _ACCEPTED:
        raise ArithmeticError(
            f"the generator's flows balance only to {error:.1e}; "
            f"use {spelling.option('method', 'transfer')}"
        )
    return masses / float(masses.sum())


def imbalance(generator: Any, masses: Array) -> float:
    """The largest net flow into a state as a share of the flow out of it."""
    if not (masses > 0).all():
        return math.inf
    return float(np.abs((masses @ generator) / (masses * generator.diagonal())).max())


def _eliminate(rates: Array) -> Array:
    """Gaussian elimination in the form of Grassmann, Taksar and Heyman, which never subtracts."""
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    masses = np.ones(len(rates))
    for state in range(1, len(rates)):
        masses[state] = masses[:state] @ rates[:state, state]
    return masses


def _iterate(generator: Any) -> Array:
    """Krylov rounds on equations rescaled by the last answer, so that rare states count fully."""
    from scipy import sparse
    from scipy.sparse.linalg import bicgstab, gcrotmk

    size = generator.shape[0]
    balance = sparse.csr_array(sparse.diags_array(-1 / generator.diagonal()) @ generator.T)
    rows = np.repeat(np.arange(size, dtype=np.int32), np.diff(balance.indptr))
    masses = np.random.default_rng(0).random(size) + 0.5  # BiCGSTAB breaks down from a flat start
    error, solver = math.inf, bicgstab
    with Workers("generator", 3) as workers, np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            scaled = balance.copy()
            scaled.data *= masses[balance.indices] / masses[rows]
            residual = scaled.sum(axis=1)
            norm = np.linalg.norm(residual)
            aim = max(1e-10, 3e-15 * math.sqrt(size) / norm)
            steps = 5000 if solver is bicgstab else 500
            change, _ = solver(scaled, -residual / norm, rtol=min(aim, 0.1), maxiter=steps)
            trial = np.abs(masses * (1 + norm * change))
            for _ in range(3):
                trial += 0.5 * (balance @ trial)
            found = imbalance(generator, trial)
            if found < error:
                masses, error = trial, found
            elif error <= _ACCEPTED or solver is gcrotmk:
                break
            else:
                solver = gcrotmk
            if error <= _AIM:
                break
            workers.advance()
    return masses
