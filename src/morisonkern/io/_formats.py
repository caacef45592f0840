"""Opens a source as a Table. A file's first bytes, not its name, say what it is."""

import contextlib
import datetime
import importlib
import io
import json
import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import ReadError
from .._signal import BLOCK
from .._threads import thread_count
from ._arrays import Gatherer, add_xarray, from_pandas, text_of, unpacked
from ._options import Options
from ._table import Batch, Table, named_column, plain_values
from ._text.table import TextTable

_ZARR_MARKS = ("zarr.json", ".zgroup", ".zarray")
_HDF5 = b"\x89HDF\r\n\x1a\n"


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in _ZARR_MARKS)


def open_table(source: Any, options: Options, stack: contextlib.ExitStack) -> Table:
    """Whatever has to be closed afterwards goes on ``stack``."""
    if not isinstance(source, str | os.PathLike):
        return _from_object(source, options)
    path = Path(source)
    if path.is_dir():
        if not is_zarr(path):
            raise ReadError("it is a folder; process_archive and `morisonkern archive` take those")
        return _zarr(path, stack)
    with path.open("rb") as file:
        head = file.read(520)
    if head.startswith(b"PAR1"):
        return _Parquet(stack.enter_context(path.open("rb")), options.day_first)
    if head.startswith(_HDF5) or head[512:] == _HDF5:
        return _hdf5(path, stack)
    if head[:4] in (b"CDF\x01", b"CDF\x02"):
        return _through_xarray(path, "scipy", "NetCDF", stack)
    if head.startswith(b"MATLAB 5.0"):
        return _matlab(path)
    if head.startswith(b"TDSm"):
        return _tdms(path, stack)
    if head.startswith(b"\x93NUMPY"):
        return _named_arrays({"": _Npy(path)}, "NumPy")
    if head.startswith(b"PK\x03\x04"):
        return _zipped(path, options, stack)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise ReadError("it is an old or encrypted Excel file; save it as .xlsx or .csv")
    if head[:1] == b"\x80" and head[1:2] <= b"\x05":
        raise ReadError("it is a pickle, which could run code and is never read")
    return TextTable(lambda: path.open("rb"), options)


