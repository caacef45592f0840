"""MATLAB files of every version, as nested dicts and lists."""

import contextlib
import re
import struct
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._channels.column import named_column
from .arrays.attributes import find, text_of
from .arrays.gatherer import Gatherer
from .arrays.nested import Unreadable, add_nested, cell_of
from .hdf5 import open_h5py
from .matlab_objects import OBJECT, with_objects
from .table import Table

_CATMAN_DATA = re.compile(r"(Channel_\d+)_Data")
_SPARSE = Unreadable("a sparse matrix")


def is_matlab_4(head: bytes) -> bool:
    """It has no mark, but opens with a type code, two sizes, a flag and the length of a name."""
    for order, machine in (("<", 0), (">", 1000)):
        code, rows, columns, imaginary, length = struct.unpack(f"{order}5i", head[:20].ljust(20))
        is_code = 0 <= code - machine <= 52 and code % 10 <= 2
        if is_code and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < length <= 64:
            return bool(re.fullmatch(rb"[A-Za-z][ -~]*\0+", head[20 : 20 + length]))
    return False


def open_matlab(path: Path, day_first: bool | None) -> Table:
    from scipy.io import loadmat

    with path.open("rb") as file, warnings.catch_warnings():
        # SciPy calls every object "None".
        warnings.filterwarnings("ignore", 'Duplicate variable name "None"')
        variables = loadmat(file, simplify_cells=True)
    named = {name: _plain(x) for name, x in variables.items() if not name.startswith("__")}
    return _table(with_objects(path, named), day_first)


def open_matlab_73(path: Path, day_first: bool | None, stack: contextlib.ExitStack) -> Table:
    file = open_h5py(path, stack)
    named = {name: _from_hdf5(file[name]) for name in sorted(file) if not name.startswith("#")}
    return _table(with_objects(path, named) if "#subsystem#" in file else named, day_first)


def _table(variables: dict[str, Any], day_first: bool | None) -> Table:
    gatherer = Gatherer("MATLAB", day_first)
    for name, value in variables.items():
        found = _CATMAN_DATA.fullmatch(name)
        header = variables.get(f"{found[1]}_Header") if found else None
        if isinstance(header, Mapping) and getattr(value, "size", 0) > 1:
            column = named_column(text_of(find(header, "signalname")) or name)
            column.alias = name
            gatherer.add_series(column, value, header)
        else:
            add_nested(gatherer, name, value)
    return gatherer.table()


def _plain(value: Any) -> Any:
    """What SciPy read, with its own classes replaced."""
    from scipy.io import matlab

    if isinstance(value, matlab.MatlabOpaque | matlab.MatlabObject | matlab.MatlabFunction):
        return OBJECT
    if hasattr(value, "toarray"):
        return _SPARSE
    if isinstance(value, matlab.mat_struct):
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, Mapping):
        return {name: _plain(member) for name, member in value.items()}
    if isinstance(value, list):
        return cell_of([_plain(item) for item in value])
    if isinstance(value, np.ndarray) and value.dtype == object:
        return cell_of([_plain(item) for item in value.ravel(order="F")])
    return value


def _from_hdf5(item: Any) -> Any:
    """Series stay in the file, to be read by slices."""
    import h5py

    kind = text_of(item.attrs.get("MATLAB_class", ""))
    if "MATLAB_sparse" in item.attrs:
        return _SPARSE
    if item.attrs.get("MATLAB_object_decode", 0) or kind == "function_handle":
        return OBJECT
    if isinstance(item, h5py.Group):
        return _struct(item)
    if item.attrs.get("MATLAB_empty", 0):
        return np.empty(0)
    if kind == "char":
        rows = np.atleast_2d(item[()].T).astype("<u2")
        texts = [row.tobytes().decode("utf-16-le", "replace").strip() for row in rows]
        return texts[0] if len(texts) == 1 else np.array(texts)
    if h5py.check_ref_dtype(item.dtype):
        return cell_of([_from_hdf5(item.file[reference]) for reference in item[()].ravel()])
    return item[()].ravel()[0] if item.size == 1 else item


def _struct(group: Any) -> Any:
    """In a struct array, each field is a list of references that has no class of its own."""
    import h5py

    members = {name: group[name] for name in sorted(group)}
    if not members or not all(
        isinstance(x, h5py.Dataset)
        and h5py.check_ref_dtype(x.dtype)
        and "MATLAB_class" not in x.attrs
        for x in members.values()
    ):
        return {name: _from_hdf5(member) for name, member in members.items()}
    references = zip(*(member[()].ravel() for member in members.values()), strict=True)
    return cell_of(
        [
            {name: _from_hdf5(group.file[x]) for name, x in zip(members, element, strict=True)}
            for element in references
        ]
    )
