"""The speed process: a door that checks arguments and hands each question on."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpa._numbers.arrays import Array, Floats
from mpa._reading import inputs
from mpa._reading.inputs import Number, Seed, Whole, Wholes
from mpa._runtime.budget import Budget
from mpa._runtime.deadline import budgeted
from mpa._speeds import arguments, cdf, orders, sampler, ties, two_speeds

_Real: TypeAlias = float | Fraction | Whole | np.floating[Any]
_Reals: TypeAlias = _Real | ArrayLike
_Values: TypeAlias = Sequence[Number] | Array
_Pattern: TypeAlias = tuple[int, ...]
Label = TypeVar("Label", bound=float | Floats)
Chance = TypeVar("Chance", bound=float | Fraction)


class Order(NamedTuple, Generic[Chance]):
    """P(W_0 < W_d), P(W_0 = W_d) and P(W_0 > W_d)."""

    less: Chance
    equal: Chance
    greater: Chance


class Convoy(NamedTuple, Generic[Label]):
    """The label W_0, and for the sites i = 1, 2, ... whether W_i = W_0."""

    label: Label
    members: NDArray[np.bool_]

    def __repr__(self) -> str:
        return f"<Convoy: {self.members.sum():,} members in an array of shape {self.members.shape}>"


@budgeted
class Convoys:
    """The limit W of labels/L on a ring with L distinct labels, as L grows (Martin's Theorem 1.5).

    This is the ASEP speed process, scaled to [0, 1]. Each W_i is uniform, and yet two sites have
    equal W with positive probability: they are then in one *convoy*. On a finite ring they show as
    labels whose difference stays small against L.

    Parameters
    ----------
    q : number
        The asymmetry: a finite number ≥ 0, or text such as "1/3". For q > 1 the process is that at
        1/q, reflected.

    Examples
    --------
    >>> mpa.Convoys(q=0.4).order_probabilities()
    Order(less=0.5, equal=0.1, greater=0.4)
    """

    def __init__(self, *, q: Number) -> None:
        self._q = inputs.parameter(q, "q")
        self._reverse = self._q.value > 1
        self._plain_q = 1 / self._q.value if self._reverse else self._q.value

    @property
    def q(self) -> float | Fraction:
        """The rate of the swaps that go against the drift."""
        return self._q.shown

    def __repr__(self) -> str:
        return f"Convoys(q={self._q.literal})"

    def __eq__(self, other: object) -> bool:
        return self._q.value == other._q.value if isinstance(other, Convoys) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._q.value)

    def _exact(self, exact: bool) -> bool:
        """Whether fractions are wanted, once it is clear that q allows them."""
        if inputs.flag(exact, "exact"):
            self._q.require_exact("q")
        return bool(exact)

    @property
    def _direction(self) -> int:
        """−1 if the plain process, which has q ≤ 1, is read from right to left."""
        return -1 if self._reverse else 1

    def _plain_distance(self, distance: Whole) -> int:
        return self._direction * inputs.whole(distance, "distance", -np.inf)

    # fmt: off
    @overload
    def cdf(self, values: _Values, sites: Wholes | None = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def cdf(self, values: _Values, sites: Wholes | None = ..., *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Fraction: ...
    # fmt: on
    def cdf(
        self,
        values: _Values,
        sites: Wholes | None = None,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """The probability that W is at most its value at each of these sites.

        Parameters
        ----------
        values : sequence of numbers
            Numbers from 0 to 1.
        sites : sequence of int, optional
            Distinct sites, one for each value. The default is 0, 1, 2 and so on.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            A float is good to an absolute 1e-13, and is correctly rounded on consecutive sites.

        Examples
        --------
        >>> mpa.Convoys(q=0.4).cdf([0.75, 0.2, 0.45], exact=True)
        Fraction(2241, 40000)
        """
        exact = self._exact(exact)
        read = arguments.speeds(values, exact)
        places = (self._direction * site for site in arguments.sites(sites, len(read)))
        event = dict(zip(places, read, strict=True))
        value = cdf.probability(event, self._plain_q, exact, Budget(max_memory, max_seconds))
        return value if exact else float(value)

    # fmt: off
    @overload
    def patterns(self, width: Whole, *, exact: Literal[False] = ...,
        max_memory: float | None = ...,
        max_seconds: float | None = ...) -> dict[_Pattern, float]: ...
    @overload
    def patterns(self, width: Whole, *, exact: Literal[True],
        max_memory: float | None = ...,
        max_seconds: float | None = ...) -> dict[_Pattern, Fraction]: ...
    # fmt: on
    def patterns(
        self,
        width: Whole,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> dict[_Pattern, Any]:
        """The probability of each order of so many consecutive speeds, ties included.

        Parameters
        ----------
        width : int
            The number of consecutive sites.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        dict
            Its keys are ranks, in lexicographic order: (1, 2, 1) stands for W_0 = W_2 < W_1. Floats
            are correctly rounded. `mpa.rational_pattern` gives one value as a formula in q.

        Examples
        --------
        >>> mpa.Convoys(q=0.4).patterns(2)
        {(1, 1): 0.1, (1, 2): 0.5, (2, 1): 0.4}
        """
        number = Fraction if self._exact(exact) else float
        width = inputs.whole(width, "width", 1)
        cost = orders.table_cost(width, self._plain_q)
        job = f"The table of all orders of {width:,} speeds"
        Budget(max_memory, max_seconds).require(cost, job, "use a smaller width")
        table = orders.table(width, self._plain_q)
        return {pattern: number(table[pattern[:: self._direction]]) for pattern in sorted(table)}

    # fmt: off
    @overload
    def joint_density(self, values: _Values, *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def joint_density(self, values: _Values, *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Fraction: ...
    # fmt: on
    def joint_density(
        self,
        values: _Values,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> float | Fraction:
        """The density of consecutive speeds at these values, among the points with the same ties.

        Parameters
        ----------
        values : sequence of numbers
            The values of W_0, W_1 and so on, from 0 to 1. Equal numbers are a tie.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float or Fraction
            The density with respect to length in each distinct value. A float is correctly rounded.

        Examples
        --------
        >>> speeds = mpa.Convoys(q=0.4)
        >>> speeds.joint_density([0.9, 0.3]), speeds.joint_density([0.3, 0.3])
        (1.12, 0.126)
        """
        exact = self._exact(exact)
        read = arguments.speeds(values, exact)[:: self._direction]
        if not read:
            raise ValueError("values must hold at least one speed")
        cost = orders.density_cost(read, self._plain_q)
        Budget(max_memory, max_seconds).require(cost, "This density", "use fewer sites")
        value = orders.density(read, self._plain_q)
        return value if exact else float(value)

    # fmt: off
    @overload
    def density(  # type: ignore[overload-overlap]
        self, x: _Real, y: _Real, distance: Whole = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def density(
        self, x: _Reals, y: _Reals, distance: Whole = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Floats: ...
    @overload
    def density(
        self, x: _Reals, y: _Reals, distance: Whole = ..., *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Any: ...
    # fmt: on
    def density(
        self,
        x: _Reals,
        y: _Reals,
        distance: Whole = 1,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Any:
        """The density of (W_0, W_distance) at (x, y), off the diagonal.

        For neighbours it is f of Martin's equation (1.9). The diagonal has a mass of its own, which
        `diagonal_density` gives.

        Parameters
        ----------
        x, y : float, Fraction or array
            The values of W_0 and of W_distance, from 0 to 1.
        distance : int, default 1
            The second site. It may be negative.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float, Fraction or numpy.ndarray
            It has the shape to which x and y broadcast. Floats are good to an absolute 1e-12.

        Examples
        --------
        >>> mpa.Convoys(q=0).density(0.75, 0.25, distance=2, exact=True)
        Fraction(17, 16)
        """
        exact = self._exact(exact)
        budget = Budget(max_memory, max_seconds)
        plain = self._plain_distance(distance)
        points = arguments.speed_pair(x, y, exact)
        left, right = np.broadcast_arrays(*(points if plain > 0 else points[::-1]))
        number = Fraction if exact else float
        found = np.full(left.shape, number(plain != 0))
        if plain and self._plain_q < 1:
            falls = left > right
            found[falls] = two_speeds.below_diagonal(
                self._plain_q, abs(plain), left[falls], right[falls], exact, budget
            )
        return found[()]

    # fmt: off
    @overload
    def diagonal_density(  # type: ignore[overload-overlap]
        self, x: _Real, distance: Whole = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> float: ...
    @overload
    def diagonal_density(
        self, x: _Reals, distance: Whole = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Floats: ...
    @overload
    def diagonal_density(
        self, x: _Reals, distance: Whole = ..., *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Any: ...
    # fmt: on
    def diagonal_density(
        self,
        x: _Reals,
        distance: Whole = 1,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Any:
        """The density of W_0 = W_distance = x, which is also P(W_distance = x | W_0 = x).

        For neighbours it is (1 − q) x (1 − x), Martin's equation (1.10).

        Parameters
        ----------
        x : float, Fraction or array
            The common value, from 0 to 1.
        distance : int, default 1
            The second site. It may be negative.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        float, Fraction or numpy.ndarray
            It has the shape of x. Floats are good to an absolute 1e-13.

        Examples
        --------
        >>> mpa.Convoys(q=0).diagonal_density(0.5, distance=2, exact=True)
        Fraction(3, 16)
        """
        exact = self._exact(exact)
        budget = Budget(max_memory, max_seconds)
        steps = abs(self._plain_distance(distance))
        points = arguments.speed_array(x, "x", exact)
        number = Fraction if exact else float
        if steps == 0 or self._plain_q == 1:
            return np.full(points.shape, number(steps == 0))[()]
        found = two_speeds.on_diagonal(self._plain_q, steps, points.ravel(), exact, budget)
        return found.reshape(points.shape)[()]

    # fmt: off
    @overload
    def order_probabilities(self, distance: Whole = ..., *, exact: Literal[False] = ...,
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Order[float]: ...
    @overload
    def order_probabilities(self, distance: Whole = ..., *, exact: Literal[True],
        max_memory: float | None = ..., max_seconds: float | None = ...) -> Order[Fraction]: ...
    # fmt: on
    def order_probabilities(
        self,
        distance: Whole = 1,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Order[Any]:
        """The chances that W_0 is less than, equal to and greater than W_distance.

        For neighbours and q ≤ 1 they are 1/2, (1 − q)/6 and (2 + q)/6, Martin's equation (1.11).

        Parameters
        ----------
        distance : int, default 1
            The second site. It may be negative.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        less, equal, greater : float or Fraction
            The three chances, as the fields of a named tuple `Order`. Floats are good to an
            absolute 1e-13.

        Examples
        --------
        >>> mpa.Convoys(q="1/2").order_probabilities(distance=2, exact=True).equal
        Fraction(19, 240)
        """
        number = Fraction if self._exact(exact) else float
        budget = Budget(max_memory, max_seconds)
        plain = self._plain_distance(distance)
        if plain == 0:
            return Order(number(0), number(1), number(0))
        equal = ties.equal_chance(self._plain_q, abs(plain), exact, budget)
        chances = [number(each) for each in (Fraction(1, 2), equal, Fraction(1, 2) - equal)]
        return Order(*(chances if plain > 0 else chances[::-1]))

    def size_law(
        self,
        length: Whole,
        label: Number | None = None,
        *,
        exact: bool = False,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Array:
        """The law of the number of sites among 1..length that are in the convoy of site 0.

        Parameters
        ----------
        length : int
            The number of sites.
        label : number, optional
            The value of W_0 to condition on. By default W_0 is uniform.
        exact, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        numpy.ndarray
            The entry k is the probability of k members, for k = 0..length, to an absolute 1e-13.

        Examples
        --------
        >>> mpa.Convoys(q=0).size_law(2, label=0.5).tolist()
        [0.625, 0.3125, 0.0625]
        """
        exact = self._exact(exact)
        length = inputs.whole(length, "length")
        x = None if label is None else arguments.speed(label, "label", exact)
        return ties.size_law(self._plain_q, length, x, exact, Budget(max_memory, max_seconds))

    @overload
    def sample(
        self,
        length: Whole,
        size: None = None,
        rng: Seed = None,
        *,
        label: _Real | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Convoy[float]: ...
    @overload
    def sample(
        self,
        length: Whole,
        size: Whole,
        rng: Seed = None,
        *,
        label: _Real | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Convoy[Floats]: ...
    def sample(
        self,
        length: Whole,
        size: Whole | None = None,
        rng: Seed = None,
        *,
        label: _Real | None = None,
        max_memory: float | None = None,
        max_seconds: float | None = None,
    ) -> Convoy[float] | Convoy[Floats]:
        """Draw the convoy of site 0, by the walk of Martin's Proposition 6.4.

        Parameters
        ----------
        length : int
            The convoy is followed on the sites 1..length.
        size : int, optional
            The number of independent convoys. The default is a single one.
        label : float, optional
            The value of W_0, from 0 to 1. By default it is drawn uniformly.
        rng, max_memory, max_seconds : optional
            Shared keywords; see `help(mpa)`.

        Returns
        -------
        label : float or numpy.ndarray
            W_0, or with a size an array of shape (size,). The two results are the fields of a named
            tuple `Convoy`.
        members : numpy.ndarray of bool
            The entry i − 1 says whether W_i = W_0. The shape is (length,), or (size, length).

        Examples
        --------
        >>> convoy = mpa.Convoys(q=0.4).sample(100, size=3, rng=0, label=0.5)
        >>> convoy.label, convoy.members.shape
        (array([0.5, 0.5, 0.5]), (3, 100))
        """
        length = inputs.whole(length, "length")
        generator = inputs.random_generator(rng)
        count = 1 if size is None else inputs.whole(size, "size")
        fixed = None if label is None else float(arguments.speed_array(label, "label"))
        cost = sampler.cost(self._plain_q, count, length)
        Budget(max_memory, max_seconds).require(cost, "These convoys", "draw fewer or shorter ones")
        labels = generator.random(count) if fixed is None else np.full(count, fixed)
        members = sampler.members(self._plain_q, labels, length, generator)
        return Convoy(float(labels[0]), members[0]) if size is None else Convoy(labels, members)
