"""Coefficients, binned on dimensionless parameters."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import FlagBits, Floats
from ..._base.errors import warn
from ..._base.files import PathName
from ..._base.flags import Flag
from ...estimate._binned.solve import BinnedFit
from .cells import COEFFICIENTS, Cells
from .gather import Bins, gather
from .result_rows import parameter_names
from .table_file import load_cells, save_cells

if TYPE_CHECKING:
    import pandas as pd


class Lookup(NamedTuple):
    """NaN, with ``Flag.OUTSIDE_TABLE``, where the table has no data. Where it has only one
    coefficient, the other is NaN and the flag is ``DRAG_ONLY`` or ``INERTIA_ONLY``.
    """

    cd: Floats
    cm: Floats
    flags: FlagBits


class CoefficientTable:
    """Cd and Cm in each cell of a grid, by least squares over the cell's samples or as medians.

    Make one with ``build`` or ``load``. A cell is used once it has ``min_count`` values.
    """

    def __init__(self) -> None:
        raise TypeError("make a CoefficientTable with CoefficientTable.build or .load")

    _cells: Cells
    min_count: int

    @classmethod
    def _of(cls, cells: Cells, min_count: int) -> "CoefficientTable":
        table = object.__new__(cls)
        table._cells, table.min_count = cells, checks.whole("min_count", min_count, 1)
        return table

    @classmethod
    def build(
        cls,
        results: Any,
        by: str | Iterable[str],
        *,
        bins: Bins = None,
        table: str = "intervals",
        min_count: int = 10,
        statistic: str | None = None,
    ) -> "CoefficientTable":
        """Bin an Analysis, a result store of any size, or a DataFrame.

        ``by`` names the parameters. ``bins`` is a count, or maps parameters to counts or edges; a
        count gives bins that hold equal shares of the data.

        ``statistic`` is "least_squares", a fit to all the samples in each cell, or "median", that
        of the rows of ``table``. It is least squares by default, unless the rows are windows, waves
        or bare coefficients. Medians of two-point solves are biased, by a factor of 2 or more where
        a term is small. They leave out rows flagged ``EDGE`` or ``ILL_CONDITIONED``.
        """
        return cls._of(gather(results, parameter_names(by), bins, table, statistic), min_count)

    @property
    def statistic(self) -> str:
        return "median" if self._cells.sums is None else "least_squares"

    @property
    def varies(self) -> dict[str, bool]:
        """Whether "cd" and "cm" differ significantly among the cells. Medians cannot tell."""
        return {} if self._fit is None else {"cd": self._fit.cd.varies, "cm": self._fit.cm.varies}

    @property
    def shares_cm(self) -> bool:
        """Whether all cells have one Cm, as they must where bins divide a regular wave."""
        return self._fit is not None and self._fit.shares_cm

    @property
    def _fit(self) -> BinnedFit | None:
        return self._cells.fit(self.min_count)

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self._cells.axes)

    @property
    def edges(self) -> dict[str, Floats]:
        """Pass these as ``bins`` to build another table that can be merged with this one."""
        return {axis.name: axis.edges.copy() for axis in self._cells.axes}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self._cells.axes))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each cell that has data: its parameters' centres and edges, and statistics."""
        import pandas as pd

        cells, statistics = self._cells.statistics(self.min_count)
        columns: dict[str, Any] = {}
        for axis, index in zip(self._cells.axes, np.unravel_index(cells, self.shape), strict=True):
            columns[axis.name] = axis.centres[index]
            columns[f"{axis.name}_from"] = axis.edges[index]
            columns[f"{axis.name}_to"] = axis.edges[index + 1]
        return pd.DataFrame(columns | statistics)

    def merge(self, other: "CoefficientTable") -> "CoefficientTable":
        """A new table of the data of both, which must have the same parameters and edges.

        If either holds medians, so does the result.
        """
        if checks.instance("other", other, CoefficientTable).parameters != self.parameters:
            raise ValueError(
                f"the tables' parameters differ: {self.parameters} and {other.parameters}"
            )
        if self.statistic != other.statistic:
            warn("One table holds only medians, so the merged one does too, with their bias.")
        return self._of(self._cells.merged(other._cells), max(self.min_count, other.min_count))

    def lookup(self, **parameters: ArrayLike) -> Lookup:
        """Cd and Cm, interpolated between the centres of the cells. Nothing is extrapolated.

        Where the cells do not differ significantly, one too uncertain to report gives the overall
        value.
        """
        return self._lookup(parameters, for_force=False)

    def _lookup(self, parameters: Mapping[str, ArrayLike], for_force: bool) -> Lookup:
        if set(parameters) != set(self.parameters):
            raise TypeError(
                f"lookup needs exactly the table's parameters: {', '.join(self.parameters)}"
            )
        values = np.broadcast_arrays(
            *(np.asarray(parameters[n], np.float64) for n in self.parameters)
        )
        located = [axis.locate(x) for axis, x in zip(self._cells.axes, values, strict=True)]
        inside = np.all([own >= 0 for own, _, _ in located], axis=0)
        cd, cm = (
            np.where(
                inside,
                self._interpolated(self._cells.values(name, self.min_count, for_force), located),
                np.nan,
            )
            for name in COEFFICIENTS
        )
        reasons = np.array([0, Flag.INERTIA_ONLY, Flag.DRAG_ONLY, Flag.OUTSIDE_TABLE], np.uint16)
        return Lookup(cd[()], cm[()], reasons[np.isnan(cd) + 2 * np.isnan(cm)])

    @np.errstate(all="ignore")
    def _interpolated(self, values: Floats, located: list[tuple[Any, Any, Any]]) -> Floats:
        """A point needs data in its own cell. Neighbours that have none get no weight."""
        total = weights = 0.0
        for corner in itertools.product(*([(own, 1 - w), (other, w)] for own, other, w in located)):
            value = values[tuple(index for index, _ in corner)]
            weight = math.prod(w for _, w in corner) * np.isfinite(value)
            total, weights = total + weight * np.nan_to_num(value), weights + weight
        return total / weights + 0 * values[tuple(own for own, _, _ in located)]

    def save(self, path: PathName) -> None:
        """Write the table as JSON."""
        save_cells(path, self._cells, self.min_count)

    @classmethod
    def load(cls, path: PathName) -> "CoefficientTable":
        return cls._of(*load_cells(path))

    def __repr__(self) -> str:
        sizes = " × ".join(f"{len(axis)} {axis.name}" for axis in self._cells.axes)
        return f"CoefficientTable({sizes}; {int(self._cells.axes[0].count.sum())} rows)"


def table_of(cells: Cells, min_count: int) -> CoefficientTable:
    return CoefficientTable._of(cells, min_count)


def lookup_for_force(table: CoefficientTable, parameters: Mapping[str, ArrayLike]) -> Lookup:
    return table._lookup(parameters, for_force=True)
