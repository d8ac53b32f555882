"""`probability`, `compare` and `plot comparison` on the models beside the plain ring."""

import json
from fractions import Fraction

import numpy as np
import pytest

import mpa

RATES = "--q 1/3 --alpha 1/2 --beta 1/4 --gamma 1/10 --delta 1/5"
MODELS = {
    "--counts 1,2 --weights 1,2,3,1/2,1 --q 1/3": mpa.WeightedRing(
        [1, 2], [1, 2, 3, "1/2", 1], q="1/3"
    ),
    "--sites 6 --q 0.3 --alpha 0.2 --beta 0.7 --trapped 1 --drift left": mpa.Segment(
        6, q=0.3, alpha=0.2, beta=0.7, trapped=[1], drift="left"
    ),
}
LINE = mpa.Line(["1/5", "3/10"], q="1/3")


@pytest.mark.parametrize(
    ("line", "values"),
    [
        (f"{RATES} 10 11 00 120", ["365/1896", "215/474", "215/1896", "201425/4623298"]),
        (f"{RATES} 00", ["215/1896"]),
        (f"{RATES} 11", ["215/474"]),
        (f"{RATES} 12 22", ["365/1896", "215/1896"]),
        (f"{RATES} --trapped 1 123", ["201425/4623298"]),
        (f"{RATES} --drift left 01", ["365/1896"]),
        ("--q 1/3 --weights 2,3,7 12. 1..", ["29/328", "1/6"]),
        (
            "--q 1/3 --densities 1/5,3/10 1 .. 21.",
            ["1/5", "1/4", LINE.probability("213", exact=True)],
        ),
    ],
)
def test_probabilities(line, values, command):
    found = command(f"probability {line} --exact --format json")
    rows = json.loads(found.out)["probabilities"]
    assert [Fraction(row["probability"]) for row in rows] == list(map(Fraction, values))
    assert ("taken as the hole" in found.err) == line.endswith("12 22")


def test_a_file_of_occupations_and_a_value_below_all_floats(command, tmp_path):
    np.savetxt(path := tmp_path / "rows.txt", [[1, 0] * 600, [1] * 1200], "%d")
    found = command("probability --q 0 --alpha 0.5 --beta 0.5 --format csv --file", path)
    assert [line.split(",")[1] for line in found.out.splitlines()[1:]] == ["5.80771375622e-362"] * 2
    assert not found.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--q 0 --alpha 1 10", "needs --alpha and --beta"),
        ("--q 0 --weights 1,2 12.", "a word has 3 sites, but --weights has 2"),
        ("--q 0 --densities 0.5 13", "holds the label 3"),
        (f"{RATES} --trapped 2 120", "trapped=[2]"),
        (f"{RATES} --weights 1,2 10", "choose one model"),
        (f"{RATES} --dim 5 10", "--dim is for a ring"),
    ],
)
def test_refusals(line, message, command):
    found = command(f"probability {line}")
    assert found.status == 2
    assert message in found.err


@pytest.mark.parametrize("flags", MODELS)
def test_compare(flags, command, tmp_path):
    model, path = MODELS[flags], tmp_path / "rows.npy"
    assert command(f"compare {flags} --seed 0").status == 0
    for rows, status in (model.sample(500, 0), 0), (model.sample(500, 0)[:, ::-1], 1):
        np.save(path, rows)
        found = command(f"compare {flags} --samples", path)
        assert found.status == status
        assert found.out.startswith(str(model.goodness_of_fit(rows)))


@pytest.mark.parametrize("flags", MODELS)
def test_the_picture_has_the_samples_over_the_exact_profile(flags, command, tmp_path):
    figure = pytest.importorskip("matplotlib.figure")
    model = MODELS[flags]
    rows = model.sample(500, 0)
    ax = mpa.plot.comparison(model, rows, ax=figure.Figure().subplots())
    np.testing.assert_allclose(ax.lines[0].get_ydata(), model.densities()[:, 0], atol=1e-12)
    np.testing.assert_allclose(ax.collections[1].get_offsets()[:, 1], (rows == 1).mean(axis=0))
    assert command(f"plot comparison {flags} --size 100 -o", tmp_path / "a.png").status == 0
