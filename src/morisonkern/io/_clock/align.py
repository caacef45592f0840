"""Brings channels that ran on different clocks onto one."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.errors import ReadError
from ..._base.signal import Computed, Keeper, Signal, sliced
from ...signals._convolve import convolved
from ...signals._filters import LowPass
from .regrid import resampled
from .uniform import Clocked

SECOND = np.timedelta64(1, "s")


@dataclass
class ChannelGroup:
    """Channels on one clock."""

    clock: Clocked
    names: list[str]
    epoch: np.datetime64 | None


def aligned(groups: list[ChannelGroup], keep: Keeper) -> ChannelGroup:
    """All on the clock of the force, which is then never interpolated, over the time they share."""
    if len(groups) == 1:
        return groups[0]
    groups = sorted(groups, key=lambda group: "force" not in group.names)
    main, dt = groups[0], groups[0].clock.dt
    if len({group.epoch is None for group in groups}) > 1:
        raise ReadError("one file has dates and another has none, so they cannot be aligned")
    clocks = [group.clock for group in groups]
    for group in groups if main.epoch is not None else ():
        group.clock.start += float((group.epoch - main.epoch) / SECOND)  # type: ignore[operator]
    begin = max(clock.start for clock in clocks)
    end = min(clock.start + clock.dt * (len(clock.channels[0]) - 1) for clock in clocks)
    first = math.ceil((begin - main.clock.start) / dt - 1e-6)
    count = math.floor((end - main.clock.start) / dt + 1e-6) + 1 - first
    if count < 2:
        raise ReadError("the files share no stretch of time")
    start = main.clock.start + first * dt
    result = Clocked(
        start, dt, [keep(sliced(x, first, first + count)) for x in main.clock.channels], []
    )
    for group in groups[1:]:
        clock = group.clock
        if clock.dt < 0.9 * dt:  # What the slower clock cannot hold would fold back as noise.
            taps = LowPass(0.35 / dt, 0.15 / dt).taps(clock.dt)
            clock.channels = [convolved(x, taps) for x in clock.channels]
        stamps = _ticks(clock.start, clock.dt, len(clock.channels[0]))
        result.channels += resampled(stamps, clock.channels, (start, dt, count), np.isnan, keep)
        if (
            abs(clock.dt / dt - 1) > 1e-9
            or abs(math.remainder(clock.start - start, dt)) > 1e-6 * dt
        ):
            clock.notes.append(
                f"The {' and '.join(group.names)}, at {1 / clock.dt:g} Hz, had to be resampled "
                f"at {1 / dt:g} Hz."
            )
    result.notes = [note for clock in clocks for note in clock.notes]
    return ChannelGroup(result, [name for group in groups for name in group.names], main.epoch)


def _ticks(first: float, dt: float, length: int) -> Signal:
    return Computed(length, lambda start, stop: first + dt * np.arange(start, stop))
