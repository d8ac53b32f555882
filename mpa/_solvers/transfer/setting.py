"""What all passes of one run share, and how they share out their work."""

import functools
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from mpa._numbers import q_numbers
from mpa._numbers.arithmetic import Numbers, precise
from mpa._numbers.arrays import Array
from mpa._runtime.workers import Workers
from mpa._solvers.transfer.storage import Scratch, Storage
from mpa._states.layout import Layout


class Setting(NamedTuple):
    q: Fraction
    numbers: Numbers
    skips: Callable[[int], Array]  # as `skip_laws` gives them
    strongest: Layout  # of type 1 alone, whose anchors every line needs
    workers: Workers
    storage: Storage  # for the results of passes
    scratch: Scratch  # for a batch of short rows between two levels

    def share(
        self,
        part: Callable[[range, range], None],
        rows: int,
        columns: int,
        by_rows: bool,
        seconds: float,
    ) -> None:
        """Call part(rows, columns) on the threads, with one of the two ranges cut into pieces."""
        if by_rows:
            self.workers.cover(lambda *span: part(range(*span), range(columns)), rows, seconds)
        else:
            self.workers.cover(lambda *span: part(range(rows), range(*span)), columns, seconds)


def skip_laws(q: Fraction, numbers: Numbers) -> Callable[[int], Array]:
    """A function from s to the chances q^r/[s] of passing r = 0, ..., s − 1 weaker particles."""

    @functools.lru_cache(maxsize=64)
    def skips(choices: int) -> Array:
        with precise():
            return numbers.pack(q_numbers.skip_law(numbers.scalar(q), choices))

    return skips
