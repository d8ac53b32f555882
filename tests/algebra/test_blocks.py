import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._algebra import normal_order, operators

LETTERS = "alpha", "delta", "epsilon"


def test_normal_ordering_agrees_with_the_matrices():
    q, dim = Fraction(2, 7), 9
    named = dict(zip(LETTERS, mpa.oscillator(q, dim, exact=True), strict=True))

    def matrix(word):
        result = np.eye(dim, dtype=int).astype(object)
        for letter in word:
            result = result @ named[letter]
        return result[:5, :5]  # four letters cannot reach the cut from here

    for word in itertools.product(LETTERS, repeat=4):
        terms = normal_order.product([word[:2]], [word[2:]])
        total = sum(c * q**m.power * matrix(m.words[0]) for m, c in terms.items())
        assert (total == matrix(word)).all()


def test_the_blocks_of_seven_types_satisfy_their_relations():
    report = mpa.check_algebra(7)
    assert report.ok
    assert isinstance(report, mpa.Report)
    assert (report.residual, report.tol, len(report.relations)) == (0, 0, 7)
    assert "line 7, all 3,136 relations" in str(report)


def words_of_the_terms(types, m, k, x, y):
    """The word on each oscillator, for each of the products of two blocks in a relation."""
    for pair in [(m, x), (k, y)], [(m, y), (k, x)], [(k, x), (m, y)]:
        left, right = (operators.factors(types, *block) for block in pair)
        if left is None or right is None:
            yield None
        else:
            yield [[n for n in two if n != "identity"] for two in zip(left, right, strict=True)]


@pytest.mark.parametrize("types", [6, 7])
def test_every_relation_is_one_of_the_first_five_lines_times_a_common_factor(types):
    arrivals, departures = operators.labels(types - 1), operators.labels(types)
    for labels in itertools.product(arrivals, arrivals, departures, departures):
        kept = sorted({label for label in labels if label < types})
        others = [kind for kind in range(1, types) if kind not in kept]
        line = len(kept) + 1
        assert line <= 5
        names = {old: new for new, old in enumerate([*kept, types], 1)} | {math.inf: math.inf}
        common = [["alpha"] * sum(kind < n < math.inf for n in labels[2:]) for kind in others]
        reduced = words_of_the_terms(line, *map(names.get, labels))
        for long, short in zip(words_of_the_terms(types, *labels), reduced, strict=True):
            if long is None:
                assert short is None
                continue
            assert [long[kind - 1] for kind in kept] == short
            assert [long[kind - 1] for kind in others] == common


def plant(monkeypatch, block, names):
    true = operators.factors
    monkeypatch.setattr(
        operators, "factors", lambda *indices: names if indices == block else true(*indices)
    )


def wrong_blocks(types):
    """Every block of a line, with one factor changed or with the whole of it turned on or off."""
    for m, n in itertools.product(operators.labels(types - 1), operators.labels(types)):
        names = operators.factors(types, m, n)
        if names is None:
            yield (types, m, n), ["identity"] * (types - 1)
            continue
        if n != types:  # X_N has one block, and the relations hold for any multiple of it
            yield (types, m, n), None
        for place, name in itertools.product(range(types - 1), ("identity", *LETTERS)):
            if name != names[place]:
                yield (types, m, n), [*names[:place], name, *names[place + 1 :]]


def test_every_planted_block_fails_and_is_named(monkeypatch):
    for (types, m, n), names in wrong_blocks(4):
        with monkeypatch.context() as patch:
            plant(patch, (types, m, n), names)
            report = mpa.check_algebra(5)
        assert not report.ok
        assert f"a({m:g}, {n:g})" in report.problem
        assert "line 4" in report.problem
        assert "FAILED" in str(report)


def test_the_matrices_fail_too_where_a_block_does(monkeypatch):
    plant(monkeypatch, (3, math.inf, 2), ["identity", "delta"])
    assert mpa.check_algebra(3).problem == "the block a(inf, 2) of line 3 is wrong"
    assert not mpa.check_algebra(3, 0.3, 4).ok


def test_bad_requests():
    with pytest.raises(TypeError, match="needs q"):
        mpa.check_algebra(3, dim=4)
    with pytest.raises(mpa.TooLargeError, match="fewer types"):
        mpa.check_algebra(10**400)
