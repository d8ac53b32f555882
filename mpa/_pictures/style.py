"""What the pictures share."""

from typing import TYPE_CHECKING, Any, TypeAlias

from mpa._models.ring import Ring
from mpa._numbers.arrays import Array
from mpa._reading.words import text
from mpa._runtime.extras import require
from mpa._text.display import shorten

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def axes(ax: "Axes | None", size: tuple[float, float] = (5.6, 3.8)) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="compressed")[1]
    elif not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise TypeError(f"ax must be Matplotlib axes or None, not {type(ax).__name__}")
    assert ax is not None
    return ax


def checked(ring: Any) -> Ring:
    if not isinstance(ring, Ring):
        raise TypeError(f"ring must be a Ring, not a {type(ring).__name__}")
    return ring


def name(word: Array) -> str:
    return shorten(text(word), 30)


def whole_ticks(*each_axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    for axis in each_axis:
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
