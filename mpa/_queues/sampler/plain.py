"""The sampler with lists and sets, one step at a time. The tests hold the kernels to it exactly.

`state` is the state of a random stream, which each draw moves on. The kernels draw the same numbers
from it in the same order, so both give the same sample.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from mpa._numbers import randomness
from mpa._numbers.arrays import Array
from mpa._queues import rules
from mpa._states.system import Plain


def sample(ring: Plain, discipline: str, state: Array) -> list[int]:
    """Return one plain word of a ring with q < 1, by Algorithm 2."""
    law = randomness.skip_law(ring.q)
    particles: list[int] = []  # the site of each, in the order in which they are served
    for size in itertools.accumulate(ring.counts[:-1]):
        services = uniform_subset(ring.sites, size, state)
        skips = draw_skips(len(particles), size, law, state)
        particles = serve(particles, services, skips, discipline)
    labels = [label for label, count in enumerate(ring.counts) for _ in range(count)]
    word = [ring.types] * ring.sites
    for site, label in zip(particles, labels, strict=False):
        word[site] = label
    return word


def serve(
    arrivals: Sequence[int], services: set[int], skips: Sequence[int], discipline: str
) -> list[int]:
    """Return the service that each arrival takes, and after them the unused services.

    This is the twin of the kernels in `scan`, `tree` and `lanes`.
    """
    free = sorted(services)
    taken = []
    for site, skip in zip(arrivals, skips, strict=True):
        first, forced = rules.first_offer(free, site, discipline)
        refusals = 0 if forced else skip
        taken.append(free.pop((first + refusals) % len(free)))
    return taken + free


def draw_skips(
    arrivals: int, services: int, law: randomness.Geometric | float, state: Array
) -> list[int]:
    """Draw a skip for each arrival, in the two runs of `services.draw`."""
    early = min(arrivals, max(0, services - 64))
    skips: list[int] = []
    for run in early, arrivals - early:
        values = np.empty(run + 3, np.int32)
        randomness.skips(state, law, values, run, services - len(skips))
        skips += values[:run].tolist()
    return skips


def uniform_subset(sites: int, size: int, state: Array) -> set[int]:
    """Draw a uniform set of this size. This is the twin of `services._choose`."""
    if 2 * size > sites:
        return set(range(sites)) - uniform_subset(sites, sites - size, state)
    digits = (sites - 1).bit_length()
    chosen: set[int] = set()
    if sites > 64 and 16 * size > sites:
        chosen = _independent_sites(sites, size, digits // 2 + 1, state)
    while len(chosen) != size:
        site = int(randomness.bits(state)) % 2**digits
        if len(chosen) > size:
            chosen.discard(site)
        elif site < sites:
            chosen.add(site)
    return chosen


def _independent_sites(sites: int, size: int, digits: int, state: Array) -> set[int]:
    """Choose each site with the chance size/sites, rounded down to so many binary digits."""
    numerator = size * 2**digits // sites
    chosen = set()
    for first in range(0, sites, 64):
        draws = [~int(randomness.bits(state)) for _ in range(digits)]
        for bit in range(min(64, sites - first)):
            number = sum((draw >> bit & 1) * 2**digit for digit, draw in enumerate(draws))
            if number < numerator:
                chosen.add(first + bit)
    return chosen


def weighted_subset(odds: Sequence[float], size: int, state: Array) -> set[int]:
    """Draw a set S of this size with a chance proportional to ∏_S odds.

    This is the twin of `weighted._choose`, whose module explains the coins.
    """
    likely = {site for site, ratio in enumerate(odds) if ratio >= 1}
    coin_chances = [2 * min(ratio, 1) / (1 + ratio) for ratio in odds]
    mean = sum(coin_chances)
    fewest = max(0, int(mean - 10 * math.sqrt(mean)))
    peak = math.comb(fewest, fewest // 2) / 2**fewest
    while True:
        coins = [x for x, chance in enumerate(coin_chances) if randomness.uniform(state) < chance]
        chosen = likely - set(coins)
        heads = size - len(chosen)
        if 0 <= heads <= len(coins):
            acceptance = math.comb(len(coins), heads) / 2 ** len(coins) / peak
            if randomness.uniform(state) < acceptance:
                break
    for tossed, site in enumerate(coins):
        if randomness.uniform(state) * (len(coins) - tossed) < size - len(chosen):
            chosen.add(site)
    return chosen
