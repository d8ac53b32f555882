"""`Segment.goodness_of_fit` against a simulator of the dynamics that shares no code with it."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import mpa

gillespie = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks/gillespie.py"))

LOW = mpa.Segment(10, q=0.3, alpha=0.2, beta=0.5)
BOTH_WAYS = {"q": 0.3, "alpha": 0.5, "beta": 0.3, "gamma": 0.1, "delta": 0.2}


def dynamics(segment, **changes):
    """The empty start, and the rates with a drift to the right."""
    names = "q", "alpha", "beta", "gamma", "delta"
    rates = {name: float(getattr(segment, name)) for name in names} | changes
    moves = gillespie.segment_moves(segment.sites, len(segment.trapped) + 2, **rates)
    return gillespie.ordered([0, *segment.trapped], segment.sites), moves


def spaced(segment, size, spacing, seed=0, **changes):
    rows = gillespie.spaced(*dynamics(segment, **changes), size, spacing, seed)
    return rows if segment.drift == "right" else rows[:, ::-1]


def said(fit):
    return " ".join(fit.notes)


@pytest.mark.parametrize(
    "segment",
    [
        LOW,
        mpa.Segment(1, **BOTH_WAYS),
        mpa.Segment(2, **BOTH_WAYS, drift="left"),
        mpa.Segment(8, **BOTH_WAYS, trapped=[1, 0, 2], drift="left"),
        mpa.Segment(12, **BOTH_WAYS, trapped=[1] * 7),
        mpa.Segment(4, **BOTH_WAYS, trapped=[2, 1, 1]),
        mpa.Segment(3, **BOTH_WAYS, trapped=[3]),
        mpa.Segment(6, **BOTH_WAYS | {"q": 2}),
        mpa.Segment(6, **BOTH_WAYS | {"q": 1}),
        mpa.Segment(6, q=0, alpha=20, beta=0.4, trapped=[1, 1]),
        mpa.Segment(6, q=0, alpha=0.5, beta=0),
        mpa.Segment(4, q=0.5, alpha=0, beta=0, gamma=1, delta=1),
    ],
    ids=repr,
)
def test_a_correct_simulator_passes_in_every_regime(segment):
    assert segment.goodness_of_fit(spaced(segment, 4000, 3), independent=False).pvalue > 1e-3
    assert segment.goodness_of_fit(segment.sample(500, 0)).pvalue > 1e-3


def test_few_correct_runs_are_rejected():
    def pvalue(seed):
        rows, times = gillespie.jumps(*dynamics(LOW), 2000, seed)
        return LOW.goodness_of_fit(rows, weights=times).pvalue

    found = np.array([pvalue(seed) for seed in range(40)])
    assert (found < 0.01).sum() <= 1
    assert (found < 0.5).sum() >= 5


def test_short_runs_count_together_without_their_starts():
    segment = mpa.Segment(30, q=0, alpha=0.4, beta=0.25)
    rows = np.concatenate([spaced(segment, 200, 10, seed) for seed in range(20)])
    fit = segment.goodness_of_fit(rows, runs=np.arange(20).repeat(200))
    assert fit.pvalue > 0.01
    assert "of the 20 runs is left out" in said(fit)


@pytest.mark.parametrize("drift", ["right", "left"])
@pytest.mark.parametrize(("name", "is_upstream"), [("alpha", True), ("beta", False)])
def test_a_rate_that_is_a_tenth_too_high_is_found(name, is_upstream, drift):
    segment = mpa.Segment(10, q=0.3, alpha=0.5, beta=0.2, drift=drift)
    wrong = 1.1 * getattr(segment, name)
    fit = segment.goodness_of_fit(spaced(segment, 40_000, 2, **{name: wrong}), independent=False)
    side = "left" if is_upstream == (drift == "right") else "right"
    assert fit.pvalue < 1e-6
    assert f"The {side} end is off" in said(fit)
    estimate = float(said(fit).split(f"{name} near ")[1].split()[0])
    assert estimate == pytest.approx(wrong, rel=0.04, abs=0)
    assert fit.notes[-1] == "Neither swapped ends nor the other drift would fit."


def test_few_independent_rows_name_the_end_by_the_profile():
    segment = mpa.Segment(100, q=0.3, alpha=0.2, beta=0.5)
    fit = segment.goodness_of_fit(mpa.Segment(100, q=0.3, alpha=0.22, beta=0.5).sample(300, 1))
    assert fit.pvalue < 1e-6
    assert "left end is off: the rows would fit alpha = 0.2" in said(fit)


def test_a_slow_bond_is_found():
    segment = mpa.Segment(20, q=0, alpha=0.6, beta=0.6)
    start, moves = dynamics(segment)
    moves[8] *= 0.8
    fit = segment.goodness_of_fit(gillespie.spaced(start, moves, 10_000, 2, 0), independent=False)
    assert "The bulk is off: the flow on the sites 7 and 8" in said(fit)


def test_a_wrong_q_is_named():
    segment = mpa.Segment(10, q=0.3, alpha=0.8, beta=0.8)
    fit = segment.goodness_of_fit(spaced(segment, 10_000, 3, q=0.45), independent=False)
    assert "The bulk is off: the rows would fit q = 0.4" in said(fit)


@pytest.mark.parametrize("independent", [True, False])
def test_mistakes_of_convention_are_named(independent):
    segment = mpa.Segment(30, q=0.3, alpha=0.2, beta=0.4)
    spacing = 300 if independent else 20
    right, swapped = (
        spaced(segment, 1003, spacing, **changes)[3:]
        for changes in ({}, {"alpha": 0.4, "beta": 0.2})
    )
    for rows, cause in [
        (swapped, "swapped ends, with alpha and beta exchanged"),
        (right[:, ::-1], "the other drift, to the left"),
        (3 - right, "swapped ends and the other drift together"),
    ]:
        fit = segment.goodness_of_fit(rows, independent=independent)
        assert fit.notes[-1].startswith(f"The rows would fit {cause}")


@pytest.mark.parametrize("seed", range(4))
def test_a_shock_that_has_not_wandered_is_refused(seed):
    coexistence = mpa.Segment(100, q=0.3, alpha=0.2, beta=0.2)
    with pytest.raises(ValueError, match="too short to judge"):
        coexistence.goodness_of_fit(spaced(coexistence, 1000, 8, seed), independent=False)


def test_a_shock_that_has_wandered_passes():
    coexistence = mpa.Segment(100, q=0.3, alpha=0.2, beta=0.2)
    assert (
        coexistence.goodness_of_fit(spaced(coexistence, 1000, 200), independent=False).pvalue > 0.01
    )


def test_a_run_that_is_stuck_against_the_bias_is_refused():
    segment = mpa.Segment(40, q=0.2, alpha=0, beta=0, gamma=1, delta=1)
    with pytest.raises(ValueError, match="too short to judge"):
        segment.goodness_of_fit(spaced(segment, 2000, 20), independent=False)


def test_an_impossible_row_refutes_the_law():
    segment = mpa.Segment(4, q=0, alpha=0.5, beta=0.5, trapped=[1, 1])
    rows = segment.sample(100, 0)
    rows[7] = [2, 3, 1, 1]
    assert segment.goodness_of_fit(rows).pvalue == 0


def test_faults_in_writing_are_named():
    rows, times = gillespie.jumps(*dynamics(LOW), 20_000, 0)
    assert "one move from the last" in said(LOW.goodness_of_fit(rows, independent=False))
    assert "shift the times" in said(LOW.goodness_of_fit(rows, weights=np.roll(times, 1)))
    with pytest.warns(Warning, match="not independent"):
        LOW.goodness_of_fit(spaced(LOW, 1000, 0.5))
    with pytest.raises(ValueError, match="a test on this segment needs 40"):
        LOW.goodness_of_fit(rows[:5])


@pytest.mark.parametrize("kind", ["independent", "spaced", "jumps"])
def test_python_and_the_command_give_one_verdict(kind, command, tmp_path):
    if kind == "jumps":
        rows, times = gillespie.jumps(*dynamics(LOW), 3000, 0)
    else:
        rows, times = spaced(LOW, 1000, 80 if kind == "independent" else 2), np.full(1000, 2.0)
    frame = pd.DataFrame(rows % 2, columns=[f"s{site}" for site in range(10)])
    if kind != "independent":
        frame.insert(0, "time", times.cumsum() - times)
    path = tmp_path / "run.csv"
    frame.to_csv(path, index=False, header=kind != "independent")
    fit = LOW.goodness_of_fit(frame)
    assert ("in time order" in str(fit)) == (kind != "independent")
    assert str(LOW.goodness_of_fit(mpa.read_trajectory(path))) == str(fit)
    found = command("compare --sites 10 --q 0.3 --alpha 0.2 --beta 0.5 --samples", path)
    assert (found.status, found.out) == (0, f"{fit}\nok: not rejected at level 0.001\n")
    assert "disagree" not in found.err


@pytest.mark.parametrize("rows", [[[0], [1], [0], [1]], [[0, 1], [1, 1], [0, 1], [1, 1]]])
@pytest.mark.parametrize("conserved", [True, False])
def test_occupations_of_a_tiny_segment_are_not_dropped_as_headers(rows, conserved, tmp_path):
    np.savetxt(path := tmp_path / "rows.txt", rows * 20, "%d")
    with pytest.raises(ValueError, match="header=False"):
        mpa.read_trajectory(path, conserved=conserved)
    run = mpa.read_trajectory(path, header=False, index_column=False)
    assert run.configurations.tolist() == rows * 20
