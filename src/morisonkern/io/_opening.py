"""Opens sources, and reads each one's channels onto a uniform clock."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._base.errors import ReadError
from .._base.signal import BLOCK, Keeper
from .._base.threads import parallel_map
from ._channels.calibration import Conversion, conversion
from ._channels.names import listed, match
from ._clock.align import ChannelGroup
from ._clock.uniform import Clocked, on_clock
from ._formats.detect import open_table
from ._options import ReadOptions
from ._selection import Selection
from ._source import naming, source_name


@dataclass
class Opened:
    selections: list[Selection]
    units: Conversion
    columns: dict[str, str]
    notes: list[str] = field(default_factory=list)


def for_each(value: Any, count: int, name: str) -> list[Any]:
    if not isinstance(value, list | tuple):
        return [value] * count
    if len(value) != count:
        raise ValueError(f"{name} must have one entry for each of the {count} files")
    return list(value)


def open_sources(
    sources: Sequence[Any], options: ReadOptions, stack: contextlib.ExitStack
) -> Opened:
    """Columns are numbered through the sources in turn."""
    tables = []
    for source in sources:
        with naming(source):
            tables.append(open_table(source, options, stack))
    times, columns = (
        for_each(options.time, len(tables), "time"),
        [c for t in tables for c in t.columns],
    )
    with naming(" and ".join(map(source_name, sources))):
        taken, notes = match(columns, options.channels)
        if not taken:
            raise ReadError(
                "no channel was recognised; name them, as in force='Fx'. The columns are "
                + " ".join([listed(columns) + ".", *(note for t in tables for note in t.notes)])
            )
        units = conversion({name: columns[i] for name, i in taken.items()}, options, notes)
    selections, first = [], 0
    for source, table, time in zip(sources, tables, times, strict=True):
        own = {name: i - first for name, i in taken.items() if 0 <= i - first < len(table.columns)}
        first += len(table.columns)
        with naming(source):
            if not own:
                raise ReadError(f"no channel was taken from it; it has {listed(table.columns)}")
            selections.append(Selection(table, own, units.factors, options, time, notes))
    return Opened(
        selections, units, {name: columns[i].name or str(i) for name, i in taken.items()}, notes
    )


def read_group(selection: Selection, rate: float | None, keep: Keeper) -> ChannelGroup:
    stated = None if selection.time else selection.stated_clock(rate)
    stamps, *collectors = (keep.collector() for _ in range(1 + len(selection.taken)))
    rows = 0
    for times, channels in selection.batches():
        rows += len(channels[0])
        for collector, values in zip((stamps, *collectors), (times, *channels), strict=True):
            if values is not None:
                collector.append(values)
    *signals, times_read = parallel_map(
        lambda collector: collector.finish(), [*collectors, stamps], None if rows > BLOCK else 1
    )
    if rows == 0:
        raise ReadError(" ".join(["it has no rows of numbers.", *selection.table.notes]))
    if stated:
        clock = Clocked(*stated, signals, [])
    else:
        clock = on_clock(
            times_read, signals, lambda row: selection.table.place(row, selection.wanted), keep
        )
        check_rate(clock, rate)
    clock.notes[:0] = selection.table.notes
    return ChannelGroup(clock, list(selection.taken), selection.epoch)


def check_rate(clock: Clocked, rate: float | None) -> None:
    if not 0 < clock.dt < math.inf:
        raise ReadError(f"its time step is {clock.dt:g} s")
    if rate is not None and abs(rate * clock.dt - 1) > 0.002:
        raise ReadError(
            f"its time column runs at {1 / clock.dt:.6g} Hz, not at the rate given, {rate:g} Hz. "
            "To ignore the column, set time to 'none'"
        )
    clock.dt = 1 / rate if rate else clock.dt
