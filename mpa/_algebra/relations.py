"""The relations of the ansatz, as checks on any matrices."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._algebra import matrices as matrix_tools
from mpa._algebra import operators as ansatz
from mpa._algebra.matrices import Matrix
from mpa._algebra.residuals import Checker, Grid, Report, Term
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Number, Whole
from mpa._runtime import jit, timings
from mpa._runtime.budget import Budget, Cost, magnitude
from mpa._runtime.workers import Workers, cores

Relations = dict[str, list[Term]]

_ONE = Fraction(1)
_ALL_ROWS = 100_000  # beyond this, rows in the edge are sampled
_EDGE_ROWS = 5000


def _q_commutator(left: str, right: str, q: Fraction, *equals: str) -> list[Term]:
    """left·right − q·right·left − (1 − q)·(the sum of `equals`)."""
    rest = [Term(q - 1, name, "I", 1 + q) for name in equals]
    return [Term(_ONE, left, right), Term(-q, right, left), *rest]


def _read(given: Mapping[str, Any], q: Number) -> tuple[dict[str, Matrix], Fraction]:
    read, named = inputs.parameter(q, "q"), dict(zip(given, matrix_tools.read(given), strict=True))
    first = next(iter(named.values()))
    exact = matrix_tools.is_exact(first)
    named["I"] = matrix_tools.identity(first.shape[0], exact)
    return named, read.require_exact("q") if exact else read.value


def _edge(edge: Whole | None) -> int:
    return 0 if edge is None else inputs.whole(edge, "edge")


def _rows(grid: Grid) -> tuple[Array, str]:
    marks = grid.marks()
    inner, outer = np.flatnonzero(marks == 0), np.flatnonzero(marks)
    if len(outer) <= _ALL_ROWS:
        return np.arange(len(marks)), ""
    some = np.random.default_rng(0).choice(outer, _EDGE_ROWS, replace=False)
    scope = (
        f"Checked all {len(inner):,} rows with no level in the edge, "
        f"and {_EDGE_ROWS:,} of the other {len(outer):,}."
    )
    return np.sort(np.concatenate([inner, some])), scope


def _check_cost(rows: float, size: float, fill: float, relations: int, exact: bool) -> Cost:
    """`fill` is the mean number of entries in a row of a matrix."""
    if exact:
        each = 2 * timings.PYTHON_STEP + 3 * size * timings.FLINT_PRODUCT
        return Cost(relations * size * size * each, size * size * 400)
    seconds = relations * rows * (fill * fill + 2) * timings.RELATION_PRODUCT
    return Cost(seconds, size * (30 + 40 * cores()))


def _check(
    named: dict[str, Matrix], relations: Relations, grid: Grid, tol: float, budget: Budget
) -> Report:
    first, tol = next(iter(named.values())), inputs.tolerance(tol)
    (rows, scope), exact = _rows(grid), matrix_tools.is_exact(first)
    fill = 0 if exact else np.mean([matrix.nnz for matrix in named.values()]) / first.shape[0]
    cost = _check_cost(len(rows), first.shape[0], float(fill), len(relations), exact)
    budget.require(cost, "This check", "use smaller matrices")
    checker, found = Checker(named, grid, rows, tol), []
    with jit.job(0 if exact else cost.seconds), Workers("relations", len(relations)) as workers:
        for relation in workers.map(checker.check, relations.items()):
            found.append(relation)
            workers.advance()
    return Report(tuple(found), checker.tol, grid.edge, checker.problem, scope)


def check_relations(
    alpha: Any,
    delta: Any,
    epsilon: Any,
    q: Number,
    *,
    edge: Whole | None = 1,
    tol: float = 1e-12,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> Report:
    """Check εδ − qδε = (1 − q)I, αδ = qδα and εα = qαε (`fundamentalrelations`).

    Parameters
    ----------
    alpha, delta, epsilon
        Square matrices: dense, sparse, or exact (holding fractions).
    edge
        The number of top levels that truncation may spoil; 0 or None for none.
    tol
        How far an entry may miss, as a share of the absolute sum of its terms.
        Exact matrices must satisfy the relations exactly.
    """
    named, q = _read({"alpha": alpha, "delta": delta, "epsilon": epsilon}, q)
    relations = {
        "epsilon delta - q delta epsilon = (1-q) I": _q_commutator("epsilon", "delta", q, "I"),
        "alpha delta = q delta alpha": _q_commutator("alpha", "delta", q),
        "epsilon alpha = q alpha epsilon": _q_commutator("epsilon", "alpha", q),
    }
    grid = Grid(named["I"].shape[0], 1, _edge(edge))
    return _check(named, relations, grid, tol, Budget(max_memory, max_seconds))


def check_two_type_algebra(
    a: Any,
    d: Any,
    e: Any,
    q: Number,
    *,
    edge: Whole | None = 1,
    tol: float = 1e-12,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> Report:
    """Check `newQuadraticRelations` for A = X_2, D = X_1 and E = X_∞, as `check_relations` does.

    AD − qDA = (1 − q)A,  EA − qAE = (1 − q)A,  ED − qDE = (1 − q)(E + D).
    """
    named, q = _read({"A": a, "D": d, "E": e}, q)
    relations = {
        "AD - q DA = (1-q) A": _q_commutator("A", "D", q, "A"),
        "EA - q AE = (1-q) A": _q_commutator("E", "A", q, "A"),
        "ED - q DE = (1-q) (E + D)": _q_commutator("E", "D", q, "E", "D"),
    }
    grid = Grid(named["I"].shape[0], 1, _edge(edge))
    return _check(named, relations, grid, tol, Budget(max_memory, max_seconds))


def check_algebra(
    types: Whole,
    q: Number,
    dim: Whole | None = None,
    *,
    operators: Sequence[Any] | None = None,
    matrices: Mapping[int, Any] | None = None,
    hats: Mapping[int, Any] | None = None,
    exact: bool = False,
    edge: Whole | None = 1,
    tol: float = 1e-12,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> Report:
    """Check r(b,a) X_b X_a − r(a,b) X_a X_b = X̂_a X_b − X_a X̂_b for all labels a and b.

    Here r(a, b) is the rate at which neighbours (a, b) swap. The right side telescopes round the
    ring, which proves that the traces are stationary.

    Parameters
    ----------
    types, q, dim, operators, exact
        As for `site_matrices`.
    matrices, hats
        Your own X_n and X̂_n, by label 1..N+1, in place of those of `site_matrices` and
        `hat_matrices`. They are taken to act on N(N−1)/2 oscillators, or on as many as `dim` fits.
    edge, tol
        As for `check_relations`.
    """
    types, budget = inputs.whole(types, "types", 1), Budget(max_memory, max_seconds)
    edge, tol, labels = _edge(edge), inputs.tolerance(tol), range(1, types + 2)
    given = _labelled("matrices", "X", matrices, labels) | _labelled("hats", "H", hats, labels)
    if given and dim is None and operators is None:
        size = matrix_tools.read(dict([next(iter(given.items()))]))[0].shape[0]
        dim = round(size ** (1 / max(1, math.comb(types, 2))))
    if matrices is None or hats is None:
        chosen = ansatz.checked_operators(types, q, dim, exact, operators, budget)
        dim, exact = chosen[0].shape[0], matrix_tools.is_exact(chosen[0])
        _require_room(types, Grid(dim, math.comb(types, 2), edge), exact, budget)
        options: dict[str, Any] = {"operators": chosen, **vars(budget)}
        if matrices is None:
            given |= _labelled("matrices", "X", ansatz.site_matrices(types, **options), labels)
        if hats is None:
            given |= _labelled("hats", "H", ansatz.hat_matrices(types, q, **options), labels)
    elif operators is not None:
        raise ValueError("operators has no use when both matrices and hats are given")
    named, q = _read(given, q)
    relations = {
        f"a = {a}, b = {b}": _exchange(a, b, q) for a, b in itertools.product(labels, labels)
    }
    return _check(named, relations, _grid(named.pop("I").shape[0], dim, edge), tol, budget)


def _exchange(a: int, b: int, q: Fraction) -> list[Term]:
    hats = [Term(-_ONE, f"H{a}", f"X{b}"), Term(_ONE, f"X{a}", f"H{b}")]
    if a == b:
        return hats
    there, back = (_ONE, q) if a > b else (q, _ONE)
    return [Term(back, f"X{b}", f"X{a}"), Term(-there, f"X{a}", f"X{b}"), *hats]


def _labelled(argument: str, letter: str, given: Any, labels: range) -> dict[str, Any]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or len(given) != len(labels) or set(given) != set(labels):
        raise ValueError(f"{argument} must be a dict with a matrix for each label 1..{len(labels)}")
    return {f"{letter}{n}": given[n] for n in labels}


def _grid(size: int, dim: Any, edge: int) -> Grid:
    dim = inputs.whole(dim, "dim", 1)
    oscillators = round(math.log(size, dim)) if dim > 1 else 1
    if dim**oscillators != size:
        raise ValueError(
            f"the matrices have {size} rows, which is no power of dim = {dim}; "
            "give as dim the number of levels of one oscillator"
        )
    return Grid(dim, oscillators, edge)


def _require_room(types: int, grid: Grid, exact: bool, budget: Budget) -> None:
    """Refuse before anything is built."""
    build = ansatz.recursion_cost(types, grid.dim, exact)
    size = magnitude(grid.oscillators * math.log(grid.dim))
    rows = min(size, max(grid.dim - grid.edge, 1) ** grid.oscillators + _EDGE_ROWS)
    fill = ansatz.terms(types) / (types + 1) * (1 - 0.5 / grid.dim) ** (2 * types)
    check = _check_cost(rows, size, fill, (types + 1) ** 2, exact)
    cost = Cost(3 * build.seconds + check.seconds, 1.5 * build.memory + check.memory)
    budget.require(cost, f"Checking X^({types}) on {grid.dim} levels", "lower dim")
