"""Words in DataFrames, Series, masked arrays and arrays with named fields."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import mpa

import reference

RING = mpa.Ring([1, 1, 1], sites=4, q=0.2)
ROWS = np.array([[1, 3, 2, 4], [1, 2, 4, 3]])
EXPECTED = [reference.ring4(word, 0.2) for word in ("1324", "1243")]
NAMED = pd.DataFrame(ROWS, columns=["s1", "s2", "s3", "s4"])
TIMED = NAMED.assign(time=[0.5, 1.5], run="a")[["time", *NAMED, "run"]]
LONG = pd.DataFrame({"step": np.repeat([0, 1], 4), "site": [0, 1, 2, 3] * 2, "label": ROWS.ravel()})

BATCHES = {
    "default names": pd.DataFrame(ROWS),
    "names that are a word": pd.DataFrame(ROWS, columns=[1, 2, 3, 4]),
    "named": NAMED,
    "letters": pd.DataFrame(ROWS, columns=list("abcd")),
    "time and run": TIMED,
    "time beside numbers": pd.DataFrame(ROWS).assign(t=[2, 1]),
    "index as a column": NAMED.reset_index(),
    "nullable": NAMED.astype("Int8"),
    "categories": NAMED.astype("category"),
    "floats": NAMED.astype(float),
    "text cells": NAMED.astype(str).replace("4", "."),
    "word column": pd.DataFrame({"configuration": ["132.", "1 2 4 3"], "probability": 0.5}),
    "column of lists": pd.DataFrame({"word": ROWS.tolist()}),
    "one unnamed column": pd.DataFrame(["132.", "12.3"]),
    "pivoted": LONG.pivot(index="step", columns="site"),
    "series of text": pd.Series(["1324", "12.3"], index=["first", "second"]),
    "series of tuples": pd.Series(list(map(tuple, ROWS))),
    "series of arrays": pd.Series(list(ROWS)),
    "list of series": [TIMED.iloc[0], TIMED.iloc[1]],
    "itertuples": list(TIMED.itertuples()),
    "records": TIMED.to_records(),
    "nothing masked": np.ma.masked_array(ROWS, mask=False),
    "array of objects": ROWS.astype(object),
}
SINGLE = {
    "series": pd.Series(ROWS[0], index=[3, 2, 1, 0]),
    "row": NAMED.iloc[0],
    "row with a time": TIMED.iloc[0],
    "record": TIMED.to_records()[0],
    "named tuple": next(TIMED.itertuples()),
    "row of a word column": BATCHES["word column"].iloc[0],
}


@pytest.mark.parametrize("form", BATCHES)
def test_a_batch_in_any_holder(form):
    assert RING.probability(BATCHES[form]) == pytest.approx(EXPECTED)
    assert RING.distribution()[BATCHES[form]] == pytest.approx(EXPECTED)


@pytest.mark.parametrize("form", SINGLE)
def test_one_word_in_any_holder(form):
    word, line = SINGLE[form], mpa.Line([0.2, 0.3, 0.1], q=0.2)
    assert RING.probability(word) == pytest.approx(EXPECTED[0])
    assert line.probability(word) == line.probability("1324")
    assert mpa.rational_functions([1, 1, 1], 4).reduced().numerator(word) == [3, 11, 5, 5]


def test_other_calls_that_take_many_words():
    assert mpa.translate(TIMED, types=3).tolist() == ROWS[:, ::-1].tolist()
    curves = mpa.plot.probabilities([1, 1, 1], 4, words=TIMED, q=[0.2]).lines
    assert [curve.get_ydata()[0] for curve in curves] == pytest.approx(EXPECTED)
    pyplot.close("all")
    samples = RING.sample(2000, 0)
    assert (
        RING.goodness_of_fit(pd.DataFrame(samples)).pvalue == RING.goodness_of_fit(samples).pvalue
    )


@pytest.mark.parametrize(
    "call",
    [
        mpa.Line([0.2, 0.3, 0.1], q=0.2).probability,
        mpa.plot.sample,
        RING.marginal,
        mpa.rational_functions([1, 1, 1], 4).numerator,
        lambda table: mpa.Queue(table, [1] * 4, q=0.2),
    ],
)
def test_calls_that_take_one_word_refuse_a_table(call):
    with pytest.raises(ValueError, match=r"one configuration, not an array of shape \(2, 4\)"):
        call(pd.DataFrame(ROWS))


@pytest.mark.parametrize(
    "call",
    [
        lambda table: mpa.Ring(table, q=0.2),
        lambda table: mpa.Line(table / 100, q=0.2),
        lambda table: RING.marginal("1234", table),
    ],
)
def test_column_names_are_never_taken_for_numbers(call):
    with pytest.raises(TypeError, match="one row or column"):
        call(pd.DataFrame(ROWS))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (NAMED[["s1", "s3", "s2", "s4"]], "out of order"),
        (NAMED.iloc[0][["s1", "s3", "s2", "s4"]], "out of order"),
        (NAMED.assign(energy=3), "'energy' is not named like the sites"),
        (NAMED.rename(columns={"s1": "left"}), "'left' is not named like the sites"),
        (NAMED.astype("Int8").mask(NAMED == 4), "is not a label"),
        (NAMED.mask(NAMED == 4), "nan is not a label"),
        (pd.DataFrame({"word": [1324, 1243]}), "each row of word must be a sequence"),
    ],
)
def test_unclear_tables_are_refused(table, message):
    with pytest.raises((TypeError, ValueError), match=message):
        RING.probability(table)


MASKED = np.ma.masked_array(ROWS, mask=[[False] * 4, [True] * 4])


@pytest.mark.parametrize(
    "call",
    [
        lambda: RING.probability(MASKED),
        lambda: RING.probability(list(MASKED)),
        lambda: RING.probability(list(MASKED[1])),
        lambda: RING.probability(np.ma.masked_array(NAMED.to_records(), mask=[False, True])),
        lambda: RING.goodness_of_fit(np.ma.vstack([RING.sample(2000, 0), MASKED])),
        lambda: mpa.translate(MASKED, types=3),
        lambda: mpa.Ring(MASKED[1], q=0.2),
        lambda: mpa.check_relations(MASKED[:, :2], np.eye(2), np.eye(2), q=0.2),
        lambda: mpa.Queue("12", [1, 1], q=0.2).departures(MASKED[:, :2]),
    ],
)
def test_a_mask_is_never_ignored(call):
    with pytest.raises(ValueError, match="masked entries"):
        call()


def test_a_law_as_a_table():
    law = RING.distribution(exact=True)
    table = law.to_pandas()
    assert list(table) == ["configuration", "probability"]
    assert table.iloc[0].tolist() == ["1 2 3 4", Fraction(167, 2232)]
    assert law[table].tolist() == table.probability.tolist()
    assert RING.distribution().to_pandas().probability.sum() == pytest.approx(1)
    with pytest.raises(TypeError, match="to_pandas"):
        pd.DataFrame(law)
    assert np.array(law).tolist() == [list(word) for word in law]
    with pytest.raises(mpa.TooLargeError):
        law.to_pandas(max_memory=1000)


def test_pandas_is_not_imported_to_find_out(python):
    script = (
        "import sys, mpa; mpa.Ring([1, 1], q=0).probability([[1, 2]]); print(list(sys.modules))"
    )
    assert "pandas" not in python("-c", script)


def test_a_frame_without_names_is_doubted_as_its_file_is():
    table = pd.DataFrame(np.column_stack([np.arange(20) / 4, RING.sample(20, 0)]))
    with pytest.raises(ValueError, match=r"columns='1-4'.* in mpa\.read_trajectory"):
        RING.goodness_of_fit(table)
    assert mpa.read_trajectory(table, "1-4").times.tolist() == table[0].tolist()
