"""What is off, in the user's labels, and which of the usual mistakes would explain it."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from mpa._numbers.arrays import Array
from mpa._runtime import spelling
from mpa._states.system import Frame, Plain
from mpa._validation.fit import totals, trajectory
from mpa._validation.fit.pairs import COARSE, FINE, Pairs, grouping
from mpa._validation.fit.result import Residuals
from mpa._validation.fit.trajectory import Timeline

_NAMED = 3  # pairs
FITS = 0.01  # the least p-value at which the pairs are said to fit
_BETTER = 100  # times the p-value, for a mistake to be offered


def group_names(frame: Frame, groups: Array) -> list[str]:
    """Such as "1", "2..5" and "hole"."""

    def name(label: int) -> str:
        return "hole" if label == frame.hole else str(label)

    members = np.split(frame.labels, np.flatnonzero(np.diff(groups)) + 1)
    return [f"{name(x[0])}..{name(x[-1])}" if len(x) > 1 else name(x[0]) for x in members]


def residuals(frame: Frame, groups: Array, scores: Array) -> Residuals:
    """From the group of each plain label, and z-scores by the user's left and right neighbour."""
    of_label = np.full(frame.lattice.axis_length, -1)
    of_label[frame.labels - 1] = groups
    rows = map(tuple, scores.tolist())
    return Residuals(tuple(rows), tuple(of_label.tolist()), tuple(group_names(frame, groups)))


def explains(other: float, pvalue: float) -> bool:
    """Whether a mistake, under which the rows have the `other` p-value, is worth offering."""
    return other > max(FITS, _BETTER * pvalue)


def worst_pairs(frame: Frame, pairs: Pairs) -> list[str]:
    """Seen and expected values are those of `correlation(1)`."""
    found = []
    for level in pairs.levels():
        z, names, bonds = level.scores(), group_names(frame, level.groups), level.time * frame.sites
        for cell in np.argsort(-np.abs(z), axis=None, kind="stable")[:_NAMED]:
            a, b = divmod(int(cell), len(z))
            left, right = (names[b], names[a]) if frame.reverse else (names[a], names[b])
            seen, expected = level.totals.seen[a, b] / bonds, level.expected[a, b] / bonds
            line = (
                f"  ({left}, {right}): seen {seen:.4g}, expected {expected:.4g}, z = {z[a, b]:+.1f}"
            )
            if z[a, b]:
                found.append((-abs(z[a, b]), line))
    lines = [line for _, line in sorted(found)[:_NAMED]]
    return ["The neighbours that are most off, as shares of all bonds:", *lines] if lines else []


def _pvalue(pairs: Pairs) -> float:
    return totals.combined(*pairs.tests())


def _best_q(pairs: Pairs) -> tuple[float, bool]:
    """The q ≤ 1 that suits the rows best, and whether they must be mirrored for it."""
    from scipy.optimize import minimize_scalar

    coarse = pairs.pooled(COARSE)
    variance = coarse.totals.variance + 1

    def misfit(x: float) -> float:  # past 1, x stands for the mirror image at 2 − x
        other = coarse.against(Fraction(round(1e6 * min(x, 2 - x)), 10**6), False).expected
        return float((((other.T if x > 1 else other) - coarse.totals.seen) ** 2 / variance).sum())

    x = float(minimize_scalar(misfit, bounds=(0, 2), options={"xatol": 2e-4}).x)
    return min(x, 2 - x), x > 1


def _candidates(pairs: Pairs) -> Iterator[tuple[Fraction, bool]]:
    """Values of q, with or without a mirror: the simplest explanations first."""
    yield pairs.ring.q, False
    yield pairs.ring.q, True
    q, mirrored = _best_q(pairs)
    for digits in (0 if abs(q - round(q)) < 0.03 else 2, 2, 3, 4):  # 0 and 1 are likely values
        yield round(Fraction(q), digits), mirrored


