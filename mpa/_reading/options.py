"""What a user says about a file."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from mpa._reading import inputs
from mpa._runtime import spelling
from mpa._text.display import shorten

Columns: TypeAlias = str | inputs.Whole | Iterable[str | inputs.Whole]


class Options(NamedTuple):
    """As for `read_configurations`. None leaves a matter to the rules."""

    columns: list[str] | None = None
    header: bool | None = None
    index_column: bool | None = None
    member: str | None = None
    orient: str | None = None


def yes_or_no(name: str) -> str:
    flag = spelling.option(name)
    return spelling.either(f"{name}=True or {name}=False", f"{flag} yes or {flag} no")


def entries(given: Columns | None) -> list[str] | None:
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


def positions(wanted: Sequence[str], names: Sequence[str], width: int) -> list[int]:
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
    listed = f", named {shorten(', '.join(names))}" * bool(names)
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
