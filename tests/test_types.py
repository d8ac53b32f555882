"""What a user's type checker, editor and dictionary see."""

import inspect
import pickle
import re
import typing
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mpa
from mpa._reading.inputs import Method
from mpa._solvers.methods import METHODS

PROGRAM = """
from fractions import Fraction
from typing import Any, assert_type
import numpy as np
from numpy.typing import NDArray
import mpa

ring = mpa.Ring([np.int64(1), 1, 1], np.int32(4), q=np.float32(0.25))
assert_type(ring.probability("123."), float)
assert_type(ring.probability([1, 2, 3, None], exact=True), Fraction)
assert_type(ring.probability([[1, 2, 3, 4]]), NDArray[Any])
assert_type(ring.probability(ring.sample(np.int64(5), np.int64(0))), float | NDArray[np.float64])
assert_type(ring.log_probability(range(1, 5), exact=True), float)
assert_type(ring.weight("123.", dim=np.int8(5)), float)
assert_type(ring.partition_function(exact=True), Fraction)
assert_type(ring.distribution()["123."], float)
assert_type(ring.distribution(exact=True)[(1, 2, 3, 4)], Fraction)
assert_type(ring.distribution()[[(1, 2, 3, 4)]], NDArray[Any])
assert_type(mpa.Line([0.5], q=0).probability("12"), float)
assert_type(mpa.rational_functions([1, 1]).probability("12", 2, exact=True), Fraction)
law: mpa.Distribution = ring.distribution()
mpa.site_matrices(np.int64(2), 0.5, np.int64(3))
ring.probability("123.", method="transfr")  # wrong
ring.distribution(max_memry=1)  # wrong
ring.sample(discipline="other")  # wrong
ring.probability("123.").numerator  # wrong
mpa.Rings  # wrong
"""


def test_a_users_mypy(tmp_path, monkeypatch):
    from mypy import api

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MYPYPATH", str(Path(mpa.__file__).parents[1]))
    report = api.run(["--strict", "--follow-imports=silent", "-c", PROGRAM])[0]
    wrong = {n for n, line in enumerate(PROGRAM.split("\n"), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r":(\d+): error", report))) == wrong, report


def public_functions():
    for name in mpa.__all__:
        each = getattr(mpa, name)
        inside = inspect.getmembers(each) if not inspect.isfunction(each) else [(name, each)]
        yield from (f for key, f in inside if inspect.isfunction(f) and key[0] != "_")


def test_every_keyword_is_shown():
    functions = list(public_functions())
    assert mpa.Ring.probability in functions
    for function in functions:
        parameters = inspect.signature(function).parameters
        assert all(each.kind != each.VAR_KEYWORD for each in parameters.values()), function
        for overload in typing.get_overloads(function):
            assert list(inspect.signature(overload).parameters) == list(parameters), function


def test_the_type_of_method_lists_the_methods():
    assert typing.get_args(Method) == ("auto", *METHODS)


@pytest.mark.parametrize(
    ("same", "others"),
    [
        (
            [mpa.Ring([1, 2], q=0.5), mpa.Ring(np.array([1, 2]), 3, q="1/2")],
            [mpa.Ring([2, 1], q=0.5), mpa.Ring([1, 2], 4, q=0.5), mpa.Ring([1, 2], q=2), None],
        ),
        (
            [mpa.Line([0.2, 0.3], q=0.4), mpa.Line(["1/5", "0.3"], q=Fraction(2, 5))],
            [mpa.Line([0.3, 0.2], q=0.4), mpa.Line([0.2, 0.3], q=0), mpa.Ring([1], q=0.4)],
        ),
    ],
)
def test_equal_by_value(same, others):
    assert len({*same, pickle.loads(pickle.dumps(same[0]))}) == 1
    assert len({*same, *others}) == 1 + len(others)
