"""The random part of a sample of a plain ring: the services of each line, and its arrivals' skips.

What is drawn from the stream, and in which order, is what a seed gives. It must not change.
`plain.uniform_subset` and `plain.draw_skips` draw the same.

This code does without `min` and `max`, which numba would compile afresh in every first run.
"""

from numpy import uint64

from mpa._numbers.arrays import Array
from mpa._numbers.bits import count
from mpa._numbers.randomness import Geometric, bits, skips
from mpa._queues.sampler.bitsets import EMPTY, FULL, ONE, Unsigned, split
from mpa._queues.sampler.lines import Lines
from mpa._runtime.jit import helper, kernel


@kernel
def draw(sites: int, law: Geometric | float, state: Array, lines: Lines) -> None:
    """Fill in `lines.free` and `lines.skips`, and move on the state of the stream.

    The skips of a line come in two runs: first for the arrivals that meet more than 64 free
    services, and then for the others. A run rounds up to a multiple of four values, so the place of
    this break is part of what a seed gives, though it has no effect on the law.
    """
    for sample in range(len(lines.free)):
        for line in range(lines.free.shape[1]):
            arrivals = lines.occupied[line]
            services = lines.occupied[line + 1]
            _choose(sites, services, state, lines.free[sample, line])
            start = 0
            while start < arrivals:
                is_early = start < services - 64 < arrivals
                stop = services - 64 if is_early else arrivals
                skips(state, law, lines.skips[sample, line, start:], stop - start, services - start)
                start = stop


@helper
def _choose(sites: int, services: int, state: Array, free: Array) -> None:
    """Make `free` a uniform set of so many services.

    A first guess has independent sites of about the right density, and random sites are then added
    or removed until the size is right. No step tells one site from another, so all sets of that
    size are equally likely. If most sites have a service, the others are chosen in this way.
    """
    words = len(free) - 1
    last_word = FULL >> uint64(64 * words - sites)  # the bits of the last word that are sites
    size = sites - services if 2 * services > sites else services
    digits = 0  # of the largest site
    while (sites - 1) >> digits:
        digits += 1
    mask = (ONE << uint64(digits)) - ONE
    if words == 1:
        free[0] = _choose_in_word(size, mask, last_word, state)
    else:
        # The size of the guess scatters by about √L, so its density needs only half of the digits.
        # A small set is quicker to make from nothing.
        precision = digits // 2 + 1 if 16 * size > sites else 0
        found = _guess((size << precision) // sites, precision, last_word, state, free)
        _correct(size - found, sites, mask, state, free)
    if size < services:
        for index in range(words):
            free[index] = ~free[index]
        free[words - 1] &= last_word


@helper
def _choose_in_word(size: int, mask: Unsigned, ring: Unsigned, state: Array) -> Unsigned:
    """Add random sites to an empty word until it has so many. `ring` has a bit for each site."""
    word = EMPTY
    while count(word) < size:
        site = bits(state) & mask
        word |= (ONE << site) & ring
    return word


@helper
def _guess(numerator: int, precision: int, last_word: Unsigned, state: Array, free: Array) -> int:
    """Choose each site with the chance numerator/2^precision, and return how many are chosen.

    If a bit is set with the chance p, then its `or` with a fair bit is set with the chance
    (1 + p)/2, and its `and` with p/2. So each random word puts a binary digit in front of p.
    """
    words = len(free) - 1
    found = 0
    for index in range(words):
        word = EMPTY
        for digit in range(precision):
            fair = bits(state)
            word = (word | fair) if (numerator >> digit) & 1 else (word & fair)
        if index == words - 1:
            word &= last_word
        free[index] = word
        found += count(word)
    return found


@helper
def _correct(missing: int, sites: int, mask: Unsigned, state: Array, free: Array) -> None:
    """Add so many random sites to the set, or remove them if `missing` is negative.

    A random number is passed over if it is no site, or if its bit already has the value aimed at.
    That is too irregular for a branch, so every turn writes a word, if only the spare one.
    """
    aim = ONE if missing > 0 else EMPTY
    spare = uint64(len(free) - 1)
    changes = abs(missing)
    while changes:
        number = bits(state) & mask
        is_site = uint64(number < uint64(sites))
        index, bit = split(number)
        index = index if index < spare else spare
        differs = (free[index] >> bit) ^ aim  # only bit 0 counts; the others belong to later sites
        change = is_site & differs  # 0 or 1, since `is_site` has no higher bits
        free[index] ^= change << bit
        changes -= change != 0
