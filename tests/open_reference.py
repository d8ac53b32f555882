"""Segments to test, and their stationary laws from the dynamics alone."""

import itertools
from fractions import Fraction

import numpy as np
from flint import fmpz_mat

from mpa import Segment

NAMES = ("alpha", "beta", "gamma", "delta")
RATES = ("1/2", "1/4", "1/10", "1/5")
# Sites, q, rates, trapped and drift.
REGIMES = [
    (5, "1/3", RATES, (), "right"),
    (5, 0, ("3/4", "5/8", 0, 0), (1,), "left"),
    (5, 0, ("1/5", "1/7", 2, 3), (), "right"),
    (5, 1, RATES, (2,), "right"),
    (5, "999999/1000000", (2, 3, "1/2", 1), (1, 1), "right"),
    (5, "5/2", RATES, (1, 0, 2), "right"),
    (4, "5/2", (3, 4, "1/9", "1/8"), (1, 1, 1), "left"),
    (6, "1/2", ("1/4", "1/2", 1, 1), (), "right"),  # αβ = γδq³
    (5, "1/2", ("1/4", "1/4", 1, 1), (), "right"),  # αβ = γδq⁴, an equilibrium
    (5, "1/2", ("1/4", "1/4", 1, 1), (1,), "right"),
    (6, "1/3", ("1/9", "1/7", 2, "1/2"), (), "left"),  # pivots of both signs
    (6, "1/3", ("1/90", "1/7", 3, 2), (1,), "right"),
    (5, "1/4", ("1/90", "1/70", 3, 2), (1, 1), "right"),
    (5, "1/2", (0, 0, 1, 2), (1, 1), "right"),
    (4, "1/2", RATES, (2, 1, 1), "left"),  # no free site
    (1, 3, RATES, (), "right"),
]


def model(sites, q, rates, trapped=(), drift="right"):
    rates = dict(zip(NAMES, rates, strict=True))
    return Segment(sites, q=q, **rates, trapped=trapped, drift=drift)


def moves(word, hole, q, alpha, beta, gamma, delta):
    for site in range(len(word) - 1):
        a, b = word[site : site + 2]
        if a != b:
            yield (*word[:site], b, a, *word[site + 2 :]), 1 if a < b else q
    for site, enter, leave in (0, alpha, gamma), (len(word) - 1, delta, beta):
        for old, new, rate in (hole, 1, enter), (1, hole, leave):
            if word[site] == old:
                yield (*word[:site], new, *word[site + 1 :]), rate


def laws(sites, q, rates, trapped=(), drift="right"):
    """A basis of the generator's null space, each as a dict of fractions by word."""
    hole, values = len(trapped) + 2, [Fraction(str(x)) for x in (q, *rates)]
    every = itertools.product(range(1, hole + 1), repeat=sites)
    words = [w for w in every if all(w.count(a) == n for a, n in enumerate(trapped, 2))]
    index = {word: n for n, word in enumerate(words)}
    scale = int(np.prod([x.denominator for x in values], dtype=object))
    balance = fmpz_mat(len(words), len(words))
    for word in words:
        for other, rate in moves(word, hole, *values):
            balance[index[other], index[word]] += int(rate * scale)
            balance[index[word], index[word]] -= int(rate * scale)
    vectors, nullity = balance.nullspace()
    step = 1 if drift == "right" else -1
    found = [{w: int(vectors[index[w[::step]], n]) for w in words} for n in range(nullity)]
    totals = [sum(law.values()) or 1 for law in found]
    return [{w: Fraction(x, z) for w, x in f.items()} for f, z in zip(found, totals, strict=True)]


def table(law, sites, labels):
    """The law of some sites, with an axis for each."""
    result = np.full((labels,) * len(sites), Fraction(0))
    for word, chance in law.items():
        result[tuple(word[site] - 1 for site in sites)] += chance
    return result


def mirrored(segment):
    rates = [getattr(segment, name) for name in NAMES]
    drift = "left" if segment.drift == "right" else "right"
    return model(segment.sites, segment.q, rates, segment.trapped, drift)
