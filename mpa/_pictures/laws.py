"""Pictures of probabilities."""

import itertools
from collections.abc import Sequence

import numpy as np

from mpa._models.ring import Ring
from mpa._numbers.arrays import Array
from mpa._pictures import style
from mpa._pictures.style import COLOURS, DASHES, Axes
from mpa._reading import inputs
from mpa._reading.inputs import Number, Whole, Wholes
from mpa._reading.words import Word, Words, entries
from mpa._solvers import truncation as bounds
from mpa._solvers.job import Job
from mpa._states import enumeration, formulas
from mpa._states.system import Frame

_MOST_CURVES = 12


def probabilities(
    counts: Wholes,
    sites: Whole | None = None,
    *,
    words: Words | None = None,
    q: Sequence[Number] | Array | None = None,
    ax: "Axes | None" = None,
) -> Axes:
    """Draw the probabilities of configurations of a ring against q.

    Parameters
    ----------
    counts : sequence of int
        The number of particles of each type 1..N.
    sites : int, optional
        The length L of the ring. The default, `sum(counts)`, leaves no holes.
    words : many words, optional
        The configurations, each of which gets a curve. The default is one from each class of
        rotations, which is refused if there are more than about 12.
    q : sequence of numbers, optional
        Where the curves are computed. The default is 41 points from 0 to 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture.

    Examples
    --------
    >>> ax = mpa.plot.probabilities([1, 1, 1], sites=4, words=["123.", "321."])
    """
    frame = Frame.of(counts, sites)
    if words is not None:
        listed = inputs.sequence(entries(words, "words"), "words", "['123.']")
        given = [frame.inward_one(word) for word in listed]
        plain = np.reshape(given, (-1, frame.sites))
    elif formulas.rough_configurations(frame.plain_counts) / frame.sites <= _MOST_CURVES + 0.5:
        plain = enumeration.classes(frame.plain_counts)[0]
    else:
        raise ValueError(f"counts {frame} has too many rotation classes for one plot; choose words")
    points = np.linspace(0, 1, 41).tolist() if q is None else inputs.sequence(q, "q", "[0, 0.5, 1]")
    rings = [Ring(frame.counts, frame.sites, q=point) for point in points]
    rings.sort(key=lambda ring: ring.q)
    batch = frame.outward(plain)
    curves = np.transpose([np.asarray(ring.probability(batch)) for ring in rings])
    ax, places = style.axes(ax), [float(ring.q) for ring in rings]
    styles = zip(itertools.cycle(COLOURS[:7]), itertools.cycle(DASHES))
    for word, curve, (colour, dash) in zip(batch, curves, styles, strict=False):
        ax.plot(places, curve, color=colour, linestyle=dash, label=style.name(word))
    ax.set(xlabel="$q$", ylabel="stationary probability")
    ax.set_ylim(bottom=0)
    ax.margins(x=0)
    ax.legend(frameon=False, ncols=1 + (len(batch) > 3), handlelength=3)
    return ax


def truncation(
    ring: Ring,
    word: Word | None = None,
    *,
    dims: Wholes | None = None,
    ax: "Axes | None" = None,
) -> Axes:
    """Draw the relative error of a truncated trace against `dim`, with its proved bound.

    That bound is the one from which `tol` chooses `dim`. Errors below 1e-16 are drawn at 1e-16.

    Parameters
    ----------
    ring : Ring
        A ring whose law is not uniform.
    word : word, optional
        The configuration. The default has its labels in increasing order.
    dims : sequence of int, optional
        The numbers of levels. By default they go on until the bound is 1e-12.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture.

    Examples
    --------
    >>> ax = mpa.plot.truncation(mpa.Ring([1, 1], sites=4, q=0.3), dims=[2, 4, 8])
    """
    frame, plain = style.checked(ring)._frame, ring._plain
    if plain.types < 2 or plain.q == 1:
        raise ValueError("this ring has a uniform law, so nothing is truncated")
    if word is None:
        word = np.repeat(frame.labels, plain.counts)
    if dims is None:
        enough = bounds.levels(Job(plain))
        dims = range(enough, 0, -(1 + enough // 30))[::-1]
    levels = [
        inputs.whole(dim, "each of dims", 1) for dim in inputs.sequence(dims, "dims", "[5, 10]")
    ]
    labels: list[int] = frame.outward(frame.inward_one(word)).tolist()
    true = ring.weight(labels)
    # The largest comes first, so that a job too large is refused at once.
    found = {dim: 1 - ring.weight(labels, dim=dim) / true for dim in sorted(levels, reverse=True)}
    ax, errors = style.axes(ax), [max(found[dim], 1e-16) for dim in levels]
    limits = [max(bounds.relative_loss(plain, dim), 1e-16) for dim in levels]
    ax.semilogy(levels, limits, "--", color=COLOURS[1], label="bound for all words")
    ax.semilogy(
        levels,
        errors,
        "o",
        color=COLOURS[0],
        markersize=4,
        label=f"word {style.name(np.array(labels))}",
    )
    ax.set(xlabel="levels of each oscillator, dim", ylabel="relative error")
    style.whole_ticks(ax.xaxis)
    ax.legend(frameon=False)
    return ax
