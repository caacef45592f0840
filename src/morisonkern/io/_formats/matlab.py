"""MATLAB files before version 7.3."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import named_arrays
from .table import Table


def open_matlab(path: Path) -> Table:
    from scipy.io import loadmat

    def flattened(group: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        for name, value in group.items():
            if isinstance(value, Mapping):
                yield from flattened(value, f"{prefix}{name}/")
            elif isinstance(value, np.ndarray | float | int) and not name.startswith("__"):
                yield prefix + name, np.asarray(value)

    return named_arrays(dict(flattened(loadmat(path, simplify_cells=True), "")), "MATLAB")
