"""Normal ordering through the sites of an arc. `plain.probability` is its plain twin.

The product of the outside and of the arc's sites so far is a combination of terms δ^i α^k' ε^j. Its
coefficients are kept apart by `ones` and `twos`, the numbers of each type that are *still to come*
in the arc, so that k' = k − twos. Formulas (1), (2) and (4) of docs/derivations/arcs.md take in a
site, give the final trace, and give the first coefficients.

The kernel runs compiled on floats, and as plain Python on balls and fractions.
"""

import inspect
import itertools
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from mpa._correlations.arc.outside import TASK_SECONDS, Outside, brackets_from, power
from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import add_product, product
from mpa._numbers.arrays import Array, Integers
from mpa._runtime.jit import helper, kernel
from mpa._runtime.workers import Workers, spans
from mpa._states.system import Plain

Event: TypeAlias = dict[int, range]  # the labels allowed at some sites, the first of which is 0

ONE, TWO, HOLE = range(3)  # the plain labels


class Arc(NamedTuple):
    """An event, in the form that the kernel takes."""

    counts: tuple[int, ...]
    allowed: Array  # [site, label]
    fewest: Integers  # [site, label]: how often the label must occur from this site on
    most: Integers  # [site, label]: how often it can
    reach: int  # the greatest i or j that matters
    band: int  # the greatest difference between them


class Rules(NamedTuple):
    """The coefficients of normal ordering."""

    powers: Array  # [j]: q^j
    gaps: Array  # [j]: 1 − q^j
    alpha_powers: Array  # [twos]: q^k'
    risings: Array  # [twos, n]: [k' + 1] ... [k' + n]
    inverse_factorials: Array  # [n]: 1/[n]!
    traces: Array  # [i]: (1 − q^k) tr δ^i α^k ε^i


def arc_of(ring: Plain, event: Event, reach: int) -> Arc:
    """The arc runs from site 0 to the last site of the event."""
    width = max(event) + 1
    allowed = np.zeros((width + 1, 3), bool)  # with a last row for the end of the arc
    allowed[:width] = True
    for site, labels in event.items():
        allowed[site] = [label in labels for label in range(3)]
    forced = allowed & (allowed.sum(axis=1, keepdims=True) == 1)
    fewest = np.cumsum(forced[::-1], axis=0)[::-1].copy()
    most = np.minimum(np.cumsum(allowed[::-1], axis=0)[::-1], ring.counts).copy()
    return Arc(ring.counts, allowed, fewest, most, reach, min(reach, width))


def rules_for(
    ring: Plain,
    arc: Arc,
    scalar: Callable[[Fraction | int], Any],
    pack: Callable[[Iterable[Any]], Array],
) -> Rules:
    """`scalar` gives the numbers to compute with, and `pack` makes an array of them."""
    q = scalar(ring.q)
    alphas = [ring.counts[TWO] - twos for twos in range(arc.most[0, TWO] + 1)]

    def rising(start: int, length: int) -> list[Any]:
        """1, [start + 1], [start + 1][start + 2], ..., up to `length` factors."""
        brackets = brackets_from(q, start + 1, length)
        return list(itertools.accumulate(brackets, operator.mul, initial=scalar(1)))

    factorials = rising(0, arc.reach)
    gap = scalar(1 - ring.q)
    return Rules(
        powers=pack(q_numbers.powers(q, arc.reach + 1)),
        gaps=pack(gap * bracket for bracket in q_numbers.brackets(q, arc.reach + 1)),
        alpha_powers=pack(power(q, each) for each in alphas),
        risings=np.array([pack(rising(each, 2 * arc.reach)) for each in alphas]),
        inverse_factorials=pack(1 / each for each in factorials),
        traces=pack(map(operator.truediv, factorials, rising(alphas[0], arc.reach))),
    )


def probability(arc: Arc, rules: Rules, outside: Outside, workers: Workers, seconds: float) -> Any:
    """The probability of the event, as a number of the kind that the rules hold."""
    dtype = rules.powers.dtype
    width = len(arc.allowed) - 1
    most_ones, most_twos, _ = arc.most[0]
    # The coefficient for (i, j) is at [i, j − i + band + 1], with a margin on each side.
    states = np.zeros((2, most_ones + 1, most_twos + 1, arc.reach + 2, 2 * arc.band + 3), dtype)
    take_in = inspect.unwrap(_take_in) if dtype.hasobject else _take_in
    steps = width * int(most_ones + 1)
    for first, stop in spans(steps, 1 + int(steps * TASK_SECONDS / seconds)):
        take_in(arc, rules, outside, states, first, stop)
        workers.advance(seconds * (stop - first) / steps)
    balanced = states[width % 2, 0, 0, : arc.reach + 1, arc.band + 1]  # i = j, with none to come
    total = outside.scale * 0
    for trace, value in zip(rules.traces, balanced, strict=True):
        total = add_product(total, value, trace, 0)
    return product(total, outside.scale, 0)


