"""Draw the manual's pictures again, by running the code in its pages and the examples.

python docs/tools/draw_pictures.py [NAME ...]    for only these pages or examples
"""

import contextlib
import io
import re
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

import mpa

DOCS = Path(__file__).resolve().parents[1]


def ring_of_four_sites() -> None:
    """The tutorial's first picture: a configuration, and the four swaps that lead out of it."""
    word = ["1", "2", "3", "hole"]
    rates = ["$q$", "$q$", "$q$", "$1$"]
    colours = ["#0072B2", "#D55E00", "#009E73", "0.6"]
    figure, ax = plt.subplots(figsize=(4.4, 3.9), layout="constrained")
    angles = np.pi / 2 - np.linspace(0, 2 * np.pi, 9)  # clockwise from the top
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    ax.add_patch(plt.Circle((0, 0), 1, fill=False, color="0.5"))
    for site, (x, y) in enumerate(points[:-1:2]):
        ax.add_patch(plt.Circle((x, y), 0.22, facecolor="white", edgecolor=colours[site], lw=2.5))
        ax.text(x, y, word[site], ha="center", va="center", size=12)
        ax.text(1.5 * x, 1.37 * y, f"site {site}", ha="center", va="center", color="0.35")
    for rate, (x, y) in zip(rates, points[1::2], strict=True):
        ax.text(1.33 * x, 1.25 * y, f"rate {rate}", ha="center", va="center", size=12)
    ax.text(0, 0, "the word\n1 2 3 4", ha="center", va="center", size=12)
    ax.set(xlim=(-1.8, 1.8), ylim=(-1.55, 1.55), aspect="equal")
    ax.set_axis_off()
    figure.savefig("ring.png")


def run(source: Path) -> None:
    """Run an example, or the blocks of a page that draw, with those that come before them."""
    if source.suffix == ".py":
        sys.argv = [str(source)]
        runpy.run_path(str(source))
        return
    names = {"mpa": mpa}
    blocks = re.findall(r"^```(python|pycon)\n(.*?)^```$", source.read_text("utf-8"), re.M | re.S)
    for language, code in blocks:
        if language == "pycon":
            code = "\n".join(re.findall(r"^(?:>>>|\.\.\.) (.*)", code, re.M))
        exec(code, names)


def store(picture: Path) -> None:
    """Copy a picture into the manual with 256 colours, which makes it a third of the size."""
    with Image.open(picture) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(DOCS / "pictures" / picture.name, optimize=True)


def main(wanted: list[str]) -> None:
    plt.switch_backend("agg")
    plt.rcParams["savefig.dpi"] = 120
    sources = [*DOCS.glob("*.md"), *(DOCS.parent / "examples").glob("*.py")]
    drawing = [each for each in sources if '.png"' in each.read_text("utf-8")]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        ring_of_four_sites()
        for source in drawing:
            if source.stem in wanted or not wanted:
                print(source.name)
                with contextlib.redirect_stdout(io.StringIO()):
                    run(source)
                plt.close("all")
        for picture in Path().glob("*.png"):
            store(picture)


if __name__ == "__main__":
    main(sys.argv[1:])
