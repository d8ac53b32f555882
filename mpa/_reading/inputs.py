"""Reading and checking the numbers that users pass."""

import contextlib
import functools
import math
import numbers
import re
import reprlib
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from mpa._runtime import timings
from mpa._runtime.budget import Budget, Cost, TooLargeError
from mpa._text import display

Whole: TypeAlias = int | np.integer[Any]
Wholes: TypeAlias = Sequence[Whole] | NDArray[Any]
Number: TypeAlias = float | Whole | np.floating[Any] | Fraction | Decimal | str
Method: TypeAlias = Literal[
    "auto", "transfer", "ordering", "sparse", "contraction", "queues", "generator"
]
Discipline: TypeAlias = Literal["standard", "alternative"]
# As text, so that importing mpa does not load numpy.random.
Seed: TypeAlias = (
    "Whole | Wholes | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None"
)

_EXACT_DIGITS = 10
_MOST_DIGITS = 100_000
_RUN = 4096  # entries of a list that are compared at a time
_LONG_EXPONENT = re.compile(r"[eE][-+]?[0_]*[^\W0_]\w{3}")


class Parameter(NamedTuple):
    """A real parameter: its exact value, and the float that it was given as, if any."""

    value: Fraction
    given: float | None = None

    @property
    def shown(self) -> float | Fraction:
        return self.value if self.given is None else self.given

    def __str__(self) -> str:
        """A decimal if a short one is exact, else as `shown`."""
        decimal = f"{float(min(abs(self.value), Fraction(10**300))):.{_EXACT_DIGITS}g}"
        return decimal if Fraction(decimal) == self.value else display.shorten(self._text)

    @property
    def literal(self) -> str:
        """Python source for the parameter."""
        plain = self.given is not None or self.value.denominator == 1
        return self._text if plain else repr(self._text)

    @property
    def _text(self) -> str:
        return display.number(self.value) if self.given is None else repr(self.given)

    def require_exact(self, name: str) -> Fraction:
        """The value, unless it came from a float that is no short decimal."""
        if self.given is not None and not _is_short(self.given):
            near = self.value.limit_denominator(10_000)
            raise ValueError(
                f"exact results need an exact {name}, but the float {self.given!r} has more than "
                f"{_EXACT_DIGITS} significant digits; pass text or a Fraction, such as '{near}'"
            )
        return self.value


def _is_short(number: float) -> bool:
    return float(f"{number:.{_EXACT_DIGITS}g}") == number


def parameter(value: Any, name: str, *, signed: bool = False) -> Parameter:
    """A finite number, ≥ 0 unless `signed`. A float printing as a short decimal stands for it."""
    kind = "a finite number" if signed else "a finite number >= 0"
    read = _from_number(value, name, kind)
    if read.value.numerator < 0 and not signed:
        raise ValueError(f"{name} must not be negative, but is {read}")
    return read


