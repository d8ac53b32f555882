"""The sum S(d) in floats. `plain.pair_sum` is its plain twin.

By formula (9) of docs/derivations/pairs.md, a term of d (L − d) S(d) is

    weight(j, a) · near_1[B] far_1[B + j] · near_2[B + j + a] far_2[B + a].

The weight does not depend on d, and the four tables do not depend on j or a. So the kernel takes a
block of distances for one pair of thresholds, and fills their tables. Then, for each offset a, it
finds the weights once and uses them at every distance. No term is negative, and the long sums carry
their rounding errors along, so the result keeps its accuracy on rings of any size.
"""

import math
from typing import NamedTuple

import numpy as np

from mpa._correlations.pair import cuts
from mpa._correlations.pair.cuts import Cases, Setting
from mpa._numbers.arrays import Floats, Integers
from mpa._runtime.jit import helper, kernel

MOST_DISTANCES = 64  # in a block
BLOCK_ENTRIES = 2**17  # the widths of a block add up to at most this, unless it has one distance
_NEGLIGIBLE = 1e-70  # smaller entries become 0, since their products would be slow subnormals


class _Constants(NamedTuple):
    """A `Setting` in the form that a kernel can take."""

    sites: int
    log_q: float
    reach: int
    least_factor: float  # e^−depth, below which E_j(a) is dropped


class _Scratch(NamedTuple):
    """Space for the kernel. An index `row` counts the distances of a block."""

    near: Floats  # [set, row, points]; see `_origins` for the points at which a table starts
    far: Floats  # [set, row, points]
    scales: Floats  # [row]: turns the sum of the terms into S
    powers: Floats  # [j]: q^j
    brackets: Floats  # [j]: 1 + q + ... + q^(j−1)
    tilts: Floats  # [j]: (θ_1/θ_2)^j
    weights: Floats  # [side, j]
    chances: Floats  # [j]: the sum over B of the product of the four tables
    errors: Floats  # [row, side]: what rounding has added to each sum so far


