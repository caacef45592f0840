"""What this installation runs on."""

import platform
from importlib import metadata
from typing import Any

from ._base.threads import thread_count
from .kernels._backend import backend_name, select

_LIBRARIES = ("morisonkern", "numpy", "numba", "pyfftw", "scipy", "pandas", "pyarrow", "dask")


def info() -> dict[str, Any]:
    """What this installation runs on, to quote beside a result or in a report of a fault.

    Returns
    -------
    dict
        "backend" is the default back end, "cpp" or "numba", and "instruction_set" is the set of
        processor instructions that it uses. "threads" is the default number of threads. "versions"
        maps Python and each main library to its version, or to "not installed".

    Examples
    --------
    >>> import morisonkern as mk
    >>> sorted(mk.info())
    ['backend', 'instruction_set', 'threads', 'versions']
    """
    versions = {"python": platform.python_version()}
    for name in _LIBRARIES:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            versions[name] = "not installed"
    return {
        "backend": backend_name(),
        "instruction_set": select().instruction_set(),
        "threads": thread_count(),
        "versions": versions,
    }
