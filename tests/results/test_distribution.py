import numpy as np
import pytest

import mpa

import open_reference
import reference

LAW = mpa.Ring([1, 0, 2], sites=5, q=2).distribution()


def test_listing():
    words = LAW.configurations()
    assert list(map(tuple, words)) == list(LAW) == reference.words((1, 0, 2), 5)
    assert len(LAW) == 30
    assert LAW.error_bound == 0
    assert np.array_equal(LAW[words], LAW.probabilities())
    assert np.array_equal(LAW.probabilities(7, 99), LAW[words[7:]])
    assert LAW.configurations(40).shape == (0, 5)
    assert LAW[words[:0]].shape == (0,)


def test_membership():
    assert "13.3." in LAW
    assert "12.3." not in LAW
    with pytest.raises(ValueError, match=r"counts \[1, 1, 1\].*counts \[1, 0, 2\]"):
        LAW["12.3."]


def test_a_long_list_is_refused():
    with pytest.raises(mpa.TooLargeError, match="slices"):
        LAW.configurations(max_memory=100)


def test_the_law_of_a_segment():
    law = open_reference.model(4, 0.5, open_reference.RATES, (0, 1)).distribution()
    words = law.configurations()
    assert (len(law), law.counts, law.weights, law.drift) == (32, (0, 0, 1), None, "right")
    assert np.array_equal(law.probabilities(7, 99), law[words[7:]])
    assert np.array_equal(law.configurations(3, 9), words[3:9])
    assert "13.." in law
    assert "12.." not in law
    assert law.to_pandas()["probability"].sum() == pytest.approx(1)
    assert "drift to the right" in law._repr_html_()
    assert (LAW.rates, LAW.drift) == (None, "left")
