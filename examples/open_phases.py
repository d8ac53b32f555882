"""The phase diagram of a segment, with an exact profile for each phase. Writes open_phases.png.

Particles enter on the left at rate alpha, drift to the right, and leave there at rate beta. The
scarcer of the two rates sets the density of the bulk, until both pass (1 − q)/2.
"""

import matplotlib.pyplot as plt
import numpy as np

import mpa

Q, SITES = 0.25, 100
# For each phase: its alpha and beta, and its colour and dash.
POINTS = [
    (0.15, 0.3, "#0072B2", "-"),
    (0.45, 0.2, "#D55E00", "--"),
    (0.7, 0.7, "#009E73", "-."),
    (0.1, 0.1, "0.1", ":"),
]


def segment(alpha: float, beta: float) -> mpa.Segment:
    return mpa.Segment(SITES, q=Q, alpha=alpha, beta=beta)


figure, (diagram, profiles) = plt.subplots(1, 2, figsize=(10, 4.2), layout="constrained")
figure.suptitle(f"Open boundaries at $q = {Q}$, with drift to the right")

rates = (np.arange(64) + 0.5) / 64
bulk = [[segment(alpha, beta).phase().density for alpha in rates] for beta in rates]
image = diagram.imshow(bulk, origin="lower", extent=(0, 1, 0, 1), cmap="Greys", vmin=0, vmax=2)
figure.colorbar(
    image, label="density of the bulk", boundaries=np.linspace(0, 1, 101), ticks=[0, 0.5, 1]
)
corner = (1 - Q) / 2
diagram.plot([corner, corner, 1], [1, corner, corner], color="0.1", linewidth=1)
diagram.plot([0, corner], [0, corner], color="0.1", linewidth=2)
diagram.set(xlabel=r"entry rate $\alpha$", ylabel=r"exit rate $\beta$", title="The phases")

for alpha, beta, colour, dash in POINTS:
    model = segment(alpha, beta)
    phase, profile = model.phase(), model.densities()[:, 0]
    diagram.plot(alpha, beta, "o", color=colour, markeredgecolor="white", markersize=9)
    shift = (10, -4) if phase.name == "coexistence" else (-28, 9)
    diagram.annotate(phase.name, (alpha, beta), shift, textcoords="offset points", fontsize=9)
    profiles.plot(profile, dash, color=colour, label=phase.name)
    middle = profile[SITES // 2 - 1]
    print(f"{phase.name}: {middle:.3f} in the middle, {phase.density:.3f} on average in the limit")

profiles.set(
    xlabel="site", ylabel="density", ylim=(0, 1.05), title=f"Exact profiles on {SITES} sites"
)
profiles.legend(frameon=False, ncols=2, loc="upper center")
figure.savefig("open_phases.png", dpi=130)
