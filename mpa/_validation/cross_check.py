"""All methods and the sampler against one another."""

import dataclasses
import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mpa._correlations.weighted import densities
from mpa._numbers import randomness
from mpa._numbers.arithmetic import logarithm
from mpa._numbers.arrays import Array
from mpa._queues.rules import DISCIPLINES
from mpa._queues.sampler import drawing
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._solvers import methods
from mpa._solvers.job import LEAST_ACCURATE, Job, stored_words
from mpa._text import display
from mpa._validation import fit

LEAST_PVALUE = 1e-6
_SECONDS = 10.0
_SAMPLES, _LEAST_SAMPLES = 20_000, 100
_MOST_WORDS = 50_000
_TOLERANCE = {"generator": 1e-9}
_USUAL_TOLERANCE = 1e-11


class Row(NamedTuple):
    """`status` is "reference", "ok", "FAILED" or "skipped". For a sampler, `value` is a p-value
    and `tolerance` the least accepted; otherwise they are largest relative differences."""

    name: str
    status: str
    note: str
    value: float = math.nan
    tolerance: float = math.nan
    seconds: float = math.nan


@dataclasses.dataclass(frozen=True, repr=False)
class CrossCheck(display.Tabular):
    """The result of `Ring.cross_check`.

    Attributes
    ----------
    rows : tuple
        For each method and sampler: name, status, note, value, tolerance and seconds.
    """

    title: str
    rows: tuple[Row, ...]

    @property
    def ok(self) -> bool:
        """Whether something was compared and nothing failed."""
        statuses = {row.status for row in self.rows}
        return "ok" in statuses and "FAILED" not in statuses

    def __bool__(self) -> bool:
        return self.ok

    def _view(self) -> display.View:
        compared = any(row.status in ("ok", "FAILED") for row in self.rows)
        verdict = "ok" if self.ok else "FAILED" if compared else "NOT OK: nothing was compared"
        header = ["method", "status", "discrepancy", "tolerance", "seconds", "note"]
        return display.View(
            f"{self.title}: {verdict}", header, map(_cells, self.rows), len(self.rows)
        )


def _cells(row: Row) -> list[str]:
    styles = ("p = {:.2g}", "p > {:g}") if row.name.startswith("sampler") else ("{:.1e}", "{:g}")
    pairs = zip((*styles, "{:.3f}"), row[3:], strict=True)
    return [
        row.name,
        row.status,
        *("-" if math.isnan(x) else s.format(x) for s, x in pairs),
        row.note,
    ]


def run(job: Job, title: str, rng: "np.random.Generator") -> CrossCheck:
    budget = Budget(job.budget.max_memory, job.budget.max_seconds or _SECONDS)
    job = dataclasses.replace(job, budget=budget)
    disciplines = DISCIPLINES if job.cyclic else DISCIPLINES[:1]
    rows = _method_rows(job, disciplines, rng)
    judge = _judge(job) if job.cyclic else _weighted_judge(job, rng)
    rows += [_sampler_row(job, discipline, judge, rng) for discipline in disciplines]
    return CrossCheck(title, tuple(rows))


