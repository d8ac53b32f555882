"""Tables that are easily misread: a site must not be lost, and advice must work."""

import io
import re
import sys
import tracemalloc
import types
import zipfile

import numpy as np
import pytest

import mpa
from mpa._cli.main import main
from mpa._reading import blocks, gathered

ROWS = [[1, 2, 3, 0], [1, 3, 2, 0], [1, 2, 0, 3]]
TEXT = "1 2 3 0\n1 3 2 0\n1 2 0 3\n"
OCCUPATIONS = np.random.default_rng(0).integers(2, size=(40, 6))


def read(content, *arguments, **options):
    content = content.encode() if isinstance(content, str) else content
    return mpa.read_configurations(io.BytesIO(content), *arguments, **options).tolist()


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def probability(command, tmp_path):
    def run(content, flags=""):
        (tmp_path / "rows").write_text(content)
        return command(f"probability --q 0.3 {flags} --file", tmp_path / "rows")

    return run


@pytest.mark.parametrize(
    "above",
    [
        "# counts: n1 n2 n3",
        "# counts n1 n2 n3",
        "# types: k1 k2 k3",
        "# n1 n2 n3",
        "% rates r1 r2 r3",
        "counts: n1 n2 n3",
        "Counts n1 n2 n3",
        "One row per step",
        "# columns: s1 s2 s3 s4",
        "# s1 s2 ... sL",
        "# s1 s2 s3 s4 s5",
        "# t s1 s2 s3 s4",
        "# word s1 s2 s3",
        "Simulation output with counts",
        "Time evolution ASEP ring",
    ],
)
def test_no_line_above_the_rows_costs_a_site(probability, above):
    assert read(f"{above}\n{TEXT}") == ROWS
    assert probability(f"{above}\n{TEXT}").out.splitlines()[1] == "1 2 3 4        0.0677746264527"


@pytest.mark.parametrize("above", ["# run s1 s2 s3", "origin,s1,s2,s3", "left s2 s3 s4"])
def test_a_constant_column_that_may_be_a_site_is_asked_about(above):
    with pytest.raises(ValueError, match="name the sites with columns="):
        read(f"{above}\n{TEXT}")
    assert read(f"{above}\n{TEXT}", sites=4) == ROWS
    assert read(f"{above}\n{TEXT}", sites=3) == [row[1:] for row in ROWS]


@pytest.mark.parametrize("above", ["# t s1 s2 s3", "energy,s1,s2,s3", "a,b,c,step", "s1,s2,s3,n"])
def test_a_column_that_trades_labels_is_a_site(above):
    assert read(f"{above}\n3 2 1 0\n1 3 0 2\n2 0 3 1\n")[0] == [3, 2, 1, 0]


def test_a_comment_that_the_rows_bear_out_names_the_columns():
    for above in "# t s1 s2 s3 s4", "# columns: t s1 s2 s3 s4", "# time a b c d":
        content = above + "\n" + lines([n + 0.5, *row] for n, row in enumerate(ROWS))
        run = mpa.read_trajectory(io.BytesIO(content.encode()))
        assert (run.configurations.tolist(), run.times.tolist()) == (ROWS, [0.5, 1.5, 2.5])


@pytest.mark.parametrize(
    "content", [".##..#\n#.#..#\n.#.#.#\n", "#.#.\n. # # .\n", "12#3\n21#3\n", "0%0%\n"]
)
def test_a_drawn_particle_is_no_comment(content):
    with pytest.raises(ValueError, match=r"line \d: in .*, '[#%]' may be a site"):
        read(content)


def test_comments_that_look_drawn_are_comments():
    assert read("######\n# ... #\n1 2 3 0 # 1\n1 3 2 0#second\n1203 # .\n") == ROWS


