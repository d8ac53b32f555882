"""JSON as a table: records, a list of rows under a known name, or pandas' objects of objects."""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from mpa._files.evidence import alike
from mpa._files.sources import Meter
from mpa._files.table import Table, blocks, joined
from mpa._files.text import is_word
from mpa._model import columns
from mpa._runtime import spelling
from mpa._runtime.display import shorten

START = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')
ORIENTS = ("columns", "index")

_ROWS = ("samples", "configurations", "data", "probabilities")
_ABOUT = ("columns", "counts", "schema")  # members that describe the rows
_PER_CHARACTER = 14  # bytes of memory for a value that is decoded whole
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder()


class _Cursor:
    """A place in JSON text, decoded one value at a time so that a long list is never held."""

    def __init__(self, texts: Iterable[str], meter: Meter) -> None:
        self._texts, self._meter = iter(texts), meter
        self._text, self._place, self._line = "", 0, 1

    def _more(self) -> bool:
        """Drop what has been read, and double the rest."""
        parts, size = [self._text[self._place :]], 0
        for text in self._texts:
            parts.append(text)
            size += len(text)
            self._meter.require(_PER_CHARACTER * (len(parts[0]) + size))
            if size > len(parts[0]):
                break
        if size:
            self._line += self._text.count("\n", 0, self._place)
            self._text, self._place = "".join(parts), 0
        return size > 0

    def _error(self, cause: str, place: int) -> ValueError:
        line = self._line + self._text.count("\n", 0, place)
        return ValueError(f"line {line}: it starts as JSON, but is not: {cause}")

    def ahead(self, size: int = 1) -> str:
        """The next characters, from the first that is no space."""
        while True:
            self._place = _SPACE.match(self._text, self._place).end()  # type: ignore[union-attr]
            if self._place + size <= len(self._text) or not self._more():
                return self._text[self._place : self._place + size]

    def take(self, marks: str) -> str:
        if not (found := self.ahead()) or found not in marks:
            raise self._error(f"Expecting {' or '.join(map(repr, marks))}", self._place)
        self._place += 1
        return found

    def _longer(self, hold: bool) -> bool:
        """Read on within one value. If it is one row, the limit on rows applies."""
        inner = self._text[self._place + 1 :]
        if not hold or not any(mark in inner for mark in '["'):
            self._meter.require_row(len(inner), f"line {self._line}")
        return self._more()

    def value(self, hold: bool = False) -> Any:
        """The next one. `hold` says that it stays in memory."""
        closer = {"[": "]", "{": "}"}.get(self.ahead(100)[:1], "")  # 100 complete any number
        while self._text.find(closer, self._place) < 0 and self._longer(hold):
            pass
        while True:
            try:
                found, end = _DECODER.raw_decode(self._text, self._place)
            except json.JSONDecodeError as error:
                cut = error.pos > len(self._text) - 10 or error.msg.startswith("Unterminated")
                if not (cut and self._longer(hold)):
                    raise self._error(error.msg, error.pos) from None
            else:
                self._meter.hold(_PER_CHARACTER * (end - self._place) * hold)
                self._place = end
                return found

    def entries(self) -> Iterator[Any]:
        """Those of the list that starts here, which is not empty."""
        self.take("[")
        yield self.value()
        while self.take(",]") == ",":
            yield self.value()

    def members(self, found: dict[str, Any]) -> str | None:
        """Gather those of an object, up to its end or to a list of rows, whose name is returned."""
        while self.take("{,}") != "}":
            name = str(self.value())
            self.take(":")
            if name in _ROWS and re.match(r"\[\s*[\[{]", self.ahead(100)):
                return name
            found[name] = self.value(hold=True)
        return None

    def remaining(self) -> Iterator[Any]:
        while self.ahead():
            yield self.value()


def table(texts: Iterable[str], meter: Meter, orient: str | None) -> Table:
    cursor, found = _Cursor(texts, meter), Table(iter(()), "row", [])
    members: dict[str, Any] = {}
    rows: Iterator[Any]
    if cursor.ahead() == "[":
        rows = itertools.chain(cursor.entries(), cursor.remaining())
    elif name := cursor.members(members):
        rows = _streamed(cursor, name, members, found)
        found.names = (
            [*map(str, names)] if isinstance(names := members.get("columns"), list) else []
        )
    elif cursor.ahead():
        rows = itertools.chain([members], cursor.remaining())
    else:
        rows = iter(_rows_of(members, orient, found))
    first: Any = next(rows, [])
    if isinstance(first, dict):
        found.names = _in_order(list(first), found.notes)
    found.blocks = blocks(_lines(itertools.chain([first], rows), found.names or []))
    return found


def _in_order(names: list[str], notes: list[str]) -> list[str]:
    """The members of an object have no order, and are often sorted as text: s1, s10, s2."""
    places = columns.numbered(names)
    family = [names[n] for n in places]
    if len({re.sub(r"\d+", "", name) for name in family}) != 1 or "-" in family[0]:
        return names
    moved = dict(zip(places, sorted(family, key=lambda name: (len(name), name)), strict=True))
    if list(moved.values()) != family:
        notes.append("its numbered members are taken in the order of their numbers")
    return [moved.get(n, name) for n, name in enumerate(names)]


