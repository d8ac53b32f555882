"""What the names of columns suggest. The rules in `sites` weigh that against the rows."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, TypeAlias

Role: TypeAlias = Literal["time", "step", "run", "index", "duration", "weight", "tally"]

_WORDS = ("configuration", "word")
_PLACES = ("site", "position", "pos")
_LANDMARKS = ("origin", "first", "left", "centre", "center", "tagged", "tracer")

_COUNTER = "(n|num)?({})s?(id|no|nr|num|number|idx|index|name)?"
_ROLES: dict[Role, re.Pattern[str]] = {
    "time": re.compile(
        "t|clock|date|elapsed|timestamp"
        "|(sim|simulation|mc|jump|event|elapsed|wall|date)?time(s|sec|seconds|ms)?"
    ),
    "step": re.compile(
        _COUNTER.format("(time|mc)?step|sweep|iter|iteration|mcs|frame|tick|event|jump|counter")
    ),
    "run": re.compile(
        _COUNTER.format(
            "run|rep|replica|replicate|chain|seed|trial|traj|trajectory|reali[sz]ation|walker|copy"
        )
    ),
    "index": re.compile(r"|i|id|idx|index|no|unnamed0\d?|level0|(row|sample)(id|no|number|names)?"),
    "duration": re.compile(
        "(dt|deltat|δt|duration|(hold|holding|dwell|wait|waiting|sojourn|residence)(time)?)s?"
    ),
    "weight": re.compile("weights?"),
    "tally": re.compile(r"[np]|(count|freq|prob|prop|occur|multipl|hits|tally)\w*"),
}
_UNIT = re.compile(r"[(\[][^\d()\[\]]*[)\]]$")
_NUMBERED = re.compile(r"(.*?)(-?)(?<!\d)(\d{1,9})[)\]}]?")


@functools.lru_cache(maxsize=2**12)
def role(name: str) -> Role | None:
    """What a column of this name holds, whatever its case, punctuation and unit."""
    bare = re.sub(r"[\W_]", "", _UNIT.sub("", name.strip().lower()))
    return next((each for each, pattern in _ROLES.items() if pattern.fullmatch(bare)), None)


def is_blank(name: str) -> bool:
    """Whether this is what pandas and R write above an index."""
    return not name or name.startswith("Unnamed: ")


def word_column(names: Sequence[str]) -> int | None:
    """The position of the column that is named for whole configurations."""
    return next((n for n, name in enumerate(names) if name.strip().lower() in _WORDS), None)


def numbered(names: Sequence[str]) -> list[int]:
    """The positions of the largest family of names like s1, s2, s3, if there is one.

    Names whose numbers run on from the family's belong to it, as in L1, R2, R3, but not t0, s1, s2.
    """
    families, numbers = defaultdict(list), {}
    for n, name in enumerate(names):
        if (found := _NUMBERED.fullmatch(name.strip())) and not name.startswith("Unnamed: 0"):
            families[found[1].lower()].append(n)
            numbers[n] = int(found[3])
    stem, family = max(families.items(), key=lambda entry: len(entry[1]), default=("", []))
    kin = [n for key, each in families.items() if len(each) > 1 or not role(key) for n in each]
    if len(family) > 1 and len({numbers[n] - n for n in kin}) == 1:
        family = sorted(kin)
    if family and family[0] and stem == f"{names[family[0] - 1].lower()}." != ".":
        family.insert(0, family[0] - 1)  # pandas renames s, s, s to s, s.1, s.2
    return family if len({names[n] for n in family}) > 1 else []


def lettered(names: Sequence[str]) -> list[int]:
    """The same, unless the family is bare numbers, or counts something else: run1, run2."""
    family = numbered(names)
    stem = names[family[0]].rstrip("0123456789") if family else ""
    counts_others = len(stem) > 1 and role(stem) not in (None, "index")
    return family if re.search(r"[^\d\s.,+-]", stem) and not counts_others else []


def suggested(names: Sequence[str]) -> list[int]:
    """The positions of the sites, or of the one column of whole words, to judge by names alone.

    >>> suggested(["", "time", "s1", "s2", "s3", "run"])
    [2, 3, 4]
    """
    if (word := word_column(names)) is not None:
        return [word]
    if family := numbered(names):
        return family

    def follows(n: int) -> bool:  # within a stretch of the alphabet, t and n have no role
        pair = names[n - 1 : n + 1] if n else ()
        return [*map(len, pair)] == [1, 1] and ord(pair[1]) == ord(pair[0]) + 1

    sites = [n for n, name in enumerate(names) if not role(name) or follows(n) or follows(n + 1)]
    if not sites and names[-1].strip().lower() in ("sample", "row"):
        return [len(names) - 1]
    return sites


def may_precede(name: str, first_site: str) -> bool:
    """Whether a site of this name could stand before the numbered ones: left, s2 or origin, s1."""
    found = _NUMBERED.fullmatch(first_site.strip())
    stem, number = (found[1].lower(), int(found[2] + found[3])) if found else ("", 0)
    return number > 1 or name.lower() in (stem, *_LANDMARKS)


def is_long_form(names: Sequence[str]) -> bool:
    """Whether these are like step, site, type, where a configuration takes many rows."""
    places = sum(name.strip().lower() in _PLACES for name in names)
    return places == 1 < len(names) and not numbered(names) and word_column(names) is None


def by_number(names: Sequence[str]) -> list[int]:
    """The order in which these names of sites would be sorted, as positions among them.

    A hyphen before a number may be a minus sign or not.
    """
    found = [match for name in names if (match := _NUMBERED.fullmatch(name.strip()))]
    unchanged = list(range(len(names)))
    if len(found) < len(names) or len({match[1].lower() for match in found}) > 1:
        return unchanged
    unsigned = sorted(unchanged, key=lambda n: int(found[n][3]))
    signed = sorted(unchanged, key=lambda n: int(found[n][2] + found[n][3]))
    return signed if signed == unchanged else unsigned
