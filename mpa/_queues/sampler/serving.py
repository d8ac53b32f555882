"""The choice among the kernels that move particles through lines. Nothing here is random.

Each arrival refuses some free services, going round the ring to the right, and takes the next.
`scan`, `tree` and `lanes` differ only in how they find it, so the choice never changes a sample.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from mpa._queues.sampler import lanes, scan, tree
from mpa._queues.sampler.bitsets import words_for
from mpa._queues.sampler.lines import Lines
from mpa._runtime import timings


class Server(NamedTuple):
    """A way to serve the slabs of one chunk."""

    serve: Callable[[Lines], None]
    divisible: bool  # whether it takes `Lines.only`, and may run in two threads at once


def server(sites: int, types: int, q: float) -> Server:
    """Choose the way that should be the quickest for this ring."""
    if _lanes_suit(sites, types, q):
        return Server(lanes.server(words_for(sites)), divisible=False)
    return Server(functools.partial(_by_scan_or_tree, q), divisible=True)


def _lanes_suit(sites: int, types: int, q: float) -> bool:
    """Whether lanes beat a scan. They slow down as the ring grows, and a scan as q nears 1."""
    if types < lanes.LANES or sites > lanes.MOST_SITES:
        return False
    if q > timings.LANES_Q_LIMIT:
        return sites <= timings.LANES_HIGH_Q_SITES_LIMIT
    return sites <= min(timings.LANES_SITES_LIMIT, timings.LANES_PER_TYPE_LIMIT * types)


def _by_scan_or_tree(q: float, lines: Lines) -> None:
    """Serve a slab by the kernel that suits its last line, which has the most arrivals."""
    sites = 64 * lines.free.shape[2]
    arrivals, services = lines.occupied[-2:].tolist()
    if _scanned_words(sites, arrivals, services, q) > timings.SCAN_WORDS_LIMIT:
        tree.serve(lines)
    else:
        scan.serve(lines)


def _scanned_words(sites: int, arrivals: int, services: int, q: float) -> float:
    """Estimate how many words a scan passes for an arrival, on average over one line.

    An arrival passes the free services that it refuses, about 1/(1 − q) of them, and taken ones
    that lie between. Those about double the way. It also passes the services that the queue ahead
    of it has taken. A queue with K services of which k stay unused is about K/k long, but a random
    walk of K steps rises only by about √K.

    These lengths count services, and the *spacing* turns them into places. It is L/K while more
    than one site in `scan.SPARSE` has a service. On a sparser line the scan renumbers the services,
    so that they stand side by side and the spacing is 1.
    """
    refused = services / 2 if q == 1 else min(services / 2, 1 / (1 - q))
    queue = min(services / (services - arrivals), math.sqrt(services))
    spacing = sites / services if scan.SPARSE * services > sites else 1
    return min(sites, (2 * refused + queue) * spacing) / 64
