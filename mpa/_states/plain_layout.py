"""The slot of one word, straight from the definition. The tests hold the kernels to it."""

import math
from collections.abc import Sequence

from mpa._states.layout import Layout


def locate(layout: Layout, word: Sequence[int]) -> tuple[int, int]:
    """Return what `Layout.locate` does: the slot of a word, and how far it turns to get there."""
    levels = [layout.order.index(label) for label in (word[::-1] if layout.reverse else word)]
    turns = range(layout.sites if layout.cyclic else 1)
    readings = [digits(levels[turn:] + levels[:turn]) for turn in turns]
    least = min(readings)

    slot = layout.anchors.ranks.tolist().index(least[0])
    for level in range(1, len(least)):
        choices = math.comb(sum(layout.by_level[level:]), layout.by_level[level])
        slot = slot * choices + least[level]

    # Of the turns that give this slot, take the one that passes fewest sites outside the anchor.
    outside = [level for level in levels if level > 0]
    passed = [turn - levels[:turn].count(0) for turn in turns if readings[turn] == least]
    fewest = min(count % max(len(outside), 1) for count in passed)
    return slot, outside[:fewest].count(len(least) - 1)


def digits(levels: list[int]) -> list[int]:
    """For each level, the rank of its sites among those that earlier levels leave."""
    ranks = []
    for level in range(max(levels) + 1):
        left = [each for each in levels if each >= level]
        places = [place for place, each in enumerate(left) if each == level]
        ranks.append(sum(math.comb(place, t + 1) for t, place in enumerate(places)))
    return ranks
