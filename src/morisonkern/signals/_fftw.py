"""Real transforms through pyFFTW. No plan is shared, and FFTW's own threads are never started."""

import contextlib
import functools
import importlib.machinery
import importlib.util
import math
import sys
import threading
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import Floats

# Plans are kept for transforms of up to this many samples in all, which covers an excerpt's.
_LARGEST_CACHED = 1 << 18
_MOST_CACHED = 24
_CORE = "pyfftw.pyfftw"
_loading = threading.Lock()


@functools.cache
def _pyfftw() -> ModuleType:
    """Its compiled core alone, if it can be had. The package takes a second to import SciPy and
    Dask for wrappers that are not used here, which would add a third to the benchmark's
    "morisonkern analyze, 2,048 rows".
    """
    with _loading, contextlib.suppress(ImportError):
        package = None if "pyfftw" in sys.modules else importlib.util.find_spec("pyfftw")
        folders = package and package.submodule_search_locations
        spec = folders and importlib.machinery.PathFinder.find_spec(_CORE, folders)
        if spec and spec.loader:
            core = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(core)
            # A later import of the package must not find itself half done.
            sys.modules.pop(_CORE, None)
            return core
    return importlib.import_module("pyfftw")


class Plans:
    """Transforms between the rows of ``real`` and of ``spectrum``, without the 1/n."""

    def __init__(self, rows: int, size: int) -> None:
        pyfftw = _pyfftw()
        self.real: Floats = pyfftw.empty_aligned((rows, size))
        self.spectrum: NDArray[Any] = pyfftw.empty_aligned((rows, size // 2 + 1), np.complex128)
        # Measured plans differ from run to run, and their rounding with them.
        options = {"flags": ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT"), "threads": 1}
        self.forward = pyfftw.FFTW(self.real, self.spectrum, **options).execute
        self.backward = pyfftw.FFTW(
            self.spectrum, self.real, direction="FFTW_BACKWARD", **options
        ).execute


class _Cache(threading.local):
    def __init__(self) -> None:
        self.plans: dict[tuple[int, int], Plans] = {}


_cache = _Cache()


def plans(rows: int, size: int) -> Plans:
    """This thread's plans. Their buffers are overwritten by its next use of the same shape."""
    if rows * size > _LARGEST_CACHED:
        return Plans(rows, size)
    if (rows, size) not in _cache.plans:
        if len(_cache.plans) >= _MOST_CACHED:
            _cache.plans.clear()
        _cache.plans[rows, size] = Plans(rows, size)
    return _cache.plans[rows, size]


def rfft(values: Floats, size: int, bins: slice = slice(None)) -> NDArray[Any]:
    """The transform of ``values``, or of each of its rows, padded with zeros to ``size``."""
    pair, length = plans(len(values) if values.ndim > 1 else 1, size), values.shape[-1]
    pair.real[:, :length], pair.real[:, length:] = values, 0
    pair.forward()
    return (pair.spectrum if values.ndim > 1 else pair.spectrum[0])[..., bins].copy()


def irfft(spectrum: NDArray[Any], size: int) -> Floats:
    """The inverse of ``rfft``, for one spectrum or for rows of them. Missing bins are zero."""
    pair, bins = plans(len(spectrum) if spectrum.ndim > 1 else 1, size), spectrum.shape[-1]
    pair.spectrum[:, :bins], pair.spectrum[:, bins:] = spectrum, 0
    pair.backward()
    return (pair.real if spectrum.ndim > 1 else pair.real[0]) * (1 / size)


def power_of_two(least: float) -> int:
    return 1 << max(0, math.ceil(least) - 1).bit_length()


def quick_size(least: int) -> int:
    """A size that transforms quickly, can be halved many times, and wastes under a quarter."""
    eighth = max(power_of_two(least) // 8, 1)
    return -(-least // eighth) * eighth
