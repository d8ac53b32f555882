"""The kinds of `mpa plot`. Their docstrings are their help."""

import functools
import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import mpa
from mpa import plot
from mpa._cli import flags, models, output, reading
from mpa._cli.correlation import distances
from mpa._cli.flags import EXAMPLE, RING, require_folder, ring_of
from mpa._pictures.style import name_drift
from mpa._results.archive import replacing
from mpa._runtime.extras import require

_SAMPLES = 10_000
_DOTS_PER_INCH = 200
_FLAGS = {
    **models.FLAGS,
    **reading.FLAGS,
    "distances": flags.flag("which to draw, such as -50..50", "D..D", type=distances),
}


def register(group: Any) -> None:
    summary = "Draw a picture to a file."
    parser = group.add_parser("plot", help=summary, description=f"{summary} It needs Matplotlib.")
    kinds = parser.add_subparsers(title="kinds", metavar="KIND", required=True)
    seen = "counts sites q! weights densities label! start distances"
    tested = f"{models.FINITE} size seed samples {reading.HOW} {reading.WHEN}"
    for draw, names, example in [
        (sample, f"{models.ANY} seed discipline", "--counts 1x1000 --q 0.1"),
        (diagram, f"{RING} seed discipline", "--counts 2,2,1,2 --sites 10 --q 0.3"),
        (correlation, f"{models.ANY} distance start", "--counts 1x20 --q 0.3"),
        (profile, seen, "--counts 100,1 --sites 200 --q 0.5 --label 2"),
        (shock, "densities! q! distances", "--densities 0.25,0.25 --q 0.2"),
        (densities, models.FINITE, "--sites 100 --q 0.3 --alpha 0.2 --beta 0.5"),
        (probabilities, "counts! sites word", "--counts 1,1,1 --sites 4"),
        (comparison, tested, EXAMPLE),
        (truncation, f"{RING} word", EXAMPLE),
    ]:
        flags.add(kinds, draw, f"{names} output", f"{example} -o figure.pdf", _FLAGS)


def _saved(draw: Callable[[Namespace], Any]) -> Callable[[Namespace], int]:
    @functools.wraps(draw)
    def run(options: Namespace) -> int:
        path = options.output or f"{draw.__name__}.png"
        require_folder(path)
        require("matplotlib", "plot").use("agg")
        kind = os.path.splitext(path)[1].removeprefix(".").lower()
        canvas = require("matplotlib.backend_bases", "plot").FigureCanvasBase
        if kind not in set(canvas.get_supported_filetypes()) - {"pgf"}:  # which needs LaTeX
            raise ValueError(f"--output must end in .png, .pdf, .svg or the like, not be {path!r}")
        figure = draw(options).figure
        with replacing(path) as file:
            figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH)
        output.tell(f"wrote {path}")
        return 0

    return run


@_saved
def sample(options: Namespace) -> Any:
    """Type against site for one sample."""
    model = models.model_of(options)
    (batch,) = models.samples(model, 1, options)
    ax = plot.sample(batch[0], types=model._lattice.hole - 1)
    name_drift(ax, model)
    return ax


@_saved
def diagram(options: Namespace) -> Any:
    """A random multi-line diagram with its pairings."""
    return plot.diagram(ring_of(options).diagram(options.seed, discipline=options.discipline))


@_saved
def correlation(options: Namespace) -> Any:
    """A heat map of the joint law of two sites."""
    return plot.correlation(models.model_of(options), options.distance, start=options.start)


@_saved
def profile(options: Namespace) -> Any:
    """The density of each label against the distance from a site that holds --label."""
    model = models.model_of(options)
    assert not isinstance(model, mpa.Segment)  # this command has no flag for it
    return plot.profile(model, options.label, _wanted(options), start=options.start)


@_saved
def shock(options: Namespace) -> Any:
    """The density across a shock on the line, seen from the particle that marks it."""
    return plot.shock(mpa.Line(options.densities, q=options.q), _wanted(options))


def _wanted(options: Namespace) -> Any:
    return None if options.distances == "all" else options.distances


@_saved
def densities(options: Namespace) -> Any:
    """The density of each type against the site."""
    return plot.densities(models.finite_of(options))


@_saved
def probabilities(options: Namespace) -> Any:
    """Probabilities against q, for each rotation class or each --word."""
    return plot.probabilities(options.counts, options.sites, words=options.word)


@_saved
def comparison(options: Namespace) -> Any:
    """Samples against the exact law: those of --samples, or 10,000 exact ones."""
    model = models.finite_of(options)
    if options.samples is not None:
        with reading.printing_notes():
            return plot.comparison(model, reading.samples(options, model))
    size = _SAMPLES if options.size is None else options.size
    return plot.comparison(model, model.sample(size, options.seed))


@_saved
def truncation(options: Namespace) -> Any:
    """The error of a truncated trace against dim, with its bound."""
    word, *others = options.word or [None]
    if others:
        raise ValueError("this picture takes one --word")
    return plot.truncation(ring_of(options), word)
