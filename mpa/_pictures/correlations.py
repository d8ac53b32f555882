"""Pictures of correlations."""

import itertools

import numpy as np

from mpa._models.ring import Ring
from mpa._pictures import style
from mpa._pictures.style import COLOURS, DASHES, Axes
from mpa._reading.inputs import Whole, whole
from mpa._reading.words import Label

_MOST_NAMED = 10  # labels that are written out, on an axis or in a legend
_MOST_MARKED = 60  # sites
_LEAST_SPREAD = 1e-6  # of the colours about 1, so that rounding is not painted


def _name(ring: Ring, label: int) -> str:
    return str(label) if label <= len(ring.counts) else "hole"


def correlation(ring: Ring, distance: Whole = 1, *, ax: "Axes | None" = None) -> Axes:
    """A heat map of P(η_0 = a, η_d = b) over P(η_0 = a) P(η_d = b).

    It is white at 1, where the sites are as if independent, red above and blue below.
    """
    joint = style.checked(ring).correlation(whole(distance, "distance", -np.inf))
    ax, size = style.axes(ax, (5.0, 4.0)), len(joint)
    from matplotlib import colormaps, colors

    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    ratio = np.divide(joint, independent, out=np.full_like(joint, np.nan), where=independent > 0)
    spread = max(np.nanmax(np.abs(ratio - 1)), _LEAST_SPREAD)
    norm = colors.TwoSlopeNorm(1, max(0, 1 - spread), 1 + spread)
    shades = colormaps["RdBu_r"].with_extremes(bad="0.6")
    extent = 0.5, size + 0.5, 0.5, size + 0.5
    image = ax.imshow(ratio, shades, norm, origin="lower", extent=extent, interpolation="nearest")
    bar = ax.figure.colorbar(image, ax=ax, label="joint probability / product of densities")
    bar.ax.set_yscale("linear")
    ax.set(xlabel=f"type at site {distance}", ylabel="type at site 0")
    style.whole_ticks(ax.xaxis, ax.yaxis)
    if size <= _MOST_NAMED:
        names = [_name(ring, label) for label in range(1, size + 1)]
        ax.set_xticks(range(1, size + 1), names)
        ax.set_yticks(range(1, size + 1), names)
    return ax


def profile(ring: Ring, label: Label | str, *, ax: "Axes | None" = None) -> Axes:
    """P(η_d = b | η_0 = label) against d, from −L/2 to L/2 without 0.

    There is a curve for each label b of the other sites, or a heat map if there are more than ten.
    """
    seen = style.checked(ring)._lattice.checked_label(label)
    distances = np.arange(-((ring.sites - 1) // 2), ring.sites // 2 + 1)
    chances = ring.profile(seen)[distances]
    chances[distances == 0] = np.nan
    ax, present = style.axes(ax), ring._frame.labels.tolist()
    if ring._frame.all_counts[seen - 1] == 1 < ring.sites:
        present.remove(seen)
    title = f"probability, given {'a hole' if seen > len(ring.counts) else f'type {seen}'} at 0"
    if len(present) > _MOST_NAMED:
        extent = distances[0] - 0.5, distances[-1] + 0.5, 0.5, chances.shape[1] + 0.5
        image = ax.imshow(
            chances.T,
            "viridis",
            aspect="auto",
            origin="lower",
            extent=extent,
            interpolation="nearest",
        )
        ax.figure.colorbar(image, ax=ax, label=title)
        ax.set(ylabel="type")
        style.whole_ticks(ax.yaxis)
    else:
        marker = "." if ring.sites <= _MOST_MARKED else ""
        for other, colour, dashes in zip(
            present, itertools.cycle(COLOURS), itertools.cycle(DASHES)
        ):
            values, name = chances[:, other - 1], _name(ring, other)
            ax.plot(distances, values, color=colour, linestyle=dashes, marker=marker, label=name)
        ax.set(ylabel=title)
        ax.legend(title="type", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    ax.set(xlabel="site")
    style.whole_ticks(ax.xaxis)
    return ax
