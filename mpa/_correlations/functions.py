"""The probability of a word on consecutive sites, as a quotient of polynomials in q."""

import math
from fractions import Fraction
from typing import Any

from mpa._correlations import marginals, merging
from mpa._correlations.merging import Route
from mpa._correlations.window import window_costs, windows
from mpa._runtime.budget import OUT_OF_REACH, Budget
from mpa._runtime.spelling import either
from mpa._solvers.job import Job
from mpa._states import formulas
from mpa._states.system import Counts, Plain

_MOST_PARTICLES = 200  # with more on the last line, the digits below are past any budget


def _from_digits(ring: Plain, labels: dict[int, int], budget: Budget) -> Route:
    """By `thm:denominators`, the numerator over D(q) has whole coefficients from 0 to D(1). So they
    are the digits of one exact value, at a q whose inverse is larger than that."""
    from flint import fmpq_poly

    counts = merging.merged(ring, merging.event_of(labels))[0].counts
    if len(counts) > 2 and sum(counts[:-1]) > _MOST_PARTICLES:
        return Route(OUT_OF_REACH, lambda: None)
    if len(counts) <= 2:
        cost, constant = merging.direct(Job(ring, True), labels)
        return Route(cost, lambda: tuple(fmpq_poly([n]) for n in constant().as_integer_ratio()))
    size = formulas.denominator(counts, Fraction(1)).bit_length() // 8 + 1
    q, degree = Fraction(1, 256**size), formulas.denominator_degree(counts)
    cost, value = merging.direct(Job(ring._replace(q=q), True, budget=budget), labels)

    def polynomial(number: int) -> Any:
        data = number.to_bytes(size * (degree + 1))
        return fmpq_poly([int.from_bytes(data[n : n + size]) for n in range(0, len(data), size)])

    def run() -> tuple[Any, Any]:
        common = formulas.denominator(counts, q)
        return polynomial(int(value() * common)), polynomial(common)

    return Route(cost, run)


def quotient(counts: Counts, word: list[int], budget: Budget) -> tuple[list[int], list[int]]:
    """In lowest terms, with whole coefficients and a positive denominator."""
    ring = Plain(counts, Fraction(0))
    routes = [_from_digits(ring, dict(enumerate(word)), budget)]
    if 0 < len(word) <= window_costs.WIDEST:
        cost = window_costs.of_function(counts, word)
        routes.append(Route(cost, lambda: windows.function(counts, word)))
    instead = either("use Ring.marginal at one q", "give --q in place of --formula")
    top, bottom = marginals.cheapest(
        routes, Job(ring, budget=budget), "This function", instead
    ).run()
    shared = top.gcd(bottom)
    top, bottom = top // shared, bottom // shared
    tops = [int(value) for value in (top.numer() * bottom.denom()).coeffs()]
    bottoms = [int(value) for value in (bottom.numer() * top.denom()).coeffs()]
    divisor = math.gcd(*tops, *bottoms) * (1 if bottoms[0] > 0 else -1)
    return [value // divisor for value in tops], [value // divisor for value in bottoms]
