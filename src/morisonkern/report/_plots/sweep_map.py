"""A sweep's cells as a map with numbers."""

import json
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base import checks
from ..._base.checks import Floats
from .._wording.sweep import statistic_text
from . import style

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

_AXIS_UNITS = {"ntime": " [samples]", "window": " [samples]", "lag": " [s]", "filter": " [Hz]"}
# The colours span at least this share of the values, and this much outright, so that a difference
# too small to matter does not look large.
_LEAST_SHARE, _LEAST_SPAN = 0.2, 0.02
# The room, in inches, that a cell's number takes along and across its line of text.
_NUMBER_LENGTH, _NUMBER_HEIGHT = 0.42, 0.15
# The colour bar takes the rest of the axes' width.
_MAP_SHARE = 0.85


def plot_sweep(
    dataset: "xr.Dataset",
    ax: "Axes | None" = None,
    *,
    variable: str = "force_error",
    x: str | None = None,
    y: str | None = None,
) -> "Axes":
    """A map of one statistic over two swept settings, with its value written in the cells.

    Any other settings are held at their recommended values. The recommended cell is outlined.

    Parameters
    ----------
    dataset : xarray.Dataset
        What ``sweep`` returned.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.
    variable : str
        One of the dataset's variables, such as "cd_median".
    x, y : str, optional
        The settings along each axis. By default they are the two with the most values.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import morisonkern as mk
    >>> record = mk.simulate(mk.Member(0.8), duration=100)
    >>> mk.report.plot_sweep(mk.sweep(record, mk.Member(0.8), ntime=[2, 8])).get_xlabel()
    'ntime [samples]'
    """
    from matplotlib.patches import Rectangle

    values = dataset[checks.one_of("variable", variable, [str(name) for name in dataset.data_vars])]
    dims = sorted(map(str, values.dims), key=lambda name: -values.sizes[name])
    if not dims:
        raise ValueError(f"{variable} was not swept over any setting")
    x = checks.one_of("x", x or next((name for name in dims if name != y), None), dims)
    others = [name for name in dims if name != x]
    y = checks.one_of("y", y or others[0], others) if others or y else None
    best = json.loads(dataset.attrs.get("recommended", "{}"))

    def position(name: str) -> int | None:
        labels = values[name].values.tolist()
        return labels.index(best[name]) if best.get(name) in labels else None

    held = {name: position(name) or 0 for name in others if name != y}
    grid = np.atleast_2d(values.isel(held).transpose(..., x).values)
    grid = np.where(np.isfinite(grid), grid, np.nan)
    column, row = position(x), position(y) if y else 0

    ax = style.axes_or_new(ax)
    ax.grid(False)
    columns, rows = _draw_cells(ax, grid, variable, column or 0, row or 0)
    for axis, name, ticks in ((ax.xaxis, x, columns), (ax.yaxis, y, rows)):
        labels = [style.literal(values[name].values.item(i)) for i in ticks] if name else []
        axis.set_ticks(ticks if name else [], labels, fontsize="small")
        axis.set_label_text(name + _AXIS_UNITS.get(name, "") if name else "")
    if sum(len(label.get_text()) + 1 for label in ax.get_xticklabels()) > 40:
        ax.tick_params("x", rotation=90)
    if column is not None and row is not None:
        corner = (column - 0.5, row - 0.5)
        outline: dict[str, Any] = {"fill": False, "edgecolor": style.RED, "lw": 2.5}
        ax.add_patch(Rectangle(corner, 1, 1, clip_on=False, zorder=2.9, **outline))
    title = [values.attrs.get("long_name", variable)]
    if held:
        title.append(
            "at " + ", ".join(f"{name} {values[name].values[i]}" for name, i in held.items())
        )
    ax.set_title(
        style.subscripted("\n".join(map(style.literal, title))), fontsize="medium", loc="left"
    )
    return ax


def _colour_range(grid: Floats) -> tuple[float, float]:
    if not np.isfinite(grid).any():
        return 0, 1
    low, high = np.nanquantile(grid, [0.02, 0.95])
    middle = (low + high) / 2
    span = max(high - low, _LEAST_SHARE * abs(middle), _LEAST_SPAN)
    bottom = max(middle - span / 2, 0) if low >= 0 else middle - span / 2
    return bottom, bottom + span


def _draw_cells(
    ax: "Axes", grid: Floats, variable: str, column: int, row: int
) -> tuple[range, range]:
    """Gives the columns and rows that had room for numbers. The given cell is among them."""
    width = _MAP_SHARE * style.width_inches(ax) / grid.shape[1]
    height = ax.get_window_extent().height / ax.figure.dpi / grid.shape[0]
    is_upright = width < _NUMBER_LENGTH <= height
    room = (_NUMBER_HEIGHT, _NUMBER_LENGTH) if is_upright else (_NUMBER_LENGTH, _NUMBER_HEIGHT)
    across, up = math.ceil(room[0] / width), math.ceil(room[1] / height)
    columns, rows = range(column % across, grid.shape[1], across), range(row % up, len(grid), up)

    low, high = _colour_range(grid)
    image = ax.imshow(
        grid, "Blues", aspect="auto", origin="lower", vmin=low, vmax=high, interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, extend="both").ax.yaxis.set_major_formatter(
        lambda value, _: statistic_text(variable, value)
    )
    for i in rows:
        for j in columns:
            is_dark = grid[i, j] > low + 0.6 * (high - low)
            ax.text(
                j,
                i,
                statistic_text(variable, grid[i, j]) or "none",
                ha="center",
                va="center",
                size="small",
                color="white" if is_dark else "black",
                rotation=90 if is_upright else 0,
                in_layout=False,
            )
    return columns, rows
