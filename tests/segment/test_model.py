import pickle
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa import Segment
from mpa._segment import ansatz, chains, order, sampler

from open_reference import RATES, REGIMES, mirrored, model


def test_the_drift_is_in_the_repr_and_in_every_title():
    segment = Segment(4, q=0.3, alpha="1/3", beta=1, trapped=[1])
    assert repr(segment) == (
        "Segment(4, q=0.3, alpha='1/3', beta=1, gamma=0, delta=0, trapped=[1], drift='right')"
    )
    assert eval(repr(segment)) == segment == pickle.loads(pickle.dumps(segment))
    for each in segment, mirrored(segment):
        for result in each.distribution(), each.cross_check(0, quiet=True):
            assert f"drift to the {each.drift}" in repr(result)


def test_equality():
    segment = model(4, 0.3, RATES, (1,))
    assert len({segment, model(4, "3/10", (0.5, 0.25, 0.1, 0.2), [1])}) == 1
    assert segment != model(4, 0.3, RATES, (1,), "left")
    assert segment != mpa.Ring([1, 1], 4, q=0.3)
    assert (segment.alpha, segment.delta, segment.trapped) == (0.5, Fraction(1, 5), (1,))


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"alpha": -1}, ValueError, "alpha must not be negative"),
        ({"delta": float("inf")}, ValueError, "delta must be a finite number"),
        ({"q": float("nan")}, ValueError, "q must be a finite number"),
        ({"gamma": None}, TypeError, "gamma must be a number"),
        ({"sites": 0}, ValueError, "sites must be at least 1"),
        ({"trapped": 2}, TypeError, "trapped must be a sequence"),
        ({"trapped": [-1]}, ValueError, "each of trapped"),
        ({"trapped": [3, 2]}, ValueError, "trapped holds more particles"),
        ({"drift": "up"}, ValueError, "unknown drift"),
        ({"alpha": 0, "beta": 0}, ValueError, "not unique"),
    ],
)
def test_bad_models(change, error, message):
    with pytest.raises(error, match=message):
        Segment(**{"sites": 4, "q": 0.5, "alpha": 1, "beta": 1} | change)


def test_bad_questions():
    segment = model(4, 1 / 3, RATES, (1,))
    for call, message in [
        (lambda: segment.probability("120"), "has 3 sites, but the segment has 4"),
        (lambda: segment.probability("1221"), r"counts \[2\] .* trapped=\[1\]"),
        (lambda: segment.probability("1204"), "label 4"),
        (lambda: segment.distribution(method="transfer"), "unknown method"),
        (lambda: segment.densities(exact=True), "exact q"),
        (lambda: segment.window(2, start=3), "site of the segment"),
        (lambda: segment.correlation(-1), "site of the segment"),
        (lambda: model(3, 0, ("1e400", 1, 0, 0)).generator(), "held in floats"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    assert segment.probability(np.zeros((0, 4), int)).shape == (0,)
    assert segment.correlation([]).shape == (0, 3, 3)


@pytest.mark.parametrize("sites", [10**7, 10**18])
@pytest.mark.parametrize("rates", [RATES, (0.01, 0.01, 1, 1)])
@pytest.mark.parametrize("trapped", [(), (1, 2)])
def test_huge_jobs_are_refused(sites, rates, trapped):
    segment = model(sites, 0.5, rates, trapped)
    calls = "densities currents distribution sample generator representation check_algebra"
    for name in calls.split():
        with pytest.raises(mpa.TooLargeError):
            getattr(segment, name)(max_seconds=60)
    for call in segment.window, segment.correlation:
        with pytest.raises(mpa.TooLargeError):
            call(2)
    with pytest.raises(mpa.TooLargeError):
        segment.marginal("12")
    assert segment.phase().name
    assert not segment.cross_check(0, quiet=True)


def test_a_refusal_names_a_call_that_works():
    with pytest.raises(mpa.TooLargeError, match="leave out exact=True"):
        model(3000, "1/3", RATES).densities(exact=True)
    with pytest.raises(mpa.TooLargeError, match="method='ansatz'"):
        model(18, "1/3", RATES).distribution(method="generator", max_seconds=2)
    with pytest.raises(mpa.TooLargeError, match=r"use densities\(\)"):
        model(60, "1/3", RATES).distribution()


@pytest.mark.parametrize("regime", [*REGIMES[1::3], (60, 0.5, RATES, (2, 1))], ids=str)
def test_cross_check(regime):
    report = model(*regime).cross_check(0, quiet=True, max_seconds=2)
    assert report.ok, str(report)
    skipped = {row.name for row in report.rows if row.status == "skipped"}
    assert skipped <= (set() if regime[0] < 10 else {"generator", "few sites", "fractions"})


def test_a_law_beyond_floats_is_no_failure():
    segment = model(6, "1e-111", (0, "1e26", 0, 1))
    with np.errstate(all="raise"):
        report = segment.cross_check(0, quiet=True)
    assert report.ok, str(report)
    with pytest.raises(ArithmeticError, match="method='ansatz'"):
        segment.distribution(method="generator")


def failed(segment):
    chains.doubled_chain.cache_clear()
    rows = segment.cross_check(0, quiet=True).rows
    chains.doubled_chain.cache_clear()
    return {row.name for row in rows if row.status == "FAILED"}


def test_cross_check_finds_a_wrong_vector(monkeypatch):
    roots = ansatz._roots
    monkeypatch.setattr(ansatz, "_roots", lambda *given: (roots(*given)[0] * 2, roots(*given)[1]))
    assert failed(model(5, "1/3", RATES)) >= {"fractions", "generator", "currents", "relations"}


def test_cross_check_finds_a_wrong_order_or_sampler(monkeypatch):
    chances = order._chances
    monkeypatch.setattr(order, "_chances", lambda left, q, *more: chances(left, 1 / q, *more))
    assert failed(model(5, "1/3", RATES, (1, 1))) == {"few sites", "currents", "sampler"}
    sample = sampler.sample
    monkeypatch.setattr(sampler, "sample", lambda *given: sample(*given)[:, ::-1])
    assert failed(model(5, "1/3", RATES)) == {"sampler"}


@pytest.mark.parametrize("trapped", [[], [1]])
def test_the_cost_of_a_law_foresees_that_its_terms_cancel(trapped):
    rates = {"alpha": 0.001, "beta": 0.01, "gamma": 100, "delta": 30, "trapped": trapped}
    cancelling = Segment(20, q=0.1, **rates).cost(method="ansatz")
    harmless = Segment(20, q=0.9, **rates).cost(method="ansatz")
    assert cancelling.detail.startswith("balls")
    assert harmless.detail.startswith("floats")
    assert cancelling.seconds > 2 * harmless.seconds
