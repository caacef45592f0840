"""Tables that other libraries hold in memory."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._channels.column import named_column
from .arrays.cf import decoded_further
from .arrays.gatherer import Gatherer
from .arrays.nested import add_nested
from .arrow import from_arrow
from .table import Table


def from_object(source: Any, day_first: bool | None) -> Table:
    if hasattr(source, "map_partitions"):  # A Dask DataFrame or Series.
        source = source.compute()
    if hasattr(source, "schema") and hasattr(source, "num_rows"):
        return from_arrow(source, day_first)
    if hasattr(source, "to_pandas") and not hasattr(source, "dims"):  # polars
        source = source.to_pandas()
    if hasattr(source, "iloc"):
        gatherer = Gatherer("pandas", day_first)
        _add_pandas(gatherer, source)
    elif hasattr(source, "dims") and hasattr(source, "coords"):
        gatherer = Gatherer("xarray", day_first)
        _add_xarray(gatherer, source)
    elif isinstance(source, np.ndarray):
        gatherer = Gatherer("NumPy", day_first)
        gatherer.add("", source)
    elif isinstance(source, Mapping):
        gatherer = Gatherer("arrays", day_first)
        _add_mapping(gatherer, source)
    else:
        raise TypeError(
            f"path must be a file, or a pandas, xarray or NumPy object, not {type(source).__name__}"
        )
    return gatherer.table()


def _add_mapping(gatherer: Gatherer, source: Mapping[Any, Any]) -> None:
    """Series and DataArrays bring their own times, unless those are all one."""
    indices = [index for index in map(_index_of, source.values()) if index is not None]
    apart = not all(index.equals(indices[0]) for index in indices)
    for name, value in source.items():
        if hasattr(value, "iloc") and (value.ndim == 2 or (apart and _is_time_index(value.index))):
            _add_pandas(gatherer, value if value.ndim == 2 else value.rename(name), str(name))
        elif apart and _index_of(value) is not None and hasattr(value, "dims"):
            _add_xarray(gatherer, value.to_dataset(name=name), str(name))
        else:
            add_nested(gatherer, str(name), value)


def _index_of(value: Any) -> Any:
    if hasattr(value, "iloc"):
        return value.index
    return next(iter(value.indexes.values()), None) if hasattr(value, "indexes") else None


def _is_time_index(index: Any) -> bool:
    return bool(index.nlevels == 1 and (index.name is not None or index.dtype.kind in "fmM"))


def _add_pandas(gatherer: Gatherer, source: Any, group: str = "") -> None:
    frame = source.to_frame() if source.ndim == 1 else source
    named = [(name, frame.iloc[:, i]) for i, name in enumerate(frame.columns)]
    index = frame.index
    if _is_time_index(index):
        named.append(("time" if index.name is None else index.name, index.to_series()))
    elif index.nlevels > 1:
        named += [(name, index.get_level_values(name).to_series()) for name in index.names if name]
    gatherer.describe(group, source.attrs)
    for name, series in named:
        column = named_column(str(name))
        if isinstance(name, tuple) and len(name) == 2:  # A row of names over a row of units.
            column.recognise_as(str(name[0]))
            column.unit = "" if str(name[1]).startswith("Unnamed") else str(name[1])
        if group:
            column.name, column.group = f"{group}/{column.name}", group
        gatherer.add_series(column, _values_of(series), {})


def _values_of(series: Any) -> Any:
    if hasattr(series.dtype, "categories"):
        series = series.astype(object)
    series = series.infer_objects()
    if getattr(series.dtype, "tz", None) is not None:
        series = series.dt.tz_convert(None)
    numeric = series.dtype.kind in "fiu" and hasattr(series.dtype, "na_value")
    return series.to_numpy(np.float64, na_value=np.nan) if numeric else series.to_numpy()


def _add_xarray(gatherer: Gatherer, source: Any, group: str = "") -> None:
    if hasattr(source, "subtree"):
        for node in source.subtree:
            _add_xarray(gatherer, node.to_dataset(inherit=False), node.path.strip("/"))
        return
    if not hasattr(source, "variables"):
        source = source.to_dataset(name=source.name or "values")
    gatherer.describe(group, source.attrs)
    for name, variable in source.variables.items():
        attributes = {"coordinates": variable.encoding.get("coordinates") or "", **variable.attrs}
        if name in source.data_vars:
            attributes["coordinates"] = " ".join(map(str, source[name].coords))
        values = _from_cftime(variable, attributes) if variable.dtype == object else None
        gatherer.add(
            f"{group}/{name}".lstrip("/"),
            decoded_further(variable) if values is None else values,
            attributes,
            [str(dimension) for dimension in variable.dims],
        )


def _from_cftime(variable: Any, attributes: dict[str, Any]) -> Any:
    """Dates of another calendar, as numbers, whose unit is put in ``attributes``; or None."""
    dates = variable.to_numpy()
    first: Any = dates.flat[0] if dates.size else None
    if not hasattr(first, "calendar"):
        return None
    import cftime

    attributes.update(units=f"microseconds since {first.isoformat(' ')}", calendar=first.calendar)
    return np.asarray(cftime.date2num(dates, attributes["units"], first.calendar), np.float64)
