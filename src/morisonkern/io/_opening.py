"""Opens sources, and reads each one's channels onto a uniform clock."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._base.errors import ReadError, mention, worded
from .._base.signal import BLOCK, SignalStorage
from .._base.threads import parallel_map
from ._channels.calibration import Conversion
from ._channels.time_finder import PLACEHOLDER_STEP
from ._channels.timing import Timing
from ._clock.align import ChannelGroup
from ._clock.rows import RATE_TOLERANCE, Clocked
from ._clock.uniform import on_clock
from ._clock_file import joined_on_clock_file
from ._formats.detect import open_table
from ._formats.table import Table
from ._formulas.channels import StatedChannel
from ._options import ReadOptions, for_each
from ._roles import column_roles
from ._selection import Selection
from ._source import naming
from ._unread_components import larger_components, unread_cross_velocity


@dataclass
class Opened:
    """``selections`` has one entry for each clock of each source."""

    selections: list[Selection]
    units: Conversion
    columns: dict[str, str]
    notes: list[str] = field(default_factory=list)
    #: The channels that are formulas of the time alone. They are not among the ``columns``.
    stated: dict[str, StatedChannel] = field(default_factory=dict)


def open_sources(
    sources: Sequence[Any], options: ReadOptions, stack: contextlib.ExitStack
) -> Opened:
    """Columns are numbered through the sources in turn."""
    tables = []
    for source in sources:
        with naming(source):
            tables.append(open_table(source, options, stack))
    sources, tables = joined_on_clock_file(sources, tables, options)
    rates = for_each(options.rate, len(tables), "rate")
    roles = column_roles(sources, tables, options)
    notes, selections = list(roles.notes), []
    factors, options = roles.units.factors, replace(options, scale=roles.units.scales)
    for source, table, found, formulas, rate in zip(
        sources, tables, roles.timings, roles.formulas, rates, strict=True
    ):
        with naming(source):
            for timing, own_rate in zip(found, _rates_of(found, rate), strict=True):
                selections.append(
                    Selection(source, table, timing, own_rate, factors, options, notes, formulas)
                )
    columns = [column for table in tables for column in table.columns]
    texts = {name: x.text for formulas in roles.formulas for name, x in formulas.items()}
    notes += [note for x, i in roles.taken.items() if x not in texts for note in columns[i].notes]
    if not {"body_displacement", "body_velocity"} & {*roles.taken, *options.channels}:
        notes += [note for table in tables for note in _unread_motion(table)]
    names = {name: columns[i].name or str(i) for name, i in roles.taken.items()}
    return Opened(selections, roles.units, names | texts, notes, roles.stated)


def _unread_motion(table: Table) -> list[str]:
    """A rigid body's centre of rotation is never taken unasked, since the body may also turn."""
    centres = [i for i, column in enumerate(table.columns) if column.stem == "CofR_x"]
    return [
        "The centre of rotation moves. If the body moves with it, set "
        + mention("body_displacement", table.columns[i].name)
        + "."
        for i in centres
        if len(np.unique(table.head([i], BLOCK)[0])) > 1
    ]


def _rates_of(found: list[Timing], rate: float | None) -> list[float | None]:
    """Where a file has several clocks, a given rate stands in only for one that it lacks."""
    if rate is None or len(found) == 1:
        return [rate] * len(found)
    lacking = [not timing.time and timing.stated.step is None for timing in found]
    if any(lacking):
        return [rate if lacks else None for lacks in lacking]
    steps = [timing.stated.step for timing in found if not timing.time and timing.stated.step]
    if len(set(steps)) > 1 or not all(_agree(rate, step) for step in steps if len(steps) == 1):
        raise ReadError("its channels state rates of their own, which differ; leave the rate out")
    return [rate] * len(found)


def read_group(selection: Selection, keep: SignalStorage) -> ChannelGroup:
    stated = None if selection.time else selection.stated_clock()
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
        clock = on_clock(times_read, signals, selection.place, keep, selection.hints)
        check_rate(clock, selection.rate)
    clock.notes[:0] = selection.table.notes
    clock.notes += _disagreement(selection, clock) + larger_components(selection, signals)
    clock.notes += unread_cross_velocity(selection, signals)
    return ChannelGroup(clock, list(selection.taken), selection.epoch, selection.epoch_is_label)


def _agree(rate: float, step: float) -> bool:
    return abs(rate * step - 1) <= RATE_TOLERANCE


def _disagreement(selection: Selection, clock: Clocked) -> list[str]:
    """A note, if the file states another clock than the one that was used."""
    stated = selection.timing.stated
    used = "its time column" if selection.time else "the rate given"
    if stated.step and stated.step != PLACEHOLDER_STEP and not _agree(1 / clock.dt, stated.step):
        return [
            f"The file states {1 / stated.step:g} Hz, but {used}, {1 / clock.dt:g} Hz, was used."
        ]
    if selection.time and stated.start != 0 and clock.start == 0 and selection.epoch is None:
        return [f"The file states a start at {stated.start:g} s, but {used}, from 0 s, was used."]
    return []


def check_rate(clock: Clocked, rate: float | None) -> None:
    if not 0 < clock.dt < math.inf:
        raise ReadError(f"its time step is {clock.dt:g} s")
    if rate is not None and not _agree(rate, clock.dt):
        raise ReadError(
            f"its time column runs at {1 / clock.dt:.6g} Hz, not at the rate given, {rate:g} Hz. "
            + worded("Leave [the rate|<rate>] out if the column is right. If the column is not in ")
            + "seconds, set "
            + worded("[the units or the scale of time|<units> time=UNIT or <scale> time=FACTOR]")
        )
    clock.dt = 1 / rate if rate else clock.dt
