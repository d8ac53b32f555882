"""The relations of the ansatz, as checks on any matrices."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._algebra import blocks, symbols
from mpa._algebra import matrices as matrix_tools
from mpa._algebra import operators as ansatz
from mpa._algebra.matrices import Matrix
from mpa._algebra.residuals import Checker, Grid, Report, Term
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._reading.inputs import Number, Whole
from mpa._runtime import jit, spelling, timings
from mpa._runtime.budget import Budget, Cost, magnitude
from mpa._runtime.deadline import budgeted
from mpa._runtime.workers import Workers, cores

Relations = dict[str, list[Term]]

_ONE = Fraction(1)
_ALL_ROWS = 100_000  # beyond this, rows in the edge are sampled
_EDGE_ROWS = 5000


def _q_commutator(left: str, right: str, q: Any, *equals: str) -> list[Term]:
    """left·right − q·right·left − (1 − q)·(the sum of `equals`)."""
    rest = [Term(q - 1, name, "I", 1 + q) for name in equals]
    return [Term(_ONE, left, right), Term(-q, right, left), *rest]


def _read(given: Mapping[str, Any], q: Number) -> tuple[dict[str, Matrix], Any]:
    """The user's matrices with the identity "I", and q in their kind of number."""
    matrix_tools.asymmetry(q, exact=False)  # a bad q is reported before a bad matrix
    named = dict(zip(given, matrix_tools.read(given, q), strict=True))
    first = next(iter(named.values()))
    exact = matrix_tools.is_exact(first)
    named["I"] = matrix_tools.identity(first.shape[0], exact)
    return named, matrix_tools.asymmetry(q, exact)


def _edge(edge: Whole | None) -> int:
    return 0 if edge is None else inputs.whole(edge, "edge")


def _rows(grid: Grid) -> tuple[Array, str]:
    """The rows to check, and a sentence that says which they are if some are left out."""
    marks = grid.marks()
    inner = np.flatnonzero(marks == 0)
    outer = np.flatnonzero(marks)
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
        return Cost(relations * size * size * each, size * size * timings.EXACT_CHECK_BYTES)
    seconds = relations * rows * (fill * fill + 2) * timings.RELATION_PRODUCT
    return Cost(seconds, size * (1 + cores()) * timings.CHECK_ROW_BYTES)


def evaluate(
    named: dict[str, Matrix], relations: Relations, grid: Grid, tol: float, budget: Budget
) -> Report:
    """Evaluate the relations, once it is clear that this fits the budget."""
    tol = inputs.tolerance(tol)
    rows, scope = _rows(grid)
    coefficients = (term.coefficient for terms in relations.values() for term in terms)
    symbolic = any(map(symbols.needs_sympy, coefficients))
    symbolic = symbolic or any(map(matrix_tools.is_symbolic, named.values()))
    cost = _measured_cost(named, len(rows), len(relations), symbolic)
    python_seconds = len(relations) * timings.RELATION
    budget.require(
        Cost(cost.seconds + python_seconds, cost.memory), "This check", "use smaller matrices"
    )
    checker = Checker(named, grid, rows, tol, symbolic)
    compiled_seconds = cost.seconds if checker.tol else 0  # only floats have a kernel
    found = []
    with jit.job(compiled_seconds), Workers("relations", len(relations)) as workers:
        for relation in workers.map(checker.check, relations.items()):
            found.append(relation)
            workers.advance()
    notes = tuple(checker.notes[name] for name in relations if name in checker.notes)
    return Report(tuple(found), checker.tol, grid.edge, checker.problem, scope, notes)


def _measured_cost(named: dict[str, Matrix], rows: int, relations: int, symbolic: bool) -> Cost:
    """The cost of a check on matrices that exist, and whose entries can so be counted."""
    first = next(iter(named.values()))
    size = first.shape[0]
    exact = matrix_tools.is_exact(first)
    entries = [np.count_nonzero(matrix != 0) if exact else matrix.nnz for matrix in named.values()]
    fill = float(np.mean(entries)) / size
    cost = _check_cost(rows, size, fill, relations, exact)
    if not symbolic:
        return cost
    products = relations * size * (fill * fill + 2)
    return Cost(cost.seconds + products * timings.SYMBOLIC_ENTRY, cost.memory)


