"""One queue in cyclic time: the step from one line of a diagram to the next."""

import itertools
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
from mpa._runtime.budget import Budget, Cost, magnitude
from mpa._runtime.deadline import budgeted
from mpa._runtime.workers import Workers
from mpa._states import formulas
from mpa._text.display import shorten

_MOST_TYPES = 10**6

_Law = dict[tuple[int, ...], Any]  # the chance of each word of departures


@budgeted
class Queue:
    """A priority queue on a ring, with given arrivals and services.

    It is the step from one line of a multi-line diagram to the next, in Martin's Algorithm 2. The
    sites are the times of the queue. The customers choose in turn, the strongest type first. Each
    is offered the free services from its own site rightwards, round and round the ring, until it
    takes one.

    If the arrivals have the types 1..N−1, the departures have those types, N for an unused service,
    and N+1 where there is no service.

    Parameters
    ----------
    arrivals : word
        The type that arrives at each site, with 0, "." or inf where nobody does.
    services : word
        For each site, 1 or True if it has a service, and 0, False, "." or inf if not. There must be
        at least as many services as arrivals.
    q : number
        The chance that a customer refuses a service. Of s free services, a customer who may refuse
        takes the one after r refusals with the chance q^r / (1 + q + ... + q^(s−1)), which holds
        for q ≥ 1 too.
    types : int, optional
        The number N−1 of types of arrival; the label N then also means no arrival. The default is
        the largest label.
    discipline : optional
        A shared keyword; see `help(mpa)`.

    Examples
    --------
    >>> queue = mpa.Queue("1..", ".11", q="1/3")
    >>> queue.law()
    {(3, 1, 2): 0.75, (3, 2, 1): 0.25}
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
        self._services = _service_sites(services, len(labels))
        self._order = rules.arrival_order(self._arrivals, self._types + 1)
        if len(self._order) > len(self._services):
            raise ValueError(
                f"there are more arrivals ({len(self._order)}) than services "
                f"({len(self._services)}); mark sites without an arrival by 0 or '.', or give types"
            )
        self._q = inputs.parameter(q, "q")
        self._discipline = rules.check_discipline(discipline)

    def __repr__(self) -> str:
        served = np.isin(np.arange(len(self._arrivals)), self._services).astype(int)
        texts = words.text(self._arrivals, self._types + 1), words.text(served, 0)
        parts = [*(repr(shorten(each, 40)) for each in texts), f"q={self._q.literal}"]
        if self._types and self._types not in self._arrivals:
            parts.append(f"types={self._types}")
        if self._discipline != "standard":
            parts.append(f"discipline={self._discipline!r}")
        return f"Queue({', '.join(parts)})"

    def _departures(self, pairs: diagrams.Pairing) -> list[int]:
        unused = self._types + 1
        return diagrams.departures(self._arrivals, self._services, pairs, unused, unused + 1)

    def _scalar(self, exact: bool) -> Any:
        """q as a fraction, or as a decimal of many digits."""
        return self._q.require_exact("q") if exact else Numbers().scalar(self._q.value)

    def sample(self, rng: Seed = None) -> Array:
        """Draw the departures at random.

        Parameters
        ----------
        rng : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The label that leaves at each site, of shape (L,). Its law is `law()`.

        Examples
        --------
        >>> mpa.Queue("1..", ".11", q="1/3").sample(rng=0)
        array([3, 1, 2])
        """
        generator = inputs.random_generator(rng)
        q = self._q.value
        taken = rules.draw_services(self._order, self._services, q, self._discipline, generator)
        return np.array(self._departures(tuple(zip(self._order, taken, strict=True))))

    def law(
        self,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> dict[tuple[int, ...], float | Fraction]:
        """The probability of each possible word of departures.

        Parameters
        ----------
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        dict
            Its keys are tuples of L labels, in lexicographic order. Its values are floats, accurate
            to rounding, or fractions.

        Examples
        --------
        >>> mpa.Queue("1..", ".11", q="1/3").law(exact=True)
        {(3, 1, 2): Fraction(3, 4), (3, 2, 1): Fraction(1, 4)}
        """
        Budget(max_memory, max_seconds).require(self._law_cost(exact), "This law", "use sample()")
        with precise(), Workers("queue", max(len(self._order), 1)) as workers:
            q = self._scalar(exact)
            law = {tuple(self._departures(())): q * 0 + 1}  # 1, as the same kind of number
            for site in self._order:
                law = self._serve(law, site, q, workers)
        return {word: law[word] if exact else float(law[word]) for word in sorted(law)}

    def _serve(self, before: _Law, site: int, q: Any, workers: Workers) -> _Law:
        """The law of the departures once the arrival at this site has taken its service too."""
        unused = self._types + 1
        label = self._arrivals[site]
        after: _Law = defaultdict(int)
        for word, chance in before.items():
            free = [x for x in self._services if word[x] == unused]
            factors = rules.service_law(free, site, q, self._discipline)
            for x, factor in zip(free, factors, strict=True):
                if factor:
                    after[*word[:x], label, *word[x + 1 :]] += chance * factor
            workers.advance(1 / len(before))
        return after

    def _law_cost(self, exact: bool) -> Cost:
        """Estimate `law`, from the number of words before each arrival and after the last."""
        sites = len(self._arrivals)
        sizes = self._law_sizes()
        free = len(self._services) - np.arange(len(self._order))
        term = timings.QUEUE_EXACT_TERM if exact else timings.QUEUE_TERM
        branches = free if self._q.value else 1
        each_word = free * term + (branches + 1) * sites * timings.QUEUE_SITE
        with np.errstate(over="ignore"):
            seconds = float((sizes[:-1] * each_word).sum())
        # Two laws are held at a time.
        memory = 2 * float(sizes.max()) * (timings.QUEUE_WORD_BYTES + 8 * sites)
        return Cost(seconds, memory)

    def _law_sizes(self) -> Array:
        """Bound the number of words that the services can spell after 0, 1, ... arrivals.

        A word grows by a set of services for each type. In the standard discipline, that set holds
        every free service at a site of the type. It has at most as many others as there have been
        arrivals with no service at their site, since only those start to displace later ones.
        """
        if not self._q.value:
            return np.ones(len(self._order) + 1)
        served = set(self._services) if self._discipline == "standard" else set()
        log_sizes = [0.0]
        free = len(self._services)
        unserved = 0
        for _, sites in itertools.groupby(self._order, self._arrivals.__getitem__):
            before = log_sizes[-1]
            for arrived, site in enumerate(sites, 1):
                free -= 1
                unserved += site not in served
                choosing = min(arrived, unserved)
                log_sizes.append(before + formulas.log_binomial(free + choosing, choosing))
        return np.rint(list(map(magnitude, log_sizes)))

    def _counts(self) -> tuple[int, ...]:
        """The numbers of departures of the types 1..N."""
        arrivals = np.bincount(self._arrivals, minlength=self._types + 2)[1:-1].tolist()
        return (*arrivals, len(self._services) - len(self._order))

    def departures(self, lengths: Any) -> Array | None:
        """The departures that go with a process of queue lengths.

        This is D(A, S, Q) of Martin's equation (3.8), for arrivals A, services S and lengths Q.

        Parameters
        ----------
        lengths : array of int
            Of shape (L, N−1): `lengths[i, n-1]` is the number of customers of type n who wait
            before site i. With one type, the shape (L,) will do.

        Returns
        -------
        numpy.ndarray or None
            The label that leaves at each site. It is None if the queue cannot have these lengths.

        Examples
        --------
        >>> queue = mpa.Queue("1..", ".11", q="1/3")
        >>> queue.departures([0, 1, 0])
        array([3, 1, 2])
        >>> print(queue.departures([0, 2, 0]))
        None
        """
        lengths = self._lengths(lengths)
        served = np.isin(np.arange(len(lengths)), self._services)
        arrivals = np.array(self._arrivals)
        labels = np.arange(1, self._types + 1)
        arriving = arrivals[:, None] == labels
        leaving = arriving + lengths - np.roll(lengths, -1, axis=0)  # [site, type]
        if (leaving < 0).any() or (leaving.sum(axis=1) > served).any():
            return None
        nobody = np.where(served, self._types + 1, self._types + 2)
        result = np.where(leaving.any(axis=1), leaving @ labels, nobody)
        # A customer who arrives at a service leaves at once, unless a stronger one takes it.
        return None if (served & (result > arrivals)).any() else result

    def weight(
        self,
        lengths: Any,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """The weight of a process of queue lengths: the product of the chances of its steps.

        This is w(Q | A, S) of Martin's equation (3.9). It needs q < 1 and the standard discipline.

        Parameters
        ----------
        lengths : array of int
            Of shape (L, N−1): `lengths[i, n-1]` is the number of customers of type n who wait
            before site i. With one type, the shape (L,) will do.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            The weight, which is 0 if the queue cannot have these lengths.

        Examples
        --------
        The customer refuses the service at site 1, and takes that at site 2.

        >>> mpa.Queue("1..", ".11", q="1/3").weight([0, 1, 1], exact=True)
        Fraction(2, 9)
        """
        self._require_weights()
        lengths = self._lengths(lengths)
        departures = self.departures(lengths)
        bits = lengths.sum(dtype=float) * math.log2(self._q.value.denominator) if exact else 0.0
        cost = Cost(fraction_seconds(bits), bits)
        Budget(max_memory, max_seconds).require(cost, "This weight", "leave out exact=True")
        with precise():
            q = self._scalar(exact)
            total = q * 0 if departures is None else self._product(lengths, departures, q)
        return total if exact else float(total)

    def _product(self, lengths: Array, departures: Array, q: Any) -> Any:
        """Multiply the chances of what happens at each service.

        All waiting customers stronger than the one who leaves must refuse it. Unless that one has
        just arrived, or the service stays unused, the waiting ones of its type must not all refuse.
        """
        total = q * 0 + 1  # 1, as the same kind of number
        for site in self._services:
            label = int(departures[site])
            waiting = lengths[site].tolist()
            if stronger := sum(waiting[: label - 1]):
                total *= q**stronger
            if label < self._arrivals[site]:
                alike = waiting[label - 1]
                total *= 1 - q**alike if alike else 0
        return total

    def total_weight(self, *, exact: bool = False) -> float | Fraction:
        """The sum of `weight` over all processes of queue lengths.

        With k_n departures of type n, it is the product of 1/(1 − q^(k_j+...+k_N)) over j = 2..N,
        which corrects Martin's Lemma 4.4. It needs q < 1, the standard discipline, and more
        services than arrivals.

        Parameters
        ----------
        exact : optional
            A shared keyword; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            The sum. It does not depend on where the arrivals and the services are.

        Examples
        --------
        >>> mpa.Queue("1..", ".11", q="1/3").total_weight(exact=True)
        Fraction(3, 2)
        """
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
        """Check the queue lengths that a user gave, and return them as [site, type]."""
        inputs.refuse_masked(lengths, "lengths")
        array = np.asarray(lengths)
        shape = len(self._arrivals), self._types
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


def _service_sites(services: Word, sites: int) -> list[int]:
    """Check the services that a user gave, and return the sites that have one."""
    if not isinstance(services, str):
        flags = inputs.sequence(services, "services", "[1, 0, 1]")
        services = [int(x) if isinstance(x, bool | np.bool_) else x for x in flags]
    served = words.read_one(services, "services")
    if len(served) != sites or not sites or served.max() > 1:
        raise ValueError(f"services must have a 1 or a 0 for each of the {sites} sites of arrivals")
    return np.flatnonzero(served).tolist()
