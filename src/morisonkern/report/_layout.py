"""Lays a chart's panels out on a figure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Panel = Callable[["Axes"], object]
# The inches round a plot: for its y labels, for its last x label, over it, and for its x labels.
_LEFT, _RIGHT, _TOP, _BOTTOM = 0.85, 0.2, 0.2, 0.5


@dataclass(frozen=True)
class Chart:
    """``panels`` share one x axis if ``is_stacked``, and otherwise stand two abreast.

    ``height`` is that of each, in inches. Maps have colour bars and labels of any length.
    """

    caption: str
    panels: Sequence[Panel]
    height: float
    is_stacked: bool = False
    is_map: bool = False

    def draw(self, width: float, figure: "Figure | None" = None) -> "Figure":
        """``width`` is in inches. Unless a ``figure`` is given, pyplot is not involved."""
        from matplotlib.figure import Figure

        columns = 1 if self.is_stacked else min(2, len(self.panels))
        rows = len(self.panels) // columns
        figure = figure or Figure()
        figure.set_size_inches(width, self.height * rows)
        # Matplotlib's own layout takes longer than the drawing, so only maps get it.
        figure.set_layout_engine("constrained" if self.is_map else "none")
        grid = figure.subplots(rows, columns, sharex=self.is_stacked, squeeze=False)
        if not self.is_map:
            _place(figure, grid, self.height)  # A legend needs to know its plot's width.
        for ax, panel in zip(grid.flat, self.panels, strict=True):
            panel(ax)
        if self.is_stacked:
            for ax in grid.flat[:-1]:
                ax.set_xlabel("")
            figure.align_ylabels()
        if not self.is_map:
            _place(figure, grid, self.height)
        return figure


def _place(figure: "Figure", grid: Any, height: float) -> None:
    """A long legend makes the figure taller, and not the plots smaller."""
    bottoms, level = [], _BOTTOM
    for row in grid[::-1]:
        bottoms.append(level)
        legends = [x.get_window_extent().height for ax in row if (x := ax.get_legend())]
        level += height + _TOP + max(legends, default=0) / figure.dpi
    figure.set_figheight(level)
    width = figure.get_figwidth()
    pitch = width / grid.shape[1]
    for row, bottom in zip(grid[::-1], bottoms, strict=True):
        for i, ax in enumerate(row):
            left, own_width = i * pitch + _LEFT, pitch - _LEFT - _RIGHT
            ax.set_position((left / width, bottom / level, own_width / width, height / level))
