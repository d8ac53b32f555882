"""Users' files of configurations, and the flags that say how to read them."""

import re
from argparse import Namespace

import numpy as np

import mpa
from mpa._cli import output
from mpa._cli.flags import answer, flag, limits
from mpa._files import rows
from mpa._runtime.budget import Budget
from mpa._runtime.jit import Array

HOW = "header index-column"
FLAGS = {
    "file": flag("one configuration per row: text or .npy, or - for standard input", "FILE"),
    "header": flag("whether a file's first row of numbers is a header", "yes|no", type=answer),
    "index-column": flag("whether a file's first column is an index", "yes|no", type=answer),
}
FLAGS["samples"] = FLAGS["file"]
_TALLY = re.compile(
    r"(count|freq|prob|prop|weight|occur|multipl|hits|tally)\w*|[np]", re.IGNORECASE
)


def read_rows(path: str, options: Namespace) -> rows.Rows:
    found = rows.read(path, Budget(**limits(options)), options.header, options.index_column)
    for note in found.notes:
        output.tell(f"note: {note}")
    return found


def read_samples(ring: mpa.Ring, options: Namespace) -> Array:
    """The rows of --samples, each checked against the ring."""
    found, frame = read_rows(options.samples, options), ring._frame
    if name := next(filter(_TALLY.fullmatch, found.others), None):
        raise ValueError(
            f"the column {name!r} makes this a table of frequencies; give each sample its own row"
        )
    wrong = found.lengths != ring.sites
    if not wrong.any():
        batch = found.labels.reshape(-1, ring.sites)
        wrong = frame.misfits(np.where(batch, batch, frame.hole))
    if wrong.any():
        row = int(wrong.argmax())
        frame.inward(
            found.labels[found.lengths[:row].sum() :][: found.lengths[row]], found.place(row)
        )
    return batch
