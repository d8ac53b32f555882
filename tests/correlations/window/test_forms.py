"""The rotation equations in packed keys, against the same in FLINT's polynomials."""

import math

import flint
import numpy as np
import pytest

from mpa._correlations.window import costs, equations, forms, plain, shapes, tables


class Unpacked:
    """The forms of a window as polynomials, with a random whole number for each symbol."""

    def __init__(self, window):
        packed = window.variables
        self.packed = [*packed.x, *packed.z, packed.q, packed.gap]
        self.symbol = packed.symbol
        self.values = np.random.default_rng(0).integers(1, 10**9, packed.symbol.base)
        self.ring = flint.fmpz_mpoly_ctx.get(("v", len(self.packed)), "lex")
        *letters, self.q, self.gap = self.ring.gens()
        self.x, self.z = letters[: len(packed.x)], letters[len(packed.x) :]

    def __call__(self, form):
        exponents, rows = form.distinct(self.packed)
        totals = np.zeros(len(exponents), np.int64)
        np.add.at(totals, rows, form.integers * self.values[form.exponents(self.symbol)])
        terms = zip(map(tuple, exponents.tolist()), totals.tolist(), strict=True)
        return self.ring.from_dict(dict(terms))


@pytest.mark.parametrize(
    "shape", [(1, 1), (2, 1), (3, 2), (1, 1, 1), (2, 1, 1), (1, 2, 1)], ids=str
)
def test_every_rotation_equation_is_that_of_the_plain_twin(shape):
    """The solver may do without some equations, so its answers cannot show that all are right."""
    window = shapes.Window(sum(shape), len(shape))
    unpacked = Unpacked(window)
    x, z, q, gap = unpacked.x, unpacked.z, unpacked.q, unpacked.gap

    def rising(order):
        return unpacked(window._on_own_lines(dict(enumerate(order))))

    twin = plain.Polynomials(x, z, q, [], rising)
    order = shapes.rising_order(shape)
    for moving in range(len(shape)):
        rest = list(order)
        rest.remove(moving)
        back = twin.event((*rest, moving))
        front = twin.event((moving, *rest))
        for lower in range(moving):
            front += (1 - q ** shape[lower]) * twin.event((lower, *rest))
        front = plain._substituted(front, x, [x[-1], *x[:-1]])
        found = list(equations.rotation(window, order, moving))
        for line, (own, given) in enumerate(zip(z, found, strict=True)):
            others = z[:line] + z[line + 1 :]
            left = math.prod(q * own - w for w in others) * twin._at_root(back, own)
            left *= q ** sum(shape[: moving + 1]) * gap ** int(line > moving)
            right = plain._substituted(twin._at_root(front, own), [own], [q * own])
            right *= math.prod(own - w for w in others) * gap ** int(line < moving)
            assert unpacked(given.form) == left - right
            assert [given.lower, given.upper] == sorted([line, moving])


def degrees(sites, lines):
    """The largest exponents of a z and of q, as the docstring of `Variables` derives them."""
    return [sites + 2 * lines - 2, 2 * sites + lines - 2]


@pytest.mark.parametrize("shape", [(1, 1), (5, 1), (2, 1, 1), (3, 1, 1), (1, 1, 1, 1)], ids=str)
def test_the_equations_reach_the_derived_degrees_and_no_more(shape, monkeypatch):
    sites, lines = sum(shape), len(shape)
    window = shapes.Window(sites, lines)
    variables = window.variables
    largest = dict.fromkeys([*variables.z, variables.q], 0)
    times = forms.Form.times

    def watched(form, variable, power=1):
        """The exponents are added outside the keys, where they cannot carry."""
        if variable in largest:
            exponents = form.exponents(variable) + power
            largest[variable] = exponents.max(initial=largest[variable])
        return times(form, variable, power)

    monkeypatch.setattr(forms.Form, "times", watched)
    for moving in range(lines):
        list(equations.rotation(window, shapes.rising_order(shape), moving))
    assert all(exponent < variable.base for variable, exponent in largest.items())
    assert [max(map(largest.get, variables.z)), largest[variables.q]] == degrees(sites, lines)


def test_the_bases_exceed_the_degrees_of_every_shape():
    for most_lines, most_sites in costs.MOST_SITES.items():
        for shape in filter(None, tables.shapes_of(most_sites, most_lines + 1)):
            variables = forms.Variables(sum(shape), len(shape))
            bases = variables.z[0].base, variables.q.base
            assert np.greater(bases, degrees(sum(shape), len(shape))).all()
