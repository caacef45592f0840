"""Makes a table of named arrays, whatever format or library holds them."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ..._base.errors import ReadError
from .._channels.column import Column, named_column
from .._channels.units import quantity_of
from .._clock.dates import DateReader, date_kind
from .table import ArrayTable, check_width

CF_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset")
_STEP = re.compile(r"dt|deltat|timestep|sampl(e|ing)(interval|period)|wfincrement")
_RATE = re.compile(r"fs|rate|sampl(e|ing)(rate|freq|frequency)(hz)?")


def text_of(value: Any) -> str:
    value = np.ravel(value)[0] if np.size(value) == 1 else ""
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


class Gatherer:
    """Takes arrays one by one. A matrix becomes the columns ``name:0``, ``name:1`` and so on."""

    def __init__(self, format: str, day_first: bool | None = None) -> None:
        self._table = ArrayTable([], format)
        self._day_first = day_first
        self._step: float | None = None

    def scalars(self, values: Mapping[Any, Any]) -> None:
        """Note a sample interval or rate among attributes or single numbers."""
        for name, value in values.items():
            key = re.sub(r"[\W_]", "", str(name).rsplit("/", 1)[-1].lower())
            if _STEP.fullmatch(key) or _RATE.fullmatch(key):
                number = np.ravel(value)
                if number.size == 1 and number.dtype.kind in "fiu" and 0 < number[0] < np.inf:
                    self._step = float(number[0]) ** (1 if _STEP.fullmatch(key) else -1)

    def add(self, name: str, array: Any, unit: str = "", time_axis: int | None = None) -> None:
        """``array`` has a shape and a dtype, and is read only by slices."""
        shape = tuple(array.shape)
        if array.dtype.names:
            for part in array.dtype.names:
                self.add(f"{name}/{part}".lstrip("/"), Lazy(array, lambda x, part=part: x[part]))
            return
        if np.prod(shape) == 1 and array.dtype.kind in "fiu":
            self.scalars({name: array[(0,) * len(shape)]})
        if np.prod(shape) <= 1:
            return
        axis = int(np.argmax(shape)) if time_axis is None else time_axis
        others = shape[:axis] + shape[axis + 1 :]
        check_width(len(self._table.columns) + math.prod(others))
        for index in np.ndindex(others):

            def part(start: int, stop: int, index: tuple[int, ...] = index) -> Any:
                return array[(*index[:axis], slice(start, stop), *index[axis:])]

            column = self._column(name, unit)
            if np.prod(others) > 1 and name:
                column.name += "".join(f":{i}" for i in index)
            self.add_column(column, array.dtype.kind, shape[axis], part)

    def _column(self, name: str, unit: str) -> Column:
        column = named_column(name, unit)
        # A slash sets off a group, unless a unit follows it.
        last = column.stem.rsplit("/", 1)[-1]
        column.stem = column.stem if quantity_of(last) else last
        return column

    def add_column(
        self, column: Column, dtype_kind: str, length: int, part: Callable[[int, int], Any]
    ) -> None:
        if dtype_kind in "OSUT":
            part = self._as_dates(column, part, length)
        elif dtype_kind == "m":
            column.unit, column.stem = "s", column.stem or "time"
        elif dtype_kind not in "fiu":
            column.kind = "datetime" if dtype_kind == "M" else "text"
        self._table.columns.append(column)
        self._table.readers.append((length, part))

    def _as_dates(
        self, column: Column, part: Callable[[int, int], Any], length: int
    ) -> Callable[[int, int], Any]:
        sample = [text_of(cell).strip() for cell in np.asarray(part(0, min(length, 64)))]
        column.kind = (date_kind(sample[0]) if sample else None) or "text"
        if column.kind == "text":
            return part
        import pyarrow as pa

        reader = DateReader(column.kind, sample, self._day_first)
        self._table.date_readers[len(self._table.columns)] = reader

        def dates(start: int, stop: int) -> Any:
            cells = pa.array(np.asarray(part(start, stop), object), from_pandas=True)
            return reader(cells.cast(pa.string()))

        return dates

    def table(self) -> ArrayTable:
        if not self._table.columns:
            raise ReadError("it holds no series of numbers")
        for column in self._table.columns:
            column.step = column.step or self._step
        return self._table


class Lazy:
    """An array whose slices pass through ``change``."""

    def __init__(self, array: Any, change: Callable[..., Any]) -> None:
        self._array, self._change = array, change
        first = np.asarray(change(array[(slice(0, 1),) * len(array.shape) or ...]))
        self.shape, self.dtype = (*array.shape, *first.shape[len(array.shape) :]), first.dtype

    def __getitem__(self, index: tuple[Any, ...]) -> Any:
        outer = len(self._array.shape)
        return self._change(self._array[index[:outer]])[(..., *index[outer:])]


def unpacked(array: Any, attributes: Mapping[str, Any]) -> Any:
    """Honours the CF attributes for missing and packed values."""
    found = {name: np.ravel(attributes[name]) for name in CF_PACKING if name in attributes}
    if not found or array.dtype.kind not in "fiu":
        return array

    def change(raw: Any) -> Any:
        missing = np.isin(raw, np.concatenate([found.get(name, []) for name in CF_PACKING[:2]]))
        scale, offset = found.get("scale_factor", [1])[0], found.get("add_offset", [0])[0]
        return np.where(missing, np.nan, np.asarray(raw, np.float64) * scale + offset)

    return Lazy(array, change)


def named_arrays(
    arrays: Mapping[str, Any], format: str, day_first: bool | None = None
) -> ArrayTable:
    gatherer = Gatherer(format, day_first)
    for name, array in arrays.items():
        gatherer.add(name, array)
    return gatherer.table()


def from_pandas(frame: Any, day_first: bool | None) -> ArrayTable:
    gatherer = Gatherer("pandas", day_first)
    frame = frame.to_frame() if frame.ndim == 1 else frame
    named = [(str(name), frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    index = frame.index
    if index.nlevels == 1 and (index.name is not None or index.dtype.kind in "fmM"):
        named.append(("time" if index.name is None else str(index.name), index.to_series()))
    for name, series in named:
        series = series.infer_objects()
        if getattr(series.dtype, "tz", None) is not None:
            series = series.dt.tz_convert(None)
        numeric = series.dtype.kind in "fiu" and hasattr(series.dtype, "na_value")
        values = series.to_numpy(np.float64, na_value=np.nan) if numeric else series.to_numpy()
        gatherer.add_column(named_column(name), values.dtype.kind, len(values), _slicer(values))
    gatherer.scalars(frame.attrs)
    return gatherer.table()


def _slicer(values: Any) -> Callable[[int, int], Any]:
    return lambda start, stop: values[start:stop]


def add_xarray(gatherer: Gatherer, dataset: Any, group: str = "") -> None:
    gatherer.scalars(dataset.attrs)
    for name, variable in dataset.variables.items():
        axis = next(
            (i for i, dim in enumerate(variable.dims) if str(dim).lower() in ("time", "t")), None
        )
        unit = text_of(variable.attrs.get("units", ""))
        gatherer.add(f"{group}/{name}".lstrip("/"), variable, unit, axis)
