"""The statistics of totals against their textbook forms."""

import math

import numpy as np
import pytest
from scipy import stats

from mpa._validation.fit import totals


def of_rows(rows):
    """The totals of independent rows."""
    scatter = rows - rows.mean(axis=0)
    count = len(rows)
    return totals.Totals(
        rows.sum(axis=0), scatter * math.sqrt(count / (count - 1)), scatter, count - 1
    )


def plain_statistic(parts, excess, clump):
    """Fit a Poisson number of lumps to one total, and take the lesser of its deviance and t²."""
    parts = [*parts, -math.copysign(clump, excess)]
    variance = sum(part**2 for part in parts)
    lump = sum(part**3 for part in parts) / variance
    seen = variance / lump**2
    mean = seen - excess / lump
    deviance = 2 * (mean - seen + seen * math.log(seen / mean)) if mean > 0 else math.inf
    return min(deviance, excess**2 / variance)


@pytest.mark.parametrize("clump", [0.1, 4])
@pytest.mark.parametrize("excess", [-40, -3, 3, 40])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_statistic_is_that_of_the_plain_twin(sign, excess, clump):
    parts = sign * (np.random.default_rng(0).exponential(size=50) - 1)
    found = totals.corrected_t_squared(totals.Totals(0, parts, parts, 49), excess, clump)
    assert found == pytest.approx(plain_statistic(parts, excess, clump), rel=1e-6, abs=0)


@pytest.mark.parametrize(("seen", "mean"), [(1, 9.0), (5, 30.0), (100, 160.0)])
def test_a_count_that_falls_short_gets_its_likelihood_ratio(seen, mean):
    events = np.ones(seen)
    found = totals.corrected_t_squared(totals.Totals(seen, events, events, 10**9), seen - mean, 0)
    ratio = stats.poisson.logpmf(seen, seen) - stats.poisson.logpmf(seen, mean)
    assert found == pytest.approx(2 * ratio, rel=1e-11, abs=0)


def symmetric_rows(count, columns):
    half = np.random.default_rng(count).normal(size=(count // 2, columns))
    return np.vstack([half, -half])


@pytest.mark.parametrize("count", [6, 30, 400])
def test_scores_of_symmetric_totals_lie_just_below_those_of_students_test(count):
    rows = symmetric_rows(count, 4) + np.array([-2, -0.3, 0.1, 1])
    student = stats.ttest_1samp(rows, 0)
    exact = np.sign(student.statistic) * stats.norm.isf(student.pvalue / 2)
    ratios = totals.scores(of_rows(rows), 0.0, 1e-9) / exact
    assert ((ratios > 0.97) & (ratios <= 1)).all()


def test_the_joint_test_of_symmetric_totals_is_hotellings():
    rows = symmetric_rows(40, 3) + np.array([0.5, 0, -0.2])
    mean = rows.mean(axis=0)
    t_squared = 40 * mean @ np.linalg.solve(np.cov(rows.T), mean)
    pvalue = stats.f.sf(t_squared * 37 / (39 * 3), 3, 37)
    redundant = np.column_stack([rows, rows.sum(axis=1)])
    found = totals.joint("all", of_rows(redundant), 0.0, 0.01)
    assert found[1:] == pytest.approx((t_squared, 3, pvalue), rel=1e-5, abs=0)
    assert totals.joint("all", of_rows(rows), 0.0, 100)[1:] == (0, 0, 1)


@pytest.mark.parametrize("dof", [2, 5, 30])
def test_the_score_of_a_small_excess_is_wallaces_bound(dof):
    """For a small t the bound is t √(1 − 1/(2ν)). Here the variance is 1, so t is the excess."""
    noise = np.array([1, -1]) / math.sqrt(2)
    score = totals.scores(totals.Totals(1e-4, noise, noise, dof), 0.0, 1e-9)
    assert score == pytest.approx(1e-4 * math.sqrt(1 - 1 / (2 * dof)), rel=1e-5, abs=0)


@pytest.mark.parametrize("clump", [0.1, 1, 10])
def test_a_direction_joins_after_thirty_events_of_any_size(clump):
    events = np.zeros((1000, 2))
    events[:28, 0] = events[100:134, 1] = clump
    assert totals.joint("all", of_rows(events), events.sum(axis=0) + clump, clump).dof == 1


def test_binomial_scores_have_the_binomial_tails():
    z = totals.binomial_scores(np.array([2.0, 10, 25]), 100, np.full(3, 0.1))
    law = stats.binom(100, 0.1)
    expected = [stats.norm.ppf(law.cdf(2)), 0, stats.norm.isf(law.sf(24))]
    assert z == pytest.approx(expected, rel=1e-10, abs=0)


def test_combined_pvalues():
    assert totals.simes([]) == 1
    assert totals.simes([0.03] * 5) == pytest.approx(0.03, rel=1e-12, abs=0)
    assert totals.simes([0.9, 0.01, 0.5]) == pytest.approx(1 - 0.99**3, rel=1e-12, abs=0)
    worst = totals.largest("worst", np.array([0.1, -6]))
    assert worst[1:] == pytest.approx((6, 2, 4 * stats.norm.sf(6)), rel=1e-8, abs=0)
