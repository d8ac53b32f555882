"""The output of a simulator of the dynamics, in Python and on the command line."""

import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mpa

gillespie = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "benchmarks/gillespie.py"))

SMALL, LARGE = mpa.Ring([2, 1, 2, 1], 8, q=0.3), mpa.Ring([14] * 6, 100, q=0.3)
COMPARE = "compare --counts 2,1,2,1 --sites 8 --q 0.3"


def model(ring, fault=None):
    """The sorted start and the rates, of which that of the pair `fault` is half too large."""
    rates = gillespie.rates(len(ring.counts) + 1, ring.q)
    if fault:
        rates[fault] *= 1.5
    return gillespie.ordered(ring.counts, ring.sites), rates


def spaced(ring, size, spacing, seed=0, fault=None):
    return gillespie.spaced(*model(ring, fault), size, spacing, seed)


def jumps(ring, size, seed=0, fault=None):
    return gillespie.jumps(*model(ring, fault), size, seed)


def fitted(ring, size, spacing, seed=0, fault=None):
    """With no spacing, a row at each jump."""
    if spacing:
        return ring.goodness_of_fit(spaced(ring, size, spacing, seed, fault), independent=False)
    rows, times = jumps(ring, size, seed, fault)
    return ring.goodness_of_fit(rows, weights=times)


@pytest.mark.parametrize(
    ("ring", "size", "spacing", "runs"),
    [
        (SMALL, 1000, 0.3, 60),
        (SMALL, 2000, None, 60),
        (LARGE, 1000, 8, 30),
        (LARGE, 200_000, None, 2),
        (mpa.Ring([1, 0, 1, 1], 20, q=0), 1000, 2, 30),
        (mpa.Ring([7, 7], 20, q=1), 500, 2, 30),
        (mpa.Ring([1] * 6, q=3), 2000, None, 30),
    ],
)
def test_a_correct_simulator_passes(ring, size, spacing, runs):
    with np.errstate(all="raise"):
        pvalues = np.array([fitted(ring, size, spacing, seed).pvalue for seed in range(runs)])
    assert pvalues.min() > 1e-3
    assert np.sum(pvalues < 0.1) <= 0.2 * runs


@pytest.mark.parametrize(("ring", "size", "spacing"), [(LARGE, 2000, 400), (SMALL, 20_000, 10)])
def test_one_wrong_rate_is_found_in_independent_rows(ring, size, spacing):
    fit = ring.goodness_of_fit(spaced(ring, size + 3, spacing, fault=(2, 5))[3:])
    assert fit.pvalue < 1e-6
    assert fit.notes[1].lstrip().startswith(("(2, 5)", "(5, 2)", "(2, hole)", "(hole, 2)"))
    assert "would fit" not in str(fit)


@pytest.mark.parametrize(("ring", "size", "spacing"), [(LARGE, 4000, 5), (SMALL, 100_000, None)])
def test_one_wrong_rate_is_found_in_a_trajectory(ring, size, spacing):
    fit = fitted(ring, size, spacing, fault=(4, 2))
    assert fit.pvalue < 1e-6
    assert fit.residuals[3, 1] == -np.abs(fit.residuals).max()


def test_a_bond_that_is_never_crossed_is_found():
    """The rates of a closed segment are reversible, so the blocking measure gives its rows."""
    words = SMALL.distribution().configurations()
    inversions = np.triu(words[:, :, None] > words[:, None, :]).sum(axis=(1, 2))
    rows = np.random.default_rng(0).choice(words, 3000, p=0.3**inversions / sum(0.3**inversions))
    fit = SMALL.goodness_of_fit(rows.repeat(3, axis=0), independent=False)
    assert {test.name: test.pvalue for test in fit.tests}["rotations"] < 1e-9


@pytest.mark.parametrize("repeats", [1, 10])
def test_repeated_rows_count_once(repeats):
    rows = LARGE.sample(2000, 0).repeat(repeats, axis=0)
    assert LARGE.goodness_of_fit(rows, independent=False).effective_size == pytest.approx(
        2000, 0.2, abs=0
    )


