"""The command for single configurations, each of which brings its own ring."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np

import mpa
from mpa._cli import flags, output, reading
from mpa._numbers.arrays import Array
from mpa._reading import inputs, rows, words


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
    given = (
        rows.from_words(options.words)
        if options.words
        else reading.read_rows(options.file, options)
    )
    if len(given.lengths) > 1 and given.lengths.max() == 1:
        output.tell("note: each word has one site; write a configuration as one row, or in quotes")
    given.require_plausible()
    texts, values = np.empty((2, len(given.lengths)), object)
    for numbers, batch in given.by_length():
        batch = _with_holes(batch)
        texts[numbers] = output.joined(batch, " ")
        for members in _same_counts(batch):
            values[numbers[members]] = _values(batch[members], options)
    lines = zip(texts, values, strict=True)
    output.configurations(options.format, {"q": options.q}, "", ["probability"], lines)
    return 0


def _with_holes(batch: Array) -> Array:
    largest = batch.max(axis=1, keepdims=True).astype(words.label_type(int(batch.max()) + 1))
    return np.where(batch, batch, largest + 1)


def _distinct(batch: Array) -> tuple[Array, Array]:
    """The first of each distinct row, and for each row which of them it is."""
    narrow = np.ascontiguousarray(batch, np.min_scalar_type(batch.max()))
    keys = narrow.view(f"S{narrow.itemsize * batch.shape[1]}").ravel()
    return np.unique(keys, return_index=True, return_inverse=True)[1:]


def _same_counts(batch: Array) -> Iterator[Array]:
    groups = _distinct(np.sort(batch, axis=1))[1]
    order = np.argsort(groups, kind="stable")
    return iter(np.split(order, np.flatnonzero(np.diff(groups[order])) + 1))


def _values(batch: Array, options: Namespace) -> Array:
    """The probabilities of words with the same counts, as text."""
    ring, settings = mpa.Ring(np.bincount(batch[0])[1:], q=options.q), flags.solver(options)
    method, job = settings.pop("method"), ring._job(**settings)
    first, which = _distinct(batch)
    found = ring._values(batch[first], method, job).tolist()
    return np.array([output.value(each, options.format) for each in found], object)[which]
