"""The mean and the largest size of a signal's second differences, by block."""

import math

from ..._base.checks import Floats
from .jit import summing


@summing
def block_bends(values: Floats, block: int, out: Floats) -> None:
    for i in range(out.shape[1]):
        own, total, known, most = values[i * block : (i + 1) * block + 2], 0.0, 0.0, 0.0
        for j in range(len(own) - 2):
            bend = abs((own[j + 2] - own[j + 1]) - (own[j + 1] - own[j]))
            if bend < math.inf:
                total, known, most = total + bend, known + 1, max(most, bend)
        out[0, i], out[1, i] = total / known, most
