"""Brings channels that ran on different clocks onto one."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.errors import ReadError
from ..._base.signal import Computed, Signal, SignalStorage, sliced
from ...signals._convolve import convolved
from ...signals._filters import LowPass
from .dates import seconds_between
from .regrid import resampled
from .rows import Clocked
from .stamps import UNIX_EPOCH, UNIX_SECONDS

# Samples that lie closer than this part of a step are at the same time.
_SAME_TICK = 1e-6


@dataclass
class ChannelGroup:
    """Channels on one clock. ``epoch_is_label`` is as in ``StatedClock``.

    ``file`` is the name of their file, where a record has several.
    """

    clock: Clocked
    names: list[str]
    epoch: np.datetime64 | None
    epoch_is_label: bool = False
    file: str = ""

    @property
    def channels_in_words(self) -> str:
        return "the " + " and ".join(self.names).replace("_", " ")


def aligned(groups: list[ChannelGroup], keep: SignalStorage) -> ChannelGroup:
    """All on the clock of the force, which is then never interpolated, over the time they share."""
    if len(groups) == 1:
        groups[0].clock.notes += _resampling_notes(groups, [])
        return groups[0]
    groups = sorted(groups, key=lambda group: "force" not in group.names)
    main, dt = groups[0], groups[0].clock.dt
    epoch = _count_from_one_date(groups)
    clocks = [group.clock for group in groups]
    begin = max(clock.start for clock in clocks)
    end = min(clock.start + clock.dt * (len(clock.channels[0]) - 1) for clock in clocks)
    first = math.ceil((begin - main.clock.start) / dt - 1e-6)
    count = math.floor((end - main.clock.start) / dt + 1e-6) + 1 - first
    if count < 2:
        spans = "; ".join(
            f"{group.channels_in_words} from {group.clock.start:.12g} s, for "
            f"{group.clock.dt * (len(group.clock.channels[0]) - 1):.6g} s"
            for group in groups
        )
        raise ReadError(f"the channels share no stretch of time: {spans}")
    start = main.clock.start + first * dt
    result = Clocked(
        start, dt, [keep(sliced(x, first, first + count)) for x in main.clock.channels], []
    )
    interpolated = []
    for group in groups[1:]:
        clock = group.clock
        skip = round((start - clock.start) / dt)
        drift = abs(clock.dt - dt) * (skip + count)
        if abs(start - clock.start - skip * dt) + drift <= _SAME_TICK * dt:
            result.channels += [keep(sliced(x, skip, skip + count)) for x in clock.channels]
            continue
        if clock.dt < 0.9 * dt:  # What the slower clock cannot hold would fold back as noise.
            taps = LowPass(0.35 / dt, 0.15 / dt).taps(clock.dt)
            clock.channels = [convolved(x, taps) for x in clock.channels]
        stamps = _ticks(clock.start - start, clock.dt, len(clock.channels[0]))
        result.channels += resampled(stamps, clock.channels, (0.0, dt, count), np.isnan, keep)
        interpolated.append(group)
    result.notes = _own_notes(groups) + _resampling_notes(groups, interpolated)
    return ChannelGroup(result, [name for group in groups for name in group.names], epoch)


def _own_notes(groups: list[ChannelGroup]) -> list[str]:
    """A note that holds for only some of a record's files names them."""
    notes = []
    for note in dict.fromkeys(note for group in groups for note in group.clock.notes):
        files = dict.fromkeys(group.file for group in groups if note in group.clock.notes)
        holds_for_all = all(group.file in files for group in groups)
        notes.append(note if holds_for_all else f"{' and '.join(files)}: " + note)
    return notes


def _resampling_notes(groups: list[ChannelGroup], interpolated: list[ChannelGroup]) -> list[str]:
    """``interpolated`` are those that were put on the clock of the first."""
    dt = groups[0].clock.dt
    if not any(group.clock.uneven_steps for group in groups):
        return [
            f"{group.channels_in_words.capitalize()}, at {1 / group.clock.dt:g} Hz, had to be "
            f"resampled at {1 / dt:g} Hz."
            for group in interpolated
        ]
    steps = [_steps_in_words(group.clock) for group in groups]
    if len(groups) > 1:
        steps = [
            f"{step} in {group.file or group.channels_in_words}"
            for step, group in zip(steps, groups, strict=True)
        ]
    return [f"The time step {' and '.join(steps)}, so the record was resampled at {dt:.6g} s."]


def _steps_in_words(clock: Clocked) -> str:
    if clock.uneven_steps is None:
        return f"is {clock.dt:.3g} s"
    shortest, longest = clock.uneven_steps
    return f"varies from {shortest:.3g} to {longest:.3g} s"


def _count_from_one_date(groups: list[ChannelGroup]) -> np.datetime64 | None:
    """Makes every clock count from the first epoch among them, and gives that."""
    dated = [group for group in groups if group.epoch is not None]
    undated = [group for group in groups if group.epoch is None]
    if not dated:
        return None
    if all(UNIX_SECONDS[0] < group.clock.start < UNIX_SECONDS[1] for group in undated):
        for group in undated:
            group.epoch = UNIX_EPOCH
    elif all(group.epoch_is_label and group.epoch == dated[0].epoch for group in dated):
        dated[0].clock.notes.append(
            f"The {' and '.join(undated[0].names)} had no date, so all the clocks were taken to "
            "count from the same moment."
        )
        return dated[0].epoch
    else:
        raise ReadError(
            f"the clock of the {dated[0].names[0]} has dates and that of the "
            f"{undated[0].names[0]} has none, so they cannot be aligned"
        )
    epoch, first = dated[0].epoch, dated[0].clock.start
    for group in groups:
        if epoch is not None and group.epoch is not None:
            delay = seconds_between(epoch, group.epoch)
            # A group that is labelled with the date of its first sample states its delay twice.
            twice = abs(group.clock.start - first - delay) < 0.01 * group.clock.dt
            group.clock.start += 0.0 if group.epoch_is_label and twice else delay
    return epoch


def _ticks(first: float, dt: float, length: int) -> Signal:
    return Computed(length, lambda start, stop: first + dt * np.arange(start, stop))