@kernel
def _take_in(
    arc: Arc, rules: Rules, outside: Outside, states: Array, first: int, stop: int
) -> None:
    """Make the steps range(first, stop). A step is one value of `ones` at one site.

    The coefficients before the even sites are in states[0], and those before the odd in states[1].
    """
    for step in range(first, stop):
        site, ones = divmod(step, states.shape[1])
        for twos in range(arc.fewest[site, TWO], arc.most[site, TWO] + 1):
            if _can_come(arc, site, ones, twos):
                if site == 0:
                    _start(arc, rules, outside, ones, twos, states[0, ones, twos])
                _multiply(arc, rules, site, ones, twos, states)


@helper
def _can_come(arc: Arc, site: int, ones: int, twos: int) -> bool:
    """Whether the sites from this one on can hold so many of each type, and holes otherwise."""
    holes = len(arc.allowed) - 1 - site - ones - twos
    return bool(
        arc.fewest[site, ONE] <= ones <= arc.most[site, ONE]
        and arc.fewest[site, TWO] <= twos <= arc.most[site, TWO]
        and arc.fewest[site, HOLE] <= holes <= arc.most[site, HOLE]
    )


@helper
def _start(arc: Arc, rules: Rules, outside: Outside, ones: int, twos: int, terms: Array) -> None:
    """The coefficients of the outside, if the arc holds so many of each type."""
    holes = len(arc.allowed) - 1 - ones - twos
    ones_outside = arc.counts[ONE] - ones
    particles_outside = ones_outside + arc.counts[TWO] - twos
    for i in range(arc.reach + 1):
        row = ones_outside - i - outside.first_r
        for j in range(max(0, i - holes), min(arc.reach, i + ones) + 1):
            column = particles_outside + j - outside.first_top
            if 0 <= row < outside.table.shape[0] and column < outside.table.shape[1]:
                value = product(rules.risings[twos, i + j], rules.inverse_factorials[i], 0)
                value = product(value, rules.inverse_factorials[j], 0)
                terms[i, j - i + arc.band + 1] = product(value, outside.table[row, column], 0)


@helper
def _multiply(arc: Arc, rules: Rules, site: int, ones: int, twos: int, states: Array) -> None:
    """Multiply the terms with these counts to come by each matrix that the site may hold."""
    old = states[site % 2, ones, twos]
    new = states[1 - site % 2]
    holes = len(arc.allowed) - 1 - site - ones - twos
    may_be_one = arc.allowed[site, ONE] and _can_come(arc, site + 1, ones - 1, twos)
    may_be_two = arc.allowed[site, TWO] and _can_come(arc, site + 1, ones, twos - 1)
    may_be_hole = arc.allowed[site, HOLE] and _can_come(arc, site + 1, ones, twos)
    for i in range(arc.reach + 1):
        # Only holes raise j − i and only ones lower it, and the trace needs it to end at 0.
        for j in range(max(0, i - holes), min(arc.reach, i + ones) + 1):
            place = j - i + arc.band + 1
            value = old[i, place]
            if value == 0:
                continue
            old[i, place] = 0
            if may_be_one:  # I + δ
                after = new[ones - 1, twos]
                passing = product(rules.powers[j], rules.alpha_powers[twos], 0)
                _add(after, i, place, rules.powers[0], value)
                _add(after, i + 1, place - 1, passing, value)
                _add(after, i, place - 1, rules.gaps[j], value)
            if may_be_two:  # α
                _add(new[ones, twos - 1], i, place, rules.powers[j], value)
            if may_be_hole:  # I + ε
                after = new[ones, twos]
                _add(after, i, place, rules.powers[0], value)
                _add(after, i, place + 1, rules.powers[0], value)


@helper
def _add(terms: Array, i: int, place: int, factor: Any, value: Any) -> None:
    terms[i, place] = add_product(terms[i, place], factor, value, 0)
