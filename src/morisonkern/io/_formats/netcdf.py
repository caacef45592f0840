"""NetCDF, and other files that xarray opens."""

import contextlib
from pathlib import Path
from typing import Any

from .arrays import Gatherer, add_xarray
from .table import Table


def through_xarray(path: Path, engine: str, format: str, stack: contextlib.ExitStack) -> Table:
    import xarray as xr

    # Times stay numbers, and get no index, so that nothing is read whole.
    lazily: dict[str, Any] = {
        "decode_times": False,
        "create_default_indexes": False,
        "cache": False,
    }
    if engine == "zarr":
        groups = xr.open_groups(path, engine=engine, consolidated=False, **lazily)
    else:
        groups = {"": xr.open_dataset(path, engine=engine, **lazily)}
    gatherer = Gatherer(format)
    for name, dataset in groups.items():
        add_xarray(gatherer, stack.enter_context(dataset), name.strip("/"))
    return gatherer.table()
