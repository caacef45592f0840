"""Labels a kernel's results with the coordinates of its input."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


class Labels(NamedTuple):
    """An input's axis names, and its coordinates as xarray takes them."""

    dims: tuple[Any, ...]
    coords: dict[Any, Any]


def labels_of(inputs: Sequence[Any]) -> Labels | None:
    """Those of the DataArray or Series with the most values. The samples are not kept."""
    found, most = None, -1
    for x in inputs:
        if type(x) is np.ndarray or getattr(x, "size", -1) <= most:
            continue
        if hasattr(x, "coords"):
            found, most = Labels(x.dims, dict(x.coords.variables)), x.size
        elif hasattr(x, "index") and x.ndim == 1:
            name = x.index.name or "index"
            found, most = Labels((name,), {name: (name, x.index.to_flat_index())}), x.size
    return found


def dataset(arrays: dict[str, Any], labels: Labels | None, span: int, stride: int) -> Any:
    """Result ``k`` is placed at the centre of the ``span`` samples from ``k * stride``."""
    import xarray as xr

    shape = arrays["cd"].shape
    starts = stride * np.arange(shape[-1])
    named = ("sample",) if labels is None else labels.dims
    dims = (*(f"dim_{axis}" for axis in range(len(shape) - len(named))), *named)
    time, sizes = dims[-1], dict(zip(dims, shape, strict=True))
    coords: dict[Any, Any] = {time: starts + (span - 1) / 2} if labels is None else {}
    for name, given in ({} if labels is None else labels.coords).items():
        values = given if isinstance(given, xr.Variable) else xr.Variable(*given)
        if any(dim != time and size != sizes[dim] for dim, size in values.sizes.items()):
            continue  # The input was broadcast along this coordinate.
        coords[name] = values
        if time in values.dims:
            before, after = (
                values.to_base_variable().isel({time: starts + i})
                for i in ((span - 1) // 2, span // 2)
            )
            is_clock = name == time and values.dtype.kind in "iu"
            coords[name] = _midway(before, after, is_clock) if span % 2 == 0 else before
    return xr.Dataset({name: (dims, values) for name, values in arrays.items()}, coords)


def _midway(before: Any, after: Any, whole_numbers: bool) -> Any:
    """Halfway for measures, times and ``whole_numbers``. A label keeps its earlier value."""
    first, second = before.data, after.data
    # Times go to microseconds at least, since whole seconds could not hold the half.
    if hasattr(first, "tz"):
        first = first if first.unit == "ns" else first.as_unit("us")
    elif first.dtype.kind in "mM":
        first = first.astype(np.promote_types(first.dtype, f"{first.dtype.kind}8[us]"))
    elif not (whole_numbers or first.dtype.kind == "f" or _holds_calendar_dates(first)):
        return before
    return before.copy(data=first + (second - first) / 2)


def _holds_calendar_dates(values: Any) -> bool:
    return values.dtype.kind == "O" and values.size > 0 and hasattr(values.ravel()[0], "calendar")
