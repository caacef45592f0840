"""Coefficients, binned on dimensionless parameters."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import FlagBits, Floats
from ..._base.errors import warn
from ..._base.files import Input, PathName
from ..._base.flags import Flag
from ..._base.notebook import from_report
from ...estimate._binned.solve import BinnedFit
from .._campaign.result import Campaign
from .._inputs import inputs_of
from .cells import COEFFICIENTS, Cells
from .gather import Bins, gather
from .result_rows import opened, parameter_names
from .table_file import load_cells, save_cells
from .tested import Tested

if TYPE_CHECKING:
    import pandas as pd


class Lookup(NamedTuple):
    """The coefficients that ``CoefficientTable.lookup`` found, at each point that was asked for.

    Attributes
    ----------
    cd : float or array
        The drag coefficient, or NaN where the table has none.
    cm : float or array
        The inertia coefficient, or NaN where the table has none.
    flags : int or array
        ``Flag.OUTSIDE_TABLE`` where the table has no data. Where it has only one coefficient, the
        flag is ``DRAG_ONLY`` or ``INERTIA_ONLY``. It is otherwise 0.
    """

    cd: Floats
    cm: Floats
    flags: FlagBits


class CoefficientTable:
    """Cd and Cm on a grid of dimensionless parameters, such as KC and the wave's phase.

    Each cell holds a least-squares fit to its samples, or the medians of its coefficients. Make a
    table with ``build`` or ``load``.

    Attributes
    ----------
    min_count : int
        The number of values that a cell must have before it is used.
    """

    def __init__(self) -> None:
        raise TypeError("make a CoefficientTable with CoefficientTable.build or .load")

    _cells: Cells
    _inputs: tuple[Input, ...] = ()
    min_count: int

    @classmethod
    def _of(cls, cells: Cells, min_count: int, inputs: Iterable[Input] = ()) -> "CoefficientTable":
        table = object.__new__(cls)
        table._cells, table.min_count = cells, checks.whole("min_count", min_count, 1)
        table._inputs = tuple(dict.fromkeys(inputs))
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
        """Make a table by sorting results into the cells of a grid.

        Parameters
        ----------
        results : Analysis, Campaign, Results, path or pandas.DataFrame
            An analysis, a result store of any size or its folder, or rows of results. A store or a
            DataFrame must already have the parameters as columns. A campaign, or the path of a
            sheet that gives the diameters, yields each run's Cd and Cm, with a bin for each run.
        by : str or list of str
            The parameters to bin on, from ``hydro.PARAMETERS``, such as ``["kc", "phase"]``.
        bins : int or dict, optional
            A count of bins for every parameter, or a count or a list of edges for each by name. A
            count gives bins that hold equal shares of the data, or for "phase" equal parts of the
            wave. The default is 24 for "phase", and else 6. "regime" has its 4 whatever the count.
        table : str
            Whose rows to bin: "intervals", "windows" or "waves".
        min_count : int
            The number of values that a cell must have before it is used.
        statistic : str, optional
            "least_squares" fits all the samples in each cell, and "median" takes the median of its
            rows. The default is least squares, unless the rows are windows, waves or bare
            coefficients. Medians leave out rows flagged ``EDGE`` or ``ILL_CONDITIONED``. Those of
            two-point solves are biased, by a factor of 2 or more where a term is small.

        Returns
        -------
        CoefficientTable
            The new table.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> table = mk.CoefficientTable.build(analysis, ["kc", "phase"], bins={"kc": [0, 20, 80]})
        >>> table.shape
        (2, 24)
        """
        results = opened(results)
        cells = gather(results, parameter_names(by), bins, table, statistic)
        if isinstance(results, Campaign):
            # A run is a whole fit, so a short one is enough for a cell.
            cycles = results.runs["cycles"][results.runs["error"] == ""]
            min_count = min(checks.whole("min_count", min_count, 1), max(1, int(cycles.min())))
        return cls._of(cells, min_count, inputs_of(results))

    @property
    def statistic(self) -> str:
        """What the cells hold: "least_squares" or "median"."""
        return "median" if self._cells.sums is None else "least_squares"

    @property
    def varies(self) -> dict[str, bool]:
        """Whether "cd" and "cm" each differ significantly among the cells.

        It is empty for a table of medians, which cannot tell.
        """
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
        """The names of the parameters, in the order of the grid's axes."""
        return tuple(axis.name for axis in self._cells.axes)

    @property
    def edges(self) -> dict[str, Floats]:
        """The edges of each parameter's bins, by name.

        Pass these as ``bins`` to build another table that can be merged with this one.
        """
        return {axis.name: axis.edges.copy() for axis in self._cells.axes}

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of bins of each parameter."""
        return tuple(map(len, self._cells.axes))

    def to_frame(self) -> "pd.DataFrame":
        """The table as a DataFrame, with a row for each cell that has data.

        Returns
        -------
        pandas.DataFrame
            A parameter such as "kc" gives the cell's centre ``kc``, which is the mean of the data
            in its bin, and the edges ``kc_from`` and ``kc_to``. Then come ``cd``, its interquartile
            range ``cd_spread``, and the number of values ``cd_count``. Least squares adds the
            standard error ``cd_stderr``, and the cell's own estimate however uncertain, ``cd_raw``.
            Cm has the same columns.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> table = mk.CoefficientTable.build(analysis, "phase", bins=4)
        >>> table.to_frame()["phase_to"].tolist()
        [0.25, 0.5, 0.75, 1.0]
        """
        import pandas as pd

        cells, statistics = self._cells.statistics(self.min_count)
        columns: dict[str, Any] = {}
        for axis, index in zip(self._cells.axes, np.unravel_index(cells, self.shape), strict=True):
            columns[axis.name] = axis.centres[index]
            columns[f"{axis.name}_from"] = axis.edges[index]
            columns[f"{axis.name}_to"] = axis.edges[index + 1]
        return pd.DataFrame(columns | statistics)

    def merge(self, other: "CoefficientTable") -> "CoefficientTable":
        """Pool the data of two tables in a new one.

        Parameters
        ----------
        other : CoefficientTable
            A table with the same parameters and edges. Build it with ``bins=table.edges``.

        Returns
        -------
        CoefficientTable
            It has the larger ``min_count``. If either table holds medians, so does this one.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> table = mk.CoefficientTable.build(analysis, "phase", bins=4)
        >>> later = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, seed=1), pile)
        >>> table.merge(mk.CoefficientTable.build(later, "phase", bins=table.edges)).shape
        (4,)
        """
        if checks.instance("other", other, CoefficientTable).parameters != self.parameters:
            raise ValueError(
                f"the tables' parameters differ: {self.parameters} and {other.parameters}"
            )
        if self.statistic != other.statistic:
            warn("One table holds only medians, so the merged one does too, with their bias.")
        cells, min_count = self._cells.merged(other._cells), max(self.min_count, other.min_count)
        return self._of(cells, min_count, self._inputs + other._inputs)

    def lookup(self, **parameters: ArrayLike) -> Lookup:
        """Cd and Cm at given values of the parameters, interpolated between the cells' centres.

        Nothing is extrapolated. Where the cells do not differ significantly, one that is too
        uncertain to report gives the overall value.

        Parameters
        ----------
        **parameters : float or array
            A value for each of the table's parameters, such as ``kc=12, phase=0.25``. They have no
            unit, and the phase runs from 0 to 1. Arrays must broadcast together.

        Returns
        -------
        Lookup
            ``cd``, ``cm`` and ``flags``. The coefficients are NaN where the table has no data.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> table = mk.CoefficientTable.build(analysis, "phase", bins=4)
        >>> cd, cm, flags = table.lookup(phase=0.25)
        >>> print(f"Cd {cd:.1f}, Cm {cm:.1f}")
        Cd 1.2, Cm 1.8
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
        """Write the table as JSON, for ``load`` to read.

        Parameters
        ----------
        path : str or path
            The file to write. One that exists is replaced. If the table was made from that file,
            the original is kept, and a warning says where.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> table = mk.CoefficientTable.build(analysis, "phase", bins=4)
        >>> table.save("table.json")
        """
        save_cells(path, self._cells, self.min_count, self._inputs)

    @classmethod
    def load(cls, path: PathName) -> "CoefficientTable":
        """Read a table that was saved.

        Parameters
        ----------
        path : str or path
            The JSON file that ``save`` or the ``table`` command wrote.

        Returns
        -------
        CoefficientTable
            The table, which can still be merged with others.

        Examples
        --------
        >>> import morisonkern as mk
        >>> pile = mk.Member(0.5)
        >>> analysis = mk.analyze(mk.simulate(pile, cd=1.2, cm=1.8, duration=200, rate=5), pile)
        >>> mk.CoefficientTable.build(analysis, "phase").save("table.json")
        >>> mk.CoefficientTable.load("table.json").parameters
        ('phase',)
        """
        return cls._of(*load_cells(path), [os.path.abspath(path)])

    def __repr__(self) -> str:
        sizes = " × ".join(f"{len(axis)} {axis.name}" for axis in self._cells.axes)
        return f"CoefficientTable({sizes}; {int(self._cells.axes[0].count.sum())} rows)"

    def _repr_html_(self) -> str:
        return from_report("_previews", "coefficient_table_html")(self)


