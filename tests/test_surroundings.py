"""Settings of the user's process that must not change a result."""

import os
import stat
import sys
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._results import archive

CALLS = {
    "sample": lambda q: mpa.Ring([1, 2, 1], 6, q=q).sample(50, 0),
    "diagram": lambda q: mpa.Ring([1, 2, 1], 6, q=q).diagram(0).log_probability,
    "weight": lambda q: mpa.Ring([1, 1, 1], 4, q=q).weight("123.", dim=4),
    "cross_check": lambda q: mpa.Ring([1, 1, 1], 5, q=q).cross_check(0, quiet=True).ok,
    "krylov": lambda q: mpa.Ring([1] * 7, q=q).distribution(method="generator")["1234567"],
    "long ring": lambda q: mpa.Ring([300, 9], 700, q=q).probability(
        "3" * 391 + "2" * 9 + "1" * 300
    ),
    "correlation": lambda q: mpa.Ring([1] * 20, q=q).correlation(7),
    "marginal": lambda q: mpa.Ring([2] * 4, q=q).marginal("413"),
    "fit": lambda q: (ring := mpa.Ring([9] * 4, q=q)).goodness_of_fit(ring.sample(500, 0)).pvalue,
    "matrices": lambda q: mpa.site_matrices(3, q, 4)[3].toarray(),
    "hats": lambda q: mpa.hat_matrices(3, q, 4)[3].toarray(),
    "block": lambda q: mpa.site_block(3, None, 3, q, 4).toarray(),
    "algebra": lambda q: mpa.check_algebra(3, q, 4).ok,
    "line": lambda q: mpa.Line([0.2, 0.3], q=q).probability("2312" * 200),
    "window": lambda q: mpa.Line([0.2, 0.3, 0.1], q=q).sample(50, 0),
    "lengths": lambda q: mpa.Line([0.2, 0.3], q=q).queue_lengths(),
    "convoys": lambda q: mpa.Convoys(q=q).sample(50, 3, 0).members,
    "queue": lambda q: list(mpa.Queue("12..", [0, 1, 1, 1], q=q).law().values()),
}


@pytest.mark.parametrize("q", [0, 1e-155, 0.3])
@pytest.mark.parametrize("call", CALLS)
def test_when_numpy_raises_on_every_floating_point_event(call, q):
    expected = CALLS[call](q)
    with np.errstate(all="raise"):
        assert np.array_equal(CALLS[call](q), expected)


class Writer:
    def write(self, text):
        return len(text)


@pytest.mark.parametrize("stream", [Writer(), None])
def test_a_standard_error_that_is_no_file(monkeypatch, stream):
    monkeypatch.setattr(sys, "stderr", stream)
    assert mpa.Ring([1, 1], q=0.5).distribution()["12"] == 0.5


@pytest.mark.parametrize(("q", "meant"), [(np.float64(1 / 3), 1 / 3), (np.float32(0.3), 0.3)])
def test_print_options_do_not_round_q(q, meant):
    with np.printoptions(legacy="1.13", precision=2):
        assert mpa.Ring([1, 1], q=q).q == meant


def test_a_q_of_many_digits(tmp_path):
    ring = mpa.Ring([1, 1], 3, q="0." + "3" * 10_000)
    assert ring.q == Fraction(10**10_000 // 3, 10**10_000)
    assert eval(repr(ring), {"Ring": mpa.Ring}) == ring
    ring.distribution().save(tmp_path / "law")
    assert mpa.load(tmp_path / "law").q == ring.q
    assert ring.probability("12.") == pytest.approx(mpa.Ring([1, 1], 3, q="1/3").probability("12."))
    with pytest.raises(ValueError, match="at most 100,000 digits"):
        mpa.Ring([1, 1], q="3" * 10**6)


def test_a_refusal_for_the_range_of_floats_says_so():
    with pytest.raises(
        mpa.TooLargeError, match=r"range of floats\. Instead, use method='ordering'"
    ):
        mpa.Ring([400, 400], 1200, q=0.3).log_probability("123" * 400, method="sparse")


def test_the_exact_algebra_reports_its_edge():
    report = mpa.check_algebra(3, "1/3", 3, exact=True)
    assert report.ok
    assert report.edge_residual == pytest.approx(mpa.check_algebra(3, "1/3", 3).edge_residual)


def test_the_longest_legal_name(tmp_path):
    path = tmp_path / ("環" * 81 + ".mpa")
    mpa.Ring([1, 1], q=0.5).distribution().save(path)
    assert mpa.load(path)["12"] == 0.5


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_save_is_never_more_open_than_the_old_file(tmp_path, mode):
    path = tmp_path / "law"
    path.touch()
    path.chmod(mode)
    with archive.replacing(path) as file:
        assert not stat.S_IMODE(os.fstat(file.fileno()).st_mode) & ~mode
    assert stat.S_IMODE(path.stat().st_mode) == mode
