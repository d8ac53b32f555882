"""The jumps of the inhomogeneous t-PushTASEP, where t is q (Ayyer, Martin and Williams).

The particle on site i is lifted at rate 1/x_i and leaves a hole. Of the n weaker particles and
holes to its right, that hole left out, it passes r with probability q^r/[n] and takes the place of
the next. What it displaces goes on in the same way, until a hole is displaced.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mpa._numbers import q_numbers
from mpa._numbers.arrays import Array
from mpa._states.system import Counts


class _Cascades(NamedTuple):
    """Jumps under way, in which a particle is still looking for a site."""

    origins: Array
    words: Array  # the site that was left counts as strongest, so that nobody settles there
    carriers: Array
    sites: Array  # from which the carriers set out
    rates: Array


def jumps_from_a_word(counts: Counts) -> float:
    """A jump moves the particles on some sites of different labels, a hole among them."""
    weaker = float(counts[-1])  # the ways to go on, summed over the sites weaker than a label
    for count in counts[-2::-1]:
        weaker *= 1 + count
    return weaker - counts[-1]


def jumps(
    words: Array,
    find: Callable[[Array], Array],
    q: Fraction,
    weights: Sequence[Fraction],
    kind: type,
) -> Iterator[tuple[Array, Array, Array]]:
    """Origins, targets and rates, as floats or objects. `find` numbers a batch of words."""
    hole = int(words[0].max())
    laws: list[Array] = [
        np.array(q_numbers.skip_law(q, int((words[0] > c).sum())), kind) for c in range(hole)
    ]
    for start, weight in enumerate(weights):
        origins = np.flatnonzero(words[:, start] < hole)
        lifted = words[origins]
        lifted[:, start] = -1
        rates: Array = np.full(len(origins), 1 / weight, kind)
        sites = np.full(len(origins), start)
        waiting = [_Cascades(origins, lifted, words[origins, start], sites, rates)]
        for label, law in enumerate(laws):
            parts = ([field[each.carriers == label] for field in each] for each in waiting)
            moved = _settle(_Cascades(*map(np.concatenate, zip(*parts, strict=True))), law)
            waiting.append(moved)
            done = moved.carriers == hole
            ends = moved.words[done]
            ends[:, start] = hole
            yield moved.origins[done], find(ends), moved.rates[done]


def _settle(old: _Cascades, law: Array) -> _Cascades:
    """Let carriers of one label take each of the weaker sites in turn."""
    length = old.words.shape[1]
    onward = (old.sites[:, None] + np.arange(1, length)) % length
    rows, steps = np.nonzero(np.take_along_axis(old.words, onward, 1) > old.carriers[:, None])
    words, sites, each = old.words[rows], onward[rows, steps], np.arange(len(rows))
    displaced = words[each, sites]
    words[each, sites] = old.carriers[rows]
    return _Cascades(old.origins[rows], words, displaced, sites, np.outer(old.rates, law).ravel())