def table_of(cells: Cells, min_count: int) -> CoefficientTable:
    return CoefficientTable._of(cells, min_count)


def lookup_for_force(table: CoefficientTable, parameters: Mapping[str, ArrayLike]) -> Lookup:
    return table._lookup(parameters, for_force=True)


def held_lookup(table: CoefficientTable, parameters: Mapping[str, Floats]) -> list[Floats]:
    """Cd, Cm and their standard errors. Where the table has no data, they are the nearest."""
    from scipy.ndimage import distance_transform_edt

    cells, least = table._cells, table.min_count
    grids = [cells.values(name, least, True) for name in COEFFICIENTS]
    is_empty = np.isnan(grids[0]) & np.isnan(grids[1])
    if is_empty.all():
        raise ValueError(f"no cell of the table has the {least} values that it needs to be used")
    nearest = tuple(distance_transform_edt(is_empty, return_distances=False, return_indices=True))
    grids += [cells.errors(name, least) for name in COEFFICIENTS]
    located = [x.locate(np.clip(parameters[x.name], x.low.min(), x.high.max())) for x in cells.axes]
    is_known = np.all([own >= 0 for own, _, _ in located], axis=0)
    # An empty cell's neighbours keep their own values, as in a lookup.
    is_held = is_empty[tuple(own for own, _, _ in located)]
    found = (
        np.where(is_held, *(table._interpolated(x, located) for x in (grid[nearest], grid)))
        for grid in grids
    )
    return [np.where(is_known, values, np.nan) for values in found]


def tests_in(table: CoefficientTable) -> list[Tested]:
    return table._cells.tests
