"""Coefficients as objects, the ways to write a polynomial, and the command."""

import csv
import io
import json
import pickle
from fractions import Fraction

import pytest
import sympy

from mpa.macdonald import asep, symmetric

q, t, x1, x2, x3 = sympy.symbols("q t x1 x2 x3")
POINT = {q: sympy.Rational(-2, 7), t: sympy.Rational(5, 3), x1: 2, x2: -3, x3: 5}
CASES = [asep((0, 4, 2)), asep((3, 0, 1), q="-2/7"), symmetric((4, 1, 0), t="5/3")]
CASES += [asep((1, 0, 5), "-2/7", "5/3"), symmetric((0, 0, 0))]


def polynomial(terms):
    return sympy.Poly.from_dict(terms, q, t)


@pytest.mark.parametrize("given", [{}, {"q": 4}, {"q": 1}, {"t": "-1/4"}, {"t": 1}, {"q": 0}])
def test_lowest_terms(given):
    for f in asep((0, 4, 2), **given), symmetric((4, 2, 0), **given):
        for c in set(f.terms().values()):
            above, below = polynomial(c.numerator), polynomial(c.denominator)
            assert c and above.gcd(below) == 1 and c.denominator[0, 0] > 0
            for expression in c.to_sympy(), sympy.sympify(str(c)), sympy.Integer(1) * c:
                assert expression.subs(POINT) == (above / below).subs(POINT)


def test_a_coefficient_takes_one_value_at_a_time():
    general = asep((0, 4, 2)).terms()
    for given in {"q": 4}, {"q": 1}, {"t": "-1/4"}, {"t": 1}:
        found = {powers: value for powers, c in general.items() if (value := c(**given))}
        assert found == asep((0, 4, 2), **given).terms()
    c = general[2, 2, 2]
    assert c(t=1) == 0 and str(c(t=1)) == "0"
    assert c(q=0.5)(t=3) == c(q=0.5, t=3) == float(c(q="1/2", t=3))


def test_coefficients_compare_and_hash():
    one, c = asep((2, 1, 0)).terms().values()
    assert one == 1 == Fraction(1) and {one, 1} == {1} and one != c and c != 1 and c != "c"
    assert len({c, asep((3, 2, 1)).terms()[2, 2, 2], asep((2, 0, 1)).terms()[1, 1, 1]}) == 2
    assert (c.numerator, c.denominator) == ({(1, 0): 1, (1, 1): -1}, {(0, 0): 1, (1, 2): -1})


@pytest.mark.parametrize("f", CASES, ids=repr)
def test_sympy_and_pickle(f):
    assert f.to_sympy().subs(POINT) == f([2, -3, 5], "-2/7", "5/3")
    copy = pickle.loads(pickle.dumps(f))
    assert len({f, copy, asep((9, 9))}) == 2
    assert copy.cost().method == "kept" and copy.terms() == f.terms()


def test_terms_belong_to_the_caller():
    f = asep((2, 0))
    f.terms().clear()
    assert len(f.terms()) == 2


@pytest.mark.parametrize(
    ("f", "latex"),
    [
        (asep((2, 1, 0)), r"x_{1}^{2} x_{2} + \frac{q (1 - t)}{1 - q t^{2}} x_{1} x_{2} x_{3}"),
        (asep((0, 2), q=0), r"(1 - t) x_{1} x_{2} + x_{2}^{2}"),
        (asep((2, 0), q=-1, t=0), r"x_{1}^{2} - x_{1} x_{2}"),
        (asep((2, 0), q=-2, t="1/3"), r"x_{1}^{2} - \frac{4}{5} x_{1} x_{2}"),
        (asep((2, 0), q=1e-20, t=0), r"1.0 x_{1}^{2} + 1 \times 10^{-20} x_{1} x_{2}"),
        (asep((0, 0)), "1"),
    ],
)
def test_latex(f, latex):
    assert f.to_latex() == latex
    assert latex in f._repr_latex_() and f._repr_html_() is None


def test_displays():
    p = symmetric((2, 1, 0), q=0)
    assert p.to_latex("m") == "m_{2,1} + (1 - t) (2 + t) m_{1,1,1}"
    assert repr(p) == "<Polynomial P[2,1,0] at q = 0>"
    assert str(p).splitlines()[-1] == "m[1,1,1]  (1 - t)*(2 + t)"
    long = asep((4, 3, 2, 1, 0))
    assert long._repr_latex_() is None and "more</p>" in long._repr_html_()
    assert "exact t" in str(asep((2, 0), t=1 / 3))


def test_nothing_heavy_is_imported(python):
    code = "import mpa, sys; mpa.macdonald.asep((2, 0), t=0.5); print(*sys.modules)"
    assert not {"flint", "sympy", "numba"} & set(python("-c", code).split())


def test_the_command_writes_the_same_terms_in_every_format(command):
    line, f = "macdonald 4,1,0 --symmetric --t -1/3", symmetric((4, 1, 0), t="-1/3")
    terms = f.terms()
    rows = list(csv.DictReader(io.StringIO(command(f"{line} --format csv").out)))
    assert {tuple(map(int, row["exponents"].split())): row["coefficient"] for row in rows} == {
        powers: str(c) for powers, c in terms.items()
    }
    assert command(f"{line} --format latex").out.split() == f.to_latex().split()
    table = (row.split(maxsplit=1) for row in command(line).out.splitlines()[2:])
    total = sympy.sympify(" + ".join(f"{monomial} * ({c})" for monomial, c in table))
    assert total.subs(POINT) == f([2, -3, 5], "-2/7")
    assert command(f"{line} --basis m --limit 1").out.splitlines()[2:] == [
        "m[4,1]    1",
        "... and 3 more; use --all or --format csv",
    ]


@pytest.mark.parametrize("given", ["--t 12345678901/7", "--t 12345678901/7 --q 2"])
def test_json_keeps_long_integers_for_javascript(command, given):
    found = json.loads(command(f"macdonald 0,4,1 {given} --format json").out, parse_int=float)
    terms = asep(found["parts"], found["q"], found["t"]).terms()
    assert len(found["terms"]) == len(terms)
    for term in found["terms"]:
        above, below = (
            sum(int(c) * 2 ** int(a) for a, _, c in term[key])
            for key in ("numerator", "denominator")
        )
        c = terms[tuple(term["exponents"])]
        assert Fraction(above, below) == (c if found["q"] else c(q=2))
    assert max(abs(int(c)) for term in found["terms"] for *_, c in term["numerator"]) > 2**53


def test_the_command_evaluates(command):
    line = "macdonald 2,1,0 --q 1 --t 1/3 --x -1,2,1/3"
    assert command(line).out == "1.5\n"
    assert command(f"{line} --exact --format csv").out == "value\n3/2\n"
    assert command(f"{line} --exact --format latex").out == "\\frac{3}{2}\n"
    assert json.loads(command(f"{line} --exact --format json").out)["value"] == "3/2"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2,1,0 --q 4 --t 0.5", "has a pole"),
        ("2,1,0 --x 1,2,3 --q 1", "needs a value for --t"),
        ("2,1,0 --x 1,2 --q 1 --t 0", "--x must have a value for each"),
        ("2,-1", "PARTS must not be negative"),
        ("2,0 --basis m", "--basis m is for"),
        ("5,4,3,2,1,0 --max-seconds 1e-6", "--max-seconds"),
    ],
)
def test_the_command_refuses(command, line, message):
    status, out, err = command(f"macdonald {line}")
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
