"""Long lists and long numbers: they are read once, and estimates know their length."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest

import mpa
from mpa._numbers.arithmetic import logarithm, precise, to_decimal
from mpa._reading import inputs
from mpa._states import formulas


def test_a_repeated_weight_is_read_once(command, monkeypatch):
    calls = []
    read = inputs.positive
    monkeypatch.setattr(inputs, "positive", lambda *each: calls.append(each) or read(*each))
    outcome = command("distribution --counts 1,1 --weights 2,1x9999999 --q .3")
    assert outcome.status == 2
    assert "use 'mpa sample'" in outcome.err
    assert len(calls) == 2


def test_a_list_past_the_limit_is_never_written_out(command):
    outcome = command("distribution --counts 1,1 --weights 1x99999999999 --q .3")
    assert "at most 100,000,000 entries" in outcome.err
    with pytest.raises(mpa.TooLargeError, match="weights is too long"):
        mpa.WeightedRing([1], range(1, 10**30), q=0)


@pytest.mark.parametrize("wrong", [True, -1, 0, [1], "x", math.nan])
def test_a_wrong_entry_inside_a_run_is_named(wrong):
    weights = [1] * 10_000
    weights[5000] = wrong
    with pytest.raises((TypeError, ValueError), match=r"weights\[5000\]"):
        mpa.WeightedRing([1], weights, q=0)


def test_equal_weights_keep_their_types():
    weights = [1] * 5000 + [1.0] + [1] * 5000 + ["1/2"] * 5000
    found = mpa.WeightedRing([1], weights, q=0).weights
    assert [type(each) for each in found[4999:5002]] == [Fraction, float, Fraction]
    assert found == tuple(map(Fraction, weights))


def test_the_uniform_law_knows_the_length_of_its_fraction():
    counts = [10**6] * 3
    with pytest.raises(mpa.TooLargeError):
        mpa.Ring(counts, q=1).probability("123" * 10**6, exact=True, max_seconds=0.01)
    counts = (3000, 1, 2500, 4000)
    expected = math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))
    assert formulas.configurations(counts) == expected
    with precise():
        assert abs(formulas.decimal_configurations(counts) / expected - 1) < 1e-30


def test_a_long_fraction_as_a_decimal():
    value = Fraction(7**20_000, 3**9_001)
    with precise():
        assert abs(to_decimal(value) * value.denominator / Decimal(value.numerator) - 1) < 1e-38
    expected = 20_000 * math.log(7) - 9_001 * math.log(3)
    assert logarithm(value) == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("nines", [3, 35, 60])
def test_the_partition_function_next_to_one(nines):
    q = 1 - Fraction(1, 3 * 10**nines)
    ring = mpa.Ring([1, 1, 1], 4, q=q)
    expected = 96 / ((1 - q) ** 2 * (1 - q**2))
    assert ring.partition_function(exact=True) == expected
    assert ring.partition_function() == pytest.approx(float(expected), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("line", "advice", "followed"),
    [
        ("1000000000,0", "parts that lie closer together", "10,0"),
        ("30,15,0 --max-seconds 1", "give --q and --t a value", "30,15,0 --q 2 --t 3"),
        ("7,6,5,4,3,2,1,0 --max-seconds 5", "or evaluate", "7,6,5,4,3,2,1,0 --q 2 --t 3 --x 1x8"),
    ],
)
def test_the_advice_for_a_polynomial_works(command, line, advice, followed):
    refusal = command(f"macdonald {line}").err
    assert advice in refusal
    assert ("--x" in refusal) == ("--max-seconds" in line)
    followed = followed.replace("1x8", ",".join("1" * 8))
    assert command(f"macdonald {followed} --max-seconds 5").status == 0
