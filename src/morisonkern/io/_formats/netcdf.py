"""NetCDF-3."""

import contextlib
from pathlib import Path

from .arrays.cf import decoded
from .arrays.gatherer import Gatherer
from .table import Table


def open_netcdf(path: Path, day_first: bool | None, stack: contextlib.ExitStack) -> Table:
    import xarray as xr

    # Values are decoded a slice at a time, and times get no index, so that nothing is read whole.
    dataset = xr.open_dataset(
        path,
        engine="scipy",
        mask_and_scale=False,
        decode_times=False,
        decode_timedelta=False,
        create_default_indexes=False,
        cache=False,
    )
    stack.enter_context(dataset)
    gatherer = Gatherer("NetCDF", day_first)
    gatherer.describe("", dataset.attrs)
    for name, variable in dataset.variables.items():
        attributes = {"coordinates": variable.encoding.get("coordinates", ""), **variable.attrs}
        values = decoded(variable, attributes, is_netcdf=True)
        gatherer.add(str(name), values, attributes, list(map(str, variable.dims)))
    return gatherer.table()
