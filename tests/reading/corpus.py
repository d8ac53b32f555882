"""Tables of known content, dressed as users write them. A seed fixes each one."""

from typing import NamedTuple

import numpy as np

TITLES = [
    "",
    "",
    "",
    "Simulation output with counts",
    "Time evolution ASEP ring",
    "Results of run 7",
    "Größe der Läufe",
    "counts: n1 n2 n3",
    "My simulation, second try",
    "# counts: n1 n2 n3",
    "# types n1 n2 n3 n4",
    "# columns: {sites}",
    "# {sites}",
    "# s1 s2 ... sL",
    "# run1 run2 merged",
    "# time step = 0.1",
    "% L = 5, q = 0.3",
    "// one configuration per line",
    "# 1 2 3 0",
]
HEADERS = {
    "none": None,
    "s1": "s{m}",
    "x[0]": "x[{n}]",
    "site 1": "site {m}",
    "numbers": "{n}",
    "letters": "{letter}",
    "comment": "s{m}",
}
# The name of each column that is no site, and its cell in the nth row.
OTHERS = {
    "index": ("", lambda n: n),
    "time": ("time", lambda n: f"{0.37 * n + 0.11:.2f}"),
    "step": ("step", lambda n: 10 * n),
    "t": ("t", lambda n: n),
    "run": ("run", lambda n: 1),
    "name": ("replica", lambda n: "AB"[n % 2]),
    "energy": ("energy", lambda n: f"{-1.5 - n % 3}"),
    "dt": ("dt", lambda n: f"{0.25 + n % 4 / 8}"),
}
SIDES = [
    *["|"] * 4,
    *["index|", "time|", "step|", "t|", "run|", "name|", "energy|", "|time", "|step", "|energy"],
    *["index time|", "run time|", "index|dt", "time energy|"],
]
SEPARATORS = [",", ",", " ", " ", "\t", ";", ", "]
ENCODINGS = ["utf-8", "utf-8", "utf-8-sig", "utf-16", "cp1252"]


class Case(NamedTuple):
    kind: str  # the title, the header and the columns beside the sites
    content: bytes
    rows: list[list[int]]
    conserved: bool


def case(seed):
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    conserved = rng.random() < 0.85
    rows = configurations(rng, pick([4, 4, 5, 7, 12]), pick([1, 2, 3, 6, 30, 30]), conserved)
    title, header, side = pick(TITLES), pick(list(HEADERS)), pick(SIDES)
    separator = pick(SEPARATORS)
    left, right = ([OTHERS[key] for key in part.split()] for part in side.split("|"))
    if header in ("none", "comment") and not is_telling(side, rows, conserved):
        left, right, side = [], [], "|"
    if separator == " " and header == "site 1":
        header = "s1"

    width = len(rows[0])
    lines = [title.format(sites=" ".join(f"s{n + 1}" for n in range(width)))] if title else []
    if pattern := HEADERS[header]:
        sites = [pattern.format(n=n, m=n + 1, letter=chr(97 + n)) for n in range(width)]
        names = [name for name, _ in left] + sites + [name for name, _ in right]
        lines.append(("# " if header == "comment" else "") + separator.join(names))
    for n, row in enumerate(rows):
        cells = [cell(n) for _, cell in left] + row + [cell(n) for _, cell in right]
        lines.append(separator.join(map(str, cells)) + pick(["", "", "", "", "", " # kept"]))
    end = pick(["\n", "\r\n"])
    content = (end.join(lines) + end).encode(pick(ENCODINGS))
    return Case(f"{title} / {header} / {side}", content, rows, conserved)


def configurations(rng, sites, count, conserved):
    """Shuffles of one word, with a hole as 0 or as the last label; or random occupations."""
    if not conserved:
        return rng.integers(2, size=(count, sites)).tolist()
    word = np.arange(sites) % rng.integers(2, 5) + rng.integers(2)
    return rng.permuted(np.tile(word, (count, 1)), axis=1).tolist()


def is_telling(side, rows, conserved):
    """Whether these columns could be told from sites without a header, even by a person."""
    keys = set(side.replace("|", " ").split())
    return "run" not in keys and (len(rows) > 3 or not keys & {"index", "step", "t"})
