"""Pictures of correlations."""

import numpy as np

from mpa._pictures import style
from mpa._pictures.style import Axes
from mpa._ring import Ring


def correlation(ring: Ring, distance: int = 1, *, ax: "Axes | None" = None) -> Axes:
    """A heat map of P(η_0 = a, η_d = b) over P(η_0 = a) P(η_d = b), which is 1 if independent."""
    joint = style.checked(ring).correlation(distance)
    ax, size = style.axes(ax, (5.0, 4.0)), len(joint)
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    ratio = np.divide(joint, independent, out=np.full_like(joint, np.nan), where=independent > 0)
    extent = 0.5, size + 0.5, 0.5, size + 0.5
    image = ax.imshow(ratio, "viridis", origin="lower", extent=extent, interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label="joint probability / product of densities")
    ax.set(xlabel=f"type at site {distance}", ylabel="type at site 0")
    style.whole_ticks(ax.xaxis, ax.yaxis)
    if size <= 10:
        names = [str(n) if n <= len(ring.counts) else "hole" for n in range(1, size + 1)]
        ax.set_xticks(range(1, size + 1), names)
        ax.set_yticks(range(1, size + 1), names)
    return ax
