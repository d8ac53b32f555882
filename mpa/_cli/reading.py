"""Users' files of configurations, and the flags that say how to read them."""

from argparse import Namespace
from typing import NamedTuple

import numpy as np

import mpa
from mpa._cli import output
from mpa._cli.flags import answer, flag, limits
from mpa._numbers.arrays import Array
from mpa._reading import columns, rows, words
from mpa._reading.json_tables import ORIENTS
from mpa._reading.options import Options, entries
from mpa._runtime.budget import Budget
from mpa._runtime.workers import spans

HOW = "columns header index-column member orient"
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
}
FLAGS["samples"] = FLAGS["file"]


class Samples(NamedTuple):
    """`aside` has the columns that are no sites, by name, or by number from 0 if they have none.

    They are floats, with NaN for an empty cell, or integer codes for a column of text.
    """

    words: Array
    aside: dict[str, Array]


def read_rows(path: str, options: Namespace, aside: bool = False) -> rows.Rows:
    wanted = entries(options.columns)
    said = Options(wanted, options.header, options.index_column, options.member, options.orient)
    found = rows.read(path, Budget(**limits(options)), said, aside)
    for note in found.notes:
        output.tell(f"note: {note}")
    return found


def read_samples(ring: mpa.Ring, options: Namespace) -> Samples:
    """The rows of --samples, each checked against the ring, with every hole as N+1."""
    found = read_rows(options.samples, options, aside=True)
    for name, values in found.aside.items():
        if _is_tally(name, values):
            raise ValueError(
                f"the column {name!r} makes this a table of frequencies; "
                "give each sample its own row"
            )
    frame, lengths = ring._frame, found.lengths
    if (wrong := lengths != np.int64(ring.sites)).any():
        row = int(wrong.argmax())
        try:
            frame.inward(found.labels[row * ring.sites :][: lengths[row]], found.place(row))
        except ValueError as error:
            hint = "; name the sites with --columns" * bool(lengths.min() > ring.sites)
            raise ValueError(f"{error}{hint}") from None
    kind = np.promote_types(found.labels.dtype, words.label_type(frame.hole))
    batch = found.labels.astype(kind, copy=False).reshape(-1, ring.sites)
    for start, stop in spans(len(batch), 1 + 2**20 // ring.sites):
        part = batch[start:stop]
        part[part == 0] = frame.hole
        if (wrong := frame.misfits(part)).any():
            frame.inward(part[wrong.argmax()], found.place(start + int(wrong.argmax())))
    return Samples(batch, found.aside)


def _is_tally(name: str, values: Array) -> bool:
    """A column named count or n may also number the rows, and n or p may be a parameter."""
    if columns.role(name) != "tally":
        return False
    steps = np.unique(np.diff(values))
    return not (len(steps) == 1 and (steps[0] > 0 or len(name) == 1))
