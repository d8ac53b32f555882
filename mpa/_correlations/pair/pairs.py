"""The law of two sites, for any number of types and any distances.

The event η_0 < x, η_d < y tells only three groups of labels apart, so it is an event of a ring with
two types. Its *departure* from the uniform law is K_1 (L − K_2) / (L² (L − 1)) − S, where the
*thresholds* K_1 < K_2 count the particles below x and below y. Differences of the departures in x
and in y give the law of two labels: see "Any number of types" in docs/derivations/pairs.md.
"""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._correlations.pair import costs, float_sums, precise_sums, tasks
from mpa._correlations.pair.cuts import Setting
from mpa._correlations.pair.tasks import Grid, Method
from mpa._numbers import balls, scalars
from mpa._numbers.arithmetic import fraction_seconds
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._runtime import jit, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.spelling import call, option
from mpa._states.system import Plain

_CUT = 1e-16  # the cuts may take this from a sum, over L in floats and over L² in balls
_ROUNDING = 2e-15  # of an entry in floats, over its largest sum and over the eighth root of d
_PROFILE_ERROR = 1e-12
_BALL_BITS = 200
_SPARE_SECONDS = 0.2  # that more digits than promised may take
_MOST_SAMPLED_SITES = 2**31 - 1  # of a ring that the sampler takes
_SAMPLED_BOUNDS = 40  # on each axis, for an estimate
_SAMPLED_DISTANCES = 10_000


class Request(NamedTuple):
    """Asks for P(η_0 = a, η_d = b), for the labels a in `rows` and b in `columns`."""

    ring: Plain
    rows: range
    columns: range
    exact: bool
    executor: Executor | None = None


class _Plan(NamedTuple):
    """The sums that a request needs, and where each event η_0 < x, η_d < y finds its own."""

    grid: Grid
    mixed: Array  # [x, y]: whether the event has two thresholds, and so departs from uniform
    pair: Integers  # for each mixed event, the place of its thresholds in the grid
    rising: Array  # for each mixed event, whether x < y


def correlations(
    ring: Plain,
    distances: Sequence[int],
    exact: bool,
    budget: Budget,
    executor: Executor | None = None,
) -> Array:
    """P(η_0 = a, η_d = b), indexed by [d, a, b]."""
    labels = range(len(ring.counts))
    request = Request(ring, labels, labels, exact, executor)
    _require(request, cost(request, distances), "This correlation", budget)
    return _joint(request, _round_the_ring(distances, ring.sites))


@np.errstate(under="ignore")
def profile(
    ring: Plain,
    label: int,
    distances: Sequence[int],
    exact: bool,
    budget: Budget,
    executor: Executor | None = None,
) -> Array:
    """P(η_d = b | η_0 = label), indexed by [d, b].

    Dividing by the density of a rare label magnifies rounding. Distances at which that could show
    are done again in balls.
    """
    request = Request(ring, range(label, label + 1), range(len(ring.counts)), exact, executor)
    density = Fraction(ring.counts[label], ring.sites)
    _require(request, cost(request, distances), "This profile", budget)
    wanted = _round_the_ring(distances, ring.sites)
    if exact:
        return _joint(request, wanted)[:, 0] / density
    law, rounding = _in_floats(request, wanted)
    rough = rounding > _PROFILE_ERROR * float(density)
    if rough.any():
        ball_cost = _ball_cost(request, wanted[rough])
        _require(request, ball_cost, "The profile of this rare label", budget)
        law[rough] = _in_balls(request, wanted[rough])
    return law[:, 0] / float(density)


def entry(request: Request, distance: int) -> Fraction | float:
    """The answer for one label on each side. If balls are quick, a rare pair keeps its digits."""
    distances = _round_the_ring([distance], request.ring.sites)
    if not request.exact and _ball_cost(request, distances).seconds < _SPARE_SECONDS:
        return _in_balls(request, distances).item()
    return _joint(request, distances).item()


