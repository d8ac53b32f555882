"""Users' files in Python: the options, pandas' and Excel's files, and the memory."""

import gzip
import io
import itertools
import json
import logging
import tracemalloc
import types

import numpy as np
import pytest

import mpa
from mpa import read_configurations

RING = mpa.Ring([1, 1, 1], sites=4, q=0.2)
ROWS = np.random.default_rng(0).permuted(np.tile([1, 2, 3, 4], (30, 1)), axis=1)


def read(content, *arguments, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_configurations(io.BytesIO(content), *arguments, **options).tolist()


def saved(write, *arguments, **options):
    write(file := io.BytesIO(), *arguments, **options)
    return file.getvalue()


@pytest.fixture(params=[[0, 1, 2, 3], ["s1", "s2", "s3", "s4"]], ids=["numbers", "names"])
def frame(request):
    return pytest.importorskip("pandas").DataFrame(ROWS, columns=request.param)


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table"])
def test_json_of_pandas(frame, orient):
    assert read(frame.to_json(orient=orient)) == ROWS.tolist()
    frame["time"] = np.arange(30) / 7
    assert read(frame.to_json(orient=orient, indent=1)) == ROWS.tolist()


def test_json_of_pandas_without_an_object_round_it(frame):
    assert read(frame.to_json(orient="values")) == ROWS.tolist()
    assert read(frame.to_json(orient="records", lines=True)) == ROWS.tolist()


@pytest.mark.parametrize("kind", ["U4", [("word", "U4")]])
def test_damaged_strings(kind):
    np.save(file := io.BytesIO(), np.array(["1234"], kind))
    with pytest.raises(ValueError, match="strings are damaged"):
        mpa.read_configurations(io.BytesIO(file.getvalue()[:-1] + b"\x7f"))


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (",time,0,1,2,3\n0,0.5,1,3,2,4\n1,1.7,1,2,4,3\n", {"columns": "2-"}, "name or a position"),
        ("3,2,1,0\n" + lines(ROWS), {}, "may be a header"),
        ("10,11,12,13\n" + lines(ROWS), {}, "may be a header"),
        (("1,2,3,4\n" + lines(ROWS[:5])) * 30, {}, "every 6 rows"),
        (("1,2,3,4\n" + lines(ROWS[:5])) * 30, {"header": True}, "every 6 rows"),
        ("x,y,z,t\n1,3,2,4\n", {}, "'t' may be a site"),
        ("I,II,III,IV\n1,3,2,4\n1,2,2,3\n", {}, "'I' may be a site"),
        ("step,site,type\n0,0,1\n0,1,2\n1,0,2\n1,1,1\n", {}, "a row for each site"),
        ('{"q": 0.2, "rows": [[1, 2, 3], [1, 3, 2]]}', {}, 'no member "samples"'),
        ("0.5,1,2,3\n0.7,1,3,2\n1.9,3,1,2\n", {}, "only the columns 1-3"),
    ],
)
def test_doubts_are_put_to_the_user(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_what_the_rows_bear_out(caplog):
    three = ROWS[:3].tolist()
    assert read("t,a,b,c,d\n" + lines([n, *row] for n, row in enumerate(three))) == three
    assert read("# run1 run2 merged\n" + lines(three)) == three
    assert read("1,2,3,4\n" + lines([n, *row] for n, row in enumerate(three, 1))) == three
    assert len(read("1,2,3,4\n" + lines(ROWS))) == 31
    assert "line 1 is read as a configuration" in caplog.text


def test_a_frame_loses_no_site_to_its_name():
    frame = pytest.importorskip("pandas").DataFrame([[1, 3, 2, 4]], columns=list("xyzt"))
    with pytest.raises(ValueError, match="'t' may be a site"):
        mpa.Line([0.2, 0.2, 0.2], q=0.5).probability(frame)


def test_sites_named_by_their_side():
    assert read("L0,R1,R2\n1,2,3\n1,3,2\n") == [[1, 2, 3], [1, 3, 2]]


def test_json_with_sorted_keys():
    rows = np.tile(ROWS, 3).tolist()
    members = {f"s{k}": {str(n): row[k] for n, row in enumerate(rows)} for k in range(12)}
    assert read(json.dumps(members, sort_keys=True)) == rows


@pytest.mark.parametrize("index", [True, False])
def test_a_file_in_chunks(frame, index, caplog):
    chunks = "".join(frame[n : n + 5].to_csv(index=index) for n in range(0, 30, 5))
    assert read(chunks) == ROWS.tolist()
    assert "repeat a title or header are left out: 5" in caplog.text


def test_a_header_that_is_also_a_configuration_is_left_out_once(caplog):
    assert read("0,1,2\n1,0,2\n0,1,2\n", header=True) == [[1, 0, 2], [0, 1, 2]]
    assert "equal the header are read as configurations" in caplog.text


@pytest.mark.parametrize("method", ["gzip", "bz2", "xz", "zip"])
def test_compression_by_pandas(frame, method, tmp_path):
    frame.insert(0, "time", np.arange(30) / 7)
    frame.to_csv(tmp_path / "run", compression=method)
    assert read_configurations(tmp_path / "run").tolist() == ROWS.tolist()


def test_workbooks(frame):
    book = pytest.importorskip("openpyxl").Workbook()
    frame["dt"] = [0.5] * 29 + [None]
    assert read(saved(frame.to_excel, startcol=1, engine="openpyxl")) == ROWS.tolist()
    frame["dt"] = None
    assert read(saved(frame.to_excel, index=False, engine="openpyxl")) == ROWS.tolist()
    for row in [1, 2, 3], [2, 1, None]:
        book.active.append(row)
    book.create_sheet("Empty")
    with pytest.raises(ValueError, match="row 2: the first row has 3 sites, but this row has 2"):
        read(saved(book.save))
    book.create_sheet("Other").append([3, 1, "."])
    with pytest.raises(ValueError, match="the sheets 'Sheet', 'Other'; choose with member"):
        read(saved(book.save))
    assert read(saved(book.save), member="Other") == [[3, 1, 0]]


@pytest.mark.parametrize(
    ("header", "columns", "expected"),
    [
        ("", "1-3", [2, 1, 3]),
        ("", range(1, 4), [2, 1, 3]),
        ("", np.array([3, 1, -1]), [3, 2, 7]),
        ("", "2-", [1, 3, 7]),
        ("x,a,b,c,y", ["c", "a"], [3, 2]),
        ("x,a,b,c,y", "a-c", [2, 1, 3]),
        ("x,a,b,c,y", [1, "c"], [2, 3]),
        ("x,s1,s3,s2,y", "s1-s3", [2, 3, 1]),
        ("x,0,1,2,y", "0-2", [2, 1, 3]),
        ("x,0,1,2,y", "1-3", [2, 1, 3]),
    ],
)
def test_columns(header, columns, expected):
    assert read(f"{header}\n0.5,2,1,3,7\n", columns) == [expected]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "a,z"}, "asks for 'z', but the columns are 0-2, named a, b, c"),
        ({"columns": [1, 2, 3]}, "asks for '3'"),
        ({"columns": "2-1"}, "asks for '2-1'"),
        ({"columns": "a,0"}, "twice"),
        ({"columns": []}, "at least one"),
        ({"columns": [0.5]}, "whole number"),
        ({"columns": "0-1", "index_column": True}, "includes the index"),
        ({"header": "no"}, "True, False or None"),
        ({"member": "a"}, "member is for"),
        ({"orient": "rows"}, "unknown orient"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read("a,b,c\n1,2,3\n", **options)


def test_the_options_hold_for_arrays():
    indexed = np.column_stack([np.arange(30), ROWS])
    assert read(saved(np.save, indexed), index_column=True) == ROWS.tolist()
    assert read(saved(np.save, indexed), "1-", header=True) == ROWS[1:].tolist()
    assert read(saved(np.savez, a=ROWS, b=indexed), "1-", member="b") == ROWS.tolist()


def test_orient_settles_a_square():
    square = '{"0": {"0": 1, "1": 2}, "1": {"0": 3, "1": 4}}'
    assert read(square, orient="index") == [[1, 2], [3, 4]]
    assert read(square, orient="columns") == [[1, 3], [2, 4]]


def test_notes_go_to_the_log(caplog):
    assert read("time,s1,s2\n0.5,1,.\n") == [[1, 0]]
    assert caplog.record_tuples[-1] == (
        "mpa",
        logging.WARNING,
        "the file: the column 'time' is left out",
    )


def test_rows_of_different_lengths():
    with pytest.raises(ValueError, match="line 2: this row has 2 sites, but the first has 3"):
        read("1 2 3\n1 2\n")


def test_long_quoted_rows():
    word = ["1", "2"] * 70_000
    for line in ",".join(f'"{each}"' for each in word), f'"{",".join(word)}"':
        assert read(line) == [[1, 2] * 70_000]


def trajectory(content, *arguments):
    content = content.encode() if isinstance(content, str) else content
    found = mpa.read_trajectory(io.BytesIO(content), *arguments)
    assert found.configurations.dtype == np.int8
    assert found.configurations.tolist() == [[1, 2, 3, 0], [0, 3, 2, 1]]
    return found


def test_the_columns_beside_samples_are_handed_over():
    run = trajectory("run,t,s1,s2,s3,s4,dt\nb,0.5,1,2,3,0,2\na,1,0,3,2,1,\n")
    assert (run.runs.tolist(), run.times.tolist()) == ([0, 1], [0.5, 1.0])
    assert np.array_equal(run.durations, [2, np.nan], equal_nan=True)
    assert trajectory("1;2;3;0;0,5\n0;3;2;1;2\n", "0-3").times.tolist() == [0.5, 2.0]
    arrays = saved(np.savez, time=[0, 0.5], x=[[1, 2, 3, 0], [0, 3, 2, 1]])
    assert trajectory(arrays).times.tolist() == [0.0, 0.5]


def test_counts_are_refused_unless_they_number_the_rows():
    assert trajectory("n,s1,s2,s3,s4\n1,1,2,3,0\n2,0,3,2,1\n").times is None
    with pytest.raises(ValueError, match="table of frequencies"):
        trajectory("s1,s2,s3,s4,count\n1,2,3,0,9\n0,3,2,1,5\n", "0-3")


def endless(start, repeated):
    """A pipe that never closes, and the bytes that it has given."""
    pipe = types.SimpleNamespace(given=0, seekable=lambda: False)
    source = itertools.chain([start], itertools.repeat(repeated * 10_000))
    pending = io.BytesIO()

    def take(size):
        nonlocal pending
        while size and not (data := pending.read(size)):
            pending = io.BytesIO(next(source))
        pipe.given += len(data) if size else 0
        return data if size else b""

    pipe.read = take
    return pipe


@pytest.mark.parametrize("start", [b"", b"1,2\n", b"[", b"[[1,2],[", b'{"samples": [[', b'{"a": ['])
def test_an_overlong_row_is_refused_before_it_ends(start):
    pipe = endless(start, b"1,2,")
    with pytest.raises(ValueError, match="this row is too long"):
        read_configurations(pipe)
    assert pipe.given < 4e7


def test_the_budget_holds_for_pipes_and_compressed_files():
    pipe = endless(b"", b"1,2,3,4,4,4,4,4,4,4,4,4,4,4,4,4\n")
    with pytest.raises(mpa.TooLargeError, match="max_memory"):
        read_configurations(pipe, max_memory=2e7)
    assert pipe.given < 2e7
    with pytest.raises(mpa.TooLargeError):
        read(gzip.compress(b"1,2,3,4\n" * 10**5) * 100, max_memory=2e7)


@pytest.mark.parametrize("cell", ["{}", "{:.1f}"])
def test_memory_follows_the_array_and_the_budget_is_fair(tmp_path, cell):
    line = " ".join(map(cell.format, [1, 2, 3, 4] * 5)) + "\n"
    (tmp_path / "rows").write_text(line * 100_000)
    tracemalloc.start()
    try:
        found = read_configurations(tmp_path / "rows")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.nbytes == 2e6 and peak < 1.2e7
    assert np.array_equal(read_configurations(tmp_path / "rows", max_memory=4 * peak), found)
    with pytest.raises(mpa.TooLargeError):
        read_configurations(tmp_path / "rows", max_memory=peak)
