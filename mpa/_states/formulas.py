"""Closed formulas for a plain ring. Those in q work for any type of number."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from mpa._numbers import scalars
from mpa._numbers.arithmetic import precise, to_decimal
from mpa._numbers.q_numbers import brackets
from mpa._runtime import deadline
from mpa._runtime.budget import magnitude
from mpa._runtime.workers import spans
from mpa._states.system import Counts

BEYOND_FLOATS = "its products would leave the range of floats"

_LONG_BINOMIAL = 2000  # factors, from which FLINT is worth its import
_LARGEST_LOGARITHM = 650  # well within that of the largest float, 709

_Choose: TypeAlias = Callable[[int, int], Any]


def occupied(counts: Counts) -> list[int]:
    """K_1, ..., K_N: the number of particles on each line of a diagram."""
    return list(itertools.accumulate(counts[:-1]))


def log_factorial(n: int) -> float:
    return math.lgamma(n + 1)


def log_binomial(n: int, k: int) -> float:
    k = min(k, n - k)
    if n > 1e9:  # log n! would swallow the answer; an estimate serves at this size
        return k * math.log(n) - log_factorial(k)
    return log_factorial(n) - log_factorial(k) - log_factorial(n - k)


def log_configurations(counts: Counts) -> float:
    return sum(map(log_binomial, itertools.accumulate(counts), counts))


def rough_configurations(counts: Counts) -> float:
    """The number of configurations as a float, possibly infinite, found at once for any counts."""
    return magnitude(log_configurations(counts)) if len(counts) < 200 else math.inf


def binomial(n: int, k: int) -> int:
    """C(n, k). Python's own takes a time like the square of its length, unlike FLINT's."""
    if min(k, n - k) < _LONG_BINOMIAL:
        return math.comb(n, k)
    from flint import fmpz

    return int(fmpz.bin_uiui(n, k))


def _product(factors: Iterable[int]) -> int:
    """Multiply neighbours in pairs, which is far quicker than one by one if the result is long."""
    values = [1, *factors]
    while len(values) > 8:
        values = [math.prod(values[n : n + 2]) for n in range(0, len(values), 2)]
    return math.prod(values)


def configurations(counts: Counts) -> int:
    """The multinomial coefficient L!/(k_1! ... k_N! holes!)."""
    return _product(map(binomial, itertools.accumulate(counts), counts))


def rotation_classes(counts: Counts) -> int:
    """The number of configurations up to rotation, by Burnside's lemma."""
    if sum(counts) == max(counts):
        return 1
    common = math.gcd(*counts)
    orders = Counter(common // math.gcd(shift, common) for shift in range(common))
    fixed = (n * configurations(tuple(k // order for k in counts)) for order, n in orders.items())
    return sum(fixed) // sum(counts)


def log_placements(counts: Counts) -> float:
    sites = sum(counts)
    return sum(log_binomial(sites, each) for each in occupied(counts))


def elementary(weights: Iterable[Any], most: int) -> list[Any]:
    """The elementary symmetric polynomials e_0, ..., e_most of the weights."""
    values: list[Any] = [1] + [0] * most
    for seen, weight in enumerate(weights, 1):
        for k in range(min(seen, most), 0, -1):
            values[k] += weight * values[k - 1]
    return values


def whole_weights(weights: Sequence[Fraction]) -> list[int]:
    """The least whole numbers in the same ratios, which give the same law."""
    below, above = _scale_to_whole(weights)
    return [x.numerator // above * (below // x.denominator) for x in weights]


def _scale_to_whole(weights: Sequence[Fraction]) -> tuple[int, int]:
    """The common denominator of the weights, and the common factor of their numerators."""
    below = math.lcm(*{weight.denominator for weight in weights})
    above = math.gcd(*{weight.numerator for weight in weights})
    return below, above


def _log_weights(weights: Sequence[Fraction]) -> list[float]:
    """Their natural logarithms, also where the weights are past the range of floats."""
    return [math.log(x.numerator) - math.log(x.denominator) for x in weights]


def _placements(counts: Counts, weights: Sequence[Any] | None, choose: _Choose) -> list[Any]:
    """For each line, C(L, K_n), or with site weights e_(K_n) of them."""
    sites = sum(counts)
    if weights is None:
        return [choose(sites, particles) for particles in occupied(counts)]
    totals = elementary(weights, sites - counts[-1])
    return [totals[particles] for particles in occupied(counts)]


def placements(counts: Counts, weights: Sequence[Fraction] | None = None) -> int:
    """∏ C(L, K_n): the number of ways to choose the occupied sites of a diagram.

    With site weights it is their total weight ∏ e_(K_n), of the `whole_weights`.
    """
    whole = None if weights is None else whole_weights(weights)
    return _product(_placements(counts, whole, binomial))


def balanced(weights: Sequence[Fraction]) -> list[Fraction]:
    """Weights in the same ratios, whose median is 1."""
    median = sorted(weights)[len(weights) // 2]
    return [weight / median for weight in weights]


def fits_floats(counts: Counts, weights: Sequence[Fraction] | None = None) -> bool:
    """Whether floats can hold a product of L matrices X, by a bound on the number of its terms.

    If so, no entry overflows, and one that underflows cannot grow to matter. Site weights
    are `balanced`, and each enters at most once for each line.
    """
    sites, inner = sum(counts), occupied(counts)[:-1]
    terms = sum(log_binomial(sites, min(k, sites // 2)) + math.log(k + 1) for k in inner)
    logs = sorted(_log_weights(weights or [Fraction(1)]))
    median = logs[len(logs) // 2]
    spread = sum(abs(each - median) for each in logs)
    return terms + (len(counts) - 1) * spread < _LARGEST_LOGARITHM


def _decimal_binomial(n: int, k: int) -> Decimal:
    if (least := min(k, n - k)) < _LONG_BINOMIAL:
        return to_decimal(math.comb(n, k))
    total = Decimal(1)
    for start, stop in spans(least, 2**16):
        deadline.check()
        for taken in range(start, stop):
            total = total * (n - taken) / (taken + 1)
    return total


def decimal_placements(counts: Counts, weights: Sequence[Fraction] | None = None) -> Decimal:
    """`placements` to 30 digits, inside `precise()`, without its possibly huge integers.

    Site weights are `balanced`.
    """
    decimals = None if weights is None else list(map(to_decimal, balanced(weights)))
    return math.prod(_placements(counts, decimals, _decimal_binomial), start=Decimal(1))


def decimal_configurations(counts: Counts) -> Decimal:
    """`configurations` to 30 digits, inside `precise()`."""
    return math.prod(map(_decimal_binomial, itertools.accumulate(counts), counts), start=Decimal(1))


class Oscillator(NamedTuple):
    """The queue of one type on one line. Lines and labels count from 0, as in plain words."""

    line: int
    label: int
    customers: int  # a bound on its number of δ, on its number of ε, and on its rise
    alphas: int  # its number of α: the departures on this line that are weaker


def oscillators(counts: Counts) -> Iterator[Oscillator]:
    """The N(N−1)/2 factors of X^(N), in the order of the Kronecker product."""
    before, sites = occupied(counts), sum(counts)
    for line in range(len(counts) - 2, 0, -1):
        for label in range(line):
            customers = min(counts[label], sites - before[label])
            yield Oscillator(line, label, customers, before[line] - before[label])


def queue_weight(parts: Iterable[Oscillator], q: Any) -> Any:
    """∏ 1/(1 − q^(k_j+...+k_n)). Over all oscillators, 2 ≤ j ≤ n ≤ N, it is Z over `placements`.

    It corrects Lemma 4.4 of Martin's paper, which has k_j alone in the exponent.
    """
    powers = Counter(each.alphas for each in parts)
    return 1 / math.prod(((1 - q**alphas) ** n for alphas, n in powers.items()), start=q * 0 + 1)


def partition_function(
    counts: Counts, q: Fraction, exact: bool, weights: Sequence[Fraction] | None = None
) -> Decimal | Fraction:
    """Z, the sum of all traces, for q < 1: the `placements` times the `queue_weight`.

    Site weights are the `whole_weights` if it is exact, and else they are `balanced`.
    """
    if exact:
        queues = queue_weight(oscillators(counts), scalars.rational(q))
        return scalars.fraction(placements(counts, weights) * queues)
    with precise() as context:
        sets = decimal_placements(counts, weights)
        if q < 1:
            context.prec += scalars.nearness(q) // 3  # the digits that cancel in 1 − q
        return sets * queue_weight(oscillators(counts), to_decimal(q))


def partition_bits(counts: Counts, q: Fraction) -> float:
    """About the length of the exact Z without site weights. Each α brings a factor q."""
    before = occupied(counts)
    earlier = [0, *itertools.accumulate(before)]
    alphas = sum(line * particles - earlier[line] for line, particles in enumerate(before))
    return log_placements(counts) / math.log(2) + alphas * math.log2(q.denominator)


def denominator_brackets(counts: Counts) -> Counter[int]:
    """The power of each [s] in the common denominator (1.5), beside `placements`."""
    lines = zip(counts[1:-1], occupied(counts)[1:], strict=True)
    return Counter(s for unused, services in lines for s in range(unused + 1, services + 1))


def denominator_degree(counts: Counts) -> int:
    lines = zip(counts[1:-1], occupied(counts)[1:], strict=True)
    return sum(math.comb(services, 2) - math.comb(unused, 2) for unused, services in lines)


def denominator_bits(
    counts: Counts, q: Fraction, weights: Sequence[Fraction] | None = None
) -> float:
    """About log2 of `denominator`."""
    growth = math.log2(q.numerator + q.denominator)
    bits = log_placements(counts) / math.log(2) + denominator_degree(counts) * growth + 1
    if weights is None:
        return bits
    below, above = _scale_to_whole(weights)
    scale = math.log(below) - math.log(above)
    largest = sorted((each + scale for each in _log_weights(weights)), reverse=True)
    totals = [0, *itertools.accumulate(largest)]
    return bits + sum(totals[each] for each in occupied(counts)) / math.log(2)


def denominator(counts: Counts, q: Fraction, weights: Sequence[Fraction] | None = None) -> int:
    """Formula (1.5) at q = a/b, times b^degree: every probability is an integer over this."""
    exponents = denominator_brackets(counts)
    values = brackets(q, max(exponents, default=0) + 1)
    factors = (int(values[s] * q.denominator ** (s - 1)) ** n for s, n in exponents.items())
    return placements(counts, weights) * _product(factors)


def currents(counts: Counts, sites: int, q: Fraction) -> list[Fraction]:
    """Each type's current to the right. The types up to n together are a one-type ASEP."""
    pairs = max(1, sites * (sites - 1))
    totals = itertools.accumulate(counts, initial=0)
    together = ((q - 1) * Fraction(k * (sites - k), pairs) for k in totals)
    return [after - before for before, after in itertools.pairwise(together)]
