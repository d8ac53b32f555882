"""What a route costs, pass by pass, and which is the cheapest."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.machine import cores
from mpa._runtime.workers import SHORTEST_TASK
from mpa._solvers import two_types
from mpa._solvers.transfer import exchange, levels, listing, rotation, route
from mpa._solvers.transfer.route import Route
from mpa._states import enumeration, formulas
from mpa._states.layout import Layout, layout_cost
from mpa._states.subsets import necklaces_cost
from mpa._states.system import Counts

_HOPELESS = 1e15  # configurations
_NEGLIGIBLE_BYTES = 2**24


class Part(NamedTuple):
    """The cost of one stretch of a run."""

    python_seconds: float
    kernel_seconds: float  # on one core
    shared: float  # bytes, apart from the `arrays`
    private: float = 0  # bytes for each thread that has work
    tasks: float = 1
    arrays: tuple[float, ...] = ()  # the entries of its input, and of the result of each pass
    listed: float = 0  # terms


class Plan(NamedTuple):
    route: Route
    slots: float  # of the result
    python_seconds: float
    kernel_seconds: float
    parts: tuple[Part, ...]

    @property
    def seconds(self) -> float:
        """On two cores."""
        return self.python_seconds + self.kernel_seconds / 2

    def pass_bytes(self, threads: int) -> float:
        return max(part.shared + part.private * min(threads, part.tasks) for part in self.parts)

    def memory(self, threads: int) -> float:
        """A thread that has had work keeps its scratch space, and a pool has one to spare."""
        busy = min(threads, max(part.tasks for part in self.parts))
        scratch = 2 * 8 * self.route.scratch_room * (busy + 1 if busy > 1 else 1)
        lists = listing.kept_bytes(sum(part.listed for part in self.parts))
        return self.pass_bytes(threads) + scratch + lists


@functools.lru_cache(maxsize=256)
def cheapest(counts: Counts, cyclic: bool = True) -> Plan:
    if formulas.rough_configurations(counts) > _HOPELESS:
        memory = 2 * layout_cost(counts, cyclic=cyclic).memory
        direct = Route(counts, False, min(2, len(counts)), cyclic)
        return Plan(direct, memory / 16, 0, memory * timings.FRESH_ENTRY, (Part(0, 0, memory),))
    plans: list[Plan] = []
    for each in route.routes(counts, cyclic):
        plans.append(_plan(each, min(map(_price, plans), default=math.inf)))
    return min(plans, key=_price)


def threads(memory: Callable[[int], float], budget: Budget) -> int:
    """All threads, or as many as the budget has room for."""
    count = cores()
    if budget.max_memory is None and memory(count) - memory(1) < _NEGLIGIBLE_BYTES:
        return count  # asking the system for its free memory would slow a short job
    while count > 1 and not budget.fits(Cost(0, memory(count))):
        count //= 2
    return count


def _price(plan: Plan) -> float:
    """A start from three labels has to be worth its own kernels."""
    start = timings.TRANSFER_START if plan.route.first == 3 else 0
    return plan.seconds + plan.pass_bytes(0) / timings.TRANSFER_WORTH_BYTES + start


def _plan(chosen: Route, limit: float) -> Plan:
    """The cost of a route. The count is given up once it is past the limit, in seconds."""
    sites = sum(chosen.counts)
    python = kernels = 0.0
    parts = []
    always = 8.0 * (sites + 2) ** 2  # the binomials
    if len(chosen.counts) > 3:
        always += necklaces_cost(sites, chosen.counts[0], chosen.cyclic).memory
    least = chosen.least_room
    for part in _parts(chosen):
        python += part.python_seconds
        kernels += part.kernel_seconds
        held = always + _held(part.arrays, least)
        parts.append(part._replace(shared=part.shared + held))
        if python + kernels / 2 > limit:
            break
    return Plan(chosen, chosen.final_layout.size, python, kernels, tuple(parts))


def _held(arrays: tuple[float, ...], least: int) -> float:
    """The most bytes in the `Storage`, which holds the input and the result of each pass."""
    rooms = [max(entries, least) for entries in arrays] or [least, least]
    return 8 * max(map(sum, itertools.pairwise(rooms)))


def _parts(chosen: Route) -> Iterator[Part]:
    """The stretches of `run.solve`, in its order."""
    rings, cyclic = chosen.rings, chosen.cyclic
    sites = sum(chosen.counts)
    yield _start(chosen) if cyclic else _weighing(rings[0])
    if len(chosen.counts) > 3:
        yield Part(0, necklaces_cost(sites, chosen.counts[0]).seconds, 0)
    for before, counts in itertools.pairwise(rings):
        holes = counts[-1]
        # Each generation has two indices for each of its rows.
        family = 16 * holes * route.ancestors(sites, holes, holes, cyclic)
        parents = 1
        yield _between_lines(before, holes, cyclic)
        for made in range(holes):
            lifted = route.before_step(counts, made)
            rows = route.ancestors(sites, holes, made + 1, cyclic)
            part = _step(lifted, parents, rows) if made or not cyclic else _first_step(lifted)
            yield part._replace(shared=part.shared + family)
            parents = rows
        if not cyclic:
            yield _weighing(counts)


def _slots(counts: Counts, anchor: int, cyclic: bool = True) -> int:
    """The size of a layout with this label as its anchor."""
    others = (*counts[:anchor], *counts[anchor + 1 :])
    return Layout((counts[anchor], *others), range(len(counts)), cyclic=cyclic).size


def _pass(python: float, seconds: float, shared: float, private: float) -> Part:
    """A stretch whose work is cut into tasks of the usual length."""
    return Part(python, seconds, shared, private, 1 + seconds / SHORTEST_TASK)


def _start(chosen: Route) -> Part:
    """The law of the first ring."""
    counts = chosen.rings[0]
    layout = chosen.layout(counts)
    slots, sites = layout.size, layout.sites
    if chosen.first < 3:
        return Part(timings.TRANSFER_CALL, 0, 8 * slots if len(chosen.rings) == 1 else 0)
    anchors = necklaces_cost(sites, layout.by_level[0])
    seconds = anchors.seconds + slots * two_types.word_seconds(counts)
    words = 2 * min(slots, enumeration.batch_size(sites)) * (sites + 8)
    python = timings.TRANSFER_LINE + sites * timings.TRANSFER_START_SITE
    return _pass(python, seconds, 8 * slots + anchors.memory + words, timings.TRANSFER_START_BYTES)


def _between_lines(counts: Counts, holes: int, cyclic: bool) -> Part:
    """Putting the old holes last, and finding the sets of new ones."""
    sites = sum(counts)
    slots = _slots(counts, 0, cyclic)
    new_sets = necklaces_cost(sites, holes, cyclic)
    if len(counts) == 2:
        values = 0 if cyclic else 16 * slots  # the law and its reversed copy
        return Part(timings.TRANSFER_LINE, new_sets.seconds, 2 * new_sets.memory + values)
    moving = rotation.holes_last_cost(counts, slots)
    old_sets = necklaces_cost(sites, counts[-1], cyclic)
    seconds = moving.seconds + old_sets.seconds + new_sets.seconds
    shared = max(moving.memory + old_sets.memory, 2 * new_sets.memory)
    part = _pass(timings.TRANSFER_LINE, seconds, shared, exchange.scratch_bytes(slots, 0))
    passes = [slots] if len(counts) == 3 else [slots, slots]
    return part._replace(arrays=(_slots(counts, len(counts) - 1, cyclic), *passes))


def _first_step(counts: Counts) -> Part:
    """The step that makes a line's first hole, on a ring whose rotations are alike."""
    top, groups = levels.of_step(counts)
    old = _slots(counts, 0)
    lifted = old * counts[-1]
    new = top.digits * top.block
    seconds = sum(levels.group_seconds(group, lifted) for group in groups)
    seconds += rotation.first_hole_seconds(top)
    tables = rotation.turns_bytes((*counts[1:-1], counts[-1] - 1))
    private = exchange.scratch_bytes(max(lifted, new), max(counts[:-1]))
    part = _pass(timings.TRANSFER_CALL * len(counts), seconds, tables, private)
    arrays = (old if groups else 0, *[lifted] * len(groups), new)
    return part._replace(arrays=arrays, listed=top.terms + _inner_terms(groups))


