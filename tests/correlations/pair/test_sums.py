"""The tuned sums against their plain twin, and each cut against the sum without it."""

import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mpa._correlations.pair import cuts, float_sums, pairs, plain, precise_sums
from mpa._correlations.pair.cuts import Setting
from mpa._correlations.weighted import covariance
from mpa._numbers import balls, scalars

import reference

QS = [Fraction(0), Fraction(1, 10**30), Fraction(2, 5), 1 - Fraction(1, 10**30)]


def cases_of(setting, lower, upper, distances):
    distances = np.array(distances)
    thresholds = np.full_like(distances, lower), np.full_like(distances, upper)
    return cuts.cases(setting, *thresholds, distances)


def in_balls(setting, cases):
    accuracy = balls.Accuracy(absolute=1e-60)
    return balls.floats(precise_sums.in_balls, setting, cases, bits=400, accuracy=accuracy)


@pytest.mark.parametrize("q", [Fraction(0), Fraction(2, 5)])
@pytest.mark.parametrize(("ones", "twos"), [(1, 1), (3, 1), (2, 3), (4, 2)])
def test_the_twin_against_the_generator(ones, twos, q):
    law = reference.stationary((ones, twos), 7, q)
    level = Fraction(ones * twos, 7 * 6) + Fraction(ones * (7 - ones - twos), 7 * 7 * 6)
    for distance in range(1, 7):
        expected = reference.marginal(law, [0, distance])[2, 1]
        assert level - plain.pair_sum(7, ones, ones + twos, q, distance) == expected


@pytest.mark.parametrize("q", QS)
@pytest.mark.parametrize(("lower", "upper"), [(1, 2), (7, 8), (4, 12), (12, 15), (1, 15)])
def test_each_sum_against_the_twin(lower, upper, q):
    distances = [1, 2, 5, 8]
    expected = np.array(
        [[plain.pair_sum(16, lower, upper, q, each) for each in (d, 16 - d)] for d in distances]
    )
    whole, cut = Setting(16, q, 0), Setting(16, q, 1e-20)
    fractions = precise_sums.in_fractions(whole, cases_of(whole, lower, upper, distances))
    assert (scalars.fractions(fractions) == expected).all()
    for sums in float_sums.sums, in_balls:
        found = sums(cut, cases_of(cut, lower, upper, distances))
        assert_allclose(found, expected.astype(float), rtol=2e-15, atol=1e-20)


@pytest.mark.parametrize("q", [Fraction(0), Fraction(1, 2), Fraction(999, 1000)])
@pytest.mark.parametrize(("lower", "upper"), [(700, 701), (500, 518), (3, 9), (1490, 1495)])
def test_the_cuts_lose_no_more_than_their_tolerance(lower, upper, q):
    whole = Setting(1500, q, 0)
    uncut = in_balls(whole, cases_of(whole, lower, upper, [40, 750]))
    for tolerance in 1e-3, 1e-8, 1e-20:
        setting = Setting(1500, q, tolerance)
        cases = cases_of(setting, lower, upper, [40, 750])
        for sums in float_sums.sums, in_balls:
            assert_allclose(sums(setting, cases), uncut, rtol=3e-15, atol=tolerance)


def test_a_factor_that_starts_below_the_cut_is_kept_if_it_rises_above_it():
    """E_j(0) rises from 1/[k + 1] towards 1."""
    q, gap, shifts, least = 0.99, 200, 300, 0.05
    expected = list(itertools.islice(plain.factors(q, gap, 0), shifts))
    assert expected[1] < least < expected[-1]
    powers = q ** np.arange(shifts + 2)
    scratch = SimpleNamespace(powers=powers, brackets=(1 - powers) / (1 - q))
    constants = float_sums._Constants(10**6, math.log(q), reach=gap, least_factor=least)
    found = np.zeros(shifts + 1)
    assert float_sums._fill_factors(constants, gap, 0, shifts, scratch, found) == shifts
    assert_allclose(found[1:], expected, rtol=1e-12)


