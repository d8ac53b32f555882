"""What the names of a table's columns say: which are the sites, and what the others are for."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from mpa._numbers.arrays import Array
from mpa._text.display import shorten

Role: TypeAlias = Literal["time", "step", "run", "index", "duration", "weight", "tally"]

WORD_NAMES = ("configuration", "word")
_PLACES = ("site", "position", "pos")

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
        _COUNTER.format("run|rep|replica|replicate|chain|seed|trial|traj|trajectory|reali[sz]ation")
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


class UnclearError(ValueError):
    """The names do not tell the sites from the other columns."""


def role(name: str) -> Role | None:
    """What a column of this name holds, whatever its case, punctuation and unit."""
    bare = re.sub(r"[\W_]", "", _UNIT.sub("", name.strip().lower()))
    return next((each for each, pattern in _ROLES.items() if pattern.fullmatch(bare)), None)


def site_columns(names: Sequence[str]) -> list[int]:
    """The positions of the sites, or of the one column of whole words.

    A column named configuration or word is taken alone. Otherwise those with a `role` are left
    out, and so is the first one if the sites are numbered and it is not named like them.

    >>> site_columns(["", "time", "s1", "s2", "s3", "run"])
    [2, 3, 4]
    """
    whole = [n for n, name in enumerate(names) if name.strip().lower() in WORD_NAMES]
    if whole:
        return whole[:1]
    if sites := numbered(names):
        others = sorted(set(range(1, len(names))).difference(sites))
        odd = [n for n in others if role(names[n]) is None]
    else:
        sites, odd = _unnumbered(names), []
    for n in sorted(set(range(sites[0], len(names))).difference(sites)):
        if n < sites[-1] or role(names[n]) == "tally":
            odd.append(n)
    if odd:
        name = shorten(names[min(odd)], 30)
        raise UnclearError(f"the column {name!r} is not named like the sites")
    _require_order([names[n] for n in sites])
    return sites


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


def require_no_site(name: str, values: Array, sites: Array) -> None:
    """Among unnumbered names such as x, y, z, t, a role counts only if the values bear it out.

    They do if they are no labels, keep rising, or vary while the `sites` of each row have the same
    counts.
    """
    labels = np.isin(values, np.arange(sites.shape[1] + 3)).all()
    steps, counts = np.diff(values), np.sort(sites, axis=1)
    rising = (len(steps) > 1 and (steps > 0).all()) or (len(steps) > 8 and (steps >= 0).all())
    if labels and not rising and not (steps.any() and (counts == counts[0]).all()):
        raise UnclearError(f"the column {shorten(name, 30)!r} may be a site or not")


def doubtful(names: Sequence[str], sites: Sequence[int]) -> list[int]:
    """The columns that only `require_no_site` can tell from the sites."""
    if len(sites) < 2 or numbered(names):
        return []
    others = sorted(set(range(len(names))).difference(sites))
    return [n for n in others if names[n] and not names[n].startswith("Unnamed: ")]


def _unnumbered(names: Sequence[str]) -> list[int]:
    """The names without a role. Within a stretch of the alphabet, t and n have none."""
    if sum(name.strip().lower() in _PLACES for name in names) == 1 < len(names):
        raise ValueError("the header suggests a row for each site, not for each configuration")

    def follows(n: int) -> bool:
        pair = names[n - 1 : n + 1] if n else ()
        return [*map(len, pair)] == [1, 1] and ord(pair[1]) == ord(pair[0]) + 1

    sites = [n for n, name in enumerate(names) if not role(name) or follows(n) or follows(n + 1)]
    if not sites and names and names[-1].strip().lower() in ("sample", "row"):
        return [len(names) - 1]
    if not sites:
        raise UnclearError("no column is named like a site")
    return sites


def _require_order(names: Sequence[str]) -> None:
    """A hyphen before a number may be a minus sign or not."""
    found = [match for name in names if (match := _NUMBERED.fullmatch(name.strip()))]
    if len({match[1].lower() for match in found}) == 1:
        readings = [int(match[3]) for match in found], [int(match[2] + match[3]) for match in found]
        if all(numbers != sorted(numbers) for numbers in readings):
            raise ValueError("the header numbers the sites out of order")
