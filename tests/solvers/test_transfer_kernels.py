"""Each kernel of the transfer method beside its plain twin."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from mpa._numbers.arithmetic import Numbers
from mpa._runtime import jit
from mpa._runtime.workers import Workers
from mpa._solvers.transfer import exchange, listing, pairs, rotation, sums
from mpa._solvers.transfer.levels import Level
from mpa._solvers.transfer.setting import Setting, skip_laws
from mpa._solvers.transfer.storage import Storage
from mpa._solvers.transfer.vectors import STRIP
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
    monkeypatch.setattr(listing, "TERMS_AT_ONCE", 20)
    digits = math.comb(sites - 1, particles)
    level = Level(sites, particles, digits, 1, sites - particles)
    skips = skip_laws(Q, Numbers())
    setting = Setting(Q, Numbers(), skips, Layout((1, sites - 1)), Workers(), None, None)
    lists = [each for _, each in exchange.terms(level, 0, range(sites * digits), setting)]
    origins, passed = map(np.vstack, zip(*lists, strict=True))
    sets = sorted(itertools.combinations(range(sites - 1), particles), key=rank)
    expected = np.array(
        [
            list(plain_terms(sites, [x + (x >= hole) for x in own], hole))
            for hole in range(sites)
            for own in sets
        ],
        float,
    )
    assert np.array_equal(origins, expected[..., 0])
    assert np.array_equal(chances_of(passed, skips(sites - particles)), expected[..., 1])


def chances_of(passed, skips):
    chances = skips[passed]
    chances[:, 0] = 1
    return chances


def random_terms(rng, outputs, origins):
    shape = outputs, 3
    return rng.integers(0, origins, shape, np.uint32), rng.integers(0, 5, shape, np.uint16)


def add_across(old, parents, new, rows, *terms):
    transposed = old[parents].transpose(1, 2, 0).copy().reshape(old.shape[1], -1)
    result = np.zeros_like(new)
    sums.add_across(transposed, result, *terms, np.empty(STRIP, old.dtype))
    new[rows] = result


@pytest.mark.parametrize("numbers", [Numbers(), Numbers(2**31 - 1), Numbers(wide=True)], ids=str)
@pytest.mark.parametrize(
    ("add", "block"),
    [(sums.add_blocks, STRIP), (sums.add_blocks, 37), (sums.add_entries, 5), (add_across, 3)],
)
def test_the_sums(add, block, numbers, monkeypatch):
    rng = np.random.default_rng(0)
    old, skips = (2**31 - 2 - rng.integers(0, 2**30, shape) for shape in [(3, 8, block), 5])
    parents, rows = rng.integers(0, 3, 19), rng.permutation(19)
    origins, passed = random_terms(rng, 4, 8)
    products = chances_of(passed, skips)[..., None] * old[parents][:, origins].astype(object)
    expected = products.sum(axis=2) % numbers.modulus if numbers.modulus else products.sum(axis=2)
    found = []
    for wish in "always", "never":
        monkeypatch.setenv("MPA_COMPILE", wish)
        new = np.zeros((19, 6, block), numbers.dtype)
        terms = 2, origins, passed, skips.astype(numbers.dtype), numbers.modulus
        with jit.job(1):
            add(old.astype(numbers.dtype), parents, new, rows, *terms)
        found.append(new)
    assert np.array_equal(*found)
    np.testing.assert_allclose(new[rows, 2:], expected.astype(float), rtol=1e-15)
    assert not new[:, :2].any()


def test_the_storage_keeps_the_last_result_and_uses_the_one_before_again():
    storage = Storage(np.float64, least=50)
    first, second, third, large = (storage.take(size) for size in (10, 50, 20, 51))
    assert np.shares_memory(first, third)
    assert not np.shares_memory(first, second)
    assert not np.shares_memory(third, large)
    assert len(large) == 51
    assert large.ctypes.data % 64 == 0


def test_the_turned_sums(monkeypatch):
    monkeypatch.setattr(rotation, "_SMALL_BLOCK", 5)
    counts, rng = (2, 1, 1, 2), np.random.default_rng(0)
    layout = Layout(counts, range(4), cyclic=False)
    turned = np.array([layout.slots(np.roll(layout.words(), -n, axis=1)) for n in range(6)])
    old, new = rng.random((5, layout.size)), np.empty((4, layout.size))
    origins, passed = random_terms(rng, 4, 5)
    skips = rng.random(5)
    turns = rng.integers(0, 6, origins.shape)
    sums.add_turned(old, new, origins, passed, skips, turns, *rotation._turns(counts, True), 0)
    expected = np.einsum(
        "ot,otw->ow", chances_of(passed, skips), old[origins[..., None], turned[turns]]
    )
    np.testing.assert_allclose(new, expected, rtol=1e-14)


def plain_exchange(old, sites):
    """new[row, hole, digit, word] by the plain terms, from old[row, middle, word]."""
    new = np.zeros((len(old), sites, sites - 1, old.shape[2]))
    for hole, digit in np.ndindex(sites, sites - 1):
        for origin, chance in plain_terms(sites, [digit + (digit >= hole)], hole):
            new[:, hole, digit] += float(chance) * old[:, origin]
    return new


@pytest.fixture(params=["always", "never"])
def either_way(request, monkeypatch):
    monkeypatch.setenv("MPA_COMPILE", request.param)
    with jit.job(1):
        yield


@pytest.mark.parametrize(("sites", "block"), [(3, 1), (6, 43)])
def test_pairs_are_mixed_in_place(sites, block, either_way):
    old = np.random.default_rng(0).random((3, sites, sites - 1, block + 2))
    expected = old.copy()
    expected[..., 1:-1] = plain_exchange(old.reshape(3, -1, block + 2), sites)[..., 1:-1]
    pairs.mix(old, 1, block + 1, skip_laws(Q, Numbers())(sites - 1), 0)
    np.testing.assert_allclose(old, expected, rtol=1e-15)


@pytest.mark.parametrize("gaps", [1, 4])
def test_chosen_rows_are_mixed(gaps, either_way):
    rng = np.random.default_rng(0)
    old, new = rng.random((3, 5, gaps, 21)), np.zeros((10, 4, 21))
    rows, parents, holes = rng.permutation(10), rng.integers(0, 3, 10), np.arange(10) % 5
    chosen = np.stack([rows, parents, holes], axis=1)
    pairs.mix_chosen(old, new, chosen, 1, 4, skip_laws(Q, Numbers())(4), 0)
    expected = plain_exchange(np.broadcast_to(old, (3, 5, 4, 21)).reshape(3, 20, 21), 5)
    np.testing.assert_allclose(new[rows, 1:], expected[parents, holes, 1:], rtol=1e-15)
    assert not new[:, 0].any()


@pytest.mark.parametrize("counts", [(2, 1, 1, 2), (1, 1, 1, 2), (2, 2, 2), (4,)])
def test_turned_pairs_are_mixed_once_each(counts, either_way, monkeypatch):
    """In the middle block, words that a half turn leaves as they are pair with themselves."""
    monkeypatch.setattr(rotation, "_SMALL_BLOCK", 5)
    layout, digits = Layout(counts, range(len(counts)), cyclic=False), sum(counts) + 1
    turned = [layout.slots(np.roll(layout.words(), -n, axis=1)) for n in range(digits)]
    old, skips = np.random.default_rng(0).random((digits, layout.size)), np.arange(digits) + 0.5
    expected = [
        old[-1 - digit, turned[digit]] + skips[digit] * old[digit] for digit in range(digits)
    ]
    tables = rotation._turns(counts, True)
    values = old.reshape(digits, tables.outer.shape[1], -1)
    pairs.mix_turned(values, 0, (digits + 1) // 2 * values.shape[1], skips, *tables, 0)
    np.testing.assert_allclose(old, expected, rtol=1e-15)
