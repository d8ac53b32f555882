"""One queue in cyclic time: the step from one line of a diagram to the next."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from mpa._numbers.arithmetic import Numbers, fraction_seconds, precise
from mpa._numbers.arrays import Array
from mpa._queues import diagrams, rules
from mpa._reading import inputs, words
from mpa._reading.inputs import Discipline, Number, Seed, Whole
from mpa._reading.words import Word
from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost
from mpa._states import formulas
from mpa._text.display import shorten

_MOST_TYPES = 10**6


class Queue:
    """A priority queue on a ring with given arrivals and services.

    If the arrivals have the types 1..N−1, the departures have those types, N for an unused
    service, and N+1 where there is no service.

    Parameters
    ----------
    arrivals
        A configuration, with 0, "." or inf where nobody arrives.
    services
        For each site, 1 or True if it has a service, and 0, False, "." or inf if not.
    q
        The chance that a customer refuses a service.
    types
        The number N−1 of types of arrival; the label N then also means no arrival.
        The default is the largest label.
    discipline : {"standard", "alternative"}
        Whether a customer must take a free service at the site of arrival.
    """

    def __init__(
        self,
        arrivals: Word,
        services: Word,
        *,
        q: Number,
        types: Whole | None = None,
        discipline: Discipline = "standard",
    ) -> None:
        labels = words.read_one(arrivals, "arrivals")
        self._types = int(labels.max(initial=0)) if types is None else inputs.whole(types, "types")
        if self._types > _MOST_TYPES:
            raise ValueError(f"a queue takes at most {_MOST_TYPES:,} types, not {self._types:,}")
        self._arrivals = words.with_holes(labels, self._types, "arrivals").tolist()
        if not isinstance(services, str):
            flags = inputs.sequence(services, "services", "[1, 0, 1]")
            services = [int(x) if isinstance(x, bool | np.bool_) else x for x in flags]
        served = words.read_one(services, "services")
        if len(served) != len(labels) or not len(served) or served.max() > 1:
            raise ValueError(
                f"services must have a 1 or a 0 for each of the {len(labels)} sites of arrivals"
            )
        self._services = np.flatnonzero(served).tolist()
        self._order = rules.arrival_order(self._arrivals, self._types + 1)
        if len(self._order) > len(self._services):
            raise ValueError(
                f"there are more arrivals ({len(self._order)}) than services "
                f"({len(self._services)}); mark sites without an arrival by 0 or '.', or give types"
            )
        self._q, self._discipline = inputs.parameter(q, "q"), rules.check_discipline(discipline)

    def __repr__(self) -> str:
        served = np.isin(np.arange(len(self._arrivals)), self._services).astype(int)
        texts = words.text(self._arrivals, self._types + 1), words.text(served, 0)
        parts = [*(repr(shorten(each, 40)) for each in texts), f"q={self._q.literal}"]
        if self._types and self._types not in self._arrivals:
            parts.append(f"types={self._types}")
        if self._discipline != "standard":
            parts.append(f"discipline={self._discipline!r}")
        return f"Queue({', '.join(parts)})"

    def _departures(self, pairs: diagrams.Pairs) -> list[int]:
        unused = self._types + 1
        return diagrams.departures(self._arrivals, self._services, pairs, unused, unused + 1)

    def _scalar(self, exact: bool) -> Any:
        return self._q.require_exact("q") if exact else Numbers().scalar(self._q.value)

    def sample(self, rng: Seed = None) -> Array:
        """Random departures."""
        generator, q = inputs.random_generator(rng), self._q.value
        taken = rules.draw_services(self._order, self._services, q, self._discipline, generator)
        return np.array(self._departures(tuple(zip(self._order, taken, strict=True))))

    def law(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> dict[tuple[int, ...], float | Fraction]:
        """The probability of each possible word of departures."""
        unused, states = self._types + 1, self._most_states() if self._q.value else 1
        seconds = states * len(self._arrivals) * len(self._services) * timings.PYTHON_STEP
        Budget(max_memory, max_seconds).require(
            Cost(seconds, states * (200 + 8 * len(self._arrivals))), "This law", "use sample()"
        )
        with precise():
            q = self._scalar(exact)
            law = {tuple(self._departures(())): q * 0 + 1}
            for site in self._order:
                before, law = law, defaultdict(int)
                for word, chance in before.items():
                    free = [x for x in self._services if word[x] == unused]
                    chances = rules.service_law(free, site, q, self._discipline)
                    for x, factor in zip(free, chances, strict=True):
                        if factor:
                            law[*word[:x], self._arrivals[site], *word[x + 1 :]] += chance * factor
        return {word: law[word] if exact else float(law[word]) for word in sorted(law)}

    def _most_states(self) -> float:
        """The most words that the services can spell, at any stage of `law`."""
        most, placed = 1.0, list[int]()
        for count in self._counts()[:-1]:
            free = len(self._services) - sum(placed)
            half = min(count, free // 2)
            most = max(most, formulas.rough_configurations((*placed, half, free - half)))
            placed += [count] * (count > 0)
        return most

    def _counts(self) -> tuple[int, ...]:
        """The numbers of departures of the types 1..N."""
        arrivals = np.bincount(self._arrivals, minlength=self._types + 2)[1:-1].tolist()
        return (*arrivals, len(self._services) - len(self._order))

    def departures(self, lengths: Any) -> Array | None:
        """D(A, S, Q) of `RNdef`, or None if the queue-length process is not valid.

        lengths[i, n−1] is the number of customers of type n before site i.
        """
        lengths = self._lengths(lengths)
        served = np.isin(np.arange(len(lengths)), self._services)
        arrivals = np.array(self._arrivals)
        arrived = arrivals[:, None] == np.arange(1, self._types + 1)
        left = arrived + lengths - np.roll(lengths, -1, axis=0)
        if (left < 0).any() or (left.sum(axis=1) > served).any():
            return None
        leaving = left @ np.arange(1, self._types + 1)
        result = np.where(leaving, leaving, self._types + 2 - served)
        return None if (served & (result > arrivals)).any() else result

    def weight(
        self,
        lengths: Any,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """w(Q | A, S) of `multiweightdef`, or 0 if the process is not valid.

        lengths[i, n−1] is the number of customers of type n before site i.
        """
        self._require_weights()
        lengths = self._lengths(lengths)
        departures = self.departures(lengths)
        bits = exact * lengths.sum(dtype=float) * math.log2(self._q.value.denominator)
        cost = Cost(fraction_seconds(bits), bits)
        Budget(max_memory, max_seconds).require(cost, "This weight", "leave out exact=True")
        with precise():
            q = self._scalar(exact)
            total = q * 0 + (departures is not None)
            for site in self._services if departures is not None else ():
                n, waiting = int(np.asarray(departures)[site]), lengths[site].tolist()
                if refusals := sum(waiting[: n - 1]):
                    total *= q**refusals
                if n < self._arrivals[site]:
                    total *= 1 - q ** waiting[n - 1] if waiting[n - 1] else 0
        return total if exact else float(total)

    def total_weight(self, *, exact: bool = False) -> float | Fraction:
        """Σ_Q w(Q | A, S) = ∏_{j=2..N} 1/(1 − q^(k_j+...+k_N)), correcting `lem:denominatorN`."""
        self._require_weights()
        counts = self._counts()
        if self._types and not counts[-1]:
            raise ValueError(
                "the total weight is infinite unless there are more services than arrivals"
            )
        with precise():
            q = self._scalar(exact)
            parts = (p for p in formulas.oscillators((*counts, 0)) if p.line == self._types)
            total = formulas.queue_weight(parts, q)
        return total if exact else float(total)

    def _require_weights(self) -> None:
        if self._discipline != "standard" or self._q.value >= 1:
            raise ValueError("weights are defined for discipline='standard' and q < 1 only")

    def _lengths(self, lengths: Any) -> Array:
        inputs.refuse_masked(lengths, "lengths")
        array, shape = np.asarray(lengths), (len(self._arrivals), self._types)
        if array.ndim == 1 and self._types == 1:
            array = array[:, None]
        if array.shape != shape:
            raise ValueError(
                f"lengths must have the shape (sites, types) = {shape}, not {array.shape}"
            )
        entries = [inputs.whole(entry, "each of lengths") for entry in array.ravel().tolist()]
        if max(entries, default=0) >= 2**62:
            raise ValueError("each of lengths must be less than 2^62")
        return np.array(entries, np.int64).reshape(shape)
