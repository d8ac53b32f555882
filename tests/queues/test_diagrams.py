import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

import mpa
from mpa._queues import diagrams
from mpa._runtime import timings

import reference


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("q", ["0", "1/3", "1", "5/2"])
@pytest.mark.parametrize(("counts", "sites"), [((1, 1, 1), 4), ((2, 0, 1), 5), ((1, 1, 2), 4)])
def test_diagrams_add_up_to_the_stationary_law(counts, sites, q, discipline):
    law = Counter()
    for diagram in mpa.Ring(counts, sites, q=q).diagrams(discipline=discipline, exact=True):
        assert diagram.probability > 0
        law[tuple(diagram.configuration.tolist())] += diagram.probability
    assert law == reference.stationary(counts, sites, Fraction(q))


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("q", [0, 0.4, 1, 2.5])
def test_diagrams_are_drawn_with_their_probabilities(q, discipline):
    ring, rng = mpa.Ring([2, 1], 4, q=q), np.random.default_rng(0)

    def key(diagram):
        return (*diagram.lines.ravel().tolist(), *np.ravel(diagram.pairings).tolist())

    law = {key(each): each.probability for each in ring.diagrams(discipline=discipline)}
    drawn = [key(ring.diagram(rng, discipline=discipline)) for _ in range(3000)]
    assert reference.chi_square(drawn, law) > 1e-3


def test_lines_and_pairings_fit_together():
    diagram = mpa.Ring([100, 300, 300, 100], 1000, q=0.5).diagram(0)
    assert (diagram.lines != diagram.hole).sum(axis=1).tolist() == [100, 400, 700, 800]
    for above, below, pairs in zip(
        diagram.lines, diagram.lines[1:], diagram.pairings, strict=False
    ):
        sites, services = np.transpose(pairs)
        assert sorted(sites) == np.flatnonzero(above != diagram.hole).tolist()
        assert np.array_equal(above[sites], below[services])
    assert diagram.probability == 0
    assert -math.inf < diagram.log_probability < -2000


def test_text():
    texts = {
        str(each): each.probability for each in mpa.Ring([1, 1], 3, q="1/2").diagrams(exact=True)
    }
    assert texts["1 . .   0>2\n. 2 1"] == Fraction(1, 9) * Fraction(1, 3)
    assert texts["1 . .\n1 2 ."] == Fraction(1, 9)


@pytest.mark.parametrize("discipline", ["standard", "alternative"])
@pytest.mark.parametrize("q", [0, 0.5])
@pytest.mark.parametrize(("counts", "sites"), [((1, 1, 1), 4), ((3, 1), 6), ((2, 1, 1), 4)])
def test_the_estimate_counts_the_diagrams(counts, sites, q, discipline, monkeypatch):
    monkeypatch.setattr(timings, "LISTED_DIAGRAM", 1)
    monkeypatch.setattr(timings, "LISTED_DIAGRAM_CELL", 0)
    setting = mpa.Ring(counts, sites, q=q)._setting(discipline, exact=False)
    counted = diagrams.enumeration_cost(setting).seconds
    assert round(counted) == sum(1 for _ in diagrams.every(setting))
