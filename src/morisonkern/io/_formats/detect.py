"""Opens a source as a Table. A file's first bytes, not its name, say what it is."""

import contextlib
import functools
import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._base.errors import ReadError, worded
from ..._base.files import HeldFile
from .._options import ReadOptions
from .arrays.gatherer import Gatherer
from .arrow import open_parquet
from .excel import open_workbook
from .hdf5 import open_hdf5
from .matlab import is_matlab_4, open_matlab, open_matlab_73
from .netcdf import open_netcdf
from .npy import Npy
from .objects import from_object
from .openfast import OpenFastTable, is_openfast_binary
from .openfoam.case import is_case, is_unsolved_case, open_case
from .openfoam.coefficients import HEADER_BYTES, is_coefficients, with_forces
from .table import Table
from .tdms import open_tdms
from .text.blocks import Opener
from .text.opening import open_text
from .zarr_store import open_zarr

#: What is taken from a folder. A file that is named, or matches a pattern, is always taken.
SUFFIXES = (
    ".csv", ".tsv", ".txt", ".dat", ".asc", ".out", ".lvm", ".gz", ".parquet", ".pq", ".nc", ".nc4",
    ".cdf", ".h5", ".hdf5", ".hdf", ".mat", ".tdms", ".npy", ".npz", ".xlsx", ".outb",
)  # fmt: skip
_ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")
_HELD_BYTES = 1 << 20
_HDF5 = b"\x89HDF\r\n\x1a\n"


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def is_record_folder(path: Path) -> bool:
    """Whether a folder is one record, and not a collection of them."""
    return is_zarr(path) or is_case(path)


def open_table(source: Any, options: ReadOptions, stack: contextlib.ExitStack) -> Table:
    """Whatever has to be closed afterwards goes on ``stack``."""
    day_first = options.day_first
    if not isinstance(source, str | os.PathLike):
        return from_object(source, day_first)
    path = Path(source)
    if not isinstance(source, HeldFile) and path.is_dir():
        if is_case(path) or is_unsolved_case(path):
            return open_case(path, options, lambda file: open_table(file, options, stack))
        if not is_zarr(path):
            raise ReadError(
                worded("it is a folder; [process_archive and `morisonkern archive`|archive]")
                + worded("[|, campaign, sweep and table] take those")
            )
        return open_zarr(path, day_first)
    opener = source.open if isinstance(source, HeldFile) else _opener(path, stack)
    with opener() as file:
        head = file.read(520)
    if head.startswith(b"PAR1"):
        return open_parquet(stack.enter_context(opener()), day_first)
    if head.startswith(b"MATLAB") and head[512:] == _HDF5:
        return open_matlab_73(path, day_first, stack)
    if head.startswith(_HDF5) or head[512:] == _HDF5:
        return open_hdf5(path, day_first, stack)
    if head[:4] in (b"CDF\x01", b"CDF\x02"):
        return open_netcdf(path, day_first, stack)
    if head.startswith(b"CDF\x05"):
        raise ReadError("it is NetCDF of the CDF-5 kind; convert it with `nccopy -k nc4`")
    if head.startswith(b"MATLAB 5.0") or is_matlab_4(head):
        return open_matlab(path, day_first)
    if head.startswith(b"TDSm"):
        return open_tdms(path, day_first, stack)
    if head.startswith(b"\x93NUMPY"):
        return _from_numpy({"": Npy(path)}, day_first)
    if is_openfast_binary(path, head):
        return OpenFastTable(path)
    if head.startswith(b"PK\x03\x04"):
        return _zipped(path, options, stack)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("it is an old or encrypted Excel file; save it as .xlsx or .csv")
    if head[:1] == b"\x80" and head[1:2] <= b"\x05":
        raise ReadError("it is a pickle, which could run code and is never read")
    table = open_text(opener, options, path.name)
    if is_coefficients(head):
        with opener() as file:
            header = file.read(HEADER_BYTES).decode(errors="replace")
        return with_forces(table, header, path, options)
    return table


def _opener(path: Path, stack: contextlib.ExitStack) -> Opener:
    """A small file is read just once."""
    if 0 < path.stat().st_size <= _HELD_BYTES:
        return functools.partial(io.BytesIO, path.read_bytes())
    return stack.enter_context(contextlib.closing(_Reopener(path)))


class _Reopener:
    """Opens a file as often as asked, and at the end closes what a stopped reading has left open.

    A notebook keeps the frames of that reading, and Windows would not let the file be replaced.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._opened: list[IO[bytes]] = []

    def __call__(self) -> IO[bytes]:
        self._opened.append(file := self._path.open("rb"))
        return file

    def __reduce__(self) -> tuple[Any, ...]:
        return _Reopener, (self._path,)

    def close(self) -> None:
        while self._opened:
            self._opened.pop().close()


def _from_numpy(arrays: Mapping[str, Any], day_first: bool | None) -> Table:
    gatherer = Gatherer("NumPy", day_first)
    for name, array in arrays.items():
        gatherer.add(name, array)
    return gatherer.table()


def _zipped(path: Path, options: ReadOptions, stack: contextlib.ExitStack) -> Table:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return _from_numpy(
            stack.enter_context(np.load(path, allow_pickle=False)), options.day_first
        )
    if "xl/workbook.xml" not in names:
        raise ReadError("it is a zip file, but not .xlsx or .npz; unpack it first")
    return open_workbook(path, options, stack)
