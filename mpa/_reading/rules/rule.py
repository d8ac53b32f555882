"""Each question about a table is put to an ordered list of rules, and the first answer holds.

A rule is a function that returns None if it has nothing to say. Its name and the first paragraph of
its docstring are its row in the manual, and a test keeps the two the same.
"""

import enum
from collections.abc import Callable, Sequence
from typing import TypeVar

Case = TypeVar("Case")
Result = TypeVar("Result")


class Answer(enum.Enum):
    YES = "yes"
    NO = "no"
    ASK = "ask"  # stop, and name the option that settles the question


YES, NO, ASK = Answer


def yes_if(condition: object) -> Answer:
    return YES if condition else NO


def decide(
    rules: Sequence[Callable[[Case], Result | None]], case: Case, otherwise: Result
) -> Result:
    """The answer of the first rule that has one."""
    answers = (rule(case) for rule in rules)
    return next((answer for answer in answers if answer is not None), otherwise)
