"""The flags that commands share, and what the library's arguments are for them."""

import argparse
import os
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import mpa
from mpa._cli.values import byte_count, seed
from mpa._cli.values import listed as listed
from mpa._cli.values import number as number
from mpa._cli.values import wholes as wholes
from mpa._queues.rules import DISCIPLINES
from mpa._solvers.methods import METHODS
from mpa._text import writer

Flags: TypeAlias = Mapping[str, dict[str, Any]]


def answer(text: str) -> bool:
    if text not in ("yes", "no"):
        raise argparse.ArgumentTypeError(f"say yes or no, not {text!r}")
    return text == "yes"


def flag(help: str, metavar: str | None = None, **settings: Any) -> dict[str, Any]:
    return {"help": help, **settings, **({"metavar": metavar} if metavar else {})}


_COMMON = {
    "counts": flag(
        "particles of each type, such as 1,1,1; 1x10 is ten ones", "K,K,...", type=wholes
    ),
    "sites": flag("length of the ring (default: no holes) or segment", "L", type=number),
    "q": flag("rate of the backward swaps: any number >= 0, such as 0.3 or 1/3", "Q"),
    "method": flag(f"auto (default), {', '.join(METHODS)}", "M", default="auto"),
    "exact": flag("compute in fractions", action="store_true"),
    "dim": flag("levels of each truncated oscillator", "D", type=number),
    "tol": flag("relative tolerance (default: 1e-12)", "T", type=float, default=1e-12),
    "discipline": flag("of the queues", choices=DISCIPLINES, default=DISCIPLINES[0]),
    "format": flag("of the output", choices=("table", "csv", "json"), default="table"),
    "limit": flag("print only the first N rows", "N", type=number),
    "all": flag("print every row, however many", action="store_true"),
    "save": flag("also write the result to a binary file for mpa.load", "FILE"),
    "size": flag("number of samples", "N", type=number),
    "seed": flag("of the random numbers (default: a new one each time)", "S", type=seed),
    "types": flag("number N of particle types", "N", type=number),
    "edge": flag("top levels that truncation may spoil (default: 1)", "E", type=number, default=1),
    "unreduced": flag("keep the denominator of Martin's theorem", action="store_true"),
    "distance": flag("between the two sites (default: 1)", "D", type=number, default=1),
    "start": flag("the first site (default: 0)", "S", type=number, default=0),
    "label": flag("the type, or . for a hole, from which the ring is seen", "A"),
    "word": flag("a configuration to draw; may be repeated", "WORD", action="append"),
    "output": flag("the picture: .png, .pdf, .svg, ... (default: KIND.png)", "FILE"),
    "max-memory": flag(
        "budget, such as 8G (default: 80%% of what is free)", "BYTES", type=byte_count
    ),
    "max-seconds": flag("budget of estimated time", "S", type=float),
}
ANY_FORMAT = flag("of the output", choices=writer.FORMS, default="table")
RING = "counts! sites q!"
BUDGET = "max-memory max-seconds"
SOLVER = "method exact dim tol discipline"
EXAMPLE = "--counts 1,1,1 --sites 4 --q 0.3"


def add(
    group: Any,
    run: Callable[[argparse.Namespace], int],
    names: str,
    example: str,
    own: Flags | None = None,
) -> argparse.ArgumentParser:
    """A command named after its function, whose docstring is its help.

    `names` lists its flags, from the common ones and its `own`. One that ends in ! is required.
    """
    summary, _, rest = (run.__doc__ or "").partition("\n\n")
    description = "\n".join(line.strip() for line in f"{summary}\n\n{rest}".splitlines())
    parser: argparse.ArgumentParser = group.add_parser(run.__name__, help=summary)
    parser.description, parser.epilog = description, f"example:\n  {parser.prog} {example}"
    known = {**_COMMON, **(own or {})}
    for entry in names.split():
        name = entry.removesuffix("!")
        spellings = [f"--{name}", "-o"] if name == "output" else [f"--{name}"]
        parser.add_argument(*spellings, required=entry != name, **known[name])
    parser.set_defaults(run=run)
    return parser


def limits(options: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(options, name, None) for name in ("max_memory", "max_seconds")}


def solver(options: argparse.Namespace) -> dict[str, Any]:
    names = ("method", "exact", "dim", "tol", "discipline")
    return {name: getattr(options, name) for name in names} | limits(options) | {"executor": None}


def ring_of(options: argparse.Namespace) -> mpa.Ring:
    return mpa.Ring(options.counts, options.sites, q=options.q)


def require_folder(path: str | None) -> None:
    """Fail before the work, not after it."""
    if path is not None and (
        os.path.isdir(path) or not os.path.isdir(os.path.dirname(path) or ".")
    ):
        raise ValueError(f"cannot write {path!r}: it must be a file in a folder that exists")
