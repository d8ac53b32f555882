"""Samples against the exact law."""

from typing import Any

import numpy as np

from mpa._models.ring import Ring
from mpa._models.segment import Segment
from mpa._models.weighted_ring import WeightedRing
from mpa._numbers.arrays import Array
from mpa._pictures import style
from mpa._pictures.style import COLOURS, Axes
from mpa._reading.trajectory import Trajectory
from mpa._reading.words import Words
from mpa._runtime.budget import Budget
from mpa._solvers.job import Table
from mpa._states import enumeration
from mpa._validation import fit
from mpa._validation.fit import Fit, verdict
from mpa._validation.fit.result import Profile

_MOST_NAMED = 30  # classes whose words are written on an axis
_REJECTED = 0.001  # a p-value
_MOST_TICKS = 12  # groups of labels that are named, and whose z-scores may be written out


def comparison(
    ring: Ring | WeightedRing | Segment,
    samples: Words | Trajectory | Fit,
    *,
    ax: "Axes | None" = None,
) -> Axes:
    """Samples, as for `goodness_of_fit`, or their `Fit`, against the exact law.

    If a `Ring` can be enumerated, independent samples are drawn as their share in each rotation
    class, with a band of two standard deviations round its probability. On a larger ring, for rows
    in time order and for a `Fit`, the picture is a map of `Fit.residuals`.

    For a `Segment` or a `WeightedRing`, the densities in the samples are drawn over the exact
    profile. If the samples are rejected although their profile fits, as under a wrong q on a
    weighted ring, the picture is again the map, since that shows the fault.

    Parameters
    ----------
    ring : Ring, WeightedRing or Segment
        The model whose law the samples should have.
    samples : many words, Trajectory or Fit
        The rows, or the result of testing them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import mpa
    >>> segment = mpa.Segment(20, q=0, alpha=0.3, beta=0.6)
    >>> mpa.plot.comparison(segment, segment.sample(500, rng=0)).get_xlabel()
    'site'
    """
    style.require_kind(ring, "ring", Ring, WeightedRing, Segment)
    if isinstance(samples, Fit):
        return _draw_fit(ring, samples, ax)
    subject = fit.subject_of(ring._frame, ring._q, Budget())
    settled = fit.settle(subject, samples, fit.Given())
    if isinstance(ring, Ring) and settled.independent:
        table = fit.reference(ring._plain, Budget())
        if table is not None:
            batch = settled.words.reshape(-1, ring.sites)
            verdict.warn_if_dependent(subject, batch)
            return _draw_classes(ring, batch, table, ax)
    return _draw_fit(ring, fit.judge(subject, settled), ax)


def _draw_fit(model: Ring | WeightedRing | Segment, found: Fit, ax: "Axes | None") -> Axes:
    profile = found._profile
    if profile is None or found.pvalue < _REJECTED < profile.pvalue:
        ax = _draw_residuals(found, ax)
    else:
        ax = _draw_profile(profile, found._residuals.names, ax)
    drift = f", drift to the {model.drift}" if isinstance(model, Segment) else ""
    ax.set_title(f"p = {found.pvalue:.2g} for {found.size:,} rows{drift}")
    return ax


def _draw_profile(profile: Profile, names: tuple[str, ...], ax: "Axes | None") -> Axes:
    """The holes fill what the others leave, so they are not drawn."""
    ax, sites = style.axes(ax), np.array(profile.sites)
    seen, exact, errors = map(np.array, (profile.seen, profile.exact, profile.errors))
    size = 16 if len(sites) <= _MOST_NAMED else 5
    for group, name in enumerate(names[:-1] if names[-1] == "hole" else names):
        colour, line, spread = COLOURS[group], exact[:, group], 2 * errors[:, group]
        ax.fill_between(sites, line - spread, line + spread, color=colour, alpha=0.2, linewidth=0)
        ax.plot(sites, line, color=colour, linewidth=1, label=f"type {name}")
        ax.scatter(sites, seen[:, group], size, color=colour, linewidths=0, zorder=3)
    ax.set(xlabel="site", ylabel=r"density (dots: samples; lines: exact $\pm 2\sigma$)")
    style.whole_ticks(ax.xaxis)
    ax.legend(frameon=False)
    return ax


def _draw_classes(ring: Ring, batch: Array, table: Table, ax: "Axes | None") -> Axes:
    frame, plain = ring._frame, ring._plain
    if not len(batch):
        raise ValueError("samples has no rows; this plot needs at least one")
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


def _draw_residuals(found: Fit, ax: "Axes | None") -> Axes:
    """Chance leaves the map pale: full colour takes |z| = 6, or the largest if that is more."""
    scores, names = np.array(found._residuals.scores), found._residuals.names
    ax, size, top = style.axes(ax, (5.2, 4.2)), len(names), max(6.0, np.abs(scores).max())
    image = ax.imshow(
        scores, "RdBu_r", vmin=-top, vmax=top, origin="lower", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="z-score of the pair (red: too frequent)")
    ax.set(xlabel="right neighbour", ylabel="left neighbour")
    ticks = np.unique(np.linspace(0, size - 1, size if size <= _MOST_TICKS else 7).round()).astype(
        int
    )
    shown = [names[tick] for tick in ticks]
    ax.set_xticks(ticks, shown, rotation=90 * (len("".join(shown)) > 30))
    ax.set_yticks(ticks, shown)
    if size <= _MOST_TICKS:
        for a, b in np.argwhere(np.abs(scores) > 3):
            colour = "white" if abs(scores[a, b]) > 0.6 * top else "black"
            ax.text(b, a, f"{scores[a, b]:+.0f}", color=colour, ha="center", va="center", size=9)
    return ax
