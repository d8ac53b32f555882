"""Which polynomial is meant, and where it may have poles.

Every divisor of the methods is a factor of some 1 − q^a t^b with a, b ≥ 1. At a point where one may
vanish, the work is done with a symbol, and the value goes in once the result is in lowest terms.
"""

from typing import NamedTuple

from mpa._macdonald import branching, hecke, notation, shapes
from mpa._macdonald.arithmetic import Size
from mpa._macdonald.parameters import Point, PoleError
from mpa._macdonald.shapes import Parts
from mpa._runtime import spelling
from mpa._runtime.budget import out_of_reach
from mpa._text import display

_MOST_CELLS = 10**5  # past this, not even the estimate is quick

TOO_MANY_CELLS = out_of_reach(
    f"the number of variables times the range of the parts is at most {_MOST_CELLS:,}"
)


class Index(NamedTuple):
    """F for these parts, or P."""

    parts: Parts
    symmetric: bool

    def __str__(self) -> str:
        ends = self.parts[:60] + self.parts[60:][-60:]  # all that `shorten` could keep
        parts = ",".join(map(display.integer, ends))
        return f"{self.letter}[{display.shorten(parts, 60)}]"

    @property
    def letter(self) -> str:
        return "P" if self.symmetric else "F"

    @property
    def core(self) -> Parts:
        """The parts without the full columns, which are a power of x_1 ⋯ x_L."""
        return shapes.lowered(self.parts, min(self.parts))

    @property
    def shape(self) -> Parts:
        return shapes.shape_of(self.parts)

    @property
    def within_reach(self) -> bool:
        """Whether there can be estimates, `size` and `most_terms` among them."""
        return (max(self.parts) - min(self.parts)) * len(self.parts) <= _MOST_CELLS

    def size(self, point: Point) -> Size:
        """Of a coefficient."""
        if self.symmetric:
            return Size.over(point, branching.binomials(self.shape))
        return hecke.coefficient_size(self.core, point)

    def most_terms(self, point: Point, in_full: bool) -> float:
        """A bound on the number of terms: all of them, or those that are computed."""
        if not self.symmetric:
            return hecke.most_terms(self.core, point)
        counted = shapes.count_dominated(self.shape)
        return counted.monomials if in_full else counted.partitions

    def curve(self, point: Point) -> tuple[int, int] | None:
        """The (a, b) of a curve q^a t^b = 1 of possible poles through the point."""
        return point.curve(max(self.core) - 1, len(self.parts)) if self.within_reach else None

    def working(self, made: Point, point: Point) -> Point:
        """Where to compute for a value at `point`, if the polynomial was `made` with some of it.

        Unless t = ±1, just one curve passes through the point, and q alone can cross it.
        """
        if point.t is None or not (curve := self.curve(point)):
            return point
        if len(made.symbols) == 1:
            return made
        if point.t.value == 1 and curve == (1, 1):  # q = 1 first and t = 1 first always differ
            remedy = spelling.either(
                "make it with q=1 alone, and pass t=1 when you evaluate it",
                "give --q 1 alone, and put t = 1 into the coefficients",
            )
            raise PoleError(
                f"{self} has a pole through q = 1, t = 1, where its limit depends on the "
                f"direction. For the limit that gives the uniform law, {remedy}"
            )
        return Point() if abs(point.t.value) == 1 else Point(None, point.t)

    def pole(self, point: Point) -> PoleError:
        curve = self.curve(point) if point.t and abs(point.t.value) != 1 else None
        where = f", where {notation.TEXT.sum(((curve, 1),))} = 1" if curve else ""
        return PoleError(f"{self} has a pole at {point}{where}; take another value of q or t")
