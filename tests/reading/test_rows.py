"""Users' files, through the two commands that read them."""

import bz2
import gzip
import io
import json
import lzma
import sys
import zipfile

import numpy as np
import pytest

import mpa
from mpa._reading import blocks
from mpa._reading.formats import arrays, sources, table

ROWS = np.array([[2, 1, 3, 4, 4], [4, 3, 2, 1, 4], [1, 2, 3, 4, 4], [3, 4, 4, 2, 1]] * 2)
LISTS = ROWS.tolist()


def text(separator=",", layout="{row}\n", cell="{}", rows=LISTS):
    lines = (separator.join(map(cell.format, row)) for row in rows)
    return "".join(layout.format(row=row, n=n, m=n + 1) for n, row in enumerate(lines))


def written(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


NAMES = "s1,s2,s3,s4,s5"
TIMED = np.column_stack([np.arange(8) / 4, ROWS])
RECORDS = [{"t": n / 4, "state": row} for n, row in enumerate(LISTS)]

SAME = {
    "semicolons": text(";"),
    "tabs": text("\t"),
    "spaces": text("   ", " {row} \n"),
    "comma and space": text(", "),
    "trailing comma": text(",", "{row},\n"),
    "no separator": text(""),
    "dots": text("").replace("4", "."),
    "zeros": text().replace("4", "0"),
    "inf": text(" ").replace("4", "inf"),
    "no last newline": text().strip(),
    "mark": text().encode("utf-8-sig"),
    "utf-16": text("\t", "{row}\r\n").encode("utf-16"),
    "utf-16 without mark": text().encode("utf-16-be"),
    "code page": ("Größe der Läufe\n" + text()).encode("cp1252"),
    "crlf": text(layout="{row}\r\n"),
    "cr": text(layout="{row}\r"),
    "header": "s1,s2,s3,s4,s5\n" + text(),
    "title": "My simulation, run 3\n\nsite a,site b,site c,site d,site e\n" + text(),
    "comments": "# L = 5\n" + text(layout="{row} # thinned\n% more\n"),
    "fence": f"```\n{text()}```\n",
    "blank rows": text(layout="\n{row}\n,,,,\n"),
    "floats": text(cell="{:.1f}"),
    "decimal commas": text(";", cell="{},0"),
    "quotes": text(cell='"{}"'),
    "savetxt": written(np.savetxt, ROWS, header="run 1"),
    "python rows": text(", ", "[{row}]\n"),
    "python tuples": str(list(map(tuple, LISTS))),
    "python words": str(text("").split()),
    "numpy scalars": "\n".join(str(list(row)) for row in ROWS),
    "numpy str": str(ROWS),
    "numpy float str": str(ROWS.astype(float)),
    "numpy repr": repr(ROWS.astype(np.int8)),
    "json": json.dumps({"q": 0.3, "samples": LISTS}, indent=2),
    "mathematica": "(* run *)\ndata = " + str(LISTS).replace("[", "{").replace("]", "}") + ";",
    "matlab": "x = [" + text(" ", "{row};\n") + "]",
    "pandas": ",0,1,2,3,4\n" + text(layout="{n},{row}\n"),
    "pandas concatenated": ",0,1,2,3,4\n" + text(layout="0,{row}\n"),
    "a column before the sites": "run,s1,s2,s3,s4,s5\n" + text(layout="1,{row}\n"),
    "pandas repeated names": "s,s.1,s.2,s.3,s.4\n" + text(),
    "title with counts": "Samples of counts,1,1,thinned,sorted\n" + text(),
    "pandas names": ",a,b,c,d,e\n" + text(layout="{n},{row}\n"),
    "pandas without index": "0,1,2,3,4\n" + text(),
    "pandas without header": text(layout="{n},{row}\n"),
    "pandas printed": "   0  1  2  3  4\n" + text("  ", "{n}  {row}\n"),
    "r": '"","V1","V2","V3","V4","V5"\n' + text(layout='"{m}",{row}\n'),
    "word column": "time,configuration\n" + text(" ", "{n}.5,{row}\n"),
    "npy": written(np.save, ROWS),
    "npy floats by columns": written(np.save, np.asfortranarray(ROWS, ">f4")),
    "npy words": written(np.save, np.array(text("").split())),
    "time and index": f",time,{NAMES}\n" + text(layout="{n},{m}0,{row}\n"),
    "time last": f"{NAMES},Time (s)\n" + text(layout="{row},{n}.5\n"),
    "time before numbers": "t,0,1,2,3,4\n" + text(layout="{n}.5,{row}\n"),
    "step after numbers": "0,1,2,3,4,step\n" + text(layout="{row},{n}\n"),
    "columns all round": f"run,step,{NAMES},dt\n" + text(layout="A,{n},{row},\n"),
    "time before letters": "t;a;b;c;d;e\n" + text(";", "{n},5;{row}\n"),
    "two families": "a1,a2,a3,b1,b2\n" + text(),
    "r with time": '"time" "V1" "V2" "V3" "V4" "V5"\n' + text(" ", '"{m}" {n}.5 {row}\n'),
    "header in a comment": "# t s1 s2 s3 s4 s5\n" + text(" ", "{n} {row}\n"),
    "title that fits": "Sample of the first run\n" + text(" "),
    "title with a name": "Exactly one configuration per line\n" + text(" "),
    "settings above": "counts = [1, 1, 1]\n" + text(),
    "repeated names": text(layout=f"Run\n{NAMES}\n{{row}}\n"),
    "repeated numbers": text(layout="0,1,2,3,4\n{row}\n"),
    "repeated with index": text(layout=",0,1,2,3,4\n0,{row}\n"),
    "markdown": "| s1 | s2 | s3 | s4 | s5 |\n|--|--|--|--|--|\n" + text(" | ", "| {row} |\n"),
    "words beside text": "run,configuration\n" + text("", "first,{row}\n"),
    "lists in a column": "time,state,run\n" + text(", ", '{n}.5,"[{row}]",A\n'),
    "r vectors": text(" ", "[1] {row}\n"),
    "r list": text(" ", "[[{m}]]\n[1] {row}\n\n"),
    "r wrapped": "".join("[1] {} {} {}\n[4] {} {}\n".format(*row) for row in LISTS),
    "r matrix": "     [,1] [,2] [,3] [,4] [,5]\n" + text("    ", "[{m},]    {row}\n"),
    "r words": "[1] " + text("", '"{row}" '),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json records": json.dumps(RECORDS, indent=1),
    "json of lists": json.dumps({"time": [*range(8)], "configuration": LISTS}),
    "json of words": json.dumps({"samples": text("").split()}),
    "gzip": gzip.compress(text().encode("utf-16")),
    "bzip2": bz2.compress(written(np.save, ROWS)),
    "xz": lzma.compress(text().encode()),
    "zip": zipped(samples=text(), readme="About"),
    "gzipped npz": gzip.compress(written(np.savez, ROWS)),
    "npz": written(np.savez_compressed, time=np.arange(8), states=ROWS),
    "npy records": written(np.save, np.rec.fromarrays(TIMED.T, names=f"time,{NAMES}")),
    "npy bytes": written(np.save, np.array(text("").split(), "S")),
}

REFUSED = {
    "": "no configuration",
    "s1,s2\n": "no configuration",
    "1,2,3\n1,x,3\n": "line 2: 'x' is not a label",
    "1,x,3\n1,2,3\n": "line 1: 'x' is not a label",
    "1,2,3\n\n1,,3\n": "line 3: a cell is empty",
    "1,2,3\n1,2,\n": "line 2: a cell is empty",
    "s1,s2,s3\n1,2,\n2,1,\n": "line 2: the header names 3 sites",
    "s1,s2,s3,count\n1,2,3,50\n": "line 1: the column 'count' is not named like",
    str(np.tile([1, 2, 3], (600, 1))): "line 4: '...' marks rows",
    repr(np.tile([1, 2, 3], (600, 1))): "line 4: '...' marks rows",
    "s1,s10,s2\n1,2,3\n": "line 1: the header numbers the sites out of order",
    "1,2,3\n1,2.5,3\n": "line 2: '2.5' is not a label",
    "1,2,3\nnan,2,3\n": "line 2: 'nan' is not a label",
    "1,2,3\nthe end\n": "line 2: 'the' is not a label",
    "1,2,3\n1,2,3000\n": "line 2: the label 3000",
    "[1,2,3]\n[1,2,3\n": "line 2: the bracket",
    "0,1,2,3\n1,0,2,3\n": "line 1: 0,1,2,3 may be a header",
    "1,1,2,3\n2,3,2,1\n3,2,1,3\n": "line 1: the first column may be an index",
    "1.0\n2.0\n": "line 1: '1.0' may be one number",
    b"PK\x03\x04": "zip archive",
    b"1,2\n\x01\x02\x03\x04\x05": "line 2",
    written(np.save, ROWS)[:-3]: "length does not fit",
    written(np.save, ROWS - 2): "row 1: '-1' is not a label",
    written(np.save, np.array([{}])): "array of object",
    text(layout="{n}.5,{row}\n"): "only the columns 1-5",
    text(layout="{row},{n}0\n"): "say which are with --columns 0-4",
    text(layout="{row},{m}\n"): "say which are with --columns 0-4",
    "a,b,c,d,e,energy\n" + text(layout="{row},-{n}.5\n"): "--columns 0-4",
    written(np.save, TIMED): "row 1: only the columns 1-5",
    "s1,s2,run\n1,2,a\tb\n2,1,a\n": "line 2",
    's1,s2,run\n1,2,a\n2,1,"a\nb"\n': "line 4: the header names 3 columns, but this row has 1",
    '```\n{"samples": [[1, 2]]}\n```': "a fence stands before its JSON",
    "0.5,1,2,3\n": "name those that are with --columns",
    "t,energy,s1,s2\n1,2,1,2\n": "'energy' is not named like the sites; name the sites",
    "t,s1,s2,s3\n0,1,2,3\n1,1,2\n": "line 3: the header names 4 columns, but this row has 3",
    "s1,s2,s3,t\n1,2,3,1\n1,2,2\n": "line 3: the header names 4 columns",
    "s1,s2,s3\n1,2,3\ns1,s3,s2\n1,2,3\n": "line 3: 's1' is not a label",
    "1,2,3,4,5\n" + text(rows=LISTS * 3): "line 1: 1,2,3,4,5 may be a header",
    "1\t2\t3\n\t2\t3\n": "line 2: a cell is empty",
    "[[1, 2], [], [2, 1]]": "line 1: the configuration is empty",
    "[1] 1 2\n[5] 3 4\n": "line 2: [5] does not go on",
    "     [,1]\n[1,]    1\n     [,2]\n[1,]    2\n": "line 3: R has cut this matrix",
    '{"a": 1, "b": 2}\n{"a": 2, "c": 1}': "row 2: it differs from the first in the member 'b'",
    '{"a": 1, "b": 2}\n{"a": null, "b": null}': "row 2: 'null' is not a label",
    '{"samples": [[1, 2],\n[2, 1]': "line 2: it starts as JSON, but is not",
    '{"a": {"samples": [[1, 2]]}, "b": {"samples": [[2, 1]]}}': "several of its members",
    '{"q": 0.3}': 'no member "samples"',
    '{"0": {"0": 1, "1": 2}, "1": {"0": 2, "1": 1}}': "--orient columns or --orient index",
    gzip.compress(text().encode())[:-9]: "cut short",
    bz2.compress(text().encode())[:20] + bytes(50): "cannot be unpacked",
    written(np.savez, a=ROWS, b=ROWS): "the arrays 'a', 'b'; choose with --member",
    written(np.save, ROWS) * 2: "length does not fit",
    b"\x80\x04K\x01.": "pickle",
}


@pytest.fixture
def read(command, tmp_path):
    def run(content, line="probability --q 0.3 --file"):
        path = tmp_path / "rows.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return command(line, path)

    return run


def test_a_clean_file(read):
    found = read(text(), "probability --q 0.3 --format json --file")
    rows = json.loads(found.out)["probabilities"]
    assert [row["configuration"] for row in rows] == LISTS
    expected = mpa.Ring([1, 1, 1], 5, q=0.3).probability(ROWS)
    assert [row["probability"] for row in rows] == pytest.approx(expected)
    assert found.err == ""


@pytest.mark.parametrize("form", SAME)
def test_same_output_as_the_clean_file(read, form):
    found = read(SAME[form])
    assert (found.status, found.out) == (0, read(text()).out), found.err


def test_what_is_set_aside_is_named(read):
    notes = read(SAME["pandas"]).err
    assert "line 1 is taken as a title or header" in notes
    assert "first column is taken as an index" in notes


@pytest.mark.parametrize(("content", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_line_and_the_cause(read, content, message):
    status, out, err = read(content)
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]
    assert "rows.txt" in err


@pytest.mark.parametrize(
    ("flag", "first"), [("header", "0,1,2,3\n1,0,2,3\n"), ("index-column", "1,1,2\n2,2,1\n3,2,1\n")]
)
def test_flags_settle_what_is_ambiguous(read, flag, first):
    yes, no = (read(first, f"probability --q 0 --{flag} {each} --file") for each in ("yes", "no"))
    assert (yes.status, no.status) == (0, 0)
    assert len(yes.out) < len(no.out)


def test_standard_input(read, command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAME["utf-16"])))
    assert command("probability --q 0.3 --file -").out == read(text()).out


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize("ring", ["--counts 1,0,2 --sites 5", "--counts 1x12", "--counts 1,1"])
def test_samples_read_back(read, command, ring, form):
    samples = command(f"sample {ring} --q 0.3 --size 2000 --seed 0 --format {form}").out
    found = read(samples, f"compare {ring} --q 0.3 --samples")
    assert (found.status, found.err) == (0, "")
    assert "2,000 samples" in found.out


