"""Bridges the dropouts that are much shorter than a wave."""

import math

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.record import Record, with_channels
from ..._base.signal import Keeper, Signal, held
from ...kernels._passes.moments import find_gaps
from ...signals._gaps import bridged

# Across this part of the peak period, a cubic misses a wave by under 0.01% of its amplitude.
_PART_OF_A_WAVE = 1 / 25
# Slow loggers still have one sample bridged, or two, if a wave holds this many for each.
_SAMPLES_FOR_EACH = 8


def longest_dropout(bridge: float | None, period: float, dt: float) -> int:
    """In samples. ``bridge`` is the user's limit in seconds, if there is one."""
    if bridge is not None:
        return math.floor(min(bridge / dt + 1e-6, 1e15))
    if math.isnan(period):
        return 0
    samples = period / dt
    return int(max(_PART_OF_A_WAVE * samples, min(2, samples // _SAMPLES_FOR_EACH)))


def without_dropouts(record: Record, longest: int, keep: Keeper) -> tuple[Record, Ints]:
    """The record with its dropouts bridged, and where in any channel they were."""
    mended: dict[str, Signal] = {}
    found = [ranges.empty()]
    for name, channel in record.channels.items() if longest else ():
        if len(gaps := find_gaps(channel)) == 0:
            continue
        inside = (gaps[:, 0] > 0) & (gaps[:, 1] < len(record))
        dropouts = gaps[inside & (gaps[:, 1] - gaps[:, 0] <= longest)]
        if len(dropouts):
            mended[name] = held(keep(bridged(channel, dropouts)))
            found.append(dropouts)
    return with_channels(record, mended) if mended else record, ranges.union(*found)
