"""Screened coefficients, binned on dimensionless parameters."""

import itertools
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import FlagBits, Floats
from ..._base.errors import StoreError
from ..._base.files import PathName, replacing
from ..._base.flags import Flag
from ..._base.serialise import plain
from ..._store.parts import Columns
from .._quantile_sketch import QuantileSketch
from .axis import FIXED_RANGES, USUAL_BINS, Axis, automatic_edges
from .result_rows import parameter_names, row_batches

if TYPE_CHECKING:
    import pandas as pd

_FORMAT, _VERSION = "morisonkern-coefficient-table", 1
_POINTS, _MOST_CELLS = 129, 1 << 20
_COEFFICIENTS = ("cd", "cm")
_DOUBTFUL = (Flag.EDGE | Flag.ILL_CONDITIONED).value

Bins = int | Mapping[str, int | Sequence[float]] | None


class Lookup(NamedTuple):
    """NaN, with ``Flag.OUTSIDE_TABLE``, where the table has no data. Where it has only one
    coefficient, the other is NaN and the flag is ``DRAG_ONLY`` or ``INERTIA_ONLY``.
    """

    cd: Floats
    cm: Floats
    flags: FlagBits


class CoefficientTable:
    """The count, median and interquartile range of Cd and Cm in each cell of a grid.

    Make one with ``build`` or ``load``. A cell is used once it has ``min_count`` values.
    """

    def __init__(self) -> None:
        raise TypeError("make a CoefficientTable with CoefficientTable.build or .load")

    _axes: list[Axis]
    _cells: dict[str, dict[int, QuantileSketch]]
    min_count: int

    @classmethod
    def _of(cls, axes: list[Axis], min_count: int) -> "CoefficientTable":
        if math.prod(map(len, axes)) > _MOST_CELLS:
            raise ValueError(f"bins would make over {_MOST_CELLS} cells")
        table = object.__new__(cls)
        table._axes, table._cells = axes, {name: {} for name in _COEFFICIENTS}
        table.min_count = checks.whole("min_count", min_count, 1)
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
    ) -> "CoefficientTable":
        """Bin one ``table`` of an Analysis, of a result store of any size, or a DataFrame.

        ``by`` names the parameters. ``bins`` is a count, or maps parameters to counts or edges; a
        count gives bins that hold equal shares of the data. Rows flagged ``EDGE`` or
        ``ILL_CONDITIONED`` are left out.
        """
        names = parameter_names(by)
        return cls._from_batches(row_batches(results, table, names), names, bins, min_count)

    @classmethod
    def _from_batches(
        cls, batches: Callable[[], Iterable[Columns]], names: list[str], bins: Bins, min_count: int
    ) -> "CoefficientTable":
        def usable() -> Iterable[Columns]:
            for rows in batches():
                kept = (rows["flags"] & _DOUBTFUL == 0) & (
                    np.isfinite(rows["cd"]) | np.isfinite(rows["cm"])
                )
                kept &= np.all([np.isfinite(rows[name]) for name in names], axis=0)
                yield {name: values[kept] for name, values in rows.items()}

        wanted = bins if isinstance(bins, Mapping) else dict.fromkeys(names, bins)
        if unknown := set(wanted) - set(names):
            raise ValueError(f"bins names {min(unknown)}, which is not in by")
        built = cls._of([Axis.empty(n, _edges(n, wanted.get(n), usable)) for n in names], min_count)
        for rows in usable():
            built._add(rows)
        if not any(built._cells.values()):
            raise ValueError(f"no coefficient has {' and '.join(names)} within the bins")
        return built

    def _add(self, rows: Columns) -> None:
        bins = np.array([axis.bin_of(rows[axis.name]) for axis in self._axes])
        inside = np.flatnonzero((bins >= 0).all(axis=0))
        for axis, own in zip(self._axes, bins, strict=True):
            axis.add(own[inside], rows[axis.name][inside])
        cells = np.ravel_multi_index(tuple(bins[:, inside]), self.shape)
        order = np.argsort(cells, kind="stable")
        found, starts = np.unique(cells[order], return_index=True)
        for name, sketches in self._cells.items():
            values = rows[name][inside[order]]
            groups = np.split(np.where(np.isfinite(values), values, np.nan), starts[1:])
            _absorb(
                sketches,
                {
                    int(c): QuantileSketch.of(x, _POINTS)
                    for c, x in zip(found, groups, strict=False)
                },
            )

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self._axes)

    @property
    def edges(self) -> dict[str, Floats]:
        """Pass these as ``bins`` to build another table that can be merged with this one."""
        return {axis.name: axis.edges.copy() for axis in self._axes}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self._axes))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each cell that has data: its parameters' centres and edges, and statistics."""
        import pandas as pd

        cells = np.array(sorted(set().union(*self._cells.values())), np.int64)
        columns: dict[str, Any] = {}
        for axis, index in zip(self._axes, np.unravel_index(cells, self.shape), strict=True):
            columns[axis.name] = axis.centres[index]
            columns[f"{axis.name}_from"], columns[f"{axis.name}_to"] = axis.edges[
                [index, index + 1]
            ]
        nothing = QuantileSketch.of(np.empty(0), _POINTS)
        for name, sketches in self._cells.items():
            found = [sketches.get(int(cell), nothing) for cell in cells]
            columns[name] = [sketch.median for sketch in found]
            columns[f"{name}_spread"] = [sketch.spread for sketch in found]
            columns[f"{name}_count"] = [sketch.count for sketch in found]
        return pd.DataFrame(columns)

    def merge(self, other: "CoefficientTable") -> "CoefficientTable":
        """A new table of the data of both, which must have the same parameters and edges."""
        if checks.instance("other", other, CoefficientTable).parameters != self.parameters:
            raise ValueError(
                f"the tables' parameters differ: {self.parameters} and {other.parameters}"
            )
        axes = [mine.merged(theirs) for mine, theirs in zip(self._axes, other._axes, strict=True)]
        merged = self._of(axes, max(self.min_count, other.min_count))
        for name, part in itertools.product(_COEFFICIENTS, (self, other)):
            _absorb(merged._cells[name], part._cells[name])
        return merged

    def lookup(self, **parameters: ArrayLike) -> Lookup:
        """Cd and Cm, interpolated between the centres of the cells. Nothing is extrapolated."""
        if set(parameters) != set(self.parameters):
            raise TypeError(
                f"lookup needs exactly the table's parameters: {', '.join(self.parameters)}"
            )
        values = np.broadcast_arrays(
            *(np.asarray(parameters[n], np.float64) for n in self.parameters)
        )
        located = [axis.locate(x) for axis, x in zip(self._axes, values, strict=True)]
        inside = np.all([own >= 0 for own, _, _ in located], axis=0)
        cd, cm = (
            np.where(inside, self._interpolated(name, located), np.nan) for name in _COEFFICIENTS
        )
        reasons = np.array([0, Flag.INERTIA_ONLY, Flag.DRAG_ONLY, Flag.OUTSIDE_TABLE], np.uint16)
        return Lookup(cd[()], cm[()], reasons[np.isnan(cd) + 2 * np.isnan(cm)])

    @np.errstate(all="ignore")
    def _interpolated(self, name: str, located: list[tuple[Any, Any, Any]]) -> Floats:
        """A point needs data in its own cell. Neighbours that have none get no weight."""
        medians = np.full(self.shape, np.nan)
        for cell, sketch in self._cells[name].items():
            medians.flat[cell] = sketch.median if sketch.count >= self.min_count else np.nan
        total = weights = 0.0
        for corner in itertools.product(*([(own, 1 - w), (other, w)] for own, other, w in located)):
            value = medians[tuple(index for index, _ in corner)]
            weight = math.prod(w for _, w in corner) * np.isfinite(value)
            total, weights = total + weight * np.nan_to_num(value), weights + weight
        return total / weights + 0 * medians[tuple(own for own, _, _ in located)]

    def save(self, path: PathName) -> None:
        """Write the table as JSON."""
        cells = {
            name: [[cell, sketch.count, sketch.points] for cell, sketch in sorted(sketches.items())]
            for name, sketches in self._cells.items()
        }
        content = {"format": _FORMAT, "format_version": _VERSION, "min_count": self.min_count}
        content |= {"axes": [vars(axis) for axis in self._axes], "cells": cells}
        with replacing(path) as temporary:
            temporary.write_text(json.dumps(plain(content), allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: PathName) -> "CoefficientTable":
        text = Path(path).read_bytes()
        try:
            content = json.loads(text)
            if content["format"] != _FORMAT:
                raise KeyError("format")
            if (version := content["format_version"]) == _VERSION:
                axes = [
                    Axis(a.pop("name"), **{k: np.array(x, float) for k, x in a.items()})
                    for a in content["axes"]
                ]
                table = cls._of(axes, content["min_count"])
                for name, sketches in table._cells.items():
                    for cell, count, points in content["cells"][name]:
                        sketches[cell] = QuantileSketch(
                            count, np.array(points, float).reshape(_POINTS)
                        )
                return table
        except (ValueError, KeyError, TypeError, AttributeError):
            raise StoreError(f"{path} is not a coefficient table, or is damaged") from None
        raise StoreError(
            f"{path} has format version {version}, and this morisonkern reads version {_VERSION}; "
            "upgrade morisonkern"
        )

    def __repr__(self) -> str:
        sizes = " × ".join(f"{len(axis)} {axis.name}" for axis in self._axes)
        return f"CoefficientTable({sizes}; {int(self._axes[0].count.sum())} rows)"


def _absorb(sketches: dict[int, QuantileSketch], more: Mapping[int, QuantileSketch]) -> None:
    for cell, sketch in more.items():
        if sketch.count:
            sketches[cell] = (
                QuantileSketch.merged([sketches[cell], sketch]) if cell in sketches else sketch
            )


def _edges(name: str, bins: Any, usable: Callable[[], Iterable[Columns]]) -> Any:
    if np.ndim(bins):
        return bins
    low, high, usual = FIXED_RANGES.get(name, (None, None, USUAL_BINS))
    count = usual if bins is None or name == "regime" else checks.whole("bins", bins, 1)
    if low is not None and high is not None:
        return np.linspace(low, high, count + 1)
    values = QuantileSketch.of(np.empty(0), _POINTS)
    for rows in usable():
        values = QuantileSketch.merged(
            [values, QuantileSketch.of(rows[name].astype(np.float64), _POINTS)]
        )
    if values.count == 0:
        raise ValueError(f"no coefficient has a value of {name}")
    return automatic_edges(values, count)
