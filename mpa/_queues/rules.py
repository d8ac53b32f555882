"""The one random rule of `multialgo`: which free service an arrival takes."""

import bisect
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mpa._numbers import q_numbers
from mpa._numbers.portable import log_fraction
from mpa._numbers.randomness import cut_geometric
from mpa._reading.inputs import choice

DISCIPLINES = ("standard", "alternative")


def check_discipline(discipline: Any) -> str:
    return choice(discipline, "discipline", DISCIPLINES)


def first_offer(free: Sequence[int], site: float, discipline: str) -> tuple[int, bool]:
    """Which of the sorted free services an arrival meets first, and whether it must take it.

    It goes round the ring to the right, from its own site on, and refuses each with chance q.
    In the standard discipline it cannot refuse a service at its own site.
    """
    start = bisect.bisect_left(free, site) % len(free)
    return start, discipline == "standard" and free[start] == site


def service_law(free: Sequence[int], site: float, q: Any, discipline: str) -> list[Any]:
    """The chance that an arrival at `site` takes each of the free services."""
    start, forced = first_offer(free, site, discipline)
    law = q_numbers.skip_law(q * 0 if forced else q, len(free))
    return law[len(free) - start :] + law[: len(free) - start]


def arrival_order(arrivals: Sequence[int], hole: int) -> list[int]:
    """The sites of the arrivals by type, and from left to right within a type."""
    return sorted(
        (x for x, label in enumerate(arrivals) if label != hole), key=arrivals.__getitem__
    )


def draw_services(
    order: Sequence[int], services: Sequence[int], q: Fraction, discipline: str, rng: Any
) -> list[int]:
    """A service for each arrival in turn."""
    free, taken = list(services), []
    small = q if q <= 1 else 1 / q
    log_q = log_fraction(small) if 0 < small < 1 else 0
    for site, uniform in zip(order, rng.random(len(order)).tolist(), strict=True):
        start, forced = first_offer(free, site, discipline)
        skip = cut_geometric(uniform, log_q, len(free)) if log_q else int(uniform * len(free) * q)
        skip = 0 if forced else skip if q <= 1 else -1 - skip
        taken.append(free.pop((start + skip) % len(free)))
    return taken