def cost(request: Request, distances: Sequence[int]) -> Cost:
    """The estimate for a request at these distances, from a sample of both."""
    sites = request.ring.sites
    step = 1 + len(distances) // _SAMPLED_DISTANCES
    sampled = _round_the_ring(distances[::step], sites)
    plan = _plan(request, sampled, _tolerance(request), _SAMPLED_BOUNDS)
    events = (len(request.rows) + 1.0) * (len(request.columns) + 1)
    # How many sums each one of the sample stands for.
    distinct = min(step * len(plan.grid.distances), sites // 2)
    repeats = events / plan.mixed.size * distinct / max(len(plan.grid.distances), 1)
    entry_seconds, entry_bytes = _entry_cost(request, plan.grid)
    sums = costs.of_fractions(plan.grid) if request.exact else costs.of_floats(plan.grid)
    event_seconds = timings.PAIR_EVENT + len(distances) * entry_seconds
    event_bytes = timings.PAIR_EVENT_BYTES + len(distances) * entry_bytes
    seconds = timings.PAIR_JOB + repeats * sums.seconds + events * event_seconds
    return Cost(seconds, sums.memory + events * event_bytes)


def _entry_cost(request: Request, grid: Grid) -> tuple[float, float]:
    """The seconds and the bytes that turn the sums into one entry of the law."""
    if not request.exact:
        return 4 * timings.FRESH_ENTRY, timings.PAIR_ENTRY_BYTES
    cases = costs.sample(grid)
    lengths = costs.factor_bits(grid.setting, cases) + costs.binomial_bits(grid.setting, cases)
    bits = float(lengths.mean()) if grid.size else 64.0
    seconds = 4 * scalars.product_seconds(bits, True) + fraction_seconds(bits)
    return seconds + timings.FRACTION_STEP, 4 * (timings.BALL_BYTES + bits / 2)


def _require(request: Request, needed: Cost, job: str, budget: Budget) -> None:
    budget.require(needed, job, lambda: _advice(request, budget))


def _advice(request: Request, budget: Budget) -> str:
    """The remedies that can work for a request that is past the budget."""
    remedies = [f"leave out {option('exact', True)}"] if request.exact else []
    if budget.fits(cost(request, [1])):
        remedies.append("ask for a few short distances")
    can_sample = request.ring.sites <= _MOST_SAMPLED_SITES
    remedies.append(f"use {call('sample')}" if can_sample else "use fewer sites or types")
    return ", or ".join(remedies)


def _round_the_ring(distances: Sequence[int], sites: int) -> Integers:
    """The same distances, from 0 to L − 1."""
    return np.fromiter((each % sites for each in distances), np.int64, len(distances))


def _tolerance(request: Request) -> float:
    return 0 if request.exact else _CUT / request.ring.sites


def _joint(request: Request, distances: Integers) -> Array:
    if not request.exact:
        return _in_floats(request, distances)[0]
    plan = _plan(request, distances, tolerance=0)
    seconds = functools.partial(costs.fraction_seconds, plan.grid)
    method = Method(precise_sums.in_fractions, seconds, object)
    sums = tasks.all_sums(plan.grid, method, request.executor)
    law = _law(request, plan, distances, sums, scalars.rational(1))
    return scalars.fractions(law)


@np.errstate(under="ignore")
def _in_floats(request: Request, distances: Integers) -> tuple[Floats, Floats]:
    """The law, and for each distance a bound on its rounding error."""
    plan = _plan(request, distances, _tolerance(request))
    method = Method(float_sums.sums, functools.partial(costs.float_seconds, plan.grid), float)
    with jit.job(costs.seconds_for_compiler(plan.grid)):
        sums = tasks.all_sums(plan.grid, method, request.executor)
    law = _law(request, plan, distances, sums, 1.0)
    apart = distances > 0
    rows = _find(plan.grid, distances[apart])
    largest = sums.max(axis=(0, 2), initial=0)
    rounding = np.zeros(len(distances))
    rounding[apart] = (_ROUNDING * largest * plan.grid.distances ** (1 / 8))[rows]
    return np.maximum(law, 0, out=law), rounding


def _ball_plan(request: Request, distances: Integers) -> _Plan:
    return _plan(request, distances, _CUT / request.ring.sites**2)


def _ball_bits(ring: Plain) -> int:
    return _BALL_BITS + (scalars.nearness(ring.q) if ring.q < 1 else 0)


def _ball_cost(request: Request, distances: Integers) -> Cost:
    return costs.of_balls(_ball_plan(request, distances).grid, _ball_bits(request.ring))


def _in_balls(request: Request, distances: Integers) -> Floats:
    """The law, with no error but that of the cuts. FLINT's precision keeps it off any executor."""
    accuracy = balls.Accuracy(absolute=_CUT / request.ring.sites**3)
    here = request._replace(executor=None)
    bits = _ball_bits(request.ring)
    return np.maximum(balls.floats(_ball_law, here, distances, bits=bits, accuracy=accuracy), 0)


def _ball_law(request: Request, distances: Integers) -> Array:
    plan = _ball_plan(request, distances)
    seconds = functools.partial(costs.ball_seconds, plan.grid, _ball_bits(request.ring))
    sums = tasks.all_sums(plan.grid, Method(precise_sums.in_balls, seconds, object), None)
    return _law(request, plan, distances, sums, balls.ball(1))


def _plan(
    request: Request, distances: Integers, tolerance: float, most_bounds: float = math.inf
) -> _Plan:
    """The plan for a request, or for a sample with about so many values of x and of y."""
    ring = request.ring
    labels = len(ring.counts)
    x = _bounds(request.rows, most_bounds)[:, None]
    y = _bounds(request.columns, most_bounds + 1)[None, :]  # out of step, to sample small gaps too
    low, high = np.minimum(x, y), np.maximum(x, y)
    mixed = (low > 0) & (low < high) & (high < labels) & (ring.q != 1)
    distinct, pair = np.unique((low * labels + high)[mixed], return_inverse=True)
    particles_below = np.cumsum([0, *ring.counts])
    lower = particles_below[distinct // labels]
    upper = particles_below[distinct % labels]
    the_short_way = np.unique(np.minimum(distances, ring.sites - distances))
    setting = Setting(ring.sites, ring.q, tolerance)
    grid = Grid(setting, lower, upper, the_short_way[the_short_way > 0])
    return _Plan(grid, mixed, pair, (x < y)[mixed])


def _bounds(labels: range, most: float) -> Integers:
    """The values of x for which the events η < x give these labels, or at most so many of them."""
    count = int(min(len(labels) + 1, most))
    return labels.start + np.arange(count) * len(labels) // (count - 1)


def _find(grid: Grid, distances: Integers) -> Integers:
    """The row of the grid for each of these distances, none of which is 0."""
    return np.searchsorted(grid.distances, np.minimum(distances, grid.setting.sites - distances))


def _law(request: Request, plan: _Plan, distances: Integers, sums: Array, one: Any) -> Array:
    """P(η_0 = a, η_d = b), indexed by [d, a, b], in the type of number that `one` has."""
    sites = request.ring.sites
    counts = np.array(request.ring.counts)
    same = np.equal.outer(request.rows, request.columns)
    first_choices = counts[request.rows, None]
    second_choices = counts[request.columns] - same
    uniform = _lift(first_choices, one) * _lift(second_choices, one) / max(sites**2 - sites, 1)
    apart = distances > 0
    departures = _departures(plan, distances[apart], sums, one)
    law = np.empty((len(distances), *same.shape), sums.dtype)
    law[~apart] = _lift(first_choices * same, one) / sites
    possible = second_choices > 0
    law[apart] = np.where(possible, uniform + np.diff(np.diff(departures, axis=1), axis=2), one * 0)
    return law


def _departures(plan: _Plan, distances: Integers, sums: Array, one: Any) -> Array:
    """P(η_0 < x, η_d < y) less its value under the uniform law, indexed by [d, x, y]."""
    grid = plan.grid
    sites = grid.setting.sites
    level = _lift(grid.lower, one) * _lift(sites - grid.upper, one) / (sites**2 * (sites - 1))
    # Side 0 has the weaker label first, the short way round. Exchanging the labels changes the
    # side, and so does going the long way round.
    the_long_way = distances > sites - distances
    side = (plan.rising != the_long_way[:, None]).astype(np.int8)
    departures = np.zeros((len(distances), *plan.mixed.shape), sums.dtype)
    rows = _find(grid, distances)[:, None]
    departures[:, plan.mixed] = level[plan.pair] - sums[plan.pair, rows, side]
    return departures


def _lift(integers: Array, one: Any) -> Array:
    """Integers in the type of number that `one` has."""
    return integers.astype(np.int64).astype(float if isinstance(one, float) else object) * one
