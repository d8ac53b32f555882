"""The table of methods, and the choice among them."""

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arithmetic import precise
from mpa._numbers.arrays import Array
from mpa._reading.inputs import choice
from mpa._runtime import jit, timings
from mpa._runtime.budget import OUT_OF_REACH, Cost, out_of_reach
from mpa._runtime.spelling import call, option
from mpa._runtime.warning import warn
from mpa._solvers import contraction, generator, ordering, queues, sparse, truncation
from mpa._solvers.job import Evaluator, Job, Probability, Table, evaluate_all, tabulate
from mpa._solvers.transfer import method as transfer
from mpa._states import formulas
from mpa._states.layout import layout_cost

MOST_LABELS = 16


class Whole(NamedTuple):
    """A method that finds all probabilities together."""

    cost: Callable[[Job], Cost]
    solve: Callable[[Job], Table]


class ByWord(NamedTuple):
    """A method that finds one probability at a time. Its cost depends on the number of words."""

    cost: Callable[[Job, float], Cost]
    evaluator: Callable[[Job], Evaluator]
    kernel_seconds: Callable[[Job], float] = lambda job: 0.0  # for one word


METHODS: dict[str, Whole | ByWord] = {
    "transfer": Whole(transfer.cost, transfer.solve),
    "ordering": ByWord(ordering.cost, ordering.evaluator, ordering.kernel_seconds),
    "sparse": ByWord(sparse.cost, sparse.evaluator),
    "contraction": ByWord(contraction.cost, contraction.evaluator),
    "queues": Whole(queues.cost, queues.solve),
    "generator": Whole(generator.cost, generator.solve),
}
TRUNCATING = ("sparse", "contraction")


def _uniform(job: Job) -> Evaluator:
    value: Probability
    if job.exact:
        value = Fraction(1, formulas.configurations(job.ring.counts))
    else:
        with precise():
            value = 1 / formulas.decimal_configurations(job.ring.counts)
    return lambda word: value


_UNIFORM = ByWord(
    lambda job, words: Cost(words * timings.PYTHON_STEP, 0, detail="uniform"), _uniform
)


def _solver(name: str, job: Job) -> Whole | ByWord:
    """The method itself, unless the law is uniform and its traces are void or diverge."""
    solver = METHODS[name]
    void = job.ring.types == 0 or (job.ring.q == 1 and job.cyclic and isinstance(solver, ByWord))
    return _UNIFORM if void else solver


def candidates(method: Any, job: Job, words: int | None) -> list[str]:
    """The methods that may serve a request, after checking that its options go together."""
    names = [choice(method, "method", ("auto", *METHODS))]
    if method == "auto":
        names = ["transfer"] if words is None else ["transfer", "ordering"]
        if words is not None and job.ring.types == 3 and not job.exact:
            names.append("sparse")  # on long rings its band is narrower than the normal order
        names = list(TRUNCATING) if job.dim is not None else names
        names = ["queues"] if job.discipline != "standard" else names
    if job.exact and names[0] in TRUNCATING:
        raise ValueError(
            f"{option('exact', True)} cannot go with a truncating method or with {option('dim')}; "
            f"use {option('method', 'transfer')}, 'ordering', 'queues' or 'generator'"
        )
    if job.dim is not None and names[0] not in TRUNCATING:
        raise ValueError(f"method {names[0]!r} does not truncate; leave out {option('dim')}")
    if job.discipline != "standard" and names != ["queues"]:
        raise ValueError(f"method {method!r} has no discipline; use {option('method', 'queues')}")
    return names