def mistakes(frame: Frame, ring: Plain, words: Array, pairs: Pairs) -> list[str]:
    """Another q, drift or order of the types under which the neighbours pass their tests."""
    if ring.types < 2 or (pvalue := _pvalue(pairs)) >= FITS:
        return []
    readings = [(False, pairs)]
    if not frame.is_full:  # without holes, the other order is the other drift
        order = np.append(np.arange(ring.types)[::-1], ring.types)
        other_ring = ring._replace(counts=(*ring.counts[-2::-1], ring.counts[-1]))
        groups = grouping(other_ring, FINE)[order]
        readings.append((True, Pairs.of(ring, words, pairs.blocks, groups)))
    for attempts in zip(*(_candidates(each) for _, each in readings), strict=True):
        notes = []
        for (reordered, each), (q, mirrored) in zip(readings, attempts, strict=True):
            if explains(other := _pvalue(each.against(q, mirrored)), pvalue):
                notes.append(_advice(frame, q, q == ring.q, mirrored, reordered, other))
        if notes:
            return notes
    return []


def _advice(
    frame: Frame, q: Fraction, same: bool, mirrored: bool, reordered: bool, pvalue: float
) -> str:
    """The note that the pairs would pass at this q, perhaps mirrored or with reversed labels."""
    value = _q_as_given(q, mirrored != frame.reverse)
    order = f"the other order of labels, {len(frame.counts)} strongest"
    if not (same or reordered):
        if mirrored and q < 1 and not frame.reverse:
            value += f", which is the other drift at q = {float(q):.4g}"
        return f"The pairs would fit q = {value} (p = {pvalue:.2g})."
    causes = [order] if reordered else []
    if not same:
        causes.append(f"q = {value}")
    elif mirrored:
        causes.append("the other drift")
    text = f"The pairs would fit {' and '.join(causes)} (p = {pvalue:.2g})."
    if same and not reordered:
        also = f", and of {order}" if frame.is_full else ""
        text += f" That is the law of q = {value}{also}."
    if reordered and frame.counts != frame.counts[::-1]:
        return f"{text} mpa.translate converts such rows, and reverses the counts."
    return f"{text} mpa.translate converts such rows."


def _q_as_given(q: Fraction, inverted: bool) -> str:
    """The q of the rows as they stand, which is 1/q if they had to be mirrored."""
    if not inverted:
        return f"{float(q):.4g}"
    return f"{float(1 / q):.3g}" if q > 1e-300 else "infinity"


def dependence(correlation: float, takes_trajectories: bool) -> str:
    fact = (
        f"These rows are not independent (successive ones correlate by {correlation:.2f}), "
        "so a small p-value need not mean a fault."
    )
    if not takes_trajectories:
        return f"{fact} Write the rows farther apart in time, or only the last row of each run."
    spaced = spelling.either("independent=False", "--rows spaced")
    jumps = spelling.either("their holding times as weights=", "a time column and --rows jumps")
    return (
        f"{fact} For evenly spaced rows in time order, pass {spaced}; for a row at each jump, "
        f"{jumps}."
    )


def only_independent() -> str:
    say = spelling.either("pass them with independent=True alone", "pass --rows independent")
    return (
        "a ring with site weights is tested on independent rows only, since the memory of its "
        "pairs in a trajectory is not known; keep rows at fixed times so far apart that none "
        f"resembles the last, or the last row of each of many long runs, and {say}"
    )


def jump_chain(words: Array, move: str) -> list[str]:
    """Rows that are written at each jump favour the configurations that are left quickly."""
    if trajectory.swap_shares(words)[1] < 0.99:
        return []
    times = spelling.either("their holding times as weights=", "a column of times")
    return [f"Each row is one {move} from the last. Rows written at each jump need {times}."]


def shifted_times(exit_rates: Callable[[Array], Array], words: Array, line: Timeline) -> list[str]:
    """A holding time is exponential with the total rate of its row, and not of a row beside it."""
    count = min(len(line.rows), 2**23 // words.shape[1])
    batch, times = words[line.rows[:count]], line.durations[:count]
    rates = exit_rates(batch)
    if count < 3 or not rates.any():
        return []
    # Up to a constant, the logarithm of the likelihood in the best unit of time.
    own, before, after = (-count * np.log(np.roll(rates, n) @ times) for n in (0, 1, -1))
    with np.errstate(divide="ignore"):
        blind = -count * np.log(times.sum()) - np.log(rates).sum()  # if the rows played no part
    if max(before, after) - max(own, blind) < 10:
        return []
    side = "before" if before > after else "after"
    return [f"Each holding time suits the row {side} its own; shift the times by one row."]
