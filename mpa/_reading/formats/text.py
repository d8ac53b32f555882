"""Text as a table: comments go, and lists in brackets and R's printouts become lines."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator

from mpa._reading.formats.sources import PIECE, Meter
from mpa._reading.formats.table import Block, Table, blocks, cells, joined
from mpa._runtime import timings
from mpa._text.display import shorten

COMMENT = re.compile(r"\(\*[^*]*(?:\*(?!\))[^*]*)*\*\)|(?:#(?![,;\t]|[A-Z/0]+[!?A])|%|//|```).*")
_COMMENT_MARKS = ("#", "%", "//", "(*", "```")
_NUMPY_SCALAR = re.compile(r"np\.[a-z]+\d+\(([^()]*)\)")
_JULIA_TYPE = re.compile(r"\b(?:Vector\{\w+\}|U?Int\d*|Float\d+|Bool|Any)(?=\[[\d[IF])")
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[-+]\d)")
# A row in which # or % draws a particle, as in .##..# or . # # . Its end would pass for a comment.
_DRAWN = re.compile(r"^[ \t]*(?:[\d._]++[#%][\d._#%]*+|[._0][._0 \t]*+#[._0# \t]*+)[ \t]*$", re.M)
_NAME = r"[ \t]*[A-Za-z_][\w.]*(?:\[\d+\])?[ \t]*[=:]"
_FIRST_LIST = re.compile(
    rf"""^(?:{_NAME}|[ \t]*\d[\d.e+,;\t -]*+(?<=[,;\t ]))?[ \t]*"?(?:(?:np\.|numpy\.)?array)?"""
    r"""[\[{(][\[{( \t]*(?:$|[\d'"._∞-]|inf|None|array)""",
    re.MULTILINE | re.IGNORECASE,
)
_SETTING = re.compile(
    rf"{_NAME}[ \t]*[\[{{(][^\[\]{{}}()\n]*[\]}})][^\[{{(\n]*\n[^\[\]{{}}()]*\d[^\[\]{{}}()]*"
)
_GROUP = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")
_SCAFFOLD = re.compile(r"""(?:np\.|numpy\.)?array|dtype=[\w.'<]+|[\[\]{}()"]""")
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")
_FLOAT = re.compile(r"\d+\.\d+(e[-+]?\d+)?|inf(inity)?|none", re.IGNORECASE)
_SEVERAL = re.compile(r""";|['"][\d._][\d._ ,]{2,}['"]""")  # rows in one pair of brackets
_GAPS = ",; \t"
_WRAPPED = 55  # characters: NumPy and Mathematica break a long row later than this
_R_PRINTOUT = re.compile(r'^ *\[1,?\] +[\w"]', re.MULTILINE)
_R_MARGIN = re.compile(r" *\[(\d+)(,?)\] +")

Pieces = Iterator[tuple[int, str]]  # of text, each with the number of its first line


def table(opening: str, rest: Iterable[str], meter: Meter) -> Table:
    """The opening of the text decides whether its rows are lines or lists."""
    texts, bare = itertools.chain([opening], rest), uncommented(opening)
    first, printout = _FIRST_LIST.search(bare), _R_PRINTOUT.search(bare)
    if first and _SETTING.fullmatch(bare, first.start()):  # a title such as counts = [1, 1]
        first = None
    if first and not printout:
        pieces = (uncommented(text) for _, text in recut(texts, _after_entry, meter))
        groups = recut(pieces, _after_list, meter, several=_SEVERAL)
        return Table(blocks(_listed(groups, first.start())))
    lines = itertools.starmap(_lines, whole_lines(texts, meter))
    if printout:
        pairs = itertools.chain.from_iterable(itertools.starmap(zip, lines))
        return Table(blocks(_printed_by_r(pairs)))
    top = itertools.takewhile(lambda line: not uncommented(line).strip(), opening.split("\n", 99))
    return Table(lines, comments=[line.lstrip("#%/ \t") for line in top if line.strip()])


def is_word(text: str) -> bool:
    """Whether a string in a list is a whole configuration, rather than one label."""
    return len(text) > 2 and not _FLOAT.fullmatch(text)


def whole_lines(texts: Iterable[str], meter: Meter) -> Pieces:
    return recut(texts, _after_line, meter)


