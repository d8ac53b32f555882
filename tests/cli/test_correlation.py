"""The command `mpa correlation`."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mpa
from mpa._cli.main import main

RING, FLAGS = mpa.Ring([2, 1], 5, q="1/3"), "--counts 2,1 --sites 5 --q 1/3"


@pytest.fixture
def command(capsys):
    def run(text, status=0):
        assert main(["correlation", *text.split()]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


@pytest.mark.parametrize(
    ("question", "answer", "names"),
    [
        ("", RING.correlation(1, exact=True), "distance first second"),
        ("--distance -1,12", RING.correlation([-1, 12], exact=True), "distance first second"),
        ("--distance all", RING.correlation(range(1, 5), exact=True), "distance first second"),
        ("--window 3", RING.window(3, exact=True), "site0 site1 site2"),
        ("--profile .", RING.profile(3, exact=True), "distance label"),
        ("--word 2. --at 0,3", np.array(RING.marginal("23", [0, 3], exact=True)), "site0 site3"),
    ],
)
def test_formats_hold_the_same_values(command, question, answer, names):
    asked, names = f"{FLAGS} {question}", [*names.split(), "probability"]
    header, *rows = csv.reader(command(f"{asked} --exact --format csv").splitlines())
    assert header == names
    assert [Fraction(row[-1]) for row in rows] == answer.ravel().tolist()
    found = json.loads(command(f"{asked} --format json"))["probabilities"]
    assert [[str(row[name]) for name in names[:-1]] for row in found] == [row[:-1] for row in rows]
    assert_allclose([row["probability"] for row in found], answer.astype(float).flat, atol=1e-15)
    assert [line.split() for line in command(f"{asked} --exact").splitlines()[2:]] == rows
    assert command(f"{asked} --format latex").count("&=") == len(rows)


def test_rows_name_their_labels(command):
    value = RING.marginal("21", [0, 2], exact=True)
    assert f"\n2,2,1,{value}\n" in command(f"{FLAGS} --distance 2 --exact --format csv")
    given = rf"P(\eta_{{2}} = 1 \mid \eta_0 = 2) &= \frac{{{(5 * value).numerator}}}"
    assert given in command(f"{FLAGS} --profile 2 --exact --format latex")


def test_formulas(command):
    asked = "--counts 1x4 --word 21 --formula --format"
    assert command(f"{asked} table").endswith("(1 + 3q) / (24 (1 + q))\n")
    assert command(f"{asked} csv") == "site0,site1,numerator,denominator\n2,1,1 3,24 24\n"
    assert json.loads(command(f"{asked} json"))["probabilities"][0]["numerator"] == ["1", "3"]
    assert r"P(\eta_{0} = 2, \eta_{1} = 1) &= \frac{1 + 3q}{24 (1 + q)}" in command(
        f"{asked} latex"
    )


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ("--q 1 --window 2 --profile 1", "ask one at a time"),
        ("--q 1 --at 0,2", "--at needs a --word"),
        ("--q 1 --word 12 --formula", "leave out --q"),
        ("--window 2", "give --q"),
        ("--q 1 --word 12 --word 1", "must have 2 labels"),
        ("--q 1 --distance 1,x", "not a list of whole numbers"),
        ("--q 0.5 --window 7", "--max-memory"),
    ],
)
def test_refusals(command, question, message):
    assert message in command(f"--counts 1x90 {question}", status=2)