def _needed(module: str, package: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise ReadError(f"reading {purpose} needs a package: pip install {package}") from None


def _from_object(source: Any, options: Options) -> Table:
    if hasattr(source, "iloc"):
        return from_pandas(source, options.day_first)
    if hasattr(source, "dims") and hasattr(source, "coords"):
        gatherer = Gatherer("xarray", options.day_first)
        single = not hasattr(source, "variables")
        add_xarray(gatherer, source.to_dataset(name=source.name or "values") if single else source)
        return gatherer.table()
    if isinstance(source, np.ndarray):
        return _named_arrays({"": source}, "NumPy")
    if isinstance(source, Mapping):
        return _named_arrays(
            {str(name): np.asanyarray(x) for name, x in source.items()}, "arrays", options.day_first
        )
    raise TypeError(
        f"path must be a file, or a pandas, xarray or NumPy object, not {type(source).__name__}"
    )


def _named_arrays(arrays: Mapping[str, Any], format: str, day_first: bool | None = None) -> Table:
    gatherer = Gatherer(format, day_first)
    for name, array in arrays.items():
        gatherer.add(name, array)
    return gatherer.table()


class _Npy:
    """Maps the file afresh for each slice, so that the pages already read are given back."""

    def __init__(self, path: Path) -> None:
        self._path = path
        mapped = self._mapped()
        self.shape, self.dtype = mapped.shape, mapped.dtype

    def _mapped(self) -> Any:
        return np.load(self._path, mmap_mode="r", allow_pickle=False)

    def __getitem__(self, index: Any) -> Any:
        return np.array(self._mapped()[index])


class _Parquet(Table):
    def __init__(self, file: Any, day_first: bool | None) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        self._file = pq.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
        self._schema, self._day_first = self._file.schema_arrow, day_first
        columns = []
        for field in self._schema:
            notes = field.metadata or {}
            column = named_column(field.name, text_of(notes.get(b"units", notes.get(b"unit", ""))))
            if pa.types.is_duration(field.type):
                column.unit = "s"
            elif pa.types.is_timestamp(field.type):
                column.kind = "datetime"
            elif not any(
                test(field.type)
                for test in (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
            ):
                column.kind = "text"
            columns.append(column)
        super().__init__(columns, "Parquet")
        self._dates = self._date_readers()

    def _date_readers(self) -> dict[int, Any]:
        from ._dates import DateReader, date_kind

        readers = {}
        for i, column in enumerate(self.columns):
            if "string" in str(self._schema[i].type):
                for batch in self._file.iter_batches(64, columns=[self._schema[i].name]):
                    sample = [str(cell).strip() for cell in batch[0].to_pylist()]
                    if kind := date_kind(sample[0]):
                        column.kind, readers[i] = kind, DateReader(kind, sample, self._day_first)
                        self.date_guess = readers[i].guess or ""
                        self.notes += [readers[i].note] * bool(self.date_guess)
                    break
        return readers

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        names = [self._schema[i].name for i in wanted]
        threaded = thread_count() > 1
        for batch in self._file.iter_batches(
            BLOCK, columns=sorted(set(names)), use_threads=threaded
        ):
            yield [
                self._dates[i](batch[name])
                if i in self._dates
                else plain_values(batch[name].to_numpy(zero_copy_only=False))
                for i, name in zip(wanted, names, strict=True)
            ]


def _through_xarray(path: Path, engine: str, format: str, stack: contextlib.ExitStack) -> Table:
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


def _hdf5(path: Path, stack: contextlib.ExitStack) -> Table:
    """NetCDF-4 and MATLAB 7.3 files are HDF5 too."""
    h5py = _needed("h5py", "h5py", "HDF5, NetCDF-4 and MATLAB 7.3 files")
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
    names = ("_FillValue", "missing_value", "scale_factor", "add_offset")
    attributes = {name: item.attrs[name] for name in names if name in item.attrs}
    if "_NCProperties" in file.attrs and item.dtype.kind == "f" and item.fillvalue > 1e36:
        attributes.setdefault("_FillValue", item.fillvalue)
    return attributes


def _zarr(path: Path, stack: contextlib.ExitStack) -> Table:
    zarr = _needed("zarr", "zarr", "Zarr stores")
    for pattern in ("zarr.json", ".zarray", ".zmetadata"):
        for file in path.rglob(pattern):
            if "pickle" in json.dumps(json.loads(file.read_bytes())).lower():
                raise ReadError("it uses the pickle codec, which could run code and is never read")
    root = zarr.open(str(path), mode="r")
    if isinstance(root, zarr.Array):
        return _named_arrays({"": root}, "Zarr")
    arrays = {name: x for name, x in sorted(root.members(None)) if isinstance(x, zarr.Array)}
    if all(
        "_ARRAY_DIMENSIONS" in x.attrs
        or getattr(x.metadata, "dimension_names", None)
        or not x.shape
        for x in arrays.values()
    ):
        return _through_xarray(path, "zarr", "Zarr", stack)
    gatherer = Gatherer("Zarr")
    gatherer.scalars(root.attrs)
    for name, array in arrays.items():
        gatherer.add(name, unpacked(array, array.attrs), text_of(array.attrs.get("units", "")))
    return gatherer.table()


def _matlab(path: Path) -> Table:
    from scipy.io import loadmat

    def flattened(group: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in group.items():
            if isinstance(value, Mapping):
                yield from flattened(value, f"{prefix}{name}/")
            elif isinstance(value, np.ndarray | float | int) and not name.startswith("__"):
                yield prefix + name, np.asarray(value)

    return _named_arrays(dict(flattened(loadmat(path, simplify_cells=True), "")), "MATLAB")


def _tdms(path: Path, stack: contextlib.ExitStack) -> Table:
    file = stack.enter_context(_needed("nptdms", "npTDMS", "TDMS files").TdmsFile.open(path))
    gatherer = Gatherer("TDMS")
    for channel in (channel for group in file.groups() for channel in group.channels()):
        stated = channel.properties
        column = named_column(channel.name, str(stated.get("unit_string", "")))
        column.name = f"{channel.group_name}/{channel.name}"
        column.step, column.start = stated.get("wf_increment"), stated.get("wf_start_offset", 0.0)
        begun = stated.get("wf_start_time")
        if isinstance(begun, np.datetime64) and begun > np.datetime64("1905"):  # 1904 means unset.
            column.epoch = begun.astype("datetime64[ns]")

        def part(start: int, stop: int, channel: Any = channel) -> Any:
            return channel.read_data(start, stop - start)

        gatherer.add_column(column, channel.dtype.kind, len(channel), part)
    return gatherer.table()


def _zipped(path: Path, options: Options, stack: contextlib.ExitStack) -> Table:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if all(name.endswith(".npy") for name in names):
        return _named_arrays(stack.enter_context(np.load(path, allow_pickle=False)), "NumPy")
    if "xl/workbook.xml" not in names:
        raise ReadError("it is a zip file, but not .xlsx or .npz; unpack it first")
    openpyxl = _needed("openpyxl", "openpyxl", "Excel files")
    book = openpyxl.load_workbook(
        stack.enter_context(path.open("rb")), read_only=True, data_only=True
    )
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet is not None and options.sheet not in sheets:
        raise ReadError(f"no sheet is named {options.sheet!r}; the sheets are {', '.join(sheets)}")
    tables = {}
    for title in sheets if options.sheet is None else [options.sheet]:
        with contextlib.suppress(ReadError) if len(sheets) > 1 else contextlib.nullcontext():
            tables[title] = _sheet(sheets[title], options)
    if len(tables) != 1:
        raise ReadError(
            f"set sheet to the one that holds the record: {', '.join(tables or sheets)}"
        )
    return next(iter(tables.values()))


def _sheet(sheet: Any, options: Options) -> Table:
    """A sheet has the same titles, units rows and footers as text, so it is read as text."""

    def cell(value: Any) -> str:
        if isinstance(value, datetime.timedelta):
            value = value.total_seconds()
        if isinstance(value, float):
            return f"{value:.17e}".replace(".", options.decimal or ".")
        return "" if value is None else " ".join(str(value).replace('"', "'").split())

    sheet.reset_dimensions()
    rows = [list(map(cell, row)) for row in sheet.iter_rows(values_only=True)]
    width = max(map(len, rows), default=0)
    text = "".join("\t".join(row + [""] * (width - len(row))) + "\n" for row in rows).encode()
    spelling = Options(**{**vars(options), "separator": "\t", "encoding": None})
    table = TextTable(lambda: io.BytesIO(text), spelling)
    table.format = "Excel"
    return table
