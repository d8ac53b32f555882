"""What a user says about a table."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from mpa._reading import inputs
from mpa._runtime import spelling
from mpa._text.display import shorten

Columns: TypeAlias = str | inputs.Whole | Iterable[str | inputs.Whole]

ORIENTS = ("columns", "index")


class Options(NamedTuple):
    """As for `read_configurations`. None leaves a matter to the rules."""

    columns: list[str] | None = None
    header: bool | None = None
    index_column: bool | None = None
    member: str | None = None
    orient: str | None = None
    sites: int | None = None
    conserved: bool = True


def checked(
    columns: Columns | None,
    header: bool | None,
    index_column: bool | None,
    member: str | None,
    orient: str | None,
    sites: inputs.Whole | None = None,
    conserved: bool = True,
) -> Options:
    for name, value in ("header", header), ("index_column", index_column):
        if value is not None and not isinstance(value, bool | np.bool_):
            raise TypeError(f"{name} must be True, False or None, not {value!r}")
    return Options(
        _entries(columns),
        None if header is None else bool(header),
        None if index_column is None else bool(index_column),
        member,
        None if orient is None else inputs.choice(orient, "orient", ORIENTS),
        None if sites is None else inputs.whole(sites, "sites", 1),
        inputs.flag(conserved, "conserved"),
    )


def yes_or_no(name: str) -> str:
    flag = spelling.option(name)
    return spelling.either(f"{name}=True or {name}=False", f"{flag} yes or {flag} no")


def _entries(given: Columns | None) -> list[str] | None:
    """The names, numbers and ranges that were given as columns, as text."""
    if given is None:
        return None
    if isinstance(given, str):
        found = [each.strip() for each in given.split(",")]
    else:
        listed = given if isinstance(given, Iterable) else [given]
        found = [
            each if isinstance(each, str) else str(inputs.whole(each, "each of columns", -(2**63)))
            for each in inputs.sequence(listed, "columns", "['s1', 's2'] or range(1, 5)")
        ]
    if not any(found):
        raise ValueError(f"{spelling.option('columns')} must name at least one column")
    return found


def positions(said: Options, names: Sequence[str], width: int) -> list[int]:
    """The columns that the user has chosen, in that order."""
    found = _positions(said.columns or (), names, width)
    if said.index_column and 0 in found:
        raise ValueError(f"{spelling.option('columns')} includes the index column")
    return found


def spelt(sites: Sequence[int], names: Sequence[str], width: int) -> str:
    """A value of `columns` that is sure to choose these, since it is tried out here."""
    first, last = sites[0], sites[-1]
    ways = [f"{first}-{last}" if first != last else str(first), f"{first}-{last - width}"]
    if names and re.fullmatch(r"\w*\d \w*\d", f"{names[first]} {names[last]}"):
        ways.insert(0, f"{names[first]}-{names[last]}" if first != last else names[first])
    for way in [*ways, ",".join(map(str, sites))]:
        with contextlib.suppress(ValueError):
            if _positions(way.split(","), names, width) == list(sites):
                return way
    return ",".join(map(str, [*sites[:-1], last - width]))  # no name is a negative number


def misreadings(said: Options, names: Sequence[str], width: int) -> list[str]:
    """A note, if numbers in `columns` are taken as names and would mean other positions."""
    with contextlib.suppress(ValueError):
        if said.columns and _positions(said.columns, [], width) != positions(said, names, width):
            return [f"the numbers in {spelling.option('columns')} are names in the header"]
    return []


def _positions(wanted: Sequence[str], names: Sequence[str], width: int) -> list[int]:
    """Numbers are positions, from 0, unless all that is asked for is in the header by name."""
    by_name = {name: n for n, name in reversed([*enumerate(names)])}
    by_number = {str(n): n % width for n in range(-width, width)}
    for entry in wanted:
        start = entry.removesuffix("-").strip()
        if start != entry and len({d[start] for d in (by_name, by_number) if start in d}) > 1:
            raise ValueError(
                f"in {spelling.option('columns', entry)}, {start} may be a name or a position; "
                "give both ends of the range"
            )
    for known in by_name, by_name | by_number:
        spans = [_span(entry, known, width) for entry in wanted]
        if all(spans):
            found = [n for span in spans for n in span]
            if len(set(found)) < len(found):
                raise ValueError(f"{spelling.option('columns')} names a column twice")
            return found
    listed = f", named {shorten(', '.join(names))}" if names else ""
    raise ValueError(
        f"{spelling.option('columns')} asks for {shorten(wanted[spans.index([])], 30)!r}, but the "
        f"columns are 0-{width - 1}{listed}; give names, numbers from 0, or ranges such as 1-4"
    )


def _span(entry: str, known: dict[str, int], width: int) -> list[int]:
    """One column, first-last, or first- for the rest. From s1-s9, numbers set the order."""
    if entry in known:
        return [known[entry]]
    for hyphen in re.finditer("-", entry):
        first, last = entry[: hyphen.start()].strip(), entry[hyphen.end() :].strip()
        if first and first in known and not last:
            return list(range(known[first], width))
        if first and first in known and last in known:
            return _family(first, last, known) or list(range(known[first], known[last] + 1))
    return []


def _family(first: str, last: str, known: dict[str, int]) -> list[int]:
    found = re.fullmatch(r"(\D*)(\d{1,7})\n\1(\d{1,7})", f"{first}\n{last}")
    names = [f"{found[1]}{n}" for n in range(int(found[2]), int(found[3]) + 1)] if found else []
    return [known[name] for name in names] if known.keys() >= set(names) else []
