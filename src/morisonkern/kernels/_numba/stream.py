"""The streaming estimator. cpp/src/stream.cpp is the same in C++."""

import threading

import numpy as np

from ..._base.checks import Floats, Ints
from .careful import GAP, Row, Solution, new_memo, solve_rows, solve_window
from .jit import inlined, kernel, uniform
from .two_point import INTEGRAL, half_length

#: Drag factor, inertia factor and weight power.
Model = tuple[float, float, float]


@kernel
def _push(
    block: tuple[Floats, ...], model: Model, count: int, samples: Floats, ring: Floats
) -> None:
    kept, window = samples.shape[1] // 2, len(ring) - 1
    running = ring[window]
    for i in range(len(block[0])):
        u, a, f = block[0][i], block[1][i], block[2][i]
        slot = (count + i) % kept
        for c, value in enumerate((u, a, f)):
            samples[c, slot] = samples[c, slot + kept] = value
        x, y = model[0] * (u * abs(u)), model[1] * a
        weight = 1.0 if model[2] == 0 else abs(f) ** (2 * model[2])
        wx, wy, slot = weight * x, weight * y, (count + i) % window
        for c, term in enumerate((wx * x, wx * y, wy * y, wx * f, wy * f)):
            ring[slot, c] = term
            running[c] += term
        if slot == window - 1:
            running[:] = 0.0
            for j in range(window - 1, 0, -1):
                for c in range(5):
                    ring[j - 1, c] += ring[j, c]


@inlined
def _mean_row(part: Floats, model: Model, procedure: int) -> Row:
    u = drag = a = f = 0.0
    for i in range(part.shape[1]):
        u, drag = u + part[0, i], drag + part[0, i] * abs(part[0, i])
        a, f = a + part[1, i], f + part[2, i]
    scale = 1 / part.shape[1]
    drag = drag * scale if procedure == INTEGRAL else u * scale * abs(u * scale)
    return model[0] * drag, model[1] * (a * scale), f * scale


@kernel
def _interval(part: Floats, model: Model, procedure: int) -> Solution:
    half = half_length(part.shape[1] - 1, procedure)
    first, second = part[:, :half], part[:, -half:]
    return solve_rows(_mean_row(first, model, procedure), _mean_row(second, model, procedure), half)


@kernel
def _window(part: Floats, model: Model, ring: Floats, count: int, memo: Ints) -> Solution:
    window = part.shape[1]
    sums = ring[count % window] + ring[window]
    memo += window - count
    problem = (part[0], part[1], part[2], model[0], model[1], model[2])
    solution = solve_window(problem, 0, window, sums, memo)
    memo += count - window
    return solution


class Stream:
    def __init__(
        self, drag: float, inertia: float, ntime: int, procedure: int, window: int, power: float
    ) -> None:
        self._model, self._ntime, self._procedure = (drag, inertia, power), ntime, procedure
        self._kept = max(window, ntime + 1)
        # Each sample is written twice, so that the newest are always contiguous.
        self._samples = np.zeros((3, 2 * self._kept))
        # Terms and suffix sums of the window, then the running sum of the block being filled.
        self._ring = np.zeros((window + 1, 5))
        self._lock = threading.Lock()
        self.reset(0)

    def reset(self, count: int) -> None:
        with self._lock:
            self._ring.fill(0)
            self._count, self._memo = count, new_memo()

    def count(self) -> int:
        return self._count

    def push(self, u: float, a: float, f: float) -> None:
        self.push_block(*np.array([[u], [a], [f]]))

    def push_block(self, *block: Floats) -> None:
        rows = tuple(x[0] for x in uniform(*block))
        with self._lock:
            _push(rows, self._model, self._count, self._samples, self._ring)
            self._count += len(rows[0])

    def _newest(self, length: int) -> Floats:
        stop = self._count % self._kept + self._kept
        return self._samples[:, stop - length : stop]

    def history(self) -> tuple[int, Floats]:
        with self._lock:
            return self._count, self._newest(min(self._count, self._kept)).T.copy()

    def interval(self) -> Solution:
        with self._lock:
            if self._count <= self._ntime:
                return GAP
            return _interval(self._newest(self._ntime + 1), self._model, self._procedure)

    def window(self) -> Solution:
        window = len(self._ring) - 1
        with self._lock:
            if self._count < window:
                return GAP
            return _window(self._newest(window), self._model, self._ring, self._count, self._memo)
