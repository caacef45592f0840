"""What this installation runs on."""

import platform
from importlib import metadata
from typing import Any

from ._base.threads import thread_count
from .kernels._backend import backend_name, select

_LIBRARIES = ("morisonkern", "numpy", "numba", "pyfftw", "scipy", "pandas", "pyarrow", "dask")


def info() -> dict[str, Any]:
    """The default back end, its instruction set, the thread count and package versions."""
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return {
        "backend": backend_name(None),
        "instruction_set": select(None).instruction_set(),
        "threads": thread_count(),
        "versions": versions,
    }
