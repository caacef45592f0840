"""Zarr stores."""

import base64
import json
import struct
from pathlib import Path
from typing import Any

from ..._base.errors import ReadError
from .arrays.cf import decoded
from .arrays.gatherer import Gatherer
from .packages import needed
from .table import Table

_CODEC_LISTS = ("codecs", "filters", "compressor")


def open_zarr(path: Path, day_first: bool | None) -> Table:
    zarr = needed("zarr", "zarr", "Zarr stores")
    for pattern in ("zarr.json", ".zarray"):
        for file in path.rglob(pattern):
            _refuse_pickle(json.loads(file.read_bytes()))
    gatherer = Gatherer("Zarr", day_first)
    # Consolidated metadata may be out of date, so each array's own is read.
    is_array = (path / ".zarray").is_file() or _node_type(path) == "array"
    if is_array:
        _add_array(gatherer, "", zarr.open_array(str(path), mode="r"))
        return gatherer.table()
    root = zarr.open_group(str(path), mode="r", use_consolidated=False)
    gatherer.describe("", dict(root.attrs))
    for name, member in sorted(root.members(None), key=lambda member: member[0]):
        if isinstance(member, zarr.Array):
            _add_array(gatherer, name, member)
        else:
            gatherer.describe(name, dict(member.attrs))
    return gatherer.table()


def _node_type(path: Path) -> str | None:
    described = path / "zarr.json"
    return json.loads(described.read_bytes()).get("node_type") if described.is_file() else None


def _refuse_pickle(metadata: dict[str, Any]) -> None:
    if "pickle" in json.dumps([metadata.get(key) for key in _CODEC_LISTS], default=repr).lower():
        raise ReadError("it uses the pickle codec, which could run code and is never read")


def _dimensions(array: Any) -> list[str]:
    names = array.attrs.get("_ARRAY_DIMENSIONS") or getattr(array.metadata, "dimension_names", None)
    return list(names) if names and all(names) and len(names) == len(array.shape) else []


def _add_array(gatherer: Gatherer, name: str, array: Any) -> None:
    _refuse_pickle(array.metadata.to_dict())
    attributes = dict(array.attrs)
    stated = attributes.get("_FillValue")
    if isinstance(stated, str) and stated.endswith("="):  # xarray's spelling of a float.
        attributes["_FillValue"] = struct.unpack("<d", base64.standard_b64decode(stated))[0]
    # Zarr's own fill is 0 unless one was chosen, and a 0 is then a value like any other. Only in
    # unsigned packed data is it the usual mark of a gap.
    is_packed = array.dtype.kind == "u" and "scale_factor" in attributes
    marks_gaps = array.fill_value or (is_packed and "_ARRAY_DIMENSIONS" in attributes)
    if stated is None and array.dtype.kind in "fiu" and array.fill_value is not None and marks_gaps:
        attributes["_FillValue"] = array.fill_value
    gatherer.add(name, decoded(array, attributes), attributes, _dimensions(array))
