"""The commands on the line, on weighted rings and on segments give what Python gives."""

import json
from fractions import Fraction

import numpy as np
import pytest

import mpa

MODELS = {
    "ring": ("--counts 1,2 --sites 5 --q 1/3", mpa.Ring([1, 2], 5, q="1/3")),
    "weighted": (
        "--counts 1,2 --weights 1,2,3,1/2,1 --q 1/3",
        mpa.WeightedRing([1, 2], [1, 2, 3, "1/2", 1], q="1/3"),
    ),
    "line": ("--densities 0.25,0.25 --q 1/5", mpa.Line([0.25, 0.25], q="1/5")),
    "segment": (
        "--sites 5 --q 1/3 --alpha 1/2 --beta 1/4 --gamma 0.1 --delta 0.2 --trapped 1",
        mpa.Segment(5, q="1/3", alpha="1/2", beta="1/4", gamma=0.1, delta=0.2, trapped=[1]),
    ),
}


@pytest.fixture
def fractions(command):
    """The last value in each row of a command's exact JSON."""

    def run(line):
        found = command(f"{line} --exact --format json")
        assert found.status == 0, found.err
        *_, rows = json.loads(found.out).values()
        return [Fraction(list(row.values())[-1]) for row in rows]

    return run


@pytest.mark.parametrize("name", MODELS)
def test_a_few_sites(name, fractions):
    flags, model = MODELS[name]
    pairs = model.correlation([-1, 0, 1, 2], start=1, exact=True)
    assert fractions(f"correlation {flags} --distance -1..2 --start 1") == list(pairs.flat)
    window = model.window(3, start=2, exact=True)
    assert fractions(f"correlation {flags} --window 3 --start 2") == list(window.flat)
    word = model.marginal([2, 1], [1, 4], exact=True)
    assert fractions(f"correlation {flags} --word 2,1 --at 1,4") == [word]


def test_profiles_and_the_shock(fractions):
    flags, line = MODELS["line"]
    profile = line.profile(2, [-2, 3], exact=True)
    assert fractions(f"correlation {flags} --profile 2 --distance -2,3") == list(profile.flat)
    assert fractions(f"correlation {flags} --shock --distance 1") == [Fraction(5, 24)]
    flags, ring = MODELS["weighted"]
    profile = ring.profile(1, start=3, exact=True)
    assert fractions(f"correlation {flags} --profile 1 --start 3") == list(profile.flat)


@pytest.mark.parametrize("name", ["ring", "weighted", "segment"])
def test_densities_and_distributions(name, fractions):
    flags, model = MODELS[name]
    assert fractions(f"densities {flags}") == list(model.densities(exact=True).flat)
    law = model.distribution(exact=True)
    assert fractions(f"distribution {flags}") == list(law.probabilities())


@pytest.mark.parametrize("name", ["ring", "line", "segment"])
def test_currents(name, fractions):
    flags, model = MODELS[name]
    assert fractions(f"currents {flags}") == list(model.currents(exact=True))


def test_phase(command):
    found = command("phase --q 0 --alpha 0.25 --beta 0.5 --format csv")
    assert found.out == "phase,density,current\nlow density,0.25,0.1875\n"


def test_samples_are_those_of_python(command):
    flags, segment = MODELS["segment"]
    rows = np.loadtxt(command(f"sample {flags} --size 4 --seed 3").out.splitlines())
    assert (rows == segment.sample(4, rng=3)).all()
    flags, line = MODELS["line"]
    rows = np.loadtxt(command(f"sample {flags} --sites 30 --size 2 --seed 3").out.splitlines())
    assert (rows[0] == line.sample(30, rng=3)).all()
    assert (rows[0] != rows[1]).any()


def test_each_word_has_its_own_sites(command):
    words = "--word 1,2 --at 0,1 --word 1,2 --at 0,2"
    found = command(f"correlation --counts 1,1 --sites 4 --q 0.3 {words}")
    assert [row.split() for row in found.out.splitlines()[1:]] == [
        ["site0", "site1", "site2", "probability"],
        ["1", "2", "-", "0.105769230769"],
        ["1", "-", "2", "0.0833333333333"],
    ]
    latex = command(f"correlation --counts 1,1 --sites 4 --q 0.3 {words} --format latex").out
    assert r"P(\eta_{0} = 1, \eta_{2} = 2) &= 0.0833333333333" in latex


@pytest.mark.parametrize("name", ["distribution", "densities", "currents", "correlation"])
def test_the_title_of_a_segment_names_its_drift(name, command):
    assert "right" in command(f"{name} {MODELS['segment'][0]}").out.splitlines()[0]


@pytest.mark.parametrize(
    "line",
    [
        "sample --densities 0.2,0.3 --sites 50 --q 0.3",
        "correlation --densities 0.2,0.3 --q 0.3",
        "correlation --sites 6 --alpha 1 --beta 1 --q 0.3 --start 2",
        "profile --densities 0.2,0.3 --q 0.3 --label 2 --distances -5..5",
        "profile --counts 1,1 --weights 1,2,3,4 --q 0.3 --label 2 --start 1",
        "shock --densities 0.2,0.3 --q 0.3",
        "densities --sites 6 --alpha 1 --beta 1 --q 0.3",
    ],
)
def test_pictures(line, command, tmp_path):
    found = command(f"plot {line} -o", tmp_path / "picture.svg")
    assert found.status == 0, found.err
    assert "<svg" in (tmp_path / "picture.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("correlation --q 0.3", "--counts for a ring, or --densities for the line, or --alpha"),
        ("correlation --q 0.3 --counts 1,1 --alpha 1", "choose one model"),
        ("distribution --q 0.3 --alpha 1 --sites 3", "needs --sites, --alpha and --beta"),
        ("distribution --q 0.3 --alpha 1 --beta 1 --sites 3 --dim 4", "--dim is for a ring"),
        ("sample --q 0.3 --densities 0.5", "needs --sites"),
        ("correlation --q 0.3 --densities 0.5 --distance all", "no last site"),
        ("correlation --q 0.3 --counts 1,1 --shock", "needs a line"),
        ("correlation --q 0.3 --counts 1,1 --word 1 --at 0 --at 1", "once for each --word"),
        ("correlation --densities 0.5 --word 1 --formula", "for a ring without weights"),
    ],
)
def test_refusals(line, message, command):
    found = command(line)
    assert found.status == 2
    assert message in found.err


@pytest.mark.parametrize("name", ["ring", "weighted", "segment"])
def test_a_path_gives_the_verdict_of_the_command(name, command, tmp_path, caplog):
    flags, model = MODELS[name]
    path = tmp_path / "rows.csv"
    np.savetxt(path, model.sample(500, rng=0), "%d", ",")
    fit = model.goodness_of_fit(path)
    assert fit.pvalue == model.goodness_of_fit(str(path)).pvalue
    assert not caplog.records
    assert command(f"compare {flags} --samples", path).out.startswith(f"{fit}\n")
