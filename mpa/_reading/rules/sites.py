"""Is a column a site? It is one unless a rule finds positive evidence against it."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from mpa._reading import options
from mpa._reading.options import Options
from mpa._reading.rules import names, witness
from mpa._reading.rules.rule import ASK, NO, YES, Answer, decide, yes_if
from mpa._reading.rules.titles import Naming
from mpa._reading.rules.witness import EDGE, Witness
from mpa._runtime import spelling
from mpa._text.display import shorten


class Columns:
    """The columns of a table, with their names and their first rows.

    An array of numbers is `unindexed`. Where any words may stand one below the other, as in a
    DataFrame given to `probability`, the values alone raise no doubt: it is `trusting`.
    """

    def __init__(
        self,
        naming: Naming,
        rows: Witness,
        said: Options,
        unindexed: bool = False,
        trusting: bool = False,
    ) -> None:
        self.names = naming.names
        self.doubted = naming.doubted
        self.rows = rows
        self.said = said
        self.width = len(self.names or rows.rows[0])
        self.word = names.word_column(self.names)
        self.numbered = bool(names.numbered(self.names))
        self.suggested = names.suggested(self.names) if self.names else range(self.width)
        self.others = set(range(len(self.names))).difference(self.suggested if self.names else ())
        self.trusting = trusting or bool(names.lettered(self.names)) or len(self.suggested) < 2
        self.unindexed = unindexed or self.trusting or self.numbered

    @cached_property
    def core(self) -> Sequence[int]:
        """The suggested sites, without an index and without edges that look like something else."""
        first = Column(self, 0)
        indexed = (your_choice(first) or index(first)) is NO and 0 not in self.others
        trusted = 0 if self.said.index_column is False else None
        return self.rows.core(self.suggested[indexed:], trusted)


class Column(NamedTuple):
    table: Columns
    n: int

    @property
    def name(self) -> str:
        return self.table.names[self.n] if self.table.names else ""

    @property
    def is_suggested(self) -> bool:
        return self.n not in self.table.others

    @property
    def is_foreign(self) -> bool:
        return self.table.rows.is_foreign(self.n, self.table.suggested)


def your_choice(column: Column) -> Answer | None:
    """As `columns` says; for the first column, as `index_column` says.

    `find` has dealt with `columns` already, since that also gives the order of the sites.
    """
    said = column.table.said.index_column
    if said is None or column.n or (not said and column.table.word is not None):
        return None
    return yes_if(not said)


def whole_words(column: Column) -> Answer | None:
    """A column named `configuration` or `word` is read alone."""
    return None if column.table.word is None else yes_if(column.n == column.table.word)


def equal_counts(column: Column) -> Answer | None:
    """Yes, whatever its name, if it changes and the rows have equal counts with it.

    A column that never changes has equal counts with any rows, so it needs more: that the others
    have none without the columns of unknown name, or that it is one of several letters. A time that
    numbers the rows and fits by chance is asked about.
    """
    table, rows, n = column.table, column.table.rows, column.n
    if column.is_suggested or (names.is_blank(column.name) and not n):
        return None
    nameless = [m for m in table.others if not names.role(table.names[m])]
    with_it = {*table.suggested, n}
    if not (rows.alike(with_it) or rows.alike({*with_it, *nameless}) or rows.alike()):
        return None
    if rows.varies(n):
        numbers_rows = names.role(column.name) and witness.counts_up(rows.cells(n), 0, 1)
        return ASK if numbers_rows and table.numbered else YES
    in_company = n in nameless and not rows.alike(table.suggested)
    mere_letter = len(column.name) == 1 and not table.numbered and not column.is_foreign
    return YES if in_company or mere_letter else None


def index(column: Column) -> Answer | None:
    """No for a first column `0,1,2,...` that outgrows the labels or spoils equal counts. Ask if the
    rows only suggest that.
    """
    table, rows = column.table, column.table.rows
    if column.n or table.unindexed or not column.is_suggested or len(rows.rows) < 2:
        return None
    if min(map(len, rows.rows)) < 2 or rows.alike():
        return None
    if rows.has_index():
        return NO
    if 0 in (core := rows.core(table.suggested, None)) and rows.alike(core):
        return None
    cells, spoils = rows.cells(0), rows.spoils_first()
    counts = witness.counts_up(cells, 0, 1) and rows.is_even
    if counts and (spoils or len(cells) > 2 or (cells[0] == "0" and table.said.conserved)):
        return ASK
    return ASK if spoils and len(cells) > 2 and min(rows.labels(0)) >= 0 else None


def named_role(column: Column) -> Answer | None:
    """No for a name with a role, if a header numbers the sites or the values are unlike a site. Ask
    if not, and about a name amid the sites or a tally after them.
    """
    table, role = column.table, names.role(column.name)
    if column.is_suggested or role is None:
        return None
    sites = table.suggested
    if not sites or sites[0] < column.n < sites[-1] or (role == "tally" and column.n > sites[0]):
        return ASK
    if len(sites) == 1:
        return NO if table.rows.holds_words(sites[0]) else ASK
    by_name = (table.numbered and not table.doubted) or names.is_blank(column.name)
    return NO if by_name or column.is_foreign else ASK


def stranger(column: Column) -> Answer | None:
    """Ask about any other name beside numbered sites. But no for the first column, unless it may
    be the site before them, as in `left,s2,s3` or `origin,s1,s2`.
    """
    table = column.table
    if column.is_suggested:
        return None
    if column.n:
        return ASK
    if names.may_precede(column.name, table.names[table.suggested[0]]):
        changes = table.rows.varies(0) or table.rows.strays(0)
        return NO if changes and column.is_foreign else ASK
    return NO


def odd_edge(column: Column) -> Answer | None:
    """Unless the sites are named like `s1`, ask about outer columns that are unlike a site."""
    return None if column.table.trusting or column.n in column.table.core else ASK


RULES = (your_choice, whole_words, equal_counts, index, named_role, stranger, odd_edge)
OTHERWISE = YES


def find(table: Columns) -> Sequence[int]:
    """The positions of the sites, in their order. What the rules ask about is a ValueError."""
    said = table.said
    if said.columns:
        return options.positions(said, table.names, table.width)
    if names.is_long_form(table.names):
        raise ValueError("the header suggests a row for each site, not for each configuration")
    everything = range(table.width)
    examined = {*table.others, *table.suggested[: EDGE + 1], *table.suggested[-EDGE:]}
    answers = {n: decide(RULES, Column(table, n), OTHERWISE) for n in sorted(examined)}
    if set(answers.values()) == {YES}:
        return _in_order(table, everything)
    sure = [n for n in everything if answers.get(n, YES) is YES]
    possible = [n for n in everything if answers.get(n) is not NO]
    if not possible:
        raise ValueError("it holds nothing beside the index column")
    for choice in possible, sure:
        if sure == possible or len(choice) == said.sites:
            return _in_order(table, choice)
    raise ValueError(_question(table, sure, possible))


def _in_order(table: Columns, sites: Sequence[int]) -> Sequence[int]:
    order = names.by_number([table.names[n] for n in sites]) if table.names else []
    if order != sorted(order):
        by_number = _choice(table, [sites[n] for n in order])
        raise ValueError(
            f"the header numbers the sites out of order; take them by their numbers with "
            f"{by_number}, or as they stand with {_choice(table, sites)}"
        )
    return sites


def _question(table: Columns, sure: Sequence[int], possible: Sequence[int]) -> str:
    """What is in doubt, and the option for either answer."""
    asked = Column(table, min(set(possible).difference(sure)))
    if not asked.n and index(asked) is ASK:
        choices = options.yes_or_no("index_column")
        return f"the first column may be an index or a site; say which with {choices}"
    everything = _choice(table, possible)
    if not sure:
        return f"no column is named like a site; if they are sites, say so with {everything}"
    name = repr(shorten(asked.name, 30))
    if asked.is_suggested:
        doubt = f"only the columns {options.spelt(sure, table.names, table.width)} look like sites"
    elif table.numbered and not table.doubted:
        doubt = f"the column {name} is not named like the sites"
    else:
        doubt = f"the column {name} may be a site or not"
    remedy = "say which are" if asked.is_suggested else "name the sites"
    return f"{doubt}; {remedy} with {_choice(table, sure)}, or else with {everything}"


def _choice(table: Columns, sites: Sequence[int]) -> str:
    return spelling.option("columns", options.spelt(sites, table.names, table.width))


def notes(table: Columns, aside: dict[str, int]) -> list[str]:
    """What the user is told about the columns that are left out."""
    found = options.misreadings(table.said, table.names, table.width)
    if len(aside) > 5:
        return [*found, f"the columns {shorten(', '.join(aside))} are left out"]
    for name, n in aside.items():
        if not n and names.role(Column(table, 0).name) == "index":
            found.append("the first column is taken as an index")
        else:
            found.append(f"the column {shorten(name, 30)!r} is left out")
    return found


def beside(table: Columns, sites: Sequence[int]) -> dict[str, int]:
    """The positions of the other columns, by name, or by number if they have none of their own."""
    aside: dict[str, int] = {}
    for n in sorted(set(range(table.width)).difference(sites)) if len(sites) < table.width else ():
        name = Column(table, n).name
        number = f"number {n}" if str(n) in table.names else str(n)
        aside[name if name and name not in aside else number] = n
    return aside
