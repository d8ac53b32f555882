"""The matrices of the ansatz (Martin, section 2).

Basis order. An oscillator has the levels 0..dim−1, its queue lengths. X^(N) acts on N(N−1)/2
oscillators: those of the types 1..N−1 in the last queue, then of the types 1..N−2 in the queue
before it, and so on. The first varies slowest, as in `numpy.kron`. A row is the state before a
site, and a column the state after it.
"""

import functools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._algebra import matrices, symbols
from mpa._algebra.matrices import Matrix
from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, precise
from mpa._reading import words
from mpa._reading.inputs import Number, Whole, parameter, positive, sequence, whole
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost, magnitude
from mpa._runtime.deadline import budgeted

HOLE = math.inf
NAMES = ("alpha", "delta", "epsilon")


def _levels(q: Number, dim: Whole, exact: bool, budget: Budget) -> tuple[list[Any], list[Any]]:
    """q^k and 1 − q^k for k = 0..dim."""
    base = matrices.asymmetry(q, exact)
    dim = whole(dim, "dim", 1)
    entries = magnitude(math.log(dim) * (2 if exact else 1))
    cost = Cost(entries * 4 * timings.PYTHON_STEP, entries * timings.EXACT_LEVEL_BYTES)
    budget.require(cost, f"An oscillator with {dim} levels", "lower dim")
    with precise():
        powers = q_numbers.powers(base if exact else Numbers().scalar(base), dim + 1)
        if not exact and math.isinf(powers[-1]):
            remedy = spelling.option("exact", True)
            raise ValueError(f"q^dim overflows for q = {q} and dim = {dim}; use {remedy}")
        return powers, [1 - power for power in powers]


