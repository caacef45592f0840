"""One record from a source, or from several that ran side by side."""

import contextlib
import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.errors import ReadError
from .._base.record import Record
from .._base.signal import Computed, Keeper, Signal, sliced
from ..signals._convolve import convolved
from ..signals._filters import LowPass
from ._clock.regrid import resampled
from ._clock.uniform import Clocked
from ._opening import SECOND, Stream, for_each, open_sources, read_stream
from ._options import Options
from ._source import file_stamp, naming, source_name
from ._to_record import despike, to_record


def load(sources: Sequence[Any], options: Options, keep: Keeper) -> Record:
    """A record whose channels come from one source, or from several side by side."""
    files = [
        file_stamp(s) for s in sources if isinstance(s, str | os.PathLike) and os.path.exists(s)
    ]
    streams = []
    with contextlib.ExitStack() as stack:
        opened = open_sources(sources, options, stack)
        rates = for_each(options.rate, len(sources), "rate")
        for source, selection, rate in zip(sources, opened.selections, rates, strict=True):
            with naming(source):
                streams.append(read_stream(selection, rate, keep))
    name = " + ".join(map(source_name, sources))
    with naming(name):
        for stream in streams:
            despike(stream, options, keep)
        return to_record(merged(streams, keep), opened, options, keep, name, files)


def merged(streams: list[Stream], keep: Keeper) -> Stream:
    """All on the clock of the force, which is then never interpolated, over the time they share."""
    if len(streams) == 1:
        return streams[0]
    streams = sorted(streams, key=lambda stream: "force" not in stream.names)
    main, dt = streams[0], streams[0].clock.dt
    if len({stream.epoch is None for stream in streams}) > 1:
        raise ReadError("one file has dates and another has none, so they cannot be aligned")
    clocks = [stream.clock for stream in streams]
    for stream in streams if main.epoch is not None else ():
        stream.clock.start += float((stream.epoch - main.epoch) / SECOND)  # type: ignore[operator]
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
    for stream in streams[1:]:
        clock = stream.clock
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
                f"The {' and '.join(stream.names)}, at {1 / clock.dt:g} Hz, had to be resampled "
                f"at {1 / dt:g} Hz."
            )
    result.notes = [note for clock in clocks for note in clock.notes]
    return Stream(result, [name for stream in streams for name in stream.names], main.epoch)


def _ticks(first: float, dt: float, length: int) -> Signal:
    return Computed(length, lambda start, stop: first + dt * np.arange(start, stop))