def test_the_effective_size_gives_the_scatter_between_runs():
    fits = [fitted(SMALL, 2000, None, seed) for seed in range(40)]
    exact, errors = SMALL.correlation(1), []
    for seed in range(40):
        rows, times = jumps(SMALL, 2000, seed)
        labels = rows[:, :, None] == np.arange(1, 6)
        shares = np.einsum("nia,nib->nab", labels / 8, np.roll(labels, -1, axis=1))
        errors.append(np.average(shares, axis=0, weights=times) - exact)
    size = shares.var(axis=0).sum() / np.mean(np.square(errors), axis=0).sum()
    assert np.median([fit.effective_size for fit in fits]) == pytest.approx(size, rel=0.3, abs=0)


def test_the_unit_of_time_and_rows_of_no_time_change_nothing():
    rows, times = jumps(SMALL, 3000)
    pvalue = pytest.approx(SMALL.goodness_of_fit(rows, weights=times).pvalue, rel=1e-4, abs=0)
    for scaled in times * 1e307, times * 1e-300, pd.to_timedelta(times, "h"), times.tolist():
        assert SMALL.goodness_of_fit(rows, weights=scaled).pvalue == pvalue
    padded = np.column_stack([times, 0 * times]).ravel()
    assert SMALL.goodness_of_fit(rows.repeat(2, axis=0), weights=padded).pvalue == pvalue


def test_a_few_very_long_rows_do_not_fail_a_simulator():
    for seed in range(20):
        times = np.ones(1500)
        times[[700, 1100]] = 300, 150
        assert SMALL.goodness_of_fit(SMALL.sample(1500, seed), weights=times).pvalue > 1e-3


@pytest.mark.parametrize("size", [30, 2000, 30_000])
def test_a_short_run_is_refused(size):
    with pytest.raises(ValueError, match=r"too (short|few) to judge"):
        fitted(LARGE, size, None)


def test_each_of_many_runs_loses_its_start():
    rows = np.concatenate([spaced(SMALL, 60, 0.5, seed) for seed in range(300)])
    runs = np.arange(300).repeat(60)
    fit = SMALL.goodness_of_fit(rows, runs=runs)
    assert fit.pvalue > 0.01
    mixed = np.argsort(np.tile(np.arange(60), 300), kind="stable")
    assert SMALL.goodness_of_fit(rows[mixed], runs=runs[mixed]) == fit
    with pytest.raises(ValueError, match="300 runs in samples are too short"):
        SMALL.goodness_of_fit(rows[mixed][:1500], runs=runs[mixed][:1500].astype(str))


