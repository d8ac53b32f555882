import itertools

import numpy as np
import pytest

import mpa


@pytest.mark.parametrize("drift", ["left", "right"])
@pytest.mark.parametrize("strongest", ["lowest", "highest"])
def test_translated_law_is_stationary_in_the_other_convention(drift, strongest):
    law, q = mpa.Ring([1, 2, 1], sites=6, q=0.3).distribution(), 0.3
    options = {"types": 3, "drift": drift, "strongest": strongest}
    theirs = mpa.translate(law.configurations(), back=True, **options)
    assert np.array_equal(mpa.translate(theirs, **options), law.configurations())
    chance = dict(zip(map(tuple, theirs.tolist()), law.probabilities(), strict=True))
    strength = [0, 3, 2, 1] if strongest == "lowest" else [0, 1, 2, 3]
    for word, p in chance.items():
        net = 0
        for left, right in itertools.pairwise([*range(6), 0]):
            other = list(word)
            other[left], other[right] = word[right], word[left]
            if word[left] != word[right]:
                fast = (strength[word[left]] > strength[word[right]]) == (drift == "right")
                there, back = (1, q) if fast else (q, 1)
                net += chance[tuple(other)] * back - p * there
        assert abs(net) < 1e-15


def test_bad_conventions():
    with pytest.raises(ValueError, match="unknown drift"):
        mpa.translate("12.", types=2, drift="up")
    with pytest.raises(ValueError, match="label 5"):
        mpa.translate("15.", types=2)


def test_counts_in_the_other_order_are_noticed():
    with pytest.raises(ValueError, match="other order of labels"):
        mpa.Ring([2, 1], 4, q=0.3).probability("122.")
