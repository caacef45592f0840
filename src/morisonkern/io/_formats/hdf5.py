"""HDF5: groups of arrays with attributes. NetCDF-4 files are HDF5 too."""

import contextlib
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError
from .._channels.column import named_column
from .._channels.names import is_usual
from .arrays.attributes import text_of
from .arrays.cf import decoded
from .arrays.gatherer import Gatherer
from .packages import needed
from .table import Table

# They hold references to other arrays, and say nothing of the values.
_LINKING = ("DIMENSION_LIST", "REFERENCE_LIST")
# h5py has the filters that are numbered below 256, and LZF. The others are plug-ins.
_FIRST_PLUG_IN, _LZF = 256, 32000
_PLUG_INS = {307: "bzip2", 32001: "Blosc", 32004: "LZ4", 32015: "zstd"}


def open_h5py(path: Path, stack: contextlib.ExitStack) -> Any:
    h5py = needed("h5py", "h5py", "HDF5, NetCDF-4 and MATLAB 7.3 files")
    return stack.enter_context(h5py.File(path, "r"))


def open_hdf5(path: Path, day_first: bool | None, stack: contextlib.ExitStack) -> Table:
    file = open_h5py(path, stack)
    gatherer = Gatherer("HDF5", day_first)
    _add_group(gatherer, file, "", {file["/"].id})
    return gatherer.table()


def _add_group(gatherer: Gatherer, group: Any, path: str, seen: set[Any]) -> None:
    import h5py

    if "pandas_type" in group.attrs:
        raise ReadError("pandas wrote it, partly as pickles; pass pandas.read_hdf's frame instead")
    gatherer.describe(path, _attributes(group))
    for key in sorted(group):
        name, link = f"{path}/{key}".lstrip("/"), group.get(key, getlink=True)
        if isinstance(link, h5py.ExternalLink):
            gatherer.skip(name, f"a link to another file, {link.filename}")
            continue
        try:
            item = group[key]
        except (KeyError, RuntimeError):
            gatherer.skip(name, "a link to nothing")
            continue
        is_array = isinstance(item, h5py.Dataset)
        is_link = isinstance(link, h5py.SoftLink) or item.id in seen
        # A group may link to the time that its series share with others.
        if is_link and not (is_array and is_usual(named_column(key), "time")):
            gatherer.skip(name, "another name for what the file holds elsewhere")
            continue
        if not is_link:
            seen.add(item.id)
        if is_array:
            _add_array(gatherer, item, name)
        elif isinstance(item, h5py.Group):
            _add_group(gatherer, item, name, seen)
        else:
            gatherer.skip(name, "a type, with no values")


def _add_array(gatherer: Gatherer, item: Any, name: str) -> None:
    attributes = _attributes(item)
    if text_of(attributes.get("NAME", "")).startswith("This is a netCDF dimension"):
        gatherer.skip(name, "a dimension, with no values")
    elif item.shape is None:
        gatherer.skip(name, "it is empty")
    elif problem := _missing_filter(item):
        gatherer.skip(name, problem, warn=True)
    else:
        is_netcdf = "_NCProperties" in item.file.attrs or "_Netcdf4Coordinates" in attributes
        gatherer.add(name, decoded(item, attributes, is_netcdf), attributes, _dimensions(item))


def _missing_filter(item: Any) -> str:
    """Why the array cannot be decompressed, or "". Any plug-in that it needs is loaded."""
    import h5py

    settings = item.id.get_create_plist()
    for code in (settings.get_filter(i)[0] for i in range(settings.get_nfilters())):
        advice = "save it with gzip instead"
        if code >= _FIRST_PLUG_IN and code != _LZF:
            try:
                import hdf5plugin  # noqa: F401
            except ImportError:
                advice = "pip install hdf5plugin"
        if not h5py.h5z.filter_avail(code):
            return f"it is compressed with {_PLUG_INS.get(code, f'filter {code}')}; {advice}"
    return ""


def _attributes(item: Any) -> dict[str, Any]:
    found = {}
    for name in item.attrs:
        with contextlib.suppress(OSError, TypeError):  # h5py cannot read every type.
            if name not in _LINKING:
                found[name] = item.attrs[name]
    return found


def _dimensions(item: Any) -> list[str]:
    if item.is_scale and item.ndim == 1:
        return [item.name]
    if "DIMENSION_LIST" not in item.attrs:
        return []
    return [axis[0].name if len(axis) else f"{item.name}:{i}" for i, axis in enumerate(item.dims)]
