"""The reader as a whole: each table is read rightly, or refused with advice that works."""

import gzip
import io
import json
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import mpa

corpus = SimpleNamespace(**runpy.run_path(Path(__file__).with_name("corpus.py")))

_ADVICE = re.compile(r"\b(columns)='([^']*)'|\b(header|index_column)=(True|False)")


def outcomes(content, depth=3, **said):
    """The rows; or after a refusal, what comes of following each piece of its advice."""
    try:
        return [mpa.read_configurations(io.BytesIO(content), **said).tolist()]
    except ValueError as error:
        advice = [
            {found[1]: found[2]} if found[1] else {found[3]: found[4] == "True"}
            for found in _ADVICE.finditer(str(error))
        ]
    fresh = [each for each in advice if depth and each.keys().isdisjoint(said)]
    return [rows for each in fresh for rows in outcomes(content, depth - 1, **said, **each)]


@pytest.mark.parametrize("batch", range(6))
def test_a_table_is_read_rightly_or_with_the_advice(batch):
    for seed in range(500 * batch, 500 * (batch + 1)):
        case = corpus.case(seed)
        assert case.rows in outcomes(case.content, conserved=case.conserved), (seed, case.content)


def test_the_checker_sees_a_lost_site_and_useless_advice():
    assert outcomes(b"1 2 3\n1 3 2\n") == [[[1, 2, 3], [1, 3, 2]]]
    assert [[1, 2, 3], [1, 3, 2]] not in outcomes(b"1 2 3\n1 3 2\n", columns="1-2")
    assert outcomes(b"1 2 3\n1 x 2\n") == []


def test_what_a_release_read_rightly_is_read_unasked():
    """The record holds a table of each kind in `corpus` that c19f0c6 or 617d364 read rightly."""
    with gzip.open(Path(__file__).with_name("released.jsonl.gz"), "rt") as file:
        record = list(map(json.loads, file))
    assert len(record) > 1000
    for kind, content, rows in record:
        found = mpa.read_configurations(io.BytesIO(content.encode("latin-1")))
        assert found.tolist() == rows, kind
