"""The stationary distribution of a ring or a segment."""

import itertools
import sys
import typing
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Generic, overload

import numpy as np

from mpa._numbers import integers
from mpa._numbers.arrays import Array
from mpa._reading.inputs import Parameter, Whole, whole
from mpa._reading.words import ManyWords, OneWord, Word, Words, label_type, text
from mpa._results import archive
from mpa._runtime import jit, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.extras import require
from mpa._runtime.workers import Workers, spans
from mpa._solvers.job import Table, stored_batches
from mpa._states import enumeration, formulas
from mpa._states.layout import Layout
from mpa._states.segments import SegmentFrame, SegmentLayout
from mpa._states.system import Frame
from mpa._text import display

if TYPE_CHECKING:
    import pandas
    from typing_extensions import TypeVar

    # With a default, a plain `Distribution` is a complete annotation.
    Value = TypeVar("Value", bound=float | Fraction, covariant=True, default=Any)
else:
    Value = typing.TypeVar("Value", covariant=True)


class Distribution(display.Tabular, Generic[Value]):
    """The probability of every configuration of a ring or a segment.

    It is made by a model's `distribution` and by `load`, and is used like a dict. `law[word]` is
    one probability, `len(law)` is the number of configurations, and `word in law` says whether a
    word is one of them. Iteration goes through them in lexicographic order.

    Attributes
    ----------
    counts : tuple of int
        The model's number of particles of each type. A segment's counts are of the particles that
        never leave, so they start with 0 for type 1.
    sites : int
        The number L of sites.
    q : float or Fraction
        The asymmetry.
    method : str
        The method that ran.
    error_bound : float
        The probability lost to truncation, and 0 for a method that does not truncate.
    exact : bool
        Whether the values are fractions.

    Examples
    --------
    >>> law = mpa.Ring([1, 1], sites=3, q="1/2").distribution(exact=True)
    >>> len(law), "12." in law, law["12."]
    (6, True, Fraction(5, 27))
    """

    def __init__(self, frame: Frame, q: Parameter, table: Table, method: str) -> None:
        self._frame, self._q, self._table = frame, q, table
        self.counts, self.sites, self.q = frame.counts, frame.sites, q.shown
        self.method, self.error_bound, self.exact = method, table.lost, bool(table.denominator)

    @property
    def weights(self) -> tuple[float | Fraction, ...] | None:
        """The model's site weights as a tuple, or None if it has none."""
        return tuple(each.shown for each in self._frame.weights) or None

    @property
    def rates(self) -> dict[str, float | Fraction] | None:
        """For a segment, a dict of its alpha, beta, gamma and delta; for a ring, None."""
        if not isinstance(self._frame, SegmentFrame):
            return None
        return {name: rate.shown for name, rate in self._frame.named_rates.items()}

    @property
    def drift(self) -> str:
        """Where particles hop at rate 1: "left" on a ring, and as chosen on a segment."""
        return self._frame.drift if isinstance(self._frame, SegmentFrame) else "left"

    def __len__(self) -> int:
        if isinstance(self._frame, SegmentFrame):
            return self._table.layout.size
        return formulas.configurations(self._frame.plain_counts)

    def _words(self, start: int, stop: int) -> Array:
        """The configurations with these lexicographic ranks, in plain labels."""
        if isinstance(self._frame, SegmentFrame):
            return self._table.layout.words(start, stop)
        return enumeration.words(self._frame.plain_counts, start, stop)

    @overload
    def __getitem__(self, word: OneWord) -> Value: ...
    @overload
    def __getitem__(self, word: ManyWords) -> Array: ...
    @overload
    def __getitem__(self, word: Words) -> Value | Array: ...
    def __getitem__(self, word: Words) -> Value | Array:
        """Look up the probability of a configuration, as `law[word]`.

        Parameters
        ----------
        word : word or many words
            A configuration, or an (n, L) array of them.

        Returns
        -------
        float, Fraction or numpy.ndarray
            One probability, or an array of shape (n,).

        Examples
        --------
        >>> law = mpa.Ring([1, 1], sites=3, q=0.5).distribution()
        >>> law[["12.", "21."]].round(6)
        array([0.185185, 0.148148])
        """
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

    def items(self) -> Iterator[tuple[tuple[int, ...], Value]]:
        """Go through the configurations with their probabilities, in little memory.

        Yields
        ------
        word : tuple of int
            The labels of a configuration. They come in lexicographic order.
        probability : float or Fraction
            Its probability.

        Examples
        --------
        >>> law = mpa.Ring([1, 1], sites=3, q="1/2").distribution(exact=True)
        >>> next(law.items())
        ((1, 2, 3), Fraction(5, 27))
        """
        for start, stop in spans(len(self), 4096):
            words, values = self.configurations(start, stop), self.probabilities(start, stop)
            yield from zip(map(tuple, words.tolist()), values.tolist(), strict=True)

    def configurations(
        self, start: Whole = 0, stop: Whole | None = None, *, max_memory: float | None = None
    ) -> Array:
        """List the configurations in lexicographic order, or a slice of them.

        Parameters
        ----------
        start, stop : int, optional
            The slice, as in Python: from the position `start`, up to but without `stop`. Neither
            may be negative. The default is all.
        max_memory : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The labels, of shape (n, L), with N+1 for a hole. The integer type is the narrowest that
            holds them: int8 up to 126 types.

        Examples
        --------
        >>> mpa.Ring([1, 1], sites=3, q=0.5).distribution().configurations(0, 3)
        array([[1, 2, 3],
               [1, 3, 2],
               [2, 1, 3]], dtype=int8)
        """
        start, stop = self._span(start, stop, 2 * self.sites, max_memory)
        labels = self._frame.labels.astype(label_type(self._frame.hole))
        result = np.empty((stop - start, self.sites), labels.dtype)
        for first, last in spans(len(result), enumeration.batch_size(self.sites)):
            result[first:last] = labels[self._words(start + first, start + last)]
        return result

    def probabilities(
        self, start: Whole = 0, stop: Whole | None = None, *, max_memory: float | None = None
    ) -> Array:
        """List the probabilities in the order of `configurations`, or a slice of them.

        Parameters
        ----------
        start, stop : int, optional
            The slice, as for `configurations`. The default is all.
        max_memory : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            Of shape (n,). It holds floats, or fractions if the law is exact.

        Examples
        --------
        >>> mpa.Ring([1, 1], sites=3, q=0.5).distribution().probabilities(0, 3).round(6)
        array([0.185185, 0.148148, 0.148148])
        """
        start, stop = self._span(start, stop, self._value_bytes, max_memory)
        if isinstance(self._frame, SegmentFrame):  # whose slots are in this order
            values, common = self._table.values[start:stop], self._table.denominator
            return values * Fraction(1, common) if self.exact else values.copy()
        result = np.empty(stop - start, self._table.values.dtype)

        def fill(first: int, last: int) -> None:
            plain = self._words(start + first, start + last)
            result[first:last] = self._table.at(self._frame.orient(plain))

        seconds = len(result) * self.sites * timings.ARRAY_ENTRY
        with jit.job(seconds), Workers("listing", seconds) as workers:
            workers.cover(fill, len(result), seconds)
        return result

    def to_pandas(self, *, max_memory: float | None = None) -> "pandas.DataFrame":
        """Convert the law to a DataFrame. This needs the extra `pandas`.

        Parameters
        ----------
        max_memory : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        pandas.DataFrame
            One row for each configuration, in lexicographic order. The columns are "configuration",
            as text like "1 2 3 4", and "probability".

        Examples
        --------
        >>> mpa.Ring([1, 1], sites=3, q=0.5).distribution().to_pandas().head(2)
          configuration  probability
        0         1 2 3     0.185185
        1         1 3 2     0.148148
        """
        table = require("pandas", "pandas").DataFrame
        row_bytes = timings.TABLE_ROW_BYTES + 8 * self.sites + self._value_bytes
        self._span(0, None, row_bytes, max_memory)
        words = display.joined(self.configurations(max_memory=max_memory), " ")
        values = self.probabilities(max_memory=max_memory)
        return table({"configuration": words, "probability": values})

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """The configurations, as iteration gives them. In pandas they would pass for the law."""
        if sys._getframe(1).f_globals.get("__name__", "").startswith("pandas."):
            raise TypeError("for a table of configurations and probabilities, use law.to_pandas()")
        return self.configurations().astype(dtype or np.int64)

    @property
    def _value_bytes(self) -> int:
        bits = self._table.denominator.bit_length()
        return timings.FRACTION_BYTES + bits // 4 if self.exact else 8

    def _span(
        self, start: Whole, stop: Whole | None, size: int, memory: float | None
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
        """Write the law to a file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. One that exists is replaced, and stays whole if the writing fails.

        Examples
        --------
        >>> mpa.Ring([1, 1], sites=3, q="1/2").distribution(exact=True).save("law.mpa")
        >>> mpa.load("law.mpa")["12."]
        Fraction(5, 27)
        """
        table = self._table
        header: dict[str, Any] = {
            "kind": "exact distribution" if self.exact else "distribution",
            "counts": self.counts,
            "sites": self.sites,
            "q": display.number(self._q.value),
            "q_is_float": self._q.given is not None,
            "method": self.method,
            "error_bound": self.error_bound,
        }
        version, extra = _extras(self._frame)
        header |= extra
        arrays: Iterator[Array] = (table.values[slots] for slots in saved_slots(table.layout))
        if self.exact:
            width = header["limbs"] = integers.limbs_for(table.denominator)
            numbers: Any = itertools.chain([[table.denominator]], arrays)
            arrays = (integers.to_limbs(each, width) for each in numbers)
        archive.write(path, header, arrays, version)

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


def _extras(frame: Frame) -> tuple[int, dict[str, Any]]:
    """The oldest format that holds a law of this model, and what that adds to the header."""
    if isinstance(frame, SegmentFrame):
        return 3, _listed("rate", frame.given_rates) | {"drift": frame.drift}
    return (2, _listed("weight", frame.weights)) if frame.weights else (1, {})


def _listed(name: str, parameters: Sequence[Parameter]) -> dict[str, Any]:
    return {
        f"{name}s": [display.number(each.value) for each in parameters],
        f"{name}_is_float": [each.given is not None for each in parameters],
    }


def saved_slots(layout: Layout) -> Iterator[Array]:
    """The slots of a table in the order of its file, in batches."""
    if isinstance(layout, SegmentLayout):
        return (np.arange(*span) for span in spans(layout.size, enumeration.batch_size(8)))
    return (layout.slots(words) for words, _ in stored_batches(layout.counts, layout.cyclic))
