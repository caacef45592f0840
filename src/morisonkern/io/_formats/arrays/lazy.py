"""Arrays that are read only by slices."""

from collections.abc import Callable
from typing import Any

import numpy as np


class Lazy:
    """An array whose slices pass through ``change``."""

    def __init__(self, array: Any, change: Callable[..., Any]) -> None:
        self._array, self._change = array, change
        first = np.asarray(change(array[(slice(0, 1),) * len(array.shape) or ...]))
        self.shape, self.dtype = (*array.shape, *first.shape[len(array.shape) :]), first.dtype

    def __getitem__(self, index: tuple[Any, ...]) -> Any:
        outer = len(self._array.shape)
        return self._change(self._array[index[:outer]])[(..., *index[outer:])]


def series_of(array: Any, axis: int, index: tuple[int, ...]) -> Callable[[int, int], Any]:
    """Reads stretches along ``axis``, at ``index`` on the other axes."""
    return lambda start, stop: array[(*index[:axis], slice(start, stop), *index[axis:])]
