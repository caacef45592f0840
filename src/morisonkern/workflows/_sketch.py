"""Quantiles of more values than memory holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Floats

_HUGE = 1e150
# Selection beats sorting for a few quantiles of many values.
_MOST_SELECTED, _LEAST_SELECTED = 5, 1000


@dataclass(frozen=True, eq=False)
class Sketch:
    """``points`` are the quantiles of ``count`` values, at levels evenly spaced from 0 to 1.

    Those of one batch are exact. Merging moves a quantile's level by up to about one spacing.
    """

    count: int
    points: Floats

    @classmethod
    def of(cls, values: Floats, size: int) -> "Sketch":
        """NaN values are left out."""
        ordered = values[values == values]
        if len(ordered) == 0:
            return cls(0, np.full(size, np.nan))
        at = np.linspace(0, len(ordered) - 1, size)
        low, high = at.astype(np.int64), np.ceil(at).astype(np.int64)
        if size > _MOST_SELECTED or len(ordered) < _LEAST_SELECTED:
            ordered.sort()
            return cls(len(ordered), _between(ordered[low], ordered[high], at - low))
        inner = _select(ordered, low[1:-1].tolist())
        lows, highs = np.array([[ordered.min()] * 2, *inner, [ordered.max()] * 2]).T
        return cls(len(ordered), _between(lows, highs, at - low))

    @classmethod
    def merged(cls, sketches: Sequence["Sketch"]) -> "Sketch":
        filled = [sketch for sketch in sketches if sketch.count]
        if len(filled) <= 1:
            return (*filled, *sketches)[0]
        curves = [np.clip(sketch.points, -_HUGE, _HUGE) for sketch in filled]
        grid, levels = np.unique(np.concatenate(curves)), np.linspace(0, 1, len(curves[0]))
        # The count under each value and the count up to it: they differ where values repeat.
        ranks = np.zeros((len(grid), 2))
        for sketch, curve in zip(filled, curves, strict=True):
            ranks[:, 0] += sketch.count * np.interp(-grid, -curve[::-1], levels[::-1])
            ranks[:, 1] += sketch.count * np.interp(grid, curve, levels)
        count = sum(sketch.count for sketch in filled)
        points = np.interp(levels * count, np.maximum.accumulate(ranks.ravel()), grid.repeat(2))
        points[[0, -1]] = grid[[0, -1]]
        return cls(count, np.where(abs(points) > _HUGE / 1e50, np.copysign(np.inf, points), points))

    def quantile(self, level: float) -> float:
        """``level`` must be one of the sketch's own."""
        return float(self.points[round(level * (len(self.points) - 1))])

    @property
    def median(self) -> float:
        return self.quantile(0.5)

    @property
    def spread(self) -> float:
        """The interquartile range."""
        return self.quantile(0.75) - self.quantile(0.25)


def _select(values: Floats, ranks: list[int], above: float = np.inf) -> list[tuple[float, float]]:
    """The value of each rank, and of the next. One rank at a time is NumPy's vectorised path."""
    if not ranks:
        return []
    middle = len(ranks) // 2
    rank = ranks[middle]
    values.partition(rank)
    lower, upper = values[:rank], values[rank + 1 :]
    found = float(values[rank]), float(upper.min(initial=above))
    later = [other - rank - 1 for other in ranks[middle + 1 :]]
    return [*_select(lower, ranks[:middle], found[0]), found, *_select(upper, later, above)]


def _between(low: Floats, high: Floats, part: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.where((low == high) | (part == 0), low, low * (1 - part) + high * part)
