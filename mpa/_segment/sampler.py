"""Exact samples of a segment.

A weight is a sum over paths of the state (k, j). With v the vector from the right at the next
cut, give each move the chance (its matrix entry) × v(new state) / v(old state). This draws a path
in proportion to its weight, and so a word from the stationary law, as long as no v is negative.

Only negative pivots make a v negative. If there are p of them, that happens near the right end,
where the level and the number of free sites left add up to less than p. A walk that could step
there is *stuck*. Its other sites are drawn one by one from their conditional law, in balls.

Each sample has its own row of uniform numbers, and no step calls the platform's mathematical
library. So a seed gives the same samples everywhere, and a smaller size the first of them.
"""

import itertools
from typing import Any

import numpy as np

from mpa._numbers import balls
from mpa._numbers.arrays import Array, Floats, Integers
from mpa._runtime import jit, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers
from mpa._segment import ansatz, chains, costs, order, sweeps, tail
from mpa._segment.ansatz import HOLE, PARTICLE, TRAPPED
from mpa._segment.chains import LEFTWARD, RIGHTWARD, ObjectChain
from mpa._segment.costs import Work
from mpa._segment.doubled import shrinking
from mpa._segment.plain import PlainSegment

_STUCK = -1  # the label of a site that a stuck walk has left open
_MOVES = 9  # three labels, each with three changes of level


def cost(segment: PlainSegment, size: int) -> Cost:
    """Without the walks that get stuck, whose number is known only later."""
    vectors = costs.in_doubled(segment, costs.facing(segment, segment.sites))
    start = tail.cost(segment)
    seconds = size * segment.sites * timings.SEGMENT_DRAW
    seconds += size * segment.held * len(segment.trapped) * 3 * timings.FRESH_ENTRY
    memory = size * (timings.SEGMENT_DRAW_BYTES * (segment.sites + segment.held) + 8 * _MOVES * 3)
    return Cost(vectors.seconds + start.seconds + seconds, vectors.memory + start.memory + memory)


def sample(segment: PlainSegment, size: int, rng: "np.random.Generator", budget: Budget) -> Array:
    """Words on the user's sites, with the labels of `SegmentLaw`."""
    uniforms = rng.random((size, segment.sites + segment.held))
    merged, states = _walk(segment, uniforms)
    stuck = merged[:, -1] == _STUCK
    if stuck.any():
        merged[stuck] = _finish(segment, merged[stuck], states[stuck], uniforms[stuck], budget)
    hole = len(segment.trapped) + 1
    words = np.array([0, 1, hole], np.min_scalar_type(hole))[merged]
    if hole > 2:
        orders = order.draw(segment.trapped, segment.q, uniforms[:, segment.sites :])
        words[merged == TRAPPED] = 1 + orders.ravel()
    words = hole - words if segment.flipped else words
    words = words if segment.free else words - 1
    return words[:, ::-1] if segment.mirrored else words


def _walk(segment: PlainSegment, uniforms: Floats) -> tuple[Array, Integers]:
    """The merged words, and the last state (k, j) of each walk."""
    merged = np.full((len(uniforms), segment.sites), _STUCK, np.int8)
    states = np.zeros((len(uniforms), 2), np.int64)
    scratch = np.empty((2, _MOVES))
    pivots, estimate = segment.negative_pivots, cost(segment, len(uniforms)).seconds
    with Workers("samples", segment.sites) as workers, jit.job(estimate / 10):
        chain = chains.doubled_chain(segment)
        for site, ahead in enumerate(tail.vectors_ahead(chain)):
            lowest = sweeps.possible(segment, site + 1).start
            # A walk may go on if k + j is at least this: see the top of the file.
            safe = pivots + 2 - (segment.free - site) if pivots else -segment.sites
            arrays = chain.bands[LEFTWARD], ahead.rows, uniforms, states, merged, scratch
            _move(site, lowest, safe, *arrays)
            workers.advance()
    return merged, states


