"""Missing and packed values, by the CF conventions.

xarray decodes them. What is added here is what netCDF4-python honours besides: the valid range,
and the default fill that marks what was never written.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .attributes import text_of
from .lazy import Lazy

_DEFAULT_FILLS = {
    "i1": -127,
    "u1": 255,
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


def decoded(array: Any, attributes: Mapping[str, Any], is_netcdf: bool = False) -> Any:
    """The stored array as physical values, with NaN for the missing ones."""
    if array.dtype.kind not in "fiu" or 0 in array.shape:
        return array
    stored = np.dtype(array.dtype)
    encoding = _encoding(attributes, stored)
    is_missing = _Missing(stored, encoding, attributes, is_netcdf)
    if not encoding and not is_missing.applies:
        return array

    def change(raw: Any) -> Any:
        raw = np.asarray(raw)
        values = _through_xarray(raw, encoding) if encoding else raw
        missing = is_missing(raw)
        return np.where(missing, np.nan, values) if missing.any() else values

    return Lazy(array, change)


def decoded_further(variable: Any) -> Any:
    """An xarray variable, of which xarray may have decoded its share already."""
    stored = np.dtype(variable.encoding.get("dtype", variable.dtype))
    from_file = "source" in variable.encoding
    encoding = _encoding(variable.encoding, stored) if stored.kind in "fiu" else {}
    if not encoding or variable.dtype.kind not in "fiu" or 0 in variable.shape:
        return decoded(
            variable, variable.attrs, from_file and "_FillValue" not in variable.encoding
        )
    is_missing = _Missing(stored, encoding, {**variable.encoding, **variable.attrs}, from_file)
    if not is_missing.applies:
        return variable

    def change(values: Any) -> Any:
        values = np.asarray(values)
        raw = (values - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1)
        return np.where(is_missing(raw if stored.kind == "f" else np.round(raw)), np.nan, values)

    return Lazy(variable, change)


def _numbers(attributes: Mapping[str, Any], name: str) -> Any:
    """Empty if the attribute is absent, or is not numbers."""
    values = np.ravel(attributes.get(name, []))
    if values.dtype.kind in "fiu":
        return values
    try:
        return np.array([float(text_of(values))])
    except ValueError:
        return np.empty(0)


def _encoding(attributes: Mapping[str, Any], stored: np.dtype[Any]) -> dict[str, Any]:
    """The attributes that give xarray something to do."""
    found: dict[str, Any] = {}
    for name in ("_FillValue", "missing_value"):
        values = _numbers(attributes, name)
        if len(values := values[~np.isnan(values)]):
            values = values.astype(stored) if stored.kind == "f" else values
            found[name] = values[0] if len(values) == 1 else values
    if any(len(_numbers(attributes, name)) for name in ("scale_factor", "add_offset")):
        # Given in float64, they make xarray unpack to float64.
        found["scale_factor"] = np.float64([*_numbers(attributes, "scale_factor"), 1][0])
        found["add_offset"] = np.float64([*_numbers(attributes, "add_offset"), 0][0])
    if stored.kind == "i" and text_of(attributes.get("_Unsigned", "")).lower() == "true":
        found["_Unsigned"] = "true"
    return found


def _through_xarray(raw: Any, encoding: dict[str, Any]) -> Any:
    import xarray as xr

    flat = raw.astype(raw.dtype.newbyteorder("="), copy=False).ravel()
    with warnings.catch_warnings(action="ignore", category=xr.SerializationWarning):
        values = xr.decode_cf(xr.Dataset({"x": ("sample", flat, encoding)}))["x"].to_numpy()
    return values.reshape(raw.shape)


class _Missing:
    """Finds the stored values that lie outside the valid range, or are the default fill."""

    def __init__(
        self,
        stored: np.dtype[Any],
        encoding: dict[str, Any],
        attributes: Mapping[str, Any],
        is_netcdf: bool,
    ) -> None:
        self._wrap = 2.0 ** (8 * stored.itemsize) if "_Unsigned" in encoding else 0.0
        self._fill = None
        if is_netcdf and "_FillValue" not in attributes and not self._wrap:
            self._fill = _DEFAULT_FILLS.get(stored.str[1:])
        limits = [_numbers(attributes, name)[:1] for name in ("valid_min", "valid_max")]
        if len(both := _numbers(attributes, "valid_range")) == 2:
            limits = [both[:1], both[1:]]
        self._low, self._high = (
            self._as_stored(limit[0], stored, encoding) if len(limit) else unbounded
            for limit, unbounded in zip(limits, (-np.inf, np.inf), strict=True)
        )
        if encoding.get("scale_factor", 1) < 0 and self._low > self._high:
            self._low, self._high = self._high, self._low
        self.applies = self._fill is not None or any(map(len, limits))

    def _as_stored(self, limit: Any, stored: np.dtype[Any], encoding: dict[str, Any]) -> float:
        if stored.kind == "f":
            with np.errstate(over="ignore"):
                return float(stored.type(limit))
        if limit.dtype.kind != "f":
            return float(limit) + (self._wrap if limit < 0 else 0)
        # A limit in floats on packed integers is physical, unless it is a whole packed value that
        # the physical ones could never reach.
        packed = (limit - encoding.get("add_offset", 0)) / encoding.get("scale_factor", 1)
        within_reach = abs(packed) <= 4 * 2.0 ** (8 * stored.itemsize)
        return float(np.round(packed, 3) if within_reach or limit % 1 else limit)

    def __call__(self, raw: Any) -> Any:
        if self._wrap:
            raw = np.where(raw < 0, raw + self._wrap, raw)
        missing = (raw < self._low) | (raw > self._high)
        return missing if self._fill is None else missing | (raw == self._fill)
