import sys

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import mpa

import reference

RING = mpa.Ring([1, 1, 1], sites=4, q=0.3)


@pytest.fixture(autouse=True)
def close_figures():
    pyplot.close("all")
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax: mpa.plot.sample("21.3", ax=ax),
        lambda ax: mpa.plot.diagram(RING.diagram(0), ax=ax),
        lambda ax: mpa.plot.correlation(mpa.Ring([1, 0, 2], 5, q=2), ax=ax),
        lambda ax: mpa.plot.probabilities([1] * 6, words=["123456"], q=[0, 2], ax=ax),
        lambda ax: mpa.plot.comparison(mpa.Ring([1] * 6, q=0), [range(1, 7)], ax=ax),
        lambda ax: mpa.plot.truncation(mpa.Ring([2, 1, 1], q=0), ax=ax),
    ],
)
def test_axes_are_taken_and_returned(draw):
    ax = pyplot.subplots()[1]
    assert draw(ax) is ax
    assert pyplot.get_fignums() == [ax.figure.number]
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    ax.figure.canvas.draw()


def test_pictures_show_the_right_numbers():
    assert mpa.plot.sample("2.1").collections[0].get_offsets().tolist() == [[0, 2], [2, 1]]
    assert len(mpa.plot.sample([2, 3, 1], types=2).collections[0].get_offsets()) == 2
    assert mpa.plot.probabilities([1, 1], 3, q=[2, 0, 1]).lines[0].get_xdata().tolist() == [0, 1, 2]
    assert_allclose(mpa.plot.correlation(RING).images[0].get_array(), 16 * RING.correlation(1))
    for curve in mpa.plot.probabilities([1, 1, 1], 4).lines:
        assert_allclose(curve.get_ydata(), reference.ring4(curve.get_label(), curve.get_xdata()))
    ax = mpa.plot.comparison(RING, [[1, 2, 3, 4], [2, 3, 4, 1], [4, 3, 2, 1], [3, 4, 1, 2]])
    assert ax.collections[1].get_offsets()[:, 1].tolist() == [0.75, 0, 0, 0, 0, 0.25]
    assert ax.lines[0].get_ydata()[0] == pytest.approx(4 * reference.ring4("1234", 0.3))
    bound, error = (np.array(line.get_ydata()) for line in mpa.plot.truncation(RING).lines)
    assert (error <= bound).all()
    assert error[-1] < 1e-12 < 0.1 < error[0]


@pytest.mark.parametrize(
    "line",
    [
        "sample --counts 1x50 --q 0.1",
        "diagram --counts 1,3,3,1 --sites 10 --q 0.3",
        "correlation --counts 1x12 --q 0.3 --distance 2",
        "probabilities --counts 1,1,1 --sites 4 --word 123.",
        "comparison --counts 1,1,1 --sites 4 --q 0.3 --size 100",
        "truncation --counts 1,1,1 --sites 4 --q 0.3",
    ],
)
def test_command_line(command, tmp_path, line):
    assert command(f"plot {line} -o", tmp_path / "figure.pdf").status == 0
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_hint_without_matplotlib(monkeypatch, command):
    for name in "matplotlib", "matplotlib.pyplot":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        mpa.plot.sample("123")
    assert "pip install matplotlib" in command("plot sample --counts 1,1 --q 0").err


def test_too_many_curves():
    with pytest.raises(ValueError, match="choose words"):
        mpa.plot.probabilities([1] * 6)
