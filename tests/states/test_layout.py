import inspect
import itertools

import numpy as np
import pytest

from mpa._states import enumeration, formulas, plain_layout, subsets
from mpa._states.layout import Layout

import reference

COUNTS = [(1, 1), (3,), (2, 2), (2, 2, 2), (4, 2, 2), (3, 3, 3), (1, 2, 1, 3), (2, 2, 2, 2)]


@pytest.mark.parametrize("counts", COUNTS)
def test_words_and_classes(counts):
    expected = [tuple(label - 1 for label in word) for word in reference.words(counts)]
    assert list(map(tuple, enumeration.words(counts))) == expected
    assert list(map(tuple, enumeration.words(counts, 1, len(expected)))) == expected[1:]
    classes, orbits = enumeration.classes(counts)
    found = [reference.least_rotation(tuple(word)) for word in classes]
    assert sorted(found) == sorted(set(map(reference.least_rotation, expected)))
    assert orbits.sum() == formulas.configurations(counts) == len(expected)


@pytest.mark.parametrize("counts", COUNTS)
def test_words_share_a_slot_exactly_if_they_are_rotations(counts):
    words = enumeration.words(counts)
    classes = [reference.least_rotation(tuple(word)) for word in words]
    for order in (), np.random.default_rng(0).permutation(len(counts)).tolist():
        layout = Layout(counts, order)
        slots = layout.slots(words).tolist()
        assert len(set(zip(slots, classes, strict=True))) == len(set(slots)) == len(set(classes))
        assert 0 <= min(slots) <= max(slots) < layout.size


@pytest.mark.parametrize("counts", COUNTS)
def test_without_rotations_every_word_has_its_own_slot(counts):
    layout = Layout(counts, cyclic=False)
    assert sorted(layout.slots(enumeration.words(counts))) == list(range(layout.size))


@pytest.mark.parametrize("cyclic", [True, False])
@pytest.mark.parametrize("counts", COUNTS)
def test_the_word_in_a_slot_leads_back_to_it(counts, cyclic):
    order = np.random.default_rng(1).permutation(len(counts)).tolist()
    for layout in Layout(counts, order, cyclic=cyclic), Layout(counts, cyclic=cyclic).mirrored():
        words = layout.words()
        first = {}
        for slot, word in enumerate(map(tuple, words)):
            first.setdefault(reference.least_rotation(word) if cyclic else word, slot)
        assert sorted(set(layout.slots(words))) == sorted(first.values())
        assert np.array_equal(layout.words(1, layout.size), words[1:])


def test_the_picture_of_the_layout():
    words = ["".join("abcd"[label] for label in word) for word in Layout((1, 1, 1, 1)).words()]
    assert "  ".join(words) in inspect.getmodule(Layout).__doc__


@pytest.mark.parametrize("cyclic", [True, False])
@pytest.mark.parametrize("counts", [*COUNTS, (3, 1, 12), (6, 4, 2, 2)])
def test_slots_and_turns_are_those_of_the_plain_twin(counts, cyclic, interpreted):
    rng = np.random.default_rng(2)
    order = rng.permutation(len(counts)).tolist()
    words = rng.permuted(np.tile(np.repeat(range(len(counts)), counts), (150, 1)), axis=1)
    for layout in Layout(counts, order, cyclic=cyclic), Layout(counts, (), True, cyclic):
        expected = [plain_layout.locate(layout, word) for word in words.tolist()]
        assert list(zip(*layout.locate(words), strict=True)) == expected
        with interpreted():
            assert list(zip(*layout.locate(words[:9]), strict=True)) == expected[:9]
        for slot, _ in expected[:9]:
            assert plain_layout.locate(layout, layout.words(slot, slot + 1)[0].tolist())[0] == slot


@pytest.mark.parametrize("counts", COUNTS)
def test_classes_come_in_the_order_of_the_file_format(counts):
    rarest = counts.index(min(counts))
    expected = {}
    for word in map(tuple, enumeration.words(counts).tolist()):
        rotations = {word[turn:] + word[:turn] for turn in range(len(word))}
        expected[min(each for each in rotations if each[0] == rarest)] = len(rotations)
    classes, orbits = enumeration.classes(counts)
    assert list(zip(map(tuple, classes), orbits, strict=True)) == sorted(expected.items())


@pytest.mark.parametrize(("sites", "size"), [(5, 0), (5, 5), (6, 1), (6, 3), (8, 6), (12, 6)])
def test_turns_and_necklaces_of_subsets(sites, size):
    listed = sorted(itertools.combinations(range(sites), size), key=lambda each: each[::-1])
    rank_of = {frozenset(each): rank for rank, each in enumerate(listed)}

    def turned(subset, steps):
        return rank_of[frozenset((site + steps) % sites for site in subset)]

    assert subsets.turn_right(sites, size).tolist() == [turned(each, 1) for each in listed]
    found = subsets.necklaces(sites, size)
    least = [min(turned(each, steps) for steps in range(sites)) for each in listed]
    assert found.ranks[found.classes].tolist() == least
