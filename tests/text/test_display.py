from xml.etree import ElementTree

import pytest

import mpa

RING = mpa.Ring([1] * 7, q="1/3")
RESULTS = [
    lambda: RING.distribution(exact=True),
    lambda: mpa.rational_functions([1] * 7),
    lambda: RING.goodness_of_fit(RING.sample(100, 0)),
    lambda: mpa.Ring([1, 1, 1], q=0.3).cross_check(0, quiet=True),
    lambda: mpa.check_algebra(2, 0.3, 4),
    lambda: mpa.Ring([1] * 200, q=0.3).diagram(0),
]


@pytest.mark.parametrize("make", RESULTS)
def test_results_are_shown_briefly(make):
    result = make()
    assert repr(result).startswith(f"<{type(result).__name__}: ")
    assert len(repr(result)) < 120
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    assert 100 < len("".join(page.itertext())) < 10_000


@pytest.mark.parametrize(
    "source",
    [
        "Ring([1] * 1000, sites=1000, q=0.3)",
        "Ring([2, 0, 1], sites=5, q='1/3')",
        "Line([0.2, '1/3'], q=2)",
        "Convoys(q=0.5)",
        "Queue('2.1.', '11.1', q=0.3)",
        "Queue('1..', '11.', q=0.3, types=3, discipline='alternative')",
    ],
)
def test_models_are_shown_as_their_source(source):
    assert repr(eval(f"mpa.{source}")) == source


def test_text_stays_text():
    law = RING.distribution()
    law.method = "<b>&amp;</b>"  # as a file might have it
    page = ElementTree.fromstring(f"<div>{law._repr_html_()}</div>")
    assert page.find("table/caption").text.endswith("by <b>&amp;</b>")
    assert page.find("p").text == "... and 5,016 more"


def test_latex_is_for_small_functions():
    assert "9 + 7q + 7q^{2}" in mpa.rational_functions([1] * 4).reduced()._repr_latex_()
    assert mpa.rational_functions([1] * 6)._repr_latex_() is None
