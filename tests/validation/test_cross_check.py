import pytest

import mpa
from mpa._queues.sampler import drawing
from mpa._solvers import methods


def statuses(report):
    return {row.name: row.status for row in report.rows}


@pytest.mark.parametrize("q", [0, 0.3, 1, 4])
def test_everything_runs_on_a_small_ring(q, capsys):
    report = mpa.Ring([1, 1, 1], 4, q=q).cross_check(rng=0)
    assert report.ok
    assert list(statuses(report).values()) == ["reference"] + ["ok"] * 8
    assert capsys.readouterr().out == f"{report}\n"


def test_skipped_methods_say_why():
    report = mpa.Ring([20, 30], 90, q=0.3).cross_check(0, quiet=True, max_seconds=1)
    assert report.ok
    assert statuses(report)["contraction"] == statuses(report)["sampler, standard"] == "ok"
    assert report.rows[0].status == "skipped"
    assert "needs" in report.rows[0].note


def test_nothing_compared_is_not_ok():
    report = mpa.Ring([1] * 100_000, q=0.3).cross_check(0, quiet=True)
    assert not report.ok
    assert "nothing was compared" in str(report)


@pytest.mark.parametrize("factor", [1 + 1e-9, float("nan")])
def test_a_wrong_method_fails(monkeypatch, factor):
    true = methods.METHODS["queues"]

    def solve(job):
        table = true.solve(job)
        table.values[2] *= factor
        return table

    monkeypatch.setitem(methods.METHODS, "queues", true._replace(solve=solve))
    report = mpa.Ring([1, 1, 1], 4, q=0.3).cross_check(0, quiet=True)
    assert not report.ok
    assert statuses(report)["queues"] == "FAILED"


def test_a_wrong_sampler_fails(monkeypatch):
    true = drawing.batches
    monkeypatch.setattr(
        drawing,
        "batches",
        lambda ring, *rest, **more: true(ring._replace(q=ring.q / 2), *rest, **more),
    )
    report = mpa.Ring([1, 1, 1], 4, q=0.3).cross_check(0, quiet=True)
    assert statuses(report)["sampler, standard"] == "FAILED"
