"""The polynomials against SageMath, their defining relations, and their classical special cases."""

import itertools
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
from flint import fmpq, fmpq_mat

import mpa
from mpa._macdonald import branching, hecke, shapes, steps
from mpa._macdonald.arithmetic import Exact
from mpa._macdonald.parameters import Point
from mpa._states import formulas
from mpa.macdonald import asep, symmetric

import reference

# A polynomial in n variables is taken at the first n of the x.
SAGE = json.loads((Path(__file__).parents[1] / "data/macdonald.json").read_text())
X = [Fraction(n) for n in ("2", "-3/5", "7/4", "1/3", "-5", "6/7")]
Q, T = Fraction(-7, 3), Fraction(5, 4)
SHAPES = [(0,), (3,), (1, 1), (5, 0), (4, 1, 0), (3, 3, 1), (4, 2, 1, 1), (3, 3, 0, 0)]
SHAPES += [(3, 2, 2, 0), (3, 3, 1, 1, 0), (2, 2, 2, 1, 0, 0)]


def orbit(parts):
    return sorted(set(itertools.permutations(parts)))


def summed(terms, x):
    return sum(c * math.prod(map(pow, x, powers)) for powers, c in terms.items())


def at(terms, **values):
    return {powers: value for powers, c in terms.items() if (value := c(**values))}


@pytest.mark.parametrize(("letter", "make"), [("F", asep), ("P", symmetric)])
def test_sagemath(letter, make):
    q, t = SAGE["q"], SAGE["t"]
    for digits, text in SAGE[letter].items():
        parts, expected = list(map(int, digits)), Fraction(text)
        x = list(map(Fraction, SAGE["x"][: len(parts)]))
        terms = make(parts, q=q, t=t).terms()
        assert make(parts)(x, q=q, t=t) == summed(terms, x) == expected
        assert at(make(parts).terms(), q=q, t=t) == terms
        assert at(make(parts, q=q).terms(), t=t) == at(make(parts, t=t).terms(), q=q) == terms


def broken_relations(family, x, q, t):
    """Of those that define the F, given as {parts: function of x}."""
    broken = []
    for mu, f in family.items():
        if family[mu[-1:] + mu[:-1]]([q * x[-1], *x[:-1]]) != q ** mu[-1] * f(x):
            broken.append((mu, "rotation"))
        for i in range(len(mu) - 1):
            other, swapped = ((*v[:i], v[i + 1], v[i], *v[i + 2 :]) for v in (x, mu))
            image = t * f(x) - (t * x[i] - x[i + 1]) * (f(x) - f(other)) / (x[i] - x[i + 1])
            if mu[i] >= mu[i + 1] and image != (t * f(x) if mu == swapped else family[swapped](x)):
                broken.append((mu, i))
    return broken


@pytest.mark.parametrize("shape", SHAPES)
def test_defining_relations(shape):
    x = X[: len(shape)]
    terms = {mu: asep(mu, Q, T).terms() for mu in orbit(shape)}
    family = {mu: lambda y, mu=mu: summed(terms[mu], y) for mu in terms}
    assert broken_relations(family, x, Q, T) == []
    assert all(terms[mu][mu] == 1 and asep(mu)(x, Q, T) == family[mu](x) for mu in terms)

    total = sum(f(x) for f in family.values())
    assert summed(symmetric(shape, Q, T).terms(), x) == symmetric(shape)(x, Q, T) == total


def test_a_wrong_family_breaks_the_relations():
    family = {mu: asep(mu, Q, T) for mu in orbit((2, 1, 0))}
    assert not broken_relations(family, X[:3], Q, T)
    assert broken_relations(family, X[:3], 2 * Q, T) and broken_relations(family, X[:3], Q, 2 * T)


@pytest.mark.parametrize("shape", [(4, 2, 1, 0), (3, 3, 1, 0, 0), (1, 1, 0), (0, 0)])
def test_both_ways_to_a_value_of_p(shape):
    x, numbers = X[: len(shape)], Exact(Point().updated(Q, T))
    expected = sum(asep(mu)(x, Q, T) for mu in orbit(shape))
    for top, below in steps.value(shape, True, x, numbers), branching.value(shape, x, numbers):
        assert Fraction(int(top), int(math.prod(below))) == expected


def alternant(x, powers):
    det = fmpq_mat([[fmpq(*(v**n).as_integer_ratio()) for n in powers] for v in x]).det()
    return Fraction(int(det.p), int(det.q))


def hall_littlewood(shape, x, t):
    def term(mu):
        pairs = [(i, j) for i, a in enumerate(mu) for j, b in enumerate(mu) if a > b]
        factors = ((x[i] - t * x[j]) / (x[i] - x[j]) for i, j in pairs)
        return math.prod(map(pow, x, mu)) * math.prod(factors)

    return sum(map(term, orbit(shape)))


