"""The command for single configurations, each of which brings its own ring or segment."""

import functools
import itertools
from argparse import Namespace
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

import mpa
from mpa._cli import flags, models, output, reading
from mpa._numbers.arithmetic import precise
from mpa._numbers.arrays import Array
from mpa._reading import inputs, mixed, rows
from mpa._reading.formats.sources import Use
from mpa._reading.gathered import Rows
from mpa._reading.options import checked
from mpa._runtime import timings
from mpa._runtime.budget import Budget
from mpa._solvers.job import LEAST_ACCURATE

_MODEL = ("weights", "densities", *models.SEGMENT.split())  # the flags that no word can stand for


def register(group: Any) -> None:
    chosen = f"q! {' '.join(_MODEL)}"
    names = f"{chosen} file {reading.HOW} {flags.SOLVER} format {flags.BUDGET}"
    own = {**models.FLAGS, **reading.FLAGS}
    parser = flags.add(group, probability, names, '--q 0.3 123. "1 2 2 0 3"', own)
    parser.add_argument(
        "words", nargs="*", metavar="WORD", help="such as 123. or '1 2 3 0'; 0, . or _ is a hole"
    )


def probability(options: Namespace) -> int:
    """The probability of each given configuration.

    The counts are read off each word, so words from different rings may be mixed. With
    --alpha and --beta, each word gives the length of a segment and its trapped counts.
    With --densities, a word is on consecutive sites of the line.
    """
    inputs.parameter(options.q, "q")
    kind = models.kind_of(options) or "a ring"
    if bool(options.words) == (options.file is not None):
        raise ValueError("give either words, such as 123. or '1 2 3 0', or --file FILE")
    budget = Budget(**flags.limits(options))
    given = rows.from_words(options.words) if options.words else _read(options, kind, budget)
    if len(given.lengths) > 1 and given.lengths.max() == 1:
        output.tell("note: each word has one site; write a configuration as one row, or in quotes")
    hole = _hole(options, kind, given)
    stretches = mixed.evaluate(given, functools.partial(_texts, options, hole), budget, hole)
    lines = itertools.chain.from_iterable(map(_lines, stretches))
    head = {"q": options.q, **models.given(options, *_MODEL)}
    output.configurations(options.format, head, "", ["probability"], lines)
    return 0


def _read(options: Namespace, kind: str, budget: Budget) -> Rows:
    said = checked(**reading.keywords(options, reading.HOW), conserved=kind == "a ring")
    with reading.printing_notes():
        found = rows.read(options.file, budget, said, Use(row_seconds=timings.PRINTED_ROW))
        rows.vet(found, said)
    return found


def _hole(options: Namespace, kind: str, given: Rows) -> int | None:
    """The label of the holes in all words. On a ring it is None, as each word has its own.

    A segment's word may have no hole, so all the words together have to tell its types.
    """
    if kind == "a ring":
        return None
    if kind == "the line":
        return len(options.densities) + 1
    if options.trapped is not None:
        return len(options.trapped) + 2
    largest = int(given.labels.max())
    if largest < 2 or not given.labels.all():
        return max(largest, 1) + 1
    output.tell(
        f"note: no hole is marked, so {largest} is taken as the hole; if it is a trapped type, "
        "give --trapped"
    )
    return largest


def _texts(options: Namespace, hole: int | None, counts: Array, batch: Array) -> list[str]:
    """The probabilities of words with these counts, as text."""
    if hole is None:
        found = _on_ring(options, counts, batch)
    elif options.densities is not None:
        line = mpa.Line(options.densities, q=options.q)
        found = [line.probability(word, **models.solver_of(line, options)) for word in batch]
    else:
        found = _on_segment(options, np.pad(counts, (0, hole - len(counts)))[1:-1], batch)
    return [output.value(each, options.format) for each in found]


def _on_ring(options: Namespace, counts: Array, batch: Array) -> list[Any]:
    """Decimals stand for the values that are too small for floats."""
    ring: mpa.Ring | mpa.WeightedRing
    if options.weights is None:
        ring = mpa.Ring(counts, q=options.q)
    elif len(options.weights) == batch.shape[1]:
        ring = mpa.WeightedRing(counts, options.weights, q=options.q)
    else:
        sites = batch.shape[1]
        raise ValueError(f"a word has {sites} sites, but --weights has {len(options.weights)}")
    settings = flags.solver(options)
    method = settings.pop("method")
    return list(ring._values(batch, method, ring._job(**settings)).tolist())


def _on_segment(options: Namespace, trapped: Array, batch: Array) -> list[Any]:
    """Decimals stand for the values that are too small for floats."""
    if options.alpha is None or options.beta is None:
        raise ValueError("a segment needs --alpha and --beta")
    if options.trapped is None:
        options = Namespace(**vars(options) | {"trapped": trapped.tolist()})
    segment = models.segment_of(options, batch.shape[1])
    settings = models.solver_of(segment, options)
    found = np.asarray(segment.probability(batch, **settings)).tolist()
    if options.exact or min(found) >= LEAST_ACCURATE:
        return list(found)
    logarithms = np.asarray(segment.log_probability(batch, **settings)).tolist()
    with precise():
        pairs = zip(found, logarithms, strict=True)
        return [p if p >= LEAST_ACCURATE else Decimal(log).exp() or 0.0 for p, log in pairs]


def _lines(stretch: list[mixed.Piece]) -> Iterator[tuple[str, str]]:
    """Words of several lengths, back in the order in which they came."""
    order = np.argsort(np.concatenate([piece.rows for piece in stretch]), kind="stable")
    texts = [text for piece in stretch for text in output.joined(piece.words, " ")]
    values = np.concatenate([piece.values for piece in stretch])
    return zip(np.array(texts, object)[order].tolist(), values[order].tolist(), strict=True)
