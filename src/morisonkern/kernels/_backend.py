"""Chooses between two modules that offer the same functions."""

import functools
import importlib
import os
from types import ModuleType

from .._base import checks
from .._base.errors import warn
from .._base.threads import chosen_backend, thread_count

BACKENDS = ("cpp", "numba")
#: Neither back end starts a thread for fewer samples than this.
_LEAST_SHARED = 1 << 17


@functools.cache
def _extension() -> ModuleType | ImportError:
    if limit := os.environ.get("MORISONKERN_ISA"):
        checks.one_of("MORISONKERN_ISA", limit, ("baseline", "avx2", "avx512", "neon"))
    try:
        return importlib.import_module("._cpp", __package__)
    except ImportError as error:
        return error


@functools.cache
def _default() -> str:
    if chosen := os.environ.get("MORISONKERN_BACKEND"):
        return checks.one_of("MORISONKERN_BACKEND", chosen, BACKENDS)
    if isinstance(problem := _extension(), ImportError):
        warn(
            f"morisonkern's C++ extension is missing ({problem}), so the Numba back end is used. "
            "Results are the same, but the first call compiles. To build the extension, install "
            "GCC or Clang and reinstall morisonkern."
        )
        return "numba"
    return "cpp"


def backend_name(backend: str | None = None) -> str:
    if backend is None:
        return chosen_backend() or _default()
    return checks.one_of("backend", backend, BACKENDS)


def threads_for(samples: int, threads: int | None = None) -> int:
    """Counting the cores is slow beside a short record's solves, so it is done only if need be."""
    return 1 if threads is None and samples < _LEAST_SHARED else thread_count(threads)


def select(backend: str | None = None) -> ModuleType:
    """By default, the back end that the job is ``limited`` to."""
    return _load(backend or chosen_backend() or _default())


@functools.cache
def _load(backend: str) -> ModuleType:
    name = backend_name(backend)
    if name == "numba":
        return importlib.import_module("._numba", __package__)
    if isinstance(module := _extension(), ImportError):
        raise ValueError(f"backend 'cpp' is not available: {module}")
    return module
