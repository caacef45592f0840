"""Weighted sums of a signal's neighbouring samples, and of several signals."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..._base.checks import Floats, Samples
from ..._base.signal import Computed, Signal, constant, doubles, room_for
from .._backend import select, threads_for


def convolve(values: Samples, taps: Floats, out: Floats | None = None, stride: int = 1) -> Floats:
    """Every ``stride``-th of the results for which all the taps lie on the values."""
    out = np.empty(max(0, (len(values) - len(taps)) // stride + 1)) if out is None else out
    select().convolve(doubles(values), doubles(taps), stride, out, threads_for(len(values)))
    return out


def equal_rows(rows: Iterable[Samples]) -> list[Floats]:
    """As a kernel takes several, which it trusts to be equally long."""
    arrays = list(map(doubles, rows))
    if len(set(map(len, arrays))) != 1:
        raise ValueError("the rows must be equally long")
    return arrays


def mix(
    weights: Sequence[float],
    rows: Iterable[Samples],
    *,
    plus: float = 0.0,
    squared: int = 0,
    times_speed: bool = False,
    rooted: bool = False,
) -> Floats:
    """A weighted sum of rows, ``plus`` a constant. The first ``squared`` rows count as ``u|u|``.

    Where the rows are the parts of a velocity, ``times_speed`` makes the sum a drag's shape. If it
    is ``rooted``, the result is the velocity whose ``u|u|`` is all that.
    """
    if len(arrays := equal_rows(rows)) != len(weights):
        raise ValueError("each row needs one weight")
    out = room_for(arrays[0].shape)
    select().mix(arrays, weights, plus, squared, times_speed, rooted, out, threads_for(len(out)))
    return out


def signed_root(x: Floats) -> Floats:
    """The velocity whose ``u|u|`` is ``x``."""
    return mix([1.0], [x], rooted=True)


def mixed(weights: Sequence[float], signals: Sequence[Signal], **options: Any) -> Signal:
    """As ``mix``, a slice at a time."""

    def compute(start: int, stop: int) -> Floats:
        return mix(weights, [signal[start:stop] for signal in signals], **options)

    return Computed(len(signals[0]), compute, gaps_from=signals)


def less(signal: Signal, level: float) -> Signal:
    return mixed([1.0], [signal], plus=-level)


def drag_shape(u: Signal) -> Signal:
    """``u|u|``."""
    return mixed([1.0], [u], squared=1)


def velocity_with(shape: Signal) -> Signal:
    """The ``signed_root`` of a signal."""
    return mixed([1.0], [shape], rooted=True)


def weighted_sum(weights: Iterable[Any], signals: Iterable[Signal | None], length: int) -> Signal:
    """A signal that is None counts as zero. One of no weight is not read, gaps and all."""
    terms = [(w, x) for w, x in zip(weights, signals, strict=True) if x is not None and w != 0]
    if not terms:
        return constant(0.0, length)
    factors, used = zip(*terms, strict=True)
    return used[0] if factors == (1,) else mixed(factors, used)
