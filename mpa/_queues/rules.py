"""The one random rule of Martin's Algorithm 2: which free service an arrival takes."""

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
    """The chance that an arrival at `site` takes each of the free services, by equation (1.3)."""
    start, forced = first_offer(free, site, discipline)
    refusal = q * 0 if forced else q  # 0, as the same kind of number
    by_skip = q_numbers.skip_law(refusal, len(free))
    wrap = len(free) - start  # the skip that leads round the ring to the leftmost service
    return by_skip[wrap:] + by_skip[:wrap]


def arrival_order(arrivals: Sequence[int], hole: int) -> list[int]:
    """The sites of the arrivals by type, and from left to right within a type."""
    return sorted(
        (x for x, label in enumerate(arrivals) if label != hole), key=arrivals.__getitem__
    )


def draw_services(
    order: Sequence[int], services: Sequence[int], q: Fraction, discipline: str, rng: Any
) -> list[int]:
    """Draw a service for each arrival in turn, with the chances of `service_law`.

    Each arrival uses one uniform number, even if it is forced. For q > 1, the chances q^r/[s] are
    those for 1/q in reverse order, so the skip is drawn with 1/q and counted from the end.
    """
    base = q if q <= 1 else 1 / q
    log_base = log_fraction(base) if 0 < base < 1 else 0
    backwards = q > 1
    free = list(services)
    taken = []
    for site, uniform in zip(order, rng.random(len(order)).tolist(), strict=True):
        start, forced = first_offer(free, site, discipline)
        if log_base:
            skip = cut_geometric(uniform, log_base, len(free))
        else:  # a uniform skip at q = 1, and none at q = 0
            skip = int(uniform * len(free) * q)
        if backwards:
            skip = -1 - skip
        refusals = 0 if forced else skip
        taken.append(free.pop((start + refusals) % len(free)))
    return taken
