from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from mpa._numbers import randomness


def test_the_stream_is_numpys():
    state, theirs = (
        randomness.stream((1, 2), 3),
        np.random.SFC64(np.random.SeedSequence((1, 2), spawn_key=(3,))),
    )
    with np.errstate(over="ignore"):
        assert [randomness.bits(state) for _ in range(20)] == theirs.random_raw(20).tolist()


@pytest.mark.parametrize("q", [1e-9, 0.1, 0.8, 0.99, 0.9995])
def test_table_and_leftover_make_the_geometric_law(q):
    law = randomness.geometric_law(Fraction(q))
    masses = np.diff(law.leftover, prepend=0) / law.leftover[-1] * (law.cells < 0).sum()
    masses += np.bincount(law.cells[law.cells >= 0], minlength=len(masses))
    expected = q ** np.arange(len(masses)) * np.append(np.full(len(masses) - 1, 1 - q), 1)
    np.testing.assert_allclose(masses / len(law.cells), expected, rtol=1e-10, atol=1e-16)


@pytest.mark.parametrize("q", [0.999, 0.99999])
def test_long_tails(q):
    values = np.empty(20_000, np.int64)
    with np.errstate(over="ignore"):
        randomness.geometrics(
            randomness.stream((0,)), randomness.geometric_law(Fraction(q)), values, 20_000
        )
    assert stats.kstest(values + 1, stats.geom(1 - q).cdf).pvalue > 1e-3
