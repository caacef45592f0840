"""What the plots share: axes, colours, robust limits, and thinning that keeps the peaks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.checks import Floats, Ints
from .._base.flags import Flag
from .._base.record import UNITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#777777",
)
MOST_POINTS = 6000
_MARKS = {
    "cd": (("drag only", Flag.DRAG_ONLY, GREEN), ("negative", Flag.NEGATIVE_CD, RED)),
    "cm": (("inertia only", Flag.INERTIA_ONLY, GREEN), ("negative", Flag.NEGATIVE_CM, RED)),
}


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(8, 3.6), layout="constrained")[1]
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    if ax.get_xscale() == ax.get_yscale() == "linear" and not ax.has_data():
        ax.ticklabel_format(useOffset=False, useMathText=True)
    return ax


def coefficient_label(coefficient: str) -> str:
    return f"{checks.one_of('coefficient', coefficient, _MARKS).title()} [–]"


def unit_name(units: str | None, quantity: str) -> str:
    return UNITS[units][quantity].replace("^2", "²") if units else f"{quantity} unit"


def literal(text: object) -> str:
    """Text that matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def legend(ax: "Axes", columns: int = 4) -> None:
    """Above the plot, where it hides nothing, and clear of the scale's power of ten."""
    if ax.get_legend_handles_labels()[0]:
        style: dict[str, Any] = {"frameon": False, "fontsize": "small", "borderaxespad": 0.2}
        style |= {"columnspacing": 1.0, "handletextpad": 0.4, "handlelength": 1.4}
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns, **style)


def limit_view(ax: "Axes", values: Floats, tail: float = 0.02, also: Any = ()) -> None:
    """Scale to the bulk of the values, and say how many that leaves out of view."""
    values = values[np.isfinite(values)]
    if len(values) == 0:
        return
    low, first, third, high = np.quantile(values, [tail, 0.25, 0.75, 1 - tail])
    if tail > 0.01:
        low, high = max(low, first - 5 * (third - first)), min(high, third + 5 * (third - first))
    ends = [low, high, *(x for x in also if np.isfinite(x))]
    margin = max(0.25 * np.ptp(ends), 0.02 * np.abs(ends).max()) or 1.0
    bottom, top = min(ends) - margin, max(ends) + margin
    ax.set_ylim(bottom, top)
    if hidden := np.count_nonzero((values < bottom) | (values > top)):
        note = f"{100 * hidden / len(values):.2g}% out of view"
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
        ax.text(0.99, 0.02, note, transform=ax.transAxes, ha="right", size="x-small", bbox=box)


def peak_indices(values: Floats, buckets: int = 1500) -> Ints:
    """The lowest and highest sample of each bucket, so that a thinned line loses no peak."""
    size = -(-len(values) // buckets)
    if size <= 2:
        return np.arange(len(values))
    found = []
    for start in range(0, len(values), size):
        part = values[start : start + size]
        missing = np.isnan(part)
        if missing.any():
            found.append(start + int(missing.argmax()))
        if not missing.all():
            found += [start + int(np.nanargmin(part)), start + int(np.nanargmax(part))]
    return np.unique(found)


def some(count: int, most: int = MOST_POINTS) -> Ints:
    """A fixed random choice of rows: an even stride could lock onto the wave's phase."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def scatter_by_flag(ax: "Axes", x: Floats, values: Floats, flags: Any, coefficient: str) -> None:
    marks = (
        ("solved", Flag(0), BLUE),
        *_MARKS[coefficient],
        ("ill-conditioned", Flag.ILL_CONDITIONED, PURPLE),
        ("edge", Flag.EDGE, GREY),
    )
    kind = np.zeros(len(values), int)
    for i, (_, flag, _) in enumerate(marks):
        kind[flags & flag.value != 0] = i
    for i, (name, _, colour) in enumerate(marks):
        if (chosen := (kind == i) & np.isfinite(values) & np.isfinite(x)).any():
            ax.plot(x[chosen], values[chosen], ".", color=colour, ms=2.5, alpha=0.55, mew=0)
            ax.plot([], [], "o", color=colour, ms=4, label=name)