@pytest.mark.parametrize(
    ("header", "row"),
    [(",0,1,2,3,4", "{n},{},{m}0"), ("0,1,2,3,4", "{},{m}0"), ("t,1,2,3,4,5", "{n}.5,{},{m}0")],
)
def test_the_suggested_columns_are_the_sites(probability, header, row):
    words = "3,2,4,1", "2,3,4,1", "3,4,2,1"
    content = "\n".join([header, *(row.format(w, n=n, m=n + 1) for n, w in enumerate(words))])
    advice = re.search(r"--columns [\w-]+", probability(content).err)[0]
    assert probability(content, advice).out.splitlines()[1] == "3 2 4 1        0.0396894023243"


def test_numbers_that_are_taken_as_names_get_a_note(caplog):
    read(",0,1,2,3,4\n0,3,2,4,1,10\n1,2,3,4,1,20\n", "1-4")
    assert "the numbers in columns are names in the header" in caplog.text


@pytest.mark.parametrize("spoil", [lambda rows: rows.reshape(-1, 6), np.transpose])
def test_a_wrapped_or_transposed_table_is_noticed(caplog, probability, spoil):
    rows = mpa.Ring([3, 3, 3], 12, q=0.3).sample(20, 0)
    assert (read(lines(rows)), caplog.text) == (rows.tolist(), "")
    read(lines(spoil(rows)))
    assert "the rows' counts disagree" in caplog.text
    with pytest.raises(ValueError, match=r"line 1: this row has \d+ sites, not 12"):
        read(lines(spoil(rows)), sites=12)
    assert "the rows' counts disagree" in probability(lines(rows[:2].reshape(-1, 4))).err


@pytest.mark.parametrize(
    "content",
    [
        lines(OCCUPATIONS),
        "0,1,2,3,4,5\n" + lines(OCCUPATIONS),
        lines([n, *row] for n, row in enumerate(OCCUPATIONS)),
        "t,a,b,c,d,e,f\n" + lines([n, *row] for n, row in enumerate(OCCUPATIONS)),
        lines(OCCUPATIONS).replace(",", ""),
        lines(OCCUPATIONS.astype(bool)),
        lines(OCCUPATIONS).translate(str.maketrans("10,", "TF ")),
        lines(OCCUPATIONS).translate(str.maketrans("10", "TF", ",")),
        saved(np.save, OCCUPATIONS.astype(bool)),
    ],
    ids=range(9),
)
def test_occupations_with_unequal_counts(caplog, content):
    assert read(content, conserved=False, sites=6) == OCCUPATIONS.tolist()
    assert "disagree" not in caplog.text
    assert read(content) == OCCUPATIONS.tolist()
    assert "pass conserved=False" in caplog.text


def test_julia_and_fortran():
    assert read("".join(f"Int8{row}\n" for row in ROWS)) == ROWS
    assert read("Vector{Int8}[[1, 2, 3, 0], [1, 3, 2, 0], [1, 2, 0, 3]]") == ROWS
    assert read("3×4 Matrix{Int8}:\n" + TEXT) == read("Int8[1 2 3 0; 1 3 2 0; 1 2 0 3]") == ROWS
    assert read(re.sub(r"\d", r"0.\g<0>000D+01", TEXT)) == ROWS
    assert read("T s1 s2 s3\n0.5 T F T\n0.7 F T T\n") == [[1, 0, 1], [0, 1, 1]]
    with pytest.raises(ValueError, match="'T' is not a label"):
        read("1,2,3\n1,T,3\n")


def test_a_formula_without_a_value_is_named():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append([3, 2, 4, "=10-SUM(A1:C1)"])
    with pytest.raises(ValueError, match="the formula in the cell D1 has no stored value"):
        read(saved(book.save))
    book.active.delete_rows(1)
    for row in ["s1", "s2", "time"], [1, 2, 0], [2, 1, "=C2+1"]:
        book.active.append(row)
    assert read(saved(book.save)) == [[1, 2], [2, 1]]


