"""The distribution function of any sites of W. It is the probability of an event on the line."""

from fractions import Fraction

from mpa._lines import events, pairs
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.workers import Workers

_NEAR = 10  # two sites at most this far apart are quick to do in fractions


def probability(event: dict[int, Fraction], q: Fraction, exact: bool, budget: Budget) -> Fraction:
    """P(W_site ≤ value for each site). Unless `exact`, it may be off by 1e-14."""
    if 0 in event.values():
        return Fraction(0)
    if q == 1:  # the speeds are independent
        parts = [{site: value} for site, value in event.items()]
    else:
        parts = list(events.independent_parts(event))
    near = [part for part in parts if not _is_far_pair(part)]
    walks = [_walk(part, q, exact, len(parts)) for part in parts if _is_far_pair(part)]
    costs = [events.cost(near, q), *(returns.cost for returns, _ in walks)]
    cost = Cost(sum(each.seconds for each in costs), max(each.memory for each in costs))
    budget.require(cost, "This distribution function", "use fewer or closer sites")
    value = Fraction(1)
    with Workers("cdf", len(near) + 1) as workers:
        for part in near:
            value *= events.probability(part, q, workers)
    for returns, distance in walks:
        value *= _pair(returns, distance)
    return value


def _is_far_pair(part: dict[int, Fraction]) -> bool:
    return len(part) == 2 and max(part) - min(part) > _NEAR


def _walk(
    part: dict[int, Fraction], q: Fraction, exact: bool, parts: int
) -> tuple[pairs.Returns, int]:
    """The walk for two sites, and their distance."""
    lam, mu = sorted(part.values())
    distance = max(part) - min(part)
    return pairs.Returns.plan(lam, mu, q, distance, exact, pairs.TOLERANCE / parts), distance


def _pair(returns: pairs.Returns, distance: int) -> Fraction:
    """P(W_0 ≤ μ, W_d ≤ λ) = λμ − (μ − λ)(R(d) − (μ − λ))."""
    with Workers("cdf", returns.last + 1) as workers:
        excess = returns.arithmetic.fraction(returns.excess([distance], workers)[0])
    return max(Fraction(0), returns.lam * returns.mu - (returns.mu - returns.lam) * excess)
