"""The arrays that the kernels fill."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.checks import FlagBits, Floats, Samples
from .._base.signal import room_for
from ._xarray import dataset, labels_of

if TYPE_CHECKING:
    import xarray

_KINDS = {"cd": "d", "cm": "d", "condition": "d", "flags": "H"}
# Not typed as None, so that code which never leaves the condition out need not test for that.
_LEFT_OUT: Any = None
# Fewer values than this are far from filling a huge page of memory.
_SMALL = 1 << 16


class _Placed:
    """Where the results lie in their input. It is no field, so ``astuple`` gives arrays alone."""

    __slots__ = ("_place",)

    def _place_in(self, inputs: Sequence[Any], span: int, stride: int) -> None:
        self._place = labels_of(inputs), span, stride


@dataclass(slots=True, eq=False)
class Coefficients(_Placed):
    """One result for each interval or window.

    Attributes
    ----------
    cd
        The drag coefficients.
    cm
        The inertia coefficients.
    condition
        The condition number, or None after ``condition=False``.
    flags
        The bits of ``Flag`` that qualify each result.
    cd_stderr
        The standard errors of Cd, or None unless they were asked for.
    cm_stderr
        The same for Cm.
    residual_rms
        The root mean square of each window's residual (N), given with the standard errors.
    """

    cd: Floats
    cm: Floats
    condition: Floats
    flags: FlagBits
    cd_stderr: Floats | None = None
    cm_stderr: Floats | None = None
    residual_rms: Floats | None = None

    def to_xarray(self) -> "xarray.Dataset":
        """The results as a Dataset, with the coordinates of a DataArray or Series that was input.

        Each result stands at the centre of its interval or window. After plain arrays, the last
        axis is ``sample``, the centre's sample number. Dask arrays stay lazy.

        Examples
        --------
        >>> import xarray as xr
        >>> import morisonkern as mk
        >>> u = xr.DataArray([1.0, 0.5, -0.2, -0.9], coords={"time": [0.0, 0.5, 1.0, 1.5]})
        >>> a, f = [0, -1, -2, -1], [300, -250, -700, -600]
        >>> result = mk.two_point(u, a, f, mk.Member(0.5), ntime=2)
        >>> result.to_xarray()["cd"].time.values.tolist()
        [0.5, 1.0]
        """
        arrays = {field.name: getattr(self, field.name) for field in fields(self)}
        present = {name: values for name, values in arrays.items() if values is not None}
        return dataset(present, *getattr(self, "_place", (None, 1, 1)))


def placed(result: Coefficients, inputs: Sequence[Any], span: int, stride: int) -> Coefficients:
    """The result, told which ``span`` samples of ``inputs`` each of its values came from."""
    result._place_in(inputs, span, stride)
    return result


def allocate(shape: tuple[int, ...], condition: bool = True) -> Coefficients:
    # Weighing each small array for huge pages would add a third to the benchmark's shortest call.
    empty: Callable[..., Any] = np.empty if math.prod(shape) < _SMALL else room_for
    conditions = empty(shape) if condition else _LEFT_OUT
    return Coefficients(empty(shape), empty(shape), conditions, empty(shape, np.uint16))


def outputs(result: Coefficients) -> tuple[Floats, Floats, Floats, FlagBits]:
    return result.cd, result.cm, result.condition, result.flags


def reuse(
    out: Coefficients, shape: tuple[int, ...], inputs: Iterable[Samples], condition: bool
) -> Coefficients:
    if not isinstance(out, Coefficients):
        raise TypeError(f"out must be an earlier result, not {type(out).__name__}")
    others: list[Any] = list(inputs)
    for name, kind in _KINDS.items():
        array = getattr(out, name)
        if name == "condition" and (array is None or not condition):
            continue
        if not isinstance(array, np.ndarray) or array.dtype != kind or not array.flags.carray:
            raise ValueError("out must hold writable, contiguous arrays of their original types")
        if array.shape != shape:
            raise ValueError(f"out has shape {array.shape}, but this call gives {shape}")
        if any(np.may_share_memory(array, other) for other in others):
            raise ValueError("out must not share memory with u, a, f or itself")
        others.append(array)
    if not condition:
        out.condition = _LEFT_OUT
    elif out.condition is None:
        out.condition = np.empty(shape)
    out.cd_stderr = out.cm_stderr = out.residual_rms = None
    return out
