"""Each solved shape against all of its equations, as `plain` states them.

This is the hypothesis of the theorem in docs/derivations/windows.md.
"""

import functools
import itertools
import math
import random
from fractions import Fraction

import flint
import numpy as np
import pytest

from mpa._correlations.window import coefficients, costs, events, limits, plain, shapes, tables
from mpa._correlations.window.shapes import Block
from mpa._numbers import scalars

PRIME = 2**61 - 1
BASE = 1000  # the gaps are powers of this, so that an exponent of q shows which gaps it holds

EVERY_SHAPE = sorted(
    {
        shape
        for lines, sites in costs.MOST_SITES.items()
        for shape in tables.shapes_of(sites, lines + 1)
    }
)
SMALL_SHAPES = [shape for shape in EVERY_SHAPE if len(shape) < 3 or (len(shape) < 4 >= sum(shape))]


def solved(variables, shape, totals, power, scale):
    """The solver's polynomials. `variables` is a ring whose first variables are the x and the z."""
    sites, lines = sum(shape), len(shape)
    solver, names = coefficients.Solver(power, scale), variables.gens()

    @functools.cache
    def rising(order):
        if not order:
            return variables.constant(1) * scale
        block = Block.of(order)
        event = events.polynomial(block.shape, len(order))
        symbols = solver.symbols(event.blocks, np.array([totals])[:, block.lines])[:, 0]
        exponents = np.zeros((len(event.symbols), len(names)), int)
        exponents[:, : len(order)] = event.x_exponents[event.x_rows]
        exponents[:, np.add(block.lines, sites)] = event.z_exponents[event.z_rows]
        terms = {}
        values = symbols[event.symbols] * event.integers.astype(object)
        for row, value in zip(map(tuple, exponents.tolist()), values, strict=True):
            terms[row] = terms.get(row, 0) + value
        if not isinstance(scale, flint.fmpz_mpoly):
            return variables.from_dict(terms)
        return variables.from_dict(
            {
                row[: sites + lines] + rest[sites + lines :]: integer
                for row, value in terms.items()
                for rest, integer in value.to_dict().items()
            }
        )

    x, z = list(names[:sites]), list(names[sites : sites + lines])
    return plain.Polynomials(x, z, power(1), [power(total) for total in totals], rising)


def with_free_gaps(variables, shape, letters, scale):
    """`letters` stand for q, and for q to the power of each gap."""

    def power(exponent):
        return math.prod(each ** (exponent // BASE**n % BASE) for n, each in enumerate(letters))

    totals = [0, *itertools.accumulate(BASE**n for n in range(1, len(shape)))]
    return solved(variables, shape, totals, power, scale(power, totals))


def at_a_random_point(shape):
    rng = random.Random(str(shape))
    variables = flint.nmod_mpoly_ctx.get(("v", sum(shape) + len(shape)), modulus=PRIME)
    letters = [flint.nmod(rng.randrange(PRIME), PRIME) for _ in shape]
    return with_free_gaps(variables, shape, letters, lambda power, totals: power(0))


def in_letters(shape):
    def denominator(power, totals):
        """The least one, which keeps the polynomials short."""
        factors = [1 - power(n) for n in coefficients.denominator_exponents(totals, sum(shape))]
        common = spare = math.prod(factors, start=power(math.comb(sum(shape), 2)))
        solver = coefficients.Solver(power, common)
        # Each site is left out, or has its own line or a lower one.
        choices = ([None, *range(line + 1)] for line in shapes.rising_order(shape))
        orders = (
            [line for line in each if line is not None] for each in itertools.product(*choices)
        )
        for block in set(map(Block.of, orders)):
            if len(block.lines) > 1:
                values = solver.block(block.shape, np.array([totals])[:, block.lines])
                spare = functools.reduce(flint.fmpz_mpoly.gcd, values.flat, spare)
        return common / spare

    variables = flint.fmpz_mpoly_ctx.get(("v", sum(shape) + 2 * len(shape)), "lex")
    return with_free_gaps(variables, shape, variables.gens()[-len(shape) :], denominator)


def all_hold(polynomials, shape):
    order = shapes.rising_order(shape)
    firsts = [order.index(line) for line in range(len(shape))]
    turned = (polynomials.rotation_holds(order[:n] + order[n + 1 :], order[n]) for n in firsts)
    return all(turned) and all(polynomials.top_holds(order, site) for site in range(len(order)))


@pytest.mark.parametrize("shape", EVERY_SHAPE, ids=str)
def test_all_equations_modulo_a_prime(shape):
    assert all_hold(at_a_random_point(shape), shape)


@pytest.mark.parametrize("shape", SMALL_SHAPES, ids=str)
def test_all_equations_for_all_q_and_counts(shape):
    assert all_hold(in_letters(shape), shape)


@pytest.mark.parametrize("exponents", [(1, 1, 1, 2, 1, 0), (3, 1, 1, 2, 2, 1), (0, 1, 1, 2, 0, 0)])
def test_one_wrong_coefficient_is_found(exponents):
    right = at_a_random_point((1, 1, 1))
    wrong = math.prod(v**n for v, n in zip(right.x + right.z, exponents, strict=True))

    def rising(order):
        return right.rising(order) + (wrong if order == (0, 1, 2) else 0)

    planted = plain.Polynomials(right.x, right.z, right.q, right.powers, rising)
    assert not planted.rotation_holds((1, 2), 0)
    assert planted.top_holds((0, 1, 2), 0) == (exponents[0] == 1)


@pytest.mark.parametrize("shape", [(3,), (2, 2), (1, 2, 1)], ids=str)
def test_values_follow_the_plain_formula(shape):
    width, totals, q = sum(shape), [5, 6, 11][: len(shape)], scalars.rational(Fraction(2, 5))
    variables = flint.fmpq_mpoly_ctx.get(("v", width + len(shape)), "lex")
    twin = solved(variables, shape, totals, lambda n: q**n, q**0)
    sites = events.EqualSites(20, width)
    shares = sites.shares(totals, scalars.rational)
    kind = events.numbers(Fraction(2, 5), width, exact=True)
    found = events.values(events.polynomial(shape, width), np.array([totals]), sites, kind)
    assert set(found) == set(itertools.permutations(shapes.rising_order(shape)))
    for order, (value,) in found.items():
        assert value == twin.value(order, [1] * width, shares)


@pytest.mark.parametrize(
    ("shape", "gap"),
    [*itertools.product([(1, 5), (1, 1, 1), (1, 2, 2)], [1, 2, 40]), ((1, 1, 1, 1), 1)],
    ids=str,
)
def test_the_limits_are_those_of_the_formulas_in_q(shape, gap):
    totals = np.arange(len(shape))[None] * gap
    blocks = events.polynomial(shape, sum(shape)).blocks
    symbols, common = coefficients.in_polynomials(totals[0].tolist(), sum(shape))
    at_zero = limits.AtZero(scalars.rational, sum(shape)).symbols(blocks, totals)
    at_one = limits.AtOne(scalars.rational).symbols(blocks, totals)
    q, common = flint.fmpq_poly([0, 1]), flint.fmpq_poly(common)
    pole = math.comb(sum(shape), 2)
    inverse = (common / q**pole).xgcd(q ** (pole + 1))[1]
    vanishing = (1 - q) ** len(coefficients.denominator_exponents(totals[0].tolist(), sum(shape)))
    numerators = symbols(blocks, totals).ravel()
    assert [(each * inverse)[pole] for each in numerators] == list(at_zero.flat)
    limit = [(each / vanishing)(1) for each in numerators]
    assert limit == list(at_one.ravel() * (common / vanishing)(1))
