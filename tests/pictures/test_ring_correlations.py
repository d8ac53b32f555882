"""The pictures of the correlations of a ring."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import mpa

RING = mpa.Ring([2, 1], 5, q="1/3")


@pytest.mark.parametrize("ring", [RING, mpa.Ring([1] * 9, q=0), mpa.Ring([3, 0, 4], q=1)])
def test_the_heat_map_is_white_at_independence(ring):
    image = mpa.plot.correlation(ring, ax=Figure().subplots()).images[0]
    assert image.norm(1.0) == 0.5
    assert image.norm.vmin <= image.get_array().min() <= image.get_array().max() <= image.norm.vmax


def test_profiles_are_drawn_about_site_zero():
    sites, values = mpa.plot.profile(RING, 2, ax=Figure().subplots()).lines[0].get_data()
    assert sites.tolist() == [-2, -1, 0, 1, 2]
    assert_allclose(values, RING.profile(2)[[3, 4, 0, 1, 2], 0] * [1, 1, np.nan, 1, 1])
    many = mpa.Ring([1] * 12, q=0.5)
    image = mpa.plot.profile(many, 4, ax=Figure().subplots()).images[0]
    assert_allclose(image.get_array()[:, 6], many.profile(4)[1])
