"""The cheapest way to a ring, and what it costs.

A route starts from two merged labels, whose law is uniform, or from three, whose law `two_types`
gives word by word. Each line then splits the weakest label. The mirror image of the ring has the
same law and may need far fewer steps, so that is tried as well.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from mpa._model import enumeration, formulas
from mpa._model.layout import Layout, layout_cost
from mpa._model.subsets import necklaces_cost
from mpa._model.system import Counts
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.machine import cores
from mpa._solvers import two_types
from mpa._solvers.transfer import exchange, rotation

_CALL_SECONDS = 3e-5  # spent in Python on one list of terms
_LINE_SECONDS = 6e-4  # spent in Python on the tables of one line
_WEIGHT_SECONDS = 2e-9  # to multiply one entry by a weight

_HOPELESS = 1e15  # configurations
_BATCH = 2**18  # entries that a batch of parents should lift
_LARGEST_PRIVATE_BATCH = 2**19


class Route(NamedTuple):
    counts: Counts  # reversed if `mirrored`
    mirrored: bool
    first: int  # the number of labels of the first ring
    cyclic: bool  # whether rotations are alike, which site weights forbid

    @property
    def rings(self) -> list[Counts]:
        counts, labels = self.counts, range(self.first - 1, len(self.counts))
        return [(*counts[:last], sum(counts[last:])) for last in labels]

    def __str__(self) -> str:
        return " -> ".join(str(ring[::-1] if self.mirrored else ring) for ring in self.rings)


class Part(NamedTuple):
    """The cost of one stretch of a run."""

    python_seconds: float
    kernel_seconds: float  # on one core
    shared: float  # bytes
    private: float = 0  # bytes for each thread that has work
    tasks: float = math.inf


class Plan(NamedTuple):
    route: Route
    python_seconds: float
    kernel_seconds: float
    parts: tuple[Part, ...]

    @property
    def seconds(self) -> float:
        """On two cores."""
        return self.python_seconds + self.kernel_seconds / 2

    @property
    def slots(self) -> float:
        """About the size of the result."""
        counts = self.route.counts
        return formulas.rough_configurations(counts) / (sum(counts) if self.route.cyclic else 1)

    def memory(self, threads: int) -> float:
        return max(part.shared + part.private * min(threads, part.tasks) for part in self.parts)


@functools.lru_cache(maxsize=256)
def cheapest(counts: Counts, cyclic: bool = True) -> Plan:
    size = formulas.rough_configurations(counts)
    firsts = [3, 2] if cyclic and len(counts) > 2 else [min(2, len(counts))]
    images = sorted(
        {(counts[::-1], True), (counts, False)}, key=lambda image: (image[0][-1], image[1])
    )
    routes = [Route(*image, first, cyclic) for image in images for first in firsts]
    if size > _HOPELESS:
        table = layout_cost(counts, cyclic=cyclic).memory
        return Plan(routes[-1], 0, table * 1e-8, (Part(0, 0, 2 * table),))
    plans: list[Plan] = []
    for each in routes:
        plans.append(plan(each, 2 * min(map(_price, plans), default=math.inf)))
    return min(plans, key=_price)


def threads(memory: Callable[[int], float], budget: Budget) -> int:
    """All threads, or as many as the budget has room for."""
    count = cores()
    while count > 1 and not budget.fits(Cost(0, memory(count))):
        count //= 2
    return count


def _price(plan: Plan) -> float:
    """A start from three labels has to be worth its own kernels."""
    return plan.seconds + plan.memory(2) * 1e-9 + (plan.route.first == 3) * 5 * _LINE_SECONDS


def plan(route: Route, limit: float = math.inf) -> Plan:
    """The cost of a route. The count is given up once it is past the limit, in seconds."""
    python = kernels = 0.0
    parts = []
    for part in _parts(route):
        python, kernels = python + part.python_seconds, kernels + part.kernel_seconds
        parts.append(part._replace(shared=part.shared + 8 * (sum(route.counts) + 2) ** 2))
        if python + kernels / 2 > limit:
            break
    return Plan(route, python, kernels, tuple(parts))


def before_step(counts: Counts, made: int) -> Counts:
    """The counts outside the holes, when the line that ends with `counts` has made so many."""
    return (*counts[:-2], counts[-2] + counts[-1] - made)


def batch_size(counts: Counts, parents: int) -> int:
    """How many parents a step lifts at once. With two labels, nothing is stored on the way."""
    lifted = formulas.configurations(counts) * counts[-1]
    return parents if len(counts) == 2 else min(parents, max(1, _BATCH // lifted))


def side_by_side(top: exchange.Level) -> bool:
    """Whether each thread takes a batch of its own. Otherwise they share every pass of one."""
    return top.new_row <= _LARGEST_PRIVATE_BATCH


def step_seconds(counts: Counts, parents: int, children: int) -> float:
    """The time in the kernels, on one core."""
    (top, groups), size = exchange.levels(counts), batch_size(counts, parents)
    lists = min(children, parents / size * top.sites)
    inner = sum(exchange.group_seconds(group, size * top.new_row) for group in groups)
    return top.seconds(children, lists) + parents / size * inner


def ancestors(sites: int, holes: int, size: int, cyclic: bool) -> int:
    """A bound on the number of sets of this size that a line needs on its way to `holes`.

    The least set of a rotation class starts on site 0, and its last gap is the widest. That stays
    so if its last members are taken away together with their sites.
    """
    sites -= holes - size
    if not cyclic or size == 0:
        return math.comb(sites, size)
    rows = formulas.rotation_classes((holes, sites - size))
    if size in (1, holes):
        return rows if size > 1 else 1
    found = sum(
        (-1) ** wider
        * math.comb(size - 1, wider)
        * math.comb(sites - 1 - (wider + 1) * gap, size - 2)
        for gap in range(-(-sites // size), sites - size + 2)
        for wider in range(min(size, (sites - size + 1) // gap))
    )
    return min(found, rows)


def _parts(route: Route) -> Iterator[Part]:
    """The stretches of `run.solve`, in its order."""
    rings, cyclic = route.rings, route.cyclic
    yield _start(route) if cyclic else _weighing(rings[0])
    for before, counts in itertools.pairwise(rings):
        yield _between_lines(before, counts[-1], cyclic)
        parents, family = 1, 16 * counts[-1] * _slots((counts[-1], sum(counts[:-1])), 0, cyclic)
        for made in range(counts[-1]):
            lifted, rows = (
                before_step(counts, made),
                ancestors(sum(counts), counts[-1], made + 1, cyclic),
            )
            part = _step(lifted, parents, rows) if made or not cyclic else _first_step(lifted)
            yield part._replace(shared=part.shared + family)
            parents = rows
        if not cyclic:
            yield _weighing(counts)


def _slots(counts: Counts, anchor: int, cyclic: bool) -> int:
    return Layout(counts, [anchor, *{*range(len(counts))} - {anchor}], cyclic=cyclic).size


def _start(route: Route) -> Part:
    counts, whole = route.rings[0], len(route.rings) == 1
    if route.first < 3 and not whole:
        return Part(0, 0, 0)
    anchor = counts.index(min(counts)) if whole else 2
    slots, table = _slots(counts, anchor, True), layout_cost(counts, counts[anchor])
    if route.first < 3:
        return Part(_CALL_SECONDS, 0, 8 * slots)
    seconds = table.seconds + slots * two_types.word_seconds(counts)
    words = min(slots, enumeration.batch_size(sum(counts))) * (sum(counts) + 8)
    shared = 8 * slots + necklaces_cost(sum(counts), counts[anchor]).memory + 2 * words
    return Part(
        _LINE_SECONDS + sum(counts) * _CALL_SECONDS / 5, seconds, shared, 1e5, slots / 2e3 + 1
    )


def _between_lines(counts: Counts, holes: int, cyclic: bool) -> Part:
    """Putting the old holes last, and finding the sets of new ones."""
    sites, slots = sum(counts), _slots(counts, 0, cyclic)
    new = necklaces_cost(sites, holes, cyclic)
    if len(counts) == 2:
        return Part(_LINE_SECONDS, new.seconds, 2 * new.memory + 16 * slots * (not cyclic))
    moving = rotation.holes_last_cost(counts, slots)
    first, last = (necklaces_cost(sites, count, cyclic) for count in (counts[0], counts[-1]))
    seconds = moving.seconds + first.seconds + last.seconds + new.seconds
    shared = (
        8 * _slots(counts, len(counts) - 1, cyclic) + moving.memory + first.memory + last.memory
    )
    shared = 8 * slots + max(shared, 2 * new.memory)
    return Part(_LINE_SECONDS, seconds, shared, exchange.scratch_bytes(slots, 0), _tasks(seconds))


def _tasks(seconds: float) -> float:
    """At most so many threads share a pass of this length."""
    return 1 + seconds / 3e-4


def _first_step(counts: Counts) -> Part:
    (top, groups), old = exchange.levels(counts), _slots(counts, 0, True)
    lifted, new = old * counts[-1], top.digits * top.block
    anchors = necklaces_cost(top.sites, top.particles) if groups else Cost(0, 0)
    seconds = sum(exchange.group_seconds(group, lifted) for group in groups)
    seconds += anchors.seconds + rotation.first_hole_seconds(top)
    tables = anchors.memory + rotation.turns_bytes((*counts[1:-1], counts[-1] - 1))
    shared = _held(8 * old * bool(groups), 8 * lifted, len(groups), 8 * new + tables)
    private = exchange.scratch_bytes(max(lifted, new), max(counts[:-1]))
    return Part(_CALL_SECONDS * len(counts), seconds, shared, private, _tasks(seconds))


def _step(counts: Counts, parents: int, children: int) -> Part:
    (top, groups), size = exchange.levels(counts), batch_size(counts, parents)
    seconds, batches = step_seconds(counts, parents, children), math.ceil(parents / size)
    python = _CALL_SECONDS * (batches * len(counts) + min(children, batches * top.sites))
    old, lifted = 8 * parents * formulas.configurations(counts), 8 * size * top.new_row
    new = children * (8 * top.digits * top.block + 40)
    private = exchange.scratch_bytes(size * top.new_row, max(counts[:-1]))
    if batches == 1:
        return Part(python, seconds, _held(old, lifted, len(groups), new), private, _tasks(seconds))
    batch = lifted * min(len(groups), 2)
    if side_by_side(top):
        return Part(python, seconds, old + new, private + batch, batches)
    return Part(python, seconds, old + new + batch, private, _tasks(seconds / batches))


def _held(old: float, lifted: float, groups: int, new: float) -> float:
    """The most bytes in a step whose passes each let go of their input."""
    return max(map(sum, itertools.pairwise([old, *[lifted] * groups, new])))


def _weighing(counts: Counts) -> Part:
    """`site_weights.subset_law` keeps two rounds of lists, each of up to twice the sets."""
    sites, holes = sum(counts), counts[-1]
    slots, sets = formulas.configurations(counts), math.comb(sites, holes)
    lists = (holes + 1) * (sites - holes + 1)
    entries = slots + sets * (sites + 2) ** 2 / lists
    return Part(lists * _CALL_SECONDS / 3 + entries * _WEIGHT_SECONDS, 0, 8 * slots + 32 * sets)
