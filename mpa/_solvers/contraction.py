"""The trace as a tensor network, contracted by opt_einsum without forming X.

Each oscillator is a closed chain with one tensor for each site. The chains are joined by the
labels on the lines of the diagram; the last line is the given word. A path rises by at most the
oscillator's number of customers, so where that is small against `dim`, a level is written as the
level at site 0, an index that the whole chain shares, plus a short offset.
"""

import functools
import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from mpa._algebra import operators
from mpa._numbers.arrays import Array
from mpa._runtime import blas, timings
from mpa._runtime.budget import Cost, out_of_reach
from mpa._runtime.machine import cores
from mpa._solvers import truncation
from mpa._solvers.job import Evaluator, Job, Probability
from mpa._states import formulas
from mpa._states.formulas import Oscillator
from mpa._states.system import Counts

_MOST_TENSORS = 2000
_MOST_OSCILLATORS = 15
_LONGEST_BY_LINES = 24  # sites; an open line has an index for each, and einsum takes 52


class Network(NamedTuple):
    equation: str
    shapes: list[tuple[int, ...]]
    nodes: list[tuple[Oscillator, int]]  # the oscillator and site of each tensor
    path: Any
    order: str
    flops: float
    largest: float
    seconds: float


def _is_banded(part: Oscillator, dim: int) -> bool:
    return dim > 2 * (2 * part.customers + 1)


def _indices(part: Oscillator, site: int, counts: Counts, dim: int) -> dict[Hashable, int]:
    """The names and sizes of the indices of one tensor, in order."""
    sites = sum(counts)
    found: dict[Hashable, int] = {}
    if _is_banded(part, dim):
        found[part, "start"] = dim
        found |= {(part, x): 2 * part.customers + 1 for x in (site, site + 1) if 0 < x < sites}
    else:
        found |= {(part, x % sites): dim for x in (site, site + 1)}
    if part.line > 1:  # the labels of the first line belong to one tensor, and are summed in it
        found[part.line - 1, site] = part.line + 1
    if part.line < len(counts) - 2:
        found[part.line, site] = part.line + 2
    return found


def _chain_tensor(part: Oscillator, named: dict[str, Any], dim: int, x: float) -> Array:
    """[levels before and after the site, arrival, departure] for one oscillator.

    A particle on its line, or on the first line if it comes after that, brings the factor x.
    """
    before, after = np.indices((dim, dim)) if not _is_banded(part, dim) else _band(part, dim)
    inside = (before >= 0) & (before < dim) & (after >= 0) & (after < dim)
    types = part.line + 1
    tensor = np.zeros((*before.shape, types, types + 1))
    entries = {name: matrix[before[inside], after[inside]] for name, matrix in named.items()}
    for row, m in enumerate(operators.labels(types - 1)):
        for column, n in enumerate(operators.labels(types)):
            if names := operators.factors(types, m, n):
                tensor[..., row, column][inside] = entries[names[part.label]]
    tensor[..., :-1] *= x
    return x * tensor[..., 0, :] + tensor[..., 1, :] if part.line == 1 else tensor


def _band(part: Oscillator, dim: int) -> tuple[Array, Array]:
    start, before, after = np.indices((dim, *[2 * part.customers + 1] * 2))
    return start + before - part.customers, start + after - part.customers


def _flatten(tree: Any, leaves: int) -> list[tuple[int, ...]]:
    """An opt_einsum path from nested lists, each of which is contracted from left to right."""
    from opt_einsum.paths import ssa_to_linear

    pairs: list[tuple[int, int]] = []

    def join(left: int, right: int) -> int:
        pairs.append((left, right))
        return leaves + len(pairs) - 1

    def walk(node: Any) -> int:
        return node if isinstance(node, int) else functools.reduce(join, map(walk, node))

    walk(tree)
    return list(ssa_to_linear(pairs))


