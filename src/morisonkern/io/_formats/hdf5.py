"""HDF5: groups of arrays with attributes."""

import contextlib
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError
from .arrays import CF_PACKING, Gatherer, text_of, unpacked
from .packages import needed
from .table import Table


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
