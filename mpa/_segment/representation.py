"""The ansatz of a user's segment as matrices and vectors, and the check of its relations."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from mpa._algebra import matrices as matrix_tools
from mpa._algebra import relations
from mpa._algebra.matrices import Matrix
from mpa._algebra.residuals import Grid, Report, Term
from mpa._numbers import balls, scalars
from mpa._numbers.arrays import Array
from mpa._reading import inputs
from mpa._runtime import spelling, timings
from mpa._runtime.budget import Budget, Cost, magnitude
from mpa._segment import ansatz, costs
from mpa._segment.ansatz import DOWN, HOLE, PARTICLE, STAY, TRAPPED, UP, Ansatz
from mpa._segment.plain import PlainSegment, plain_segment
from mpa._states.segments import SegmentFrame

_LEAST_FLOAT = 1e-280  # the entries of the right vector must lie between this and 1
_BALL_BITS = 128


class Representation(NamedTuple):
    """Matrices and vectors whose products are the weights of a segment's configurations.

    Attributes
    ----------
    matrices : dict
        X_a for each label a = 1..N+1.
    left, right : array
        The vectors ⟨W| and |V⟩. A word has the weight left @ X @ ... @ X @ right.
    scale : float or Fraction
        The number ζ in the relations. The current along the drift is ζ Z_(L−1) / Z_L.
    """

    matrices: dict[int, Matrix]
    left: Array
    right: Array
    scale: Any


def _states(segment: PlainSegment) -> float:
    """The number of ways to have passed some of the trapped particles."""
    return magnitude(sum(math.log(count + 1) for count in segment.trapped))


def cost(segment: PlainSegment, labels: int, exact: bool) -> Cost:
    size = _states(segment) * (segment.free + 1)
    bits = costs.exact_bits(segment) if exact else _BALL_BITS
    found = costs.in_objects(segment, costs.Work(size * labels, 0, 0), bits, exact)
    entries = labels * size * (size if exact else 3)
    return Cost(
        found.seconds + entries * timings.SPARSE_ENTRY,
        found.memory + entries * timings.TABLE_ENTRY_BYTES,
    )


def build(frame: SegmentFrame, q: Fraction, exact: bool) -> Representation:
    """The index of a basis vector is (level, how many of each trapped type have been passed)."""
    segment = plain_segment(frame, q)
    if segment.free and not q and (segment.q or not segment.rates.alpha):
        raise ValueError(
            "this segment is too short to have such matrices at q = 0; use generator(), or a q > 0"
        )
    found = Ansatz(*map(scalars.fractions, ansatz.exact(segment))) if exact else _floats(segment)
    passed = list(itertools.product(*(range(count + 1) for count in segment.trapped)))
    size = len(passed) * (segment.free + 1)
    plain = [
        _matrix(size, _entries(segment, found, passed, label), exact)
        for label in range(len(segment.trapped) + 2)
    ]
    left, right = np.full((2, size), Fraction(0) if exact else 0.0)
    left[0] += 1
    right[len(passed) - 1 :: len(passed)] = found.right
    if segment.mirrored:
        plain = [matrix.T.copy() if exact else matrix.T.tocsr() for matrix in plain]
        left, right = right, left
    occurring = [1, *(label for label, count in enumerate(frame.trapped, 2) if count), frame.hole]
    by_label = dict(zip(occurring, plain[::-1] if segment.flipped else plain, strict=True))
    matrices = {label: by_label.get(label, plain[0] * 0) for label in range(1, frame.hole + 1)}
    along = segment.current_unit if frame.drift == "right" else -segment.current_unit
    scale = along if segment.free else Fraction(0)
    return Representation(matrices, left, right, scale if exact else float(scale))


def _floats(segment: PlainSegment) -> Ansatz:
    entries = balls.floats(_flat_balls, segment, bits=_BALL_BITS)
    bands, sizes, right = np.split(entries, [-2 * (segment.free + 1), -(segment.free + 1)])
    if not np.isfinite(bands).all() or (np.abs(right[sizes > 0]) < _LEAST_FLOAT).any():
        raise _out_of_range("entries")
    return Ansatz(bands.reshape(-1, segment.free + 1, 3), right)


def _out_of_range(what: str) -> ValueError:
    return ValueError(
        f"the {what} of these matrices and vectors leave the range of floats; use a shorter "
        f"segment or {spelling.option('exact', True)}"
    )


def _flat_balls(segment: PlainSegment) -> Array:
    """The bands, a 1 for each entry of the right vector that is not 0, and that vector."""
    bands, right = ansatz.in_balls(segment)
    present = np.array([balls.ball(int(not entry.is_zero())) for entry in right])
    largest = max(abs(entry).mid() for entry in right)
    return np.concatenate([bands.ravel(), present, right / largest])


def _entries(
    segment: PlainSegment, found: Ansatz, passed: list[tuple[int, ...]], label: int
) -> Iterator[tuple[int, int, Any]]:
    """Row, column and value for one plain label. A trapped particle gains a factor q for each
    stronger one that has been passed."""
    places = {counts: place for place, counts in enumerate(passed)}
    for counts, place in places.items():
        target, factor = counts, Fraction(1)
        matrix = PARTICLE if label == 0 else HOLE + sum(counts)
        if 0 < label <= len(counts):
            target = (*counts[: label - 1], counts[label - 1] + 1, *counts[label:])
            matrix, factor = TRAPPED, segment.q ** sum(counts[: label - 1])
        for level, move in itertools.product(range(segment.free + 1), (DOWN, STAY, UP)):
            reached = level + move - STAY
            if target in places and 0 <= reached <= segment.free:
                value = factor * found.bands[matrix, level, move]
                yield level * len(passed) + place, reached * len(passed) + places[target], value


def _matrix(size: int, entries: Iterator[tuple[int, int, Any]], exact: bool) -> Matrix:
    from scipy import sparse

    table = np.array([entry for entry in entries if entry[2]], object).reshape(-1, 3)
    places = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
    if not exact:
        return sparse.csr_array((table[:, 2].astype(float), places), shape=(size, size))
    matrix = np.full((size, size), Fraction(0))
    matrix[places] = table[:, 2]
    return matrix


def check(
    frame: SegmentFrame, q: Fraction, given: Any, edge: int, tol: float, budget: Budget
) -> Report:
    """The relations of the bulk and of both ends. The last `edge` basis vectors are the edge."""
    matrices, left, right, scale = _parts(given, frame.hole)
    named = {f"X{label}": matrix for label, matrix in matrices.items()}
    size = matrix_tools.read(named)[0].shape[0]
    # As the last row or column of a matrix, a vector is in the edge just where its own index is.
    named["W"] = _bordering(left, "left", size)
    named["V"] = _bordering(right, "right", size).T
    named = dict(zip(named, matrix_tools.read(named), strict=True))
    named["I"] = matrix_tools.identity(size, matrix_tools.is_exact(named["W"]))
    wanted = _relations(frame, q, inputs.parameter(scale, "scale", signed=True).value)
    report = relations.evaluate(named, wanted, Grid(size, 1, edge), tol, budget)
    in_floats = not matrix_tools.is_exact(named["W"])
    misses = [each.residual for each in report.relations if not each.ok]
    if in_floats and not all(_LEAST_FLOAT <= miss < math.inf for miss in misses):
        raise _out_of_range("products")
    if any(not (named[name] != 0).sum() for name in "WV"):
        return dataclasses.replace(report, problem="a boundary vector is zero")
    return report


def _parts(given: Any, hole: int) -> Representation:
    parts = inputs.sequence(given, "representation", "(matrices, left, right, scale)")
    if len(parts) != len(Representation._fields):
        raise ValueError("representation must be (matrices, left, right, scale)")
    if not isinstance(parts[0], Mapping) or set(parts[0]) != set(range(1, hole + 1)):
        raise ValueError(f"matrices must be a dict with a matrix for each label 1..{hole}")
    return Representation(*parts)


def _bordering(vector: Any, name: str, size: int) -> Matrix:
    """A square matrix whose last row is the vector."""
    from scipy import sparse

    entries = np.asarray(vector)
    if entries.shape != (size,):
        raise ValueError(f"{name} must have {size} entries, but has the shape {entries.shape}")
    if entries.dtype.kind not in "iufc":
        return np.vstack([np.zeros((size - 1, size), object), entries])
    return sparse.csr_array((entries, (np.full(size, size - 1), np.arange(size))), (size, size))


def _relations(frame: SegmentFrame, q: Fraction, scale: Fraction) -> relations.Relations:
    """With a left drift every product is read backwards, and the vectors change places."""
    alpha, beta, gamma, delta = frame.rates
    first, hole = "X1", f"X{frame.hole}"
    rightward = frame.drift == "right"
    upstream, downstream = "WV" if rightward else "VW"

    def term(coefficient: Fraction, before: str, after: str) -> Term:
        return Term(coefficient, before, after) if rightward else Term(coefficient, after, before)

    found = {}
    for a, b in itertools.combinations((f"X{label}" for label in range(1, frame.hole + 1)), 2):
        others = [name for name, end in ((b, a == first), (a, b == hole)) if end]
        swaps = [term(Fraction(1), a, b), term(-q, b, a)]
        found[f"bulk, {a} and {b}"] = swaps + [term(-scale, name, "I") for name in others]
    found["alpha and gamma"] = [
        term(alpha, upstream, hole),
        term(-gamma, upstream, first),
        term(-scale, upstream, "I"),
    ]
    found["beta and delta"] = [
        term(beta, first, downstream),
        term(-delta, hole, downstream),
        term(-scale, "I", downstream),
    ]
    return found


def own_edge(segment: PlainSegment) -> int:
    """The number of basis vectors on the top level of `build`, if that has an interior."""
    return math.prod(count + 1 for count in segment.trapped) if segment.free else 0
