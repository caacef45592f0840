"""Building blocks: strided copies, weights, and moving sums that never subtract."""

import numpy as np

from ..._base.checks import Floats, Samples
from .jit import inlined, kernel, share, uniform


@inlined
def gather(source: Samples, start: int, stride: int, to: Floats) -> None:
    # Slices first: an index that is known not to be negative lets the loop be vectorised.
    tail = source[start:]
    if stride == 1:
        for i in range(len(to)):
            to[i] = tail[i]
    else:
        for i in range(len(to)):
            to[i] = tail[i * stride]


@kernel
def fill_weights(f: Samples, power: float, to: Floats) -> None:
    exponent = 2 * power
    if not (0 <= exponent <= 16 and exponent == int(exponent)):
        for i in range(len(to)):
            to[i] = abs(np.float64(f[i])) ** exponent
        return
    to[:] = 1.0
    for _ in range(int(exponent)):
        for i in range(len(to)):
            to[i] *= abs(f[i])


@kernel
def sum_by_runs(values: Floats, spare: Floats, window: int, to: Floats) -> None:
    """Sum each window from runs of 1, 4, 16, ... samples, overwriting ``values`` and ``spare``."""
    length, run, taken = len(to) + window - 1, 1, 0
    while True:
        for _ in range(window // run % 4):
            part = values[taken:]
            for i in range(len(to)):
                to[i] = to[i] + part[i] if taken else part[i]
            taken += run
        if 4 * run > window:
            return
        length -= 3 * run
        second, third, fourth = values[run:], values[2 * run :], values[3 * run :]
        for i in range(length):
            spare[i] = (values[i] + second[i]) + (third[i] + fourth[i])
        values, spare, run = spare, values, 4 * run


@kernel
def _moving_sum(x: Samples, window: int, out: Floats, begin: int, end: int) -> None:
    span = max(2048, 4 * window)
    values, spare = np.empty(span + window), np.empty(span + window)
    for start in range(begin, end, span):
        count = min(span, end - start)
        gather(x, start, 1, values[: count + window - 1])
        sum_by_runs(values, spare, window, out[start : start + count])


def moving_sum(x: Samples, window: int, out: Floats, threads: int) -> None:
    row = uniform(x)[0][0]
    share(lambda begin, end: _moving_sum(row, window, out, begin, end), len(out), len(x), threads)
