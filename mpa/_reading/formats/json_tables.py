"""JSON as a table: records, a list of rows under a known name, or pandas' objects of objects."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from mpa._reading.formats import text
from mpa._reading.formats.sources import Meter
from mpa._reading.formats.table import Table, blocks, joined
from mpa._reading.options import ORIENTS
from mpa._reading.rules import names as naming
from mpa._reading.rules.witness import alike
from mpa._runtime import spelling, timings
from mpa._text.display import shorten

START = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')

_LINES = re.compile(r"\s*\{.*\}\s*\n\s*\{")
_SPACE = re.compile(r"\s*")
_ROWS = ("samples", "configurations", "states", "data", "probabilities")
_ABOUT = ("columns", "counts", "schema")  # members that describe the rows
_WITNESSES = 200  # rows that tell columns from rows


def table(opening: str, rest: Iterable[str], meter: Meter, orient: str | None) -> Table:
    """JSON Lines are decoded as they come, and anything else at once."""
    texts, found = itertools.chain([opening], rest), Table(iter(()), "row", [])
    pieces = text.whole_lines(texts, meter) if _LINES.match(opening) else [_whole(texts, meter)]
    rows: Iterator[Any] = itertools.chain.from_iterable(itertools.starmap(_values, pieces))
    head = list(itertools.islice(rows, 2))
    if len(head) == 1:
        rows = iter(head[0] if isinstance(head[0], list) else _rows_of(head[0], orient, found))
        head = [next(rows, [])]
    if isinstance(head[0], dict):
        found.names = _in_order(list(head[0]), found.notes)
    found.blocks = blocks(_lines(itertools.chain(head, rows), found.names or []))
    return found


def _whole(texts: Iterable[str], meter: Meter) -> tuple[int, str]:
    parts = []
    memory = 0
    for _, part in text.recut(texts, lambda part: max(map(part.rfind, ']}"')) + 1, meter):
        memory += sum(size * part.count(mark) for mark, size in timings.JSON_BYTES.items())
        meter.require(memory)
        parts.append(part)
    meter.hold(memory)
    return 1, "".join(parts)


def _values(line: int, source: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(), 0
    while (start := _SPACE.match(source, end).end()) < len(source):  # type: ignore[union-attr]
        try:
            value, end = decoder.raw_decode(source, start)
        except json.JSONDecodeError as error:
            line += error.lineno - 1
            raise ValueError(f"line {line}: it starts as JSON, but is not: {error.msg}") from None
        yield value


def _rows_of(members: dict[str, Any], orient: str | None, found: Table) -> Iterable[Any]:
    """The rows of an object that is the whole file."""
    values = list(members.values())
    nested = [each for each in values if isinstance(each, dict) and "samples" in each]
    for holder in [members, *nested] if len(nested) == 1 else [members]:
        for name in _ROWS:
            if isinstance(rows := holder.get(name), list):
                _set_aside({key: each for key, each in holder.items() if key != name}, found)
                return rows if all(map(_is_row, rows)) else [rows]
    if nested:
        raise ValueError('several of its members hold "samples"; keep one of them')
    if all(isinstance(each, dict | list) for each in values):
        return _grid(members, orient, found.notes)
    if _are_numbers(members) and all(map(_is_row, values)):  # a Series of words
        return values
    tables = any(isinstance(each, list) and any(map(_is_row, each[:1])) for each in values)
    if not tables and (any(map(_is_row, values)) or naming.numbered(list(members))):
        return [members]
    raise ValueError('its JSON object has no member "samples"')


def _set_aside(members: dict[str, Any], found: Table) -> None:
    if isinstance(names := members.get("columns"), list):
        found.names = list(map(str, names))
    for name, value in members.items():
        if isinstance(value, list | dict) and name not in _ABOUT:
            found.notes.append(f"the member {shorten(name, 30)!r} is left out")
            if isinstance(value, list) and naming.role(name):
                found.beside[name] = list(map(_cell, value))


def _grid(members: dict[str, Any], orient: str | None, notes: list[str]) -> Iterator[Any]:
    """The members of an object of objects or lists are its columns, or its rows."""
    first = next(iter(members.values()))
    for name, each in members.items():
        if _keys(each) != _keys(first):
            raise ValueError(f"its member {shorten(name, 30)!r} has other entries than the first")
    keys = _unscrambled(first) if isinstance(first, dict) else range(len(first))

    def rows(way: str) -> Iterator[Any]:
        if way == "index":
            return map(members.get, _unscrambled(members))
        return ({name: each[key] for name, each in members.items()} for key in keys)

    if orient is None:
        named = [not _are_numbers(members), not _are_numbers(map(str, keys))]
        sound = [_are_samples(rows(way)) for way in ORIENTS]
        votes = {ORIENTS[each.index(True)] for each in (named, sound) if sum(each) == 1}
        if len(votes) != 1:
            flags = " or ".join(spelling.option("orient", way) for way in ORIENTS)
            raise ValueError(f"its members may be columns or rows; say which with {flags}")
        orient = votes.pop()
        notes.append(f"its members are taken as {'rows' if orient == 'index' else 'columns'}")
    return rows(orient)


def _keys(member: Any) -> Any:
    return member.keys() if isinstance(member, dict) else range(len(member))


def _are_samples(rows: Iterator[Any]) -> bool:
    """Whether the first rows hold configurations with the same counts."""
    first: Any = next(rows, [])
    sites = list(_keys(first))
    if isinstance(first, dict) and len(first) < 10**4:
        sites = [name for name in sites if not naming.role(name)]
    head = itertools.chain([first, first], itertools.islice(rows, _WITNESSES))
    several = len(sites) > 1 or any(_is_row(first[name]) for name in sites)
    return several and alike([_cell(row[name]) for name in sites] for row in head)


def _in_order(names: list[str], notes: list[str]) -> list[str]:
    """The members of an object have no order, and are often sorted as text: s1, s10, s2."""
    places = naming.numbered(names)
    family = [names[n] for n in places]
    ordered = sorted(family, key=lambda name: (len(name), name))
    stems = {re.sub(r"\d+", "", name) for name in family}
    if ordered == family or len(stems) > 1 or "-" in family[0]:
        return names
    notes.append("its numbered members are taken in the order of their numbers")
    moved = dict(zip(places, ordered, strict=True))
    return [moved.get(n, name) for n, name in enumerate(names)]


def _unscrambled(members: dict[str, Any]) -> list[str]:
    """The same for the numbers of rows, which may have any other order."""
    keys = list(members)
    return sorted(keys, key=int) if all(map(str.isdecimal, keys)) and keys == sorted(keys) else keys


def _are_numbers(keys: Iterable[str]) -> bool:
    """Dates count as numbers."""
    return all(re.fullmatch(r"-?\d[\d.e:TZ+-]*", key) for key in itertools.islice(keys, 10**4))


def _is_row(value: Any) -> bool:
    return isinstance(value, list | dict) or (isinstance(value, str) and text.is_word(value))


def _lines(rows: Iterable[Any], names: list[str]) -> Iterator[tuple[int, str]]:
    known = set(names)
    for number, row in enumerate(rows, 1):
        if isinstance(row, dict):
            if row.keys() != known:
                odd = shorten(min(row.keys() ^ known), 30)
                raise ValueError(f"row {number}: it differs from the first in the member {odd!r}")
            row = list(map(row.get, names))
        row = row if isinstance(row, list) else [row]
        if not (kinds := set(map(type, row))):
            raise ValueError(f"row {number}: it holds no configuration")
        if kinds <= {int, float}:
            yield number, repr(row)[1:-1].replace(" ", "")
        elif kinds == {list} and not names:
            yield from ((number, line) for _, line in _lines(row, names))
        else:
            yield number, joined(map(_cell, row))


def _cell(value: Any) -> str:
    """A list is a configuration in one cell. A null stays, so that a row of them is not blank."""
    if isinstance(value, list) and set(map(type, value)) == {bool}:
        value = list(map(int, value))
    if isinstance(value, list):
        return repr(value)[1:-1].replace("'", "").replace("None", "null") + "," * (len(value) == 1)
    return "null" if value is None or value == "" else str(value)
