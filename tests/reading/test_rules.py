"""The manual shows the rules as the code has them."""

import inspect
import re
from pathlib import Path

import pytest

from mpa._reading.rules import header, sites, timing, titles

DOCS = Path(__file__).parents[2] / "docs"


def table_of(question):
    """A row for each rule, with its name and the first paragraph of its docstring."""
    rows = [
        (rule.__name__.replace("_", " "), " ".join(inspect.getdoc(rule).split("\n\n")[0].split()))
        for rule in question.RULES
    ]
    last = getattr(question.OTHERWISE, "value", question.OTHERWISE)
    rows.append(("otherwise", f"{last.capitalize()}."))
    return [f"| {name.capitalize()} | {answer} |" for name, answer in rows]


@pytest.mark.parametrize(
    ("page", "questions"), [("files.md", [titles, header, sites]), ("simulators.md", [timing])]
)
def test_the_manual_lists_the_rules_in_their_order(page, questions):
    shown = re.findall(r"\| Rule \| Answer \|\n.*\n((?:\|.*\n)+)", (DOCS / page).read_text("utf-8"))
    assert [each.splitlines() for each in shown] == list(map(table_of, questions))
