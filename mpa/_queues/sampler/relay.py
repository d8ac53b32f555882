"""One long sample on two cores.

A particle never notices those that are served after it. So the strong particles can go ahead: while
one thread draws a slab and moves the strong particles through it, the other moves the weak ones
through the slab before.

    step             0         1         2         3
    first thread     strong 0  strong 1  strong 2
    second thread              weak 0    weak 1    weak 2

The slabs are drawn in order and each particle meets the same free services as on one core, so the
sample is the same.
"""

import functools
import operator
from collections.abc import Callable, Iterator

from mpa._queues.sampler.lines import Lines, Slab
from mpa._runtime.workers import Workers


def run(
    slabs: Iterator[Slab],
    draw: Callable[[Slab], None],
    serve: Callable[[Lines], None],
    strong_share: float,
    workers: Workers,
) -> None:
    """Draw and serve the slabs of one sample. No slab may share its memory with the one before.

    The first thread serves this share of the particles. If it is 0, that thread only draws.
    """

    def lead(slab: Slab, strong: int) -> None:
        draw(slab)
        if strong:
            serve(slab.lines.only(0, strong))

    behind = next(slabs)  # the slab that the weak particles have yet to pass
    draw(behind)
    passed = 0  # the particles that have passed it
    for slab in slabs:
        strong = int(strong_share * behind.lines.occupied[0])
        if strong > passed:  # the lines grow, so a few more count as strong, and must catch up
            serve(behind.lines.only(passed, strong))
        leading = functools.partial(lead, slab, strong)
        following = functools.partial(serve, behind.lines.only(strong))
        workers.share(operator.call, [(leading,), (following,)], behind.progress)
        behind = slab
        passed = strong
    serve(behind.lines.only(passed))
    workers.advance(behind.progress)
