"""Exact laws of the ASEP speed process W. Writes speed_process.png.

    python speed_process.py [DISTANCE, 10000]

Left: the 13 orders of three neighbouring speeds, against q. An order and its mirror image, which is
read backwards with the ranks turned over, are equally likely and share a curve.
Right: the chance that two sites are in one convoy. At a large distance d the curves for all q come
together, and fall like 1/√d.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import mpa

FARTHEST = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
DASHES = ["-", "--", "-.", ":"]

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.9), layout="constrained")

values = np.linspace(0, 1, 51)
for pattern in mpa.Convoys(q=0).patterns(3):
    mirror = tuple(max(pattern) + 1 - rank for rank in reversed(pattern))
    formula = mpa.rational_pattern(pattern)
    print(f"P({' '.join(map(str, pattern))}) = {formula}")
    if pattern <= mirror:
        name = ", ".join("".join(map(str, each)) for each in sorted({pattern, mirror}))
        dashes = "-" if max(pattern) == 3 else "--"
        left.plot(values, [formula(q) for q in values], linestyle=dashes, label=name)
left.set(xlabel="$q$", ylabel="probability of each order")
left.legend(title="ranks of $W_0, W_1, W_2$", loc="center left", bbox_to_anchor=(1, 0.5))

distances = np.unique(np.geomspace(1, FARTHEST, 17).round().astype(int))
for q, dashes in zip([0, 0.5, 0.9, 0.98], DASHES, strict=True):
    speeds = mpa.Convoys(q=q)
    ties = [speeds.order_probabilities(distance).equal for distance in distances]
    right.loglog(distances, ties, linestyle=dashes, label=f"$q = {q}$")
    print(f"q = {q}: P(W_0 = W_d) is {ties[0]:.6f} at d = 1, and {ties[-1]:.6f} at d = {FARTHEST}")
right.set(xlabel="distance $d$", ylabel="$P(W_0 = W_d)$")
right.legend()

figure.savefig("speed_process.png", dpi=130)
