"""The densities of the types under one slow site. Writes slow_site.png.

One site of a ring of 40 is x times as slow as the others. Strong types gather on it, the more so
the slower it is. The lines are the closed form, and the dots are exact samples.
"""

import matplotlib.pyplot as plt
import numpy as np

import mpa

COUNTS, SITES, SAMPLES = [2, 6, 12], 40, 20_000
STYLES = [("#0072B2", "-"), ("#D55E00", "--"), ("#009E73", "-."), ("0.4", ":")]


def ring(slowness: float) -> mpa.WeightedRing:
    return mpa.WeightedRing(COUNTS, [slowness] + [1] * (SITES - 1), q=0.3)


slowness, sampled = np.geomspace(0.1, 1000, 81), [0.25, 1, 4, 16, 64, 256]
exact = np.array([ring(x).densities()[:2] for x in slowness])
samples = np.array([ring(x).sample(SAMPLES, rng=n)[:, :2] for n, x in enumerate(sampled)])

figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
for site, (ax, title) in enumerate(zip(panels, ["On the slow site", "On any other"], strict=True)):
    for label, (colour, dash) in enumerate(STYLES, 1):
        name = f"type {label}" if label <= len(COUNTS) else "hole"
        ax.semilogx(slowness, exact[:, site, label - 1], dash, color=colour, label=name)
        ax.plot(sampled, (samples[:, :, site] == label).mean(axis=1), "o", color=colour, ms=4)
    ax.set(title=title, xlabel="weight $x$ of the slow site", ylabel="density", ylim=(0, 1))
    ax.label_outer()
panels[1].legend(frameon=False, ncols=2, title="lines: closed form; dots: samples")
figure.savefig("slow_site.png", dpi=130)

closed, seen = ring(16).densities()[0, 0], (samples[3, :, 0] == 1).mean()
print(f"At x = 16, type 1: {closed:.3f} in closed form, {seen:.3f} in {SAMPLES:,} samples")
