"""The record that passes from the random half of the sampler to the half that serves."""

from typing import NamedTuple

from mpa._numbers.arrays import Array

NO_STOP = 2**31  # beyond the number of any particle


class Lines(NamedTuple):
    """Consecutive lines of the diagrams of some samples, with every random choice already made.

    The particles of a sample are numbered t = 0, 1, ... in the order in which they are served,
    which is by type. A line with a arrivals and K services moves the particles t < a to the sites
    of the services that they take. Its unused services become the particles a, ..., K − 1, from
    left to right.

    Attributes
    ----------
    occupied
        [line]: the number of arrivals of the line. The next entry is its number of services.
    free
        [sample, line]: the services of the line, as a bit set. Serving may use it up.
    skips
        [sample, line, t]: how many free services particle t refuses before it takes one. It goes
        round the ring, so only the remainder modulo the number of free services matters.
    sites
        [sample, t]: the site of particle t, on the line above before serving and on the last of
        these lines after it.
    standard
        1 in the standard discipline, where an arrival that finds a free service at its own site is
        *forced* to take it whatever its skip, and 0 in the alternative discipline.
    first, stop
        Only the particles in range(first, stop) are moved; see `only`.
    """

    occupied: Array
    free: Array
    skips: Array
    sites: Array
    standard: int
    first: int = 0
    stop: int = NO_STOP

    def only(self, first: int, stop: int = NO_STOP) -> "Lines":
        """The same lines for some of the particles, once all earlier ones have been served.

        Neither bound may exceed the number of arrivals of the first line, except that the last part
        has no stop. That part also turns the unused services into particles.
        """
        return self._replace(first=first, stop=stop)


class Slab(NamedTuple):
    """As many lines as are drawn and served at a time."""

    lines: Lines
    top: int  # the number of its first line in the diagram
    progress: float  # the work of serving it, in samples
