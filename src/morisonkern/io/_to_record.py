"""The last steps from channels on a clock to a Record: despiking and trimming."""

import math
from typing import Any

import numpy as np

from .._base.errors import ReadError
from .._base.record import Record, with_channels
from .._base.signal import Keeper, sliced, spans
from ..signals._spikes import despiked
from ._clock.dates import one_date
from ._opening import SECOND, Opened, Stream
from ._options import Options


def despike(stream: Stream, options: Options, keep: Keeper) -> None:
    for i, name in enumerate(stream.names):
        if name in options.despike:
            repaired, count = despiked(stream.clock.channels[i])
            stream.clock.channels[i] = keep(repaired)
            stream.clock.notes.append(f"Despiking replaced {count} samples of the {name}.")


def to_record(
    stream: Stream, opened: Opened, options: Options, keep: Keeper, name: str, files: list[Any]
) -> Record:
    clock, length = stream.clock, len(stream.clock.channels[0])
    low, high = (_position(key, getattr(options, key), stream) for key in ("start", "stop"))
    first = 0 if low is None else math.ceil(np.clip(low - 1e-6, 0, length))
    last = length if high is None else math.floor(np.clip(high + 1e-6, -1, length - 1)) + 1
    if first >= last:
        raise ReadError(
            f"start and stop leave nothing of a record that runs from {clock.start:.10g} to "
            f"{clock.start + (length - 1) * clock.dt:.10g} s"
        )
    channels = {
        key: keep(sliced(x, first, last))
        for key, x in zip(stream.names, clock.channels, strict=True)
    }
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
        epoch=stream.epoch,
        units=units.system,
        force_per_length=units.per_length,
    )
    record = with_channels(
        empty, {"force": None, **{key: channels[key] for key in opened.columns}}, first
    )
    record.source, record.columns, record.notes = name, opened.columns, opened.notes + clock.notes
    record._files, record._reading = files, options.given()
    return record


def _position(name: str, limit: Any, stream: Stream) -> float | None:
    """A time in seconds, or a date, as a count of samples."""
    if limit is None:
        return None
    try:
        seconds = float(limit) if not isinstance(limit, np.datetime64) else math.nan
    except (TypeError, ValueError):
        seconds = math.nan
    if math.isnan(seconds):
        if stream.epoch is None:
            raise ReadError(f"{name} must be in seconds, not {limit!r}: the record has no dates")
        seconds = float((one_date(name, limit) - stream.epoch) / SECOND)
    return (seconds - stream.clock.start) / stream.clock.dt
