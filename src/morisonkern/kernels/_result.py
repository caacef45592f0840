"""The arrays that the kernels fill."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import FlagBits, Floats, Samples


@dataclass(slots=True, eq=False)
class Coefficients:
    """One result for each interval or window. The last three are filled only on request."""

    cd: Floats
    cm: Floats
    condition: Floats
    flags: FlagBits
    cd_stderr: Floats | None = None
    cm_stderr: Floats | None = None
    residual_rms: Floats | None = None


def allocate(shape: tuple[int, ...]) -> Coefficients:
    return Coefficients(
        np.empty(shape), np.empty(shape), np.empty(shape), np.empty(shape, np.uint16)
    )


def outputs(result: Coefficients) -> tuple[Floats, Floats, Floats, FlagBits]:
    return result.cd, result.cm, result.condition, result.flags


def reuse(out: Coefficients, shape: tuple[int, ...], inputs: Iterable[Samples]) -> Coefficients:
    if not isinstance(out, Coefficients):
        raise TypeError(f"out must be an earlier result, not {type(out).__name__}")
    others: list[Any] = list(inputs)
    for array, kind in zip(outputs(out), "dddH", strict=True):
        if not isinstance(array, np.ndarray) or array.dtype != kind or not array.flags.carray:
            raise ValueError("out must hold writable, contiguous arrays of their original types")
        if array.shape != shape:
            raise ValueError(f"out has shape {array.shape}, but this call gives {shape}")
        if any(np.may_share_memory(array, other) for other in others):
            raise ValueError("out must not share memory with u, a, f or itself")
        others.append(array)
    out.cd_stderr = out.cm_stderr = out.residual_rms = None
    return out
