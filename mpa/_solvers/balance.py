"""The stationary law of an irreducible Markov chain, from its rates alone."""

import math
from typing import Any

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import blas, deadline, spelling
from mpa._runtime.workers import Workers, spans

_AIM, _ACCEPTED = 2e-14, 1e-11  # the imbalance of the flows at any state, as a share of them
_ROUNDS = 12
_PANEL = 128  # states that are eliminated between two matrix products


def exact_masses(
    size: int, origins: Array, targets: Array, rates: list[int]
) -> tuple[list[int], int]:
    """Solve the balance equations for whole rates, with the first replaced by Σ = 1."""
    from flint import fmpz_mat

    balance, right = fmpz_mat(size, size), fmpz_mat(size, 1)
    for origin, target, rate in zip(origins.tolist(), targets.tolist(), rates, strict=True):
        balance[target, origin] += rate
        balance[origin, origin] -= rate
    for column in range(size):
        balance[0, column] = 1
    right[0, 0] = 1
    numerators, common = balance.solve(right).numer_denom()
    return [int(entry) for entry in numerators.entries()], int(common)


def float_masses(generator: Any, eliminate: bool) -> Array:
    """The stationary law of an irreducible generator, positive and with a checked residual."""
    if generator.shape[0] == 1:
        return np.ones(1)
    masses = _eliminate(generator.toarray()) if eliminate else _iterate(generator)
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
    with np.errstate(all="ignore"):
        return float(np.abs((masses @ generator) / (masses * generator.diagonal())).max())


def _eliminate(rates: Array) -> Array:
    """Gaussian elimination in the form of Grassmann, Taksar and Heyman, which never subtracts."""
    workers = Workers("generator", len(rates) ** 3)
    with workers, blas.at_most(1), np.errstate(all="ignore"):
        for stop in range(len(rates), 1, -_PANEL):
            start = max(stop - _PANEL, 1)
            columns = _eliminate_panel(rates, start, stop)
            tasks = [(rates, columns, start, stop, *rows) for rows in spans(start, 4 * _PANEL)]
            workers.share(_add_paths, tasks, 0)
            workers.advance(stop**3 - start**3)
        masses = np.ones(len(rates))
        for state in range(1, len(rates)):
            masses[state] = masses[:state] @ rates[:state, state]
            masses[: state + 1] /= max(masses[state], 1)
    return masses


def _eliminate_panel(rates: Array, start: int, stop: int) -> Array:
    """Take out the states from start to stop, last first, and return their columns."""
    columns = np.asfortranarray(rates[:stop, start:stop])
    for last in range(stop - 1, start - 1, -1):
        # Bring in the paths through the states of this panel that have gone.
        gone = rates[last + 1 : stop]
        through = columns[:, last + 1 - start :]
        column = columns[:last, last - start]
        rates[last, :last] += through[last] @ gone[:, :last]
        column += through[:last] @ gone[:, last]
        column /= rates[last, :last].sum()
        rates[:last, last] = column
    return columns


def _add_paths(rates: Array, columns: Array, start: int, stop: int, first: int, end: int) -> None:
    """Give the rows from first to end their paths through the panel from start to stop."""
    with np.errstate(all="ignore"):
        rates[first:end, :start] += columns[first:end] @ rates[start:stop, :start]


def _iterate(generator: Any) -> Array:
    """Krylov rounds on equations rescaled by the last answer, so that rare states count fully."""
    from scipy import sparse
    from scipy.sparse.linalg import bicgstab, gcrotmk

    size = generator.shape[0]
    balance = sparse.csr_array(sparse.diags_array(-1 / generator.diagonal()) @ generator.T)
    masses = np.random.default_rng(0).random(size) + 0.5  # BiCGSTAB breaks down from a flat start
    error = math.inf
    solver, steps = bicgstab, 5000
    with Workers("generator", 3) as workers, blas.at_most(1), np.errstate(all="ignore"):
        for _ in range(_ROUNDS):
            trial = _improved(masses, balance, solver, steps)
            found = imbalance(generator, trial)
            if found < error:
                masses, error = trial, found
            elif error <= _ACCEPTED or solver is gcrotmk:
                break
            else:
                solver, steps = gcrotmk, 500  # slower, but it does not break down
            if error <= _AIM:
                break
            workers.advance()
    return masses


def _improved(masses: Array, balance: Any, solver: Any, steps: int) -> Array:
    """One round, which solves for the relative change of each mass and then smooths the result."""
    rows = np.repeat(np.arange(len(masses), dtype=np.int32), np.diff(balance.indptr))
    scaled = balance.copy()
    scaled.data *= masses[balance.indices] / masses[rows]
    residual = scaled.sum(axis=1)
    norm = np.linalg.norm(residual)
    rounding = 3e-15 * math.sqrt(len(masses)) / norm  # no solver can do better
    aim = min(max(1e-10, rounding), 0.1)
    change, _ = solver(
        scaled, -residual / norm, rtol=aim, maxiter=steps, callback=lambda _: deadline.check()
    )
    trial = np.abs(masses * (1 + norm * change))
    for _ in range(3):
        trial += 0.5 * (balance @ trial)
    return np.asarray(trial)
