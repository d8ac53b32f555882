"""Why the rows of a segment were rejected: which end or the bulk is off, and what would fit."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mpa._runtime.budget import TooLargeError
from mpa._validation.fit import balance
from mpa._validation.fit.balance import Balance, End
from mpa._validation.fit.segment import SegmentSubject
from mpa._validation.fit.sitewise import Results, Seen

_OFF = 1e-3  # the p-value below which a flow is said to be off
_FACTOR = 4.0  # the most by which a rate is varied
_TRIALS = 15  # laws in the search for one rate
_TRIAL_SECONDS = 0.5  # the estimated time of a law that may be tried so often
_END_SHARE = 0.1  # of the sites, that count as near an end


class DiagnosedSegment(SegmentSubject):
    """A segment under test that can also say why it rejects some rows."""

    def causes(self, seen: Seen, results: Results, pvalue: float) -> list[str]:
        return find(self, seen, results, pvalue)


def find(segment: SegmentSubject, seen: Seen, results: Results, pvalue: float) -> list[str]:
    """The part that is off, and the mistake of convention or the one rate that would fit."""
    flows = Balance(segment.frame, segment.q, seen)
    for mistake, suspect in _conventions(segment):
        if (other := suspect.fitting(seen, pvalue)) is not None:
            where = _where(segment, flows, results)
            return [where, f"The rows would fit {mistake} (p = {other:.2g})."]
    off = _ends_off(segment, flows)
    if len(off) == 1 and not _is_bulk_off(segment, flows):
        notes = [_where(segment, flows, results), *_balancing(segment, flows, off[0])]
    else:
        notes = _by_one_rate(segment, seen, results, pvalue) or [_where(segment, flows, results)]
    return [*notes, "Neither swapped ends nor the other drift would fit."]


def _conventions(segment: SegmentSubject) -> Iterator[tuple[str, SegmentSubject]]:
    alpha, beta, gamma, delta = segment.frame.rates
    drift = "left" if segment.frame.drift == "right" else "right"
    swapped = segment.changed(alpha=beta, beta=alpha, gamma=delta, delta=gamma)
    exchanged = "alpha and beta, and gamma and delta," if gamma or delta else "alpha and beta"
    yield f"swapped ends, with {exchanged} exchanged", swapped
    yield f"the other drift, to the {drift}", segment.changed(drift)
    both = "swapped ends and the other drift together, as when particles and holes are exchanged"
    yield both, swapped.changed(drift)


def _ends_off(segment: SegmentSubject, flows: Balance) -> list[End]:
    ends = balance.ends(segment.frame) if segment.frame.free else []
    return [end for end in ends if flows.end_test(end).pvalue < _OFF]


def _is_bulk_off(segment: SegmentSubject, flows: Balance) -> bool:
    return flows.has_bulk and flows.bulk_scan().test.pvalue < _OFF


def _where(segment: SegmentSubject, flows: Balance, results: Results) -> str:
    """The part whose flow is most off, or if all flows balance the part whose law is."""
    off = _ends_off(segment, flows)
    largest = max((flows.end_test(end).statistic for end in off), default=0.0)
    if _is_bulk_off(segment, flows) and abs((worst := flows.bulk_scan().worst).z) > largest:
        sites = segment.name_sites(worst.start, worst.stop)
        return f"The bulk is off: the flow on {sites} differs from the rest. Check the hops there."
    if len(off) == 2:
        return (
            "Both ends are off: neither flow matches that of the bulk. Check q, and that the rates "
            "at the ends are in units of the rate of a forward hop."
        )
    if off:
        return f"The {off[0].side} end is off: its flow does not match that of the bulk."
    return (
        f"The rows are most off {_part(segment, results)}, but no flow is out of balance. That "
        "takes more rows to show, or the simulator may not run in continuous time."
    )


def _part(segment: SegmentSubject, results: Results) -> str:
    stretches = [each.scan.worst for each in (results.profile, results.neighbours) if each]
    worst, sites = max(stretches, key=lambda each: abs(each.z)), segment.frame.sites
    near = max(1.0, _END_SHARE * sites)
    if worst.stop <= near:
        return "at the left end"
    return "at the right end" if worst.start >= sites - 1 - near else "in the bulk"


def _balancing(segment: SegmentSubject, flows: Balance, end: End) -> list[str]:
    """The rates that the user gave come first, since a rate of 0 is seldom wrong."""
    given, found = segment.frame.rates._asdict(), flows.balancing_rates(end)
    names = [name for name in found if given[name]] or list(found)
    values = [f"{name} near {found[name]:.3g} and not {float(given[name]):.4g}" for name in names]
    return [f"It would match with {', or with '.join(values)}."] if values else []


def _by_one_rate(segment: SegmentSubject, seen: Seen, results: Results, pvalue: float) -> list[str]:
    """The parts at which one other rate would make the rows fit, the best first."""
    given = segment.frame.rates._asdict() | {"q": segment.q}
    parts = {"q": "the bulk"} if segment.bonds else {}
    for end in balance.ends(segment.frame) if segment.frame.free else []:
        parts |= {name: f"the {end.side} end" for name in (end.entry, end.exit) if given[name]}
    fitting = []
    for name in parts:
        try:
            value = _best_value(segment, seen, results, name, given[name])
        except TooLargeError:
            continue
        if (other := segment.changed(None, **{name: value}).fitting(seen, pvalue)) is not None:
            change = f"{name} = {float(value):g} and not {float(given[name]):.4g}"
            fitting.append((other, parts[name], f"would fit {change} (p = {other:.2g})."))
    notes: list[str] = []
    for _, part, fits in sorted(fitting, reverse=True):
        start = f"Or else {part}" if notes else part.capitalize()
        notes.append(f"{start} is off: the rows {fits}")
    return notes


def _best_value(
    segment: SegmentSubject, seen: Seen, results: Results, name: str, given: Fraction
) -> Fraction:
    """The value of one rate that brings the exact profile nearest to the rows."""
    from scipy.optimize import minimize_scalar

    seconds = min(_TRIAL_SECONDS, segment.budget.max_seconds or math.inf)
    hurried = dataclasses.replace(
        segment, budget=dataclasses.replace(segment.budget, max_seconds=seconds)
    )
    counted = seen.sites.table.sum(axis=0)
    variance = results.profile.scan.finest.variance + 1

    def value(step: float) -> Fraction:
        """A rate is varied by a factor, and q from 0 to twice the larger of 1 and itself."""
        if name == "q":
            return max(given, Fraction(1)) * Fraction(f"{(step + 1) ** 2 / 2:.5g}")
        return given * Fraction(f"{_FACTOR**step:.5g}")

    def misfit(step: float) -> float:
        densities = hurried.changed(None, **{name: value(step)}).densities()
        due = seen.time * np.add.reduceat(densities, seen.sites.borders[:-1])
        return float(((counted - due) ** 2 / variance).sum())

    best = minimize_scalar(misfit, bounds=(-1, 1), options={"maxiter": _TRIALS, "xatol": 1e-3})
    return Fraction(f"{float(value(best.x)):.3g}")
