"""The commands for mean values: densities, currents, and the phase of a segment."""

import json
from argparse import Namespace
from typing import Any

import mpa
from mpa._cli import answers, flags, models, output
from mpa._cli.answers import Answer, entries, event
from mpa._cli.flags import BUDGET, limits
from mpa._text import writer

_FLAGS = {**models.FLAGS, "format": flags.ANY_FORMAT}
_EXAMPLE = "--sites 100 --q 0.3 --alpha 0.2 --beta 0.5"


def register(group: Any) -> None:
    rows = f"exact format limit all {BUDGET}"
    flags.add(group, densities, f"{models.FINITE} {rows}", _EXAMPLE, _FLAGS)
    unweighted = f"counts sites q! densities {models.SEGMENT}"
    flags.add(group, currents, f"{unweighted} {rows}", _EXAMPLE, _FLAGS)
    rates = "q! alpha! beta! gamma delta drift"
    flags.add(group, phase, f"{rates} format", "--q 0.3 --alpha 0.2 --beta 0.5", models.FLAGS)


def densities(options: Namespace) -> int:
    """The chance of each label on each site, of a ring or an open segment."""
    model = models.finite_of(options)
    table = model.densities(exact=options.exact, **limits(options))
    answer = Answer(
        "the chance of each label on each site",
        ["site", "label"],
        entries(table, range(model.sites)),
        table.size,
        lambda site, label: f"P({event([site], [label])})",
    )
    return answers.show(model, answer, options)


def currents(options: Namespace) -> int:
    """The mean net number of each type that crosses a bond to the right, in unit time."""
    model = models.model_of(options)
    assert not isinstance(model, mpa.WeightedRing)  # this command has no flag for it
    budget = limits(options) if isinstance(model, mpa.Segment) else {}  # the others take no time
    table = model.currents(exact=options.exact, **budget)
    answer = Answer(
        "currents to the right",
        ["type"],
        entries(table),
        table.size,
        lambda label: f"J_{{{label}}}",
        quantity="current",
    )
    return answers.show(model, answer, options)


def phase(options: Namespace) -> int:
    """The phase of a long open segment, with its bulk density and its current to the right."""
    found = models.segment_of(options, sites=2).phase()  # any length has the same limit
    form = options.format
    name = json.dumps(found.name) if form == "json" else found.name
    row = name, writer.value(found.density, form), writer.value(found.current, form)
    head = models.given(options, "q", *models.SEGMENT.split())
    listing = writer.Listing("", ["phase", "density", "current"], [row], head, key="phases")
    output.write(writer.pieces(listing, form))
    return 0
