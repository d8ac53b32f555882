"""`mpa correlation`: the law of a few sites, as rows of whole numbers with a value each."""

import itertools
import json
import math
from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import mpa
from mpa._cli import flags, output
from mpa._cli.flags import BUDGET, flag, limits, number, ring_of
from mpa._cli.output import rows_shown, rows_wanted, say_rest
from mpa._numbers.arrays import Array
from mpa._reading import inputs, words
from mpa._states.system import Frame
from mpa._text import display, writer

_QUESTIONS = "distance", "window", "profile", "word"


def _numbers(text: str) -> list[float]:
    try:
        return [number(part) for part in text.split(",")]
    except ArgumentTypeError:
        raise ArgumentTypeError(f"{text!r} is not a list of whole numbers such as 1,2,5") from None


_FLAGS = {
    "distance": flag(
        "the law of two sites this far apart, such as 1,2,5 or all (default: 1)",
        "D,D,...",
        type=lambda text: text if text == "all" else _numbers(text),
    ),
    "window": flag("the law of this many consecutive sites", "R", type=number),
    "profile": flag("the law of every site, given this label at site 0", "A"),
    "word": flag("the probability of these labels; may be repeated", "WORD", action="append"),
    "at": flag("the sites of each --word (default: 0,1,2,...)", "S,S,...", type=_numbers),
    "formula": flag("give each --word as a function of q, in place of --q", action="store_true"),
    "format": flag("of the output", choices=("table", "csv", "json", "latex"), default="table"),
}


class _Listing(NamedTuple):
    title: str
    names: list[str]  # of the whole numbers in a row
    rows: Iterable[tuple[Sequence[int], Any]]
    total: int
    event: Callable[..., str]  # of a row's whole numbers, in LaTeX


def register(group: Any) -> None:
    names = (
        f"counts! sites q distance window profile word at formula exact format limit all {BUDGET}"
    )
    flags.add(group, correlation, names, "--counts 1x20 --q 0.3 --word 5,10,15", _FLAGS)


def correlation(options: Namespace) -> int:
    """The law of a few sites, on a ring of any size.

    Give one of --distance, --window, --profile and --word. Type N+1 is a hole.
    """
    _check(options)
    wanted, frame = rows_wanted(options), Frame.of(options.counts, options.sites)
    ask = (
        _window
        if options.window is not None
        else _profile
        if options.profile is not None
        else _pairs
    )
    listing = (_words if options.word else ask)(frame, options)
    shown = rows_shown(wanted, listing.total)
    head = {"counts": frame.counts, "sites": frame.sites} | (
        {} if options.formula else {"q": options.q}
    )
    title = f"{frame.caption}{f', q = {options.q}' * (not options.formula)}: {listing.title}"
    listing = listing._replace(title=title, rows=itertools.islice(listing.rows, shown))
    output.write(_lines(listing, head, options.format, options.formula))
    say_rest(options, shown, listing.total)
    return 0


def _check(options: Namespace) -> None:
    asked = [f"--{name}" for name in _QUESTIONS if getattr(options, name) is not None]
    if len(asked) > 1:
        raise ValueError(f"{' and '.join(asked)} are different questions; ask one at a time")
    if not options.word and (options.formula or options.at is not None):
        raise ValueError(
            f"{'--formula' if options.formula else '--at'} needs a --word, such as 2,1"
        )
    if options.formula and (options.q is not None or options.at is not None):
        raise ValueError("--formula is for every q, on consecutive sites; leave out --q and --at")
    if not options.formula and options.q is None:
        raise ValueError("give --q, or --formula with a --word for a function of q")


def _equalities(sites: Iterable[int], labels: Iterable[int]) -> str:
    return ", ".join(rf"\eta_{{{n}}} = {label}" for n, label in zip(sites, labels, strict=True))


def _entries(table: Array, *axes: Sequence[int]) -> Iterator[tuple[Sequence[int], Any]]:
    """With the values of the leading axes as given, and labels along the others."""
    labels = [range(1, size + 1) for size in table.shape[len(axes) :]]
    values = (value for row in table for value in np.ravel(row).tolist())
    return zip(itertools.product(*axes, *labels), values, strict=True)


def _pairs(frame: Frame, options: Namespace) -> _Listing:
    given = [1] if options.distance is None else options.distance
    if given != "all":
        given = [inputs.whole(each, "--distance", -math.inf) for each in given]
    distances = range(1, frame.sites) if given == "all" else given
    table = ring_of(options).correlation(distances, exact=options.exact, **limits(options))
    return _Listing(
        "the first label at site 0, and the second at the distance",
        ["distance", "first", "second"],
        _entries(table, distances),
        table.size,
        lambda distance, *labels: _equalities([0, distance], labels),
    )


def _profile(frame: Frame, options: Namespace) -> _Listing:
    seen = frame.lattice.checked_label(options.profile)
    table = ring_of(options).profile(seen, exact=options.exact, **limits(options))
    return _Listing(
        f"given the label {seen} at site 0",
        ["distance", "label"],
        _entries(table, range(frame.sites)),
        table.size,
        lambda distance, label: rf"{_equalities([distance], [label])} \mid \eta_0 = {seen}",
    )


def _on_sites(
    sites: Sequence[int], rows: Iterable[tuple[Sequence[int], Any]], total: int
) -> _Listing:
    names = [f"site{site}" for site in sites]
    return _Listing(
        "labels on sites", names, rows, total, lambda *labels: _equalities(sites, labels)
    )


def _window(frame: Frame, options: Namespace) -> _Listing:
    width = inputs.whole(options.window, "--window", 1)
    table = ring_of(options).window(width, exact=options.exact, **limits(options))
    return _on_sites(range(width), _entries(table), table.size)


def _words(frame: Frame, options: Namespace) -> _Listing:
    read = (words.read_one(word, "--word") for word in options.word)
    batch = [words.with_holes(word, len(frame.counts), "--word").tolist() for word in read]
    sites = range(len(batch[0])) if options.at is None else options.at
    if any(len(word) != len(sites) for word in batch):
        raise ValueError(
            f"each --word must have {len(sites)} labels, one for each site; separate them by commas"
        )
    sites, budget = [inputs.whole(site, "--at", -math.inf) for site in sites], limits(options)
    values: list[Any]
    if options.formula:
        values = [
            mpa.rational_marginal(word, frame.counts, frame.sites, **budget) for word in batch
        ]
    else:
        ring = ring_of(options)
        values = [ring.marginal(word, sites, exact=options.exact, **budget) for word in batch]
    return _on_sites(sites, zip(batch, values, strict=True), len(batch))


def _cells(value: Any, form: str) -> list[str]:
    """In JSON the coefficients of a function are text, which no reader rounds."""
    if not isinstance(value, mpa.RationalMarginal):
        return [output.value(value, form)]
    if form in ("table", "latex"):
        return [str(value) if form == "table" else value.to_latex()]
    parts = (list(map(display.integer, each)) for each in (value.numerator, value.denominator))
    return [json.dumps(part) if form == "json" else " ".join(part) for part in parts]


def _lines(listing: _Listing, head: dict[str, Any], form: str, formula: bool) -> Iterable[str]:
    values = (
        ["numerator", "denominator"] if formula and form in ("csv", "json") else ["probability"]
    )
    rows = ((*map(str, wholes), *_cells(value, form)) for wholes, value in listing.rows)

    def equation(*cells: str) -> tuple[str, str]:
        return f"P({listing.event(*cells[:-1])})", cells[-1]

    names = [*listing.names, *values]
    table = writer.Listing(listing.title, names, rows, head, equation=equation, least_width=6)
    return writer.pieces(table, form)
