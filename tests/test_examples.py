import re
import runpy
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

EXAMPLES = Path(__file__).parents[1] / "examples"

# For each script: its arguments, and a pattern for what it prints.
EXPECTED = {
    "alternative_discipline": (["7"], r"\A(L = \d, q = \S+ 0 of .*\n){10}standard"),
    "convoy_limit": (["2000"], r"W_0 = W_1\): rings 0\.1(1|2)\d+ \+- 0\.00\d+, limit 0\.1167"),
    "convoys": ([], r"\A\Z"),
    "denominators": (["6"], r"theorem: degree 4 +96 Phi_2\^2 Phi_3\n +least: degree 3 +96 Phi_2 "),
    "diagrams": ([], r"q = 0: probability 1/11340000\n"),
    "four_sites": ([], r"1234 +9 \+ 7q(?s:.*)(0\.07482078853\d) by the trace, \1"),
    "open_phases": (
        [],
        r"low density: 0\.200 in the middle, 0\.200 (?s:.*)coexistence: 0\.49\d in the middle",
    ),
    "own_representation": (
        [],
        r": ok\n(?s:.*): ok>\n.* ([\d.]+) from these matrices, \1 (?s:.*)FAILED",
    ),
    "second_class_particle": (
        ["200"],
        r"q = 0: .* 0\.7\d+ before(?s:.*)P\(3, 2, 1\) = \(1 \+ 207q \+ 343q\^2",
    ),
    "shock": (["100"], r"q = 1/5: .* 0\.208333 after\nq = 1/3: .* 0\.500000 before .* 0\.250000"),
    "speed_process": (
        ["100"],
        r"P\(1 2 1\) = \(3 - q - 2q\^2\) / 60\n(?s:.*)q = 0\.5: .* is 0\.083333 at d = 1",
    ),
    "slow_site": ([], r"type 1: (0\.4\d\d) in closed form, 0\.4\d\d in 20,000 samples"),
    "own_simulator": (
        [],
        r"correct simulator: p = 0\.0?[1-9](?s:.*)faulty simulator: p = \S+e-\d\d (?s:.*)"
        r"bonds:\n  \(4, 2\): (?s:.*)mirrored simulator: .* the other drift",
    ),
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_example(path, tmp_path, monkeypatch, capsys):
    arguments, pattern = EXPECTED[path.stem]
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path), *arguments])
    description = runpy.run_path(str(path))["__doc__"]
    pyplot.close("all")
    assert re.search(pattern, capsys.readouterr().out)
    assert [each.name for each in tmp_path.iterdir()] == re.findall(r"Writes (\S+png)", description)