@functools.lru_cache(maxsize=16)
def _network(counts: Counts, dim: int) -> Network:
    """The network, with the cheaper of the orders line by line and site by site."""
    import opt_einsum

    sites = sum(counts)
    parts = list(formulas.oscillators(counts))[::-1]
    nodes = [(part, site) for part in parts for site in range(sites)]
    indices = [_indices(part, site, counts, dim) for part, site in nodes]
    names = dict.fromkeys(name for each in indices for name in each)
    symbols = {name: opt_einsum.get_symbol(number) for number, name in enumerate(names)}
    equation = ",".join("".join(symbols[name] for name in each) for each in indices) + "->"
    shapes = [tuple(each.values()) for each in indices]
    chains = np.arange(len(nodes)).reshape(len(parts), sites)
    trees: dict[str, Any] = {"site by site": chains[::-1].T.ravel().tolist()}
    if sites <= _LONGEST_BY_LINES:
        halves = [[chain[: sites // 2], chain[sites // 2 :][::-1]] for chain in chains.tolist()]
        trees["line by line"] = halves
    networks = []
    for order, tree in trees.items():
        path = _flatten(tree, len(nodes))
        _, info = opt_einsum.contract_path(equation, *shapes, shapes=True, optimize=path)
        sizes = float(info.opt_cost), float(info.largest_intermediate), _seconds(info)
        networks.append(Network(equation, shapes, nodes, path, order, *sizes))
    return min(networks, key=lambda network: network.seconds)


def _seconds(info: Any) -> float:
    """A step that keeps a shared index cannot use BLAS, and is some sixty times slower."""
    total = 0.0
    for _, _, equation, _, uses_blas in info.contraction_list:
        operands, result = equation.replace(",", "").split("->")
        terms, size = (math.prod(map(info.size_dict.get, set(s))) for s in (operands, result))
        total += timings.CONTRACTION_STEP + size * timings.FRESH_ENTRY
        total += terms * (timings.BLAS_PRODUCT if uses_blas else timings.ARRAY_ENTRY)
    return total


def cost(job: Job, words: float) -> Cost:
    ring = job.ring
    dim = truncation.levels(job)
    chains = math.comb(ring.types, 2)
    if not chains:
        return Cost(
            words * timings.ARRAY_CALL + truncation.setup_seconds(job), 0, detail="no tensors"
        )
    if chains > _MOST_OSCILLATORS or chains * ring.sites > _MOST_TENSORS or dim > 2**40:
        return out_of_reach("its network has too many tensors or levels")
    network = _network(ring.counts, dim)
    copies = (len(ring.counts) + timings.CONTRACTION_TENSOR_RATIO) * len(set(job.weights or [1]))
    stored = float(sum(map(math.prod, set(network.shapes)))) * chains * copies
    again = network.seconds
    if network.order == "line by line" and ring.types > 3:
        again /= timings.CONTRACTION_REUSE_RATIO  # only the last line's chains depend on the word
    detail = (
        f"dim={dim}, {len(network.nodes)} tensors {network.order}, {network.flops:.2g} flops, "
        f"largest intermediate {network.largest:.2g}"
    )
    setup = len(network.nodes) * timings.SPARSE_CALL + stored * timings.FRESH_ENTRY
    seconds = setup + truncation.setup_seconds(job) + network.seconds + (words - 1) * again
    memory = 8 * (timings.CONTRACTION_PEAK_RATIO * network.largest + stored)
    return Cost(seconds, memory, detail=detail)


@np.errstate(under="ignore")
def evaluator(job: Job) -> Evaluator:
    import opt_einsum

    ring = job.ring
    dim = truncation.levels(job)
    weights = np.array(truncation.site_weights(job))
    total = truncation.partition_function(job)
    if ring.types < 2:  # X_1 and X_∞ are the numbers x and 1
        return lambda word: truncation.probability(float(weights[word == 0].prod()), total)
    network = _network(ring.counts, dim)
    named = operators.by_name(operators.oscillator(ring.q, dim, **vars(job.budget)))
    made = functools.cache(lambda part, x: _chain_tensor(part, named, dim, x))

    def tensor(part: Oscillator, site: int) -> Array:
        whole = made(part, 1 if part.label else weights[site])  # one chain of a line takes x
        if _is_banded(part, dim) and site in (0, ring.sites - 1):  # the offset is 0 at site 0
            return whole.take(part.customers, axis=2 if site else 1)
        return whole

    tensors = [tensor(*node) for node in network.nodes]
    # The chains of all lines but the last are the same for every word.
    inner = len(tensors) - (ring.types - 1) * ring.sites
    contract = opt_einsum.contract_expression(
        network.equation,
        *tensors[:inner],
        *network.shapes[inner:],
        constants=list(range(inner)) or None,
        optimize=network.path,
    )

    def evaluate(word: Array) -> Probability:
        last = zip(tensors[inner:], np.tile(word, ring.types - 1), strict=True)
        with blas.at_most(cores()):
            trace = contract(*(tensor[..., label] for tensor, label in last))
        return truncation.probability(float(trace), total)

    return evaluate