def test_a_distribution_reads_back(read, command):
    table = command("distribution --counts 1,1,1 --sites 4 --q 1/3 --exact --format csv").out
    assert read(table, "probability --q 1/3 --exact --format csv --file").out == table


def test_a_sample_of_another_ring_is_located(read):
    found = read(text() + "\n1,1,3,4,4\n", "compare --counts 1,1,1 --sites 5 --q 0.3 --samples")
    assert found.status == 2
    assert "line 10 has counts [2, 0, 1]" in found.err


def test_a_table_of_frequencies_is_not_taken_for_samples(read):
    table = "configuration,count\n" + text(" ", "{row},7\n", rows=LISTS * 9)
    assert "the column 'count' is left out" in read(table).err
    found = read(table, "compare --counts 1,1,1 --sites 5 --q 0.3 --samples")
    assert found.status == 2
    assert "give each sample its own row" in found.err


@pytest.mark.parametrize("form", [*SAME, *REFUSED], ids=range(len(SAME) + len(REFUSED)))
def test_neither_the_quick_reader_nor_the_pieces_change_anything(read, monkeypatch, form):
    usual = read(SAME.get(form, form))
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "quick", lambda *arguments: None)
        assert read(SAME.get(form, form)) == usual
    for module in sources, table, arrays:
        monkeypatch.setattr(module, "PIECE", 7)
    monkeypatch.setattr(sources, "_OPENING", 45)
    assert read(SAME.get(form, form))[:2] == usual[:2]


def test_a_late_row_with_other_counts_is_named(read):
    content = "# run\n" + text(rows=LISTS * 200) + "1,1,3,4,4\n" + text()
    assert "line 1602 has" in read(content, "compare --counts 1,1,1 --sites 5 --q 0 --samples").err