def _from_number(value: Any, name: str, kind: str) -> Parameter:
    if type(value) is int:
        return Parameter(Fraction(value))
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, float | np.floating):
        return _from_float(value, name, kind)
    if isinstance(value, str | Decimal):
        return Parameter(_from_text(str(value), name, kind))
    if hasattr(value, "denominator") and not isinstance(value, bool):
        return Parameter(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return _from_float(float(value), name, kind)
    refusal = f"{name} must be a number or text such as '1/3', not {reprlib.repr(value)}"
    if name == "q" and getattr(value, "free_symbols", None):
        refusal += "; for formulas in q, use mpa.rational_functions or mpa.rational_marginal"
    raise TypeError(refusal)


def _from_float(value: Any, name: str, kind: str) -> Parameter:
    # A narrower float stands for the fewest digits that identify it.
    given = float(value if isinstance(value, float) else np.format_float_scientific(value))
    if not math.isfinite(given):
        raise ValueError(f"{name} must be {kind}, not {given}")
    meant = Decimal(repr(given)) if _is_short(given) else given
    return Parameter(Fraction(*meant.as_integer_ratio()), given)


def positive(value: Any, name: str) -> Parameter:
    read = parameter(value, name, signed=True)
    if read.value.numerator <= 0:
        raise ValueError(f"{name} must be positive, but is {read}")
    return read


def positives(values: list[Any], name: str) -> tuple[Parameter, ...]:
    """A list of positive numbers. It may be very long, so each distinct one is read only once."""
    read = functools.lru_cache(None, typed=True)(lambda value: positive(value, name))
    found: list[Parameter] = []
    with contextlib.suppress(TypeError, ValueError):
        extend_by_runs(found, read, values)
    # That stops early at an entry which has no hash, or which is wrong and must be named.
    found.extend(positive(values[n], f"{name}[{n}]") for n in range(len(found), len(values)))
    return tuple(found)


def extend_by_runs(found: list[Any], convert: Callable[[Any], Any], values: Sequence[Any]) -> None:
    """Append each converted value, with one call for a long run such as that of [1] * 10**7."""
    for start in range(0, len(values), _RUN):
        block = values[start : start + _RUN]
        if _is_run(block):
            found += [convert(block[0])] * len(block)
        else:
            found.extend(map(convert, block))


def _is_run(block: Sequence[Any]) -> bool:
    """Whether all entries are the same. Equal numbers such as 1, 1.0 and True are not."""
    first = block[0]
    if first is not block[-1] or block.count(first) < len(block):
        return False
    return isinstance(first, str | Parameter) or len(set(map(type, block))) == 1


def _from_text(text: str, name: str, kind: str) -> Fraction:
    if len(text) > _MOST_DIGITS:
        raise ValueError(f"{name} may have at most {_MOST_DIGITS:,} digits, not {len(text):,}")
    if _LONG_EXPONENT.search(text):
        shown = reprlib.repr(text)
        raise ValueError(f"{name} must have an exponent between -999 and 999, not {shown}")
    try:
        # Through decimals, since int() refuses more than 4,300 digits.
        above, slash, below = text.partition("/")
        return Fraction(Decimal(above)) / Fraction(Decimal(below if slash else 1))
    except (ArithmeticError, ValueError):
        raise ValueError(
            f"{name} must be {kind}, such as 0.3 or 1/3, not {reprlib.repr(text)}"
        ) from None


def wholes(values: list[Any], name: str) -> tuple[int, ...]:
    """Whole numbers that are not negative. A message calls any one of them by this name."""
    found: list[int] = []
    extend_by_runs(found, lambda value: whole(value, name), values)
    return tuple(found)


def whole(value: Any, name: str, least: float = 0) -> int:
    """A whole number that is at least `least`."""
    if type(value) is not int:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{name} must be a whole number, not {reprlib.repr(value)}")
        if not math.isfinite(value) or value != math.floor(value):
            raise ValueError(f"{name} must be a whole number, not {value}")
        value = int(math.floor(value))  # noqa: RUF046 - NumPy's and SymPy's floors are their own types
    if value < least:
        bound = "not be negative" if least == 0 else f"be at least {least}"
        raise ValueError(f"{name} must {bound}, but is {value}")
    return int(value)


def sequence(values: Any, name: str, example: str) -> list[Any]:
    """The entries of an ordered collection."""
    unordered = isinstance(values, str | bytes | Mapping | Set)
    if unordered or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise TypeError(f"{name} must be a sequence such as {example}, not {reprlib.repr(values)}")
    if hasattr(values, "columns"):  # iterating would give their names
        raise TypeError(f"{name} must be a sequence such as {example}; pass one row or column")
    refuse_masked(values, name)
    if isinstance(values, range):
        _require_room(values, name)
    return list(values)


def _require_room(values: range, name: str) -> None:
    """A range costs nothing until it is written out."""
    length = max(0, (values.stop - values.start) // values.step)
    cost = Cost(0, length * timings.LISTED_INTEGER_BYTES)
    if not Budget().fits(cost):
        raise TooLargeError(f"{name} is too long to be held in memory; give a shorter range")


def refuse_masked(values: Any, name: str) -> None:
    """NumPy forgets the mask of an array, or of the arrays in a list, when it converts them."""
    masks = sys.modules.get("numpy.ma")
    parts = values if isinstance(values, list | tuple) else [values]
    if not masks or not any(issubclass(kind, masks.MaskedArray) for kind in set(map(type, parts))):
        return
    if any(isinstance(part, masks.MaskedArray) and _any(part.mask) for part in parts):
        raise ValueError(
            f"{name} has masked entries; drop them, as numpy.ma.compress_rows does for rows, "
            "or give them a value with .filled()"
        )


def _any(mask: Any) -> bool:
    return any(mask[field].any() for field in mask.dtype.names) if mask.dtype.names else mask.any()


def flag(value: Any, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def tolerance(value: Any, name: str = "tol") -> float:
    """A relative tolerance."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {reprlib.repr(value)}")
    if not 0 < float(value) < 1:
        raise ValueError(f"{name} must lie strictly between 0 and 1, not {value}")
    return float(value)


def choice(value: Any, name: str, choices: Collection[str]) -> str:
    """One of the given names."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"unknown {name} {reprlib.repr(value)}; choose from {listed}")
    return value


def random_generator(rng: Any) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"rng must be a whole number >= 0, a numpy Generator or None, not {reprlib.repr(rng)}"
        ) from None
