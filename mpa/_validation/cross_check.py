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
from mpa._solvers.job import LEAST_ACCURATE, Job, Table, stored_words
from mpa._text import display
from mpa._validation import fit

LEAST_PVALUE = 1e-6
_SECONDS = 10.0
_SAMPLES = 20_000
LEAST_SAMPLES = 100
MOST_WORDS = 50_000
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
    """The result of a model's `cross_check`. It prints as a table, and is true if it is `ok`.

    Attributes
    ----------
    title : str
        The model that was checked.
    rows : tuple
        A named tuple for each method and sampler, with `name`, `status`, `note`, `value`,
        `tolerance` and `seconds`. The status is "reference", "ok", "FAILED" or "skipped". For a
        method, the value is its largest relative difference from the reference, and must not exceed
        the tolerance. For a sampler it is a p-value, and must not fall below it.

    Examples
    --------
    >>> check = mpa.Ring([1, 1], sites=3, q=0.3).cross_check(rng=0, quiet=True)
    >>> check.ok, check.rows[0].name, check.rows[0].status
    (True, 'transfer', 'reference')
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


def for_each_part(budget: Budget) -> Budget:
    """The budget with the cross-check's own default for the time."""
    return Budget(budget.max_memory, budget.max_seconds or _SECONDS)


def skipped(label: str, cost: Cost) -> Row:
    reason = cost.detail if math.isinf(cost.memory) else ""
    return Row(label, "skipped", reason or f"needs {cost}")


def compared(label: str, note: str, discrepancy: float, seconds: float) -> Row:
    """The row of a method that differs so much from the reference."""
    tolerance = _TOLERANCE.get(label, _USUAL_TOLERANCE)
    status = "ok" if discrepancy <= tolerance else "FAILED"
    return Row(label, status, note, discrepancy, tolerance, seconds)


def relative_difference(logs: Array, reference: Array) -> float:
    """The largest between two lists of probabilities, which are given by their logarithms."""
    return float(np.abs(np.expm1(np.minimum(logs - reference, 700))).max())


def counted(words: int) -> str:
    return "1 word" if words == 1 else f"{words:,} words"


def run(job: Job, title: str, rng: "np.random.Generator") -> CrossCheck:
    job = dataclasses.replace(job, budget=for_each_part(job.budget))
    disciplines = DISCIPLINES if job.cyclic else DISCIPLINES[:1]
    rows = _method_rows(job, disciplines, rng)
    judge = _judge(job) if job.cyclic else _weighted_judge(job, rng)
    rows += [_sampler_row(job, discipline, judge, rng) for discipline in disciplines]
    return CrossCheck(title, tuple(rows))


def _words(job: Job, rng: "np.random.Generator") -> Array:
    """Every stored word in random order; or, of many, the two sorted words and random ones."""
    counts = job.ring.counts
    if job.stored <= MOST_WORDS:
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
            rows.append(skipped(label, cost))
            continue
        words = _words(job, rng) if words is None else words
        start = time.perf_counter()
        try:
            logs = _log_probabilities(name, job, words)
        except ArithmeticError as error:
            rows.append(Row(label, "FAILED", str(error)))
            continue
        seconds = time.perf_counter() - start
        note = counted(len(logs))
        if reference is None:
            words, reference = words[: len(logs)], logs
            rows.append(Row(label, "reference", note, seconds=seconds))
            continue
        difference = relative_difference(logs, reference[: len(logs)])
        rows.append(compared(label, note, difference, seconds))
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


class Judge(NamedTuple):
    """A test of samples: the fewest that it needs, and their p-value."""

    least: int
    pvalue: Callable[[Array], float]


def _judge(job: Job) -> Judge:
    ring, table = job.ring, fit.reference(job.ring, job.budget)
    return Judge(fit.least_samples(ring, table), lambda words: fit.test(ring, words, table).pvalue)


def _weighted_judge(job: Job, rng: "np.random.Generator") -> Judge | None:
    """Counts of configurations on a small ring; on a large one, of the label on a random site."""
    counts, weights = job.ring.counts, job.weights or ()
    if job.stored <= MOST_WORDS and job.budget.fits(methods.estimate("transfer", job, None)):
        table = methods.distribution("transfer", job)
        return word_judge(table)
    if job.budget.fits(densities.cost(counts, weights, exact=False)):
        return site_judge(densities.by_site(counts, weights, exact=False), rng)
    return None


def _cell_judge(masses: Array, cells: Callable[[Array], Array]) -> Judge:
    return Judge(LEAST_SAMPLES, lambda words: fit.cell_test("", cells(words), masses).pvalue)


def word_judge(table: Table) -> Judge:
    """It counts the configurations, each of which must have a slot of its own."""
    return _cell_judge(table.values, table.layout.slots)


def site_judge(by_site: Array, rng: "np.random.Generator") -> Judge:
    """It counts the label on one random site of each sample, against the densities."""
    length, labels = by_site.shape

    def cells(words: Array) -> Array:
        sites = rng.integers(length, size=len(words))
        return sites * labels + words[np.arange(len(words)), sites]

    return _cell_judge(by_site.ravel() / length, cells)


def _sampler_row(job: Job, discipline: str, judge: Judge | None, rng: "np.random.Generator") -> Row:
    def draw(size: int) -> Array:
        seed = randomness.entropy(rng)
        batches = drawing.batches(job.ring, size, discipline, seed, weights=job.weights)
        return np.concatenate(list(batches))

    def cost(size: int) -> Cost:
        draws = drawing.cost(job.ring, size, weights=job.weights)
        testing = size * job.ring.sites * timings.CHECKED_SITE
        return Cost(draws.seconds + testing, draws.memory)

    return sampler_row(f"sampler, {discipline}", draw, cost, judge, job.budget)


def sampler_row(
    label: str,
    draw: Callable[[int], Array],
    cost: Callable[[int], Cost],
    judge: Judge | None,
    budget: Budget,
) -> Row:
    """The test of as many samples as a third of the budget allows."""
    if judge is None:
        return Row(label, "skipped", "no exact law is in reach")
    size = _SAMPLES
    while size > judge.least and not budget.fits(cost(3 * size)):
        size //= 2
    size = max(size, judge.least)
    if not budget.fits(cost(size)):
        return Row(label, "skipped", f"{size:,} samples need {cost(size)}")
    start = time.perf_counter()
    pvalue = judge.pvalue(draw(size))
    status = "ok" if pvalue > LEAST_PVALUE else "FAILED"
    seconds = time.perf_counter() - start
    return Row(label, status, f"{size:,} samples", pvalue, LEAST_PVALUE, seconds)