@budgeted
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
    """Check whether three matrices satisfy the relations of α, δ and ε.

    These are εδ − qδε = (1 − q)I, αδ = qδα and εα = qαε, Martin's equation (2.1).

    Parameters
    ----------
    alpha, delta, epsilon : matrix
        Square matrices of one size: dense, sparse, or exact. Exact ones hold fractions or SymPy
        expressions. Constants such as √2 are rounded, unless q or some entry needs SymPy.
    q : number or SymPy expression
        The asymmetry, at least 0. With free parameters here or in the matrices, a relation passes
        only if it holds for all their values.
    edge : int or None, default 1
        The number of top levels that truncation may spoil; 0 or None for none. `Report` says which
        entries this excuses.
    tol : float, default 1e-12
        How far an entry may miss, as a share of the absolute sum of its terms. Exact matrices must
        satisfy the relations exactly.
    max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    Report
        Its `ok` is the verdict. Print it to see which relation fails, and at which entry.

    Examples
    --------
    >>> alpha, delta, epsilon = mpa.oscillator(q=0.3, dim=8)
    >>> mpa.check_relations(alpha, delta, epsilon, q=0.3).ok
    True
    >>> mpa.check_relations(alpha, epsilon, delta, q=0.3).ok
    False
    """
    named, q = _read({"alpha": alpha, "delta": delta, "epsilon": epsilon}, q)
    relations = {
        "epsilon delta - q delta epsilon = (1-q) I": _q_commutator("epsilon", "delta", q, "I"),
        "alpha delta = q delta alpha": _q_commutator("alpha", "delta", q),
        "epsilon alpha = q alpha epsilon": _q_commutator("epsilon", "alpha", q),
    }
    grid = Grid(named["I"].shape[0], 1, _edge(edge))
    return evaluate(named, relations, grid, tol, Budget(max_memory, max_seconds))


@budgeted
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
    """Check whether three matrices satisfy the quadratic relations of the ring with two types.

    These are Martin's equation (7.1)::

        AD − qDA = (1 − q)A,   EA − qAE = (1 − q)A,   ED − qDE = (1 − q)(E + D).

    Parameters
    ----------
    a, d, e : matrix
        The matrices A of type 2, D of type 1 and E of a hole. They are square and of one size, and
        may be dense, sparse or exact.
    q : number or SymPy expression
        The asymmetry, at least 0.
    edge : int or None, default 1
        The number of top levels that truncation may spoil; 0 or None for none.
    tol : float, default 1e-12
        How far an entry may miss, as a share of the absolute sum of its terms. Exact matrices may
        not miss at all.
    max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    Report
        Its `ok` is the verdict. Print it to see which relation fails, and at which entry.

    Examples
    --------
    >>> X = mpa.site_matrices(2, q=0.3, dim=8)
    >>> mpa.check_two_type_algebra(X[2], X[1], X[3], q=0.3).ok
    True
    >>> mpa.check_two_type_algebra(*mpa.alternative_matrices(q=0.3, dim=8), q=0.3).ok
    True
    """
    named, q = _read({"A": a, "D": d, "E": e}, q)
    relations = {
        "AD - q DA = (1-q) A": _q_commutator("A", "D", q, "A"),
        "EA - q AE = (1-q) A": _q_commutator("E", "A", q, "A"),
        "ED - q DE = (1-q) (E + D)": _q_commutator("E", "D", q, "E", "D"),
    }
    grid = Grid(named["I"].shape[0], 1, _edge(edge))
    return evaluate(named, relations, grid, tol, Budget(max_memory, max_seconds))