@kernel
def _move(
    site: int,
    lowest: int,
    safe: int,
    bands: Array,
    ahead: Array,
    uniforms: Array,
    states: Array,
    merged: Array,
    scratch: Array,
) -> None:
    """Draw one site of each word. The first row of `ahead` is for k = lowest."""
    sizes, exponents = scratch[0], scratch[1]
    for walk in range(len(states)):
        k, level = states[walk, 0], states[walk, 1]
        if k + level < safe or (site > 0 and merged[walk, site - 1] == _STUCK):
            continue
        for move in range(_MOVES):
            sizes[move], exponents[move] = _move_weight(move, k, level, lowest, bands, ahead)
        move = _choose(sizes, exponents, uniforms[walk, site])
        merged[walk, site] = move // 3
        states[walk, 0] = k + (move // 3 == TRAPPED)
        states[walk, 1] = level + move % 3 - 1


@jit.helper
def _move_weight(
    move: int, k: int, level: int, lowest: int, bands: Array, ahead: Array
) -> tuple[float, float]:
    """Its size and exponent, as in `doubled`."""
    label, band = move // 3, move % 3
    row, target = k + (label == TRAPPED) - lowest, level + band - 1
    if not (0 <= row < ahead.shape[0] and 0 <= target < ahead.shape[1]):
        return 0.0, -np.inf
    matrix = HOLE + k if label == HOLE else label
    size = bands[matrix, level, band, 0] * ahead[row, target, 0]
    return size, bands[matrix, level, band, 2] + ahead[row, target, 2]


@jit.helper
def _choose(sizes: Array, exponents: Array, uniform: float) -> int:
    """The first move at which the running sum of the weights passes this share of their total."""
    largest = exponents[0]
    for move in range(1, _MOVES):
        largest = max(largest, exponents[move])
    total = 0.0
    for move in range(_MOVES):
        total += sizes[move] * shrinking(largest - exponents[move])
        sizes[move] = total
    chosen = 0
    while chosen < _MOVES - 1 and sizes[chosen] <= uniform * total:
        chosen += 1
    return chosen


def _finish(
    segment: PlainSegment, merged: Array, states: Integers, uniforms: Floats, budget: Budget
) -> Array:
    """The words of walks that are stuck, with their open sites drawn."""
    bits = costs.ball_bits(segment)
    lengths = (merged == _STUCK).sum(axis=1).astype(float)
    branches = len(sweeps.labels_of(segment)) + 1
    rows = min(len(merged), branches ** min(float(lengths.max()), 100))
    entries = float(np.square(lengths).mean()) * rows * branches
    work = Work(entries, rows * branches * 2 * lengths.max(), rows * branches * lengths.mean())
    needed = costs.in_objects(segment, work, 2 * bits, exact=False)
    budget.require(needed, "Drawing these samples, whose terms cancel,", "draw fewer at a time")
    arguments = segment, merged, states, uniforms
    return balls.floats(_conditional, *arguments, bits=bits, accuracy=balls.ABSOLUTE)


def _conditional(segment: PlainSegment, merged: Array, states: Integers, uniforms: Floats) -> Array:
    """The labels as balls, which are as wide as the least certain chance that decided them."""
    from flint import arb

    starts = (merged != _STUCK).sum(axis=1)
    words, doubt = merged.copy(), arb(0)
    with Workers() as workers:
        chain = ObjectChain(segment, ansatz.in_balls(segment)).for_job(workers)
        ahead = tail.corner(chain)
        origins, groups = np.unique(np.c_[starts, states], axis=0, return_inverse=True)
        for group, (site, k, level) in enumerate(origins.tolist()):
            row = chain.zeros(1, level + 1)
            row[0, level] += 1
            waiting = [(site, k, row, np.flatnonzero(groups.ravel() == group))]
            while waiting:
                site, k, row, walks = waiting.pop()
                options, sums = _options(chain, site, k, row, ahead[site + 1])
                doubt = max(doubt, *(each.rad() for each in sums))
                bounds = np.array([float(each.mid()) for each in sums[:-1]])
                chosen = (bounds[:, None] <= uniforms[walks, site]).sum(axis=0)
                for place in np.unique(chosen).tolist():
                    label, following = options[place]
                    words[walks[chosen == place], site] = label
                    if site + 1 < segment.sites:
                        after = k + (label == TRAPPED)
                        waiting.append((site + 1, after, following, walks[chosen == place]))
    widened = np.array([arb(label, doubt) for label in sweeps.ANY])
    return widened[words]


def _options(
    chain: ObjectChain, site: int, k: int, row: Array, ahead: Array
) -> tuple[list[tuple[int, Array]], list[Any]]:
    """The labels that can come next, each with its row, and the running sums of their chances."""
    ks = sweeps.possible(chain.segment, site + 1)
    labels = [each for each in (PARTICLE, TRAPPED, HOLE) if k + (each == TRAPPED) in ks]
    matrices = np.array([[HOLE + k if label == HOLE else label] for label in labels])
    levels = min(row.shape[1] + 1, ahead.shape[1])
    rows = chain.multiply(row, np.zeros_like(matrices), matrices, RIGHTWARD, levels)
    targets = np.array([ks.index(k + (label == TRAPPED)) for label in labels])
    weights = chain.dots(rows, np.arange(len(labels)), ahead[:, :levels], targets)
    total = weights.sum()
    if any(weight / total < 0 for weight in weights):
        raise ArithmeticError("a conditional chance of the sampler is negative; please report this")
    options = [(label, rows[place : place + 1]) for place, label in enumerate(labels)]
    return options, [each / total for each in itertools.accumulate(weights)]
