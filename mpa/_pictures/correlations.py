"""The picture of the law of two sites."""

import numpy as np

from mpa._models.line import Line
from mpa._models.ring import Ring
from mpa._models.segment import Segment
from mpa._models.weighted_ring import WeightedRing
from mpa._pictures import style
from mpa._pictures.style import MOST_NAMED, Axes
from mpa._reading.inputs import Whole, whole

_LEAST_SPREAD = 1e-6  # of the colours about 1, so that rounding is not painted


def correlation(
    ring: Ring | WeightedRing | Line | Segment,
    distance: Whole = 1,
    *,
    start: Whole = 0,
    ax: "Axes | None" = None,
) -> Axes:
    """Draw the joint law of two sites, over the product of their densities, as a heat map.

    It is white at 1, where the sites are as if independent, red above and blue below.

    Parameters
    ----------
    ring : Ring, WeightedRing, Line or Segment
        The model.
    distance : int, optional
        How far the second site lies to the right of the first.
    start : int, optional
        The first site.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that hold the picture. The first site's label goes up, and the second's across.

    Examples
    --------
    >>> ax = mpa.plot.correlation(mpa.Ring([1] * 20, q=0.3), distance=2)
    >>> ax.get_xlabel()
    'type at site 2'
    """
    style.require_kind(ring, "ring", Ring, WeightedRing, Line, Segment)
    distance = whole(distance, "distance", -np.inf)
    start = whole(start, "start", -np.inf)
    joint = ring.correlation(distance, start)
    ax = style.axes(ax, (5.0, 4.0))
    from matplotlib import colormaps, colors

    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    ratio = np.divide(joint, independent, out=np.full_like(joint, np.nan), where=independent > 0)
    spread = max(np.nanmax(np.abs(ratio - 1)), _LEAST_SPREAD)
    norm = colors.TwoSlopeNorm(1, max(0, 1 - spread), 1 + spread)
    shades = colormaps["RdBu_r"].with_extremes(bad="0.6")
    labels = range(1, len(joint) + 1)
    extent = 0.5, len(labels) + 0.5, 0.5, len(labels) + 0.5
    image = ax.imshow(ratio, shades, norm, origin="lower", extent=extent, interpolation="nearest")
    bar = ax.figure.colorbar(image, ax=ax, label="joint probability / product of densities")
    bar.ax.set_yscale("linear")
    ax.set(xlabel=f"type at site {start + distance}", ylabel=f"type at site {start}")
    style.whole_ticks(ax.xaxis, ax.yaxis)
    if len(labels) <= MOST_NAMED:
        names = [style.label_name(ring._lattice, label) for label in labels]
        ax.set_xticks(labels, names)
        ax.set_yticks(labels, names)
    style.name_drift(ax, ring)
    return ax