def _words(job: Job, rng: "np.random.Generator") -> Array:
    """Every stored word in random order; or, of many, the two sorted words and random ones."""
    counts = job.ring.counts
    if job.stored <= _MOST_WORDS:
        return rng.permutation(stored_words(counts, job.cyclic)[0])
    first = np.repeat(np.arange(len(counts)), counts)
    others = rng.permuted(np.tile(first, (max(1, 10**5 // len(first)), 1)), axis=1)
    return np.vstack([first[::-1], first, others])


def _method_rows(given: Job, disciplines: Sequence[str], rng: "np.random.Generator") -> list[Row]:
    """The first method that runs is the reference for the others."""
    rows, words, reference = [], None, None
    variants = [(name, disciplines[0]) for name in methods.METHODS]
    variants += [("queues", discipline) for discipline in disciplines[1:]]
    for name, discipline in variants:
        label = name if discipline == DISCIPLINES[0] else f"{name}, {discipline}"
        job = dataclasses.replace(given, discipline=discipline)
        if not job.budget.fits(cost := methods.estimate(name, job, 1)):
            reason = cost.detail if math.isinf(cost.memory) else ""
            rows.append(Row(label, "skipped", reason or f"needs {cost}"))
            continue
        words = _words(job, rng) if words is None else words
        start = time.perf_counter()
        try:
            logs = _log_probabilities(name, job, words)
        except ArithmeticError as error:
            rows.append(Row(label, "FAILED", str(error)))
            continue
        seconds, note = time.perf_counter() - start, f"{len(logs):,} word{'s' * (len(logs) > 1)}"
        if reference is None:
            words, reference = words[: len(logs)], logs
            rows.append(Row(label, "reference", note, seconds=seconds))
            continue
        error_found = float(np.abs(np.expm1(np.minimum(logs - reference[: len(logs)], 700))).max())
        tolerance = _TOLERANCE.get(name, _USUAL_TOLERANCE)
        status = "ok" if error_found <= tolerance else "FAILED"
        rows.append(Row(label, status, note, error_found, tolerance, seconds))
    return rows


def _log_probabilities(name: str, job: Job, words: Array) -> Array:
    """For the first words: as many as a fifth of the time allows."""
    if methods.is_whole(name, job):
        values = methods.distribution(name, job).at(words)
    else:
        count, seconds = len(words), (job.budget.max_seconds or _SECONDS) / 5
        while count > 1 and methods.estimate(name, job, count).seconds > seconds:
            count //= 2
        values = methods.probabilities(name, job, words[:count])
    logs = np.array([logarithm(value) for value in values.tolist()])
    return logs if job.cyclic else np.maximum(logs, math.log(LEAST_ACCURATE))


class _Judge(NamedTuple):
    """A test of samples: the fewest that it needs, and their p-value."""

    least: int
    pvalue: Callable[[Array], float]


def _judge(job: Job) -> _Judge:
    ring, table = job.ring, fit.reference(job.ring, job.budget)
    return _Judge(fit.least_samples(ring, table), lambda words: fit.test(ring, words, table).pvalue)


def _weighted_judge(job: Job, rng: "np.random.Generator") -> _Judge | None:
    """Counts of configurations on a small ring; on a large one, of the label on a random site."""
    counts, weights = job.ring.counts, job.weights or ()
    if job.stored <= _MOST_WORDS and job.budget.fits(methods.estimate("transfer", job, None)):
        table = methods.distribution("transfer", job)
        masses, cells = table.values, table.layout.slots
    elif job.budget.fits(densities.cost(counts, weights, exact=False)):
        masses = densities.by_site(counts, weights, exact=False).ravel() / len(weights)

        def cells(words: Array) -> Array:
            sites = rng.integers(len(weights), size=len(words))
            return sites * len(counts) + words[np.arange(len(words)), sites]
    else:
        return None

    def pvalue(words: Array) -> float:
        return fit.chi_square("", np.bincount(cells(words), minlength=len(masses)), masses).pvalue

    return _Judge(_LEAST_SAMPLES, pvalue)


def _sampler_row(
    job: Job, discipline: str, judge: _Judge | None, rng: "np.random.Generator"
) -> Row:
    ring, budget, label, size = job.ring, job.budget, f"sampler, {discipline}", _SAMPLES
    if judge is None:
        return Row(label, "skipped", "no exact law is in reach")
    least = judge.least

    def cost(count: int) -> Cost:
        draws = drawing.cost(ring, count, weights=job.weights)
        return Cost(draws.seconds + count * ring.sites * 5 * timings.FRESH_ENTRY, draws.memory)

    while size > least and not budget.fits(cost(3 * size)):
        size //= 2
    size = max(size, least)
    if not budget.fits(cost(size)):
        return Row(label, "skipped", f"{size:,} samples need {cost(size)}")
    start = time.perf_counter()
    drawn = drawing.batches(ring, size, discipline, randomness.entropy(rng), weights=job.weights)
    pvalue = judge.pvalue(np.concatenate(list(drawn)))
    status = "ok" if pvalue > LEAST_PVALUE else "FAILED"
    return Row(
        label, status, f"{size:,} samples", pvalue, LEAST_PVALUE, time.perf_counter() - start
    )
