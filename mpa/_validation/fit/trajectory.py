"""Rows in time order: how long they remember, and how much of each run is burn-in.

What a ring forgets last is its longest density wave. Pair counts hold a small part of that memory,
too small to show in their own autocorrelation, and yet it rules the error of their averages. So
the waves are watched directly. Time is in units of the mean row.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading.runs import probes
from mpa._runtime import spelling
from mpa._runtime.workers import spans
from mpa._states import enumeration
from mpa._states.system import Plain
from mpa._validation.fit import blocks, totals
from mpa._validation.fit.blocks import Blocks
from mpa._validation.fit.result import Test

_LEAST_RELAXATIONS = 3  # after the burn-in
_AMPLE_RELAXATIONS = 40  # in a run that can show a small fault
_SETTLED = 200  # times that a wave forgets its place about a fixed profile, to show that it has one
_DECAY = 0.25  # −log of the autocorrelation at which it is read; later readings scatter more
_PROBES = 2**13  # moments at which a correlation in time is measured


class TooShortError(ValueError):
    """A run is too short to judge."""


class Timeline(NamedTuple):
    """The rows that last a while, run after run."""

    rows: Array
    durations: Array
    runs: Array  # 0, 1, ... for each of `rows`

    @property
    def lengths(self) -> Array:
        """How long each run lasts."""
        return np.bincount(self.runs, self.durations)

    @property
    def ages(self) -> Array:
        """The time from the start of its run to the end of each row."""
        lengths = self.lengths
        return np.asarray(np.cumsum(self.durations) - (np.cumsum(lengths) - lengths)[self.runs])

    def after(self, age: float) -> "Timeline":
        """What is left of the runs from this age on."""
        durations = np.minimum(self.durations, self.ages - age)
        kept = durations > 0
        return Timeline(self.rows[kept], durations[kept], self.runs[kept])

    def at(self, count: int) -> Array:
        """The rows at evenly spaced moments."""
        ends = np.cumsum(self.durations)
        return self.rows[np.searchsorted(ends, (np.arange(count) + 0.5) * ends[-1] / count)]


def waves(ring: Plain, words: Array) -> Array:
    """[row, wave]: the first Fourier coefficient of the sites that hold a label up to n, for the
    first, a middle and the last n. These sites are a uniform subset, so the variance is known: it
    is scaled to 1. The modulus is cut at 2, so that an ordered start does not outweigh the rest.
    """
    if not ring.types:
        return np.empty((len(words), 0))
    sites, totals = ring.sites, np.cumsum(ring.counts[:-1])
    tops = np.unique([0, np.abs(totals - sites / 2).argmin(), ring.types - 1])
    circle = np.exp(2j * np.pi * np.arange(sites) / sites).view(float).reshape(sites, 2)
    found = np.empty((len(words), len(tops), 2))
    for start, stop in spans(len(words), enumeration.batch_size(8 * sites)):
        for wave, top in enumerate(tops.tolist()):
            found[start:stop, wave] = (words[start:stop] <= top).astype(float) @ circle
    variances = totals[tops] * ((sites - totals[tops]) / (sites - 1))
    scaled = found.view(complex)[..., 0] / np.sqrt(variances)
    return scaled / np.maximum(1, np.abs(scaled) / 2)


def _successors(words: Array) -> tuple[Array, Array]:
    """Some rows from all over, and the row after each."""
    rows = probes(len(words) - 1, words.shape[1])
    return words[rows], words[rows + 1]


def resemblance(waves_of: Callable[[Array], Array], words: Array, level: float) -> float:
    """The largest correlation of a wave between successive rows, or 0 unless it is significant."""
    if len(words) < 2:
        return 0.0
    before, after = map(waves_of, _successors(words))
    if not before.size:
        return 0.0
    is_real = words.shape[1] == 2 or not np.iscomplexobj(before)
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    products = before.conj() * after
    sums = np.abs(products.sum(axis=0))
    # For independent rows this is exponential, with the mean 1. For real waves, such as those of a
    # ring of two sites, its tail is that of the mean 2.
    evidence = sums**2 / ((np.abs(products) ** 2).sum(axis=0) + 1e-9)
    sure = evidence > math.log(len(sums) / level) * (2 if is_real else 1)
    scales = np.linalg.norm(before, axis=0) * np.linalg.norm(after, axis=0)
    return float((sums[sure] / scales[sure]).max(initial=0))


def swap_shares(words: Array) -> tuple[float, float]:
    """The shares of the rows that equal the last, and that differ from it by one move.

    A move is a swap, which changes two sites, or an entry or an exit, which changes one.
    """
    before, after = _successors(words)
    changed, count = (before != after).sum(axis=1), max(len(before), 1)
    moved = (changed == 1) | (changed == 2)
    return np.count_nonzero(changed == 0) / count, np.count_nonzero(moved) / count


def memory(wave: Array, line: Timeline, variance: float) -> float:
    """The time constant of an exponential that starts to fall as the wave's autocorrelation does.

    It is read from increments, which a short run does not bias, and without the steady turning
    of a wave that travels.
    """
    ends = np.cumsum(line.durations)
    moments = (np.arange(_PROBES) + 0.5) * ends[-1] / _PROBES
    first, lag, last = np.searchsorted(ends, moments), 1.0, (0.0, 0.0)
    while lag < ends[-1] / 2:
        later = np.searchsorted(ends, moments[moments + lag < ends[-1]] + lag)
        earlier = first[: len(later)]
        same = line.runs[earlier] == line.runs[later]
        if same.sum() < _PROBES / 8:
            break
        x, y = wave[line.rows[earlier[same]]], wave[line.rows[later[same]]]
        lost = ((np.vdot(x, x) + np.vdot(y, y)).real / 2 - abs(np.vdot(x, y))) / len(x) / variance
        decay = -math.log(max(1 - lost, 0.05))
        if decay >= _DECAY:
            return float(np.interp(_DECAY, [last[0], decay], [last[1], lag])) / _DECAY
        last, lag = (decay, lag), math.ceil(1.6 * lag)
    return math.inf


def relaxation(found: Array, line: Timeline) -> float:
    """The memory of the slowest wave; infinite if the runs are too short to show it.

    A faulty simulator may pin a wave for good. That is not slowness, if it shakes quickly in place.
    """
    times, run = [], line.durations.sum() / (line.runs[-1] + 1)
    for wave in found.T:
        spread = wave[line.at(_PROBES)]
        shaking = memory(wave - spread.mean(), line, spread.var() + 1e-9)
        times.append(shaking if _SETTLED * shaking < run else memory(wave, line, 1.0))
    return max(*times, float(line.durations.max()) / 2)  # one long row is a memory too


def burn_in(sites: int, line: Timeline, time: float) -> float:
    """The start of each run, in which the waves of an ordered start sink into the noise.

    A single run keeps three quarters: what remains of its start raises the estimated error as much
    as the mean. That fails for many runs, whose starts add up.
    """
    lengths = line.lengths
    burn = time * (1 + math.log(sites * len(lengths)) / 2)
    return float(min(burn, lengths[0] / 4)) if len(lengths) == 1 else burn


def settled(ring: Plain, line: Timeline, time: float) -> Timeline:
    """The runs of a ring without their burn-in, if enough is left."""
    burn = burn_in(ring.sites, line, time)
    kept = line.after(burn)
    if kept.durations.sum() >= _LEAST_RELAXATIONS * time:
        return kept
    needed = _LEAST_RELAXATIONS * time
    least = burn + needed if line.runs[-1] else needed * 4 / 3
    raise TooShortError(too_short("ring", line.lengths, time, least))


def too_short(shape: str, lengths: Array, time: float, least: float) -> str:
    """The refusal of runs of a "ring" or a "segment", which should have the length `least`."""
    name, several = spelling.option("samples"), len(lengths) > 1
    start = f"the {len(lengths):,} runs in {name} are" if several else f"the run in {name} is"
    if math.isinf(time):
        rotated = " and that the rows are not rotated" if shape == "ring" else ""
        return (
            f"{start} too short to judge: in {lengths.max():,.0f} rows the density profile never "
            "forgets its shape. Simulate for far longer (it takes a time of order L^1.5 to L^2), "
            f"and check that particles cross every bond{rotated}"
        )
    return (
        f"{start} too short to judge: the {shape} relaxes in about {time:,.0f} rows, and a test "
        f"needs a run of {least:,.0f}, not {lengths.max():,.0f}. Simulate for longer; ten times "
        "that is needed to find a small fault"
    )


def length_notes(shape: str, whole: Timeline, kept: Timeline, time: float) -> list[str]:
    """What the user is told about the relaxation time and the burn-in."""
    count, remaining = whole.runs[-1] + 1, kept.durations.sum()
    runs = f"the {count:,} runs" if count > 1 else "the run"
    dropped = 1 - remaining / whole.durations.sum()
    notes = [
        f"The {shape} relaxes in about {max(time, 1):,.0f} of these rows. The first "
        f"{100 * dropped:.2g}% of {runs} is left out as burn-in."
    ]
    if remaining < _AMPLE_RELAXATIONS * time:
        left = f"{remaining / time:.0f} relaxations"
        notes.append(f"That leaves {left}: only a gross fault can show.")
    return notes


def effective_size(
    words: Array, line: Timeline, groups: Array, stretches: Blocks, variance: float
) -> float:
    """The variance of the pair counts of a row, over that of their averages.

    `variance` is that of their totals over the stretches, summed over the pairs of groups.
    """
    rows, time = line.at(min(1000, len(line.rows))), float(stretches.sizes.sum())
    single = Blocks(rows, np.arange(len(rows))).tally(words, groups, (0, 1))
    if (spread := single.var(axis=0).sum()) < 1e-9 or not variance:  # no pair ever changes
        return time / max(1.0, 2 * stretches.relaxation)
    return float(min(len(line.rows), spread * time**2 / variance))


def cut(line: Timeline, time: float, statistics: int) -> Blocks:
    count = blocks.block_count(max(len(line.rows), 32), statistics)
    return blocks.stretches(line.rows, line.durations, count, time)


def wave_test(found: Array, stretches: Blocks, sites: int) -> Test:
    """The law does not change under rotation, so each wave has mean zero."""
    pieces = (part[stretches.rows] * stretches.durations for part in found.view(float).T)
    table = np.transpose([np.bincount(stretches.numbers, piece) for piece in pieces])
    seen = stretches.slower(stretches.totals(table), 1)
    return totals.largest("rotations", totals.scores(seen, 0.0, stretches.clump(sites)))