@budgeted
def oscillator(
    q: Number,
    dim: Whole,
    *,
    exact: bool = False,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> tuple[Matrix, Matrix, Matrix]:
    """The matrices α, δ and ε of Martin's equation (2.5), cut at `dim` levels.

    All the matrices of the ansatz are built from these three. Their rows and columns are the
    *levels* k = 0..dim−1, which stand for the length of a queue.

    Parameters
    ----------
    q : number or SymPy expression
        The asymmetry, at least 0.
    dim : int
        The number of levels.
    exact, max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    alpha, delta, epsilon : matrix
        Each has the shape (dim, dim). The entries that are not 0 are α[k, k] = q^k,
        δ[k, k−1] = 1 − q^k and ε[k, k+1] = 1. They are SciPy CSR arrays of floats. With
        `exact=True` they are dense arrays of fractions, and with a symbol in q dense arrays of
        expressions.

    Examples
    --------
    >>> alpha, delta, epsilon = mpa.oscillator(q=0.5, dim=3)
    >>> delta.toarray()
    array([[0.  , 0.  , 0.  ],
           [0.5 , 0.  , 0.  ],
           [0.  , 0.75, 0.  ]])
    """
    exact = exact or symbols.needs_sympy(q)
    powers, gaps = _levels(q, dim, exact, Budget(max_memory, max_seconds))
    alpha = matrices.banded({0: powers[:-1]}, exact)
    delta = matrices.banded({-1: gaps[1:-1]}, exact)
    epsilon = matrices.banded({1: [1] * (len(powers) - 2)}, exact)
    return alpha, delta, epsilon


@budgeted
def alternative_matrices(
    q: Number,
    dim: Whole,
    *,
    exact: bool = False,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> tuple[Matrix, Matrix, Matrix]:
    """The matrices A, D and E of Martin's Section 7, which solve the ring with two types.

    They belong to the alternative discipline of the queues, and satisfy the relations of
    `check_two_type_algebra`.

    Parameters
    ----------
    q : number or SymPy expression
        The asymmetry, at least 0.
    dim : int
        The number of levels 0..dim−1 at which the matrices are cut.
    exact, max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    A, D, E : matrix
        The matrices of type 2, of type 1 and of a hole. Each has the shape (dim, dim), and is of
        the same kind as those of `oscillator`.

    Examples
    --------
    >>> A, D, E = mpa.alternative_matrices(q=0.5, dim=3)
    >>> A.toarray()
    array([[1.  , 0.5 , 0.  ],
           [0.  , 0.5 , 0.25],
           [0.  , 0.  , 0.25]])
    """
    exact = exact or symbols.needs_sympy(q)
    powers, gaps = _levels(q, dim, exact, Budget(max_memory, max_seconds))
    ones = [1] * (len(powers) - 1)
    return (
        matrices.banded({0: powers[:-1], 1: powers[1:-1]}, exact),
        matrices.banded({0: gaps[1:], -1: gaps[1:-1]}, exact),
        matrices.banded({0: ones, 1: ones[1:]}, exact),
    )


def factors(types: int, m: float, n: float) -> list[str] | None:
    """The N−1 factors of a_{m,n}^(N) in equation (2.3) by name, or None if it is zero.

    Type m arrives and type n leaves. Stronger customers than n refuse the service, each with an α.
    """
    if m < n < HOLE:
        return None
    names = ["alpha" if kind < n < HOLE else "identity" for kind in range(1, types)]
    if m != n and n < types:
        names[int(n) - 1] = "delta"
    if m != n and m < HOLE:
        names[int(m) - 1] = "epsilon"
    return names


def labels(types: int) -> list[float]:
    return [*range(1, types + 1), HOLE]


def by_name(operators: Sequence[Matrix]) -> dict[str, Matrix]:
    one = matrices.identity(operators[0].shape[0], matrices.is_exact(operators[0]))
    return {"identity": one, **dict(zip(NAMES, operators, strict=True))}


def _block(named: dict[str, Matrix], types: int, m: float, n: float) -> Matrix | None:
    names = factors(types, m, n)
    return None if names is None else matrices.kron([named[name] for name in names])


def _extend(named: dict[str, Matrix], types: int, n: float, inner: list[Matrix]) -> Matrix:
    """Σ_m a_{m,n} ⊗ inner_m. This is equation (2.2), whose indices are printed transposed."""
    pairs = zip((_block(named, types, m, n) for m in labels(types - 1)), inner, strict=True)
    return functools.reduce(
        operator.add, (matrices.kron([a, x]) for a, x in pairs if a is not None)
    )


@np.errstate(under="ignore")
def recursion(
    operators: Sequence[Matrix],
    types: int,
    gap: float | Fraction | None = None,
    x: float | Fraction = 1,
) -> list[Matrix]:
    """X_1(x), ..., X_N(x), X_∞(x); or, given gap = 1 − q, their hat matrices.

    X(x) has a factor x on X_1^(1) and on each a_{m,n} with n finite, and X̂ = (1 − q) dX/dx at 1.
    """
    named = by_name(operators)
    one = matrices.identity(1, matrices.is_exact(operators[0]))
    plain = [one * x, one]
    if gap is None:
        for line in range(2, types + 1):
            served = plain if x == 1 else [matrix * x for matrix in plain]
            plain = _next_line(named, line, served, plain)
        return plain
    hats = [one * gap, one * 0]
    for line in range(2, types + 1):
        # By the product rule, the factor x of a service adds (1 − q) X to the hat below it.
        served = [hat + matrix * gap for hat, matrix in zip(hats, plain, strict=True)]
        hats = _next_line(named, line, served, hats)
        if line < types:
            plain = _next_line(named, line, plain, plain)
    return hats


def _next_line(
    named: dict[str, Matrix], types: int, served: list[Matrix], unserved: list[Matrix]
) -> list[Matrix]:
    """The matrices of a line, from those of the line before, for a site with a service or none."""
    particles = [_extend(named, types, n, served) for n in range(1, types + 1)]
    return [*particles, _extend(named, types, HOLE, unserved)]


def terms(types: int) -> float:
    """The number of Kronecker products in all the X_n^(N) together: a Bell number."""
    ways = [1.0, 1.0]
    for _ in range(min(types, 30) - 1):
        ways = [*(sum(ways[n:]) for n in range(len(ways))), sum(ways)]
    return sum(ways)


def recursion_cost(
    types: int, dim: int, exact: bool = False, fill: float = 1, symbolic: bool = False
) -> Cost:
    """`fill` is the number of entries in a row of the operators."""
    oscillators = min(types, 10**6) * (min(types, 10**6) - 1) // 2
    if exact or symbolic:
        step = timings.SYMBOLIC_STEP if symbolic else timings.FRACTION_STEP
        entries = magnitude(2 * oscillators * math.log(dim)) * (types + 1)
        return Cost(entries * types * step, entries * timings.FRACTION_BYTES)
    entries = magnitude(oscillators * math.log(dim)) * terms(types)
    entries *= magnitude(oscillators * math.log(max(fill, 1))) * (1 - 0.5 / dim) ** (2 * types - 4)
    calls = magnitude(4 * math.log(types)) * timings.RECURSION_CALLS_RATIO
    seconds = entries * timings.SPARSE_ENTRY + calls * timings.SPARSE_CALL
    return Cost(seconds, entries * timings.SPARSE_ENTRY_BYTES)


def checked_operators(
    types: int, q: Number | None, dim: Whole | None, exact: bool, given: Any, budget: Budget
) -> list[Matrix]:
    """α, δ and ε, once it is clear that the X_n^(N) built from them fit the budget."""
    if given is not None:
        own = _own_operators(given, q, dim, exact)
        levels = own[0].shape[0]
        exact = matrices.is_exact(own[0])
        fill = 1 if exact else sum(matrix.nnz for matrix in own) / (3 * levels)
        symbolic = any(map(matrices.is_symbolic, own))
        _require_room(recursion_cost(types, levels, exact, fill, symbolic), types, levels, budget)
        return own
    if q is None or dim is None:
        raise TypeError("give q and dim, or your own operators=(alpha, delta, epsilon)")
    symbolic = symbols.needs_sympy(matrices.asymmetry(q, exact=False))
    levels = whole(dim, "dim", 1)
    _require_room(recursion_cost(types, levels, exact, 1, symbolic), types, levels, budget)
    return list(oscillator(q, levels, exact=exact, **vars(budget)))


def _own_operators(given: Any, q: Number | None, dim: Whole | None, exact: bool) -> list[Matrix]:
    """A user's α, δ and ε, which must agree with the other arguments."""
    given = sequence(given, "operators", "(alpha, delta, epsilon)")
    if len(given) != 3:
        raise ValueError(f"operators must be (alpha, delta, epsilon), not {len(given)} matrices")
    own = matrices.read(dict(zip(NAMES, given, strict=True)), q)
    if dim not in (None, own[0].shape[0]):
        raise ValueError(f"dim is {dim}, but the operators have {own[0].shape[0]} levels")
    if exact and not matrices.is_exact(own[0]):
        raise ValueError("exact=True needs operators that hold fractions")
    return own


def _require_room(cost: Cost, types: int, levels: int, budget: Budget) -> None:
    instead = "lower dim; Ring.probability and check_algebra(types) need no matrices"
    budget.require(cost, f"Building X^({types}) on {levels} levels", instead)


@budgeted
def site_matrices(
    types: Whole,
    q: Number | None = None,
    dim: Whole | None = None,
    *,
    x: Number = 1,
    operators: Sequence[Any] | None = None,
    exact: bool = False,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> dict[int, Matrix]:
    """The matrix X_n of each label n, whose products have the stationary weights as traces.

    They follow the recursion X_n^(N) = Σ_m a_{m,n}^(N) ⊗ X_m^(N−1) of Martin's equation (2.2), with
    the blocks of `site_block`. On a ring, the weight of a configuration is the trace of the product
    of the matrices of its labels, from left to right.

    Parameters
    ----------
    types : int
        The number N of particle types.
    q : number or SymPy expression, optional
        The asymmetry. Give it with `dim`, unless you give `operators`.
    dim : int, optional
        The number of levels 0..dim−1 of each oscillator.
    x : number, default 1
        The weight of the site, as in `WeightedRing`. It is a factor on X_1^(1), and on each a_{m,n}
        in which n is not a hole.
    operators : tuple of three matrices, optional
        Your own (α, δ, ε), in place of those of `oscillator`: dense, sparse or exact.
    exact, max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    dict
        The matrix of each label 1..N+1, where N+1 is the hole. Each is square, with dim^(N(N−1)/2)
        rows. They are SciPy CSR arrays, or dense arrays if their entries are fractions or
        expressions.

    Notes
    -----
    The matrices act on N(N−1)/2 oscillators: those of the types 1..N−1 in the last queue, then
    those of the types 1..N−2 in the queue before it, and so on. The first varies slowest, as in
    `numpy.kron`. A row is the state before a site, and a column the state after it.

    Examples
    --------
    >>> X = mpa.site_matrices(2, q=0.5, dim=50)
    >>> print(round((X[1] @ X[2] @ X[3]).trace(), 10))
    3.3333333333
    >>> round(mpa.Ring([1, 1], sites=3, q=0.5).weight("123"), 10)
    3.3333333333
    """
    types, weight = whole(types, "types", 1), positive(x, "x")
    chosen = checked_operators(types, q, dim, exact, operators, Budget(max_memory, max_seconds))
    if matrices.is_exact(chosen[0]):
        return dict(enumerate(recursion(chosen, types, x=weight.require_exact("x")), 1))
    if not 1e-300 < weight.value**types < 1e300:
        raise ValueError(f"x^types leaves the range of floats for x = {weight}; use exact=True")
    return dict(enumerate(recursion(chosen, types, x=float(weight.value)), 1))


@budgeted
def hat_matrices(
    types: Whole,
    q: Number,
    dim: Whole | None = None,
    *,
    operators: Sequence[Any] | None = None,
    exact: bool = False,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> dict[int, Matrix]:
    """The auxiliary matrices X̂_n, which prove that the traces of the X_n are stationary.

    They are (1 − q) dX_n/dx at the site weight x = 1. `check_algebra` states their relations.

    Parameters
    ----------
    types : int
        The number N of particle types.
    q : number or SymPy expression
        The asymmetry, at least 0.
    dim : int, optional
        The number of levels of each oscillator. It is needed unless you give `operators`.
    operators : tuple of three matrices, optional
        Your own (α, δ, ε), in place of those of `oscillator`.
    exact, max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    dict
        The matrix of each label 1..N+1, in the form and the basis of `site_matrices`.

    Examples
    --------
    >>> hats = mpa.hat_matrices(3, q=0.5, dim=4)
    >>> list(hats), hats[1].shape
    ([1, 2, 3, 4], (64, 64))
    """
    types = whole(types, "types", 1)
    chosen = checked_operators(types, q, dim, exact, operators, Budget(max_memory, max_seconds))
    exact = matrices.is_exact(chosen[0])
    gap = 1 - matrices.asymmetry(q, exact)
    return dict(enumerate(recursion(chosen, types, gap if exact else float(gap)), 1))


@budgeted
def site_block(
    types: Whole,
    arrival: Whole | float | str | None,
    departure: Whole | float | str | None,
    q: Number,
    dim: Whole,
    *,
    max_memory: float | None = None,
    max_seconds: float | None = None,
) -> Matrix:
    """The block a_{m,n}^(N) of Martin's equation (2.3): what one site does to the last queue.

    A customer of type m arrives at the site, and one of type n leaves.

    Parameters
    ----------
    types : int
        The number N of particle types, at least 2.
    arrival : int or None
        The type m, from 1 to N−1. For no arrival, the paper's ∞, give None, 0 or inf.
    departure : int or None
        The type n, from 1 to N, where N is an unused service. For no service give None, 0 or inf.
    q : number
        The asymmetry, at least 0.
    dim : int
        The number of levels of each oscillator.
    max_memory, max_seconds : optional
        Shared keywords; see `help(mpa)`.

    Returns
    -------
    scipy.sparse.csr_array
        A square matrix of floats with dim^(N−1) rows. A row stands for the numbers of waiting
        customers of the types 1..N−1 before the site, and a column for those after it. Type 1
        varies slowest.

    Examples
    --------
    Type 1 arrives where there is no service, so the queue grows by one.

    >>> mpa.site_block(2, arrival=1, departure=None, q=0.5, dim=3).toarray()
    array([[0., 1., 0.],
           [0., 0., 1.],
           [0., 0., 0.]])
    """
    types, dim = whole(types, "types", 2), whole(dim, "dim", 1)
    m, n = words.label(arrival) or HOLE, words.label(departure) or HOLE
    if types <= m < HOLE or types < n < HOLE:
        raise ValueError(
            f"arrival must be in 1..{types - 1} and departure in 1..{types}, or inf for none; "
            f"they are {arrival} and {departure}"
        )
    parameter(q, "q")  # a block is always in floats
    size = magnitude((types - 1) * math.log(max(dim, 2)))
    budget = Budget(max_memory, max_seconds)
    cost = Cost(size * 2 * timings.SPARSE_ENTRY, size * 2 * timings.SPARSE_ENTRY_BYTES)
    budget.require(cost, f"A block on {dim} levels", "lower dim")
    named = by_name(oscillator(q, dim, **vars(budget)))
    block = _block(named, types, m, n)
    if block is None:
        block = matrices.kron([named["identity"]] * (types - 1)) * 0
        block.eliminate_zeros()
    return block
