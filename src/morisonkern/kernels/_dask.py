"""Runs the kernels lazily, one task for each chunk of a Dask array."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import dask.array as da
import numpy as np
from numpy.typing import NDArray

from .._base import checks
from .._base.member import Member
from .._base.threads import limited
from ._axes import as_rows, common_shape, result_count
from ._result import Coefficients
from ._screening import Screen, part_for, screened_part
from ._stderr import add_two_point_stderr

_FIELDS = ("cd", "cm", "condition", "flags")
_ERRORS = ("cd_stderr", "cm_stderr")

#: For results first to last - 1: the samples they need, and the function to apply to those.
Plan = Callable[[int, int], tuple[int, int, Callable[..., NDArray[Any]]]]


def as_dask(name: str, x: Any) -> Any:
    x = x.data if hasattr(x, "dims") else x
    if not isinstance(x, da.Array):
        return da.from_array(checks.samples(name, x))
    if x.dtype.kind not in "fiu":
        raise TypeError(f"{name} must hold real numbers, not {x.dtype}")
    if x.ndim == 0 or np.isnan(x.shape).any():
        raise ValueError(f"{name} must have a time axis and known chunk sizes")
    return x


def map_parts(
    arrays: Sequence[Any], extra: Sequence[Any], span: int, stride: int, dtype: Any, plan: Plan
) -> Any:
    """Join the results of overlapping slices, which unlike map_overlap takes chunks of any size."""
    lead = arrays[0]
    count = result_count(lead.shape[-1], span, stride)
    cuts = np.unique(np.minimum(-(-np.cumsum((0, *lead.chunks[-1])) // stride), count))
    parts = [da.from_array(np.empty((*lead.shape[:-1], 0), dtype), chunks=(*lead.chunks[:-1], -1))]
    for first, last in pairwise(cuts.tolist()):
        start, stop, function = plan(first, last)
        slices = [x[..., start:stop].rechunk((*lead.chunks[:-1], -1)) for x in arrays]
        parts.append(
            da.map_blocks(
                partial(_single_threaded, function),
                *slices,
                *extra,
                chunks=(*lead.chunks[:-1], (last - first,)),
                meta=np.empty((0,) * lead.ndim, dtype),
            )
        )
    return da.concatenate(parts[1:] or parts, axis=-1)


def _single_threaded(function: Callable[..., NDArray[Any]], *blocks: Any) -> NDArray[Any]:
    with limited(1):
        return function(*blocks)


def _flow(inputs: Sequence[Any], stderr: bool, noise: float | None, out: Any) -> list[Any]:
    if out is not None:
        raise ValueError("out cannot be used with Dask arrays")
    if stderr and noise is None:
        raise ValueError("with Dask arrays, stderr needs noise, the force's standard deviation")
    arrays = [as_dask(name, x) for name, x in zip("uaf", inputs, strict=True)]
    shape = common_shape(*(x.shape for x in arrays))
    arrays = [x if x.shape == shape else da.broadcast_to(x, shape) for x in arrays]
    chunks = max(arrays, key=lambda x: x.npartitions).chunks
    return [x.rechunk(chunks) for x in arrays]


def _dtype(names: Sequence[str], condition: bool) -> np.dtype[Any]:
    names = [name for name in names if condition or name != "condition"]
    return np.dtype([(name, "u2" if name == "flags" else "f8") for name in names], align=True)


def _packed(result: Coefficients, dtype: np.dtype[Any], keep: slice) -> NDArray[Any]:
    packed = np.empty(result.cd[..., keep].shape, dtype)
    for name in dtype.names or ():
        packed[name] = getattr(result, name)[..., keep]
    return packed


def _unpacked(packed: Any) -> Coefficients:
    arrays = {name: packed[name] for name in packed.dtype.names}
    return Coefficients(**{"condition": None, **arrays})


def _plain_plan(
    kernel: Callable[..., Coefficients], span: int, stride: int, dtype: np.dtype[Any]
) -> Plan:
    def solve(*flow: Any) -> NDArray[Any]:
        return _packed(kernel(*flow), dtype, slice(None))

    return lambda first, last: (first * stride, (last - 1) * stride + span, solve)


def lazy_sliding_fit(
    sliding_fit: Callable[..., Coefficients],
    inputs: Sequence[Any],
    member: Member,
    settings: dict[str, Any],
    condition: bool,
    stderr: bool,
    noise: float | None,
    out: Any,
) -> Coefficients:
    flow = _flow(inputs, stderr, noise, out)
    dtype = _dtype((*_FIELDS, *_ERRORS, "residual_rms") if stderr else _FIELDS, condition)
    span, stride = settings["window"], settings["stride"]
    kernel = partial(sliding_fit, member=member, condition=condition, noise=noise, **settings)
    return _unpacked(
        map_parts(flow, (), span, stride, dtype, _plain_plan(kernel, span, stride, dtype))
    )


def lazy_two_point(
    two_point: Callable[..., Coefficients],
    inputs: Sequence[Any],
    member: Member,
    settings: dict[str, Any],
    screen: Screen | None,
    waves: Any,
    condition: bool,
    stderr: bool,
    noise: float | None,
    out: Any,
) -> Coefficients:
    flow = _flow(inputs, stderr, noise, out)
    dtype = _dtype((*_FIELDS, *_ERRORS) if stderr else _FIELDS, condition)
    ntime, stride = settings["ntime"], settings["stride"]
    bounds = checks.wave_bounds([] if waves is None else waves, flow[0].shape[-1], ordered=True)
    if screen is None or flow[0].size == 0:
        kernel = partial(two_point, member=member, condition=condition, noise=noise, **settings)
        plan = _plain_plan(kernel, ntime + 1, stride, dtype)
        return _unpacked(map_parts(flow, (), ntime + 1, stride, dtype, plan))

    backend = settings.pop("backend")

    def solve(near: Any, keep: slice, *blocks: Any) -> NDArray[Any]:
        with limited(backend=backend):
            result, _ = screened_part(
                blocks[:3], member, screen, near, blocks[3], condition=condition, **settings
            )
            if stderr:
                add_two_point_stderr(
                    result, as_rows(*blocks[:3])[:3], member, noise=noise, **settings
                )
        return _packed(result, dtype, keep)

    def screened_plan(first: int, last: int) -> tuple[int, int, Callable[..., NDArray[Any]]]:
        start, stop, near = part_for(bounds, first, last, ntime, stride)
        skipped = start // stride
        return start, stop, partial(solve, near, slice(first - skipped, last - skipped))

    sizes = [x.map_blocks(_finite_size, meta=np.empty((0,) * x.ndim)).max(axis=-1) for x in flow]
    peaks = da.stack(sizes, axis=-1).rechunk({-1: -1})
    return _unpacked(map_parts(flow, (peaks,), ntime + 1, stride, dtype, screened_plan))


def _finite_size(block: Any) -> NDArray[Any]:
    size = np.abs(checks.samples("block", block), dtype=np.float64)
    return np.where(np.isfinite(size), size, 0)
