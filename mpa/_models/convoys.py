"""The local limit of a ring of distinct labels, rescaled to [0, 1] (`thm:Wlimit`)."""

from fractions import Fraction
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpa._lines import queue_length
from mpa._numbers import randomness
from mpa._numbers.arrays import Array, Floats
from mpa._numbers.portable import power
from mpa._numbers.randomness import uniform
from mpa._reading import inputs
from mpa._reading.inputs import Number, Seed, Whole
from mpa._runtime import jit, timings
from mpa._runtime.budget import Budget, Cost
from mpa._runtime.jit import kernel
from mpa._runtime.workers import Workers, spans

_SITES = 2**22  # between chances to interrupt

_Real: TypeAlias = float | Fraction | Whole | np.floating[Any]
Label = TypeVar("Label", bound=float | Floats)


class Order(NamedTuple):
    """P(W_0 < W_1), P(W_0 = W_1) and P(W_0 > W_1)."""

    less: float
    equal: float
    greater: float


class Convoy(NamedTuple, Generic[Label]):
    """The label W_0, and for the sites i = 1, 2, ... whether W_i = W_0."""

    label: Label
    members: NDArray[np.bool_]

    def __repr__(self) -> str:
        return f"<Convoy: {self.members.sum():,} members in an array of shape {self.members.shape}>"


class Convoys:
    """The limit W of labels/L on a ring with L distinct labels, as L grows.

    Neighbours have equal W with positive probability. On a finite ring they show as labels whose
    difference stays small against L. For q > 1 the line is that at 1/q, reflected.
    """

    def __init__(self, *, q: Number) -> None:
        self._q = inputs.parameter(q, "q")
        self._reverse = self._q.value > 1
        self._plain_q = 1 / self._q.value if self._reverse else self._q.value

    @property
    def q(self) -> float | Fraction:
        return self._q.shown

    def __repr__(self) -> str:
        return f"Convoys(q={self._q.literal})"

    def __eq__(self, other: object) -> bool:
        return self._q.value == other._q.value if isinstance(other, Convoys) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._q.value)

    @overload
    def density(self, x: _Real, y: _Real) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def density(self, x: _Real | ArrayLike, y: _Real | ArrayLike) -> Floats: ...
    def density(self, x: _Real | ArrayLike, y: _Real | ArrayLike) -> float | Floats:
        """f(x, y) of `fxy`: the density of (W_0, W_1) off the diagonal. Arrays broadcast."""
        drop, q = _labels(x, "x") - _labels(y, "y"), self._plain_q
        drop = -drop if self._reverse else drop
        with np.errstate(under="ignore"):
            return np.where(drop > 0, 2 * float(1 - q) * drop + float(q), 1.0)[()]

    @overload
    def diagonal_density(self, x: _Real) -> float: ...  # type: ignore[overload-overlap]
    @overload
    def diagonal_density(self, x: ArrayLike) -> Floats: ...
    def diagonal_density(self, x: _Real | ArrayLike) -> float | Floats:
        """f*(x) = (1 − q) x (1 − x): the density of W_0 = W_1 = x."""
        x = _labels(x, "x")
        with np.errstate(under="ignore"):
            return (float(1 - self._plain_q) * x * (1 - x))[()]

    def order_probabilities(self) -> Order:
        """1/2, (1 − q)/6 and (2 + q)/6 (`W1W2`)."""
        values = 0.5, float((1 - self._plain_q) / 6), float((2 + self._plain_q) / 6)
        return Order(*(values[::-1] if self._reverse else values))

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
        """The convoy of site 0 on the sites 1..length, by the walk of `prop:infinitelymany`.

        `members` has the shape (length,), or (size, length) for independent convoys. W_0 is
        uniform, unless `label` fixes it.
        """
        length, generator = inputs.whole(length, "length"), inputs.random_generator(rng)
        count, q = 1 if size is None else inputs.whole(size, "size"), self._plain_q
        fixed = None if label is None else float(_labels(label, "label"))
        steps = min(count, 10**100) * (
            min(length, 10**100) + 2 * (queue_length.terms(q) if q < 1 else 0)
        )
        memory = min(count, 10**100) * (min(length, 10**100) + 32.0)
        cost = Cost(steps * timings.WALK_STEP, memory)
        Budget(max_memory, max_seconds).require(cost, "These convoys", "draw fewer or shorter ones")
        labels = generator.random(count) if fixed is None else np.full(count, fixed)
        members = np.zeros((count, length), bool)
        if q < 1 and members.size:
            lengths = queue_length.draw(q, q, count, generator)  # `xxinitial` has ρ = q
            state = randomness.stream(randomness.entropy(generator))
            seconds = members.size * timings.WALK_STEP
            with jit.job(seconds), Workers("convoys", members.size) as workers:
                for start, stop in spans(members.size, _SITES):
                    _walk(labels, lengths, float(q), state, start, stop, members)
                    workers.advance(stop - start)
        return Convoy(float(labels[0]), members[0]) if size is None else Convoy(labels, members)


def _labels(values: _Real | ArrayLike, name: str) -> Floats:
    inputs.refuse_masked(values, name)
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be a number or an array of numbers") from None
    if not ((array >= 0) & (array <= 1)).all():
        raise ValueError(f"{name} must lie in [0, 1]; divide a ring's labels by L")
    return array


@kernel
def _walk(
    labels: Array, lengths: Array, q: float, state: Array, start: int, stop: int, members: Array
) -> None:
    """The steps `xxwalk` for the entries range(start, stop) of the flattened `members`."""
    row, site = divmod(start, members.shape[1])
    for _ in range(start, stop):
        rate, drawn = labels[row] * (1 - labels[row]), uniform(state)
        if drawn < rate:
            members[row, site] = drawn < rate * power(q, lengths[row])
            lengths[row] -= not members[row, site]
        elif drawn < 2 * rate:
            lengths[row] += 1
        site += 1
        if site == members.shape[1]:
            row, site = row + 1, 0