def test_mistakes_about_time_are_named():
    rows, times = jumps(SMALL, 20_000)
    with pytest.warns(Warning, match="not independent.*independent=False.*weights="):
        assert "not independent" in str(SMALL.goodness_of_fit(rows))
    assert "need their holding times" in str(SMALL.goodness_of_fit(rows, independent=False))
    assert "suits the row before" in str(SMALL.goodness_of_fit(rows[1:], weights=times[:-1]))
    assert "suits the row after" in str(SMALL.goodness_of_fit(rows[:-1], weights=times[1:]))
    assert "holding time" not in str(SMALL.goodness_of_fit(rows, weights=times))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"weights": [1] * 49 + [-1]}, r"weights\[49\] is -1"),
        ({"weights": [np.nan] + [1] * 49}, r"weights\[0\] is nan"),
        ({"weights": [1, np.inf] * 25}, r"weights\[1\] is inf"),
        ({"weights": [1] * 49}, r"weights has the shape \(49,\), but samples has 50 rows"),
        ({"weights": 1.0}, "weights has the shape"),
        ({"weights": [0] * 50}, "weights are all zero"),
        ({"weights": range(50)}, "readings of a clock"),
        ({"weights": ["a"] * 50}, "weights must be real numbers"),
        ({"weights": [1j] * 50}, "weights must be real numbers"),
        ({"weights": np.ma.masked_equal([1, 2] * 25, 2)}, "weights has masked entries"),
        ({"weights": [1] + [0] * 49}, "too short"),
        ({"runs": [0] * 3}, "runs has the shape"),
        ({"runs": [np.nan] * 50}, r"runs\[0\] is missing"),
        ({"independent": "no"}, "independent must be True or False"),
    ],
)
def test_bad_arguments(given, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SMALL.goodness_of_fit(SMALL.sample(50, 0), **given)


def table(rows, **before):
    return pd.DataFrame(before | {f"s{n}": site for n, site in enumerate(np.transpose(rows))})


def test_the_columns_beside_the_sites_of_a_table_are_not_ignored():
    rows, times = jumps(SMALL, 2000)
    frame = table(rows, run=0, dt=times)
    with pytest.raises(ValueError, match=r"weights=samples\['dt'\]"):
        SMALL.goodness_of_fit(frame, independent=False)
    fit = SMALL.goodness_of_fit(frame, weights=frame["dt"])
    assert fit.pvalue == SMALL.goodness_of_fit(rows, weights=times).pvalue
    assert "runs=samples['run']" in str(fit)
    with pytest.raises(ValueError, match="table of frequencies"):
        SMALL.goodness_of_fit(table(rows, count=2))


@pytest.fixture
def compare(command, tmp_path):
    def run(frame, flags="", **how):
        frame.to_csv(tmp_path / "rows.csv.gz", **how)
        return command(f"{COMPARE} {flags} --samples", tmp_path / "rows.csv.gz")

    return run


def test_the_command_finds_holding_times(compare):
    rows, times = jumps(SMALL, 3000)
    clock, times[-1] = np.cumsum(times) - times, 0
    expected = SMALL.goodness_of_fit(rows, weights=times)
    for found in [
        compare(table(rows, time=clock)),
        compare(table(rows, time=clock), "--columns 1-8", header=False, index=False),
        compare(table(rows, dt=np.append(times[:-1], np.nan))),
        compare(table(rows, dt=np.append(np.nan, times[:-1]))),
        compare(table(rows, weight=times)),
        compare(table(rows, wall=clock), "--columns s0-s7 --time-column wall --rows jumps"),
        compare(table(rows, x=times), "--columns s0-s7 --duration-column x"),
    ]:
        assert (found.status, found.out) == (0, f"{expected}\nok: not rejected at level 0.001\n")
        assert "assuming a row at each jump" in found.err


def test_the_command_finds_spaced_rows(compare):
    rows = spaced(SMALL, 3000, 0.1)
    expected = str(SMALL.goodness_of_fit(rows, independent=False))
    for found in (
        compare(table(rows, time=np.arange(3000) / 10)),
        compare(table(rows, step=np.arange(3000) * 8)),
        compare(table(rows), "--rows spaced"),
    ):
        assert (found.status, found.out.startswith(expected)) == (0, True)
        assert "evenly spaced" in found.err
    for found in compare(table(rows)), compare(table(rows, t=range(3000)), "--rows independent"):
        assert found.status == 1
        assert "pass --rows spaced" in found.out


def test_a_time_stamp_does_not_make_a_trajectory(compare):
    rows, gaps = SMALL.sample(500, 0), np.random.default_rng(0).exponential(size=500)
    dates = pd.date_range("2020-01-01", periods=500, freq="s")
    for stamps in np.cumsum(gaps), gaps, np.arange(500) / 2, 100.0, dates:
        found = compare(table(rows, time=stamps))
        assert (found.status, found.out.startswith(str(SMALL.goodness_of_fit(rows)))) == (0, True)
    assert "assumed independent" in compare(table(rows, seed=range(500))).out


def test_the_command_separates_runs(compare):
    runs = [jumps(SMALL, 200, seed) for seed in range(30)]
    frame = pd.concat(
        table(rows, run=f"r{n:02}", time=np.cumsum(times) - times)
        for n, (rows, times) in enumerate(runs)
    )
    first = compare(frame, index=False)
    assert (first.status, "in 30 runs" in first.err) == (0, True)
    for other in frame.drop(columns="run"), frame.sort_values("time", kind="stable"):
        assert compare(other, index=False).out == first.out


def test_the_command_does_not_guess_its_clock(compare):
    rows, times = jumps(SMALL, 3000)
    clock = np.cumsum(times) - times
    two = table(rows, wall_time=np.arange(3000.0), sim_time=clock)
    for frame, message in [
        (two, "choose with --time-column"),
        (table(rows, time=pd.to_timedelta(clock, unit="s")), "need a column of numbers"),
        (table(rows, time=clock)[::-1], "keep falling"),
        (table(rows, duration=clock), "name that column with --time-column"),
    ]:
        found = compare(frame, index=False)
        assert (found.status, message in found.err) == (2, True), found.err
    assert compare(two, "--time-column sim_time").status == 0


def test_two_columns_name_the_runs_together(compare):
    runs = [jumps(SMALL, 400, seed) for seed in range(12)]
    frame = pd.concat(
        table(rows, seed=n // 3, replica=n % 3, time=np.cumsum(times) - times)
        for n, (rows, times) in enumerate(runs)
    )
    found = compare(frame.sort_values("time", kind="stable"), index=False)
    assert (found.status, "in 12 runs" in found.err) == (0, True)


def test_a_histogram_is_no_trajectory(compare):
    rows, times = jumps(SMALL, 20_000, fault=(4, 2))
    states, which = np.unique(rows, axis=0, return_inverse=True)
    dwell = np.bincount(which.ravel(), times)
    for weights in dwell, np.bincount(which.ravel()), None:
        with pytest.raises(ValueError, match="table of frequencies"):
            SMALL.goodness_of_fit(states, independent=False, weights=weights)
    with pytest.raises(ValueError, match="table of frequencies"):
        LARGE.goodness_of_fit(LARGE.sample(100, 0), weights=np.arange(100) % 3 + 1)
    assert "table of frequencies" in compare(table(states, dwell=dwell)).err


def test_a_clock_is_no_holding_time():
    rows, times = jumps(SMALL, 3000)
    clock = times.cumsum()
    for weights in clock.round(1), clock.astype(np.float32), clock % 200:
        with pytest.raises(ValueError, match="readings of a clock"):
            SMALL.goodness_of_fit(rows, weights=weights)


@pytest.mark.parametrize(("counts", "sites"), [([2, 1, 2, 1], 8), ([3, 1, 2], 6)])
def test_the_other_order_is_named_for_any_counts(counts, sites):
    rows, hole = mpa.Ring(counts[::-1], sites, q=0.3).sample(5000, 0), len(counts) + 1
    fit = mpa.Ring(counts, sites, q=0.3).goodness_of_fit(np.where(rows < hole, hole - rows, hole))
    assert "the other order of labels" in fit.notes[-1]


def test_no_false_cause_is_named():
    rows, times = jumps(SMALL, 50_000)
    shifted = str(SMALL.goodness_of_fit(rows, weights=np.roll(times, 1)))
    assert ("shift the times" in shifted, "would fit" in shifted) == (True, False)
    assert "shift" not in str(SMALL.goodness_of_fit(rows, weights=1 / (times + 0.1)))


def test_the_picture_of_dependent_rows_warns():
    with pytest.warns(Warning, match="not independent"):
        mpa.plot.comparison(SMALL, spaced(SMALL, 1000, 0.1), ax=Figure().subplots())


def test_the_command_rejects_refuses_and_draws(compare, command, tmp_path):
    rows, times = jumps(SMALL, 20_000, fault=(5, 1))
    found = compare(table(rows, time=np.cumsum(times) - times))
    assert (found.status, "(hole, 1): seen" in found.out) == (1, True)
    line = COMPARE.replace("compare", "plot comparison")
    drawn = command(line, "--samples", tmp_path / "rows.csv.gz", "-o", tmp_path / "fit.png")
    assert (drawn.status, "a row at each jump" in drawn.err) == (0, True)
    rows, times = rows[:50], np.append(100, times[1:50])
    for frame, flags, message in [
        (table(rows, dt=times), "", "run in --samples is too short"),
        (table(rows, dt=-times), "", "'dt' gives row 1 a holding time of -"),
        (table(rows), "--rows jumps", "give --time-column"),
        (table(rows, dt=times), "--time-column when", "'when' is not among the columns"),
        (table(SMALL.sample(50, 0), weight=times), "", "table of frequencies"),
    ]:
        found = compare(frame, flags)
        assert (found.status, message in found.err) == (2, True), found.err


def copies(count=40, times=60):
    """Correct copies from one start, side by side at each time."""
    runs = np.array([spaced(SMALL, times, 1.0, seed) for seed in range(count)])
    clock, walker = np.divmod(np.arange(count * times), count)
    return table(runs.swapaxes(0, 1).reshape(-1, 8), replica=walker, time=clock / 2)


def tables():
    rows, times = jumps(SMALL, 3000)
    clock = np.cumsum(times) - times
    return {
        "jumps": table(rows, time=clock),
        "durations": table(rows, dt=times),
        "time as the index": table(rows, time=clock).set_index("time"),
        "spaced": table(spaced(SMALL, 2000, 0.5), step=np.arange(2000)),
        "stamped": table(SMALL.sample(500, 0), time=pd.date_range("2020-01-01", periods=500)),
        "named runs": copies().assign(replica=lambda x: "r" + (99 - x.replica).astype(str)),
        "unknown name": copies().rename(columns={"replica": "lane"}),
    }


@pytest.mark.parametrize("kind", tables())
def test_python_and_the_command_give_one_verdict(compare, tmp_path, caplog, kind):
    frame = tables()[kind]
    found = compare(frame, index=kind == "time as the index")
    fit = SMALL.goodness_of_fit(mpa.read_trajectory(tmp_path / "rows.csv.gz"))
    assert found.out == f"{fit}\nok: not rejected at level 0.001\n"
    told = [f"mpa: note: {note}".split("; choose")[0] for note in caplog.messages]
    assert told == [line.split("; choose")[0] for line in found.err.splitlines()]
    assert SMALL.goodness_of_fit(frame) == fit
    assert SMALL.goodness_of_fit(mpa.read_trajectory(frame)) == fit
    if kind in ("jumps", "durations"):
        assert SMALL.goodness_of_fit(frame.to_records(index=False)) == fit
        assert SMALL.goodness_of_fit(list(frame.itertuples())) == fit


def test_explicit_arguments_overrule_the_columns():
    rows, times = jumps(SMALL, 3000)
    frame = table(rows, time=np.cumsum(times), run=np.arange(3000) // 1500)
    for given in {"weights": times}, {"independent": False}, {"runs": np.arange(3000) // 1000}:
        expected = SMALL.goodness_of_fit(rows, **given).pvalue
        assert SMALL.goodness_of_fit(frame, **given).pvalue == expected
        assert SMALL.goodness_of_fit(mpa.read_trajectory(frame), **given).pvalue == expected
    with pytest.warns(Warning, match="not independent"):
        assert "assumed independent" in str(SMALL.goodness_of_fit(frame, independent=True))


def test_copies_that_share_their_times_are_separate_runs(compare):
    frame = copies()
    expected = SMALL.goodness_of_fit(frame.iloc[:, 2:], runs=frame.replica)
    shuffled = frame.sample(frac=1, random_state=0).sort_values("time", kind="stable")
    for other in (
        frame.rename(columns={"replica": "walker"}),
        shuffled.rename(columns={"replica": "lane"}),
        frame.drop(columns="replica"),
    ):
        found = compare(other, index=False)
        assert found.out.startswith(str(expected))
        assert "in 40 runs" in found.err


def test_copies_that_are_written_at_their_own_jumps_are_separate_runs():
    runs = [jumps(SMALL, 500, seed) for seed in range(8)]
    parts = [table(rows, lane=n, time=np.cumsum(t) - t) for n, (rows, t) in enumerate(runs)]
    frame = pd.concat(parts).sort_values("time", kind="stable", ignore_index=True)
    assert mpa.read_trajectory(frame).runs.tolist() == frame.lane.tolist()


def test_a_coarse_clock_makes_no_copies():
    rows = spaced(SMALL, 3000, 0.2)
    frame = table(rows, part=np.arange(3000) % 10, sweep=np.arange(3000) // 10)
    assert not mpa.read_trajectory(frame).runs.any()
    assert not mpa.read_trajectory(frame.drop(columns="part")).runs.any()


def test_a_seed_that_is_used_twice_is_noticed():
    rows, times = jumps(SMALL, 2000)
    runs = np.arange(4).repeat(2000)
    with pytest.raises(ValueError, match=r"the runs repeat: 7\d% of samples"):
        SMALL.goodness_of_fit(np.tile(rows, (4, 1)), weights=np.tile(times, 4), runs=runs)
    first, other = spaced(SMALL, 1000, 1.0), spaced(SMALL, 1000, 1.0, seed=1)
    with pytest.raises(ValueError, match="the runs repeat"):
        SMALL.goodness_of_fit(np.vstack([first, other, first[:700]]), runs=np.arange(2700) // 1000)
    assert "rows repeat" in str(SMALL.goodness_of_fit(np.vstack([first] * 2), independent=False))
    assert "rows repeat" in str(SMALL.goodness_of_fit(np.vstack([SMALL.sample(300, 0)] * 2)))


@pytest.mark.parametrize(
    "ring", [mpa.Ring([1], 5, q=0), mpa.Ring([1], 2, q=0), mpa.Ring([1, 1], 3, q=0)]
)
def test_rings_with_little_choice_do_not_seem_to_repeat(ring):
    parts = [jumps(ring, 3000, seed) for seed in range(4)]
    rows, times = map(np.concatenate, zip(*parts, strict=True))
    runs = np.arange(4).repeat(3000)
    assert "repeat" not in str(ring.goodness_of_fit(rows, weights=times, runs=runs))
    rows = np.concatenate([spaced(ring, 3000, 0.3, seed) for seed in range(4)])
    assert "repeat" not in str(ring.goodness_of_fit(rows, runs=runs))
    assert "repeat" not in str(ring.goodness_of_fit(ring.sample(10**4, 0)))


@pytest.mark.parametrize(
    ("column", "flags"), [("time", ""), ("time", "--time-column time"), ("dt", "")]
)
@pytest.mark.parametrize(("cell", "named"), [("#DIV/0!", "'#DIV/0!'"), ("", "an empty cell")])
def test_a_bad_time_is_named_with_its_line(compare, column, flags, cell, named):
    rows, times = jumps(SMALL, 500)
    values = (times if column == "dt" else np.cumsum(times)).astype(object)
    values[100] = cell
    found = compare(table(rows, **{column: values}), flags, index=False)
    assert found.status == 2
    assert re.search(f"line 102: the column '{column}' .* {named}; correct", found.err)


def test_the_passes_over_the_rows_are_within_the_budget():
    rows = np.tile(SMALL.sample(1000, 0), (1000, 1))
    for budget in {"max_memory": 3e7}, {"max_seconds": 0.05}:
        with pytest.raises(mpa.TooLargeError, match="Testing 1,000,000 rows"):
            SMALL.goodness_of_fit(rows, **budget)
