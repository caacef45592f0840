"""Opens a source as a Table. A file's first bytes, not its name, say what it is."""

import contextlib
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.errors import ReadError
from .._options import ReadOptions
from .arrays import Gatherer, add_xarray, from_pandas, named_arrays
from .excel import open_workbook
from .hdf5 import open_hdf5
from .matlab import open_matlab
from .netcdf import through_xarray
from .npy import Npy
from .parquet import ParquetTable
from .table import Table
from .tdms import open_tdms
from .text.table import TextTable
from .zarr_store import open_zarr

#: What is taken from a folder. A file that is named, or matches a pattern, is always taken.
SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".asc", ".out", ".lvm", ".gz", ".parquet", ".pq", ".nc", ".nc4",
    ".cdf", ".h5", ".hdf5", ".hdf", ".mat", ".tdms", ".npy", ".npz", ".xlsx",
)  # fmt: skip
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")
_HDF5 = b"\x89HDF\r\n\x1a\n"


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def open_table(source: Any, options: ReadOptions, stack: contextlib.ExitStack) -> Table:
    """Whatever has to be closed afterwards goes on ``stack``."""
    if not isinstance(source, str | os.PathLike):
        return _from_object(source, options)
    path = Path(source)
    if path.is_dir():
        if not is_zarr(path):
            raise ReadError("it is a folder; process_archive and `morisonkern archive` take those")
        return open_zarr(path, stack)
    with path.open("rb") as file:
        head = file.read(520)
    if head.startswith(b"PAR1"):
        return ParquetTable(stack.enter_context(path.open("rb")), options.day_first)
    if head.startswith(_HDF5) or head[512:] == _HDF5:
        return open_hdf5(path, stack)
    if head[:4] in (b"CDF\x01", b"CDF\x02"):
        return through_xarray(path, "scipy", "NetCDF", stack)
    if head.startswith(b"MATLAB 5.0"):
        return open_matlab(path)
    if head.startswith(b"TDSm"):
        return open_tdms(path, stack)
    if head.startswith(b"\x93NUMPY"):
        return named_arrays({"": Npy(path)}, "NumPy")
    if head.startswith(b"PK\x03\x04"):
        return _zipped(path, options, stack)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("it is an old or encrypted Excel file; save it as .xlsx or .csv")
    if head[:1] == b"\x80" and head[1:2] <= b"\x05":
        raise ReadError("it is a pickle, which could run code and is never read")
    return TextTable(lambda: path.open("rb"), options)


def _from_object(source: Any, options: ReadOptions) -> Table:
    if hasattr(source, "to_pandas") and not hasattr(source, "dims"):  # polars and Arrow
        source = source.to_pandas()
    if hasattr(source, "iloc"):
        return from_pandas(source, options.day_first)
    if hasattr(source, "dims") and hasattr(source, "coords"):
        gatherer = Gatherer("xarray", options.day_first)
        single = not hasattr(source, "variables")
        add_xarray(gatherer, source.to_dataset(name=source.name or "values") if single else source)
        return gatherer.table()
    if isinstance(source, np.ndarray):
        return named_arrays({"": source}, "NumPy")
    if isinstance(source, Mapping):
        return named_arrays(
            {str(name): np.asanyarray(x) for name, x in source.items()}, "arrays", options.day_first
        )
    raise TypeError(
        f"path must be a file, or a pandas, xarray or NumPy object, not {type(source).__name__}"
    )


def _zipped(path: Path, options: ReadOptions, stack: contextlib.ExitStack) -> Table:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return named_arrays(stack.enter_context(np.load(path, allow_pickle=False)), "NumPy")
    if "xl/workbook.xml" not in names:
        raise ReadError("it is a zip file, but not .xlsx or .npz; unpack it first")
    return open_workbook(path, options, stack)
