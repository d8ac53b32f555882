"""Find a wrong rate in a simulator of the dynamics. Writes own_simulator.png."""

import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import mpa

ring = mpa.Ring([4, 4, 4, 4], sites=20, q=0.3)
start = np.repeat([1, 2, 3, 4, 5], 4)  # sorted, and so far from typical; 5 is a hole


def gillespie(rates: Any, jumps: int) -> tuple[Any, Any]:
    """Each configuration that is visited, and how long it lasts."""
    rng, word = np.random.default_rng(0), start.copy()
    following = np.roll(np.arange(len(word)), -1)
    rows, times = np.empty((jumps, len(word)), int), rng.exponential(size=jumps)
    for n, draw in enumerate(rng.random(jumps)):
        totals = rates[word, word[following]].cumsum()
        rows[n], times[n] = word, times[n] / totals[-1]
        left = totals.searchsorted(draw * totals[-1], side="right")
        word[left], word[following[left]] = word[following[left]], word[left]
    return rows, times


a, b = np.indices((6, 6))
correct = np.select([a > b, a < b], [1.0, 0.3])  # the rate at which the neighbours (a, b) swap
faulty = correct.copy()
faulty[4, 2] = 1.3  # the planted fault

figure, panels = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
for ax, (name, rates) in zip(panels, {"correct": correct, "faulty": faulty}.items(), strict=True):
    rows, times = gillespie(rates, 200_000)
    fit = ring.goodness_of_fit(rows, weights=times)
    print(f"\nThe {name} simulator: {fit}")
    mpa.plot.comparison(ring, fit, ax=ax).set_title(f"{name}: p = {fit.pvalue:.2g}")
figure.savefig("own_simulator.png", dpi=150)

# A usual mistake is named, too. Here the particles drift to the right.
rows, times = gillespie(correct.T, 20_000)
print(f"\nThe mirrored simulator: {ring.goodness_of_fit(rows, weights=times).notes[-1]}")

# A file needs no more than a column with the time at which each row began.
rows, times = gillespie(correct, 20_000)
names = ",".join(["time", *(f"s{n}" for n in range(ring.sites))])
table = np.column_stack([times.cumsum() - times, rows])
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "run.csv"
    np.savetxt(path, table, "%.12g", ",", header=names, comments="")
    fit = ring.goodness_of_fit(mpa.read_trajectory(path))
print(f"\nThe correct simulator, from its file: p = {fit.pvalue:.2g}")
