"""The text of a flag as a number or a list."""

import argparse
import itertools
import re
from typing import TypeVar

Entry = TypeVar("Entry")

_MOST_ENTRIES = 10**8


def _runs(text: str) -> list[tuple[str, int]]:
    """Each entry of a list with its number of copies, where 1x10 stands for ten ones."""
    runs, total = [], 0.0
    for entry in re.split(r"\s*[,;]\s*|\s+", text.strip("[](){} ").removesuffix(",")):
        found = re.fullmatch(r"([^x*]*)[x*](\d+)", entry)
        value, copies = (found[1], float(found[2])) if found else (entry, 1)
        total += copies
        if total > _MOST_ENTRIES:
            raise argparse.ArgumentTypeError(f"a list may have at most {_MOST_ENTRIES:,} entries")
        if copies:
            runs.append((value, int(copies)))
    return runs


def _written_out(runs: list[tuple[Entry, int]]) -> list[Entry]:
    entries: list[Entry] = []
    for value, copies in runs:
        entries.extend(itertools.repeat(value, copies))
    return entries


def listed(text: str) -> list[str]:
    """The entries of a list, as text."""
    return _written_out(_runs(text))


def wholes(text: str) -> list[float]:
    """The entries of a list, each as a `number`."""
    runs = _runs(text)
    try:
        return _written_out([(number(value), copies) for value, copies in runs])
    except argparse.ArgumentTypeError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a list of whole numbers such as 1,1,1 or 1x10"
        ) from None


def number(text: str) -> float:
    """An int if possible. Whether it is whole and in range is for the library to say."""
    try:
        return int(text) if text.strip().lstrip("+-").isdigit() else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def byte_count(text: str) -> float:
    found = re.fullmatch(r"(.*?)\s*([kMGT]?)B?", text.strip(), re.IGNORECASE)
    assert found
    return number(found[1]) * 1000 ** " KMGT".index(found[2].upper() or " ")


def seed(text: str) -> int:
    if not text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number >= 0, not {text!r}")
    return int(text)