@pytest.mark.parametrize("sites", [4, 600, 5000, 10**6, 10**14])
def test_the_shifts_and_the_stride_are_as_small_as_the_proof_of_the_cuts_says(sites):
    setting = Setting(sites, Fraction(1, 2), 1e-16 / sites)
    for lower in 1, sites // 4, sites // 2:
        cases = cases_of(setting, lower, lower + 1, [1, sites // 4, sites // 2])
        assert (cases.shifts <= math.sqrt(setting.depth * (sites + 1)) / 2 + 1).all()
        assert (cases.shifts * cases.stride <= sites / 2).all()
        assert (cases.stride <= cases.distance).all()


def test_cuts_that_are_too_bold_show():
    setting = Setting(4000, Fraction(1, 2), 1e-20)
    cases = cases_of(setting, 2000, 2001, [2000])
    right = float_sums.sums(setting, cases)
    assert cases.stride[0] > 3
    unstrided = cases._replace(stride=np.ones(1, np.int64))
    assert_allclose(float_sums.sums(setting, unstrided), right, rtol=3e-15)
    for wrong in {"stride": 4 * cases.stride}, {"shifts": cases.shifts // 3}:
        assert np.abs(float_sums.sums(setting, cases._replace(**wrong)) / right - 1).max() > 1e-9


@pytest.mark.parametrize("q", [Fraction(1, 2), 1 - Fraction(1, 10**6)])
def test_long_sums_keep_their_bound(q):
    setting = Setting(10**6, q, 1e-25)
    cases = cases_of(setting, 333_333, 333_334, [100, 400_000])
    errors = np.abs(float_sums.sums(setting, cases) / in_balls(setting, cases) - 1)
    assert (errors.max(axis=1) < pairs._ROUNDING * cases.distance ** (1 / 8) / 2).all()


def trace_of_chebyshev_polynomials(q, gap, shift, first, second, levels=60):
    """(1 − q^k) times the coefficient of x^j y^k in tr yα U_(first−1) xδ U_(second−1)."""
    alpha = np.diag(q ** np.arange(levels))
    delta = np.diag(1 - q ** np.arange(1, levels), -1)
    epsilon = np.eye(levels, k=1)

    def times(series, x_power, y_power, matrix):
        """A series in x and y, cut after x^j and y^k, times one term."""
        moved = np.zeros_like(series)
        moved[x_power:, y_power:] = series[: shift + 1 - x_power, : gap + 1 - y_power] @ matrix
        return moved

    def times_chebyshev(series, degree):
        before = np.zeros_like(series)
        for _ in range(degree):
            by_t = times(series, 1, 0, delta) + times(series, 0, 1, alpha) + series @ epsilon
            before, series = series, by_t - times(before, 1, 0, np.eye(levels))
        return series

    series = np.zeros((shift + 1, gap + 1, levels, levels))
    series[0, 1] = alpha
    series = times(times_chebyshev(series, first - 1), 1, 0, delta)
    return (1 - q**gap) * np.trace(times_chebyshev(series, second - 1)[shift, gap])


@pytest.mark.parametrize("gap", [1, 2, 3])
@pytest.mark.parametrize("shift", [1, 2, 4])
def test_the_theorem_on_the_trace_and_the_closed_form_in_its_proof(shift, gap):
    q = 0.4

    def pochhammer(start, length):
        return math.prod(1 - q**n for n in range(start, start + length))

    for a in range(1 - shift, gap + shift):
        trace = trace_of_chebyshev_polynomials(q, gap, shift, shift + a, shift + gap - a)
        if not 0 <= a <= gap:
            assert abs(trace) < 1e-12
            continue
        factors = plain.factors(q, gap, a)
        factor = [next(factors) for _ in range(shift)][-1]
        assert trace == pytest.approx(1 - factor, rel=1e-12, abs=0)
        terms = (
            q ** (a * i + shift - i)
            * (1 - q**i)
            * pochhammer(gap, shift - i)
            / pochhammer(1, shift - i)
            for i in range(1, shift + 1)
        )
        closed = pochhammer(1, shift - 1) / pochhammer(gap + 1, shift) * sum(terms)
        assert closed == pytest.approx(factor, rel=1e-14, abs=0)


@pytest.mark.parametrize("q", QS)
def test_site_weights_use_the_same_factors(q):
    by_offset = [list(itertools.islice(plain.factors(q, 3, a), 4)) for a in range(4)]
    assert covariance._factors(q, 3, 4).T.tolist() == by_offset
