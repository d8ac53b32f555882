"""The stationary distribution of a ring."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpa._files import archive
from mpa._model import enumeration, formulas
from mpa._model.inputs import Parameter, whole
from mpa._model.system import Frame
from mpa._model.words import Word, label_type, text
from mpa._runtime import display, jit
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.jit import Array
from mpa._runtime.workers import Workers, spans
from mpa._solvers import integers
from mpa._solvers.job import Table


class Distribution(display.Tabular):
    """The probability of every configuration, stored once for each rotation class.

    `law[word]` is one probability, and `law[words]` an array of them for an (n, L) array.
    `len(law)` is the number of configurations, and iteration goes through them in lexicographic
    order. Made by `Ring.distribution` and `mpa.load`.

    Attributes
    ----------
    counts, sites, q
        Those of the ring.
    method : str
        The method that ran.
    error_bound : float
        The probability lost to truncation, and 0 for a method that does not truncate.
    exact : bool
        Whether the values are fractions.
    """

    def __init__(self, frame: Frame, q: Parameter, table: Table, method: str) -> None:
        self._frame, self._q, self._table = frame, q, table
        self.counts, self.sites, self.q = frame.counts, frame.sites, q.shown
        self.method, self.error_bound, self.exact = method, table.lost, bool(table.denominator)

    def __len__(self) -> int:
        return formulas.configurations(self._frame.plain_counts)

    def __getitem__(self, word: Word) -> Any:
        plain = self._frame.inward(word)
        values = self._table.at(plain.reshape(-1, self.sites))
        return values if plain.ndim == 2 else values.item()

    def __contains__(self, word: Word) -> bool:
        try:
            self._frame.inward_one(word)
        except (TypeError, ValueError):
            return False
        return True

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return (word for word, _ in self.items())

    def items(self) -> Iterator[tuple[tuple[int, ...], Any]]:
        """Each configuration with its probability, in lexicographic order and in little memory."""
        for start, stop in spans(len(self), 4096):
            words, values = self.configurations(start, stop), self.probabilities(start, stop)
            yield from zip(map(tuple, words.tolist()), values.tolist(), strict=True)

    def configurations(
        self, start: int = 0, stop: int | None = None, *, max_memory: float | None = None
    ) -> Array:
        """The configurations in lexicographic order, or a slice of them, as an (n, L) array.

        Its integer type is the narrowest that holds the labels: int8 up to 126 types.
        """
        start, stop = self._span(start, stop, 2 * self.sites, max_memory)
        labels = self._frame.labels.astype(label_type(self._frame.hole))
        result = np.empty((stop - start, self.sites), labels.dtype)
        for first, last in spans(len(result), enumeration.batch_size(self.sites)):
            plain = enumeration.words(self._frame.plain_counts, start + first, start + last)
            result[first:last] = labels[plain]
        return result

    def probabilities(
        self, start: int = 0, stop: int | None = None, *, max_memory: float | None = None
    ) -> Array:
        """The probabilities in the order of `configurations`."""
        size = 150 + self._table.denominator.bit_length() // 4 if self.exact else 8
        start, stop = self._span(start, stop, size, max_memory)
        result = np.empty(stop - start, self._table.values.dtype)

        def fill(first: int, last: int) -> None:
            plain = enumeration.words(self._frame.plain_counts, start + first, start + last)
            result[first:last] = self._table.at(self._frame.orient(plain))

        seconds = len(result) * self.sites * 5e-9
        with jit.job(seconds), Workers("listing", seconds) as workers:
            workers.cover(fill, len(result), seconds)
        return result

    def _span(
        self, start: int, stop: int | None, size: int, memory: float | None
    ) -> tuple[int, int]:
        stop = len(self) if stop is None else min(whole(stop, "stop"), len(self))
        start = min(whole(start, "start"), stop)
        Budget(memory).require(
            Cost(0, float(stop - start) * size),
            f"Listing {stop - start:,} configurations",
            "take slices with start and stop, or iterate over items()",
        )
        return start, stop

    def save(self, path: archive.FilePath) -> None:
        """Write a file for `mpa.load`. A failure leaves any old file whole."""
        table = self._table
        header = {
            "kind": "exact distribution" if self.exact else "distribution",
            "counts": self.counts,
            "sites": self.sites,
            "q": str(self._q.value),
            "q_is_float": self._q.given is not None,
            "method": self.method,
            "error_bound": self.error_bound,
        }
        batches = enumeration.class_batches(self._frame.plain_counts)
        arrays: Iterator[Array] = (table.values[table.layout.slots(words)] for words, _ in batches)
        if self.exact:
            width = header["limbs"] = integers.limbs_for(table.denominator)
            numbers: Any = itertools.chain([[table.denominator]], arrays)
            arrays = (integers.to_limbs(each, width) for each in numbers)
        archive.write(path, header, arrays)

    def _view(self) -> display.View:
        def rows() -> Iterator[list[str]]:
            shown = 0, display.SHOWN_ROWS
            for word, value in zip(
                self.configurations(*shown), self.probabilities(*shown), strict=True
            ):
                yield [text(word), display.number(value)]

        how = f"{self.method}, exact" if self.exact else self.method
        title = f"{self._frame.caption}, q = {self._q}: {len(self):,} configurations by {how}"
        note = f"Truncation lost {self.error_bound:.2g} of the probability."
        lost = [note] if self.error_bound else []
        return display.View(title, ["configuration", "probability"], rows(), len(self), lost)
