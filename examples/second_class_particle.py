"""Two exact pictures of large rings. Writes second_class_particle.png.

    python second_class_particle.py [SITES, 2000]

Left: the view from a lone second-class particle, on a half-filled ring. Far from it the density is
the same on both sides; shock.py draws two densities that differ.
Right: how the order of three neighbours among 20 distinct labels loses its bias as q leaves 0.
"""

import itertools
import sys

import matplotlib.pyplot as plt
import numpy as np

import mpa

SITES = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
LABELS = 20
DASHES = ["-", "--", "-.", ":"]

figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 3.9), layout="constrained")

distances = np.arange(-SITES // 2, SITES // 2)
for q, dashes in zip([0, 0.5, 0.9, 0.98], DASHES, strict=True):
    density = mpa.Ring([SITES // 2, 1], SITES, q=q).profile(2)[:, 0]
    density[0] = np.nan
    left.plot(distances, density[distances], linestyle=dashes, label=f"$q = {q}$")
    print(f"q = {q}: type 1 has the density {density[-1]:.6f} before it and {density[1]:.6f} after")
left.set_xscale("symlog", linthresh=1, linscale=0.5)
left.set(xlabel="distance from the second-class particle", ylabel="density of type 1")
left.legend()

values = np.linspace(0, 1, 11)
laws = [mpa.Ring([1] * LABELS, q=q).window(3) for q in values]
rising = np.array(list(itertools.combinations(range(LABELS), 3)))
# By the mirror symmetry, bac is as likely as acb, and cab as bca.
for name, dashes in zip(["abc", "acb", "bca", "cba"], DASHES, strict=True):
    order = ["abc".index(letter) for letter in name]
    chances = [law[tuple(rising[:, order].T)].sum() for law in laws]
    twin = {"acb": " and $bac$, each", "bca": " and $cab$, each"}.get(name, "")
    right.plot(values, chances, linestyle=dashes, marker=".", label=f"${name}${twin}")
    print(f"{name}: {chances[0]:.6f} at q = 0, and {chances[5]:.6f} at q = 1/2")
right.set(xlabel="$q$", ylabel="probability of this order")
right.legend(title="labels $a < b < c$")

print("P(3, 2, 1) =", mpa.rational_marginal([3, 2, 1], [1] * LABELS))
figure.savefig("second_class_particle.png", dpi=130)