def _streamed(cursor: _Cursor, name: str, members: dict[str, Any], found: Table) -> Iterator[Any]:
    yield from cursor.entries()
    if other := cursor.members(members):
        raise ValueError(f"both {name!r} and {other!r} hold rows; keep one of them")
    if cursor.ahead():
        raise ValueError("more follows its JSON object; give one object, or one for each row")
    if isinstance(members.get("columns"), list) and not found.names:
        raise ValueError(f"its member 'columns' must come before {name!r}")
    _set_aside(members, found)


def _set_aside(members: dict[str, Any], found: Table) -> None:
    for name, value in members.items():
        if isinstance(value, list | dict) and name not in _ABOUT:
            found.notes.append(f"the member {shorten(name, 30)!r} is left out")
            if isinstance(value, list) and columns.role(name):
                found.beside[name] = list(map(_cell, value))


def _rows_of(members: dict[str, Any], orient: str | None, found: Table) -> Iterable[Any]:
    """The rows of an object that is the whole file."""
    values = list(members.values())
    for holder in (members, *(each for each in values if isinstance(each, dict))):
        for name in _ROWS[: 3 if holder is members else 1]:
            if isinstance(rows := holder.get(name), list):
                _set_aside({key: each for key, each in holder.items() if key != name}, found)
                return rows if all(map(_is_row, rows)) else [rows]
    if all(isinstance(each, dict | list) for each in values):
        return _grid(members, orient, found.notes)
    if _are_numbers(members) and all(map(_is_row, values)):  # a Series of words
        return values
    if any(map(_is_row, values)) or columns.numbered(list(members)):
        return [members]
    raise ValueError('its JSON object has no member "samples"')


def _grid(members: dict[str, Any], orient: str | None, notes: list[str]) -> Iterator[Any]:
    """The members of an object of objects or lists are its columns, or its rows."""
    first = next(iter(members.values()))
    keys: list[str] | range = list(first) if isinstance(first, dict) else range(len(first))
    for name, each in members.items():
        if type(each) is not type(first) or len(each) != len(first) or not _has(each, keys):
            raise ValueError(f"its member {shorten(name, 30)!r} has other entries than the first")

    def rows(way: str) -> Iterator[Any]:
        if way == "index":
            return map(members.get, _unscrambled(list(members)))
        order = _unscrambled(keys) if isinstance(keys, list) else keys
        return ({name: each[key] for name, each in members.items()} for key in order)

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


def _unscrambled(keys: list[str]) -> list[str]:
    """Numbers of rows that were sorted as text come back to their order."""
    scrambled = all(map(str.isdecimal, keys)) and keys == sorted(keys)
    return sorted(keys, key=int) if scrambled else keys


def _has(member: Any, keys: Iterable[Any]) -> bool:
    return isinstance(member, list) or all(key in member for key in keys)


def _are_samples(rows: Iterable[Any]) -> bool:
    """Whether the first rows hold configurations with the same counts."""
    head = [row if isinstance(row, dict) else dict(enumerate(row)) for row in _first(rows)]
    names = list(head[0]) if head else []
    try:
        sites = [names[n] for n in columns.site_columns(list(map(str, names)))]
    except ValueError:
        sites = names
    cells = [[_cell(row[name]) for name in sites] for row in head]
    return bool(sites) and (len(sites) > 1 or len(cells[0][0]) > 1) and alike([cells[0], *cells])


def _first(rows: Iterable[Any]) -> Iterator[Any]:
    size = 0
    for row in itertools.islice(rows, 1000):
        yield row
        if (size := size + len(row)) > 10**5 + len(row):
            return


def _are_numbers(keys: Iterable[str]) -> bool:
    return all(re.fullmatch(r"-?\d[\d.e:TZ+-]*", key) for key in itertools.islice(keys, 10**5))


def _is_row(value: Any) -> bool:
    return isinstance(value, list | dict) or (isinstance(value, str) and is_word(value))


def _lines(rows: Iterable[Any], names: list[str]) -> Iterator[tuple[int, str]]:
    known = set(names)
    for number, row in enumerate(rows, 1):
        if isinstance(row, dict):
            if row.keys() != known:
                odd = shorten(min(row.keys() ^ known), 30)
                raise ValueError(f"row {number}: it differs from the first in the member {odd!r}")
            row = list(map(row.get, names))
        elif not isinstance(row, list):
            row = [row]
        elif not row:
            raise ValueError(f"row {number}: it holds no configuration")
        elif not names and all(isinstance(each, list) for each in row):
            yield from ((number, line) for _, line in _lines(row, names))
            continue
        numbers = set(map(type, row)) <= {int, float}
        yield number, repr(row)[1:-1].replace(" ", "") if numbers else joined(map(_cell, row))


def _cell(value: Any) -> str:
    """A list is a configuration in one cell. A null stays, so that a row of them is not blank."""
    if isinstance(value, list):
        return repr(value)[1:-1].replace("'", "").replace("None", "null") + "," * (len(value) == 1)
    return "null" if value is None or value == "" else str(value)
