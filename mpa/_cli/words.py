"""The command for single configurations, each of which brings its own ring."""

import functools
import itertools
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

import mpa
from mpa._cli import flags, output, reading
from mpa._numbers.arrays import Array
from mpa._reading import inputs, mixed, rows
from mpa._reading.formats.sources import Use
from mpa._reading.gathered import Rows
from mpa._reading.options import checked
from mpa._runtime import timings
from mpa._runtime.budget import Budget


def register(group: Any) -> None:
    names = f"q! file {reading.HOW} {flags.SOLVER} format {flags.BUDGET}"
    parser = flags.add(group, probability, names, '--q 0.3 123. "1 2 2 0 3"', reading.FLAGS)
    parser.add_argument(
        "words", nargs="*", metavar="WORD", help="such as 123. or '1 2 3 0'; 0, . or _ is a hole"
    )


def probability(options: Namespace) -> int:
    """The probability of each given configuration.

    The counts are read off each word, so words from different rings may be mixed.
    """
    inputs.parameter(options.q, "q")
    if bool(options.words) == (options.file is not None):
        raise ValueError("give either words, such as 123. or '1 2 3 0', or --file FILE")
    budget = Budget(**flags.limits(options))
    given = rows.from_words(options.words) if options.words else _read(options, budget)
    if len(given.lengths) > 1 and given.lengths.max() == 1:
        output.tell("note: each word has one site; write a configuration as one row, or in quotes")
    stretches = mixed.evaluate(given, functools.partial(_values, options), budget)
    lines = itertools.chain.from_iterable(map(_lines, stretches))
    output.configurations(options.format, {"q": options.q}, "", ["probability"], lines)
    return 0


def _read(options: Namespace, budget: Budget) -> Rows:
    said = checked(**reading.keywords(options, reading.HOW))
    with reading.printing_notes():
        found = rows.read(options.file, budget, said, Use(row_seconds=timings.PRINTED_ROW))
        rows.vet(found, said)
    return found


def _values(options: Namespace, counts: Array, batch: Array) -> list[str]:
    """The probabilities of words with these counts, as text."""
    ring, settings = mpa.Ring(counts, q=options.q), flags.solver(options)
    method = settings.pop("method")
    found = ring._values(batch, method, ring._job(**settings))
    return [output.value(each, options.format) for each in found.tolist()]


def _lines(stretch: list[mixed.Piece]) -> Iterator[tuple[str, str]]:
    """Words of several lengths, back in the order in which they came."""
    order = np.argsort(np.concatenate([piece.rows for piece in stretch]), kind="stable")
    texts = [text for piece in stretch for text in output.joined(piece.words, " ")]
    values = np.concatenate([piece.values for piece in stretch])
    return zip(np.array(texts, object)[order].tolist(), values[order].tolist(), strict=True)