def _step(counts: Counts, parents: int, children: int) -> Part:
    """Any other step, from so many rows to so many."""
    top, groups = levels.of_step(counts)
    size = route.batch_size(counts, parents)
    batches = math.ceil(parents / size)
    seconds = route.step_seconds(counts, parents, children)
    python = timings.TRANSFER_CALL * (batches * len(counts) + min(children, batches * top.sites))
    old = parents * formulas.configurations(counts)
    lifted = size * top.new_row
    new = children * top.digits * top.block
    indices = children * timings.TRANSFER_ROW_BYTES
    private = exchange.scratch_bytes(lifted, max(counts[:-1]))
    listed = min(children, top.sites) * top.terms + _inner_terms(groups)
    if batches == 1:
        part = _pass(python, seconds, indices, private)
        return part._replace(arrays=(old, *[lifted] * len(groups), new), listed=listed)
    batch = 8 * lifted * min(len(groups), 2)
    if route.side_by_side(top):
        return Part(python, seconds, indices, private + batch, batches, (old, new), listed)
    tasks = 1 + seconds / batches / SHORTEST_TASK
    return Part(python, seconds, indices + batch, private, tasks, (old, new), listed)


def _inner_terms(groups: list[list[levels.Level]]) -> int:
    return sum(level.sites * level.terms for group in groups for level in group)


def _weighing(counts: Counts) -> Part:
    """`site_weights.subset_law` keeps two rounds of lists, each of up to twice the sets."""
    sites, holes = sum(counts), counts[-1]
    slots = formulas.configurations(counts)
    sets = math.comb(sites, holes)
    lists = (holes + 1) * (sites - holes + 1)
    entries = slots + sets * (sites + 2) ** 2 / lists
    python = lists * timings.ARRAY_CALL + entries * timings.ARRAY_ENTRY
    return Part(python, 0, 8 * (slots + 4 * sets))