def recut(
    texts: Iterable[str],
    cut: Callable[[str], int],
    meter: Meter,
    several: re.Pattern[str] | None = None,
) -> Pieces:
    """The same text, cut where `cut` allows. What cannot be cut is one row, or else `several`."""
    waiting = []
    size = 0  # of what is waiting
    enough = line = 1
    for text in texts:
        waiting.append(text)
        size += len(text)
        if size >= enough:
            text = "".join(waiting)
            end = cut(text)
            if end or (several and several.search(text, 0, PIECE)):
                meter.require(timings.CHARACTER_BYTES * size)
            else:
                meter.require_row(size, f"line {line}")
            if end:
                yield line, text[:end]
            line += text.count("\n", 0, end)
            waiting, size = [text[end:]], size - end
            enough = size + max(1, size // 4)
    if size:
        yield line, "".join(waiting)


def _after_line(text: str) -> int:
    """The end of the last line that does not end within (* *)."""
    end = text.rfind("\n") + 1
    start = text.rfind("(*", 0, end)
    if start >= 0 and text.find("*)", start, end) < 0 and "(*" in uncommented(text[:end]):
        return text.rfind("\n", 0, start) + 1
    return end


def _after_entry(text: str) -> int:
    """A list may be one long line, which is cut after a comma, a semicolon or a bracket."""
    if (end := _after_line(text)) or any(mark in text for mark in _COMMENT_MARKS):
        return end
    return max(map(text.rfind, ",;]}")) + 1


def _after_list(text: str) -> int:
    """The end of the last line that closes a list, or else of the last list."""
    if not any(mark in text for mark in "[{("):
        return text.rfind("\n") + 1
    last = max(map(text.rfind, "]})")) + 1
    found = re.match(r"(?s).*[\]})][^\[\]{}()\n]*\n", text) if last and "\n" in text else None
    return found.end() if found else last * (len(text) >= PIECE // 2)


def uncommented(text: str) -> str:
    """The text without comments, and with the numbers of NumPy, Julia and Fortran made plain."""
    if any(mark[0] in text and mark in text for mark in _COMMENT_MARKS):
        text = COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    if any(mark[0] in text and mark in text for mark in ("D+", "D-", "d+", "d-")):
        text = _FORTRAN_EXPONENT.sub("e", text)
    text = _JULIA_TYPE.sub("", text) if "[" in text else text
    return _NUMPY_SCALAR.sub(r"\1", text) if "(" in text else text


def _lines(first: int, text: str) -> Block:
    if ("#" in text or "%" in text) and (drawn := _DRAWN.search(text)):
        line = first + text.count("\n", 0, drawn.start())
        mark = "#" if "#" in drawn[0] else "%"
        raise ValueError(
            f"line {line}: in {shorten(drawn[0].strip(), 30)!r}, {mark!r} may be a site or start a "
            f"comment; replace it by a label if it is a site, and otherwise remove it"
        )
    lines = uncommented(text).rstrip("\n").split("\n")
    if all(lines):
        return Block(range(first, first + len(lines)), lines)
    return Block([n for n, line in enumerate(lines, first) if line], list(filter(None, lines)))


def _listed(pieces: Pieces, start: int) -> Iterator[tuple[int, str]]:
    """From `start` on, each innermost pair of brackets is a configuration.

    What else stands on its line makes further cells, and a line without brackets is a row too.
    """
    opened: list[tuple[int, str]] = []
    for line, text in pieces:
        if start >= 0:
            titles, text, start = text[:start], text[start:], start - len(text)
            yield from enumerate(titles.split("\n"), line)
            line, text = line + titles.count("\n"), re.sub(f"^{_NAME}", "", text)
        parts = _GROUP.split(text)  # what is outside and what is inside, in turn
        *earlier, before = _outside(parts[0], line, opened)
        yield from enumerate(earlier, line)
        line += len(earlier)
        for inside, outside in zip(parts[1::2], parts[2::2], strict=True):
            end = line + inside.count("\n")
            *later, following = _outside(outside, end, opened)
            after = later[0] if later else "" if outside is not parts[-1] else following
            for row in _rows(inside, line):
                beside = before.strip(_GAPS) or after.strip(_GAPS)
                yield line, joined([*_beside(before), row, *_beside(after)]) if beside else row
            yield from ((n, row) for n, row in enumerate(later[1:], end + 1) if row)
            line, before = end + len(later), "" if after and not later else following
        if before:
            yield line, before
    if opened:
        raise ValueError("line {}: the bracket {!r} has no partner".format(*opened[-1]))


def _outside(text: str, line: int, opened: list[tuple[int, str]]) -> list[str]:
    """The lines between two lists, without the brackets and names that hold lists together."""
    if not text.strip(", \n"):
        return [""] * (text.count("\n") + 1)
    for mark in re.findall(r"[\[\]{}()\n]", text):
        if mark == "\n":
            line += 1
        elif mark in "[{(":
            opened.append((line, mark))
        elif opened:
            opened.pop()
        else:
            raise ValueError(f"line {line}: the bracket {mark!r} has no partner")
    return _SCAFFOLD.sub("", text).split("\n")


def _beside(text: str) -> list[str]:
    return cells(text.strip(_GAPS))


def _rows(inside: str, line: int) -> list[str]:
    """The rows within one pair of brackets: one, unless they are MATLAB's or a list of words."""
    if not inside.strip():
        raise ValueError(f"line {line}: the configuration is empty")
    if "'" in inside or '"' in inside:
        words = [a or b for a, b in _QUOTED.findall(inside)]
        if not _QUOTED.sub("", inside).strip(", \t\n") and all(map(is_word, words)):
            return words
    if ";" in inside and re.search(r"[^\s;,][ \t,]+[^\s;,]", inside):
        return [row.strip() for part in inside.split(";") for row in part.split("\n")]
    if "\n" in inside:
        first, *others = inside.strip().split("\n")
        if others and len(first) < _WRAPPED and not first.rstrip().endswith(","):
            raise ValueError(
                f"line {line}: these brackets span several lines, which may be one row or many; "
                "give each configuration its own brackets"
            )
        return [" ".join(inside.split())]
    return [inside.strip()]


def _printed_by_r(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """R starts a row of a matrix with [n,], and each line of a vector with [n], its place."""
    start, vector = 0, list[str]()
    for number, line in itertools.chain(lines, [(0, "")]):
        margin = _R_MARGIN.match(line)
        place = int(margin[1]) if margin and not margin[2] else 0
        line = line[margin.end() :] if margin else line
        if place > 1 and place != len(vector) + 1:
            raise ValueError(f"line {number}: [{place}] does not go on from the line before")
        if place <= 1 and vector:
            yield from ((start, row) for row in _rows(" ".join(vector), start))
            vector = []
        if place:
            start = start if vector else number
            vector += re.findall(r'"[^"]*"|\S+', line)
        elif re.match(r" *\[,(?!1\])", line):
            raise ValueError(f"line {number}: R has cut this matrix in parts; use write.csv")
        elif not re.fullmatch(r"\s*(\[\[\d+\]\]|(\[,\d+\]\s*)*)\s*", line):
            yield number, line
