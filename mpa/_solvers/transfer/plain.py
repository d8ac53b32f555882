"""The step as it is defined, one word at a time. The tests hold the fast solver to it.

Labels start at 0, and `hole` is one more than the weakest type.
"""

from collections.abc import Iterator
from fractions import Fraction

from mpa._numbers import q_numbers

Word = tuple[int, ...]


def step(word: Word, site: int, hole: int, q: Fraction) -> Iterator[tuple[Word, Fraction]]:
    """Each way in which lifting the particle on this site can end, with its chance."""
    carrier = word[site]
    yield from _carry(_put(word, site, hole), carrier, site, hole, q)


def _carry(
    word: Word, carrier: int, site: int, hole: int, q: Fraction
) -> Iterator[tuple[Word, Fraction]]:
    if carrier == hole - 1:
        yield word, Fraction(1)
        return
    ahead = [*range(site + 1, len(word)), *range(site)]
    weaker = [x for x in ahead if carrier < word[x] < hole]
    for x, chance in zip(weaker, q_numbers.skip_law(q, len(weaker)), strict=True):
        for end, rest in _carry(_put(word, x, carrier), word[x], x, hole, q):
            yield end, chance * rest


def _put(word: Word, site: int, label: int) -> Word:
    return (*word[:site], label, *word[site + 1 :])
