"""The last steps from channels on a clock to a Record: despiking, aligning on a pulse, trimming."""

import math
from typing import Any

import numpy as np

from .._base.errors import ReadError, blamed, worded
from .._base.record import Origin, Record, set_origin, with_channels
from .._base.signal import SignalStorage, sliced, spans
from ..signals._spikes import align_on_pulse, despiked
from ._clock.align import ChannelGroup
from ._clock.dates import date_near, seconds_between
from ._opening import Opened
from ._options import ReadOptions


def despike(group: ChannelGroup, options: ReadOptions, keep: SignalStorage) -> None:
    for i, name in enumerate(group.names):
        if name in options.despike:
            repaired, count = despiked(group.clock.channels[i])
            group.clock.channels[i] = keep(repaired)
            group.clock.notes.append(f"Despiking replaced {count} samples of the {name}.")


def _align_on_pulse(group: ChannelGroup, width: int, keep: SignalStorage) -> None:
    """The measured force is never interpolated, so the other channels are moved to it."""
    clock = group.clock
    channels = dict(zip(group.names, clock.channels, strict=True))
    record = with_channels(Record(clock.dt, force=[]), {"force": None, **channels})
    reference = next(name for name in ("force", "moment", *group.names) if name in channels)
    try:
        aligned, _ = align_on_pulse(record, reference=reference, width=width)
    except ValueError as error:
        raise ReadError(str(error)) from None
    clock.channels[:] = [keep(aligned.channels[name]) for name in group.names]
    clock.notes.extend(aligned.notes)


def to_record(
    group: ChannelGroup,
    opened: Opened,
    options: ReadOptions,
    keep: SignalStorage,
    name: str,
    files: list[Any],
) -> Record:
    # The pulse often lies in the part that start or stop will drop.
    if options.align_pulse is not None:
        _align_on_pulse(group, options.align_pulse, keep)
    clock, length = group.clock, len(group.clock.channels[0])
    low, high = (_position(key, options, group) for key in ("start", "stop"))
    first = 0 if low is None else math.ceil(np.clip(low - 1e-6, 0, length))
    last = length if high is None else math.floor(np.clip(high + 1e-6, -1, length - 1)) + 1
    if first >= last:
        raise ReadError(
            worded("<start> and <stop> leave nothing of a record that runs from ")
            + f"{clock.start:.10g} to {clock.start + (length - 1) * clock.dt:.10g} s"
        )
    channels = {
        key: keep(sliced(x, first, last))
        for key, x in zip(group.names, clock.channels, strict=True)
    }
    for key, stated in opened.stated.items():
        factor = opened.units.factors[stated.given_as]
        samples = range(first, last)
        channels[key] = keep(stated.signal(clock.start, clock.dt, samples, factor, options))
        opened.columns[key] = stated.name
    for key, signal in channels.items():
        if not any(np.isfinite(signal[i:j]).any() for i, j in spans(len(signal), 1 << 14)):
            if options.channels.get(key) is not None or key in ("force", "velocity"):
                raise ReadError(f"column {opened.columns[key]!r}, the {key}, has no values")
            opened.notes.append(
                f"Column {opened.columns.pop(key)!r} has no values, and was left out."
            )
    if not opened.columns:
        raise ReadError("none of its channels has any values")
    units = opened.units
    empty = Record(
        clock.dt,
        force=[],
        start=clock.start,
        epoch=group.epoch,
        units=units.system,
        force_per_length=units.per_length,
    )
    record = with_channels(
        empty, {"force": None, **{key: channels[key] for key in opened.columns}}, first
    )
    record.source, record.columns = name, opened.columns
    record.notes = list(dict.fromkeys(opened.notes + clock.notes))
    set_origin(record, Origin(files, options.given()))
    return record


def _position(name: str, options: ReadOptions, group: ChannelGroup) -> float | None:
    """The option ``name``, in seconds or as a date, as a count of samples."""
    limit = getattr(options, name)
    if limit is None:
        return None
    try:
        seconds = float(limit) if not isinstance(limit, np.datetime64) else math.nan
    except (TypeError, ValueError):
        seconds = math.nan
    if math.isnan(seconds):
        if group.epoch is None:
            raise ReadError(
                blamed(name) + f" must be in seconds, not {limit!r}: the record has no dates"
            )
        begun = group.epoch + np.timedelta64(round(group.clock.start), "s")
        seconds = seconds_between(group.epoch, date_near(name, limit, begun, options.day_first))
    return (seconds - group.clock.start) / group.clock.dt
