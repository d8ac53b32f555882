"""Each kernel of the transfer method beside its plain twin."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from mpa._numbers.arithmetic import Numbers
from mpa._runtime.workers import Workers
from mpa._solvers.transfer import exchange, rotation, sums
from mpa._states import subsets
from mpa._states.layout import Layout

Q = Fraction(1, 3)


def rank(sites):
    return sum(math.comb(site, n) for n, site in enumerate(sorted(sites), 1))


def plain_terms(sites, own, hole):
    """(old middle index, chance) for each site that the hole had before the exchange."""
    weaker = [x for x in range(sites) if x not in (*own, hole)]
    total = sum(Q**r for r in range(len(weaker) + 1))
    for y in sorted((*own, hole), key=lambda y: (y - hole) % sites):
        passed = sum((x - hole) % sites < (y - hole) % sites for x in weaker)
        gap = sum(x < y for x in weaker)
        origin = rank({*own, hole} - {y}) * (len(weaker) + 1) + gap
        yield origin, 1 if y == hole else Q**passed / total


@pytest.mark.parametrize(("sites", "particles"), [(3, 1), (6, 2), (7, 4)])
def test_the_listed_terms(sites, particles, monkeypatch):
    monkeypatch.setattr(exchange, "_TERMS_AT_ONCE", 20)
    digits = math.comb(sites - 1, particles)
    level = exchange.Level(sites, particles, digits, 1, sites - particles)
    setting = exchange.Setting(Q, Numbers(), subsets.binomials(sites), None, Workers())
    _, origins, chances = zip(
        *exchange.terms(level, 0, range(sites * digits), setting), strict=True
    )
    sets = sorted(itertools.combinations(range(sites - 1), particles), key=rank)
    expected = np.array(
        [
            list(plain_terms(sites, [x + (x >= hole) for x in own], hole))
            for hole in range(sites)
            for own in sets
        ],
        float,
    )
    assert np.array_equal(np.vstack(origins), expected[..., 0])
    assert np.array_equal(np.vstack(chances), expected[..., 1])


def random_terms(rng, outputs, origins):
    chances = rng.random((outputs, 3))
    chances[:, 0] = 1
    return rng.integers(0, origins, chances.shape), chances


@pytest.mark.parametrize("add", [sums.add_blocks, sums.add_entries])
def test_the_sums(add):
    rng = np.random.default_rng(0)
    old, new = rng.random((3, 8, 5)), np.zeros((7, 6, 5))
    parents, rows = rng.integers(0, 3, 7), rng.permutation(7)
    origins, chances = random_terms(rng, 4, 8)
    add(old, parents, new, rows, 2, origins, chances, 0)
    expected = np.einsum("ot,rotw->row", chances, old[parents][:, origins])
    np.testing.assert_allclose(new[rows, 2:], expected, rtol=1e-14)
    assert not new[:, :2].any()


def test_the_turned_sums(monkeypatch):
    monkeypatch.setattr(rotation, "_SMALL_BLOCK", 5)
    counts, rng = (2, 1, 1, 2), np.random.default_rng(0)
    layout = Layout(counts, range(4), cyclic=False)
    turned = np.array([layout.slots(np.roll(layout.words(), -n, axis=1)) for n in range(6)])
    old, new = rng.random((5, layout.size)), np.empty((4, layout.size))
    origins, chances = random_terms(rng, 4, 5)
    turns = rng.integers(0, 6, origins.shape)
    sums.add_turned(old, new, origins, chances, turns, *rotation._turns(counts, True), 0)
    expected = np.einsum("ot,otw->ow", chances, old[origins[..., None], turned[turns]])
    np.testing.assert_allclose(new, expected, rtol=1e-14)
