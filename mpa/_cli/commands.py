"""The commands about whole configurations.

Their docstrings are their help, and they return the exit status.
"""

import itertools
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import mpa
from mpa._cli import flags, models, output
from mpa._cli.flags import (
    BUDGET,
    EXAMPLE,
    SOLVER,
    flag,
    limits,
    require_folder,
)
from mpa._cli.output import rows_shown, rows_wanted, say_rest
from mpa._reading import inputs
from mpa._results.rational import INTEGERS
from mpa._runtime.workers import Workers, spans
from mpa._text import display, writer
from mpa._text.polynomials import product, text

_RELATION_LEVELS = {2: 8, 3: 6, 4: 4}


_FLAGS = {
    **models.FLAGS,
    "format": flags.ANY_FORMAT,
    "integers": flag(
        "how JSON writes coefficients; JavaScript rounds a number above 2^53, but not text",
        choices=INTEGERS,
        default=INTEGERS[0],
    ),
}


def register(group: Any) -> None:
    rows = f"format limit all save {BUDGET}"
    flags.add(group, distribution, f"{models.FINITE} {SOLVER} {rows}", EXAMPLE, _FLAGS)
    names = f"{models.ANY} size seed discipline format {BUDGET}"
    example = f"{EXAMPLE} --size 10 --seed 0"
    flags.add(group, sample, names, example, models.FLAGS).set_defaults(size=1)
    flags.add(group, relations, f"types! q dim edge tol exact {BUDGET}", "--types 6")
    names = f"counts! sites unreduced integers {rows}"
    flags.add(group, polynomials, names, "--counts 1,1,1 --sites 4", _FLAGS)


def _check_save(path: str | None) -> None:
    require_folder(path)
    if (path or "").lower().endswith((".csv", ".json", ".tex", ".tsv", ".txt")):
        raise ValueError(
            "--save writes a binary file for mpa.load; for text, use --format and redirect with >"
        )


def distribution(options: Namespace) -> int:
    """The probability of every configuration of a ring or an open segment.

    A table of more than 1,000 rows is cut short. The other formats are streamed in full.
    """
    model = models.finite_of(options)
    _check_save(options.save)
    wanted = rows_wanted(options)
    form = options.format
    law = model.distribution(**models.solver_of(model, options))
    if options.save:
        law.save(options.save)
    shown = rows_shown(wanted, len(law))

    def lines() -> Iterator[tuple[str, str]]:
        with Workers("writing" if output.is_redirected() else "", shown) as workers:
            for start, stop in spans(shown, 2**14):
                values = (output.value(p, form) for p in law.probabilities(start, stop).tolist())
                words = display.joined(law.configurations(start, stop), " ")
                yield from zip(words, values, strict=True)
                workers.advance(stop - start)

    head = models.head(model, options) | {"method": law.method, "error_bound": law.error_bound}
    view = law._view()
    output.configurations(form, head, view.title, ["probability"], lines())
    say_rest(options, shown, len(law))
    for note in view.notes:
        output.tell(note)
    return 0


def sample(options: Namespace) -> int:
    """Independent exact samples, one per row.

    A seed gives the same rows as in Python. A ring's rows are written as they are drawn.
    Each row of the line is a window of --sites sites.
    """
    model = models.model_of(options)
    form = options.format
    batches = models.samples(model, inputs.whole(options.size, "--size"), options)
    separator = {"table": " ", "csv": ",", "json": ", "}[form]
    blocks = (display.joined(batch, separator) for batch in batches)
    if form == "json":
        lists = (",\n".join(f"[{row}]" for row in block) for block in blocks)
        parts = writer.json_object(models.head(model, options), "samples", lists)
    else:
        parts = ("\n".join(block) + "\n" for block in blocks)
    for part in parts:
        print(part, end="")
    return 0


def relations(options: Namespace) -> int:
    """Check the algebra of the matrices.

    Without --q it is decided exactly, for all q and with no truncation. With --q it checks the
    truncated alpha, delta and epsilon, the two-type algebra, and the relations among the X_n^(N)
    and their hats. The default --dim is 8, 6, 4 and 3 for N = 2, 3, 4 and more.
    """
    types = inputs.whole(options.types, "--types", 1)
    if options.q is None:
        if options.dim is not None:
            raise ValueError("--dim needs --q; leave both out for a check of all q")
        report = mpa.check_algebra(types, **limits(options))
        return output.verdict(f"The X_n^({types}) and their hats, by {report}", report.ok)
    dim = _RELATION_LEVELS.get(max(types, 2), 3) if options.dim is None else options.dim
    reports = _truncated_reports(types, dim, options)
    texts = (f"{name}, dim = {dim}: {report}" for name, report in reports.items())
    return output.verdict("\n\n".join(texts), all(reports.values()))


def _truncated_reports(types: int, dim: int, options: Namespace) -> dict[str, mpa.Report]:
    q = options.q
    checks = {"edge": options.edge, "tol": options.tol, **limits(options)}
    algebra = mpa.check_algebra(types, q, dim, exact=options.exact, **checks)
    operators = mpa.oscillator(q, dim, exact=options.exact, **limits(options))
    x = mpa.site_matrices(2, operators=operators, **limits(options))
    return {
        "The oscillator": mpa.check_relations(*operators, q, **checks),
        "The two-type algebra": mpa.check_two_type_algebra(x[2], x[1], x[3], q, **checks),
        f"The X_n^({types}) and their hats": algebra,
    }


def polynomials(options: Namespace) -> int:
    """The probabilities as rational functions of q.

    There is one row for each rotation class, over the least common denominator.
    Coefficients in CSV and JSON start from the lowest degree.
    """
    _check_save(options.save)
    wanted, form = rows_wanted(options), options.format
    functions = mpa.rational_functions(options.counts, options.sites, **limits(options))
    functions = functions if options.unreduced else functions.reduced()
    if options.save:
        functions.save(options.save)
    total = functions._class_count
    shown = rows_shown(wanted, total)
    if form == "json":
        output.write(functions._json_parts(options.integers, shown))
        if options.integers == "number" and sum(map(abs, functions.denominator)) > 2**53:
            output.tell("note: JavaScript rounds integers this large; --integers text keeps them")
    elif form == "latex":
        output.write(f"{line}\n" for line in functions._latex_lines(shown))
    elif form == "csv":
        below = _spaced(functions.denominator)
        items = itertools.islice(functions.items(), shown)
        lines = ((_spaced(word), _spaced(top), below) for word, top in items)
        output.configurations(form, {}, "", ["numerator", "denominator"], lines)
    else:
        items = itertools.islice(functions.items(), shown)
        title = f"{functions._view().title}, over {product(*functions.factors())}"
        cells = ((_spaced(word), text(top)) for word, top in items)
        output.configurations(form, {}, title, ["numerator"], cells)
        say_rest(options, shown, total)
    return 0


def _spaced(numbers: Any) -> str:
    return " ".join(map(str, numbers))
