import numpy as np
import pytest

import mpa


@pytest.mark.parametrize("q", [0, 0.4, 1, 2.5])
def test_densities_are_those_of_narrow_types_on_the_line(q):
    convoys, width = mpa.Convoys(q=q), 1e-7
    line = mpa.Line([0.3, width, 0.4, width], q=q)
    assert line.probability([2, 4]) / width**2 == pytest.approx(
        convoys.density(0.3, 0.7), 1e-5, abs=0
    )
    assert line.probability([4, 2]) / width**2 == pytest.approx(
        convoys.density(0.7, 0.3), 1e-5, abs=0
    )
    assert line.probability([2, 2]) / width == pytest.approx(
        convoys.diagonal_density(0.3), abs=1e-6
    )


@pytest.mark.parametrize("q", [0, 0.4, 2.5])
def test_order_probabilities_are_the_integrals(q):
    convoys, x = mpa.Convoys(q=q), np.linspace(0, 1, 2001)[1::2]
    joint = convoys.density(x[:, None], x) / len(x) ** 2
    integrals = (
        np.triu(joint, 1).sum(),
        convoys.diagonal_density(x).mean(),
        np.tril(joint, -1).sum(),
    )
    assert convoys.order_probabilities() == pytest.approx(integrals, abs=1e-3)


@pytest.mark.parametrize("q", [0, 0.6])
def test_members_have_the_law_of_a_narrow_type(q):
    line, size = mpa.Line([0.3, 1e-9], q=q), 200_000
    members = mpa.Convoys(q=q).sample(3, size, 0, label=0.3).members
    exact = sum(line.probability([2, 2, other, 2]) for other in (1, 3)) / 1e-9
    found = (members == [True, False, True]).all(axis=1).mean()
    assert found == pytest.approx(exact, abs=4 * (exact / size) ** 0.5)
    equal = mpa.Convoys(q=q).sample(1, size, 0).members.mean()
    assert equal == pytest.approx((1 - q) / 6, abs=4 * (1 / 6 / size) ** 0.5)


def test_shapes_and_bad_input():
    assert mpa.Convoys(q=0.3).sample(7, rng=0).members.shape == (7,)
    assert not mpa.Convoys(q=1).sample(7, 5).members.any()
    with pytest.raises(ValueError, match=r"x must lie in \[0, 1\]"):
        mpa.Convoys(q=0.3).density(5, 0.5)
    with pytest.raises(ValueError, match="y has masked entries"):
        mpa.Convoys(q=0.3).density(0.5, np.ma.array([0.1, 0.2], mask=[0, 1]))


def test_convoys_compare_by_value():
    assert len({mpa.Convoys(q=0.25), mpa.Convoys(q="1/4"), mpa.Convoys(q=4)}) == 2
    assert mpa.Convoys(q=0.25) != 0.25
