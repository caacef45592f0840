"""Puts samples on a uniform clock: into their own slots, or by interpolation."""

from collections.abc import Callable, Sequence

import numpy as np

from ..._base.checks import Bools, Floats
from ..._base.signal import Signal, SignalStorage, spans

_ROWS = 1 << 16


def scattered(
    channels: Sequence[Signal], steps: Callable[[int, int], Floats], keep: SignalStorage
) -> list[Signal]:
    """``steps(start, stop)`` says how many slots each row lies past the one before it."""
    collectors = [keep.collector() for _ in channels]
    for start, stop in spans(len(channels[0]), _ROWS):
        slots = np.cumsum(steps(start, stop)).astype(np.int64) - 1
        for collector, channel in zip(collectors, channels, strict=True):
            values = channel[start:stop]
            for low, high in spans(int(slots[-1]) + 1):
                inside = slice(*np.searchsorted(slots, [low, high]))
                piece = np.full(high - low, np.nan)
                piece[slots[inside] - low] = values[inside]
                collector.append(piece)
    return [collector.finish() for collector in collectors]


def resampled(
    stamps: Signal,
    channels: Sequence[Signal],
    grid: tuple[float, float, int],
    is_gap: Callable[[Floats], Bools],
    keep: SignalStorage,
) -> list[Signal]:
    """Cubic interpolation at ``grid``, a first time, a step and a count; NaN inside gaps."""
    first, dt, count = grid
    collectors, done, halo = [keep.collector() for _ in channels], 0, 4
    for start, stop in spans(len(stamps), _ROWS):
        near = slice(max(0, start - halo), stop + halo)
        times = np.asarray(stamps[near], np.float64) - first
        gaps, values = is_gap(np.diff(times)), [channel[near] for channel in channels]
        reached = int(np.clip(times[stop - 1 - near.start] / dt, 0, count))
        last = count if stop == len(stamps) else max(done, reached)
        for low, high in spans(last - done, _ROWS):
            stencil = _Stencil(times, gaps, dt * np.arange(done + low, done + high), dt)
            for collector, known in zip(collectors, values, strict=True):
                collector.append(stencil(known))
        done = last
    return [collector.finish() for collector in collectors]


class _Stencil:
    """Lagrange weights on four samples, or on two where a gap or a missing value is near."""

    def __init__(self, times: Floats, gaps: Bools, at: Floats, dt: float) -> None:
        self._left = left = np.clip(np.searchsorted(times, at, "right") - 1, 0, len(times) - 2)
        self._part = (at - times[left]) / (times[left + 1] - times[left])
        on_left, on_right = (abs(at - times[left + side]) <= 1e-6 * dt for side in (0, 1))
        self._exact = np.where(on_left, left, np.where(on_right, left + 1, -1))
        self._missing = gaps[left]
        self._nodes = np.clip(left - 1, 0, max(len(times) - 4, 0)) + np.arange(4)[:, None]
        self._nodes = np.minimum(self._nodes, len(times) - 1)
        self._weights = np.ones((4, len(at)))
        nodes = times[self._nodes]
        with np.errstate(all="ignore"):
            for i, j in np.argwhere(~np.eye(4, dtype=bool)):
                self._weights[i] *= (at - nodes[j]) / (nodes[i] - nodes[j])
        # Very uneven steps give large weights, which would magnify noise.
        poor = ~(abs(self._weights).sum(axis=0) < 3)
        self._weights[:, poor | np.append(gaps, False)[self._nodes[:3]].any(axis=0)] = np.nan

    @np.errstate(all="ignore")
    def __call__(self, known: Floats) -> Floats:
        cubic = (self._weights * known[self._nodes]).sum(axis=0)
        linear = known[self._left] * (1 - self._part) + known[self._left + 1] * self._part
        between = np.where(self._missing, np.nan, np.where(np.isfinite(cubic), cubic, linear))
        return np.where(self._exact >= 0, known[self._exact], between)
