"""Which coefficients of normal ordering can occur after some sites, and where they are stored.

A *tally* of a line of Martin's diagram says how often each label has occurred on it so far. For an
oscillator in the state δ^i α^k ε^j, the tallies give k, which counts its line's weaker departures,
and j − i, which is its arrivals less its departures. So only i is left open. A *block* holds the
coefficients for one tally of each line, with an axis of i for each oscillator, and the blocks after
one site make a *layer*.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mpa._numbers.arrays import Array, Integers
from mpa._solvers.ordering.terms import FREE
from mpa._states import formulas
from mpa._states.system import Counts

_SAMPLED_SITES = 10
_SAMPLED_BLOCKS = 400


class Axes(NamedTuple):
    """The range of i and what follows from the tallies, each as [block, oscillator]."""

    least: Integers
    length: Integers
    waiting: Integers  # j − i
    alphas: Integers  # k


class Layer(NamedTuple):
    """The blocks after some site. Their order is that of `itertools.product` on the tallies."""

    axes: Axes
    offsets: Integers  # where each block starts in the array of coefficients, and the last ends
    tallies: Integers  # [block, line]: the number of its tally
    counted: Integers  # [tally, label]: the tallies of the last line, which holds the word
    origins: Integers  # [line, tally, label]: what that adds to the number of the block before


class Size(NamedTuple):
    """The numbers of blocks and of coefficients in a layer."""

    blocks: float
    coefficients: float


def _supplies(counts: Counts) -> list[Integers]:
    """For each line, how often each of its labels occurs in all. The holes come last."""
    return [np.array([*counts[:types], sum(counts[types:])]) for types in range(1, len(counts))]


def layers(counts: Counts, labels: Array) -> Iterator[Layer]:
    """The layer before the last sites, which have these labels, and the one after each of them.

    Any sites before them are free.
    """
    supplies = _supplies(counts)
    supplies[-1] -= np.bincount(labels[labels != FREE], minlength=len(counts))
    lines = [_all_tallies(supply, sum(counts) - len(labels)) for supply in supplies]
    yield _layer(counts, lines, np.zeros((len(lines), 1, len(counts)), np.int64))
    allowed = [np.arange(len(supply)) for supply in supplies]
    for label in labels.tolist():
        allowed[-1] = np.arange(len(counts)) if label == FREE else np.array([label])
        if label != FREE:
            supplies[-1][label] += 1  # it was kept back for this site
        steps = list(map(_step, lines, allowed, supplies))
        origins = _origins([len(line) for line in lines], [before for _, before in steps])
        lines = [tallies for tallies, _ in steps]
        yield _layer(counts, lines, origins)


def _bounds(supply: Integers, sites: int) -> tuple[Integers, Integers]:
    """The least and the most times that each label of a line can occur on so many sites."""
    return np.maximum(0, supply - (supply.sum() - sites)), np.minimum(supply, sites)


def _all_tallies(supply: Integers, sites: int) -> Integers:
    least, most = _bounds(supply, sites)
    choices = (most + 1 - least)[:-1].tolist()
    particles = least[:-1] + np.indices(choices).reshape(len(choices), -1).T
    holes = sites - particles.sum(axis=1)
    return np.column_stack([particles, holes])[(least[-1] <= holes) & (holes <= most[-1])]


def _step(tallies: Integers, allowed: Integers, supply: Integers) -> tuple[Integers, Integers]:
    """A line's tallies after one more site, and for each label the tally before, or else −1."""
    numbers, choices = np.nonzero(tallies[:, allowed] < supply[allowed])
    labels = allowed[choices]
    grown = tallies[numbers]
    grown[np.arange(len(grown)), labels] += 1
    codes = np.ravel_multi_index(tuple(grown.T[:-1]), tuple(supply[:-1] + 1))
    _, firsts, places = np.unique(codes, return_index=True, return_inverse=True)
    before = np.full((len(firsts), len(supply)), -1)
    before[places, labels] = numbers
    return grown[firsts], before


