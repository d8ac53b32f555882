"""The probability of a word on consecutive sites, as a quotient of polynomials in q."""

import math
from fractions import Fraction
from typing import Any

from mpa._correlations import marginals, merging
from mpa._correlations.merging import Route
from mpa._correlations.window import costs, words
from mpa._runtime.budget import OUT_OF_REACH, Budget
from mpa._runtime.spelling import either
from mpa._solvers.job import Job
from mpa._states import formulas
from mpa._states.system import Counts, Plain

_MOST_PARTICLES = 200  # with more on the last line, the digits below are past any budget


def quotient(counts: Counts, word: list[int], budget: Budget) -> tuple[list[int], list[int]]:
    """The coefficients of the numerator and of the denominator, from the constant term on.

    The quotient is in lowest terms, with whole coefficients, and its denominator is positive.
    """
    job = Job(Plain(counts, Fraction(0)), budget=budget)
    routes = [_on_merged_ring(job, dict(enumerate(word)))]
    if word:
        routes.append(Route(costs.of_function(counts, word), lambda: words.function(counts, word)))
    instead = either("use Ring.marginal at one q", "give --q in place of --formula")
    top, bottom = marginals.cheapest(routes, job, "This function", instead).run()
    return _in_lowest_terms(top, bottom)


def _on_merged_ring(job: Job, labels: dict[int, int]) -> Route:
    """A route to the function from one exact value."""
    from flint import fmpq_poly

    merged = merging.merged(job.ring, merging.event_of(labels))[0]
    if merged.types < 2:  # the law is uniform, whatever q
        cost, value = merging.direct(Job(job.ring, exact=True), labels)
        return Route(cost, lambda: [fmpq_poly([part]) for part in value().as_integer_ratio()])
    if sum(merged.counts[:-1]) > _MOST_PARTICLES:
        return Route(OUT_OF_REACH, lambda: None)
    return _from_digits(job, labels, merged.counts)


def _from_digits(job: Job, labels: dict[int, int], merged: Counts) -> Route:
    """By Theorem 1.3 of the paper, the numerator over the denominator D(q) has whole coefficients
    from 0 to D(1). So they are the digits of one exact value, at a q whose inverse is larger."""
    from flint import fmpq_poly

    digit_bytes = formulas.denominator(merged, Fraction(1)).bit_length() // 8 + 1
    digits = formulas.denominator_degree(merged) + 1
    q = Fraction(1, 256**digit_bytes)
    at_q = Job(job.ring._replace(q=q), exact=True, budget=job.budget)
    cost, value = merging.direct(at_q, labels)

    def polynomial(number: int) -> Any:
        """The first digit is the constant term, since the powers of q fall."""
        data = number.to_bytes(digit_bytes * digits)
        starts = range(0, len(data), digit_bytes)
        return fmpq_poly([int.from_bytes(data[start : start + digit_bytes]) for start in starts])

    def run() -> tuple[Any, Any]:
        common = formulas.denominator(merged, q)
        return polynomial(int(value() * common)), polynomial(common)

    return Route(cost, run)


def _in_lowest_terms(top: Any, bottom: Any) -> tuple[list[int], list[int]]:
    """Whole coefficients without a common divisor, for a quotient of FLINT's polynomials."""
    shared = top.gcd(bottom)
    top = top // shared
    bottom = bottom // shared
    above = [int(value) for value in (top.numer() * bottom.denom()).coeffs()]
    below = [int(value) for value in (bottom.numer() * top.denom()).coeffs()]
    divisor = math.gcd(*above, *below)
    if below[0] < 0:
        divisor = -divisor
    return [value // divisor for value in above], [value // divisor for value in below]
