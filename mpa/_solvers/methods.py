"""The table of methods, and the choice among them."""

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._numbers.arithmetic import precise, product_seconds
from mpa._numbers.arrays import Array
from mpa._reading.inputs import choice
from mpa._runtime import jit, timings
from mpa._runtime.budget import Cost, out_of_reach
from mpa._runtime.spelling import call, option
from mpa._runtime.warning import warn
from mpa._solvers import contraction, generator, ordering, queues, sparse, truncation
from mpa._solvers.job import Evaluator, Job, Probability, Table, evaluate_all, tabulate
from mpa._solvers.transfer import method as transfer
from mpa._states import formulas
from mpa._states.layout import layout_cost

MOST_LABELS = 16
_MOST_WEIGHTS = 500_000  # the words of such a ring alone would take 250 GB or more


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


def _uniform_cost(job: Job, words: float) -> Cost:
    """That of one multinomial coefficient, and of handing it out for each word."""
    counts = job.ring.counts
    handing_out = words * timings.PYTHON_STEP
    if not job.exact:
        steps = job.ring.sites - max(counts)
        return Cost(handing_out + 2 * steps * timings.DECIMAL_STEP, 0, detail="uniform")
    bits = formulas.log_configurations(counts) / math.log(2)
    memory = bits * timings.LONG_BIT_BYTES
    return Cost(handing_out + product_seconds(bits), memory, detail="uniform")


_UNIFORM = ByWord(_uniform_cost, _uniform)


def _solver(name: str, job: Job) -> Whole | ByWord:
    """The method itself, unless the law is uniform and its traces are void or diverge."""
    solver = METHODS[name]
    void = job.ring.types == 0 or (job.ring.q == 1 and job.cyclic and isinstance(solver, ByWord))
    return _UNIFORM if void else solver


def candidates(method: Any, job: Job, words: int | None) -> list[str]:
    """The methods that may serve a request, after checking that its options go together."""
    name = choice(method, "method", ("auto", *METHODS))
    names = _automatic(job, words) if name == "auto" else [name]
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


def _automatic(job: Job, words: int | None) -> list[str]:
    """The methods among which "auto" takes the cheapest."""
    if job.discipline != "standard":
        return ["queues"]
    if job.dim is not None:
        return list(TRUNCATING)
    if words is None:
        return ["transfer"]
    return ["transfer", "ordering"]


def estimate(name: str, job: Job, words: int | None) -> Cost:
    """The cost for this many words, or for the whole distribution."""
    solver = _solver(name, job)
    if reason := _obstacle(name, job, words):
        cost = out_of_reach(reason)
    elif isinstance(solver, Whole):
        cost = solver.cost(job)
    elif words is not None:
        cost = solver.cost(job, words)
    else:
        cost = _tabulating_cost(solver, job)
    return dataclasses.replace(cost, method=name)


def _obstacle(name: str, job: Job, words: int | None) -> str:
    """Why the method cannot serve with any budget, if that is so."""
    solver, counts = _solver(name, job), job.ring.counts
    if len(counts) > MOST_LABELS and (solver is not _UNIFORM or words is None):
        return f"no method takes more than {MOST_LABELS} labels"
    if solver is _UNIFORM:
        return ""
    if _has_many_weights(job) and (words is None or isinstance(solver, Whole)):
        return f"a whole law has at most {_MOST_WEIGHTS:,} weighted sites"
    if name in TRUNCATING and job.ring.q == 1 and job.ring.types > 1:
        return "at q = 1 the traces diverge"
    if name in TRUNCATING and not formulas.fits_floats(counts, job.weights):
        return formulas.BEYOND_FLOATS
    return ""


def _has_many_weights(job: Job) -> bool:
    """Whether even an estimate that looks at each weight would take long."""
    return not job.cyclic and job.ring.sites > _MOST_WEIGHTS


def _tabulating_cost(solver: ByWord, job: Job) -> Cost:
    """The cost of a whole law that is made word by word."""
    words = solver.cost(job, job.stored + 1)
    table = layout_cost(job.ring.counts, cyclic=job.cyclic)
    each: float = timings.FRACTION_BYTES + job.ring.sites
    if job.exact:
        each += 3 * job.bits / 8  # a fraction, and its numerator over the common denominator
    memory = words.memory + table.memory + job.stored * each
    return Cost(words.seconds + table.seconds, memory, detail=words.detail)


def cheapest(method: Any, job: Job, words: int | None) -> Cost:
    """The estimate of the method that would run."""

    def rank(cost: Cost) -> tuple[bool, float]:
        loading = timings.LOADING if _must_load(cost, job) else 0
        return not job.budget.fits(cost), cost.seconds + loading

    costs = [estimate(name, job, words) for name in candidates(method, job, words)]
    return costs[0] if len(costs) == 1 else min(costs, key=rank)


def _must_load(cost: Cost, job: Job) -> bool:
    """Whether choosing this method means a wait for numba that another one would spare."""
    if cost.method == "transfer":
        return jit.worth_compiling(cost.seconds * timings.TRANSFER_KERNEL_RATIO)
    if cost.method == "ordering" and _solver("ordering", job) is not _UNIFORM:
        return math.isfinite(cost.seconds) and jit.worth_compiling(ordering.kernel_seconds(job))
    return False


def choose(method: Any, job: Job, words: int | None, ring: str) -> str:
    """The method to run, if one fits the budget."""
    cost = cheapest(method, job, words)
    what = "The distribution" if words is None else "A probability"
    described = f"{what} of counts {ring} by {cost.method!r}"
    job.budget.require(cost, described, lambda: _advice(job, words))
    return cost.method


def _advice(job: Job, words: int | None) -> str:
    """The nearest request that fits the budget, for the message that refuses this one."""
    other = call("correlation") if job.cyclic else "densities()"
    last_resort = f"use {call('sample')} or {other}, which need no enumeration"
    if _has_many_weights(job):
        return last_resort
    usual = Job(job.ring, job.exact, budget=job.budget, weights=job.weights)
    if job.budget.fits(best := cheapest("auto", usual, words)):
        return f"use {option('method', best.method)}"
    in_floats = dataclasses.replace(usual, exact=False)
    if job.exact and job.budget.fits(cheapest("auto", in_floats, words)):
        return f"leave out {option('exact', True)}"
    if words is None and job.budget.fits(cheapest("auto", usual, 1)):
        return f"ask for single words with {call('probability')}"
    return last_resort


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
