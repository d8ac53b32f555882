"""Tables whose rows are a few whole numbers, such as sites and labels, with a value each."""

import itertools
import json
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

import mpa
from mpa._cli import models, output
from mpa._numbers.arrays import Array
from mpa._text import display, writer

Row: TypeAlias = tuple[Sequence[int | None], Any]  # None stands for a site that is left free

_NARROWEST_COLUMN = 6
_BLANKS = {"table": "-", "csv": "", "json": "null", "latex": ""}


class Answer(NamedTuple):
    """What a command has computed.

    Attributes
    ----------
    names
        Those of the whole numbers in a row.
    formula
        What a row's value is, in LaTeX, given its whole numbers as text.
    quantity
        The name of the column of values.
    """

    title: str
    names: list[str]
    rows: Iterable[Row]
    total: int
    formula: Callable[..., str]
    quantity: str = "probability"


def entries(table: Array, *axes: Sequence[int]) -> Iterator[Row]:
    """The rows of an array, with the values of the leading axes as given and then labels."""
    labels = [range(1, size + 1) for size in table.shape[len(axes) :]]
    values = (value for row in table for value in np.ravel(row).tolist())
    return zip(itertools.product(*axes, *labels), values, strict=True)


def event(sites: Iterable[object], labels: Iterable[object]) -> str:
    """That these sites hold these labels, in LaTeX. A blank label leaves its site free."""
    pairs = zip(sites, labels, strict=True)
    return ", ".join(rf"\eta_{{{site}}} = {label}" for site, label in pairs if label != "")


def show(model: models.AnyModel, answer: Answer, options: Namespace) -> int:
    """Print the answer about a model, as the flags ask."""
    return show_under(models.caption(model, options), models.head(model, options), answer, options)


def show_under(caption: str, head: dict[str, Any], answer: Answer, options: Namespace) -> int:
    form = options.format
    shown = output.rows_shown(output.rows_wanted(options), answer.total)
    rows = (_cells(row, form) for row in itertools.islice(answer.rows, shown))
    in_two_parts = getattr(options, "formula", False) and form in ("csv", "json")
    values = ["numerator", "denominator"] if in_two_parts else [answer.quantity]
    listing = writer.Listing(
        f"{caption}: {answer.title}",
        [*answer.names, *values],
        rows,
        head,
        key="probabilities" if answer.quantity == "probability" else "values",
        equation=lambda *cells: (answer.formula(*cells[:-1]), cells[-1]),
        least_width=_NARROWEST_COLUMN,
    )
    output.write(writer.pieces(listing, form))
    output.say_rest(options, shown, answer.total)
    return 0


def _cells(row: Row, form: str) -> list[str]:
    wholes, value = row
    cells = [_BLANKS[form] if whole is None else str(whole) for whole in wholes]
    if isinstance(value, mpa.RationalMarginal):
        return cells + _function_cells(value, form)
    return [*cells, writer.value(value, form)]


def _function_cells(function: mpa.RationalMarginal, form: str) -> list[str]:
    """In JSON the coefficients of a function are text, which no reader rounds."""
    if form == "table":
        return [str(function)]
    if form == "latex":
        return [function.to_latex()]
    join: Callable[[list[str]], str] = json.dumps if form == "json" else " ".join
    parts = function.numerator, function.denominator
    return [join(list(map(display.integer, part))) for part in parts]
