"""What the pictures share."""

from typing import TYPE_CHECKING, Any, TypeAlias

from mpa._models.ring import Ring
from mpa._models.segment import Segment
from mpa._numbers.arrays import Array
from mpa._reading.words import text
from mpa._runtime.extras import require
from mpa._states.lattice import Lattice
from mpa._text.display import shorten

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#F0E442")
MOST_NAMED = 10  # labels that are written out, on an axis or in a legend
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def axes(ax: "Axes | None", size: tuple[float, float] = (5.6, 3.8)) -> Axes:
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="compressed")[1]
    elif not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise TypeError(f"ax must be Matplotlib axes or None, not {type(ax).__name__}")
    assert ax is not None
    return ax


def require_kind(model: Any, name: str, *kinds: type) -> None:
    """Refuse a model that this picture cannot draw."""
    if not isinstance(model, kinds):
        allowed = " or ".join(kind.__name__ for kind in kinds)
        raise TypeError(f"{name} must be a {allowed}, not a {type(model).__name__}")


def checked(ring: Any) -> Ring:
    require_kind(ring, "ring", Ring)
    return ring


def label_name(lattice: Lattice, label: int) -> str:
    return "hole" if label == lattice.hole else str(label)


def name_drift(ax: Axes, model: Any) -> None:
    """A segment usually drifts the other way from a ring, so its pictures say which way."""
    if isinstance(model, Segment):
        ax.set_title(f"open segment, drift to the {model.drift}")


def name(word: Array) -> str:
    return shorten(text(word), 30)


def whole_ticks(*each_axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    for axis in each_axis:
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