@budgeted
def check_algebra(
    types: Whole,
    q: Number | None = None,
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
    """Check the relations that make the traces stationary, for any number of types.

    With r(a, b) for the rate at which neighbours (a, b) swap, they say for all labels a and b::

        r(b, a) X_b X_a − r(a, b) X_a X_b = X̂_a X_b − X_a X̂_b.

    The right side telescopes round the ring, so the flows into and out of a configuration balance.

    Given `types` alone, the call decides this exactly, for all q and with no truncation, from a
    relation among the blocks a_{m,n}. Given q too, it multiplies truncated matrices, or your own.

    Parameters
    ----------
    types : int
        The number N of particle types.
    q : number or SymPy expression, optional
        The asymmetry. Any check of matrices needs it.
    dim : int, optional
        The number of levels of each oscillator.
    operators : tuple of three matrices, optional
        Your own (α, δ, ε), from which the X_n and X̂_n are then built.
    matrices, hats : dict, optional
        Your own X_n and X̂_n, by label 1..N+1, in place of those of `site_matrices` and
        `hat_matrices`. They are taken to act on N(N−1)/2 oscillators, or on as many as `dim` fits.
    edge : int or None, default 1
        The number of top levels that truncation may spoil; 0 or None for none.
    tol : float, default 1e-12
        How far an entry may miss, as a share of the absolute sum of its terms. Exact matrices may
        not miss at all.
    exact, max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    Report
        Its `ok` is the verdict. A check of matrices has one relation for each pair (a, b).

    Examples
    --------
    >>> mpa.check_algebra(3).ok
    True
    >>> X = mpa.site_matrices(2, q=0.3, dim=6)
    >>> mpa.check_algebra(2, q=0.3, matrices=X).ok
    True
    >>> mpa.check_algebra(2, q=0.4, matrices=X).ok
    False
    """
    types = inputs.whole(types, "types", 1)
    budget = Budget(max_memory, max_seconds)
    edge = _edge(edge)
    tol = inputs.tolerance(tol)
    if q is None:
        if any(each is not None for each in (dim, operators, matrices, hats)):
            raise TypeError("a check of matrices needs q; give types alone for a check of all q")
        return blocks.check(types, budget)
    labels = range(1, types + 2)
    given = _labelled("matrices", "X", matrices, labels) | _labelled("hats", "H", hats, labels)
    if given and dim is None and operators is None:
        dim = _levels_of(given, types)
    if matrices is None or hats is None:
        chosen = ansatz.checked_operators(types, q, dim, exact, operators, budget)
        dim = chosen[0].shape[0]
        grid = Grid(dim, math.comb(types, 2), edge)
        _require_room(types, grid, matrix_tools.is_exact(chosen[0]), budget)
        given |= _missing(given, types, q, chosen, budget)
    elif operators is not None:
        raise ValueError("operators has no use when both matrices and hats are given")
    named, q = _read(given, q)
    size = named.pop("I").shape[0]
    pairs = itertools.product(labels, labels)
    relations = {f"a = {a}, b = {b}": _exchange(a, b, q) for a, b in pairs}
    return evaluate(named, relations, _grid(size, dim, edge), tol, budget)


def _levels_of(given: dict[str, Any], types: int) -> int:
    """The levels of one oscillator, if the user's matrices act on N(N−1)/2 of them."""
    name, first = next(iter(given.items()))
    size = matrix_tools.read({name: first})[0].shape[0]
    return round(size ** (1 / max(1, math.comb(types, 2))))


def _missing(
    given: dict[str, Any], types: int, q: Number, operators: list[Matrix], budget: Budget
) -> dict[str, Matrix]:
    """The X_n and the X̂_n that the user did not give, built from α, δ and ε."""
    options: dict[str, Any] = {"operators": operators, **vars(budget)}
    labels = range(1, types + 2)
    built: dict[str, Matrix] = {}
    if "X1" not in given:
        built |= _labelled("matrices", "X", ansatz.site_matrices(types, **options), labels)
    if "H1" not in given:
        built |= _labelled("hats", "H", ansatz.hat_matrices(types, q, **options), labels)
    return built


def _exchange(a: int, b: int, q: Any) -> list[Term]:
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
    seconds = 3 * build.seconds + check.seconds
    cost = Cost(seconds, timings.CHECK_BUILDING_RATIO * build.memory + check.memory)
    leave_out = f"leave out {spelling.option('q')} and {spelling.option('dim')}"
    instead = f"lower dim, or {leave_out} for an exact check that needs no matrices"
    budget.require(cost, f"Checking X^({types}) on {grid.dim} levels", instead)
