import gzip
import hashlib
import json
import os
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import mpa

import open_reference
import reference

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "law.mpa"


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("counts", "sites", "q"),
    [([1] * 7, 7, 0.3), ([2, 0, 2], 6, "7/2"), ([3, 1, 2], 8, 0), ([0], 1, 1), ([1, 1], 200, 2.5)],
)
def test_distributions_come_back_whole(path, counts, sites, q, exact):
    law = mpa.Ring(counts, sites, q=q).distribution(exact=exact)
    law.save(path)
    loaded = mpa.load(str(path))
    for name in "counts", "sites", "q", "method", "error_bound", "exact":
        assert repr(getattr(loaded, name)) == repr(getattr(law, name))
    assert np.array_equal(loaded.probabilities(), law.probabilities())


def test_truncation_loss_is_kept(path):
    law = mpa.Ring([1, 1, 1], q=1 / 3).distribution(method="sparse", tol=1e-3)
    law.save(path)
    assert mpa.load(path).error_bound == law.error_bound > 0
    assert mpa.load(path).q == 1 / 3


def test_rational_functions_come_back_whole(path):
    functions = mpa.rational_functions([2, 1, 1, 2], 8)
    for each in functions, functions.reduced():
        each.save(path)
        assert mpa.load(path).to_json() == each.to_json()


def test_files_of_format_one():
    """These files are never written again: they stand for what users have saved."""
    expected = reference.stationary((2, 0, 2, 1), 6, Fraction(5, 2))
    assert dict(mpa.load(DATA / "format1-exact.mpa").items()) == expected
    floats = mpa.load(DATA / "format1-float.mpa")
    assert dict(floats.items()) == pytest.approx(reference.stationary((2, 2), 6, Fraction(3, 10)))
    assert (floats.q, floats.method) == (0.3, "transfer")
    functions = mpa.load(DATA / "format1-rational.mpa")
    assert {word: functions.numerator(word) for word in reference.RING4} == reference.RING4


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("regime", open_reference.REGIMES[1::2] + open_reference.REGIMES[-2:-1])
def test_segments_come_back_whole(path, regime, exact):
    law = open_reference.model(*regime).distribution(exact=exact)
    law.save(path)
    assert path.read_bytes().startswith(b"mpa-asep format 3\n")
    for loaded in mpa.load(path), pickle.loads(pickle.dumps(law)):
        assert str(loaded) == str(law)
        assert (loaded.rates, loaded.drift, loaded.counts) == (law.rates, law.drift, law.counts)
        assert dict(loaded.items()) == dict(law.items())


def test_rings_are_written_in_the_older_formats(path):
    mpa.Ring([1, 1], 3, q=0.5).distribution().save(path)
    assert path.read_bytes().startswith(b"mpa-asep format 1\n")
    mpa.load(DATA / "format2-exact.mpa").save(path)
    assert path.read_bytes() == (DATA / "format2-exact.mpa").read_bytes()


def test_a_file_of_format_three():
    law = mpa.load(DATA / "format3-exact.mpa")
    (expected,) = open_reference.laws(4, "5/2", open_reference.RATES, (1, 0, 1), "left")
    assert dict(law.items()) == expected
    assert law.rates == {"alpha": 0.5, "beta": Fraction(1, 4), "gamma": 0.1, "delta": 0.2}


@pytest.mark.parametrize(
    "change",
    [
        {"sites": 5},
        {"sites": 2**61},
        {"counts": [1, 0, 0, 1]},
        {"counts": []},
        {"rates": ["1"] * 3},
        {"rates": ["-1"] * 4},
        {"drift": "up"},
        {"kind": "rational functions"},
    ],
)
def test_the_header_of_a_segment_is_checked(path, change):
    write_changed(path, "format3-exact.mpa", change)
    with pytest.raises(ValueError, match="is damaged"):
        mpa.load(path)


def write_changed(path, name, change):
    first, header, payload = (DATA / name).read_bytes()[:-32].split(b"\n", 2)
    data = b"\n".join([first, json.dumps(json.loads(header) | change).encode(), payload])
    path.write_bytes(data + hashlib.sha256(data).digest())


@pytest.mark.parametrize("kind", ["1-float", "1-exact", "1-rational", "3-exact"])
def test_any_damage_is_noticed(path, kind):
    data = (DATA / f"format{kind}.mpa").read_bytes()
    flipped = [data[:n] + bytes([data[n] ^ 1]) + data[n + 1 :] for n in range(len(data))]
    for damaged in [*flipped, *(data[:n] for n in range(0, len(data), 7)), data + b"\n"]:
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=r"law\.mpa' (is damaged|is not a file saved)"):
            mpa.load(path)


@pytest.mark.parametrize("kind", ["float", "exact", "rational"])
@pytest.mark.parametrize(
    "change",
    [
        {"counts": [1] * 19, "sites": 19},
        {"counts": [10**9] * 3, "sites": 10**10},
        {"sites": 10**30},
        {"counts": [[1]]},
        {"kind": "pickle"},
        {"q": "-1", "divisor": ["0x7"]},
        {"limbs": 10**15, "error_bound": 2},
    ],
)
def test_a_header_is_checked_even_with_a_right_checksum(path, kind, change):
    write_changed(path, f"format1-{kind}.mpa", change)
    with pytest.raises(ValueError, match="is damaged"):
        mpa.load(path)


@pytest.mark.parametrize(
    ("data", "message"),
    [(pickle.dumps([1]), "not a file saved by mpa"), (b"mpa-asep format 4\n", "upgrade")],
)
def test_foreign_and_newer_files(path, data, message):
    path.write_bytes(data)
    with pytest.raises(ValueError, match=message):
        mpa.load(path)


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(path, monkeypatch, error):
    def fail(descriptor):
        raise error

    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        mpa.Ring([1, 1, 1], q=0.3).distribution().save(path)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == b"old"


def test_pickles_from_the_time_of_format_1(tmp_path):
    data = (Path(__file__).parents[1] / "data/format1-results.pickle.gz").read_bytes()
    ring, laws, f = pickle.loads(pickle.dumps(pickle.loads(gzip.decompress(data))))
    assert ring.probability("1433...") == pytest.approx(laws[1]["1433..."], rel=1e-13, abs=0)
    for law in laws:
        law.save(tmp_path / "law.mpa")
        fresh = mpa.Ring(law.counts, law.sites, q=law.q).distribution().probabilities()
        for each in law, mpa.load(tmp_path / "law.mpa"):
            assert each.probabilities().astype(float) == pytest.approx(fresh, rel=1e-13, abs=0)
    assert f.to_json() == mpa.rational_functions([2, 1, 2], 6).reduced().to_json()
