import csv
import io
import json
import math
import os
import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import mpa

import reference

RING = "--counts 1,1,1 --sites 4 --q 0.2"


def test_distribution_in_each_format(command):
    table = command(f"distribution {RING}").out.splitlines()
    assert len(table) == 2 + 24
    assert table[2].split() == ["1", "2", "3", "4", f"{reference.ring4('1234', 0.2):.12g}"]
    rows = list(csv.DictReader(io.StringIO(command(f"distribution {RING} --format csv").out)))
    assert float(rows[2]["probability"]) == pytest.approx(
        reference.ring4("1324", 0.2), rel=1e-14, abs=0
    )
    data = json.loads(command(f"distribution {RING} --exact --method queues --format json").out)
    found = {tuple(r["configuration"]): Fraction(r["probability"]) for r in data["probabilities"]}
    assert found == reference.stationary((1, 1, 1), 4, Fraction(1, 5))
    assert data["method"] == "queues"


def test_a_big_table_is_cut_short(command, tmp_path):
    line, path = "distribution --counts 1x7 --q 0.5", tmp_path / "law.mpa"
    short = command(f"{line} --save", path).out.splitlines()
    assert len(short) < 30
    assert "5,020 more; use --all" in short[-1]
    assert len(mpa.load(path)) == 5040 == len(command(f"{line} --all").out.splitlines()) - 2


def test_truncation_is_reported(command):
    status, _, err = command(f"distribution {RING} --dim 3")
    assert status == 0
    assert "warning: --dim 3 loses" in err


def test_probability_reads_the_counts_off_each_word(command):
    out = command("probability --q 0 --exact --format csv 2312 33442141", "1, 0").out
    assert out.splitlines()[1:] == ["2 3 1 2,1/8", "3 3 4 4 2 1 4 1,13/43904", "1 2,1/2"]


def test_a_probability_too_small_for_a_float(command):
    out = command("probability --q 0", "3" * 600 + "2" + "1" * 600).out
    assert float(Decimal(out.split()[-1]) * math.comb(1201, 600) ** 2) == pytest.approx(1)


def test_sample_matches_the_library(command):
    out = command("sample --counts 1x11 --q 2 --size 30000 --seed 4 --discipline alternative").out
    expected = mpa.Ring([1] * 11, q=2).sample(30000, 4, discipline="alternative")
    assert np.array_equal(np.loadtxt(io.StringIO(out)), expected)


def test_checks_set_the_exit_status(command, tmp_path):
    assert command(f"compare {RING} --seed 0").status == 0
    np.save(tmp_path / "rows.npy", mpa.Ring([1, 1, 1], 4, q=0.6).sample(2000, 0))
    assert command(f"compare {RING} --samples", tmp_path / "rows.npy").status == 1
    passed, failed = (command(f"relations --types 3 --q 0.3 --edge {edge}") for edge in (1, 0))
    assert (passed.status, failed.status) == (0, 1)
    assert "FAILED" in failed.out
    assert "FAILED" not in passed.out


