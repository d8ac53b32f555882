"""The rows of a user's table, from a file or from a DataFrame, and the columns beside them."""

import os
from collections.abc import Sequence
from typing import IO, Any, Literal, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._reading import files, frames, inputs, labels, notes, options, words
from mpa._reading.formats.sources import NO_USE, Use
from mpa._reading.gathered import Places, Rows, narrow
from mpa._reading.options import Options
from mpa._runtime import spelling
from mpa._runtime.budget import Budget

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | words.DataFrame


def read_configurations(
    path: Source,
    columns: options.Columns | None = None,
    *,
    header: bool | None = None,
    index_column: bool | None = None,
    member: str | None = None,
    orient: Literal["columns", "index"] | None = None,
    sites: inputs.Whole | None = None,
    conserved: bool = True,
    max_memory: float | None = None,
) -> Array:
    """Read the configurations in a file or a DataFrame, one from each row.

    It reads text, JSON, .npy, .npz and .xlsx, compressed or not, by the rules of the command line.
    Each title, header or column that is set aside is reported to the logger "mpa", which prints to
    standard error by default. What is ambiguous raises a ValueError that names the keyword to give.

    Parameters
    ----------
    path : str, path, file or DataFrame
        A path, "-" for standard input, a file that is open in binary mode, or a DataFrame.
    columns : str or sequence, optional
        The sites in their order, or one column of whole words: names, positions from 0, or text
        such as "s1-s8", "1,2,3" or "2-". A range includes both ends.
    header : bool, optional
        Whether the first row of numbers is a header. By default that is told from the file.
    index_column : bool, optional
        Whether the first column is an index. By default that is told from the file.
    member : str, optional
        The array of a .npz file, the sheet of a workbook, or the file in a zip archive.
    orient : {"columns", "index"}, optional
        Whether the members of a JSON object are columns or rows, as in pandas.
    sites : int, optional
        The number of sites. It settles doubts about columns, and other rows are refused.
    conserved : bool, default True
        False if the rows need not have equal counts, as on an open segment.
    max_memory : float, optional
        The budget in bytes. Setting it also lifts the limit on the length of a row.

    Returns
    -------
    numpy.ndarray
        The labels, of shape (n, L), with 0 for the holes that are marked.

    Examples
    --------
    >>> import io
    >>> mpa.read_configurations(io.BytesIO(b"1 2 .\\n2 1 .\\n")).tolist()
    [[1, 2, 0], [2, 1, 0]]
    """
    said = options.checked(columns, header, index_column, member, orient, sites, conserved)
    found = read(path, Budget(max_memory), said)
    matrix = found.matrix()
    vet(found, said)
    return matrix


def vet(found: Rows, said: Options) -> None:
    """The checks for rows that no model is going to check."""
    if said.columns is None:
        found.require_plausible(f", or name the sites with {spelling.option('columns')}")
    if said.conserved:
        notes.tell(found.disagreement())


def read(
    source: Any, budget: Budget, said: Options, use: Use = NO_USE, name: str = "table"
) -> Rows:
    """Read a table and tell its notes. `use` is what the caller is going to do with the rows."""
    if (table := frames.opened(source)) is not None:
        inputs.refuse_masked(source, name)
        found = _from_frame(table, said, name)
    else:
        found = files.read(source, budget, said, use)
    notes.tell(found.notes)
    if said.sites is not None and (wrong := found.lengths != np.int64(said.sites)).any():
        row = int(wrong.argmax())
        raise ValueError(
            f"{found.places.of(row)}: this row has {found.lengths[row]} sites, not {said.sites}; "
            f"give each configuration one row, or name the sites with {spelling.option('columns')}"
        )
    return found


def from_words(texts: Sequence[str]) -> Rows:
    """The rows of words that were typed one by one."""
    found = []
    for number, text in enumerate(texts, 1):
        try:
            found.append(labels.of_word(text))
        except ValueError as error:
            raise ValueError(f"word {number}: {error}") from None
    places = Places("word ", [range(1, len(found) + 1)])
    rows = Rows(np.concatenate(found), np.array([*map(len, found)]), places, [], {})
    rows.require_plausible("")
    return rows


def _from_frame(table: frames.NamedTable, said: Options, name: str) -> Rows:
    if not table.keys or not len(table.column(0)):
        raise ValueError(f"{name} has no rows, and so holds no configuration")
    try:
        values, others, remarks = frames.divide(table, said)
    except ValueError as error:
        remedy = frames.through("read_trajectory") if name == "samples" else ""
        raise ValueError(f"in {name}, {error}{remedy}") from None
    values = values.view(np.int8) if values.dtype == bool else values
    matrix = narrow(words.read(words.in_cells(values, name), name))
    lengths = np.broadcast_to(matrix.shape[1], len(matrix))
    places = Places(f"{name}[", [range(len(matrix))], "]")
    remarks = [f"{name}: {note}" for note in remarks]
    return Rows(matrix.ravel(), lengths, places, remarks, frames.beside(table, others))
