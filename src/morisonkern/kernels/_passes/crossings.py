"""Finds the waves between up-crossings."""

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints, Samples
from ..._base.signal import Signal, spans
from .twins import twinned


def find_waves(signal: Signal, level: float, hysteresis: float) -> Ints:
    """Rows of start and stop. A wave that holds a gap is left out."""
    found, rise, wave_start = [ranges.empty()], -1, -1
    for start, stop in spans(len(signal)):
        waves, rise, wave_start = _waves_in_block(
            signal[start:stop], start, level, hysteresis, rise, wave_start
        )
        found.append(waves)
    return np.concatenate(found)


@twinned
def _waves_in_block(
    values: Samples, start: int, level: float, hysteresis: float, rise: int, wave_start: int
) -> tuple[Ints, int, int]:
    """The waves that end in a block, and the last two arguments for the next block.

    Once the signal has been under the band about the level, ``rise`` follows the sample after its
    last one under the level. That becomes a crossing when the signal goes over the band.
    ``wave_start`` is the last crossing. Each is -1 if there is none.
    """
    from .loops import waves_in_block

    values = np.ascontiguousarray(values, np.float64)
    return waves_in_block(values, start, level, hysteresis, rise, wave_start)
