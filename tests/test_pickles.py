"""Objects that the releases pickled still load, print the same, and work."""

import gzip
import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import mpa

DATA = Path(__file__).parent / "data"


@pytest.fixture(params=[1, 2], ids="format{}".format)
def saved(request):
    """The objects by name, and how each printed at the time."""
    data = (DATA / f"format{request.param}-objects.pickle.gz").read_bytes()
    return pickle.loads(gzip.decompress(data))


def test_they_print_as_they_did(saved):
    objects, texts = saved
    for name, each in pickle.loads(pickle.dumps(objects)).items():
        assert str(each) == texts[name], name


def test_they_can_be_compared(saved):
    objects, _ = saved
    for name in "ring", "line", "convoys", "fit", "cost", "report":
        assert objects[name] == pickle.loads(pickle.dumps(objects[name])), name
    assert objects["ring"] == mpa.Ring([1, 1, 1], 4, q="1/5")
    assert objects["reverse_line"] == mpa.Line([0.2, 0, 0.3], q=2.5)


def test_they_answer_questions(saved):
    objects, _ = saved
    assert objects["ring"].probability("123.", exact=True) == Fraction(167, 2232)
    assert objects["ring"].marginal("123", exact=True) == Fraction(167, 2232)
    assert objects["exact"]["123."] == Fraction(167, 2232)
    assert objects["functions"].probability("123.", 0.2) == 167 / 2232
    assert objects["line"].probability([2, 1], exact=True) == Fraction(21, 500)
    assert objects["convoys"].order_probabilities() == objects["order"]
    assert objects["queue"].law(exact=True)[3, 1, 2] == Fraction(3, 4)


def test_they_load_in_a_new_process(python):
    script = "import gzip, pickle, sys; print(pickle.load(gzip.open(sys.argv[1]))[0]['ring'])"
    printed = python("-c", script, DATA / "format2-objects.pickle.gz")
    assert printed == "Ring([1, 1, 1], sites=4, q='1/5')\n"
