"""Pictures of one configuration and of one diagram."""

from typing import Any

import numpy as np

from mpa._pictures import style
from mpa._pictures.style import COLOURS, Axes
from mpa._queues.diagrams import Diagram
from mpa._reading import inputs, words
from mpa._reading.inputs import Whole
from mpa._reading.words import Word

_MOST_CELLS = 2000


def sample(word: Word, *, types: Whole | None = None, ax: "Axes | None" = None) -> Axes:
    """Draw the type against the site for one configuration, as in Martin's Figure 1.1.

    Parameters
    ----------
    word : word
        The configuration. Holes that are marked, as by 0 or ".", are left blank.
    types : int, optional
        The number N of types. If it is given, the label N+1 is left blank too.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture.

    Examples
    --------
    >>> ax = mpa.plot.sample(mpa.Ring([1] * 50, q=0.3).sample(rng=0))
    """
    labels = words.read_one(word)
    if types is not None:
        types = inputs.whole(types, "types")
        labels = np.where(words.with_holes(labels, types) > types, 0, labels)
    ax, sites = style.axes(ax, (6.4, 3.2)), np.flatnonzero(labels)
    size = float(np.clip(4000 / max(len(labels), 1), 1, 30))
    ax.scatter(sites, labels[sites], size, COLOURS[0], linewidths=0, rasterized=len(labels) > 10**4)
    ax.set(xlabel="site", ylabel="type")
    ax.margins(0.01 if len(labels) > 100 else 0.05, 0.03 if len(labels) > 100 else 0.08)
    style.whole_ticks(ax.xaxis, ax.yaxis)
    return ax


def diagram(diagram: Diagram, *, ax: "Axes | None" = None) -> Axes:
    """Draw a multi-line diagram with its pairings, as in Martin's Figure 1.2.

    A path runs right from each arrival to its service, round the ring if need be.

    Parameters
    ----------
    diagram : Diagram
        From `Ring.diagram` or `Ring.diagrams`. Its lines may have 2,000 sites in all.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture.

    Examples
    --------
    >>> ax = mpa.plot.diagram(mpa.Ring([2, 1, 2], sites=8, q=0.3).diagram(rng=0))
    """
    if not isinstance(diagram, Diagram):
        raise TypeError(f"diagram must come from Ring.diagram(), not be a {type(diagram).__name__}")
    lines, sites = diagram.lines.shape
    if lines * sites > _MOST_CELLS:
        raise ValueError(f"a diagram of {lines} lines and {sites} sites is too large to be legible")
    ax = style.axes(ax, (0.5 * sites + 0.8, 0.75 * lines + 0.6))
    for row, pairs in enumerate(diagram.pairings):
        moving = [pair for pair in pairs if pair[0] != pair[1]]
        for pair in pairs:
            track = (moving.index(pair) + 0.5) / len(moving) if pair in moving else 0.5
            colour = _colour(diagram.lines[row, pair[0]])
            for xs, ys in _path(*pair, sites, 0.3 + 0.4 * track):
                ax.plot(xs, row + np.array(ys), color=colour, linewidth=1.4, zorder=1)
    _draw_sites(ax, diagram)
    ax.set(xlabel="site", ylabel="line", xlim=(-0.5, sites - 0.5), ylim=(max(lines, 1) - 0.6, -0.4))
    ax.set_yticks(range(lines), [str(row + 1) for row in range(lines)])
    ax.set_xticks(range(0, sites, 1 + sites // 30))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    return ax


def _colour(label: int) -> str:
    return COLOURS[(label - 1) % (len(COLOURS) - 2)]


def _path(site: int, service: int, sites: int, height: float) -> list[tuple[Any, Any]]:
    """The pieces of a pairing, from height 0 to height 1."""
    if site == service:
        return [([site, site], [0, 1])]
    out, into = ([site, site + 0.2], [0, height]), ([service - 0.2, service], [height, 1])
    if site < service:
        return [(out[0] + into[0], out[1] + into[1])]
    return [([*out[0], sites - 0.5], [*out[1], height]), ([-0.5, *into[0]], [height, *into[1]])]


def _draw_sites(ax: Axes, diagram: Diagram) -> None:
    rows, sites = np.nonzero(diagram.lines == diagram.hole)
    ax.scatter(sites, rows, 8, "0.55", linewidths=0)
    rows, sites = np.nonzero(diagram.lines != diagram.hole)
    labels = diagram.lines[rows, sites].tolist()
    colours = [_colour(label) for label in labels]
    ax.scatter(sites, rows, 300, "white", edgecolors=colours, linewidths=2, zorder=2, clip_on=False)
    for row, site, label in zip(rows.tolist(), sites.tolist(), labels, strict=True):
        ax.text(site, row, str(label), ha="center", va="center_baseline", zorder=3)
