"""The command for ASEP and Macdonald polynomials."""

import itertools
import json
import re
from argparse import Namespace
from fractions import Fraction
from typing import Any

from mpa._cli import flags, output
from mpa._macdonald import polynomial
from mpa._macdonald.coefficient import Coefficient
from mpa._macdonald.expansion import Value
from mpa._macdonald.notation import TEXT
from mpa._macdonald.polynomial import Polynomial, written
from mpa._macdonald.shapes import Parts
from mpa._runtime.budget import Budget
from mpa._text import display, writer
from mpa._text.writer import Listing

_OWN = {
    "symmetric": flags.flag("P of a partition, in place of F", action="store_true"),
    "q": flags.flag("Macdonald's q, which is NOT the asymmetry (default: a symbol)", "Q"),
    "t": flags.flag("the asymmetry, which other commands call --q (default: a symbol)", "T"),
    "x": flags.flag("print only the value at this point, such as 1,0.5,2/3", "X,X,..."),
    "exact": flags.flag("give the value at --x as a fraction", action="store_true"),
    "basis": flags.flag(
        "m: one term of P for each monomial symmetric polynomial",
        choices=polynomial.BASES,
        default="x",
    ),
    "format": flags.flag(
        "of the output", choices=("table", "csv", "json", "latex"), default="table"
    ),
}


def register(group: Any) -> None:
    names = f"{' '.join(_OWN)} limit all {flags.BUDGET}"
    flags.add(group, macdonald, names, "2,0,1 --t 1/3", _OWN).add_argument(
        "parts", type=flags.wholes, metavar="PARTS", help="one for each variable, such as 2,0,1"
    )


def macdonald(options: Namespace) -> int:
    """An ASEP polynomial F, or a symmetric Macdonald polynomial P.

    Here the letters are Macdonald's: --t is the asymmetry, and --q 1 gives the
    stationary weights. Coefficients are exact and in lowest terms.
    """
    f = polynomial.made(options.parts, options.symmetric, options.q, options.t)
    budget = Budget(**flags.limits(options))
    if options.x is None:
        _write_terms(f, options, budget)
    else:
        x = re.split(r"\s*[,;]\s*|\s+", options.x.strip("[](){} "))
        _write_value(f, x, f._evaluation(x, None, None, options.exact).run(budget), options.format)
    return 0


def _head(f: Polynomial) -> dict[str, Any]:
    given = {
        name: value and display.number(value.value) for name, value in f._point._asdict().items()
    }
    return {"polynomial": f._index.letter, "parts": f.parts, **given}


def _write_value(f: Polynomial, x: list[str], value: Fraction | float, form: str) -> None:
    text = output.value(value, form)
    if form == "json":
        print(f'{json.dumps(_head(f) | {"x": x})[:-1]}, "value": {text}}}')
    else:
        print("value\n" * (form == "csv") + text)


def _write_terms(f: Polynomial, options: Namespace, budget: Budget) -> None:
    wanted, form, basis = output.rows_wanted(options), options.format, options.basis
    f._expand(basis, budget, polynomial.STREAMED if wanted == float("inf") else polynomial.KEPT)
    total = f._count(basis)
    shown = output.rows_shown(wanted, total)
    terms = itertools.islice(f._terms(basis, "writing" * output.is_redirected()), shown)
    if form == "json":
        head = _head(f) | {"basis": basis}
        output.write(writer.json_object(head, "terms", itertools.starmap(_json_term, terms)))
    elif form == "latex":
        lines = itertools.chain(
            polynomial.latex_terms(terms, basis), [r"+ \cdots"] * (shown < total)
        )
        output.write(f"{line}\n" for line in lines)
    elif form == "csv":
        rows = ((" ".join(map(str, powers)), written(value, TEXT)) for powers, value in terms)
        output.write(writer.pieces(Listing("", ["exponents", "coefficient"], rows), form))
    else:
        listing = Listing(f._heading(basis), polynomial.HEADER, polynomial.rows(terms, basis))
        output.write(writer.pieces(listing, form))
        output.say_rest(options, shown, total)


def _json_term(exponents: Parts, value: Value) -> str:
    """Coefficients are text, since JavaScript would round a long number."""
    term: dict[str, object] = {"exponents": exponents, "coefficient": written(value, TEXT)}
    if isinstance(value, Coefficient):
        above, below = value.numerator, value.denominator
    else:
        above, below = ({(0, 0): whole} for whole in value.as_integer_ratio())
    for name, pairs in ("numerator", above), ("denominator", below):
        term[name] = [[*powers, display.integer(c)] for powers, c in pairs.items()]
    return json.dumps(term)
