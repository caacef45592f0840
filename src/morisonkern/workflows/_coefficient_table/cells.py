"""What a coefficient table holds for each cell: sums for least squares, and quantiles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._base.checks import Floats, Ints
from ..._base.errors import blamed
from ..._store.parts import Columns
from ...estimate._binned.solve import BinnedFit, fit_bins
from ...estimate._binned.sums import BinSums
from ...hydro._parameters import PARAMETERS, is_instantaneous
from .._quantile_sketch import QuantileSketch
from .axis import Axis
from .tested import Tested

COEFFICIENTS = ("cd", "cm")
POINTS, MOST_CELLS = 129, 1 << 20
# The interquartile range of a normal variable, in standard deviations.
_QUARTILES = 1.349
# With a relative error over this, the overall value predicts better than a cell's own.
_ROUGH = 0.5

Sketches = dict[int, QuantileSketch]


@dataclass(eq=False)
class Cells:
    """A least-squares table keeps the quantiles too, so that it can merge with one of medians.

    ``left_out`` counts the values that fell outside the grid. It is not saved.
    """

    axes: list[Axis]
    sums: BinSums | None = None
    sketches: dict[str, Sketches] = field(
        default_factory=lambda: {name: {} for name in COEFFICIENTS}
    )
    left_out: int = 0
    tests: list[Tested] = field(default_factory=list)
    _fits: dict[int, BinnedFit] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if math.prod(self.shape) > MOST_CELLS:
            raise ValueError(blamed("bins") + f" would make over {MOST_CELLS} cells")

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def count(self) -> int:
        return int(self.axes[0].count.sum())

    def _phase_axis(self) -> int | None:
        """The axis that divides the whole wave into equal bins of phase, if there is one."""
        for i, axis in enumerate(self.axes):
            if axis.name == "phase" and np.allclose(axis.edges, np.linspace(0, 1, len(axis) + 1)):
                return i
        return None

    def _neighbours(self, cells: Ints) -> Ints | None:
        if (axis := self._phase_axis()) is None:
            return None
        grid = np.arange(math.prod(self.shape)).reshape(self.shape)
        return np.array([np.roll(grid, step, axis).ravel()[cells] for step in (1, -1)])

    def _place(self, rows: Columns, describe: bool) -> tuple[Ints, Ints]:
        """The rows that lie in the grid, and their cells. ``describe`` adds them to the axes."""
        bins = np.array([axis.bin_of(rows[axis.name]) for axis in self.axes])
        inside = np.flatnonzero((bins >= 0).all(axis=0))
        if describe:
            self.left_out += bins.shape[1] - len(inside)
            for axis, own in zip(self.axes, bins, strict=True):
                axis.add(own[inside], rows[axis.name][inside])
        return inside, np.ravel_multi_index(tuple(bins[:, inside]), self.shape)

    def add_samples(self, rows: Columns, noise_share: float) -> None:
        inside, cells = self._place(rows, describe=True)
        x, y, f, waves = (rows[name][inside] for name in ("x", "y", "f", "wave"))
        places: Floats | None = None
        if (axis := self._phase_axis()) is not None:
            in_bins = rows["phase"][inside] * len(self.axes[axis])
            places = np.clip(in_bins - np.unravel_index(cells, self.shape)[axis], 0, 1).astype(
                float
            )
        more = BinSums.of((x, y, f), cells, waves.astype(np.int64), places, noise_share)
        self.sums = more if self.sums is None else self.sums.merged(more)

    def add_coefficients(self, rows: Columns) -> None:
        inside, cells = self._place(rows, describe=self.sums is None)
        order = np.argsort(cells, kind="stable")
        found, starts = np.unique(cells[order], return_index=True)
        for name, sketches in self.sketches.items():
            values = rows[name][inside[order]]
            groups = np.split(np.where(np.isfinite(values), values, np.nan), starts[1:])
            _absorb(
                sketches,
                {int(c): QuantileSketch.of(x, POINTS) for c, x in zip(found, groups, strict=False)},
            )

    def merged(self, other: "Cells") -> "Cells":
        merged = Cells(
            [mine.merged(theirs) for mine, theirs in zip(self.axes, other.axes, strict=True)],
            left_out=self.left_out + other.left_out,
            tests=self.tests + other.tests,
        )
        if self.sums is not None and other.sums is not None:
            merged.sums = self.sums.merged(other.sums)
        for name, sketches in merged.sketches.items():
            _absorb(sketches, self.sketches[name])
            _absorb(sketches, other.sketches[name])
        return merged

    def fit(self, min_count: int) -> BinnedFit | None:
        if self.sums is not None and min_count not in self._fits:
            within_wave = any(
                axis.name in PARAMETERS and is_instantaneous(axis.name) for axis in self.axes
            )
            self._fits[min_count] = fit_bins(
                self.sums, within_wave, min_count, self._neighbours(self.sums.cells)
            )
        return self._fits.get(min_count)

    def values(self, name: str, min_count: int, for_force: bool) -> Floats:
        """The grid of one coefficient, for looking up. It is NaN where there is none.

        ``for_force`` keeps uncertain values too: as a pair they still rebuild the force.
        """
        grid, fit = np.full(self.shape, np.nan), self.fit(min_count)
        if self.sums is None or fit is None:
            for cell, sketch in self.sketches[name].items():
                grid.flat[cell] = sketch.median if sketch.count >= min_count else np.nan
            return grid
        binned = getattr(fit, name)
        if for_force:
            is_rough = binned.stderr < _ROUGH * abs(binned.overall)
            estimates = np.where(is_rough, binned.raw, np.nan_to_num(binned.overall))
            grid.flat[self.sums.cells] = np.where(fit.counts >= min_count, estimates, np.nan)
            return grid
        is_constant = not binned.varies and np.isfinite(binned.values).any()
        takes_overall = np.isnan(binned.values) & (fit.counts >= min_count) & is_constant
        grid.flat[self.sums.cells] = np.where(takes_overall, binned.overall, binned.values)
        return grid

    def errors(self, name: str, min_count: int) -> Floats:
        """The standard errors of ``values`` for a force. Medians have none."""
        grid, fit = np.full(self.shape, np.nan), self.fit(min_count)
        if self.sums is not None and fit is not None:
            errors = getattr(fit, name).stderr
            grid.flat[self.sums.cells] = np.where(fit.counts >= min_count, errors, np.nan)
        return grid

    def statistics(self, min_count: int) -> tuple[Ints, dict[str, Any]]:
        """The cells that hold data, and columns that describe them."""
        columns: dict[str, Any] = {}
        fit = self.fit(min_count)
        if self.sums is not None and fit is not None:
            for name, binned in zip(COEFFICIENTS, (fit.cd, fit.cm), strict=True):
                columns[name] = binned.values
                columns[f"{name}_spread"] = _QUARTILES * binned.stderr
                columns[f"{name}_count"] = np.where(np.isnan(binned.values), 0, fit.counts).astype(
                    np.int64
                )
                columns[f"{name}_raw"], columns[f"{name}_stderr"] = binned.raw, binned.stderr
            return self.sums.cells, columns
        cells = np.array(sorted(set().union(*self.sketches.values())), np.int64)
        nothing = QuantileSketch.of(np.empty(0), POINTS)
        for name, sketches in self.sketches.items():
            found = [sketches.get(int(cell), nothing) for cell in cells]
            columns[name] = [sketch.median for sketch in found]
            columns[f"{name}_spread"] = [sketch.spread for sketch in found]
            columns[f"{name}_count"] = [sketch.count for sketch in found]
        return cells, columns


def _absorb(sketches: Sketches, more: Mapping[int, QuantileSketch]) -> None:
    for cell, sketch in more.items():
        if sketch.count:
            sketches[cell] = (
                QuantileSketch.merged([sketches[cell], sketch]) if cell in sketches else sketch
            )
