"""Running a route, in floats or modulo a prime."""

import functools
import math
from fractions import Fraction

import numpy as np

from mpa._model import formulas
from mpa._model.layout import Layout
from mpa._model.system import Counts
from mpa._runtime.arithmetic import Numbers, precise
from mpa._runtime.jit import Array
from mpa._runtime.workers import Workers
from mpa._solvers import two_types
from mpa._solvers.transfer import kernel, moves, route


def final_layout(chosen: route.Route) -> Layout:
    """The layout of the values that `solve` returns."""
    if not chosen.lines:
        return Layout(chosen.start)
    counts, mirrored = chosen.lines[-1]
    return _holes_first(counts).mirrored() if mirrored else _holes_first(counts)


def solve(
    chosen: route.Route, q: Fraction, numbers: Numbers, workers: Workers, factor: int = 1
) -> Array:
    """The stationary probabilities times `factor`, by slot of `final_layout`."""
    # Each step picks one of the occupied sites. All these factors are taken at the start.
    picks = math.prod(math.perm(sum(chosen.start), line.counts[-1]) for line in chosen.lines)
    scale = Fraction(factor, picks * formulas.placements(chosen.start))
    layout = Layout(chosen.start)
    if len(chosen.start) == 3:
        values = two_types.all_weights(layout, q, scale, numbers, workers)
    else:
        with precise():
            values = np.full(layout.size, numbers.pack([numbers.scalar(scale)])[0])
    for counts, mirrored in chosen.lines:
        old = layout.mirrored() if mirrored else layout
        layout = Layout(old.counts, range(len(old.counts)))
        if len(old.counts) == 2:
            values = np.full(layout.size, values[0])
        else:
            values = layout.gather(old, values, workers)
        for made, shape in enumerate(route.shapes(counts), 1):
            old, layout = layout, _holes_first((*counts[:-2], sum(counts[-2:]) - made, made))
            step = _describe(shape, old, layout, _skips(shape, q, numbers))
            values = _advance(step, shape, values, numbers.modulus, workers)
        layout = layout.mirrored() if mirrored else layout
    return values


def _holes_first(counts: Counts) -> Layout:
    return Layout(counts, [len(counts) - 1, *range(len(counts) - 1)])


def _describe(shape: route.Shape, old: Layout, new: Layout, skips: Array) -> kernel.Step:
    _, tabled, depth = route.tune(shape)
    prepared = moves.prepare(shape.counts, tabled, new.sites)
    made = np.array([shape.spectators, *shape.counts[:depth]])
    return kernel.Step(
        prepared,
        skips,
        old.tables.anchors,
        new.tables.anchors.ranks,
        new.size // shape.rows,
        shape.opening,
        np.cumsum(made),
        np.cumsum([0, *(made * prepared.blocks[: depth + 1])]),
    )


@functools.lru_cache(maxsize=256)
def _skip_law_twice(q: Fraction, choices: int, numbers: Numbers) -> Array:
    with precise():
        return numbers.pack(formulas.skip_law(numbers.scalar(q), choices) * 2)


def _skips(shape: route.Shape, q: Fraction, numbers: Numbers) -> Array:
    counts = shape.counts
    skips = np.ones((len(counts), 2 * sum(counts) + 1), numbers.dtype)
    for level in range(len(counts) - 1):
        weaker = sum(counts[level + 1 :])
        skips[level, : 2 * weaker] = _skip_law_twice(q, weaker, numbers)
    if shape.opening:
        skips[-1, :-1] = _skip_law_twice(q, sum(counts), numbers)
    return skips


def _advance(
    step: kernel.Step, shape: route.Shape, old: Array, modulus: int, workers: Workers
) -> Array:
    new = np.empty(shape.rows * step.row_size, old.dtype)
    spare = [kernel.scratch_for(step)]  # threads take one each and put it back
    ending = kernel.ending_for(step, spare[0], modulus)

    def rows(first: int, stop: int) -> None:
        try:
            scratch = spare.pop()
        except IndexError:
            scratch = kernel.scratch_for(step)
        kernel.advance(step, ending, first, stop, old, new, scratch, modulus)
        spare.append(scratch)

    workers.cover(rows, shape.rows, route.tune(shape).seconds)
    return new