def _origins(old_counts: list[int], befores: list[Integers]) -> Integers:
    """A label that leads to no tally adds so much less that any block's number is negative."""
    missing = -math.prod(old_counts)
    origins = np.full((len(befores), max(map(len, befores)), len(befores) + 1), missing)
    for line, before in enumerate(befores):
        stride = math.prod(old_counts[line + 1 :])
        origins[line, : len(before), : line + 2] = np.where(before < 0, missing, before * stride)
    return origins


def _layer(counts: Counts, lines: list[Integers], origins: Integers) -> Layer:
    numbers = np.indices([len(line) for line in lines]).reshape(len(lines), -1)
    axes = _axes(counts, lines, numbers)
    offsets = np.concatenate([[0], np.cumsum(axes.length.prod(axis=1))])
    return Layer(axes, offsets, np.ascontiguousarray(numbers.T), lines[-1], origins)


def _axes(counts: Counts, lines: Sequence[Integers], numbers: Integers) -> Axes:
    """For the blocks that have these numbers of tallies, given as [line, block]."""
    parts = list(formulas.oscillators(counts))
    axes = Axes(*np.empty((4, numbers.shape[1], len(parts)), np.int64))
    for axis, part in enumerate(parts):
        arriving, leaving = lines[part.line - 1], lines[part.line]
        arrival, departure = numbers[part.line - 1], numbers[part.line]
        departures = leaving[departure, part.label]
        waiting = arriving[arrival, part.label] - departures
        # A δ is a departure on a site with a weaker arrival or none.
        weaker_arrivals = arriving[:, part.label + 1 :].sum(axis=1)[arrival]
        most = np.minimum(np.minimum(departures, weaker_arrivals), part.customers - waiting)
        least = np.maximum(0, -waiting)
        axes.least[:, axis] = least
        axes.length[:, axis] = np.maximum(0, most + 1 - least)
        axes.waiting[:, axis] = waiting
        axes.alphas[:, axis] = leaving[:, part.label + 1 : -1].sum(axis=1)[departure]
    return axes


@functools.lru_cache(maxsize=64)
def sizes(counts: Counts, free: int, skipped: int = 0) -> list[Size]:
    """Estimates from a sample, for layers at even steps after the sites that are skipped.

    `free` counts all sites without a label, those that are skipped among them.
    """
    sites = sum(counts)
    rng = np.random.default_rng(0)
    found = []
    for step in range(_SAMPLED_SITES):
        site = skipped + (sites - skipped) * step // _SAMPLED_SITES
        lines, amounts = zip(*(_sample(each, site, rng) for each in _supplies(counts)), strict=True)
        choices = min(free, site, sites - site) + 1.0  # for each label of the word
        words = min(amounts[-1], choices ** (len(counts) - 1))
        blocks = math.prod(amounts[:-1]) * words
        numbers = np.array([rng.integers(len(line), size=_SAMPLED_BLOCKS) for line in lines])
        lengths = _axes(counts, lines, numbers).length.astype(float)
        found.append(Size(blocks, blocks * lengths.prod(axis=1).mean()))
    return found


def _sample(supply: Integers, site: int, rng: "np.random.Generator") -> tuple[Integers, float]:
    """Some uniform tallies of a line after so many sites, and about how many there are."""
    least, most = _bounds(supply, site)
    tallies = rng.integers(least, most + 1, (_SAMPLED_BLOCKS, len(supply)))
    # One tally is sure to be right: each label has its least, and then they are filled in turn.
    filled = np.minimum(np.cumsum(most - least), site - least.sum())
    tallies[0] = least + np.diff(filled, prepend=0)
    widest = int((most - least).argmax())  # the others decide this label's count
    tallies[:, widest] += site - tallies.sum(axis=1)
    is_right = (least[widest] <= tallies[:, widest]) & (tallies[:, widest] <= most[widest])
    choices = np.delete(most - least + 1.0, widest).prod()
    return tallies[is_right], max(1.0, float(choices * is_right.mean()))
