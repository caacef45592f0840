"""Zarr stores."""

import contextlib
import json
from pathlib import Path

from ..._base.errors import ReadError
from .arrays import Gatherer, named_arrays, text_of, unpacked
from .netcdf import through_xarray
from .packages import needed
from .table import Table


def open_zarr(path: Path, stack: contextlib.ExitStack) -> Table:
    zarr = needed("zarr", "zarr", "Zarr stores")
    for pattern in ("zarr.json", ".zarray", ".zmetadata"):
        for file in path.rglob(pattern):
            if "pickle" in json.dumps(json.loads(file.read_bytes())).lower():
                raise ReadError("it uses the pickle codec, which could run code and is never read")
    root = zarr.open(str(path), mode="r")
    if isinstance(root, zarr.Array):
        return named_arrays({"": root}, "Zarr")
    arrays = {name: x for name, x in sorted(root.members(None)) if isinstance(x, zarr.Array)}
    if all(
        "_ARRAY_DIMENSIONS" in x.attrs
        or getattr(x.metadata, "dimension_names", None)
        or not x.shape
        for x in arrays.values()
    ):
        return through_xarray(path, "zarr", "Zarr", stack)
    gatherer = Gatherer("Zarr")
    gatherer.scalars(root.attrs)
    for name, array in arrays.items():
        gatherer.add(name, unpacked(array, array.attrs), text_of(array.attrs.get("units", "")))
    return gatherer.table()