def sums(setting: Setting, cases: Cases) -> Floats:
    """S(d) and S(L − d), indexed by [case, side]."""
    width = int(cases.widths.max())
    rows = max(1, min(MOST_DISTANCES, BLOCK_ENTRIES // width))
    length = int(cases.shifts.max()) + 2
    scratch = _Scratch(
        near=np.empty((2, rows, width)),
        far=np.empty((2, rows, width)),
        scales=np.empty(rows),
        powers=np.empty(length),
        brackets=np.empty(length),
        tilts=np.empty(length),
        weights=np.empty((2, length)),
        chances=np.empty(length),
        errors=np.empty((rows, 2)),
    )
    constants = _Constants(setting.sites, setting.log_q, setting.reach, math.exp(-setting.depth))
    means = cuts.mean_points(setting.sites, np.stack([cases.lower, cases.upper]), cases.distance)
    totals = np.zeros((len(cases.lower), 2))
    _sum_cases(constants, cases, means, scratch, totals)
    return totals


@kernel
def _sum_cases(
    constants: _Constants, cases: Cases, means: Integers, scratch: _Scratch, totals: Floats
) -> None:
    """Fill `totals`, block by block. `means[set, case]` is the mean number of points of a set."""
    for j in range(len(scratch.powers)):
        scratch.powers[j] = _power(constants.log_q, j)
        scratch.brackets[j] = _bracket(constants.log_q, j)
    start = 0
    while start < len(totals):
        stop = _end_of_block(cases, start, len(scratch.scales))
        for case in range(start, stop):
            _fill_tables(constants.sites, cases, case, means, scratch, case - start)
        _sum_block(constants, cases, start, stop, scratch, totals)
        start = stop


@helper
def _end_of_block(cases: Cases, start: int, most: int) -> int:
    """A block ends when it is full, or when the thresholds change."""
    stop = start + 1
    while stop < min(start + most, len(cases.lower)):
        if cases.lower[stop] != cases.lower[start] or cases.upper[stop] != cases.upper[start]:
            break
        stop += 1
    return stop


@helper
def _sum_block(
    constants: _Constants, cases: Cases, start: int, stop: int, scratch: _Scratch, totals: Floats
) -> None:
    """Sum the cases range(start, stop), whose tables are filled."""
    gap = cases.upper[start] - cases.lower[start]
    shifts = cases.shifts[stop - 1]  # the greatest, since the distances increase
    _fill_tilts(constants.sites, cases.lower[start], cases.upper[start], shifts, scratch.tilts)
    offset = cases.first_offset[start]
    last_offset = cases.last_offset[start]
    for case in range(start, stop):
        offset = min(offset, cases.first_offset[case])
        last_offset = max(last_offset, cases.last_offset[case])
        scratch.errors[case - start, 0] = scratch.errors[case - start, 1] = 0.0
    while offset <= last_offset:
        if constants.reach < offset < gap - constants.reach:
            offset = gap - constants.reach  # neither side has a term that matters before this
            continue
        used = _fill_weights(constants, gap, offset, shifts, scratch)
        for case in range(start, stop):
            if cases.first_offset[case] <= offset <= cases.last_offset[case]:
                row = case - start
                last_shift = min(used, cases.shifts[case])
                _fill_chances(cases, case, offset, last_shift, scratch, row)
                _add_terms(last_shift, scratch, row, totals[case])
        offset += 1


@helper
def _origins(cases: Cases, case: int) -> tuple[int, int]:
    """The numbers of points at which the tables of the smaller and of the larger set start."""
    return cases.fewest_lower[case], max(cases.fewest_upper[case] - cases.shifts[case], 0)


@helper
def _fill_tables(
    sites: int, cases: Cases, case: int, means: Integers, scratch: _Scratch, row: int
) -> None:
    """The four tables of a case, and the scale that makes their products probabilities."""
    distance = cases.distance[case]
    stride = cases.stride[case]
    origins = _origins(cases, case)
    sizes = cases.lower[case], cases.upper[case]
    ends = min(cases.most_lower[case] + cases.shifts[case], distance), cases.most_upper[case]
    scale = stride / (float(distance) * (sites - distance))
    for which in range(2):
        size, origin = sizes[which], origins[which]
        near = scratch.near[which, row, : ends[which] - origin + 1]
        far = scratch.far[which, row, : ends[which] - origin + 1]
        peak = means[which, case] - origin
        # With θ = K/(L − K), near[i] goes as C(d, i) θ^i, and far[i] as C(L − d, K − i) θ^−i.
        _fill_binomials(near, peak, origin, distance, size, sites - size)
        # C(L − d, K − i) = C(L − d, L − d − K + i). The second form counts the far sites that are
        # not in the set, whose number rises with i as `_fill_binomials` needs.
        far_holes = sites - distance - size + origin
        _fill_binomials(far, peak, far_holes, sites - distance, sites - size, size)
        total = 0.0
        for place in range(0, len(near), stride):
            total += near[place] * far[place]
        scale /= stride * total
    scratch.scales[row] = scale


@helper
def _fill_binomials(table: Floats, peak: int, first: int, n: int, top: int, bottom: int) -> None:
    """Make table[i] proportional to C(n, first + i) (top/bottom)^i, and 1 at the peak."""
    value = table[peak] = 1.0
    for place in range(peak + 1, len(table)):
        chosen = first + place
        value *= (float(n - chosen + 1) * top) / (float(chosen) * bottom)
        if value < _NEGLIGIBLE:
            value = 0.0
        table[place] = value
    value = 1.0
    for place in range(peak - 1, -1, -1):
        chosen = first + place
        value *= (float(chosen + 1) * bottom) / (float(n - chosen) * top)
        if value < _NEGLIGIBLE:
            value = 0.0
        table[place] = value


@helper
def _fill_tilts(sites: int, lower: int, upper: int, shifts: int, tilts: Floats) -> None:
    """(θ_1/θ_2)^j, which undoes the powers of θ in the tables."""
    excess = (float(upper - lower) * sites) / (float(lower) * (sites - upper))  # θ_2/θ_1 − 1
    log_ratio = -math.log1p(excess)
    for j in range(1, shifts + 1):
        tilts[j] = _power(log_ratio, j)


@helper
def _fill_weights(
    constants: _Constants, gap: int, offset: int, shifts: int, scratch: _Scratch
) -> int:
    """(j + a)(j + k − a)(θ_1/θ_2)^j times E_j(a) on side 0, and times E_j(k − a) on side 1.

    The result is the last j at which a weight of either side matters.
    """
    used = 0
    for side in range(2):
        a = gap - offset if side else offset
        weights = scratch.weights[side]
        count = _fill_factors(constants, gap, a, shifts, scratch, weights)
        for j in range(1, count + 1):
            weights[j] *= float(j + a) * (j + gap - a) * scratch.tilts[j]
        for j in range(count + 1, shifts + 1):
            weights[j] = 0.0
        used = max(used, count)
    return used


@helper
def _fill_factors(
    constants: _Constants, gap: int, a: int, shifts: int, scratch: _Scratch, factors: Floats
) -> int:
    """E_j(a) for as long as it matters. The result is the last j that was filled.

    This is `plain.factors`, written for the changes in F and E as in formula (10). Near q = 1 they
    are small, and so are their rounding errors.
    """
    if a > constants.reach:
        return 0
    log_q, powers, brackets = constants.log_q, scratch.powers, scratch.brackets
    q_a, q_k = _power(log_q, a), _power(log_q, gap)
    bracket_a, bracket_k = _bracket(log_q, a), _bracket(log_q, gap)
    bracket_b = _bracket(log_q, gap - a)
    f, f_error = 1.0, 0.0
    e, e_error = q_a / (bracket_k + q_k), 0.0
    for j in range(1, shifts):
        factors[j] = e
        f_loss = bracket_a + q_a * powers[j] * bracket_b
        f_change = (powers[j] * bracket_k - f_loss * f) / (bracket_k + q_k * brackets[j])
        f, f_error = _add(f, f_error, f_change)
        e_loss = bracket_a + q_a + q_a * powers[j + 1] * bracket_b
        e_change = (q_a * f - e_loss * e) / (bracket_k + q_k * brackets[j + 1])
        e, e_error = _add(e, e_error, e_change)
        # E may start small and rise, but no later E exceeds both the present E and q^a F.
        if max(e, q_a * f) < constants.least_factor:
            return j
    factors[shifts] = e
    return shifts


@helper
def _fill_chances(
    cases: Cases, case: int, offset: int, shifts: int, scratch: _Scratch, row: int
) -> None:
    """For each j up to `shifts`, sum the product of the four tables over B."""
    origin_1, origin_2 = _origins(cases, case)
    fewest_upper, most_upper = cases.fewest_upper[case], cases.most_upper[case]
    for j in range(shifts + 1):
        scratch.chances[j] = 0.0
    fewest = max(cases.fewest_lower[case], fewest_upper - offset - shifts)
    most = min(cases.most_lower[case], most_upper - offset - 1, cases.lower[case] - 1)
    for points in range(fewest, most + 1, cases.stride[case]):
        place_1 = points - origin_1
        place_2 = points + offset - origin_2
        common = scratch.near[0, row, place_1] * scratch.far[1, row, place_2]
        if common == 0:
            continue
        last = min(shifts, most_upper - offset - points, cases.lower[case] - points)
        # Slices that start at j = 1 let the compiler use vector instructions.
        far_1 = scratch.far[0, row, place_1 + 1 :]
        near_2 = scratch.near[1, row, place_2 + 1 :]
        chances = scratch.chances[1:]
        for n in range(last):
            chances[n] += common * far_1[n] * near_2[n]


@helper
def _add_terms(shifts: int, scratch: _Scratch, row: int, totals: Floats) -> None:
    """Add the terms of one offset to the sums of both sides."""
    ahead, ahead_error = totals[0], scratch.errors[row, 0]
    behind, behind_error = totals[1], scratch.errors[row, 1]
    for j in range(1, shifts + 1):
        chance = scratch.chances[j] * scratch.scales[row]
        ahead, ahead_error = _add(ahead, ahead_error, scratch.weights[0, j] * chance)
        behind, behind_error = _add(behind, behind_error, scratch.weights[1, j] * chance)
    totals[0], scratch.errors[row, 0] = ahead, ahead_error
    totals[1], scratch.errors[row, 1] = behind, behind_error


@helper
def _add(total: float, error: float, term: float) -> tuple[float, float]:
    """Kahan's addition: the new total, and the rounding error to take off the next term."""
    corrected = term - error
    new_total = total + corrected
    return new_total, (new_total - total) - corrected


@helper
def _power(logarithm: float, n: int) -> float:
    """The n-th power of the number that has this logarithm."""
    power = math.exp(n * logarithm)
    return power if power >= _NEGLIGIBLE else 0.0


@helper
def _bracket(log_q: float, n: int) -> float:
    """[n] = (1 − q^n)/(1 − q), without cancellation near q = 1."""
    return math.expm1(n * log_q) / math.expm1(log_q)