def estimate(name: str, job: Job, words: int | None) -> Cost:
    """The cost for this many words, or for the whole distribution."""
    solver, counts = _solver(name, job), job.ring.counts
    truncates = name in TRUNCATING and solver is not _UNIFORM
    if len(counts) > MOST_LABELS and (solver is not _UNIFORM or words is None):
        cost = out_of_reach(f"no method takes more than {MOST_LABELS} labels")
    elif truncates and job.ring.q == 1 and job.ring.types > 1:
        cost = out_of_reach("at q = 1 the traces diverge")
    elif truncates and not formulas.fits_floats(counts, job.weights):
        cost = out_of_reach(formulas.BEYOND_FLOATS)
    elif isinstance(solver, Whole):
        cost = solver.cost(job)
    elif words is not None:
        cost = solver.cost(job, words)
    else:
        cost, table = solver.cost(job, job.stored + 1), layout_cost(counts, cyclic=job.cyclic)
        memory = cost.memory + table.memory + job.stored * (150 + job.ring.sites)
        cost = Cost(cost.seconds + table.seconds, memory, detail=cost.detail)
    if math.isnan(cost.seconds + cost.memory):
        cost = OUT_OF_REACH
    return dataclasses.replace(cost, method=name)


def cheapest(method: Any, job: Job, words: int | None) -> Cost:
    """The estimate of the method that would run."""

    def rank(cost: Cost) -> tuple[bool, float]:
        loading = cost.method == "transfer" and jit.worth_compiling(cost.seconds / 10)
        loading |= cost.method == "sparse" and job.dim is None
        return not job.budget.fits(cost), cost.seconds + loading * timings.LOADING

    return min((estimate(name, job, words) for name in candidates(method, job, words)), key=rank)


def choose(method: Any, job: Job, words: int | None, ring: str) -> str:
    """The method to run, if one fits the budget."""
    cost = cheapest(method, job, words)
    if not job.budget.fits(cost):
        instead = f"use {call('sample')} or {call('correlation')}, which need no enumeration"
        if not job.cyclic:
            instead = f"use {call('sample')} or densities(), which need no enumeration"
        usual = Job(job.ring, job.exact, budget=job.budget, weights=job.weights)
        floats = Job(job.ring, weights=job.weights)
        if job.budget.fits(best := cheapest("auto", usual, words)):
            instead = f"use {option('method', best.method)}"
        elif job.exact and job.budget.fits(cheapest("auto", floats, words)):
            instead = f"leave out {option('exact', True)}"
        elif words is None and job.budget.fits(cheapest("auto", usual, 1)):
            instead = f"ask for single words with {call('probability')}"
        what = "The distribution" if words is None else "A probability"
        job.budget.require(cost, f"{what} of counts {ring} by {cost.method!r}", instead)
    return cost.method


def distribution(name: str, job: Job) -> Table:
    solver = _solver(name, job)
    if isinstance(solver, Whole):
        with np.errstate(under="ignore"):
            return solver.solve(job)
    with jit.job(solver.kernel_seconds(job) * job.stored):
        table, lost = tabulate(job, solver.evaluator(job), name)
    if name not in TRUNCATING or solver is _UNIFORM:
        return table
    if job.dim is not None and lost > max(job.tol, 1e-14):
        _warn(job, f"loses {lost:.3g} of the total probability")
    return table._replace(lost=lost)


def is_whole(name: str, job: Job) -> bool:
    return isinstance(_solver(name, job), Whole)


def probabilities(name: str, job: Job, words: Array, quiet: bool = False) -> Array:
    """Decimals or fractions for a batch of plain words, by a method that goes word by word."""
    solver = _solver(name, job)
    assert isinstance(solver, ByWord)
    if job.dim is not None and solver is not _UNIFORM and not quiet:
        loss = truncation.relative_loss(job.ring, job.dim)
        if loss > job.tol:
            _warn(job, f"may lose up to {100 * loss:.3g}% of each probability")
    where = np.zeros(1, int)
    if len(words) != 1:
        words, where = np.unique(words, axis=0, return_inverse=True)
    with jit.job(solver.kernel_seconds(job) * len(words)):
        return evaluate_all(solver.evaluator(job), words, name)[where.ravel()]


def _warn(job: Job, loss: str) -> None:
    enough = truncation.levels(dataclasses.replace(job, dim=None))
    message = f"{option('dim', job.dim)} {loss}; {option('dim', enough)} guarantees "
    message += option("tol", job.tol)
    warn(message, truncation.TruncationWarning)
