"""The trace of the product of the truncated sparse X_n^(N), as in Martin's equation (2.4)."""

import math
from typing import Any

import numpy as np

from mpa._algebra import operators
from mpa._numbers.arrays import Array
from mpa._runtime import timings
from mpa._runtime.budget import Cost, magnitude
from mpa._runtime.workers import Workers
from mpa._solvers import truncation
from mpa._solvers.job import Evaluator, Job, Probability
from mpa._states import formulas


def cost(job: Job, words: float) -> Cost:
    ring = job.ring
    dim = truncation.levels(job)
    parts = list(formulas.oscillators(ring.counts))
    rows = magnitude(len(parts) * math.log(dim))
    reaches = (timings.SPARSE_BAND_RATIO * part.customers + 1 for part in parts)
    in_row = math.prod(float(min(dim, reach)) for reach in reaches)
    if ring.q == 0:  # α is zero on all levels but the lowest
        in_row **= timings.SPARSE_AT_ZERO_RATIO
    entries = rows * in_row  # of a long product
    terms = entries * operators.terms(ring.types) / len(ring.counts)
    each = ring.sites * (timings.SPARSE_CALL + terms * timings.SPARSE_PRODUCT)
    build = operators.recursion_cost(max(ring.types, 1), dim)
    copies = len(set(job.weights or [1]))
    memory = copies * build.memory + entries * timings.SPARSE_BAND_BYTES
    seconds = copies * build.seconds + truncation.setup_seconds(job) + words * each
    return Cost(seconds, memory, detail=f"dim={dim}, {rows:.3g} rows")


def evaluator(job: Job) -> Evaluator:
    ring = job.ring
    oscillator = operators.oscillator(ring.q, truncation.levels(job), **vars(job.budget))
    weights = truncation.site_weights(job)
    total = truncation.partition_function(job)
    matrices = {x: operators.recursion(oscillator, ring.types, x=x) for x in set(weights)}

    def product(word: Array, sites: Array, workers: Workers) -> Any:
        result, *others = (matrices[weights[site]][word[site]] for site in sites)
        for matrix in others:
            result = result @ matrix
            workers.advance()
        return result

    def evaluate(word: Array) -> Probability:
        halves = np.array_split(np.arange(len(word)), 2)
        with Workers("sparse", len(word)) as workers:
            left, right = (product(word, half, workers) for half in halves)
        return truncation.probability(float(left.multiply(right.T).sum()), total)

    return evaluate
