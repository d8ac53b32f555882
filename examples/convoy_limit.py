"""Sampled rings against the limit law of convoys. Writes convoy_limit.png.

    python convoy_limit.py [SITES, 4000]

On L sites, nearby members of one convoy have labels that differ by order 1, and unrelated labels
differ by order L. So labels count as equal if they differ by at most √L. That lets in chance
meetings, a share of order 1/√L, and 2 × (estimate at L) − (estimate at L/4) cancels this bias to
first order. Error bars are two standard errors, over independent rings.
"""

import sys
from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import mpa

Q, RINGS = 0.3, 100
sites = int(sys.argv[1]) if len(sys.argv) > 1 else 4000
limit, rng = mpa.Convoys(q=Q), np.random.default_rng(0)
large, small = ((mpa.Ring([1] * n, q=Q).sample(RINGS, rng) - 0.5) / n for n in (sites, sites // 4))


def estimate(statistic: Callable[[Any], Any]) -> tuple[Any, Any]:
    """The extrapolated mean of a function of one ring's labels over L, and its error bar."""
    values = np.array([2 * statistic(a) - statistic(b) for a, b in zip(large, small, strict=True)])
    return values.mean(axis=0), 2 * values.std(axis=0, ddof=1) / RINGS**0.5


def drops(w: Any, distance: int = 1) -> Any:
    """W_0 − W_distance at each site, or 0 if the two are close."""
    drop = w - np.roll(w, -distance)
    return np.where(abs(drop) > len(w) ** -0.5, drop, 0)


def density(values: Any, edges: Any, total: int) -> Any:
    return np.histogram(values, edges)[0] / np.diff(edges) / total


means, bars = estimate(lambda w: np.bincount(np.sign(drops(w)).astype(int) + 1) / len(w))
for sign, mean, bar, value in zip("<=>", means, bars, limit.order_probabilities(), strict=True):
    print(f"P(W_0 {sign} W_1): rings {mean:.4f} +- {bar:.4f}, limit {value:.4f}")

figure, panels = plt.subplots(1, 3, figsize=(11, 3.5), layout="constrained")
dots: dict[str, Any] = {"fmt": "o", "markersize": 3, "color": "#D55E00", "label": "rings"}

# f depends on x − y alone. The two bins next to zero hold the close pairs, and are left out.
edges, gap = np.linspace(-1, 1, 21), np.linspace(-1, 1, 400)
away = abs(middles := edges[1:] - 0.05) > 0.1
means, bars = estimate(lambda w: density(drops(w), edges, len(w))[away])
panels[0].errorbar(middles[away], means, bars, **dots)
panels[0].plot(gap, (1 - abs(gap)) * limit.density(gap.clip(0), (-gap).clip(0)), label="limit")
panels[0].set(xlabel="$W_0 - W_1$", ylabel="density, from $f$")

edges, x = np.linspace(0, 1, 11), np.linspace(0, 1, 200)
means, bars = estimate(lambda w: density(w[drops(w) == 0], edges, len(w)))
panels[1].errorbar(edges[1:] - 0.05, means, bars, **dots)
panels[1].plot(x, limit.diagonal_density(x))
panels[1].set(xlabel="$x$", ylabel="$f^*(x)$")

distances = range(1, 21)
means, bars = estimate(lambda w: np.array([(drops(w, d) == 0).mean() for d in distances]))
panels[2].errorbar(distances, means, bars, **dots)
panels[2].plot(distances, [limit.order_probabilities(d).equal for d in distances])
panels[2].set(xlabel="distance $i$", ylabel="$P(W_i = W_0)$", ylim=(0, None), xticks=[1, 10, 20])

panels[0].legend(frameon=False)
figure.savefig("convoy_limit.png", dpi=150)
