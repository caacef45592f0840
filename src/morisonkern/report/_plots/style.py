"""What the plots share: axes, colours, robust limits, and thinning that keeps the peaks."""

import re
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.checks import Floats, Ints
from ..._base.flags import Flag
from ..._base.record import UNITS
from .._wording.numbers import rounded

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#777777",
)
SKY, SHADE = "#56b4e9", "#e8e8e8"
MOST_POINTS = 6000
AGAINST = {"kc": "Keulegan–Carpenter number KC [–]", "re": "Reynolds number Re [–]"}
#: An artist and its label, for a legend.
Entry = tuple["Artist", str]
_SERIES_COLOURS, _SERIES_MARKERS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "black"), "os^Dv<>P"
# The widths, in inches, of a letter of a legend and of the mark and spaces beside a label.
_LETTER, _MARK = 0.065, 0.5
_LONGEST_LABEL, _MOST_LABEL_LINES = 48, 3
_MARKS = {
    "cd": (("drag only", Flag.DRAG_ONLY, GREEN), ("negative", Flag.NEGATIVE_CD, RED)),
    "cm": (("inertia only", Flag.INERTIA_ONLY, GREEN), ("negative", Flag.NEGATIVE_CM, RED)),
}


def axes_or_new(ax: "Axes | None") -> "Axes":
    from matplotlib.ticker import ScalarFormatter

    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(8, 3.6), layout="constrained")[1]
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(numbers := axis.get_major_formatter(), ScalarFormatter):
            numbers.set_useOffset(False)
            numbers.set_powerlimits((-3, 5))
    return ax


def coefficient_label(coefficient: str) -> str:
    return subscripted(f"{checks.one_of('coefficient', coefficient, _MARKS).title()} [–]")


def subscripted(text: str) -> str:
    """With Cd, Cm and Ca set as symbols."""
    return re.sub(r"\bC([dma])\b", r"$C_\1$", text)


def axis_label(name: str, units: str | None, quantity: str) -> str:
    """With no unit if the record's are not known."""
    return f"{name} [{UNITS[units][quantity].replace('^2', '²')}]" if units else name


def plain_log_labels(*axes: "Axis") -> None:
    """Such as 0.01 and 1e-8. Matplotlib is slow to set powers of ten as mathematics."""
    for axis in axes:
        axis.set_major_formatter(lambda value, _: rounded(value))
        axis.set_minor_formatter("")


def series_style(number: int) -> dict[str, Any]:
    """Both the colour and the marker differ, so that series can be told apart in grey too."""
    return {
        "color": _SERIES_COLOURS[number % len(_SERIES_COLOURS)],
        "marker": _SERIES_MARKERS[number % len(_SERIES_MARKERS)],
    }


def literal(text: object) -> str:
    """A user's text, in a form that matplotlib will not take for mathematics, and that fits."""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(text))
    lines = textwrap.wrap(printable, _LONGEST_LABEL, max_lines=_MOST_LABEL_LINES, placeholder="…")
    return "\n".join(lines).replace("$", r"\$")


def proxy(**appearance: Any) -> "Artist":
    """A line or a marker that stands only in a legend."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **appearance)


def width_inches(ax: "Axes") -> float:
    return ax.get_window_extent().width / ax.figure.dpi


def legend(ax: "Axes", extra: Sequence[Entry] = (), title: str | None = None) -> None:
    """Above the plot, where it hides nothing, in as many columns as fit.

    Users' labels go in ``extra``: matplotlib drops an artist's own label if it starts with "_".
    """
    entries = [*zip(*ax.get_legend_handles_labels(), strict=True), *extra]
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    widths = [_MARK + _LETTER * max(map(len, label.split("\n"))) for label in labels]

    def fits(columns: int) -> bool:
        return sum(part.max() for part in np.array_split(widths, columns)) <= width_inches(ax)

    ax.legend(
        handles,
        labels,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=max(filter(fits, range(1, len(labels) + 1)), default=1),
        frameon=False,
        fontsize="small",
        title=title,
        title_fontsize="small",
        alignment="right",
        borderaxespad=0.2,
        columnspacing=1.0,
        handletextpad=0.4,
        handlelength=2.0,
    )


def corner_note(ax: "Axes", note: str) -> None:
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    ax.text(
        0.99, 0.03, note, transform=ax.transAxes, ha="right", size="x-small", bbox=box, zorder=9
    )


def limit_view(
    ax: "Axes", values: Floats, tail: float = 0.02, also: Any = (), firm: Floats | None = None
) -> None:
    """Scale to the bulk of the values, and say how many that leaves out of view.

    Where some of them are ``firm``, those alone set the scale.
    """
    values = values[np.isfinite(values)]
    bulk = values if firm is None or not np.isfinite(firm).any() else firm[np.isfinite(firm)]
    if len(bulk) == 0:
        return
    low, first, third, high = np.quantile(bulk, [tail, 0.25, 0.75, 1 - tail])
    if tail > 0.01:
        low, high = max(low, first - 5 * (third - first)), min(high, third + 5 * (third - first))
    ends = [low, high, *(x for x in also if np.isfinite(x))]
    # At least a twentieth each way, so that scatter too small to matter looks small.
    margin = max(0.25 * np.ptp(ends), 0.05 * np.abs(ends).max()) or 1.0
    bottom, top = min(ends) - margin, max(ends) + margin
    ax.set_ylim(bottom, top)
    if hidden := np.count_nonzero((values < bottom) | (values > top)):
        corner_note(ax, f"{100 * hidden / len(values):.2g}% out of view")


def well_determined(values: Floats, errors: Floats) -> Floats:
    """Those whose error is within ten times that of the best tenth. Still water's is not."""
    known = errors[np.isfinite(errors)]
    return values[errors <= 10 * np.quantile(known, 0.1)] if len(known) else values


def peak_indices(values: Floats, buckets: int = 1500) -> Ints:
    """The lowest and highest sample of each bucket, so that a thinned line loses no peak."""
    size = -(-len(values) // buckets)
    if size <= 2:
        return np.arange(len(values))
    parts = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    missing = np.isnan(parts)
    lowest = np.where(missing, np.inf, parts).argmin(axis=1)
    highest = np.where(missing, -np.inf, parts).argmax(axis=1)
    # A missing sample is kept too, so that the line breaks there.
    gap = np.where(missing.any(axis=1), missing.argmax(axis=1), lowest)
    return np.unique(size * np.arange(len(parts)) + np.array([lowest, highest, gap]))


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


def doubtful_entry() -> Entry:
    """For the hollow markers of coefficients that Dean's ratio does not support."""
    marker = proxy(color=GREY, marker="o", mfc="white", ms=5, ls="none")
    return marker, "hollow: not to be trusted"