def elementary_product(shape, x):
    columns = (sum(part > j for part in shape) for j in range(shape[0]))
    return math.prod(sum(map(math.prod, itertools.combinations(x, k))) for k in columns)


@pytest.mark.parametrize("shape", SHAPES)
def test_classical_cases(shape):
    x, delta = X[: len(shape)], range(len(shape))[::-1]
    schur = alternant(x, list(map(sum, zip(shape, delta, strict=True)))) / alternant(x, delta)
    for q, t, expected in [
        (T, T, schur),
        (0, 0, schur),
        (Q, 1, summed(dict.fromkeys(orbit(shape), 1), x)),
        (1, T, elementary_product(shape, x)),
        (1, 0, elementary_product(shape, x)),
        (0, T, hall_littlewood(shape, x, T)),
        (0, -1, hall_littlewood(shape, x, -1)),
        (1 / Q, 1 / T, symmetric(shape)(x, Q, T)),
    ]:
        p = symmetric(shape, q, t)
        assert p(x) == summed(p.terms(), x) == expected


@pytest.mark.parametrize("t", [Fraction(0), Fraction(1, 3), Fraction(1), Fraction(5, 2)])
@pytest.mark.parametrize("counts", [(1, 1, 1, 1), (2, 1, 2)])
def test_the_stationary_law_at_q_one(counts, t):
    sites, labels = sum(counts), len(counts)
    total = math.prod(math.comb(sites, k) for k in itertools.accumulate(counts))
    ring = mpa.Ring(counts, q=t)
    for word, expected in reference.stationary(counts, sites, t).items():
        value = asep([labels - label for label in word], q=1)([1] * sites, t=t)
        assert value / total == expected == ring.probability(word, exact=True)


def test_the_weighted_law_at_q_one():
    x, total = [2, 7, Fraction(1, 3), 5, 1], symmetric((3, 2, 2, 1, 0), 1, T)
    law = mpa.WeightedRing([1, 2, 1], x, q=T).distribution(method="generator", exact=True)
    for word, expected in law.items():
        assert asep([4 - label for label in word], 1, T)(x) == expected * total(x)


@pytest.mark.parametrize("x", [(0, 0, 0, 0), (2, 2, 2, 2), (0, 1, 1, -1), (3, 0, 2, 0)])
@pytest.mark.parametrize(("q", "t"), [(0, 0), (1, 0), (0, 1), (2, 1), (1, 2), (0, -1), (Q, T)])
def test_special_arguments(x, q, t):
    for f in asep((0, 3, 1, 2)), asep((0, 1, 3, 0)), symmetric((3, 1, 1, 0)):
        terms = at(f.terms(), q=q, t=t)
        assert (symmetric if f.symmetric else asep)(f.parts, q, t).terms() == terms
        assert f(x, q, t) == summed(terms, x)


def test_many_variables():
    x = [Fraction(n, 7) for n in range(1, 41)]
    f = asep((0,) * 20 + (1,) + (0,) * 18 + (2,), Q, T)
    assert f(x) == summed(f.terms(), x)
    shape = (3, 2, 1, 1) + (0,) * 36
    assert symmetric(shape)(x, 1, T) == math.prod(formulas.elementary(x, 4)[k] for k in (4, 2, 1))


@pytest.mark.parametrize("shape", [(4, 2, 1, 0), (3, 3, 0, 0, 0), (1, 1, 0), (5, 0), (0, 0)])
def test_counts_of_monomials(shape):
    terms = symmetric(shape, 0, 0).terms()  # a Schur polynomial has them all
    partitions = {tuple(sorted(powers, reverse=True)) for powers in terms}
    assert shapes.count_dominated(shape) == pytest.approx((len(partitions), len(terms)))
    for mu, (q, t) in itertools.product(orbit(shape), [(Q, T), (0, T), (0, 0), (Q, 1)]):
        assert len(asep(mu, q, t).terms()) <= hecke.most_terms(mu, Point().updated(q, t)) + 1e-9
    assert hecke.most_terms(shape, Point().updated(0, T)) == 1


@pytest.mark.parametrize("shape", [(4, 2, 1, 0), (3, 3, 1, 0, 0)])
def test_the_short_way_at_q_zero(shape):
    for mu in orbit(shape):
        values = {powers: c(q=0, t=T) for powers, c in asep(mu).terms().items()}
        expected = {powers: value for powers, value in values.items() if value}
        assert asep(mu, 0, T).terms() == expected
        assert {powers: c(t=T) for powers, c in asep(mu, 0).terms().items()} == expected
