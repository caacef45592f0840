"""Lets a C++ function stand in for the Python one that defines it.

On a short record, NumPy's cost for each call outweighs the arithmetic. So a step of many small
calls has a twin in ``cpp/passes``, with the same name and arguments. The Python definition is the
one to read, and the one that the Numba back end runs.
"""

import functools
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

from .._backend import select

F = TypeVar("F", bound=Callable[..., Any])


def compiled_passes() -> ModuleType | None:
    """None if the Numba back end is in use."""
    return getattr(select(None), "passes", None)


def twinned(definition: F) -> F:
    """Arguments are passed by position. Neither twin warns of a NaN or an overflow."""
    name, quiet = definition.__name__.lstrip("_"), np.errstate(all="ignore")(definition)

    @functools.wraps(definition)
    def call(*arguments: Any) -> Any:
        passes = compiled_passes()
        return quiet(*arguments) if passes is None else getattr(passes, name)(*arguments)

    return call  # type: ignore[return-value]
