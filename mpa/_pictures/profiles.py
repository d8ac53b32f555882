"""Pictures of densities against the site: plain, seen from a particle, or across a shock."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpa._models.line import Line
from mpa._models.ring import Ring
from mpa._models.segment import Segment
from mpa._models.weighted_ring import WeightedRing
from mpa._numbers.arrays import Array
from mpa._pictures import style
from mpa._pictures.style import COLOURS, DASHES, MOST_NAMED, Axes
from mpa._reading import inputs
from mpa._reading.inputs import Whole, Wholes
from mpa._reading.words import Label
from mpa._states.lattice import Lattice

_MOST_MARKED = 61  # sites
_USUAL_DISTANCES = range(-30, 31)  # on the line


def densities(model: Ring | WeightedRing | Segment, *, ax: "Axes | None" = None) -> Axes:
    """Draw the density of each type against the site.

    There is a curve for each type, or a heat map if there are more than ten.

    Parameters
    ----------
    model : Segment, WeightedRing or Ring
        The title of a segment's picture gives the direction of its drift.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture.

    Examples
    --------
    >>> ax = mpa.plot.densities(mpa.Segment(50, q=0.3, alpha=0.2, beta=0.5))
    >>> ax.get_title()
    'open segment, drift to the right'
    """
    style.require_kind(model, "model", Segment, WeightedRing, Ring)
    lattice = model._lattice
    table = model.densities()
    types = [label for label in lattice.labels.tolist() if label != lattice.hole]
    ax = style.axes(ax)
    _draw(ax, lattice, np.arange(model.sites), table, types or [lattice.hole], "density")
    if len(types) <= MOST_NAMED:
        ax.set_ylim(-0.02, 1.02)
    style.name_drift(ax, model)
    return ax


def profile(
    ring: Ring | WeightedRing | Line,
    label: Label | str,
    distances: Wholes | None = None,
    *,
    start: Whole = 0,
    ax: "Axes | None" = None,
) -> Axes:
    """Draw the density of each label against the distance from a site that holds `label`.

    There is a curve for each label of the other sites, or a heat map if there are more than ten.

    Parameters
    ----------
    ring : Ring, WeightedRing or Line
        The model.
    label : int or str
        The label from which the model is seen.
    distances : sequence of int, optional
        The default is from −L/2 to L/2 on a ring, and from −30 to 30 on the line.
    start : int, optional
        The site that holds `label`. It matters only with site weights.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture.

    Examples
    --------
    >>> ax = mpa.plot.profile(mpa.Line([0.25, 0.25], q=0.2), 2)
    >>> ax.get_ylabel()
    'probability, given type 2 at 0'
    """
    if isinstance(ring, Segment):
        raise TypeError("for the density profile of a segment, use plot.densities")
    style.require_kind(ring, "ring", Ring, WeightedRing, Line)
    lattice = ring._lattice
    seen = lattice.checked_label(label)
    start = inputs.whole(start, "start", -np.inf)
    if isinstance(ring, Line):
        wanted = _sorted(_USUAL_DISTANCES if distances is None else distances)
        chances = ring.profile(seen, wanted)
    else:
        whole = ring.profile(seen, start) if isinstance(ring, WeightedRing) else ring.profile(seen)
        half_way = range(-((ring.sites - 1) // 2), ring.sites // 2 + 1)
        wanted = _sorted(half_way if distances is None else distances)
        chances = whole[wanted % ring.sites]
    chances[wanted == 0] = np.nan
    others = lattice.labels.tolist()
    if lattice.supply[seen - 1] == 1 and len(others) > 1:
        others.remove(seen)
    subject = "a hole" if seen == lattice.hole else f"type {seen}"
    ax = style.axes(ax)
    _draw(ax, lattice, start + wanted, chances, others, f"probability, given {subject} at {start}")
    return ax


def shock(line: Line, distances: Wholes | None = None, *, ax: "Axes | None" = None) -> Axes:
    """Draw the density across a shock, seen from the particle that marks it.

    Parameters
    ----------
    line : Line
        A line of two types. For the shock between 0.2 and 0.7, its densities are [0.2, 0.5].
    distances : sequence of int, optional
        The default is from −30 to 30.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture. Dotted lines mark the densities far to each side.

    Examples
    --------
    >>> ax = mpa.plot.shock(mpa.Line([0.25, 0.25], q=0.2))
    >>> ax.get_xlabel()
    'distance from the marker'
    """
    style.require_kind(line, "line", Line)
    wanted = _sorted(_USUAL_DISTANCES if distances is None else distances)
    density = np.where(wanted == 0, np.nan, line.shock(wanted))
    ax = style.axes(ax)
    first, second = map(float, line.densities[:2])
    for level in first, first + second:
        ax.axhline(level, color="0.6", linestyle=":", linewidth=1)
    ax.plot(wanted, density, color=COLOURS[0], marker=_marker(wanted))
    ax.set(xlabel="distance from the marker", ylabel="density")
    style.whole_ticks(ax.xaxis)
    return ax


def _sorted(distances: Any) -> Array:
    given = inputs.sequence(distances, "distances", "range(-10, 11)")
    if not given:
        raise ValueError("distances is empty, so there is nothing to draw")
    return np.unique([inputs.whole(each, "each distance", -np.inf) for each in given])


def _marker(sites: Array) -> str:
    return "." if len(sites) <= _MOST_MARKED else ""


def _draw(
    ax: Axes, lattice: Lattice, sites: Array, table: Array, labels: Sequence[int], quantity: str
) -> None:
    """The columns of a table [site, label], as curves for these labels or as a heat map."""
    if len(labels) > MOST_NAMED:
        _heat_map(ax, sites, table, quantity)
    else:
        styles = zip(itertools.cycle(COLOURS), itertools.cycle(DASHES))
        for label, (colour, dashes) in zip(labels, styles, strict=False):
            ax.plot(
                sites,
                table[:, label - 1],
                color=colour,
                linestyle=dashes,
                marker=_marker(sites),
                label=style.label_name(lattice, label),
            )
        ax.set(ylabel=quantity)
        ax.legend(title="type", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    ax.set(xlabel="site")
    style.whole_ticks(ax.xaxis)


def _heat_map(ax: Axes, sites: Array, table: Array, quantity: str) -> None:
    """Sites that were not asked for stay blank."""
    filled = np.full((sites[-1] - sites[0] + 1, table.shape[1]), np.nan)
    filled[sites - sites[0]] = table
    extent = sites[0] - 0.5, sites[-1] + 0.5, 0.5, table.shape[1] + 0.5
    image = ax.imshow(
        filled.T, "viridis", aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label=quantity)
    ax.set(ylabel="type")
    style.whole_ticks(ax.yaxis)
