"""The shock between two densities, seen from the particle that marks it. Writes shock.png.

    python shock.py [DISTANCE, 1000]

Left: the densities 1/2 and 1/4. At q = 1/3 the profile is flat on each side, as Derrida, Lebowitz
and Speer found. For a smaller q it overshoots next to the marker, and for a larger q it is gradual.
Right: the closer the two densities are, the farther from the marker they are reached.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import mpa

FARTHEST = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
DASHES = ["-", "--", "-.", ":"]

figure, (left, right) = plt.subplots(1, 2, figsize=(10.5, 3.9), layout="constrained")

near = np.arange(-40, 41)
for q, dashes in zip(["0", "1/5", "1/3", "4/5"], DASHES, strict=True):
    line = mpa.Line([0.25, 0.25], q=q)
    left.plot(near, np.where(near, line.shock(near), np.nan), linestyle=dashes, label=f"$q = {q}$")
    before, after = line.shock([-1, 1])
    print(f"q = {q}: the density is {before:.6f} before the marker and {after:.6f} after")
left.set(xlabel="distance from the marker", ylabel="density of particles")
left.legend(title="densities 1/2 and 1/4")

far = np.arange(-FARTHEST, FARTHEST + 1)
for jump, dashes in zip([0.4, 0.2, 0.1, 0.05], DASHES, strict=True):
    density = mpa.Line([0.5 - jump / 2, jump], q=0.3).shock(far)
    name = f"{0.5 + jump / 2:g} and {0.5 - jump / 2:g}"
    right.plot(far, np.where(far, density, np.nan), linestyle=dashes, label=name)
right.set_xscale("symlog", linthresh=1, linscale=0.5)
right.set(xlabel="distance from the marker", ylabel="density of particles")
right.legend(title="densities, at $q = 0.3$")

figure.savefig("shock.png", dpi=130)
