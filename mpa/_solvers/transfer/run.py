"""Running a route, in floats or modulo a prime.

A *line* splits the weakest label into a type and holes. Given the holes' sites, the law is that of
one step at each of them, in any order. So they are taken from left to right, and each set of holes
needs only one *parent*: the same set without its last site. Each set has a row of values.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._runtime.workers import Workers
from mpa._solvers import two_types
from mpa._solvers.transfer import exchange, levels, rotation, route, site_weights
from mpa._solvers.transfer.levels import Level
from mpa._solvers.transfer.setting import Setting, skip_laws
from mpa._solvers.transfer.storage import Scratch, Storage
from mpa._states import formulas, subsets
from mpa._states.layout import Layout
from mpa._states.system import Counts

_MOST_KEPT = 2**16  # sets of holes, up to which a line's family is kept for the next job


class Generation(NamedTuple):
    """The sets of holes of one size that a line needs, in order of rank."""

    parents: Array  # the row of each in the generation before
    holes: Array  # its last site, not counting the parent's holes
    parent_rows: int  # the number of sets in the generation before


def solve(
    chosen: route.Route,
    q: Fraction,
    numbers: Numbers,
    workers: Workers,
    weights: Sequence[int] | None = None,
    factor: int = 1,
) -> Array:
    """The probabilities times `factor`, by slot of the route's `final_layout`.

    Residues are not divided by the `placements`, which the prime might divide. A step lets go of
    each pass's input, so its passes are called from here, where the only reference is.
    """
    sites = sum(chosen.counts)
    strongest = Layout((chosen.counts[0], sites - chosen.counts[0]), (0, 1), cyclic=chosen.cyclic)
    storage = Storage(numbers.dtype, chosen.least_room)
    scratch = Scratch(numbers.dtype, chosen.scratch_room)
    skips = skip_laws(q, numbers)
    setting = Setting(q, numbers, skips, strongest, workers, storage, scratch)
    placements = 1 if numbers.modulus or weights else formulas.placements(chosen.counts)
    layout = chosen.layout(chosen.rings[0])
    values = _start(chosen, layout, Fraction(factor, placements), setting)
    values = _weigh(values, layout, chosen, weights, numbers)
    for counts in chosen.rings[1:]:
        values = rotation.past_strong_types(values, layout, setting)
        values = rotation.past_weak_types(values, layout.counts, setting)
        storage.release()
        layout = chosen.layout(counts)
        for made, generation in enumerate(_family(sites, counts[-1], chosen.cyclic)):
            lifted = route.before_step(counts, made)
            top, groups = levels.of_step(lifted)
            size = route.batch_size(lifted, generation.parent_rows)
            if size < generation.parent_rows:
                values = _in_batches(values, lifted, size, generation, setting)
                continue
            for group in groups:
                values = exchange.everywhere(values, group, setting)
            if chosen.cyclic and made == 0:
                values = rotation.first_hole(values, lifted, top, setting)
            else:
                values = _children(values, top, generation, setting)
        storage.release()
        values = _weigh(values, layout, chosen, weights, numbers)
    return values


def _start(chosen: route.Route, layout: Layout, scale: Fraction, setting: Setting) -> Array:
    """The values of the first ring. Where only a line reads a uniform law, one value serves."""
    if chosen.first == 3:
        return two_types.all_weights(layout, setting.q, scale, setting.numbers, setting.workers)
    with precise():
        value = setting.numbers.pack([setting.numbers.scalar(scale)])[0]
    return np.full(1 if chosen.cyclic and len(chosen.rings) > 1 else layout.size, value)


def _weigh(
    values: Array,
    layout: Layout,
    chosen: route.Route,
    weights: Sequence[int] | None,
    numbers: Numbers,
) -> Array:
    """Multiply each row by the weight of its services. In the mirror image these are the holes."""
    if weights is not None and len(layout.counts) > 1:
        holes = layout.counts[-1]
        if chosen.mirrored:
            law = site_weights.subset_law(weights[::-1], holes, numbers)
        else:
            law = site_weights.subset_law(weights, layout.sites - holes, numbers)[::-1]
        site_weights.multiply(values.reshape(layout.rows, -1), law[:, None], numbers)
    return values.ravel()


def _family(sites: int, holes: int, cyclic: bool) -> list[Generation]:
    """The rows of a layout with the holes first, preceded by all their ancestors."""
    is_small = math.comb(sites, holes) <= _MOST_KEPT
    return (_kept_generations if is_small else _generations)(sites, holes, cyclic)


def _generations(sites: int, holes: int, cyclic: bool) -> list[Generation]:
    family = []
    binomial = subsets.binomials(sites)
    ranks = subsets.necklaces(sites, holes, cyclic).ranks
    for size in range(holes, 0, -1):
        ranks, last = subsets.split_last(ranks, size, sites - holes + size, binomial)
        ranks, parents = np.unique(ranks, return_inverse=True)
        family.append(Generation(parents, last - (size - 1), len(ranks)))
    return family[::-1]


_kept_generations = functools.lru_cache(maxsize=16)(_generations)


def _children(old: Array, top: Level, generation: Generation, setting: Setting) -> Array:
    """The next generation's rows, once only the exchange with type 1 is left."""
    new = setting.storage.take(len(generation.parents), top.digits * top.block)
    exchange.selected(
        old, generation.parents, generation.holes, new, np.arange(len(new)), top, setting
    )
    return new


def _in_batches(
    old: Array, counts: Counts, size: int, generation: Generation, setting: Setting
) -> Array:
    """A whole step on words with these counts, for `size` parents at a time."""
    top, groups = levels.of_step(counts)
    old = old.reshape(-1, formulas.configurations(counts))
    new = setting.storage.take(len(generation.parents), top.digits * top.block)
    batch_of_child = generation.parents // size
    order = np.argsort(batch_of_child, kind="stable")
    children = np.split(order, np.cumsum(np.bincount(batch_of_child))[:-1])

    is_private = route.side_by_side(top)
    workers = Workers() if is_private else setting.workers
    inside = setting._replace(workers=workers, storage=Scratch(old.dtype))

    def batch(start: int, rows: Array) -> None:
        values = old[start : start + size]
        for group in groups:
            values = exchange.everywhere(values, group, inside)
        parents, holes = generation.parents[rows] - start, generation.holes[rows]
        exchange.selected(values, parents, holes, new, rows, top, inside)
        inside.storage.restart()

    batches = list(zip(range(0, len(old), size), children, strict=True))
    if is_private:
        setting.workers.share(batch, batches, route.step_seconds(counts, len(old), len(new)))
    else:
        for each in batches:
            batch(*each)
    return new
