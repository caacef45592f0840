"""HDF5, NetCDF and Zarr: groups of arrays with attributes."""

import contextlib
import json
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError
from .arrays import CF_PACKING, Gatherer, add_xarray, named_arrays, text_of, unpacked
from .packages import needed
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


def open_hdf5(path: Path, stack: contextlib.ExitStack) -> Table:
    """NetCDF-4 and MATLAB 7.3 files are HDF5 too."""
    h5py = needed("h5py", "h5py", "HDF5, NetCDF-4 and MATLAB 7.3 files")
    file = stack.enter_context(h5py.File(path, "r"))
    gatherer = Gatherer("HDF5")
    gatherer.scalars(file.attrs)

    def visit(name: str, item: Any) -> None:
        attributes = item.attrs
        if "pandas_type" in attributes:
            raise ReadError(
                "pandas wrote it, partly as pickles; pass pandas.read_hdf's frame instead"
            )
        gatherer.scalars(attributes)
        placeholder = text_of(attributes.get("NAME", "")).startswith("This is a netCDF dimension")
        matlab_text = text_of(attributes.get("MATLAB_class", "")) in ("char", "cell")
        skipped = placeholder or matlab_text or name.startswith("#")
        if isinstance(item, h5py.Dataset) and item.shape is not None and not skipped:
            unit = text_of(attributes.get("units", attributes.get("unit", "")))
            gatherer.add(name, unpacked(item, _with_default_fill(item, file)), unit)

    file.visititems(visit)
    return gatherer.table()


def _with_default_fill(item: Any, file: Any) -> dict[str, Any]:
    """NetCDF marks what was never written with a huge number, and need not say so."""
    attributes = {name: item.attrs[name] for name in CF_PACKING if name in item.attrs}
    if "_NCProperties" in file.attrs and item.dtype.kind == "f" and item.fillvalue > 1e36:
        attributes.setdefault("_FillValue", item.fillvalue)
    return attributes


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
