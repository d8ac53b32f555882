"""One long sample on two cores.

A particle never notices those that are served after it. So the strong particles can enter a slab
while the weak ones are still in the slab before. The two threads take the slabs in turn, and each
takes its slab through some *stages*: it draws, and then serves one band of particles after another.

    first thread     draw 0   strong 0   middle 0   weak 0     draw 2     strong 2
    second thread             draw 1     strong 1   middle 1   weak 1     draw 3

A stage waits only until the slab before has released its particles. So the slabs are drawn in order
and each particle meets the same free services as on one core: the sample is the same.
"""

import itertools
import threading
from collections.abc import Callable, Iterator

from mpa._queues.sampler.lines import NO_STOP, Lines, Slab
from mpa._runtime import timings
from mpa._runtime.workers import Workers

THREADS = 2
_LEADING_DIGITS = 5


class _Progress:
    """How far the slabs in work have come. One that is drawn has released 0 particles."""

    def __init__(self, slabs: Iterator[Slab]) -> None:
        self._waiting = enumerate(slabs)
        self._changed = threading.Condition()
        self._latest = [(-1, NO_STOP)] * THREADS  # [slab mod THREADS]: (slab, particles released)
        self._has_failed = False

    def next_slab(self) -> tuple[int, Slab] | None:
        with self._changed:
            return next(self._waiting, None)

    def release(self, slab: int, particles: int) -> None:
        with self._changed:
            self._latest[slab % THREADS] = slab, particles
            self._changed.notify()

    def fail(self) -> None:
        with self._changed:
            self._has_failed = True
            self._changed.notify()

    def wait(self, slab: int, particles: int) -> bool:
        """Return True once the slab has released so many, or False if a thread has failed."""
        with self._changed:
            while not self._has_failed and self._latest[slab % THREADS] < (slab, particles):
                self._changed.wait()
            return not self._has_failed


def run(
    slabs: Iterator[Slab],
    draw: Callable[[Slab], None],
    serve: Callable[[Lines], None],
    in_bands: bool,
    workers: Workers,
) -> None:
    """Draw and serve the slabs of one sample. No slab may share its memory with the one before.

    Unless `in_bands`, all particles are served in one stage.
    """
    progress = _Progress(slabs)

    def take_slabs() -> None:
        for number, slab in iter(progress.next_slab, None):
            stops = _stops(slab.lines) if in_bands else [0, NO_STOP]
            for first, stop in itertools.pairwise([0, *stops]):
                if not progress.wait(number - 1, stop):
                    return
                if stop == 0:
                    draw(slab)
                else:
                    serve(slab.lines.only(first, stop))
                progress.release(number, stop)
            workers.advance(slab.progress)

    def work() -> None:
        try:
            take_slabs()
        except BaseException:
            progress.fail()  # or the other thread would wait for ever
            raise

    workers.share(work, [()] * THREADS, 0)


def _stops(lines: Lines) -> list[int]:
    """The particles that have been released after each stage.

    The number of arrivals is cut to its leading binary digits. Most slabs then have the bands of
    the slab before, and need to be only one stage behind it.
    """
    arrivals = int(lines.occupied[0])
    dropped = max(0, arrivals.bit_length() - _LEADING_DIGITS)
    rounded = arrivals >> dropped << dropped
    strong = int(timings.RELAY_STRONG_RATIO * rounded)
    weak = int(timings.RELAY_WEAK_RATIO * rounded)
    return sorted({0, strong, rounded - weak, NO_STOP})
