"""Samples against the exact law."""

from typing import Any

import numpy as np

from mpa._model import enumeration
from mpa._observables import fit
from mpa._pictures import style
from mpa._pictures.style import COLOURS, Axes
from mpa._ring import Ring
from mpa._runtime.budget import Budget
from mpa._runtime.jit import Array

_MOST_NAMED = 30  # classes whose words are written on an axis


def comparison(ring: Ring, samples: Any, *, ax: "Axes | None" = None) -> Axes:
    """The share of the samples in each rotation class, against its exact probability.

    The band is two standard deviations of a true sample.
    """
    frame, plain = style.checked(ring)._frame, ring._plain
    batch = frame.inward(samples, "samples").reshape(-1, frame.sites)
    table = fit.reference(plain, Budget())
    if table is None or not len(batch):
        raise ValueError("this plot needs a sample and a ring that can be enumerated")
    observed, masses = fit.class_counts(plain, batch, table)
    order, size = np.argsort(-masses.round(14), kind="stable"), len(batch)
    ax, ranks = style.axes(ax), np.arange(1, len(masses) + 1)
    few, many = len(ranks) <= _MOST_NAMED, len(ranks) > 10**4
    _draw_steps(ax, masses[order], size, many)
    dots: dict[str, Any] = {"s": 22, "zorder": 4} if few else {"s": 4, "zorder": 2}
    dots |= {"color": COLOURS[1], "linewidths": 0, "rasterized": many}
    ax.scatter(ranks, observed[order] / size, label=f"{size:,} samples", **dots)
    ax.set(xlabel="rotation class, by probability", ylabel="probability of the class")
    ax.set_ylim(bottom=0)
    if few:
        names = list(map(style.name, frame.outward(enumeration.classes(plain.counts)[0][order])))
        ax.set_xticks(ranks, names, rotation=90 * (len(names) * frame.sites > 40))
    ax.legend(frameon=False)
    return ax


def _draw_steps(ax: Axes, masses: Array, size: int, rasterized: bool) -> None:
    steps, heights = np.repeat(np.arange(len(masses) + 1) + 0.5, 2)[1:-1], np.repeat(masses, 2)
    spread = 2 * np.sqrt(heights * (1 - heights).clip(0) / size)
    band = ax.fill_between(steps, (heights - spread).clip(0), heights + spread, linewidth=0)
    band.set(color=COLOURS[5], alpha=0.4, label=r"$\pm 2\sigma$", rasterized=rasterized)
    ax.plot(steps, heights, color=COLOURS[0], label="exact", zorder=3)
