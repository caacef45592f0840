"""Argument checks whose errors name the argument."""

import math
import numbers
import operator
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import blamed

# Floats are float64 and Samples may be float32, though NumPy's stubs cannot keep the two apart.
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
FlagBits = NDArray[np.uint16]
Samples = NDArray[np.floating[Any]]
T = TypeVar("T")

_FLOAT64 = np.dtype(np.float64)
_FLOAT32 = np.dtype(np.float32)


def whole(name: str, value: Any, least: int) -> int:
    if type(value) is not int:
        if isinstance(value, bool) or not hasattr(value, "__index__"):
            raise TypeError(blamed(name) + f" must be a whole number, not {value!r}")
        try:
            value = operator.index(value)
        except TypeError:
            raise TypeError(blamed(name) + f" must be one whole number, not {value!r}") from None
    if value < least:
        raise ValueError(blamed(name) + f" must be at least {least}, not {value}")
    if value > 1 << 48:
        raise ValueError(blamed(name) + f" is too large: {value}")
    return value


def real(name: str, value: Any, *, infinite: bool = False) -> float:
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(blamed(name) + f" must be a number, not {value!r}")
        value = float(value)
    if not math.isfinite(value) and (math.isnan(value) or not infinite):
        raise ValueError(blamed(name) + f" must be finite, not {value}")
    return value


def positive(name: str, value: Any, *, infinite: bool = False) -> float:
    number = real(name, value, infinite=infinite)
    if number <= 0:
        raise ValueError(blamed(name) + f" must be positive, not {number:g}")
    return number


def non_negative(name: str, value: Any) -> float:
    number = real(name, value)
    if number < 0:
        raise ValueError(blamed(name) + f" must not be negative, not {number:g}")
    return number


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(blamed(name) + f" must be one of {', '.join(choices)}; not {value!r}")
    return value


def instance(name: str, value: Any, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(blamed(name) + f" must be a {kind.__name__}, not {type(value).__name__}")
    return value


def samples(name: str, value: Any) -> Samples:
    """An aligned, native float64 or float32 array, copied only if need be. Masked becomes NaN."""
    if type(value) is not np.ndarray:
        value = _unwrapped(name, value)
    if value.ndim == 0:
        raise ValueError(f"{name} must be an array with time on its last axis, not one number")
    if (value.dtype is _FLOAT64 or value.dtype is _FLOAT32) and value.flags.aligned:
        return value
    if value.dtype.kind not in "fiuO":
        raise TypeError(f"{name} must hold real numbers, not {value.dtype}")
    try:
        return value.astype(np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must hold real numbers") from None


def _unwrapped(name: str, value: Any) -> NDArray[Any]:
    if isinstance(value, list | tuple) and value and isinstance(value[0], np.ma.MaskedArray):
        value = np.ma.array(value)
    if isinstance(value, np.ma.MaskedArray):
        if value.dtype.kind in "fiu" and np.ma.is_masked(value):
            return np.ma.filled(value.astype(np.float64), np.nan)
        return np.asarray(value)
    if hasattr(getattr(value, "dtype", None), "na_value") and value.dtype.kind in "fiu":
        return value.to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        return np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None


def series(name: str, value: Any) -> Samples:
    array = samples(name, value)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, not of shape {array.shape}")
    return array


def equal_series(**named: Any) -> list[Samples]:
    arrays = [series(name, value) for name, value in named.items()]
    if len({len(array) for array in arrays}) > 1:
        lengths = ", ".join(f"{name} {len(x)}" for name, x in zip(named, arrays, strict=True))
        raise ValueError(f"{', '.join(named)} must have the same length; they have {lengths}")
    return arrays


def wave_bounds(waves: Any, length: int, *, ordered: bool) -> Ints:
    """``waves`` as contiguous int64 rows of start and stop, all inside the record."""
    try:
        bounds = np.asarray(waves)
    except ValueError:
        raise ValueError("waves must have shape (waves, 2)") from None
    if bounds.size == 0:
        return np.empty((0, 2), np.int64)
    if bounds.dtype.kind not in "iu":
        raise TypeError(f"waves must hold whole sample numbers, not {bounds.dtype}")
    if bounds.ndim != 2 or bounds.shape[1] != 2:
        raise ValueError(f"waves must have shape (waves, 2), not {bounds.shape}")
    bounds = np.require(bounds, np.int64, ["C", "A"])
    if bounds.min() < 0 or bounds.max() > length or (bounds[:, 0] >= bounds[:, 1]).any():
        raise ValueError(f"waves must each have 0 <= start < stop <= {length}")
    if ordered and (bounds[1:, 0] < bounds[:-1, 1]).any():
        raise ValueError("waves must be in order and must not overlap")
    return bounds
