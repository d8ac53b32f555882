"""The parser, to which each module adds its commands."""

import argparse
import re
from typing import Any, NoReturn

import mpa
from mpa._cli import commands, compare, correlation, macdonald, means, pictures, words

_MODEL = """The stationary distribution of the multi-type ASEP.

Neighbours (a, b) swap at rate 1 if a > b and at rate q if a < b. Types are 1..N,
and N+1 is a hole. On an open segment the two rates are exchanged, so that it drifts right.
Exit status: 0, 1 for a failed check, 2 for bad input."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        layout = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=layout, allow_abbrev=False, **settings)
        # So that "-1,2" and "-1/3" reach the checks that can say what is wrong with them.
        self._negative_number_matcher = re.compile(r"-[\d.]|-inf")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see '{self.prog} --help'")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mpa", description=_MODEL)
    parser.add_argument("--version", action="version", version=f"mpa {mpa.__version__}")
    group = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in commands, words, correlation, means, compare, macdonald, pictures:
        module.register(group)
    return parser
