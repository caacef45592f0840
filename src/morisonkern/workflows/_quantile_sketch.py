"""Quantiles of more values than memory holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._base.checks import Floats
from ..kernels._selection import between, select_quantiles

_HUGE = 1e150
# Selection beats sorting for a few quantiles of many values.
_MOST_SELECTED = 5


@dataclass(frozen=True, eq=False)
class QuantileSketch:
    """``points`` are the quantiles of ``count`` values, at levels evenly spaced from 0 to 1.

    Those of one batch are exact. Merging moves a quantile's level by up to about one spacing. A
    sketch of 5 points or fewer is not for merging, and may lack its two ends.
    """

    count: int
    points: Floats

    @classmethod
    def of(cls, values: Floats, size: int) -> "QuantileSketch":
        """NaN values are left out."""
        levels = np.linspace(0, 1, size)
        if size <= _MOST_SELECTED and (found := select_quantiles(values, levels[1:-1].tolist())):
            return cls.without_ends(*found)
        ordered = np.sort(values)
        count = int(np.searchsorted(ordered, np.nan))
        if count == 0:
            return cls(0, np.full(size, np.nan))
        at = levels * (count - 1)
        low, high = at.astype(np.int64), np.ceil(at).astype(np.int64)
        return cls(count, between(ordered[low], ordered[high], at - low))

    @classmethod
    def without_ends(cls, count: int, inner_points: Floats) -> "QuantileSketch":
        return cls(count, np.array([np.nan, *inner_points, np.nan]))

    @classmethod
    def merged(cls, sketches: Sequence["QuantileSketch"]) -> "QuantileSketch":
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
