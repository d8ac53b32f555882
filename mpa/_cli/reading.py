"""The flags that say how to read a user's file. They are the keywords of `read_trajectory`."""

import contextlib
import logging
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import mpa
from mpa._cli import output
from mpa._cli.flags import answer, flag, limits
from mpa._cli.models import Finite
from mpa._reading.notes import LOGGER
from mpa._reading.options import ORIENTS
from mpa._reading.trajectory import KINDS

HOW = "columns header index-column member orient"
WHEN = "rows time-column duration-column run-column"
FLAGS = {
    "file": flag(
        "one configuration per row: text, JSON, .npy, .npz or .xlsx, compressed or not; "
        "- for standard input",
        "FILE",
    ),
    "columns": flag("a file's sites: names, or numbers from 0, such as s1-s8 or 2,3,4", "C,C,..."),
    "header": flag("whether a file's first row of numbers is a header", "yes|no", type=answer),
    "index-column": flag("whether a file's first column is an index", "yes|no", type=answer),
    "member": flag("the array of a .npz, the sheet of a .xlsx, or the file in a .zip", "NAME"),
    "orient": flag("whether the members of a JSON object are columns or rows", choices=ORIENTS),
    "rows": flag(
        "whether --samples are independent, evenly spaced in time, or written at each jump "
        "(default: told from their columns)",
        choices=KINDS,
    ),
    "time-column": flag("the column with the time at which each row began", "C"),
    "duration-column": flag("the column with how long each row lasted", "C"),
    "run-column": flag("the column that names the run of each row", "C"),
}
FLAGS["samples"] = FLAGS["file"]


def keywords(options: Namespace, names: str) -> dict[str, Any]:
    return {name: getattr(options, name) for name in names.replace("-", "_").split()}


def samples(options: Namespace, model: Finite) -> mpa.Trajectory:
    """The rows of a segment have no fixed counts to tell its columns by, but their number helps."""
    given = keywords(options, f"{HOW} {WHEN}")
    if isinstance(model, mpa.Segment):
        given |= {"sites": model.sites, "conserved": False}
    return mpa.read_trajectory(options.samples, **given, **limits(options))


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        output.tell(f"note: {record.getMessage()}")


@contextlib.contextmanager
def printing_notes() -> Iterator[None]:
    """While this lasts, the reader's notes are the command's own, however the logger was set."""
    before = LOGGER.handlers, LOGGER.propagate, LOGGER.level
    LOGGER.handlers = [_Printer()]
    LOGGER.propagate = False
    LOGGER.setLevel(logging.WARNING)
    try:
        yield
    finally:
        LOGGER.handlers, LOGGER.propagate, level = before
        LOGGER.setLevel(level)