def test_polynomials(command):
    line = "polynomials --counts 1,1,1 --sites 4"
    table = command(line).out.splitlines()
    assert table[0].endswith("over 96 (1 + q) (1 + q + q^2)")
    assert table[2].split("  ", 1)[1].strip() == "9 + 7q + 7q^2 + q^3"
    assert len(table) == 2 + 6
    assert command(f"{line} --format csv").out.splitlines()[-1] == "1 4 3 2,1 7 7 9,96 192 192 96"
    assert len(json.loads(command(f"{line} --format json --unreduced").out)["denominator"]) == 5
    assert command(f"{line} --format latex").out.startswith(r"\begin{aligned}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("distribution --q 0.3", "--counts"),
        ("distribution --counts -1,2 --q 0.3", "must not be negative"),
        ("distribution --counts 1.5 --q 0.3", "whole number"),
        ("distribution --counts a,b --q 0.3", "such as 1,1,1"),
        ("distribution --counts 3,3 --sites 4 --q 0.3", "more particles"),
        ("distribution --counts 1,1 --q nan", "finite number"),
        ("distribution --counts 1,1 --q -1/3", "must not be negative"),
        (f"distribution {RING} --method magic", "unknown method"),
        (f"distribution {RING} --method sparse --exact", "--exact cannot"),
        (f"distribution {RING} --save missing/law.mpa", "folder that exists"),
        (f"distribution {RING} --save law.csv", "use --format"),
        (f"sample {RING} --seed -1", "--seed: give a whole number"),
        ("distribution --counts 1x20 --q 0.3", "--max-memory"),
        ("distribution --counts 1x9 --q 0.3 --max-memory 1k", "budget of 1 kB"),
        ("distribution --counts 1x1000000000000 --q 0.3", "at most 100,000,000 entries"),
        ("distribution --counts 1x17 --q 0.3", "more than 16 labels. Instead, use 'mpa sample'"),
        (f"distribution {RING} --method transfer --dim 3", "leave out --dim"),
        ("probability --q 0.3", "give either"),
        ("probability --q 0.3 12x", "word 1: 'x' is not a label"),
        ("probability --q 0.3 --file missing.csv", "missing.csv: No such file"),
        (f"sample {RING} --size -1", "--size must not be negative"),
        ("relations --types 7 --q 0.3", "lower dim"),
        (f"plot sample {RING} -o figure.xyz", "--output must end in"),
    ],
)
def test_bad_input_gives_one_line(command, line, message):
    status, out, err = command(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.parametrize(
    "name", ["distribution", "probability", "sample", "compare", "polynomials", "plot sample"]
)
def test_help_has_an_example(command, name):
    status, out, _ = command(f"{name} --help")
    assert status == 0
    assert f"example:\n  mpa {name} --" in out


def start(line, **streams):
    return subprocess.Popen([sys.executable, "-m", "mpa", *line.split()], **streams)


@pytest.mark.parametrize(
    "line", ["distribution --counts 1x9 --q 0.5 --all", f"sample {RING} --size 1e9"]
)
def test_piping_into_head_is_clean(line):
    with start(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("line", ["sample --counts 1x200000 --q 0.5", "polynomials --counts 1x10"])
def test_long_work_shows_progress_and_stops_on_ctrl_c(line):
    import termios

    screen, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))

    def allow_interrupts():  # a test runner in the background ignores them
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    streams = {"stdout": subprocess.DEVNULL, "stderr": terminal}
    with start(line, preexec_fn=allow_interrupts, **streams) as process:
        os.close(terminal)
        shown = b""
        while b"%|" not in shown:
            shown += os.read(screen, 100)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    os.close(screen)


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(("edge", "status"), [(0, 1), (1, 0)])
def test_a_check_keeps_its_status_when_nobody_reads(edge, status, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    settings = {"stdout": writer, "env": os.environ | {"PYTHONUNBUFFERED": unbuffered}}
    with start(f"relations --types 2 --q .3 --exact --edge {edge}", **settings) as process:
        os.close(writer)
        assert process.wait() == status


def test_ctrl_c_during_the_import():
    script = """
import runpy, sys
class Interrupt:
    def find_spec(name, *arguments):
        if name == "numpy":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt)
runpy.run_module("mpa", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "mpa: interrupted\n")


def test_a_users_text_is_quoted_as_typed(command):
    assert "'exact=True'" in command("distribution --counts 1,1 --q exact=True").err


def test_distribution_in_latex(command):
    lines = command(f"distribution {RING} --exact --format latex").out.splitlines()
    assert lines[1:3] == [r"\begin{aligned}", r"P(1, 2, 3, 4) &= \frac{167}{2232}"]
    assert (len(lines), lines[-1]) == (24 + 3, r"\end{aligned}")
    rare = command("distribution --counts 1x6 --q 0 --format latex").out.splitlines()[-2]
    assert rare == r"\\ P(6, 5, 4, 3, 2, 1) &= 6.17283950617 \times 10^{-6}"  # 1/162000


def test_json_for_readers_that_round(command):
    line = "polynomials --counts 1x8 --unreduced --limit 2 --format json"
    numbers, texts = command(line), command(f"{line} --integers text")
    assert ("--integers text" in numbers.err, texts.err) == (True, "")
    whole, rounded = json.loads(numbers.out), json.loads(texts.out, parse_int=float)
    assert max(whole["denominator"]) > 2**53
    assert list(map(int, rounded["denominator"])) == whole["denominator"]
    assert list(map(int, rounded["classes"][1]["numerator"])) == whole["classes"][1]["numerator"]


def test_relations_for_all_q(command):
    found = command("relations --types 5")
    assert found.status == 0
    assert "line 5, all 900 relations  ok" in found.out
    assert "--dim needs --q" in command("relations --types 5 --dim 3").err


def test_a_line_end_in_q_stays_in_the_comment(command):
    found = command("correlation --counts 1,1 --sites 4 --format latex --q", "0.3\n")
    assert found.out.splitlines()[1] == r"\begin{aligned}"