@pytest.mark.parametrize(
    ("stored", "fresh", "last"), [(1, True, 1), (0, False, 0), (0, True, None)]
)
def test_a_stored_value_counts_unless_it_is_a_stand_in(stored, fresh, last):
    book = pytest.importorskip("openpyxl").Workbook()
    book.calculation.fullCalcOnLoad = fresh
    book.active.append([3, 2, 4, "=10-SUM(A1:C1)"])
    source = zipfile.ZipFile(io.BytesIO(saved(book.save)))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            value = b"</f><v>%d</v>" % stored
            archive.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", value, source.read(name)))
    if last is None:
        with pytest.raises(ValueError, match="D1 has no stored value"):
            read(file.getvalue())
    else:
        assert read(file.getvalue()) == [[3, 2, 4, last]]


def test_records_of_many_fields():
    rows = np.arange(2000).reshape(2, 1000) % 4
    names = [f"s{n}" for n in range(1000)]
    assert read(saved(np.save, np.rec.fromarrays(rows.T, names=names))) == rows.tolist()


class Columnar:
    """A DataFrame as Polars has it: columns by name, and no comparison with text."""

    columns = ("time", "s1", "s2")

    def __getitem__(self, name):
        return {"time": [0.5, 1.5], "s1": [1, 2], "s2": [2, 1]}[name]

    def __eq__(self, other):
        raise TypeError


def test_a_frame_in_place_of_a_path(caplog):
    assert mpa.read_configurations(Columnar()).tolist() == [[1, 2], [2, 1]]
    assert "the column 'time' is left out" in caplog.text
    assert mpa.read_configurations(Columnar(), "s2,s1").tolist() == [[2, 1], [1, 2]]
    assert mpa.read_trajectory(Columnar()).times.tolist() == [0.5, 1.5]
    with pytest.raises(TypeError, match=r"path must be a path, .* not ndarray"):
        mpa.read_configurations(np.array(ROWS))


def test_many_rows_are_printed_within_the_budget(tmp_path, monkeypatch):
    (tmp_path / "rows").write_text(TEXT * 200_000)
    sizes = []
    sink = types.SimpleNamespace(write=lambda text: sizes.append(text.count("\n")), flush=list)
    line = ["probability", "--q", "0.3", "--format", "csv", "--max-memory", "30M"]
    monkeypatch.setattr(sys, "stdout", sink)
    assert main([*line, "1230"]) == 0  # so that imports do not count
    tracemalloc.start()
    try:
        status = main([*line, "--file", str(tmp_path / "rows")])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (status, sum(sizes)) == (0, 2 + 600_001)
    assert peak < 30e6


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("budget", [{"max_memory": 5e7}, {"max_seconds": 0.3}])
def test_an_oversize_file_is_refused_at_its_start(tmp_path, monkeypatch, packed, budget):
    with zipfile.ZipFile(tmp_path / "rows.zip", "w") as archive:
        archive.writestr("rows", TEXT * 10**6)
        archive.extract("rows", tmp_path)
    calls, quick = [], blocks.quick
    monkeypatch.setattr(blocks, "quick", lambda *given: calls.append(1) or quick(*given))
    with pytest.raises(mpa.TooLargeError, match=next(iter(budget))):
        mpa.read_trajectory(tmp_path / ("rows.zip" if packed else "rows"), **budget)
    assert len(calls) == 1


def test_rows_of_many_rings_keep_their_order(probability, monkeypatch):
    monkeypatch.setattr(gathered, "_PIECE", 60)
    words = ["1 2 3", "1 3 2 4", "2 1", "1 3 2", "1 1 2", "1 3 2 4", "1 2 3"] * 3
    found = probability("\n".join(words), "--format csv --exact").out.splitlines()[1:]
    for word, line in zip(words, found, strict=True):
        ring = mpa.Ring(np.bincount([*map(int, word.split())])[1:], q=0.3)
        assert line == f"{word},{ring.probability(word, exact=True)}"
