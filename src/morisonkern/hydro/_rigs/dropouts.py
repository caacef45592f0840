"""Bridges the dropouts that are much shorter than a wave, and drops values that cannot be real."""

import math
from collections.abc import Collection

import numpy as np

from ..._base import ranges
from ..._base.checks import Ints
from ..._base.record import Record, with_channels
from ..._base.signal import Signal, SignalStorage, cached, combined
from ...kernels._passes.moments import find_gaps, survey
from ...signals._gaps import bridged

# Across this part of the peak period, a cubic misses a wave by under 0.01% of its amplitude.
_PART_OF_A_WAVE = 1 / 25
# Slow loggers still have one sample bridged, or two, if a wave holds this many for each.
_SAMPLES_FOR_EACH = 8
# Across this part of the peak period, the cubic misses by 4% or so. That is enough for a filter.
_LONGEST_STAND_IN = 1 / 6
# Gaps are frequent if there are more than a few, and one in this many periods.
_FEW_GAPS, _FREQUENT_PERIODS = 3, 8
# The fourth powers in a fit overflow from 1e77.
_HUGE = 1e70


def without_huge_values(record: Record, keep: SignalStorage) -> Record:
    """They can only be a logger's sentinel, or damage, so they are taken as missing."""
    for name, channel in record.channels.items():
        if (peak := survey(channel).peak) > _HUGE:
            known = combined(lambda x: np.where(abs(x) > _HUGE, np.nan, x), channel)
            record = with_channels(record, {name: cached(keep(known))})
            record.notes.append(
                f"The {name} channel reaches {peak:.3g}, which is too large to fit. Its values "
                f"over {_HUGE:g} were taken as missing. Check its units, and the logger's sentinel."
            )
    return record


def longest_dropout(bridge: float | None, period: float, dt: float) -> int:
    """In samples. ``bridge`` is the user's limit in seconds, if there is one."""
    if bridge is not None:
        return math.floor(min(bridge / dt + 1e-6, 1e15))
    if math.isnan(period):
        return 0
    samples = period / dt
    return int(max(_PART_OF_A_WAVE * samples, min(2, samples // _SAMPLES_FOR_EACH)))


def without_dropouts(
    record: Record,
    bridge: float | None,
    period: float,
    unfitted: Collection[str],
    keep: SignalStorage,
) -> tuple[Record, Ints, Ints]:
    """The record with its dropouts bridged, where in any channel they were, and its stand-ins.

    A gap spoils a filter for about a wave on each side, so frequent gaps would spoil it all. If
    they are short, they are bridged too, but only to stand in for the filters: no fit uses them.
    The ``unfitted`` channels need none.
    """
    longest, samples = longest_dropout(bridge, period, record.dt), period / record.dt
    mended: dict[str, Signal] = {}
    dropouts, stand_ins = [ranges.empty()], [ranges.empty()]
    for name, channel in record.channels.items() if longest else ():
        if len(gaps := find_gaps(channel)) == 0:
            continue
        gaps = gaps[(gaps[:, 0] > 0) & (gaps[:, 1] < len(record))]
        lengths = gaps[:, 1] - gaps[:, 0]
        dropouts.append(gaps[lengths <= longest])
        short = gaps[(lengths > longest) & (lengths <= _LONGEST_STAND_IN * samples)]
        present = len(record) - lengths.sum()
        is_frequent = len(short) > max(present / (_FREQUENT_PERIODS * samples), _FEW_GAPS)
        stand_ins.append(
            short if is_frequent and bridge is None and name not in unfitted else ranges.empty()
        )
        if len(filled := ranges.union(dropouts[-1], stand_ins[-1])):
            mended[name] = cached(keep(bridged(channel, filled)))
    record = with_channels(record, mended) if mended else record
    return record, ranges.union(*dropouts), ranges.union(*stand_ins)
